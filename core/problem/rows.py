"""A model's constraints as one matrix, and the verdict on a state."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from .. import precision
from .. import terms as ops
from ..terms import Array, Block
from ..terms.sums import Sums
from .normal_form import NormalForm
from .statement import Statement

_CELLS = 1 << 24


@dataclass(frozen=True)
class Rows:
    """lower <= matrix y <= upper, where y is the model's bits and then their `products`.

    Each row is in its normal form, and its limits are drawn in to what it can reach.
    """

    stated: Statement
    size: int
    products: list[Array]
    """The factors of each, in one array for each degree."""
    matrix: sparse.csr_array
    lower: Array
    upper: Array
    whole: Array
    """Which rows hold whole numbers that add up exactly. The others' limits are a little wide."""
    limiting: Array
    """For each row, whether some state might break its lower limit, and its upper one."""
    margins: Array
    slack: Array
    disputed: Array
    """The rows that the vendors' tolerance may make wider than they are here."""
    blurred: Array
    """The rows whose decimals have more digits than a float64 holds."""

    @classmethod
    def of(cls, size: int, stated: Statement, uncut_columns: Array | None = None) -> "Rows":
        """Bring rows to their normal form. The `uncut_columns` keep their proportions."""
        products, matrix, inexact = merged_rows(size, stated)
        form = NormalForm.of(stated, matrix, inexact, uncut_columns)
        matrix.data, reach, (lower, upper) = form.weights, form.reach, form.limits.T
        doubt = 2 * form.margins
        limiting = np.column_stack([lower + doubt > reach[:, 0], upper - doubt < reach[:, 1]])
        return cls(
            stated,
            size,
            products,
            matrix,
            np.maximum(lower, reach[:, 0]),
            np.minimum(upper, reach[:, 1]),
            form.whole,
            limiting,
            form.margins,
            form.slack,
            np.flatnonzero((form.disputed & limiting).any(axis=1)),
            np.flatnonzero(form.blurred),
        )

    @staticmethod
    @lru_cache(maxsize=64)
    def none(size: int) -> "Rows":
        """Those of a polynomial."""
        return Rows.of(size, Statement([], Sums.of([]), np.empty((0, 2))))

    def without(self, fixed: Array, values: Array) -> "Rows":
        """Over the other bits, with the `fixed` ones at their `values`."""
        size = int((~fixed).sum())
        if not len(self):
            return Rows.none(size)
        columns = np.where(fixed, size, np.cumsum(~fixed) - 1)
        forms = sparse.csr_array((values, columns, np.arange(self.size + 1)), (self.size, size + 1))
        sums = self.stated.sums.substituted(forms, bits=True)
        return Rows.of(size, replace(self.stated, sums=sums))

    def __len__(self) -> int:
        return len(self.lower)

    def row(self, at: int) -> tuple[Array, Array]:
        """Its columns and their coefficients."""
        where = slice(*self.matrix.indptr[at : at + 2])
        return self.matrix.indices[where], self.matrix.data[where]

    @cached_property
    def factors(self) -> sparse.csr_array:
        """Columns by bits: 1 where the bit is a factor."""
        groups = [np.arange(self.size)[:, None], *self.products]
        starts, flat, _ = ops.end_to_end(Block(rows, np.ones(len(rows))) for rows in groups)
        return sparse.csr_array((np.ones(len(flat)), flat, starts), (len(starts) - 1, self.size))

    @property
    def impossible(self) -> Array:
        """The rows that no state can keep."""
        return np.flatnonzero(self.lower > self.upper)

    @cached_property
    def scales(self) -> Array:
        """The mean size of each row's coefficients."""
        counts = np.diff(self.matrix.indptr)
        return np.where(counts, abs(self.matrix).sum(axis=1) / np.maximum(counts, 1), 1.0)

    def sums(self, states: Array) -> Array:
        """For each 0/1 state, the value of each row."""
        bits = states.T != 0
        columns = np.vstack([bits, *(bits[factors].all(axis=1) for factors in self.products)])
        return np.asarray(self.matrix @ columns.astype(float)).T

    def excess(self, states: Array) -> Array:
        """For each 0/1 state and each row, how far it is outside its limits."""
        sums = self.sums(states)
        excess = np.maximum(np.maximum(self.lower - sums, sums - self.upper), 0)
        # So near a limit a float64 sum cannot tell, and the row is added up again, exactly.
        real = np.flatnonzero(self.margins)
        rooms = np.dstack([sums[:, real] - self.lower[real], self.upper[real] - sums[:, real]])
        near = (rooms <= 3 * self.margins[real, None]) & self.limiting[real]
        for state, at in np.argwhere(near.any(axis=2) & (excess[:, real] == 0)):
            row = real[at]
            if (self.stated.overshoots(row, states[state]) > self.slack[row]).any():
                excess[state, row] = self.margins[row]
        return np.asarray(excess)

    def distances(self, states: Array) -> Array:
        """For each 0/1 state, about how many flips it is from keeping all rows; 0 if it does."""
        width = self.size + len(self) + sum(factors.size for factors in self.products)
        step = max(1, _CELLS // max(width, 1))
        parts = (states[first : first + step] for first in range(0, len(states), step))
        return np.concatenate([self.excess(part) @ (1 / self.scales) for part in parts])

    def kept_by_rounding(self, state: Array) -> tuple[int, float] | None:
        """A row that holds only if its decimals are taken as rounded, and by how much it misses."""
        owners, _, _, weights = sums = self.stated.sums
        on = sums.holding(state == 0) == 0
        totals = np.bincount(owners, on * weights, len(self))[:, None]
        misses = (totals - self.stated.limits) * [-1, 1]
        noise = 2 * precision.ROUNDING * np.bincount(owners, np.abs(weights), len(self))
        kept = np.argwhere((misses > noise[:, None]) & (misses <= self.slack))
        return (kept[0, 0], misses[tuple(kept[0])]) if len(kept) else None


def merged_rows(size: int, stated: Statement) -> tuple[list[Array], sparse.csr_array, Array]:
    """The products, the matrix, and which rows have a weight that a float64 cannot hold."""
    merged = ops.merge_exactly(b for b in stated.sums.tagged(size).folded() if b.degree > 1)
    products, columns, count = [], [np.empty(0, int)], size
    for tagged, _ in merged.blocks:
        factors = tagged[:, :-1]
        if factors.shape[1] == 1:
            columns.append(factors[:, 0])
            continue
        is_new = np.append(True, (factors[1:] != factors[:-1]).any(axis=1))
        products.append(factors[is_new])
        columns.append(count + np.cumsum(is_new) - 1)
        count += len(products[-1])
    entries = Sums.untagged(merged.blocks, size)
    places = entries.owners, np.concatenate(columns)
    matrix = sparse.csr_array((entries.weights, places), (len(stated), count))
    inexact = np.isin(np.arange(len(stated)), Sums.untagged(merged.residue, size).owners)
    return products, matrix, inexact
