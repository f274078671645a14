"""A state at which every term in spins is at its lowest, if there is one: linear algebra mod 2."""

import numpy as np

from ...core.terms import Array
from ...core.terms.bare_polynomial import BarePolynomial

_MOST_VARIABLES = 10_000
_MOST_STEPS = 300_000


def satisfy_all(problem: BarePolynomial) -> Array | None:
    """None if the terms contradict each other, as in most problems they soon do, or are too many.

    An equation is an integer with a bit for each spin that is -1, and bit 0 for their parity.
    """
    if problem.domain != "spin" or problem.size > _MOST_VARIABLES:
        return None
    pivots: dict[int, int] = {}
    steps = 0
    for rows, weights in reversed(problem.blocks):
        for row, weight in zip(rows, weights, strict=True):
            equation = sum(2 << v for v in row.tolist()) | int(weight > 0)
            while (top := equation.bit_length()) in pivots:
                equation ^= pivots[top]
                steps += 1
            if equation == 1 or (steps := steps + 10) > _MOST_STEPS:
                return None
            if equation:
                pivots[top] = equation
    lows = 1
    for top in sorted(pivots):
        lows |= ((pivots[top] & lows).bit_count() & 1) << (top - 1)
    return np.array([not lows >> (v + 1) & 1 for v in range(problem.size)], np.uint8)
