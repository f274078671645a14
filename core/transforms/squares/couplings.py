"""A square of a sum, and how it shows in the couplings.

In w (a . x)**2 the bits u and v are coupled by 2 w a_u a_v. So the couplings of any two of its
bits with the others are in proportion.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ... import precision
from ...terms import Array


class Square(NamedTuple):
    """`weight` (t - `lower`) (t - `upper`), for the sum t of `sizes` times the sorted `bits`."""

    bits: Array
    sizes: Array
    weight: float
    lower: float = np.nan
    upper: float = np.nan
    """It equals `lower`, or is 1 more for the penalty of a row that allows two sums."""

    @property
    def reach(self) -> tuple[float, float]:
        """The least and the greatest of t - `lower`."""
        least = np.minimum(self.sizes, 0).sum()
        most = np.maximum(self.sizes, 0).sum()
        return float(least - self.lower), float(most - self.lower)


class Unexplained:
    """The couplings that no square has explained yet. An explained one stays, as an entry of 0."""

    def __init__(self, couplings: sparse.csr_array) -> None:
        self.matrix = couplings.copy()
        self.matrix.sort_indices()
        self.degrees = np.diff(couplings.indptr)
        """How many neighbours each bit had at the start."""

    def entries(self, bit: int) -> tuple[Array, Array]:
        """Give all the neighbours that a bit has ever had, and a view of its couplings to them."""
        span = slice(*self.matrix.indptr[bit : bit + 2])
        return self.matrix.indices[span], self.matrix.data[span]

    def around(self, bit: int) -> tuple[Array, Array]:
        """Give the neighbours to which a bit is still coupled, and those couplings."""
        others, weights = self.entries(bit)
        return others[weights != 0], weights[weights != 0]

    def towards(self, bit: int, bits: Array) -> Array:
        """Give the couplings of one bit with these."""
        others, weights = self.entries(bit)
        at = np.minimum(np.searchsorted(others, bits), len(others) - 1)
        return np.asarray(np.where(others[at] == bits, weights[at], 0))

    def sum_through(self, first: int, second: int, nearly: float) -> tuple[Array, Array]:
        """Find the bits that are in one square with two coupled bits, which end the list.

        Also gives 2 w a_first times each bit's size a. A bit belongs if its couplings to the two
        are in the usual ratio, within the share `nearly`.
        """
        near, to_first = self.around(first)
        to_second = self.towards(second, near)
        between = to_first[near == second][0]
        is_shared = to_second != 0
        if not is_shared.any():
            return np.empty(0, int), np.empty(0)
        shared, to_first = near[is_shared], to_first[is_shared]
        ratios = to_second[is_shared] / to_first
        ratio = np.sort(ratios)[len(ratios) // 2]
        fits = np.abs(ratios - ratio) <= nearly * abs(ratio)
        bits = np.append(shared[fits], [first, second])
        return bits, np.append(to_first[fits], [between / ratio, between])

    def take_away(self, square: Square) -> None:
        """Subtract a square's couplings from those that there are."""
        for bit, size in zip(square.bits.tolist(), square.sizes.tolist(), strict=True):
            others, weights = self.entries(bit)
            at = np.minimum(np.searchsorted(others, square.bits), len(others) - 1)
            is_coupled = others[at] == square.bits
            part = 2 * square.weight * size * square.sizes[is_coupled]
            weights[at[is_coupled]] = less(weights[at[is_coupled]], part)


def less(weights: Array, part: Array) -> Array:
    """Subtract. Of real weights, what is left is dropped if it is no more than their rounding."""
    is_tiny = np.abs(weights - part) <= precision.ROUNDING * np.abs(weights)
    return np.where(is_tiny & ~precision.is_exact(weights), 0, weights - part)
