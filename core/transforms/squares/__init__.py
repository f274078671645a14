"""Finding the squares of sums that a quadratic objective was multiplied out from.

Read `couplings.py` first: it says how a square shows in the couplings, and has the tools of the
search. `exact.py` uses them where a square must match to the last digit, and `penalties.py` where
an objective lies on top of the squares.
"""
