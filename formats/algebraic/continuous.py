"""Getting rid of continuous variables, where that keeps the optimum.

Writers carry a non-linear objective on a free variable that one row ties to it, and users write
slack and makespans so. Each is substituted out, or else taken as an integer. What is left goes on a
grid if the user has given `real_step`, and is refused otherwise. `algebra.py` is the caller.
"""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...core import precision
from ...core import terms as ops
from ...core.spelling import setting
from ...core.terms import Array, first_of
from ...core.terms.sums import Sums
from ..origin import Origin
from .columns import Columns, VariableKind
from .row_set import RowSet

_CONSTANT = -1
"""The number of a made-up sum that is just 1, so that a mix can hold a constant."""
_REFUSAL = "the variable {} is not declared binary or integer, and cannot be substituted out"


def remove_continuous(
    origin: Origin, columns: Columns, objective: Sums, maximize: bool, rows: RowSet
) -> tuple[Sums, RowSet]:
    """Give the objective and the rows without continuous variables, other than fixed ones.

    A variable that cannot be substituted out stays, and gets another kind in `columns`.
    """
    loose = columns.are_continuous & ~columns.are_fixed
    if not (loose[objective.flat].any() or loose[rows.sums.flat].any()):
        return objective, rows
    goal = len(rows)  # The objective joins the rows, as the sum of this number.
    sums = rows.sums.plus(objective._replace(owners=np.full(len(objective.owners), goal, np.int32)))
    holds = sums.holding(loose) > 0
    multiplied = sums.take(holds & (sums.lengths > 1)).flat
    stuck = np.unique(multiplied[loose[multiplied]])
    if len(stuck):  # Only a variable that is in no product can be solved for.
        _put_on_grid(origin, columns, stuck)
        return remove_continuous(origin, columns, objective, maximize, rows)

    system = _System(sums.take(holds), rows.limits.copy(), maximize)
    for at in sorted(system.holders):
        if system.solve_for(at, *columns.bounds[at].tolist()):
            origin.explain("continuous variables are substituted out")
    sums = system.applied_to(sums.take(~holds))
    rows = replace(rows, sums=sums.take(sums.owners != goal), limits=system.limits)
    rows = rows.keeping(np.isfinite(rows.limits).sum(axis=1) > 0)
    remaining = [at for at, holders in system.holders.items() if holders]
    if remaining:
        _take_as_whole(origin, columns, rows, np.isin(np.arange(len(columns)), remaining))
    objective = sums.take(sums.owners == goal)
    return objective._replace(owners=objective.owners - goal), rows


class _System:
    """The rows and the objective, while continuous variables are eliminated as in Gauss's method.

    A sum has slopes on the continuous variables, and a rest: all its other terms. Eliminating a
    variable adds a multiple of one row to other sums. Their slopes change at once. Their rests stay
    in their arrays, and only a mix is noted: the share of each original rest that a sum has gained.
    `applied_to` works out the mixes at the end.

    The objective is the last sum. `linear` has the terms of the continuous variables.
    """

    def __init__(self, linear: Sums, limits: Array, maximize: bool) -> None:
        self.limits = limits
        self._goal = len(limits)
        self._maximize = maximize
        self.holders: dict[int, set[int]] = defaultdict(set)
        """The sums in which each continuous variable has a slope."""
        self._slopes: dict[int, dict[int, float]] = defaultdict(dict)
        """The slopes of each sum, by variable."""
        self._mixes: dict[int, dict[int, float]] = {}
        """The shares in each changed sum, by the sum whose original rest they multiply."""
        parts = linear.owners, linear.flat, linear.weights
        for row, at, slope in zip(*(part.tolist() for part in parts), strict=True):
            self._add_slope(row, at, slope)

    def _add_slope(self, row: int, at: int, amount: float) -> None:
        slope = self._slopes[row].pop(at, 0) + amount
        if slope:
            self._slopes[row][at] = slope
            self.holders[at].add(row)
        else:
            self.holders[at].discard(row)

    def solve_for(self, at: int, lower: float, upper: float) -> bool:
        """Substitute out a variable with these bounds if a row lets us, and say whether one did.

        Any equation will do. So will the variable's only row, in two cases. Either the variable is
        slack, and costs nothing. Or it has no bounds, and the objective presses it against that
        row's limit. The row stays, with limits that keep the variable within its bounds.
        """
        rows = sorted(self.holders[at] - {self._goal})
        cost = self._slopes[self._goal].get(at, 0)
        for row in rows:
            slope = self._slopes[row][at]
            low, high = self.limits[row].tolist()
            prefers_low = (cost / slope > 0) != self._maximize
            side = low if prefers_low else high
            is_pressed = (lower, upper) == (-math.inf, math.inf) and math.isfinite(side)
            if low == high or (len(rows) == 1 and (is_pressed or not cost)):
                self._eliminate(at, row, side)
                least, most = sorted([slope * lower, slope * upper])
                self.limits[row] = (
                    precision.difference(low, most),
                    precision.difference(high, least),
                )
                return True
        return False

    def _eliminate(self, at: int, row: int, side: float) -> None:
        """Replace a variable in the other sums by (`side` - the rest of the row) / its slope."""
        slope = self._slopes[row].pop(at)
        for other in self.holders.pop(at) - {row}:
            factor = self._slopes[other].pop(at) / slope
            mix = self._mixes.setdefault(other, {other: 1.0})
            row_mix = self._mixes.get(row, {row: 1.0})
            for source, share in (*row_mix.items(), (_CONSTANT, -side)):
                mix[source] = mix.get(source, 0) - factor * share
            for variable, its_slope in self._slopes[row].items():
                self._add_slope(other, variable, -factor * its_slope)

    def applied_to(self, rests: Sums) -> Sums:
        """Rebuild all sums from their rests, with the continuous variables that are left."""
        mixes = [(row, *part) for row, mix in self._mixes.items() for part in mix.items()]
        targets, sources, shares = np.array(mixes, float).reshape(-1, 3).T
        rests = rests.plus(Sums.constants(np.array([_CONSTANT], np.int32), np.ones(1)))
        # Copy the terms of each source to its target, times its share.
        order = np.argsort(rests.owners, kind="stable")
        firsts = np.searchsorted(rests.owners[order], sources.astype(int))
        ends = np.searchsorted(rests.owners[order], sources.astype(int), "right")
        mixed = rests.take(order[ops.spans(firsts, ends - firsts)])
        mixed = mixed._replace(
            owners=np.repeat(targets, ends - firsts).astype(np.int32),
            weights=mixed.weights * np.repeat(shares, ends - firsts),
        )
        slopes = [
            (row, variable, slope)
            for row, of_row in self._slopes.items()
            for variable, slope in of_row.items()
        ]
        rows, variables, weights = np.array(slopes, float).reshape(-1, 3).T
        continuous = Sums(
            rows.astype(np.int32), np.ones(len(rows), int), variables.astype(np.int32), weights
        )
        unchanged = rests.take(~np.isin(rests.owners, [_CONSTANT, *self._mixes]))
        return unchanged.plus(mixed, continuous)


def _put_on_grid(origin: Origin, columns: Columns, which: Array) -> None:
    """Put the variables at these positions on the user's grid. With no grid, refuse the first."""
    if origin.options.real_step is None:
        advice = f"; if it has bounds, {setting('real_step')} puts it on a grid"
        raise columns.error(origin, which[0], _REFUSAL + advice)
    at = first_of(which[np.isinf(columns.bounds[which]).any(axis=1)])
    if at is not None:
        raise columns.error(origin, at, "the continuous variable {} needs two bounds for a grid")
    columns.kinds[which] = VariableKind.GRIDDED
    origin.gridded = True
    origin.explain(f"continuous variables are on a grid of {origin.options.real_step:g}")


def _take_as_whole(origin: Origin, columns: Columns, rows: RowSet, loose: Array) -> None:
    """Take the variables that `loose` marks as integers if that keeps the optimum, or use a grid.

    Once the integers are set, each row must bound one of these variables, or a difference of two,
    by a whole number. Such a linear programme has a whole optimum, as its matrix is totally
    unimodular.
    """
    sums = rows.sums
    count = len(rows)
    owners, _, variables, slopes = sums.take(sums.holding(loose) > 0)
    held = np.bincount(owners, minlength=count)
    # Each row is measured in units of its largest slope. One with no slope passes every test.
    units = np.zeros(count)
    np.maximum.at(units, owners, np.abs(slopes))
    units[held == 0] = np.inf
    is_fractional = ~precision.is_whole(sums.weights / units[sums.owners])
    limits = np.where(np.isfinite(rows.limits), rows.limits, 0)
    is_misfit = (held > 2) | ((held == 2) & (np.bincount(owners, slopes, count) != 0))
    is_misfit |= np.bincount(sums.owners, is_fractional, count) > 0
    is_misfit |= ~precision.is_whole(limits / units[:, None]).all(axis=1)
    in_no_row = np.bincount(variables, minlength=len(columns)) == 0  # Most likely a slip.
    refused = loose & (in_no_row | ~precision.is_whole(columns.bounds).all(axis=1))
    refused[variables[is_misfit[owners]]] = True
    if refused.any() or origin.gridded:  # Beside one on a grid, a whole one may not be so.
        order = np.argsort(~refused[loose], kind="stable")  # An error names a refused one.
        return _put_on_grid(origin, columns, np.flatnonzero(loose)[order])
    columns.kinds[loose] = VariableKind.WHOLE
    origin.explain("continuous variables that are whole at an optimum are integers")
