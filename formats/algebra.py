"""An objective with rows and bounds, as LP and MPS files state it, brought down to a problem.

Writers carry an offset on a variable that is fixed at 1, and a non-linear objective on a free
variable that one row ties to it. Both are substituted out.
"""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ..core import terms as ops
from ..core.output import quoted
from ..core.polynomial import Polynomial
from ..core.terms import Array
from .text.cells import Keys
from .text.source import Source

Kind = Literal["binary", "integer", "continuous"]


class Sum(NamedTuple):
    """Terms end to end, over numbered variables. A power repeats its variable."""

    lengths: Array
    flat: Array
    weights: Array

    @property
    def owners(self) -> Array:
        """The term of each entry of `flat`."""
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    def plus(self, other: "Sum", factor: float) -> "Sum":
        scaled = other._replace(weights=factor * other.weights)
        return Sum(*(np.concatenate(parts) for parts in zip(self, scaled, strict=True)))

    def fixed(self, values: Array) -> "Sum":
        """With each variable replaced by its value, unless that is NaN."""
        known = ~np.isnan(values[self.flat])
        if not known.any():
            return self
        owners, weights = self.owners, self.weights.copy()
        np.multiply.at(weights, owners[known], values[self.flat[known]])
        return Sum(np.bincount(owners[~known], minlength=len(weights)), self.flat[~known], weights)

    def slope(self, variable: int) -> float | None:
        """The variable's coefficient; None if it is in a product."""
        holders = self.owners[self.flat == variable]
        return float(self.weights[holders].sum()) if (self.lengths[holders] == 1).all() else None

    def without(self, variable: int) -> "Sum":
        kept = np.ones(len(self.weights), bool)
        kept[self.owners[self.flat == variable]] = False
        return Sum(self.lengths[kept], self.flat[kept[self.owners]], self.weights[kept])


def split_sums(keys: Keys, weights: list[Array]) -> list[Sum]:
    """The sums whose terms were added to `keys` one after another, with these weights."""
    lengths = np.split(keys.lengths, np.cumsum([len(part) for part in weights])[:-1])
    flat = np.split(keys.flat, np.cumsum([part.sum() for part in lengths])[:-1])
    return [Sum(*parts) for parts in zip(lengths, flat, weights, strict=True)]


def constant(value: float) -> Sum:
    return Sum(np.zeros(1, np.int64), np.empty(0, np.int32), np.array([value]))


class Row(NamedTuple):
    name: str
    line: int | None
    terms: Sum
    lower: float
    upper: float


@dataclass
class Variable:
    name: str
    kind: Kind = "continuous"
    lower: float = 0.0
    upper: float = math.inf
    line: int | None = None


@dataclass
class Algebra:
    source: Source
    variables: list[Variable]
    objective: Sum
    maximize: bool
    rows: list[Row]
    _gone: set[int] = field(default_factory=set)

    def settle(self) -> Polynomial:
        self._round_bounds()
        self.rows = [row for row in self.rows if not self._becomes_bound(row)]
        self._fix()
        for at, variable in enumerate(self.variables):
            if variable.kind == "continuous" and at not in self._gone:
                self._substitute(at)
        for row in self.rows[:1]:
            raise self.source.constraint(quoted(row.name), row.line)
        return self._polynomial()

    def _round_bounds(self) -> None:
        for variable in self.variables:
            if variable.kind == "binary":
                variable.lower, variable.upper = max(variable.lower, 0), min(variable.upper, 1)
            if variable.kind != "continuous":
                variable.lower = float(np.ceil(variable.lower - 1e-9))
                variable.upper = float(np.floor(variable.upper + 1e-9))
            if not variable.lower <= variable.upper:
                cause = f"no value of {quoted(variable.name)} is within its bounds"
                raise self.source.error(cause, variable.line)

    def _becomes_bound(self, row: Row) -> bool:
        """Whether the row only fixes a continuous variable, or limits nothing at all."""
        if row.lower == -math.inf and row.upper == math.inf:
            return True
        lengths, flat, weights = row.terms
        if lengths.tolist() != [1] or row.lower != row.upper or not weights[0]:
            return False
        variable, value = self.variables[flat[0]], row.lower / weights[0]
        if variable.kind != "continuous" or not variable.lower <= value <= variable.upper:
            return False
        variable.lower = variable.upper = value
        return True

    def _fix(self) -> None:
        values = np.array([v.lower if v.lower == v.upper else np.nan for v in self.variables])
        self._gone.update(np.flatnonzero(~np.isnan(values)).tolist())
        self.objective = self.objective.fixed(values)
        self.rows = [row._replace(terms=row.terms.fixed(values)) for row in self.rows]
        fixed = [v for v in self.variables if v.lower == v.upper and v.kind != "continuous"]
        if fixed:
            listed = ", ".join(f"{v.name} = {v.lower + 0.0:g}" for v in fixed[:5])
            more = f" and {len(fixed) - 5} more" * (len(fixed) > 5)
            self.source.warn(f"the bounds fix {listed}{more}, which answers leave out")

    def _substitute(self, at: int) -> None:
        """A free variable that the objective presses against its only row takes its value there."""
        variable = self.variables[at]
        holders = [k for k, row in enumerate(self.rows) if at in row.terms.flat]
        if len(holders) != 1 or (variable.lower, variable.upper) != (-math.inf, math.inf):
            return
        row = self.rows[holders[0]]
        cost, slope = self.objective.slope(at), row.terms.slope(at)
        if not cost or not slope:
            return
        side = row.lower if (cost / slope > 0) != self.maximize else row.upper
        if math.isfinite(side):
            value = constant(side).plus(row.terms.without(at), -1)
            self.objective = self.objective.without(at).plus(value, cost / slope)
            self._gone.add(at)
            del self.rows[holders[0]]

    def _polynomial(self) -> Polynomial:
        source, used = self.source, set(np.unique(self.objective.flat).tolist())
        place, names = np.zeros(len(self.variables), np.int32), list[str]()
        for at, variable in enumerate(self.variables):
            is_bit = variable.kind != "continuous" and (variable.lower, variable.upper) == (0, 1)
            if is_bit:
                place[at] = len(names)
                names.append(variable.name)
            elif at in used:
                cause = f"the variable {quoted(variable.name)} is not declared binary"
                raise source.error(cause, variable.line)
        lengths, flat, weights = self.objective
        blocks = ops.by_degree(lengths, place[flat], weights)
        return Polynomial.from_blocks(
            names, blocks, source.domain("binary"), source.maximize(self.maximize)
        )


def bound(value: float) -> float:
    """Writers spell infinity as 1e20 or more."""
    return math.copysign(math.inf, value) if abs(value) >= 1e20 else value
