"""The paper's three classes of random cubic spin polynomials."""

from dataclasses import dataclass

import numpy as np

from ..core.modelling.polynomial import Polynomial
from ..core.options import Options, option
from ..core.terms import Block

MAX_SIZE = 500
"""The most variables, which have about 20 million triples."""
_DROPPED_SHARE = 0.9
"""The chance that class 3 leaves a triple out."""


@dataclass(frozen=True)
class CubicOptions(Options):
    """The ranges of the arguments of `random_cubic`. Making an instance checks them."""

    problem_class: int = option(1, 1, 3)
    size: int = option(3, 3, MAX_SIZE)
    seed: int = option(0, 0)


def random_cubic(problem_class: int, size: int, seed: int = 0) -> Polynomial:
    """Make one of the paper's random cubic polynomials in spins.

    Args:
        problem_class: 1 gives every triple +1 or -1, and 2 a weight uniform on [-1, 1]. 3 is like
            2, with each triple dropped with probability 0.9.
        size: The number of variables, from 3 to 500.
        seed: The same seed gives the same problem in every release.

    Returns:
        A polynomial to minimise, over the labels 0, 1, 2, ...

    Examples:
        >>> import pubobench as pb
        >>> pb.random_cubic(1, size=10).num_terms
        120
    """
    CubicOptions(problem_class, size, seed)
    axis = np.arange(size)
    increasing = axis[:, None] < axis
    rows = np.argwhere(increasing[:, :, None] & increasing[None, :, :])
    # A bit generator's raw stream is the one that NumPy promises to keep between releases.
    raw = np.random.PCG64([problem_class, size, seed]).random_raw((2, len(rows)))
    for_weights, for_dropping = (raw >> np.uint64(11)) / 2.0**53
    weights = np.where(for_weights < 0.5, -1.0, 1.0) if problem_class == 1 else 2 * for_weights - 1
    if problem_class == 3:
        weights[for_dropping < _DROPPED_SHARE] = 0
    return Polynomial.assemble(tuple(range(size)), [Block(rows, weights)], "spin")
