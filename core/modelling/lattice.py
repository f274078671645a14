"""A polynomial's values as whole numbers, so that "more than" can mean "at least the next"."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import precision
from ..errors import InputError
from ..terms import Block
from .constraint import Constraint
from .polynomial import Polynomial
from .variables import in_bits

_NO_UNIT = (
    "this needs coefficients that are multiples of a unit, so that there is a next value; round "
    "those of {} to a few decimals"
)


def in_whole_numbers(polynomials: Sequence[Polynomial]) -> tuple[list[Polynomial], float]:
    """Each over their common unit, and that unit."""
    polynomials = [in_bits(each) for each in polynomials]
    blocks = [block for each in polynomials for block in each.piece()[1]]
    weights = np.concatenate([block.weights for block in blocks])
    if not (unit := precision.unit(weights) if weights.any() else 1.0):
        raise InputError(_NO_UNIT.format(polynomials[0].formula(4)))
    if np.abs(weights).sum() / unit >= precision.LARGE:
        raise InputError(f"{polynomials[0].formula(4)} has too many values for logic or a maximum")
    return [_over(each.variables, each.piece()[1], unit) for each in polynomials], unit


def _over(labels: Any, blocks: Sequence[Block], unit: float) -> Polynomial:
    whole = [Block(rows, np.rint(weights / unit)) for rows, weights in blocks]
    return Polynomial.assemble(labels, whole, "binary")


def whole_form(row: Constraint) -> tuple[Polynomial, Any, Any]:
    """The same row with whole weights and limits. A limit that is never passed is infinite."""
    expression = in_bits(row.expression)
    (whole,), unit = in_whole_numbers(
        [Polynomial.assemble(expression.variables, expression.blocks, "binary")]
    )
    least, most = whole.extremes
    ends = []
    for limit, outwards in zip(row.limits, (-1, 1), strict=True):
        room = 4 * precision.ROUNDING * (abs(limit) + abs(expression.offset)) / unit
        steps = outwards * (limit - expression.offset) / unit + min(room, 0.25)
        ends.append(outwards * math.floor(steps) if math.isfinite(steps) else limit)
    lower, upper = ends
    return whole, lower if lower > least else -math.inf, upper if upper < most else math.inf
