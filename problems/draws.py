"""Random numbers for instances. A seed gives the same ones in every release of NumPy."""

import zlib

import numpy as np
from scipy.special import ndtri

from ..core.terms import Array


class Draws:
    """The random numbers of one instance, which follow from its family's name and some integers.

    All are made from a bit generator's raw stream, which is what NumPy promises to keep.
    """

    def __init__(self, family: str, *seed: int) -> None:
        self._stream = np.random.PCG64([zlib.crc32(family.encode()), *seed])

    def uniform(self, *shape: int) -> Array:
        """Draw numbers between 0 and 1, and never either."""
        high_bits = self._stream.random_raw(shape) >> np.uint64(12)
        return np.asarray((high_bits + 0.5) / 2.0**52)

    def normal(self, *shape: int) -> Array:
        """Draw standard normal numbers.

        They are rounded to 30 binary places, so that no library's last digit changes a problem.
        """
        return np.asarray(np.rint(ndtri(self.uniform(*shape)) * 2.0**30) / 2.0**30)

    def spins(self, *shape: int) -> Array:
        return np.where(self.uniform(*shape) < 0.5, -1.0, 1.0)

    def order(self, count: int) -> Array:
        """Draw a permutation of 0 to `count` - 1."""
        return np.argsort(self.uniform(count), kind="stable")

    def regular(self, size: int, width: int, each: int) -> Array:
        """Draw distinct rows of `width` distinct variables, with every variable in `each` rows.

        This is the configuration model: `each` copies of the `size` variables are shuffled and
        dealt into rows, again and again until nothing repeats.
        """
        while True:
            shuffled = self.order(size * each) // each
            rows = np.sort(shuffled.reshape(-1, width))
            if (np.diff(rows) > 0).all() and len(np.unique(rows, axis=0)) == len(rows):
                return rows
