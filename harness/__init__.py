"""Running one solver on one problem, fairly: the routes, the clocks, the scoring and the kill.

Read `solve.py` first. It picks a route from `routes.py`, which says how the solver gets the
problem, and hands a `Task` to `task.py`. There `referee.py` scores the solver's states, and
`verdict.py` turns its claim into a status. Users get a `Result` from `result.py`, or from
`quadratize` a `Reduction` from `reduction.py`.

`black_boxes/` wraps users' functions and programs, and `subproblems/` is the loop that hands a
solver many small QUBOs.
"""
