"""Solvers that prove an optimum."""
