"""Bounds for the integers that lack them, from the rows."""

from typing import NamedTuple

import numpy as np

from ...core import terms as ops
from ...core.terms import Array
from ...core.terms.sums import Sums
from ...core.transforms.row_room import LOWER, UPPER, RowRoom
from .columns import Columns
from .row_set import RowSet

_OUTWARDS = np.array([LOWER, UPPER], float)
_ROUNDING = 1e-9


class _Implied(NamedTuple):
    """For each term that is one variable alone, what its row says of that variable."""

    variables: Array
    rows: Array
    allowed: Array
    """No feasible state has it outside these bounds."""
    safe: Array
    """Within these, the row holds whatever the others do."""


def infer_bounds(columns: Columns, rows: RowSet, objective: Sums, maximize: bool) -> bool:
    """Fill in infinite bounds for as long as that finds any, and say whether it did."""
    bounds, sums, found = columns.bounds, rows.sums, False
    while (open_ended := np.isinf(bounds).any(axis=1) & ~columns.are_continuous).any():
        touched = np.bincount(sums.owners, sums.holding(open_ended), len(rows)) > 0
        sums = sums.take(touched[sums.owners])
        implied = _implied(sums, rows.limits, bounds)
        new = _first_allowed(implied, bounds)
        if np.isnan(new).all():
            new = _enough(implied, bounds, sums, objective, maximize)
        if np.isnan(new).all():
            break
        # Bounds that cross mean that a row cannot hold, which the solver will then prove.
        bounds[:, 0] = np.where(
            np.isnan(new[:, 0]), bounds[:, 0], np.minimum(new[:, 0], bounds[:, 1])
        )
        bounds[:, 1] = np.where(
            np.isnan(new[:, 1]), bounds[:, 1], np.maximum(new[:, 1], bounds[:, 0])
        )
        found = True
    return found


def _reach(sums: Sums, bounds: Array) -> Array:
    """The least and the greatest value of each term. Zero times infinity is zero here."""
    reach = np.repeat(sums.weights[:, None], 2, axis=1)
    for factors, terms in ops.by_degree(sums.lengths, sums.flat, np.arange(len(reach))):
        for variables in factors.T:
            with np.errstate(invalid="ignore", over="ignore"):
                corners = (reach[terms, :, None] * bounds[variables, None, :]).reshape(-1, 4)
            corners[np.isnan(corners)] = 0
            reach[terms] = np.column_stack([corners.min(axis=1), corners.max(axis=1)])
    return reach


def _implied(sums: Sums, limits: Array, bounds: Array) -> _Implied:
    least, most = _reach(sums, bounds).T
    lone = (sums.lengths == 1) & (sums.weights != 0)
    rows, _, variables, slopes = sums.take(lone)

    def variable_bounds(for_lower: Array, for_upper: Array, if_open: Array) -> Array:
        """Solve each row for each variable, with the other terms at these values."""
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
    """For each missing bound, that of the first row which gives one; NaN for all others."""
    new, order = np.full(bounds.shape, np.nan), np.argsort(-implied.rows, kind="stable")
    for side, sign in enumerate(_OUTWARDS):
        variables, ends = implied.variables[order], sign * implied.allowed[order, side]
        gives = np.isfinite(ends) & np.isinf(bounds[variables, side])
        ends = ends[gives]
        new[variables[gives], side] = sign * np.floor(
            ends + _ROUNDING * np.maximum(1, np.abs(ends))
        )
    return new


def _enough(implied: _Implied, bounds: Array, sums: Sums, objective: Sums, maximize: bool) -> Array:
    """Where no row limits a variable and the objective gains nothing, as far as any row asks."""
    linear, new = objective.take(objective.lengths == 1), np.full(bounds.shape, np.nan)
    costs = (-1 if maximize else 1) * np.bincount(linear.flat, linear.weights, len(bounds))
    multiplied = np.concatenate([each.take(each.lengths > 1).flat for each in (sums, objective)])
    # With the variable in two terms of a row, neither tells all that the row asks of it.
    pairs = np.column_stack([implied.rows, implied.variables])
    distinct, counts = np.unique(pairs, axis=0, return_counts=True)
    for side, sign in enumerate(_OUTWARDS):
        asked = sign * bounds[:, 1 - side]
        np.maximum.at(asked, implied.variables, sign * implied.safe[:, 1 - side])
        free = np.isinf(bounds[:, side]) & (sign * costs >= 0) & np.isfinite(asked)
        free[implied.variables[sign * implied.safe[:, side] < np.inf]] = False
        free[multiplied] = free[distinct[counts > 1, 1]] = False
        new[free, side] = sign * np.ceil(asked[free])
    return new
