"""Objectives with rows, clauses and bounds, from files and from modelling libraries.

Read `algebra.py` first. `lp.py`, `mps.py` and `library_models.py` each make an `Algebra`, whose
`settle` gets rid of continuous variables and spells integers in bits. `opb.py`, `dimacs.py` and
`formula.py` have only bits or spins, and make their problems directly.
"""
