"""The foundation of pubobench, which imports no other folder of ours.

The files at the top are what a solver or a reduction is written against. Read `solver.py` first,
then `search.py`, and `precision.py` for the rule for numbers.

`terms/`, `problem/`, `transforms/` and `modelling/` hold polynomials and models, and each imports
only those before it. `machine/` has the worker process, and `compiler/` compiles the kernels.
"""
