"""Users' own solvers and reductions, whose output is checked before it is used.

Read `black_box.py` first. It has what the solvers in `function.py` and `command.py` share.
`reduction_function.py` wraps a plain function as a reduction, and `reduction.py` is the step that
calls a user's reduction and checks it. docs/reference/own_solver.md is the users' guide.
"""
