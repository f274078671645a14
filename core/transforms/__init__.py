"""Changes to a problem that solvers and reductions share. The package stands on `problem/`.

Read `chain.py` first: it defines a step, and the chain of steps from a user's problem to a
solver's. `saved.py` writes a chain's way back as JSON. `presolve.py` is the step that makes a model
smaller, with the bounds from `propagation.py` and `row_room.py`, and `narrowed.py` undoes it.
`clause_model.py`, `orders.py` and `squares/` find forms of a problem that suit a solver better.
"""
