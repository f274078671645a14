"""Solvers that relax spins to amplitudes, let those evolve, and take their signs as the answer.

Each update rule has a file of its own: `polysimcim.py`, `hopfield.py`, `leleu.py`, `tgd.py` and
`bifurcation.py`. Read `polysimcim.py` first, and then `vocabulary.py`, in whose words all rules are
written. `rule.py` says what a rule is, and `dynamics.py` makes a solver of one. That runs on
`cpu_backend.py`, or on `torch_backend.py` with the other `torch_` files.
"""
