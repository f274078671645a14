"""Objectives with rows, clauses and bounds, from files and from modelling libraries."""
