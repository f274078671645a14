"""Groups of like rows, and the steering of a number for each of them."""

import numpy as np

from ...core.terms import Array
from .shapes import Shapes

_MOST_GROUPS = 6
"""Each has a share of the samples that may break a row, and a small share is hard to measure."""
_SETTLING, _HASTENING, _MOST_HASTE = 0.7, 1.25, 2


def like_rows(shapes: Shapes) -> Array:
    """A number for each row's group. Traits are added for as long as the groups stay few."""
    rows = shapes.rows
    lengths = np.maximum(np.diff(rows.matrix.indptr), 1)
    traits = [
        shapes.is_loose,
        shapes.is_equation,
        shapes.is_clause | rows.are_distances,
        (rows.reach != 0).all(axis=1),
        abs(rows.matrix).sum(axis=1) > lengths,
        np.rint(np.log2(lengths) / 2),
        lengths,
        rows.upper - rows.lower,
    ]
    groups = np.zeros(len(lengths), int)
    for trait in traits:
        finer = np.unique(np.column_stack([groups, trait]), axis=0, return_inverse=True)[1].ravel()
        if finer.max() < _MOST_GROUPS:
            groups = finer
    return groups


def broken_shares(broken: Array, groups: Array) -> Array:
    """For each group, the share of the samples that break one of its rows."""
    return np.array([broken[:, groups == k].any(axis=1).mean() for k in range(groups.max() + 1)])


class Steering:
    """Kesten's rule: a step shortens each time its direction turns. A first fall speeds up."""

    def __init__(self, count: int, pace: float) -> None:
        self._pace, self._turns, self._last = pace, np.zeros(count), np.zeros(count)
        self._haste = 1.0

    def steps(self, errors: Array) -> Array:
        self._turns += errors * self._last < 0
        self._last = np.where(errors != 0, errors, self._last)
        is_falling = (self._turns == 0) & (errors < 0)
        factors = np.where(is_falling, self._haste, (1 + self._turns) ** -_SETTLING)
        self._haste = min(self._haste * _HASTENING, _MOST_HASTE)
        return np.asarray(self._pace * errors * factors)
