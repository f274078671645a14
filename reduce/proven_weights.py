"""Weights with which no state that breaks a row is a minimum, unless all states break one.

docs/penalties.md has the argument for each bound.
"""

from typing import NamedTuple

import numpy as np

from ..core import terms as ops
from ..core.problem.counting import Counting, Structures
from ..core.problem.problem import Problem
from ..core.problem.rows import Rows
from ..core.terms import Array, Block
from ..core.terms.bare_polynomial import BarePolynomial
from . import equivalent


class _Flips(NamedTuple):
    """For each bit, the most that the objective can rise."""

    off: Array
    on: Array
    """While no counting row has too many bits."""

    @classmethod
    def of(cls, objective: BarePolynomial, counting: Counting) -> "_Flips":
        size, linear = objective.size, ops.linear_weights(objective.blocks, objective.size)
        products = [Block(r, np.minimum(w, 0)) for r, w in objective.blocks if r.shape[1] > 1]
        off = ops.per_variable(products, size, 1) - linear
        return cls(off, linear + sum(_gains(objective, counting).values(), np.zeros(size)))


def _gains(objective: BarePolynomial, counting: Counting) -> dict[int, Array]:
    """By degree, the most that each bit's products can add while no counting row has too many."""
    gains = {}
    for rows, weights in objective.blocks:
        if rows.shape[1] == 2:
            both = rows.ravel(), rows[:, ::-1].ravel(), np.repeat(weights, 2)
            gains[2] = counting.most(*both, objective.size)
        elif rows.shape[1] > 2:
            positive = Block(rows, np.maximum(weights, 0))
            gains[rows.shape[1]] = ops.per_variable([positive], objective.size, 1)
    return gains


def _span(objective: BarePolynomial, counting: Counting) -> float:
    """The most by which a state that keeps the counting rows can exceed any state."""
    size, (least, most) = objective.size, objective.extremes
    shares = ops.linear_weights(objective.blocks, size)
    shares += sum(gain / degree for degree, gain in _gains(objective, counting).items())
    counted = counting.most(np.zeros(size, int), np.arange(size), shares, 1)[0]
    return min(most, objective.offset + counted) - least


def proven_weights(model: Problem) -> tuple[BarePolynomial, Array]:
    """An objective to minimise that is the model's at every feasible state, and what each row's
    weight has to exceed. A row with a weight of the user's changes nothing in the objective."""
    rows, counting = model.rows, Counting.of(model.rows)
    structures, ours = Structures.of(rows, counting), np.isnan(rows.stated.weights)
    objective = model.objective.minimization()
    objective = equivalent.without_impossible_terms(
        objective, counting.take(ours[counting.numbers])
    )
    equations = (rows.lower == rows.upper) & rows.whole & rows.limiting.any(axis=1) & ours
    objective = _balanced(objective, counting, structures, equations[counting.numbers])
    for structured in (
        structures.alone,
        *(side for sides in structures.assignments for side in sides),
    ):
        equations[counting.numbers[structured]] = False
    if equations.any():
        lightened = equivalent.with_least_costs(objective, rows, np.flatnonzero(equations))
        objective = min(objective, lightened, key=lambda each: _span(each, counting))

    flips, weights = _Flips.of(objective, counting), _by_free_flips(objective, rows)
    weights = np.minimum(weights, _span(objective, counting))
    for at in structures.alone.tolist():
        weights[counting.numbers[at]] = max(0, *_mending(flips, counting, at))
    for items, places in structures.assignments:
        bits = counting.members[items].indices
        off, on = max(0, flips.off[bits].max()), max(0, flips.on[bits].max())
        enough = off + on / (2 if len(items) == len(places) and counting.lower[places].all() else 1)
        weights[counting.numbers[np.append(items, places)]] = enough
    return objective, weights


def _mending(flips: _Flips, counting: Counting, at: int) -> tuple[float, float]:
    """The most that it need cost to turn one bit of a row off, and to turn one on."""
    bits, lower, upper = counting.of_row(at), int(counting.lower[at]), int(counting.upper[at])
    off = np.sort(flips.off[bits])[-upper - 1] if upper < len(bits) else 0
    return off, np.sort(flips.on[bits])[lower - 1] if lower else 0


def _balanced(
    objective: BarePolynomial, counting: Counting, structures: Structures, shiftable: Array
) -> BarePolynomial:
    """Less the multiples of these equations that make their bounds the least."""
    if not (len(structures.alone) or structures.assignments):
        return objective
    flips, multiples = _Flips.of(objective, counting), np.zeros(len(shiftable))
    for at in structures.alone[shiftable[structures.alone]].tolist():
        off, on = _mending(flips, counting, at)
        multiples[at] = (on - off) / 2
    for at in (at for sides in structures.assignments for side in sides for at in side):
        multiples[at] = -flips.off[bits := counting.of_row(at)].max() * shiftable[at]
        flips.off[bits] += multiples[at]
    return equivalent.less_equations(objective, counting.members, counting.lower, multiples)


def _by_free_flips(objective: BarePolynomial, rows: Rows) -> Array:
    """The dearest flip in each linear row whose bits all mend it and harm none; else infinity."""
    below, above = rows.limiting.T
    positive, negative = rows.matrix > 0, rows.matrix < 0
    harms_up = (positive.T @ above) | (negative.T @ below)
    harms_down = (positive.T @ below) | (negative.T @ above)
    locked = harms_up & harms_down
    locked[rows.size :] = True
    for factors in rows.products:
        locked[factors] = True
    flips, dearest = ops.per_variable(objective.blocks, len(locked), 1), np.zeros(len(rows))
    owners, columns = rows.matrix.tocoo().coords
    np.maximum.at(dearest, owners, np.where(locked, np.inf, flips)[columns])
    return dearest
