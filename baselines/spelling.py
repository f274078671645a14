"""The columns of an integer programme that spell a problem's state.

A problem holds an integer as binary digits, and a `Program` may hold it as one column. A `Spelling`
converts between the two: a vendor's answers one way, and a state to start from the other.
"""

from dataclasses import dataclass

import numpy as np

from ..core.inverse import Inverse
from ..core.terms import Array
from ..core.terms.integers import Digits, spelt
from ..core.transforms.propagation import digit_matrix


@dataclass(frozen=True)
class Spelling(Inverse):
    """A programme's first columns are the bits that it keeps, and then one for each integer."""

    size: int
    """The number of the problem's bits."""
    kept: Array
    """The problem's bits that are columns."""
    digits: Digits = ()
    """The digits of the integers that are columns."""

    @property
    def columns(self) -> int:
        """The number of columns that it takes to spell a state."""
        return len(self.kept) + len(self.digits)

    def back(self, states: Array) -> Array:
        """Find the problem's bits from the columns' values. Those such as 0.9999999 are rounded."""
        values = np.rint(states[:, : self.columns])
        integers = values[:, len(self.kept) :].T
        bits = np.zeros((len(states), self.size), np.uint8)
        for (places, weights), integer in zip(self.digits, integers, strict=True):
            bits[:, places] = spelt(integer, weights)
        bits[:, self.kept] = values[:, : len(self.kept)] > 0
        return bits

    def forth(self, state: Array) -> Array:
        """Give the values of the columns that spell one 0/1 state of the problem."""
        integers = digit_matrix(self.digits, self.size) @ state
        return np.append(state[self.kept], integers).astype(float)
