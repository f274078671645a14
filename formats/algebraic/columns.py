"""A model's variables as a file or a library declares them, and the bits that spell them.

As in linear programming, a variable is called a column. The readers fill in `Columns`, and
`algebra.py` narrows them down and has them spelt.
"""

import enum
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...core.modelling.variables import check_bounds, on_grid
from ...core.output import quoted
from ...core.terms import Array, first_of
from ...core.terms.labels import Label, digits_of
from ..origin import Origin

_BOUND_ROUNDING = 1e-9
"""How far a bound may miss a whole number, and still be taken as that number."""
_INFINITY = 1e20
"""Writers spell infinity as this or more."""


class VariableKind(enum.IntEnum):
    """The values that a variable may take between its bounds."""

    CONTINUOUS = enum.auto()
    BINARY = enum.auto()
    INTEGER = enum.auto()
    SPIN = enum.auto()
    WHOLE = enum.auto()
    """A variable that is continuous, but a whole number at some optimum."""
    GRIDDED = enum.auto()
    """A continuous variable that is kept to the grid of the option `real_step`."""


def with_infinity(values: Array) -> Array:
    """Give the values with each that is spelt as infinite made so."""
    return np.where(np.abs(values) >= _INFINITY, np.copysign(np.inf, values), values)


@dataclass
class Columns:
    """The variables of a model, with an entry for each in every field."""

    names: Sequence[Label]
    kinds: Array
    """The `VariableKind` of each variable."""
    bounds: Array
    """The lower and the upper bound of each variable, in shape (variables, 2)."""
    lines: Array
    """The line that a message about each variable names, or 0 where there is none."""

    @classmethod
    def continuous(cls, names: Sequence[Label]) -> "Columns":
        """Make continuous variables from 0 up, as all are until a file says more."""
        count = len(names)
        bounds = np.tile([0.0, np.inf], (count, 1))
        kinds = np.full(count, VariableKind.CONTINUOUS, np.int8)
        return cls(names, kinds, bounds, np.zeros(count, int))

    def __len__(self) -> int:
        return len(self.names)

    def take(self, which: Array) -> "Columns":
        names = list(map(self.names.__getitem__, which.tolist()))
        return Columns(names, self.kinds[which], self.bounds[which], self.lines[which])

    def bound(self, which: Array, bounds: Array) -> None:
        """Set the bounds of the variables at the positions `which`, from a pair for each.

        NaN leaves a bound as it is. Of two for one variable, the later holds.
        """
        for side, values in enumerate(bounds.T):
            is_stated = ~np.isnan(values)
            self.bounds[which[is_stated], side] = values[is_stated]

    @property
    def are_continuous(self) -> Array:
        return np.asarray(self.kinds == VariableKind.CONTINUOUS)

    @property
    def are_fixed(self) -> Array:
        return np.asarray(self.bounds[:, 0] == self.bounds[:, 1])

    @property
    def are_bits(self) -> Array:
        """A mask of the whole variables from 0 to 1, however they were declared."""
        is_whole = ~self.are_continuous & (self.kinds != VariableKind.GRIDDED)
        return np.asarray(is_whole & (self.bounds == [0, 1]).all(axis=1))

    def error(self, origin: Origin, at: int, cause: str) -> Exception:
        """Make an error about a variable. `cause` has {} in the place of its name."""
        return origin.error(cause.format(quoted(self.names[at])), int(self.lines[at]))

    def round_bounds(self, origin: Origin) -> None:
        """Round the bounds of whole variables inwards, and refuse bounds that leave no value."""
        lower, upper = self.bounds.T
        whole = ~self.are_continuous
        binary = self.kinds == VariableKind.BINARY
        lower[binary] = np.maximum(lower[binary], 0)
        upper[binary] = np.minimum(upper[binary], 1)
        lower[whole] = np.ceil(lower[whole] - _BOUND_ROUNDING)
        upper[whole] = np.floor(upper[whole] + _BOUND_ROUNDING)
        has_no_value = (lower > upper) | (lower == np.inf) | (upper == -np.inf)
        at = first_of(np.flatnonzero(has_no_value))
        if at is not None:
            raise self.error(origin, at, "no value of {} is within its bounds")

    def with_values(self) -> sparse.csr_array:
        """Give the forms for `Sums.substituted` that put in the value of each fixed variable."""
        count = len(self)
        fixed = self.are_fixed
        places = np.where(fixed, count, np.arange(count))
        values = np.where(fixed, self.bounds[:, 0], 1.0)
        return sparse.csr_array((values, places, np.arange(count + 1)), (count, count + 1))

    def in_bits(self, real_step: float | None) -> tuple[list[Label], sparse.csr_array]:
        """Give the bits' labels, and the forms for `Sums.substituted` that spell the variables.

        The forms have a row for each variable, a column for each bit, and a last one for the
        constant. A bit stands for itself. An integer is its lower bound plus its weighted digits,
        so its bounds must be finite.
        """
        bits = np.flatnonzero(self.are_bits)
        labels: list[Label] = list(map(self.names.__getitem__, bits.tolist()))
        numbers = np.flatnonzero(~self.are_bits & ~self.are_continuous)
        owners: list[int] = []
        weights: list[float] = []
        for at, (lower, upper) in zip(numbers.tolist(), self.bounds[numbers].tolist(), strict=True):
            if self.kinds[at] == VariableKind.GRIDDED:
                digits = on_grid(self.names[at], lower, upper, real_step)
                unit = real_step or 1
            else:
                check_bounds(self.names[at], lower, upper)
                step = 2 if self.kinds[at] == VariableKind.SPIN else 1
                digits = digits_of(self.names[at], int(lower), int(upper), step)
                unit = 1
            labels += digits
            weights += [unit * digit.weight for digit in digits]
            owners += [at] * len(digits)
        shifted = numbers[self.bounds[numbers, 0] != 0]
        rows = np.concatenate([bits, np.array(owners, int), shifted])
        # Each bit has one entry, in its own column. The lower bounds after them share the last.
        places = np.minimum(np.arange(len(rows)), len(labels))
        values = np.concatenate([np.ones(len(bits)), weights, self.bounds[shifted, 0]])
        return labels, sparse.csr_array((values, (rows, places)), (len(self), len(labels) + 1))
