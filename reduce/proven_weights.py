"""Weights with which no state that breaks a row is a minimum, unless all states break one.

Each bound shows that a state that breaks the row can be changed into one with a lower total.
`penalties.py` sets the weights just above the bounds. docs/reference/penalties.md has each
argument.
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
    """The most that the objective can rise when a bit flips, for each bit."""

    off: Array
    """The most that turning the bit off can cost."""
    on: Array
    """The most that turning the bit on can cost, while no counting row has too many bits."""

    @classmethod
    def of(cls, objective: BarePolynomial, counting: Counting) -> "_Flips":
        size = objective.size
        linear = ops.linear_weights(objective.blocks, size)
        negative_products = [
            Block(block.rows, np.minimum(block.weights, 0))
            for block in objective.blocks
            if block.degree > 1
        ]
        off = ops.per_variable(negative_products, size, 1) - linear
        on = linear + sum(_gains(objective, counting).values(), np.zeros(size))
        return cls(off, on)


def _gains(objective: BarePolynomial, counting: Counting) -> dict[int, Array]:
    """Bound, by degree, what each bit's products can add while no counting row has too many."""
    gains = {}
    for rows, weights in objective.blocks:
        if rows.shape[1] == 2:
            bits = rows.ravel()
            partners = rows[:, ::-1].ravel()
            gains[2] = counting.most(bits, partners, np.repeat(weights, 2), objective.size)
        elif rows.shape[1] > 2:
            positive = Block(rows, np.maximum(weights, 0))
            gains[rows.shape[1]] = ops.per_variable([positive], objective.size, 1)
    return gains


def _span(objective: BarePolynomial, counting: Counting) -> float:
    """Bound by how much a state that keeps the counting rows can exceed any state."""
    size = objective.size
    least, most = objective.extremes
    shares = ops.linear_weights(objective.blocks, size)
    shares += sum(gain / degree for degree, gain in _gains(objective, counting).items())
    counted = counting.most(np.zeros(size, int), np.arange(size), shares, 1)[0]
    return min(most, objective.offset + counted) - least


def proven_weights(model: Problem) -> tuple[BarePolynomial, Array]:
    """Give an objective to minimise, and for each row the bound that its weight has to exceed.

    The objective is the model's at every feasible state. A row with a weight of the user's changes
    nothing in it.
    """
    counting = Counting.of(model.rows)
    structures = Structures.of(model.rows, counting)
    objective = _lightest_objective(model, counting, structures)

    flips = _Flips.of(objective, counting)
    weights = np.minimum(_by_free_flips(objective, model.rows), _span(objective, counting))
    for at in structures.alone.tolist():
        weights[counting.numbers[at]] = max(0, *_mending(flips, counting, at))
    for items, places in structures.assignments:
        bits = counting.members[items].indices
        off = max(0, flips.off[bits].max())
        on = max(0, flips.on[bits].max())
        places_must_be_full = len(items) == len(places) and counting.lower[places].all()
        rows_mended = 2 if places_must_be_full else 1
        weights[counting.numbers[np.append(items, places)]] = off + on / rows_mended
    return objective, weights


def _lightest_objective(
    model: Problem, counting: Counting, structures: Structures
) -> BarePolynomial:
    """Change the objective where rows are broken, so that the bounds come out low."""
    rows = model.rows
    is_ours = np.isnan(rows.stated.weights)
    objective = equivalent.without_impossible_terms(
        model.objective.minimization(), counting.take(is_ours[counting.numbers])
    )
    equations = (rows.lower == rows.upper) & rows.whole & rows.limiting.any(axis=1) & is_ours
    objective = _balanced(objective, counting, structures, equations[counting.numbers])

    # The equations in a structure are balanced, and only the others are left to subtract.
    equations[counting.numbers[structures.alone]] = False
    for items, places in structures.assignments:
        equations[counting.numbers[items]] = False
        equations[counting.numbers[places]] = False
    if not equations.any():
        return objective
    lightened = equivalent.with_least_costs(objective, rows, np.flatnonzero(equations))
    return min(objective, lightened, key=lambda candidate: _span(candidate, counting))


def _mending(flips: _Flips, counting: Counting, at: int) -> tuple[float, float]:
    """Give the most that it need cost to turn one bit of a row off, and to turn one on."""
    bits = counting.of_row(at)
    lower, upper = int(counting.lower[at]), int(counting.upper[at])
    off = np.sort(flips.off[bits])[-upper - 1] if upper < len(bits) else 0
    on = np.sort(flips.on[bits])[lower - 1] if lower else 0
    return off, on


def _balanced(
    objective: BarePolynomial, counting: Counting, structures: Structures, shiftable: Array
) -> BarePolynomial:
    """Subtract the multiples of the structures' equations that make their bounds the least.

    `shiftable` marks the counting rows that may be subtracted.
    """
    if not (len(structures.alone) or structures.assignments):
        return objective
    flips = _Flips.of(objective, counting)
    multiples = np.zeros(len(shiftable))
    for at in structures.alone[shiftable[structures.alone]].tolist():
        off, on = _mending(flips, counting, at)
        multiples[at] = (on - off) / 2
    for items, places in structures.assignments:
        for at in (*items, *places):
            bits = counting.of_row(at)
            multiples[at] = -flips.off[bits].max() * shiftable[at]
            flips.off[bits] += multiples[at]
    return equivalent.less_equations(objective, counting.members, counting.lower, multiples)


def _by_free_flips(objective: BarePolynomial, rows: Rows) -> Array:
    """Bound each row's weight by its dearest flip, where that is enough; else by infinity.

    It is enough for a linear row if each of its bits can mend it and harm no row.
    """
    below, above = rows.limiting.T
    positive, negative = rows.matrix > 0, rows.matrix < 0
    harms_up = (positive.T @ above) | (negative.T @ below)
    harms_down = (positive.T @ below) | (negative.T @ above)
    locked = harms_up & harms_down
    locked[rows.size :] = True
    for factors in rows.products:
        locked[factors] = True
    flips = ops.per_variable(objective.blocks, len(locked), 1)
    dearest = np.zeros(len(rows))
    owners, columns = rows.matrix.tocoo().coords
    np.maximum.at(dearest, owners, np.where(locked, np.inf, flips)[columns])
    return dearest
