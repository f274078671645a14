"""A model's constraints as they were stated, over its bits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..terms import Array
from ..terms.bare_polynomial import BarePolynomial
from ..terms.labels import Label
from ..terms.sums import Sums


class StatedRow(NamedTuple):
    """One row by itself: lower <= expression <= upper. A limit that is missing is None."""

    expression: BarePolynomial
    lower: Any
    upper: Any
    name: str | None
    weight: float | None
    """Of its penalty, if the user has set one."""


@dataclass(frozen=True)
class Statement:
    names: Sequence[str]
    sums: Sums
    limits: Array
    """The lower and the upper one of each row. One that is missing is infinite."""
    residues: Array | None = None
    """What the limits lose by being too large for a float64."""
    given_weights: Array | None = None

    def __len__(self) -> int:
        return len(self.names)

    @property
    def limit_residues(self) -> Array:
        return np.zeros(self.limits.shape) if self.residues is None else self.residues

    @property
    def weights(self) -> Array:
        """Of the rows' penalties, where the user has set them; else NaN."""
        return np.full(len(self), np.nan) if self.given_weights is None else self.given_weights

    @cached_property
    def _places(self) -> tuple[Array, Array, Array]:
        """The terms by row, where each row starts among them, and where each term does."""
        owners, lengths = self.sums.owners, self.sums.lengths
        order = np.argsort(owners, kind="stable")
        bounds = np.searchsorted(owners[order], np.arange(len(self) + 1))
        return order, bounds, np.append(0, np.cumsum(lengths))

    def coefficients(self, row: int) -> Array:
        return np.asarray(self.sums.weights[self.sums.owners == row])

    def overshoots(self, row: int, state: Array) -> tuple[float, float]:
        """How far a 0/1 state is below the row's lower limit, and above its upper one, exactly."""
        order, bounds, starts = self._places
        flat, weights = self.sums.flat, self.sums.weights
        terms = order[bounds[row] : bounds[row + 1]].tolist()
        parts = [weights[at] for at in terms if state[flat[starts[at] : starts[at + 1]]].all()]
        rests = (0.0, 0.0) if self.residues is None else self.residues[row]
        lower, upper = (
            math.fsum([*parts, -limit, -rest])
            for limit, rest in zip(self.limits[row], rests, strict=True)
        )
        return -lower, upper

    def split(self, labels: Sequence[Label]) -> Iterator[StatedRow]:
        """Give each row by itself, over the labels that it uses."""
        limits = zip(self.limits.tolist(), self.limit_residues.tolist(), strict=True)
        weights = (None if math.isnan(weight) else weight for weight in self.weights.tolist())
        rows = zip(self.names, self.sums.split(len(self)), limits, weights, strict=True)
        for name, own, sides, weight in rows:
            used, places = np.unique(own.flat, return_inverse=True)
            blocks = own._replace(flat=places).blocks()
            expression = BarePolynomial.from_blocks([labels[at] for at in used], blocks, "binary")
            lower, upper = map(_whole_limit, *sides)
            yield StatedRow(expression, lower, upper, name, weight)


def _whole_limit(limit: float, residue: float) -> float | int | None:
    """Join a limit and what its float64 has lost. An infinite one limits nothing."""
    if math.isinf(limit):
        return None
    if residue:
        return int(limit) + int(residue)
    return limit + 0.0
