"""Low-autocorrelation binary sequences."""

import numpy as np

from ..core.algebra.polynomial import Polynomial
from ..core.errors import InputError
from ..core.terms import Block

MAX_LENGTH = 300


def labs(length: int) -> Polynomial:
    """The sidelobe energy: the sum over lags k >= 1 of (sum_i s_i s_{i+k}) ** 2.

    Args:
        length: The number of spins, from 2 to 300.

    >>> import pubobench as pb
    >>> pb.solve(pb.labs(13)).energy
    6.0
    """
    if not isinstance(length, int | np.integer) or not 2 <= length <= MAX_LENGTH:
        raise InputError(f"a LABS length is a whole number from 2 to {MAX_LENGTH}, not {length!r}")
    blocks = []
    for lag in range(1, length):
        i, j = np.triu_indices(length - lag)
        blocks.append(Block(np.column_stack([i, i + lag, j, j + lag]), np.where(i == j, 1.0, 2.0)))
    return Polynomial.from_blocks(range(length), blocks, "spin")
