"""A model's constraints as they were stated, over its bits.

The readers and the modelling make a `Statement`, and `rows.py` derives the normal form from it.
"""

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
    """A single row: lower <= expression <= upper. A limit that is missing is None."""

    expression: BarePolynomial
    lower: Any
    upper: Any
    name: str | None
    weight: float | None
    """The weight of the row's penalty, if the user has set one."""


@dataclass(frozen=True)
class Statement:
    """All the rows of a model, before their normal form. Row i limits sum i of `sums`."""

    names: Sequence[str]
    sums: Sums
    limits: Array
    """The lower and the upper limit of each row, of shape (rows, 2). A missing one is infinite."""
    residues: Array | None = None
    """What the limits lose by being too large for a float64."""
    given_weights: Array | None = None
    """The penalty weights that the user has set, if any; see `weights`."""

    def __len__(self) -> int:
        return len(self.names)

    @property
    def limit_residues(self) -> Array:
        """The `residues`, as zeros if there are none."""
        return np.zeros(self.limits.shape) if self.residues is None else self.residues

    @property
    def weights(self) -> Array:
        """The weight of each row's penalty where the user has set it, and otherwise NaN."""
        return np.full(len(self), np.nan) if self.given_weights is None else self.given_weights

    @cached_property
    def _places(self) -> tuple[Array, Array, Array]:
        """The terms' order by row, each row's start in that order, and each term's in `flat`."""
        owners, lengths = self.sums.owners, self.sums.lengths
        order = np.argsort(owners, kind="stable")
        bounds = np.searchsorted(owners[order], np.arange(len(self) + 1))
        return order, bounds, np.append(0, np.cumsum(lengths))

    def coefficients(self, row: int) -> Array:
        """Give the weights of one row's terms, with its constants."""
        return np.asarray(self.sums.weights[self.sums.owners == row])

    def overshoots(self, row: int, state: Array) -> tuple[float, float]:
        """Say exactly how far a 0/1 state is below a row's lower limit, and above its upper one."""
        order, bounds, starts = self._places
        flat, weights = self.sums.flat, self.sums.weights
        parts = []
        for term in order[bounds[row] : bounds[row + 1]].tolist():
            factors = flat[starts[term] : starts[term + 1]]
            if state[factors].all():
                parts.append(weights[term])
        residues = (0.0, 0.0) if self.residues is None else self.residues[row]
        above_lower, above_upper = (
            math.fsum([*parts, -limit, -residue])
            for limit, residue in zip(self.limits[row], residues, strict=True)
        )
        return -above_lower, above_upper

    def split(self, labels: Sequence[Label]) -> Iterator[StatedRow]:
        """Give each row by itself, over the labels that it uses."""
        limits = zip(self.limits.tolist(), self.limit_residues.tolist(), strict=True)
        weights = (None if math.isnan(weight) else weight for weight in self.weights.tolist())
        rows = zip(self.names, self.sums.split(len(self)), limits, weights, strict=True)
        for name, terms, sides, weight in rows:
            used, places = np.unique(terms.flat, return_inverse=True)
            blocks = terms._replace(flat=places).blocks()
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
