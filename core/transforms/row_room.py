"""The one rule by which a row bounds its variables: a term may take what the others leave.

In x + y <= 5 with x >= 0 and y >= 1, the terms start at 0 and 1. The room is 4, so x <= 4. Presolve
uses the rule in `propagation.py`, and the readers use it for the bounds that a file lacks.
"""

from dataclasses import dataclass

import numpy as np

from ..terms import Array

LOWER, UPPER = -1, 1
"""The sides of a row, as the direction in which its sum passes that limit."""


@dataclass(frozen=True)
class RowRoom:
    """The distance that each row's sum can move towards one of its limits.

    Each term starts at its value that is farthest from that limit.
    """

    owners: Array
    """The row of each term."""
    starts: Array
    """The value at which each term starts; 0 for one that starts at infinity."""
    is_unbounded: Array
    """A mask of the terms that start at infinity."""
    of_rows: Array
    """The room of each row, counted from `starts`. It is negative where they pass the limit."""
    side: int
    """The limit that is meant: `LOWER` or `UPPER`."""

    @classmethod
    def of(cls, owners: Array, starts: Array, limits: Array, side: int) -> "RowRoom":
        """Find the room up to each row's limit on this side, with each term at its start."""
        is_unbounded = np.isinf(starts)
        starts = np.where(is_unbounded, 0, starts)
        totals = np.bincount(owners, starts, len(limits))
        return cls(owners, starts, is_unbounded, side * (limits - totals), side)

    def farthest(self) -> Array:
        """Find how far each term can go while the others stay at their starts.

        Where another term starts at infinity, that alone decides, and the answer is NaN.
        """
        unbounded_in_row = np.bincount(self.owners, self.is_unbounded, len(self.of_rows))
        # The count includes the term itself, if that is unbounded.
        is_another_unbounded = unbounded_in_row[self.owners] > self.is_unbounded
        ends = self.starts + self.side * self.of_rows[self.owners]
        return np.where(is_another_unbounded & np.isfinite(ends), np.nan, ends)
