"""Penalties that are fitted to a model by short anneals, rather than proven.

Read `plan.py` first: `reduce/fitted.py` calls it, and it says which settings are tried. `search.py`
steers the weights of one setting, by the `groups.py` of like rows, and `firming.py` then raises
them until the lowest states are feasible. `shapes.py` has the penalties' formulas, `trials.py` the
anneals, and `merit.py` the measure of their samples.
"""
