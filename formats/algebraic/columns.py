"""A model's variables as a file or a library declares them, and the bits that spell them."""

import enum
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ...core.modelling.variables import check_bounds, on_grid
from ...core.output import quoted
from ...core.terms import Array, first_of
from ...core.terms.labels import Label, digits_of
from ..origin import Origin

_BOUND_ROUNDING = 1e-9


class VariableKind(enum.IntEnum):
    CONTINUOUS = enum.auto()
    BINARY = enum.auto()
    INTEGER = enum.auto()
    SPIN = enum.auto()
    WHOLE = enum.auto()
    """Continuous, but a whole number at some optimum."""
    GRIDDED = enum.auto()


def with_infinity(values: Any) -> Any:
    """Writers spell infinity as 1e20 or more."""
    return np.where(np.abs(values) >= 1e20, np.copysign(np.inf, values), values)


@dataclass
class Columns:
    names: Sequence[Any]
    kinds: Array
    bounds: Array
    """The lower and the upper one of each."""
    lines: Array
    """For messages; 0 where there is none."""

    @classmethod
    def continuous(cls, names: Sequence[Any]) -> "Columns":
        """From 0 up, as all are until a file says more."""
        count = len(names)
        bounds = np.tile([0.0, np.inf], (count, 1))
        return cls(
            names, np.full(count, VariableKind.CONTINUOUS, np.int8), bounds, np.zeros(count, int)
        )

    def __len__(self) -> int:
        return len(self.names)

    def take(self, which: Array) -> "Columns":
        names = list(map(self.names.__getitem__, which.tolist()))
        return Columns(names, self.kinds[which], self.bounds[which], self.lines[which])

    def bound(self, which: Array, bounds: Array) -> None:
        """NaN leaves a bound as it is. Of two for one variable, the later holds."""
        for side, values in enumerate(bounds.T):
            given = ~np.isnan(values)
            self.bounds[which[given], side] = values[given]

    @property
    def are_continuous(self) -> Array:
        return np.asarray(self.kinds == VariableKind.CONTINUOUS)

    @property
    def are_fixed(self) -> Array:
        return np.asarray(self.bounds[:, 0] == self.bounds[:, 1])

    @property
    def are_bits(self) -> Array:
        is_whole = ~self.are_continuous & (self.kinds != VariableKind.GRIDDED)
        return np.asarray(is_whole & (self.bounds == [0, 1]).all(axis=1))

    def error(self, origin: Origin, at: Any, cause: str) -> Exception:
        """`cause` has {} in the place of the variable's name."""
        return origin.error(cause.format(quoted(self.names[at])), int(self.lines[at]))

    def round_bounds(self, origin: Origin) -> None:
        whole, (lower, upper) = ~self.are_continuous, self.bounds.T
        binary = self.kinds == VariableKind.BINARY
        lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
        lower[whole] = np.ceil(lower[whole] - _BOUND_ROUNDING)
        upper[whole] = np.floor(upper[whole] + _BOUND_ROUNDING)
        if (
            at := first_of(np.flatnonzero((lower > upper) | (lower == np.inf) | (upper == -np.inf)))
        ) is not None:
            raise self.error(origin, at, "no value of {} is within its bounds")

    def with_values(self) -> sparse.csr_array:
        """For `Sums.substituted`: each that is fixed as its value, and any other as itself."""
        count, fixed = len(self), self.are_fixed
        places = np.where(fixed, count, np.arange(count))
        values = np.where(fixed, self.bounds[:, 0], 1.0)
        return sparse.csr_array((values, places, np.arange(count + 1)), (count, count + 1))

    def in_bits(self, real_step: float | None) -> tuple[list[Label], sparse.csr_array]:
        """The bits, and for `Sums.substituted` each variable in them. Its bounds must be finite."""
        bits = np.flatnonzero(self.are_bits)
        labels: list[Label] = list(map(self.names.__getitem__, bits.tolist()))
        numbers = np.flatnonzero(~self.are_bits & ~self.are_continuous)
        owners, weights = list[int](), list[float]()
        for at, (lower, upper) in zip(numbers.tolist(), self.bounds[numbers].tolist(), strict=True):
            if self.kinds[at] == VariableKind.GRIDDED:
                digits, unit = on_grid(self.names[at], lower, upper, real_step), real_step or 1
            else:
                check_bounds(self.names[at], lower, upper)
                step = 2 if self.kinds[at] == VariableKind.SPIN else 1
                digits, unit = digits_of(self.names[at], int(lower), int(upper), step), 1
            labels += digits
            weights += [unit * digit.weight for digit in digits]
            owners += [at] * (len(weights) - len(owners))
        shifted = numbers[self.bounds[numbers, 0] != 0]
        rows = np.concatenate([bits, np.array(owners, int), shifted])
        places = np.minimum(np.arange(len(rows)), len(labels))
        values = np.concatenate([np.ones(len(bits)), weights, self.bounds[shifted, 0]])
        return labels, sparse.csr_array((values, (rows, places)), (len(self), len(labels) + 1))
