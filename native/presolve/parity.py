"""Finds a state at which every term in spins is at its lowest, if there is one.

A term is at its lowest when the number of its spins that are -1 is odd, for a positive weight, or
even, for a negative one. That is a linear equation mod 2, so Gaussian elimination solves all terms
at once. `remainder.py` tries this on each component before any dearer proof.
"""

import numpy as np

from ...core.terms import Array
from ...core.terms.bare_polynomial import BarePolynomial

_MOST_VARIABLES = 10_000
"""The largest problem that is tried. Each operation on an equation takes time in proportion."""
_MOST_STEPS = 300_000
"""The work after which the elimination gives up. A step adds one equation to another."""
_STEPS_PER_TERM = 10
"""The steps that it counts as, to make a term's equation."""


def satisfy_all(problem: BarePolynomial) -> Array | None:
    """Give the bits of a state at which every term is at its lowest.

    Return None if the terms contradict each other, as in most problems they soon do, or are too
    many, or are not in spins.
    """
    if problem.domain != "spin" or problem.size > _MOST_VARIABLES:
        return None
    # An equation is an integer. Bit v + 1 is set if it holds spin v, and bit 0 if an odd number of
    # its spins must be -1. Each pivot is kept under its length in bits.
    pivots: dict[int, int] = {}
    steps = 0
    for rows, weights in reversed(problem.blocks):
        for row, weight in zip(rows, weights, strict=True):
            equation = sum(2 << v for v in row.tolist()) | int(weight > 0)
            while (length := equation.bit_length()) in pivots:
                equation ^= pivots[length]
                steps += 1
            steps += _STEPS_PER_TERM
            is_contradiction = equation == 1
            if is_contradiction or steps > _MOST_STEPS:
                return None
            if equation:
                pivots[length] = equation

    # Substitute back, from the lowest spin up. A spin with no pivot stays at +1.
    negatives = 1
    for length in sorted(pivots):
        parity = (pivots[length] & negatives).bit_count() & 1
        negatives |= parity << (length - 1)
    return np.array([not (negatives >> (v + 1)) & 1 for v in range(problem.size)], np.uint8)
