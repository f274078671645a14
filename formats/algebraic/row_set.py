"""A model's rows as a file or a library states them, over its own variables.

A `RowSet` is part of an `Algebra`, which later spells those variables in bits.
"""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...core.errors import InputError
from ...core.output import quoted
from ...core.terms import Array, first_of
from ...core.terms.sums import Sums


@dataclass
class RowSet:
    """Rows of the form lower <= sum <= upper. The owner of each term in `sums` is its row."""

    names: Sequence[str]
    sums: Sums
    limits: Array
    """The lower and the upper limit of each row, in shape (rows, 2). A missing one is infinite."""
    indicators: Array = field(default_factory=lambda: np.empty(0, np.int32))
    """The variables that switch rows on, which must be bits."""

    def __len__(self) -> int:
        return len(self.names)

    def keeping(self, kept: Array) -> "RowSet":
        """Give only the rows that the mask `kept` marks, numbered afresh."""
        if kept.all():
            return self
        sums = self.sums.take(kept[self.sums.owners])
        sums = sums._replace(owners=(np.cumsum(kept, dtype=np.int32) - 1)[sums.owners])
        names = list(itertools.compress(self.names, kept.tolist()))
        return replace(self, names=names, sums=sums, limits=self.limits[kept])

    def distinct_names(self) -> Sequence[str]:
        """Give the rows' names, with " (2)", " (3)" and so on after each one that repeats."""
        if len(set(self.names)) == len(self):
            return self.names
        taken: Counter[str] = Counter()
        names = []
        for name in self.names:
            taken[name] += 1
            names.append(name if taken[name] == 1 else f"{name} ({taken[name]})")
        return names

    def only_if(self, rows: Array, bits: Array, values: Array) -> "RowSet":
        """Give the set in which each of `rows` need hold only where its bit has its value, 0 or 1.

        The three arrays have an entry for each such row. The row is brought to the limit 0, and
        multiplied by the bit or by its complement. So it reads 0 against 0 where it is switched
        off.
        """
        if not len(rows):
            return self
        lower, upper = self.limits[rows].T
        sides = np.where(np.isfinite(lower), lower, upper)
        ranged = np.isfinite(upper - lower) & (lower != upper)
        at = first_of(rows[ranged | ~np.isfinite(sides) | ~np.isin(values, (0, 1))])
        if at is not None:
            name = quoted(self.names[at])
            raise InputError(f"the indicator {name} needs one limit, and a value of 0 or 1")
        place = np.full(len(self), -1)
        place[rows] = np.arange(len(rows))
        sums = self.sums.plus(Sums.constants(rows.astype(np.int32), -sides))
        switched = sums.take(place[sums.owners] >= 0)
        # A sum s becomes s * bit for the value 1, and s - s * bit for the value 0.
        products = Sums(
            switched.owners,
            switched.lengths + 1,
            np.insert(switched.flat, np.cumsum(switched.lengths), bits[place[switched.owners]]),
            switched.weights * (2 * values[place[switched.owners]] - 1),
        )
        limits = self.limits.copy()
        limits[rows] -= sides[:, None]
        kept = sums.take(~np.isin(sums.owners, rows[values == 1]))
        return RowSet(self.names, kept.plus(products), limits, bits)
