"""Getting rid of continuous variables, where that keeps the optimum.

Writers carry a non-linear objective on a free variable that one row ties to it, and users write
slack and makespans so. Each is substituted out, or else taken as an integer.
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
_REFUSAL = "the variable {} is not declared binary or integer, and cannot be substituted out"


def remove_continuous(
    origin: Origin, columns: Columns, objective: Sums, maximize: bool, rows: RowSet
) -> tuple[Sums, RowSet]:
    loose, goal = columns.are_continuous & ~columns.are_fixed, len(rows)
    if not (loose[objective.flat].any() or loose[rows.sums.flat].any()):
        return objective, rows
    sums = rows.sums.plus(objective._replace(owners=np.full(len(objective.owners), goal, np.int32)))
    holds = sums.holding(loose) > 0
    multiplied = sums.take(holds & (sums.lengths > 1)).flat
    if len(stuck := np.unique(multiplied[loose[multiplied]])):
        _put_on_grid(origin, columns, stuck)
        return remove_continuous(origin, columns, objective, maximize, rows)

    system = _System(sums.take(holds), rows.limits.copy(), maximize)
    for at in sorted(system.holders):
        if system.solve_for(at, *columns.bounds[at].tolist()):
            origin.explain("continuous variables are substituted out")
    sums = system.applied_to(sums.take(~holds))
    rows = replace(rows, sums=sums.take(sums.owners != goal), limits=system.limits)
    rows = rows.keeping(np.isfinite(rows.limits).sum(axis=1) > 0)
    if left := [at for at, holders in system.holders.items() if holders]:
        _take_as_whole(origin, columns, rows, np.isin(np.arange(len(columns)), left))
    objective = sums.take(sums.owners == goal)
    return objective._replace(owners=objective.owners - goal), rows


class _System:
    """Each sum as its slopes on the continuous variables, and a mix of the rests of all sums.

    The objective is the last sum. The rests stay in their arrays until the mixes are known.
    """

    def __init__(self, linear: Sums, limits: Array, maximize: bool) -> None:
        self.limits, self._goal, self._maximize = limits, len(limits), maximize
        self.holders: dict[int, set[int]] = defaultdict(set)
        self._slopes: dict[int, dict[int, float]] = defaultdict(dict)
        self._mixes: dict[int, dict[int, float]] = {}
        parts = linear.owners, linear.flat, linear.weights
        for row, at, slope in zip(*(part.tolist() for part in parts), strict=True):
            self._add_slope(row, at, slope)

    def _add_slope(self, row: int, at: int, amount: float) -> None:
        if slope := self._slopes[row].pop(at, 0) + amount:
            self._slopes[row][at] = slope
            self.holders[at].add(row)
        else:
            self.holders[at].discard(row)

    def solve_for(self, at: int, lower: float, upper: float) -> bool:
        """Through an equation; or through its only row, if it is slack or is pressed against it."""
        rows, cost = sorted(self.holders[at] - {self._goal}), self._slopes[self._goal].get(at, 0)
        for row in rows:
            slope, (low, high) = self._slopes[row][at], self.limits[row].tolist()
            side = low if (cost / slope > 0) != self._maximize else high
            pressed = (lower, upper) == (-math.inf, math.inf) and math.isfinite(side)
            if low == high or (len(rows) == 1 and (pressed or not cost)):
                self._eliminate(at, row, side)
                least, most = sorted([slope * lower, slope * upper])
                self.limits[row] = (
                    precision.difference(low, most),
                    precision.difference(high, least),
                )
                return True
        return False

    def _eliminate(self, at: int, row: int, side: float) -> None:
        """The variable is `side` less the rest of the row, over its slope."""
        slope = self._slopes[row].pop(at)
        for other in self.holders.pop(at) - {row}:
            factor = self._slopes[other].pop(at) / slope
            mix = self._mixes.setdefault(other, {other: 1.0})
            for source, share in (*self._mixes.get(row, {row: 1.0}).items(), (_CONSTANT, -side)):
                mix[source] = mix.get(source, 0) - factor * share
            for variable, own in self._slopes[row].items():
                self._add_slope(other, variable, -factor * own)

    def applied_to(self, rests: Sums) -> Sums:
        """All the sums again, with the continuous variables that are left."""
        mixes = [(row, *part) for row, mix in self._mixes.items() for part in mix.items()]
        targets, sources, shares = np.array(mixes, float).reshape(-1, 3).T
        rests = rests.plus(Sums.constants(np.array([_CONSTANT], np.int32), np.ones(1)))
        order = np.argsort(rests.owners, kind="stable")
        firsts = np.searchsorted(rests.owners[order], sources.astype(int))
        ends = np.searchsorted(rests.owners[order], sources.astype(int), "right")
        mixed = rests.take(order[ops.spans(firsts, ends - firsts)])
        mixed = mixed._replace(
            owners=np.repeat(targets, ends - firsts).astype(np.int32),
            weights=mixed.weights * np.repeat(shares, ends - firsts),
        )
        slopes = [(row, *part) for row, own in self._slopes.items() for part in own.items()]
        rows, variables, weights = np.array(slopes, float).reshape(-1, 3).T
        left = Sums(
            rows.astype(np.int32), np.ones(len(rows), int), variables.astype(np.int32), weights
        )
        return rests.take(~np.isin(rests.owners, [_CONSTANT, *self._mixes])).plus(mixed, left)


def _put_on_grid(origin: Origin, columns: Columns, which: Array) -> None:
    if origin.options.real_step is None:
        advice = f"; if it has bounds, {setting('real_step')} puts it on a grid"
        raise columns.error(origin, which[0], _REFUSAL + advice)
    if (at := first_of(which[np.isinf(columns.bounds[which]).any(axis=1)])) is not None:
        raise columns.error(origin, at, "the continuous variable {} needs two bounds for a grid")
    columns.kinds[which], origin.gridded = VariableKind.GRIDDED, True
    origin.explain(f"continuous variables are on a grid of {origin.options.real_step:g}")


def _take_as_whole(origin: Origin, columns: Columns, rows: RowSet, loose: Array) -> None:
    """Once the integers are set, each row must bound one of them, or a difference of two, wholly.

    Such a linear programme has a whole optimum, as its matrix is totally unimodular.
    """
    sums, count = rows.sums, len(rows)
    owners, _, variables, slopes = sums.take(sums.holding(loose) > 0)
    units, held = np.zeros(count), np.bincount(owners, minlength=count)
    np.maximum.at(units, owners, np.abs(slopes))
    units[held == 0] = np.inf
    odd_terms = ~precision.is_whole(sums.weights / units[sums.owners])
    limits = np.where(np.isfinite(rows.limits), rows.limits, 0)
    odd = (held > 2) | ((held == 2) & (np.bincount(owners, slopes, count) != 0))
    odd |= np.bincount(sums.owners, odd_terms, count) > 0
    odd |= ~precision.is_whole(limits / units[:, None]).all(axis=1)
    in_no_row = np.bincount(variables, minlength=len(columns)) == 0  # Most likely a slip.
    refused = loose & (in_no_row | ~precision.is_whole(columns.bounds).all(axis=1))
    refused[variables[odd[owners]]] = True
    if refused.any() or origin.gridded:  # Beside one on a grid, a whole one may not be so.
        order = np.argsort(~refused[loose], kind="stable")
        return _put_on_grid(origin, columns, np.flatnonzero(loose)[order])
    columns.kinds[loose] = VariableKind.WHOLE
    origin.explain("continuous variables that are whole at an optimum are integers")
