"""The route `subproblems`: any solver of QUBOs on any degree, with no ancillas.

Read `loop.py` first. Its `Loop` is the solver that the harness sees, and `run.py` is one run of it.
Each step of a run has two sides: `host.py` chooses a block of variables and makes its QUBO, and
`caller.py` has the named solver minimise that.
"""
