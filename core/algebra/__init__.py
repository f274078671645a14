"""Polynomials and models: their variables, arithmetic, rows and values."""
