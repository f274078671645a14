"""The bits that a model's rows force, and the smaller model that is left without them."""

from dataclasses import dataclass

import numpy as np

from ..terms import Array
from .problem import Problem
from .rows import Rows

_MOST_VISITS = 3e7
"""Of the rows' entries, in all rounds together: about a second. A long chain stops short."""
_ROUNDS = (8, 500)


@dataclass(frozen=True)
class Forced:
    """Every feasible state has these values."""

    fixed: Array
    values: Array
    """1 where a bit is not `fixed`, as `Problem.without` wants it."""

    @classmethod
    def of(cls, problem: Problem) -> "Forced | None":
        """None if the rows contradict each other. An integer is taken out whole or not at all."""
        if (bounds := _propagated(problem.rows)) is None:
            return None
        fixed = bounds[0] == bounds[1]
        for bits, _ in problem.digits:
            fixed[bits] = fixed[bits].all()
        return cls(fixed, np.where(fixed, bounds[0], 1.0))

    @property
    def free(self) -> Array:
        return np.flatnonzero(~self.fixed)

    def restore(self, states: Array) -> Array:
        """States of the whole problem, from rows of 0/1 over the `free` bits."""
        states = np.atleast_2d(states)
        whole = np.tile(self.values.astype(np.uint8), (len(states), 1))
        whole[:, ~self.fixed] = states
        return whole


def _propagated(rows: Rows) -> tuple[Array, Array] | None:
    """The least and the greatest value of each bit. Only rows that add up exactly are used."""
    used = np.flatnonzero(rows.whole & rows.limiting.any(axis=1))
    entries = rows.matrix[used].tocoo()
    (owners, columns), weights = entries.coords, entries.data
    is_positive, sizes = weights > 0, np.abs(weights)
    low, high = np.zeros(entries.shape[1], bool), np.ones(entries.shape[1], bool)
    for _ in range(int(np.clip(_MOST_VISITS / max(entries.nnz, 1), *_ROUNDS))):
        is_open = low < high
        ends = weights * low[columns], weights * high[columns]
        room_above = rows.upper[used] - np.bincount(owners, np.minimum(*ends), len(used))
        room_below = np.bincount(owners, np.maximum(*ends), len(used)) - rows.lower[used]
        if (room_above < 0).any() or (room_below < 0).any():
            return None
        cannot_raise = is_open[columns] & (sizes > room_above[owners])
        cannot_lower = is_open[columns] & (sizes > room_below[owners])
        low[columns[np.where(is_positive, cannot_lower, cannot_raise)]] = True
        high[columns[np.where(is_positive, cannot_raise, cannot_lower)]] = False
        if rows.products:
            _tie_products(rows, low, high)
        if (low > high).any():
            return None
        if ((low < high) == is_open).all():
            break
    return low[: rows.size], high[: rows.size]


def _tie_products(rows: Rows, low: Array, high: Array) -> None:
    """Pass what is known from each product to its factors, and back."""
    factors, bits = rows.factors, slice(rows.size)
    low[bits] |= factors.T @ low > 0
    lacking = factors @ ~low[bits]
    last_to_decide = factors.T @ (~high & (lacking == 1)) > 0
    high[bits] &= ~(last_to_decide & ~low[bits])
    low |= lacking == 0
    high &= factors @ ~high[bits] == 0
