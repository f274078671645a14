"""Groups of like rows, and the steering of a number for each of them.

A few samples say little about one row, so `Fitter` and the tuning for a chip move the weights of a
whole group together.
"""

import numpy as np

from ...core.terms import Array
from .shapes import Shapes

_MOST_GROUPS = 6
"""The most groups. Each may spoil a share of the samples, and a small share is hard to measure."""
_SETTLING = 0.7
"""After n turns of its direction, a step is divided by 1 + n to this power."""
_HASTENING = 1.25
"""A number that has only ever fallen falls so many times faster in each round."""
_MOST_HASTE = 2


def like_rows(shapes: Shapes) -> Array:
    """Give each row the number of its group.

    The rows are parted by one trait after another. A trait that would make too many groups is
    passed over.
    """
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
    """Give, for each group, the share of the samples that break one of its rows.

    `broken` is a mask of samples by rows.
    """
    return np.array([broken[:, groups == k].any(axis=1).mean() for k in range(groups.max() + 1)])


class Steering:
    """Turns errors into steps, for `count` numbers at once.

    It follows Kesten's rule: a step shortens each time its direction turns. A first fall speeds up.
    """

    def __init__(self, count: int, pace: float) -> None:
        self._pace = pace
        self._turns = np.zeros(count)
        self._last_errors = np.zeros(count)
        self._haste = 1.0

    def steps(self, errors: Array) -> Array:
        """Give each number's next step, which has the sign of its error."""
        self._turns += errors * self._last_errors < 0
        self._last_errors = np.where(errors != 0, errors, self._last_errors)
        is_falling = (self._turns == 0) & (errors < 0)
        factors = np.where(is_falling, self._haste, (1 + self._turns) ** -_SETTLING)
        self._haste = min(self._haste * _HASTENING, _MOST_HASTE)
        return np.asarray(self._pace * errors * factors)
