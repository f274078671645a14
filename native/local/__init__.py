"""The local searches, which change a state by flips, swaps or other small moves.

Read `schedule.py` first, for how `auto`'s searches share the time, and `run.py`, for one run.
`greedy.py`, `anneal.py` and `tabu.py` are solvers of their own, over the loop in `walk.py`, and
`portfolio.py` combines their moves for `auto`. Most other files are a search for one kind of
problem, whose function `members` is called by `native/plan.py`.
"""
