"""A model's constraints as one matrix, and the verdict on a state.

Solvers, presolve and penalties all read the rows from here. `Rows` also keeps the rows as they were
stated, which settle the cases that are too close for a float64 sum.
"""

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

_CELLS_AT_ONCE = 1 << 24
"""About how many numbers a batch of states may take while it is judged, which bounds the memory."""


@dataclass(frozen=True)
class Rows:
    """A model's constraints, as lower <= matrix y <= upper.

    The vector y is the model's bits and then their `products`. Each row is in its normal form, and
    its limits are drawn in to what it can reach.
    """

    stated: Statement
    size: int
    """The number of bits."""
    products: list[Array]
    """The factors of each product, in one array of shape (products, degree) for each degree."""
    matrix: sparse.csr_array
    lower: Array
    upper: Array
    whole: Array
    """A mask of the rows whose whole numbers add up exactly. The others' limits are a bit wide."""
    limiting: Array
    """Whether some state might break each row's lower and its upper limit, of shape (rows, 2)."""
    margins: Array
    """The most by which each row's limits are too wide."""
    slack: Array
    """By how much each stated row may miss its two limits, since its numbers were rounded."""
    disputed: Array
    """The numbers of the rows that the vendors' tolerance may make wider than they are here."""
    blurred: Array
    """The numbers of the rows whose decimals have more digits than a float64 holds."""

    @classmethod
    def of(cls, size: int, stated: Statement, uncut_columns: Array | None = None) -> "Rows":
        """Bring rows to their normal form. The `uncut_columns` keep their proportions."""
        products, matrix, inexact = merged_rows(size, stated)
        form = NormalForm.of(stated, matrix, inexact, uncut_columns)
        matrix.data = form.weights
        least, greatest = form.reach.T
        lower, upper = form.limits.T
        doubt = 2 * form.margins
        limiting = np.column_stack([lower + doubt > least, upper - doubt < greatest])
        return cls(
            stated=stated,
            size=size,
            products=products,
            matrix=matrix,
            lower=np.maximum(lower, least),
            upper=np.minimum(upper, greatest),
            whole=form.whole,
            limiting=limiting,
            margins=form.margins,
            slack=form.slack,
            disputed=np.flatnonzero((form.disputed & limiting).any(axis=1)),
            blurred=np.flatnonzero(form.blurred),
        )

    @staticmethod
    @lru_cache(maxsize=64)
    def none(size: int) -> "Rows":
        """Give an empty set of rows over `size` bits, as a polynomial has."""
        return Rows.of(size, Statement([], Sums.of([]), np.empty((0, 2))))

    def without(self, fixed: Array, values: Array) -> "Rows":
        """Give the bits in the mask `fixed` their `values`, and the rows over the other bits.

        `values` is 1 for each bit that stays.
        """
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
        """Give one row's columns and their coefficients."""
        start, end = self.matrix.indptr[at : at + 2]
        return self.matrix.indices[start:end], self.matrix.data[start:end]

    @cached_property
    def factors(self) -> sparse.csr_array:
        """A matrix of columns by bits, with 1 where the bit is a factor of the column."""
        groups = [np.arange(self.size)[:, None], *self.products]
        starts, flat, _ = ops.end_to_end(Block(rows, np.ones(len(rows))) for rows in groups)
        return sparse.csr_array((np.ones(len(flat)), flat, starts), (len(starts) - 1, self.size))

    @property
    def impossible(self) -> Array:
        """The numbers of the rows that no state can keep."""
        return np.flatnonzero(self.lower > self.upper)

    @cached_property
    def scales(self) -> Array:
        """The mean size of each row's coefficients."""
        counts = np.diff(self.matrix.indptr)
        return np.where(counts, abs(self.matrix).sum(axis=1) / np.maximum(counts, 1), 1.0)

    def sums(self, states: Array) -> Array:
        """Compute each row's value in each 0/1 state, of shape (states, rows)."""
        bits = states.T != 0
        columns = np.vstack([bits, *(bits[factors].all(axis=1) for factors in self.products)])
        return np.asarray(self.matrix @ columns.astype(float)).T

    def excess(self, states: Array) -> Array:
        """Say how far each row is outside its limits in each 0/1 state, of shape (states, rows)."""
        sums = self.sums(states)
        excess = np.maximum(np.maximum(self.lower - sums, sums - self.upper), 0)
        # So near a limit a float64 sum cannot tell, and the row is added up again, exactly.
        inexact = np.flatnonzero(self.margins)
        above_lower = sums[:, inexact] - self.lower[inexact]
        below_upper = self.upper[inexact] - sums[:, inexact]
        rooms = np.dstack([above_lower, below_upper])
        is_near = (rooms <= 3 * self.margins[inexact, None]) & self.limiting[inexact]
        for state, at in np.argwhere(is_near.any(axis=2) & (excess[:, inexact] == 0)):
            row = inexact[at]
            if (self.stated.overshoots(row, states[state]) > self.slack[row]).any():
                excess[state, row] = self.margins[row]
        return np.asarray(excess)

    def distances(self, states: Array) -> Array:
        """Estimate how many flips each 0/1 state is from keeping all rows; 0 if it does."""
        width = self.size + len(self) + sum(factors.size for factors in self.products)
        batch_size = max(1, _CELLS_AT_ONCE // max(width, 1))
        firsts = range(0, len(states), batch_size)
        batches = (states[first : first + batch_size] for first in firsts)
        return np.concatenate([self.excess(batch) @ (1 / self.scales) for batch in batches])

    def kept_by_rounding(self, state: Array) -> tuple[int, float] | None:
        """Find a row that a state keeps only if the row's decimals are taken as rounded.

        Return the first such row and by how much it misses its limit, or None.
        """
        sums = self.stated.sums
        is_on = sums.holding(state == 0) == 0
        totals = np.bincount(sums.owners, is_on * sums.weights, len(self))[:, None]
        misses = (totals - self.stated.limits) * [-1, 1]
        noise = 2 * precision.ROUNDING * np.bincount(sums.owners, np.abs(sums.weights), len(self))
        kept = np.argwhere((misses > noise[:, None]) & (misses <= self.slack))
        if not len(kept):
            return None
        row, side = kept[0]
        return row, misses[row, side]


def merged_rows(size: int, stated: Statement) -> tuple[list[Array], sparse.csr_array, Array]:
    """Merge the like terms of each row, and give each distinct product a column after the bits.

    Return the products' factors, the matrix, and a mask of the rows that have a weight which a
    float64 cannot hold. The rows' constants are left out.
    """
    # A term's last factor is the tag of its row, so a constant has the degree 1.
    blocks = stated.sums.tagged(size).folded()
    merged = ops.merge_exactly(block for block in blocks if block.degree > 1)
    products = []
    columns = [np.empty(0, int)]
    column_count = size
    for tagged, _ in merged.blocks:
        factors = tagged[:, :-1]
        if factors.shape[1] == 1:
            columns.append(factors[:, 0])
            continue
        is_new = np.append(True, (factors[1:] != factors[:-1]).any(axis=1))
        products.append(factors[is_new])
        columns.append(column_count + np.cumsum(is_new) - 1)
        column_count += len(products[-1])
    entries = Sums.untagged(merged.blocks, size)
    places = entries.owners, np.concatenate(columns)
    matrix = sparse.csr_array((entries.weights, places), (len(stated), column_count))
    inexact = np.isin(np.arange(len(stated)), Sums.untagged(merged.residue, size).owners)
    return products, matrix, inexact
