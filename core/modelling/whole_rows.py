"""Constraints as numbers: their `Statement`, and the same rows in whole numbers.

In whole numbers, "more than" can mean "at least the next", which logic needs. A hard row and a
condition are both made whole by `NormalForm.scaled`, so their decimals mean the same. `stating.py`
calls `statement_of`, logic calls `whole_form`, and maxima call `in_whole_numbers`.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import precision
from ..errors import InputError
from ..precision import EXACT, as_floats
from ..problem.normal_form import NormalForm
from ..problem.rows import merged_rows
from ..problem.statement import Statement
from ..terms import Array, Block
from ..terms.labels import Digit, Grid, Label
from ..terms.sums import Sums
from .constraint import Constraint
from .draft import Draft
from .elements import Elements
from .polynomial import Polynomial
from .public_polynomial import ProblemPolynomial
from .variables import in_bits

_NO_UNIT = (
    "this needs coefficients that are multiples of a unit, so that there is a next value; round "
    "those of {} to a few decimals"
)


class WholeRow(NamedTuple):
    """A row with whole weights and limits, and no constant. A limit never passed is infinite."""

    expression: Polynomial
    lower: Any
    upper: Any


def statement_of(rows: Sequence[Constraint]) -> tuple[Sequence[Label], Statement]:
    """Give the bits that the rows use, and the rows over positions among those."""
    elements = Elements.of_drafts([_draft_in_bits(row.expression) for row in rows])
    sums = _with_lower_bounds(elements.sums, elements.labels)
    weights = np.array([row.weight for row in rows], float)
    names = [str(row.name) for row in rows]
    return elements.labels, Statement(names, sums, *_limits(rows), weights)


def _draft_in_bits(polynomial: Polynomial) -> Draft:
    """Give a row's terms in bits, without the warnings of a `ProblemPolynomial` in a formula."""
    if isinstance(polynomial, ProblemPolynomial):
        return in_bits(polynomial.problem.objective)._draft
    return in_bits(polynomial)._draft


def _with_lower_bounds(sums: Sums, labels: Sequence[Label]) -> Sums:
    """Record in each row how much rounding its constant hides.

    With u from 3000 on, 0.333333333333 * u - 1000 has the constant -1e-9, which looks precise. So
    999.999999999 is added and taken away again, and its rounding then counts in the row's slack.
    """
    terms = np.flatnonzero((sums.lengths == 1) & ~precision.is_exact(sums.weights))
    owners, _, bits, weights = sums.take(terms)
    is_rounded = precision.spreads(weights, owners) > precision.float_spreads(weights)
    steps = [_steps_from_zero(labels[bit]) for bit in bits[is_rounded].tolist()]
    if not any(steps):
        return sums
    products = weights[is_rounded] * steps
    both_ways = Sums.constants(np.tile(owners[is_rounded], 2), np.append(products, -products))
    return sums.plus(both_ways)


def _steps_from_zero(label: Label) -> float:
    """Say how many steps a variable's lower bound is from 0, if this digit of it is one step."""
    if not isinstance(label, Digit) or label.place > 1 or label.weight != label.step:
        return 0.0
    origin = label.name.origin / label.name.spacing if isinstance(label.name, Grid) else 0.0
    return origin + label.lower / label.step


def _limits(constraints: Sequence[Constraint]) -> tuple[Array, Array]:
    """Give the limits as floats, and what those lose of large whole numbers.

    Both arrays have a row for each constraint, with its lower and its upper side.
    """
    limits = np.array([constraint.limits for constraint in constraints], float).reshape(-1, 2)
    residues = np.zeros(limits.shape)
    for row, side in np.argwhere(np.isfinite(limits) & (np.abs(limits) >= EXACT)).tolist():
        residues[row, side] = sum(as_floats(constraints[row].limits[side])[1:])
    return limits, residues


def in_whole_numbers(polynomials: Sequence[Polynomial]) -> tuple[list[Polynomial], float]:
    """Give each polynomial divided by their common unit, and that unit."""
    polynomials = [in_bits(polynomial) for polynomial in polynomials]
    blocks = [block for polynomial in polynomials for block in polynomial.piece()[1]]
    weights = np.concatenate([block.weights for block in blocks])
    unit = precision.unit(weights) if weights.any() else 1.0
    if not unit:
        raise InputError(_NO_UNIT.format(polynomials[0].formula(4)))
    _check_reach(weights / unit, polynomials[0])
    return [
        _over(polynomial.variables, polynomial.piece()[1], unit) for polynomial in polynomials
    ], unit


def _check_reach(whole_weights: Array, polynomial: Polynomial) -> None:
    """Refuse whole weights whose sums may be too large to be exact."""
    if np.abs(whole_weights).sum() >= precision.LARGE:
        raise InputError(f"{polynomial.formula(4)} has too many values for logic or a maximum")


def _over(labels: tuple[Label, ...], blocks: Sequence[Block], unit: float) -> Polynomial:
    """Make the polynomial of these terms divided by a unit, each rounded to a whole weight."""
    whole = [Block(rows, np.rint(weights / unit)) for rows, weights in blocks]
    return Polynomial.assemble(labels, whole, "binary")


def whole_form(row: Constraint) -> WholeRow:
    """Give the same row in whole numbers. The expression remembers it, for each pair of limits."""
    known = vars(row.expression).setdefault("_whole_rows", {})
    if row.limits not in known:
        whole, lower, upper = _without_decimals(row) or _with_decimals(row)
        least, most = whole.extremes
        lower = int(lower) if lower > least else -math.inf
        upper = int(upper) if upper < most else math.inf
        known[row.limits] = WholeRow(whole, lower, upper)
    whole_row: WholeRow = known[row.limits]
    return whole_row


def _without_decimals(row: Constraint) -> WholeRow | None:
    """Divide a row of whole numbers by their common divisor. It is the usual case, and quick.

    Gives None if any number in the row is not whole.
    """
    expression = in_bits(row.expression)
    weights = expression.magnitudes
    numbers = [expression.offset, *(limit for limit in row.limits if math.isfinite(limit))]
    if (weights % 1).any() or any(number % 1 for number in numbers):
        return None
    divisor = math.gcd(*map(int, weights.tolist())) or 1
    _check_reach(weights / divisor, expression)
    constant = sum(int(block.weights[0]) for block in expression.piece()[1] if not block.degree)
    lower, upper = row.limits
    if math.isfinite(lower):
        lower = -((constant - int(lower)) // divisor)  # This rounds up.
    if math.isfinite(upper):
        upper = (int(upper) - constant) // divisor
    return WholeRow(_over(expression.variables, expression.blocks, divisor), lower, upper)


def _with_decimals(row: Constraint) -> WholeRow:
    """Scale a row with decimals to whole numbers, just as a hard row is scaled."""
    labels, stated = statement_of([row])
    products, matrix, inexact = merged_rows(len(labels), stated)
    form = NormalForm.scaled(stated, matrix, inexact)
    if not form.whole[0]:
        raise InputError(_NO_UNIT.format(row.expression.formula(4)))
    if form.blurred[0]:
        raise InputError(f"the decimals of {row} have more digits than a float64 holds")
    _check_reach(form.weights, row.expression)
    factors = [np.arange(len(labels))[:, None], *products]
    weights = np.bincount(matrix.indices, form.weights, matrix.shape[1])
    by_degree = np.split(weights, np.cumsum(list(map(len, factors))))
    whole = Polynomial.from_blocks(labels, list(map(Block, factors, by_degree)), "binary")
    return WholeRow(whole, *form.limits[0].tolist())
