"""The minimum of a sum of parabolas, each in an integer of its own, in exact fractions.

This is the step `parabolas` of `auto`. Where no term joins two integers, each is minimised alone:
at an end of its range, or beside its parabola's vertex. Fractions keep that exact for any width.
"""

import math
from fractions import Fraction

import numpy as np

from ...core.problem.problem import Problem
from ...core.terms import Array, integers

_MOST_TERMS = 200_000
"""The most terms that are looked at, since fractions are slow."""


def least_state(problem: Problem) -> Array | None:
    """Give a best 0/1 state, or None unless the problem is such a sum with no limiting row."""
    digits = problem.digits
    if not digits or problem.rows.limiting.any():
        return None
    if problem.objective.domain != "binary" or problem.objective.degree > 2:
        return None
    objective = problem.objective.minimization()
    owners = np.arange(problem.size)
    for bits, _ in digits:
        owners[bits] = bits[0]
    if objective.num_terms > _MOST_TERMS:
        return None
    joins_two_numbers = any(np.ptp(owners[rows], axis=1).any() for rows, _ in objective.blocks)
    if joins_two_numbers:
        return None
    terms: dict[tuple[int, ...], Fraction] = {}
    for rows, weights in (*objective.blocks, *objective.residue):
        for row, weight in zip(map(tuple, rows.tolist()), weights.tolist(), strict=True):
            terms[row] = terms.get(row, 0) + Fraction(weight)
    state = np.array([terms.get((bit,), 0) < 0 for bit in range(problem.size)], np.uint8)
    for bits, sizes in digits:
        if (value := _least_value(terms, bits, sizes)) is None:
            return None
        state[bits] = integers.spelt(value, sizes)
    return state


def _least_value(
    terms: dict[tuple[int, ...], Fraction], bits: list[int], sizes: list[int]
) -> int | None:
    """Find the best value of the integer t that these `bits` spell, with the weights `sizes`.

    Return None unless their terms are exactly those of a t**2 + b t. The first two bits give a and
    b, and all the terms are then checked against those.
    """
    a = terms.get((bits[0], bits[1]), Fraction()) / (2 * sizes[0] * sizes[1])
    b = terms.get((bits[0],), Fraction()) / sizes[0] - a * sizes[0]
    for at, (bit, size) in enumerate(zip(bits, sizes, strict=True)):
        wanted: dict[tuple[int, ...], Fraction] = {(bit,): a * size**2 + b * size}
        wanted |= {(bits[k], bit): 2 * a * sizes[k] * size for k in range(at)}
        if any(terms.get(key, 0) != weight for key, weight in wanted.items()):
            return None
    top = sum(sizes)
    vertex = Fraction()
    if a > 0:
        vertex = min(max(-b / (2 * a), Fraction()), Fraction(top))
    candidates = (0, top, math.floor(vertex), math.ceil(vertex))
    return min(candidates, key=lambda t: a * t * t + b * t)
