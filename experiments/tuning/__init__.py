"""Searching for a solver's best options."""
