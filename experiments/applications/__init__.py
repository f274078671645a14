"""The paper's two applications, run with our solvers.

Start with `folding.py`, for lattice proteins, or `molecules.py`, for ground states. Each has a
module of pictures beside it. The encodings themselves are in `problems/`.
"""
