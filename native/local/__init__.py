"""Solvers that flip one variable at a time."""
