"""A square of a sum, and how it shows in the couplings.

In w (a . x)**2 the bits u and v are coupled by 2 w a_u a_v. So the couplings of any two of its bits
with the others are in proportion. `exact.py` and `penalties.py` find squares by that, one at a
time, and take each away from the couplings that are still `Unexplained`.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ... import precision
from ...terms import Array


class Square(NamedTuple):
    """The product `weight` (t - `lower`) (t - `upper`), where t is a weighted sum of bits."""

    bits: Array
    """The positions of the sum's bits, in rising order."""
    sizes: Array
    """The coefficient of each bit in the sum."""
    weight: float
    lower: float = np.nan
    """The value of the sum at which the square is 0, or NaN while that is not known."""
    upper: float = np.nan
    """The other such value. It equals `lower`, or is 1 more for a row that allows two sums."""

    @property
    def reach(self) -> tuple[float, float]:
        """The least and the greatest of t - `lower`."""
        least = np.minimum(self.sizes, 0).sum()
        most = np.maximum(self.sizes, 0).sum()
        return float(least - self.lower), float(most - self.lower)


class Unexplained:
    """The couplings that no square has explained yet. An explained one stays, as an entry of 0."""

    def __init__(self, couplings: sparse.csr_array) -> None:
        """Start from a copy of `couplings`, a symmetric matrix of bits by bits."""
        self.matrix = couplings.copy()
        self.matrix.sort_indices()
        self.degrees = np.diff(couplings.indptr)
        """The number of neighbours that each bit had at the start."""

    def entries(self, bit: int) -> tuple[Array, Array]:
        """Give all the neighbours that a bit has ever had, and a view of its couplings to them."""
        span = slice(*self.matrix.indptr[bit : bit + 2])
        return self.matrix.indices[span], self.matrix.data[span]

    def around(self, bit: int) -> tuple[Array, Array]:
        """Give the neighbours to which a bit is still coupled, and those couplings."""
        others, weights = self.entries(bit)
        return others[weights != 0], weights[weights != 0]

    def towards(self, bit: int, bits: Array) -> Array:
        """Give the coupling of `bit` with each of `bits`, which is 0 where there is none."""
        others, weights = self.entries(bit)
        at = np.minimum(np.searchsorted(others, bits), len(others) - 1)
        return np.asarray(np.where(others[at] == bits, weights[at], 0))

    def sum_through(self, first: int, second: int, nearly: float) -> tuple[Array, Array]:
        """Find the bits that are in one square with two coupled bits.

        Gives those bits, which end with `first` and `second`, and 2 w a_first times each one's size
        a. A bit belongs if the ratio of its couplings to the two is the median one, to within the
        share `nearly`. Both arrays are empty if the two have no neighbour in common.
        """
        neighbours, to_first = self.around(first)
        to_second = self.towards(second, neighbours)
        between = to_first[neighbours == second][0]
        is_shared = to_second != 0
        if not is_shared.any():
            return np.empty(0, int), np.empty(0)
        shared, to_first = neighbours[is_shared], to_first[is_shared]
        ratios = to_second[is_shared] / to_first
        median_ratio = np.sort(ratios)[len(ratios) // 2]
        fits = np.abs(ratios - median_ratio) <= nearly * abs(median_ratio)
        bits = np.append(shared[fits], [first, second])
        return bits, np.append(to_first[fits], [between / median_ratio, between])

    def take_away(self, square: Square) -> None:
        """Subtract a square's couplings from those that there are."""
        for bit, size in zip(square.bits.tolist(), square.sizes.tolist(), strict=True):
            others, weights = self.entries(bit)
            at = np.minimum(np.searchsorted(others, square.bits), len(others) - 1)
            is_coupled = others[at] == square.bits
            explained = 2 * square.weight * size * square.sizes[is_coupled]
            weights[at[is_coupled]] = less(weights[at[is_coupled]], explained)


def less(weights: Array, part: Array) -> Array:
    """Subtract `part` from `weights`. An inexact weight becomes 0 if only its rounding is left."""
    is_tiny = np.abs(weights - part) <= precision.ROUNDING * np.abs(weights)
    return np.where(is_tiny & ~precision.is_exact(weights), 0, weights - part)
