"""Low-autocorrelation binary sequences (LABS): a family of degree 4, with published optima."""

import numpy as np

from ..core.errors import InputError
from ..core.modelling.polynomial import Polynomial
from ..core.terms import Block
from .planted import Solved

MAX_LENGTH = 300
_PUBLISHED = """1 1 2 2 7 3 8 12 13 5 10 6 19 15 24 32 25 29 26 26 39 47 36 36 45 37 50 62 59 67
    64 64 65 73 82 86 87 99 108 108 101 109 122 118 131 135 140 136 153 153 166 170 175 171 192
    188 197 205 218 226 235 207 208 240 257"""
OPTIMA = dict(enumerate(map(float, _PUBLISHED.split()), start=2))
"""The lowest energy for each length up to 66, as Packebusch and Mertens (2016) proved it."""


def labs(length: int) -> Polynomial:
    """Make the problem of finding a binary sequence of low autocorrelation.

    Args:
        length: The number of spins, from 2 to 300.

    Returns:
        The sidelobe energy, which is the sum over lags k >= 1 of `(sum_i s_i s_{i+k}) ** 2`.

    Examples:
        >>> import pubobench as pb
        >>> pb.solve(pb.labs(13)).energy
        6.0
    """
    if not isinstance(length, int | np.integer) or not 2 <= length <= MAX_LENGTH:
        raise InputError(f"a LABS length is a whole number from 2 to {MAX_LENGTH}, not {length!r}")
    blocks = []
    for lag in range(1, length):
        i, j = np.triu_indices(length - lag)
        rows = np.column_stack([i, i + lag, j, j + lag])
        weights = np.where(i == j, 1.0, 2.0)  # A square has each mixed product twice.
        blocks.append(Block(rows, weights))
    return Polynomial.from_blocks(range(length), blocks, "spin")


def with_optimum(length: int) -> Solved:
    """Make the LABS problem of this length, with its optimum if that is published."""
    return Solved(labs(length), OPTIMA.get(length))
