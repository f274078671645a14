"""A model's constraints as one matrix, in whole numbers wherever that can be done exactly."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import sparse

from ..terms import Array, Block, row_keys

_DENOMINATOR = 10**6
_ROUNDING = 2.0**-46
_CELLS = 1 << 24


@dataclass(frozen=True)
class Rows:
    """lower <= matrix y <= upper, where y is the model's bits and then their `products`.

    Each row is scaled, and its limits are drawn in to what it can reach.
    """

    size: int
    products: list[Array]
    """The factors of each, in one array for each degree."""
    matrix: sparse.csr_array
    lower: Array
    upper: Array
    whole: Array
    """Which rows hold whole numbers only. The others' limits allow for rounding."""

    @classmethod
    def of(cls, size: int, sums: Sequence[list[Block]], limits: Array) -> "Rows":
        """Each sum has no constant, and a row of `limits`."""
        owned = [(row, block) for row, blocks in enumerate(sums) for block in blocks]
        entries, products, count = [np.empty((3, 0))], [], size
        for degree in sorted({block.degree for _, block in owned}):
            group = [(row, block) for row, block in owned if block.degree == degree]
            factors = np.concatenate([block.rows for _, block in group])
            columns = factors[:, 0]
            if degree > 1:
                _, first, places = np.unique(row_keys(factors), True, True)
                products.append(factors[first])
                columns, count = count + places, count + len(first)
            owners = np.repeat([row for row, _ in group], [block.size for _, block in group])
            entries.append(
                np.array([owners, columns, np.concatenate([b.weights for _, b in group])])
            )
        rows, columns, values = np.hstack(entries)
        matrix = sparse.csr_array(
            (values, (rows.astype(int), columns.astype(int))), (len(sums), count)
        )
        limits, whole = limits.reshape(-1, 2).copy(), np.zeros(len(sums), bool)
        for row in range(len(sums)):
            weights = matrix.data[matrix.indptr[row] : matrix.indptr[row + 1]]
            weights[:], limits[row], whole[row] = _normalised(weights, *limits[row])
        return cls(size, products, matrix, limits[:, 0].copy(), limits[:, 1].copy(), whole)

    def __len__(self) -> int:
        return len(self.lower)

    def row(self, at: int) -> tuple[Array, Array]:
        """Its columns and their coefficients."""
        where = slice(*self.matrix.indptr[at : at + 2])
        return self.matrix.indices[where], self.matrix.data[where]

    @cached_property
    def factors(self) -> list[list[int]]:
        """Of each column."""
        return [[v] for v in range(self.size)] + [f for p in self.products for f in p.tolist()]

    @cached_property
    def limiting(self) -> tuple[Array, Array]:
        """Which lower limits, and which upper ones, some state might break."""
        reach = np.array([reach_of(self.row(at)[1]) for at in range(len(self))]).reshape(-1, 2)
        return self.lower > reach[:, 0], self.upper < reach[:, 1]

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
        width = self.size + len(self) + sum(factors.size for factors in self.products)
        step, parts = max(1, _CELLS // max(width, 1)), []
        for first in range(0, len(states), step):
            sums = self.sums(states[first : first + step])
            parts.append(np.maximum(np.maximum(self.lower - sums, sums - self.upper), 0))
        return np.vstack(parts)


def reach_of(weights: Array) -> tuple[float, float]:
    """The least and the greatest sum of some of them."""
    return weights[weights < 0].sum(), weights[weights > 0].sum()


def _whole_factor(weights: Array) -> float | None:
    """What turns them into whole numbers that a float64 adds exactly, as 10 does 0.1 and 0.3."""
    sizes = np.abs(weights)
    for unit in (1.0, sizes.min(initial=np.inf)):
        multiple, scaled = 1, sizes / unit
        while scaled.sum() < 2**53 and multiple <= 1000 * _DENOMINATOR:
            slack = 0 if multiple == unit == 1 else 2.0**-50 * scaled
            odd = scaled[np.abs(scaled - np.rint(scaled)) > slack]
            if not len(odd):
                return float(multiple / unit)
            denominator = Fraction(odd[0]).limit_denominator(_DENOMINATOR).denominator
            multiple *= denominator if denominator > 1 else 10
            scaled = sizes * multiple / unit
    return None


def _normalised(weights: Array, lower: float, upper: float) -> tuple[Array, list[float], bool]:
    if (factor := _whole_factor(weights)) is None:
        scale = math.ldexp(1, -math.frexp(np.abs(weights).max())[1])
        weights = scale * weights
        slack = _ROUNDING * np.abs(weights).sum()
        lower, upper = scale * lower - slack, scale * upper + slack
    else:
        weights = np.rint(factor * weights)
        divisor = int(np.gcd.reduce(weights.astype(np.int64), initial=0)) or 1
        weights = weights / divisor
        slack = min(0.25, _ROUNDING * max(1, np.abs(weights).sum()))
        lower = np.ceil(lower * factor / divisor - slack)
        upper = np.floor(upper * factor / divisor + slack)
    least, most = reach_of(weights)
    return weights, [max(lower, least), min(upper, most)], factor is not None
