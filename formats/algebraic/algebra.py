"""An objective with rows and bounds, as files and libraries state it, brought down to a problem.

Writers carry an offset on a variable that is fixed at 1, and a non-linear objective on a free
variable that one row ties to it. Such continuous variables are substituted out.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from ...core import terms as ops
from ...core.algebra.constraint import Constraint
from ...core.algebra.model import Model, Problem
from ...core.algebra.polynomial import Polynomial
from ...core.algebra.variables import in_bits, integer
from ...core.output import quoted
from ...core.terms import Array
from ..origin import Origin
from ..text.cells import Keys
from .bounds import tighten

Kind = Literal["binary", "integer", "spin", "continuous"]

_HIGHEST_POWER = 32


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
    name: Any
    kind: Kind = "continuous"
    lower: float = 0.0
    upper: float = math.inf
    line: int | None = None

    @property
    def is_bit(self) -> bool:
        return self.kind in ("binary", "integer") and (self.lower, self.upper) == (0, 1)


@dataclass
class Algebra:
    source: Origin
    variables: list[Variable]
    objective: Sum
    maximize: bool
    rows: list[Row]

    def settle(self) -> Problem:
        """A polynomial where there are only bits and no rows."""
        for name, count in Counter(v.name for v in self.variables).most_common(1):
            if count > 1:
                raise self.source.error(f"{count} variables have the name {quoted(name)}")
        self._round_bounds()
        self.rows = [row for row in self.rows if not self._becomes_bound(row)]
        self._fix()
        for at, variable in enumerate(self.variables):
            if variable.kind == "continuous" and variable.lower < variable.upper:
                self._substitute(at)
        used = np.concatenate([self.objective.flat, *(row.terms.flat for row in self.rows)])
        if self.rows or not all(self.variables[at].is_bit for at in np.unique(used)):
            return self._model()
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
        self.objective = self.objective.fixed(values)
        self.rows = [row._replace(terms=row.terms.fixed(values)) for row in self.rows]

    def _substitute(self, at: int) -> None:
        variable = self.variables[at]
        holders = [k for k, row in enumerate(self.rows) if at in row.terms.flat]
        if not holders and at not in self.objective.flat:
            return
        cost = self.objective.slope(at)
        slopes = {k: self.rows[k].terms.slope(at) for k in holders}
        if cost is not None and all(slopes.values()):
            for k, slope in slopes.items():
                assert slope
                if self._solve_for(at, k, slope, cost, holders):
                    self.source.explain("continuous variables are substituted out")
                    return
        raise self.source.error(
            f"the variable {quoted(variable.name)} is not declared binary or integer, and cannot "
            "be substituted out",
            variable.line,
        )

    def _solve_for(self, at: int, k: int, slope: float, cost: float, holders: list[int]) -> bool:
        """Through an equation; or through its only row, if it is slack or is pressed against it."""
        variable, row = self.variables[at], self.rows[k]
        rest = row.terms.without(at)
        least, most = sorted([slope * variable.lower, slope * variable.upper])
        widened = row._replace(terms=rest, lower=row.lower - most, upper=row.upper - least)
        side = row.lower if (cost / slope > 0) != self.maximize else row.upper
        free = (variable.lower, variable.upper) == (-math.inf, math.inf)
        pressed = free and math.isfinite(side)
        if row.lower != row.upper and (len(holders) > 1 or (cost and not pressed)):
            return False
        value = constant(side).plus(rest, -1)
        self.objective = self.objective.without(at)
        if cost:
            self.objective = self.objective.plus(value, cost / slope)
        for other in set(holders) - {k}:
            terms = self.rows[other].terms
            changed = terms.without(at).plus(value, (terms.slope(at) or 0) / slope)
            self.rows[other] = self.rows[other]._replace(terms=changed)
        self.rows[k : k + 1] = [] if widened[3:] == (-math.inf, math.inf) else [widened]
        return True

    def _polynomial(self) -> Polynomial:
        source = self.source
        if fixed := [v for v in self.variables if v.lower == v.upper and v.kind != "continuous"]:
            listed = ", ".join(f"{v.name} = {v.lower + 0.0:g}" for v in fixed[:5])
            more = f" and {len(fixed) - 5} more" * (len(fixed) > 5)
            source.warn(f"the bounds fix {listed}{more}, which answers leave out")
        place = np.cumsum([variable.is_bit for variable in self.variables], dtype=np.int32) - 1
        names = [variable.name for variable in self.variables if variable.is_bit]
        lengths, flat, weights = self.objective
        blocks = ops.by_degree(lengths, place[flat], weights)
        return Polynomial.from_blocks(
            names, blocks, source.domain("binary"), source.maximize(self.maximize)
        )

    def _model(self) -> Model:
        self.source.domain("binary")
        self._infer_bounds()
        spelt = {
            at: self._spelt(v) for at, v in enumerate(self.variables) if v.kind != "continuous"
        }
        taken: Counter[str] = Counter()
        constraints = []
        for row in self.rows:
            taken[row.name] += 1
            name = row.name if taken[row.name] == 1 else f"{row.name} ({taken[row.name]})"
            constraints.append(Constraint(self._in_bits(row.terms, spelt), *row[3:], name))
        labels = [label for each in spelt.values() for label in each.variables]
        objective = self._in_bits(self.objective, spelt) + Polynomial(
            {}, "binary", variables=labels
        )
        return Model(objective, constraints, self.source.maximize(self.maximize))

    def _infer_bounds(self) -> None:
        """Only those that are missing, from the rows, for as long as that finds any."""
        limits = np.array([(v.lower, v.upper) for v in self.variables], float).reshape(-1, 2)
        found = True
        while found:
            found = False
            for row in self.rows:
                if not np.isfinite(limits[row.terms.flat]).all():
                    found |= tighten(limits, *row.terms, row.lower, row.upper)
        for variable, (lower, upper) in zip(self.variables, limits.tolist(), strict=True):
            if (variable.lower, variable.upper) != (lower, upper):
                self.source.explain("missing bounds are taken from the rows")
                variable.lower, variable.upper = lower, upper

    def _spelt(self, variable: Variable) -> Polynomial:
        if variable.is_bit:
            return Polynomial({(variable.name,): 1}, "binary")
        if variable.kind == "spin":
            return in_bits(Polynomial({(variable.name,): 1}, "spin"))
        if not math.isfinite(variable.upper - variable.lower):
            cause = f"the integer {quoted(variable.name)} needs bounds, and the rows give none"
            raise self.source.error(cause, variable.line)
        return integer(variable.name, int(variable.lower), int(variable.upper))

    def _in_bits(self, terms: Sum, spelt: dict[int, Polynomial]) -> Polynomial:
        used, local = np.unique(terms.flat, return_inverse=True)
        if all(self.variables[at].is_bit for at in used):
            names = [self.variables[at].name for at in used]
            blocks = ops.by_degree(terms.lengths, local, terms.weights)
            return Polynomial.from_blocks(names, blocks, "binary")
        total = Polynomial({}, "binary")
        products = np.split(terms.flat, np.cumsum(terms.lengths)[:-1])
        for factors, weight in zip(products, terms.weights.tolist(), strict=True):
            powers = Counter(factors.tolist())
            for at, power in powers.items():
                if power > _HIGHEST_POWER and not self.variables[at].is_bit:
                    name = quoted(self.variables[at].name)
                    raise self.source.error(f"{name} has a power above {_HIGHEST_POWER}")
            total += weight * math.prod(spelt[at] ** power for at, power in powers.items())
        return total


def sum_of(terms: Iterable[tuple[Sequence[int], float]]) -> Sum:
    listed = list(terms)
    lengths = np.array([len(factors) for factors, _ in listed], np.int64)
    flat = np.array([at for factors, _ in listed for at in factors], np.int32)
    return Sum(lengths, flat, np.array([weight for _, weight in listed], float))


def bound(value: float) -> float:
    """Writers spell infinity as 1e20 or more."""
    return math.copysign(math.inf, value) if abs(value) >= 1e20 else value
