"""A model as one polynomial: its objective, and a penalty for each constraint.

A row's penalty is 0 where the row holds, for the best slack, and at least 1 where it does not.
"""

import itertools
import math
import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core import terms as ops
from ..core.algebra.labels import Ancilla, digit_weights
from ..core.algebra.model import Model
from ..core.algebra.polynomial import Polynomial
from ..core.algebra.rows import Rows, reach_of
from ..core.errors import InputError
from ..core.terms import Array, Block
from .overhead import Overhead, measure

PENALTIES = "penalties"
"""The name of this step, where its overhead stands beside those of the reductions."""

NOT_EXACT = "the penalties are not exact"

_ROUNDED_TO = 2**10
_MOST_COMPLEMENTS = 10
"""A clause with more would multiply out to more terms than its slack costs."""
_ADVICE = "auto, and the MIP solvers with no reduction, take the constraints as they are."


@dataclass(frozen=True)
class Penalised:
    polynomial: Polynomial
    """To be minimised. The model's bits come first, and then the slack, as ancillas."""
    weights: dict[str, float]
    """Of each constraint that does not always hold."""
    overhead: Overhead
    doubt: str
    """Why its minima may not be the model's optima; empty if they are."""


class _Row(NamedTuple):
    at: int
    factors: list[list[int]]
    weights: Array
    lower: int
    upper: int

    def terms(self, constant: float, slack: Block | None = None) -> list[Block]:
        flat = np.fromiter(itertools.chain(*self.factors), np.int32)
        lengths = np.array([len(factors) for factors in self.factors], int)
        own = ops.by_degree(lengths, flat, self.weights)
        return [ops.constant(constant), *own, *([slack] if slack else [])]


def penalise(model: Model, scale: float = 1.0) -> Penalised:
    started, objective = time.perf_counter(), model.objective.minimization()
    if any(isinstance(label, Ancilla) for label in model.variables):
        raise InputError("a model with a reduction's ancillas cannot get penalties")
    limiting = np.flatnonzero(np.any(model.rows.limiting, axis=0))
    rows = [_whole_row(model.rows, at) for at in limiting.tolist()]
    squares = sum((len(row.weights) + (row.upper - row.lower).bit_length()) ** 2 for row in rows)
    ops.check_expansion(squares, "the penalties", _ADVICE)
    weights = scale * _sufficient_weights(objective, model.rows)
    blocks, size = [ops.constant(objective.offset), *objective.blocks], model.size
    for row in rows:
        terms, slack = _penalty(row, size)
        blocks += [Block(factors, weights[row.at] * own) for factors, own in terms]
        size += slack
    labels = (*model.variables, *map(Ancilla, range(size - model.size)))
    polynomial = Polynomial.assemble(labels, blocks, "binary")
    overhead = measure(model, polynomial, time.perf_counter() - started)
    return Penalised(
        polynomial,
        {model.names[row.at]: float(weights[row.at]) for row in rows},
        overhead if polynomial.degree <= 2 else replace(overhead, fits=()),
        _doubt(model, rows, blocks, scale),
    )


def _doubt(model: Model, rows: list[_Row], blocks: list[Block], scale: float) -> str:
    if not rows:
        return ""
    for row in (row for row in rows if not model.rows.whole[row.at]):
        return f"the real coefficients of {model.names[row.at]} are rounded"
    reach = sum(np.abs(block.weights).sum() for block in blocks)
    finest = model.objective.magnitudes.min(initial=np.inf)
    if reach >= 2**53 or (model.tolerance and reach * 2**-40 > finest):
        return "the weights are too large for a float64 to resolve the objective"
    return "the weights are scaled down" if scale < 1 else ""


def _whole_row(rows: Rows, at: int) -> _Row:
    columns, weights = rows.row(at)
    lower, upper = rows.lower[at], rows.upper[at]
    if not rows.whole[at]:
        weights = np.rint(_ROUNDED_TO * weights)
        least, most = reach_of(weights)
        lower = max(least, np.rint(_ROUNDED_TO * lower)) if rows.limiting[0][at] else least
        upper = min(most, np.rint(_ROUNDED_TO * upper)) if rows.limiting[1][at] else most
    return _Row(at, [rows.factors[c] for c in columns], weights, int(lower), int(upper))


def _penalty(row: _Row, first_slack: int) -> tuple[list[Block], int]:
    """Its terms, and how many bits of slack they use."""
    span = row.upper - row.lower
    if span < 0:
        return [ops.constant(1)], 0
    if span == 0:
        return ops.multiply(distance := row.terms(-row.lower), distance, False), 0
    if span > 1 and (clause := _clause(row)):
        return clause, 0
    # d (d - 1) / 2 is zero at 0 and at 1, which saves the lowest bit of slack. So "at most one"
    # and "a implies b" need none.
    digits = np.array(digit_weights(span)[1:], float)
    slack = ops.linear(first_slack + np.arange(len(digits)), -digits)
    twice = ops.multiply(row.terms(-row.lower, slack), row.terms(-row.lower - 1, slack), False)
    return [Block(factors, weights / 2) for factors, weights in twice], len(digits)


def _clause(row: _Row) -> list[Block] | None:
    """For a row that forbids only its least or its greatest sum, the product that is 1 there."""
    weights = row.weights
    least, most = reach_of(weights)
    below, above = row.lower - least, most - row.upper
    if (below and above) or max(below, above) > np.abs(weights).min():
        return None
    wanted_on = weights > 0 if above else weights < 0
    if (~wanted_on).sum() > _MOST_COMPLEMENTS:
        return None
    together = sorted(
        {v for factors in itertools.compress(row.factors, wanted_on) for v in factors}
    )
    product = [Block(np.array([together], np.int32), np.ones(1))]
    for factors in itertools.compress(row.factors, ~wanted_on):
        complement = [ops.constant(1), Block(np.array([factors], np.int32), -np.ones(1))]
        product = ops.multiply(product, complement, False)
    return product


def _sufficient_weights(objective: Polynomial, rows: Rows) -> Array:
    """With these, no state that breaks a row is a minimum, unless all states break one.

    More than the objective's whole range is always enough. But if each variable of a linear row
    can mend it without harming any row, more than the dearest such flip is enough.
    """
    below, above = (side[:, None] for side in rows.limiting)
    positive, negative = rows.matrix > 0, rows.matrix < 0
    harms_up = ((positive.T @ above) | (negative.T @ below))[:, 0]
    harms_down = ((positive.T @ below) | (negative.T @ above))[:, 0]
    locked = harms_up & harms_down
    locked[rows.size :] = True
    for factors in rows.products:
        locked[factors] = True
    flips, sizes = ops.per_variable(objective.blocks, objective.size, 1), objective.magnitudes
    weights = np.full(len(rows), sizes.sum())
    for at in range(len(rows)):
        if not locked[columns := rows.row(at)[0]].any():
            weights[at] = flips[columns].max(initial=0)
    margin = max(sizes.min(), sizes.sum() / 1024) if len(sizes) else 1.0
    return weights + (margin if objective.tolerance else math.ceil(margin))
