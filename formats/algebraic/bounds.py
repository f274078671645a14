"""Bounds for the integers that lack them, from the rows.

An integer can be spelt in bits only between two bounds. `algebra.py` asks here for those that a
file leaves out. They come from bound propagation: in `x + y <= 5` with y >= 1, x is at most 4.
Where that finds nothing, a variable is cut off at a value beyond which it gains nothing.

All arrays of bounds have the shape (count, 2), with the lower bound first.
"""

from typing import NamedTuple

import numpy as np

from ...core import terms as ops
from ...core.terms import Array
from ...core.terms.sums import Sums
from ...core.transforms.row_room import LOWER, UPPER, RowRoom
from .columns import Columns
from .row_set import RowSet

_OUTWARDS = np.array([LOWER, UPPER], float)
"""The direction in which each of the two bounds gets wider."""
_ROUNDING = 1e-9
"""The fraction by which a bound is widened before it is rounded, so that 3.9999999999 gives 4."""


class _Implied(NamedTuple):
    """What the rows say of their variables. Each array has an entry for each linear term."""

    variables: Array
    rows: Array
    allowed: Array
    """The bounds outside which no feasible state has the variable."""
    safe: Array
    """The bounds within which the row holds, whatever the other variables do."""


def infer_bounds(columns: Columns, rows: RowSet, objective: Sums, maximize: bool) -> bool:
    """Fill in infinite bounds of `columns` until no more are found, and say whether any was."""
    bounds = columns.bounds
    sums = rows.sums
    has_found_any = False
    while True:
        open_ended = np.isinf(bounds).any(axis=1) & ~columns.are_continuous
        if not open_ended.any():
            break
        touched = np.bincount(sums.owners, sums.holding(open_ended), len(rows)) > 0
        sums = sums.take(touched[sums.owners])
        implied = _implied(sums, rows.limits, bounds)
        new = _first_allowed(implied, bounds)
        if np.isnan(new).all():
            new = _enough(implied, bounds, sums, objective, maximize)
        if np.isnan(new).all():
            break
        # Bounds that cross mean that a row cannot hold, which the solver will then prove.
        lower, upper = new.T
        bounds[:, 0] = np.where(np.isnan(lower), bounds[:, 0], np.minimum(lower, bounds[:, 1]))
        bounds[:, 1] = np.where(np.isnan(upper), bounds[:, 1], np.maximum(upper, bounds[:, 0]))
        has_found_any = True
    return has_found_any


def _reach(sums: Sums, bounds: Array) -> Array:
    """Bound the value of each term from below and above, by interval arithmetic.

    Zero times infinity is zero here.
    """
    reach = np.repeat(sums.weights[:, None], 2, axis=1)
    for factors, terms in ops.by_degree(sums.lengths, sums.flat, np.arange(len(reach))):
        for variables in factors.T:
            with np.errstate(invalid="ignore", over="ignore"):
                corners = (reach[terms, :, None] * bounds[variables, None, :]).reshape(-1, 4)
            corners[np.isnan(corners)] = 0
            reach[terms] = np.column_stack([corners.min(axis=1), corners.max(axis=1)])
    return reach


def _implied(sums: Sums, limits: Array, bounds: Array) -> _Implied:
    """Find what each row allows of each variable that it has in a linear term, and what is safe."""
    least, most = _reach(sums, bounds).T
    lone = (sums.lengths == 1) & (sums.weights != 0)
    rows, _, variables, slopes = sums.take(lone)

    def variable_bounds(for_lower: Array, for_upper: Array, if_open: Array) -> Array:
        """Solve each row for each variable, with the other terms at these values.

        `for_lower` has the terms' values against the row's lower limit, and `for_upper` those
        against its upper one. `if_open` stands in where another term's value is infinite.
        """
        lower = RowRoom.of(sums.owners, for_lower, limits[:, 0], LOWER).farthest()
        upper = RowRoom.of(sums.owners, for_upper, limits[:, 1], UPPER).farthest()
        ends = np.column_stack([lower, upper])[lone]
        with np.errstate(over="ignore"):
            ends = np.where(np.isnan(ends), if_open, ends) / slopes[:, None]
        return np.where(slopes[:, None] > 0, ends, ends[:, ::-1])

    everything = _OUTWARDS * np.inf
    allowed = variable_bounds(most, least, if_open=everything)
    safe = variable_bounds(least, most, if_open=-everything)
    return _Implied(variables, rows, allowed, safe)


def _first_allowed(implied: _Implied, bounds: Array) -> Array:
    """Give each missing bound from the first row that implies one, and NaN for all others."""
    new = np.full(bounds.shape, np.nan)
    order = np.argsort(-implied.rows, kind="stable")  # The first row is assigned last, and holds.
    variables = implied.variables[order]
    for side, sign in enumerate(_OUTWARDS):
        ends = sign * implied.allowed[order, side]
        gives = np.isfinite(ends) & np.isinf(bounds[variables, side])
        ends = ends[gives]
        widened = ends + _ROUNDING * np.maximum(1, np.abs(ends))
        new[variables[gives], side] = sign * np.floor(widened)
    return new


def _enough(implied: _Implied, bounds: Array, sums: Sums, objective: Sums, maximize: bool) -> Array:
    """Give the missing bounds that keep an optimum though no row implies them, and NaN elsewhere.

    Say that t is to be minimised, with `t >= 3 x` for a bit x. No row limits t from above. But from
    3 on the row holds whatever x is, and the objective gains nothing, so 3 is enough. That needs a
    variable that is in no product, and that no row can hold back on that side.
    """
    new = np.full(bounds.shape, np.nan)
    linear = objective.take(objective.lengths == 1)
    costs = (-1 if maximize else 1) * np.bincount(linear.flat, linear.weights, len(bounds))
    multiplied = np.concatenate([part.take(part.lengths > 1).flat for part in (sums, objective)])
    # With the variable in two terms of a row, neither tells all that the row asks of it.
    pairs = np.column_stack([implied.rows, implied.variables])
    distinct, counts = np.unique(pairs, axis=0, return_counts=True)
    for side, sign in enumerate(_OUTWARDS):
        asked = sign * bounds[:, 1 - side]
        np.maximum.at(asked, implied.variables, sign * implied.safe[:, 1 - side])
        free = np.isinf(bounds[:, side]) & (sign * costs >= 0) & np.isfinite(asked)
        free[implied.variables[sign * implied.safe[:, side] < np.inf]] = False
        free[multiplied] = False
        free[distinct[counts > 1, 1]] = False
        new[free, side] = sign * np.ceil(asked[free])
    return new
