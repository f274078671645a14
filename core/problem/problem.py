"""The one inner form of a problem. `Polynomial` and `Model` are its faces to the user."""

import dataclasses
import hashlib
import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..precision import UNRESOLVED
from ..terms import Array, Block, integers
from ..terms.bare_polynomial import BarePolynomial, with_helpers
from ..terms.clauses import Clauses
from ..terms.labels import Label, places
from .completion import Completion
from .rows import Rows
from .soft_rows import SoftRow
from .statement import StatedRow, Statement


@dataclass(frozen=True, eq=False)
class Problem:
    """All that is known of a problem. Every copy is made by `changed`, which forgets nothing."""

    objective: BarePolynomial
    """Its terms alone, over all the variables. A model's integers and spins are there as digits."""
    rows: Rows
    digits: integers.Digits
    is_model: bool = False
    """Whether it was stated as a model, if only as one with no rows."""
    clauses: Clauses | None = None
    """If the objective is the cost of clauses, those."""
    hard_weight: float | None = None
    """An objective this high means that a hard clause is broken."""
    fixed: Mapping[Label, Any] = field(default_factory=dict)
    """The variables that `Model.fix` has taken out, with their values."""
    rounded: bool = False
    """Whether its file had a whole number with more digits than a float64 holds."""

    gridded: bool = False
    """Whether its file had continuous variables, which were put on a grid."""
    from_pauli: bool = False
    """Whether it came as Pauli strings, so that its spins are the values of Z on qubits."""
    was_spins: bool = False
    """Whether it is a QUBO in bits that stand, one for one, for the spins of a user's problem."""
    completion: Completion | None = None
    """For a model with helpers. The rows that define them come after the user's own."""
    soft: tuple[SoftRow, ...] = ()
    """The user's soft rows, in the variables as they were before any was fixed."""
    written: tuple[Any, ...] | None = None
    """The user's own `Constraint`s, while the variables are still the user's. They have the fields
    of a `StatedRow`."""

    @classmethod
    def of(cls, objective: BarePolynomial) -> "Problem":
        """A polynomial of which nothing is known but its terms and labels."""
        digits = integers.groups(objective.variables) if objective.has_integers else ()
        return cls(objective, Rows.none(objective.size), digits)

    @classmethod
    def of_terms(cls, objective: BarePolynomial) -> "Problem":
        """A polynomial whose variables are plain bits or spins, whatever their labels say."""
        return cls(objective, Rows.none(objective.size), ())

    @classmethod
    def from_rows(
        cls, labels: Sequence[Label], objective: Iterable[Block], maximize: bool, stated: Statement
    ) -> "Problem":
        """A model, from terms over positions in `labels`: bits or digits, in any order."""
        integers.check_names(labels)
        whole = BarePolynomial.from_blocks(labels, objective, "binary", maximize)
        place = places(labels, whole.variables)
        sums = stated.sums._replace(flat=place[stated.sums.flat])
        rows = Rows.of(whole.size, dataclasses.replace(stated, sums=sums))
        return cls(whole, rows, integers.groups(whole.variables), is_model=True)

    def changed(self, **changes: Any) -> "Problem":
        return dataclasses.replace(self, **changes)

    def numbered(self) -> "Problem":
        """Over 0, 1, 2, ..., so that another process needs none of the user's labels."""
        return self.changed(objective=self.objective.unlabelled(), fixed={}, soft=(), written=None)

    def minimization(self) -> "Problem":
        return self.changed(objective=self.objective.minimization())

    def without(self, fixed: Array, values: Array) -> "Problem":
        """In the other variables. `values` has the value of each `fixed` one, and 1 elsewhere."""
        place = np.cumsum(~fixed) - 1
        left = [(bits, weights) for bits, weights in self.digits if not fixed[bits].any()]
        return self.changed(
            objective=self.objective.without(fixed, values),
            rows=self.rows.without(fixed, values),
            digits=[(place[bits].tolist(), weights) for bits, weights in left],
            clauses=self.clauses.without(fixed, values) if self.clauses else None,
            completion=None,
            written=None,
        )

    @property
    def variables(self) -> tuple[Label, ...]:
        return self.objective.variables

    @property
    def size(self) -> int:
        return self.objective.size

    @property
    def maximize(self) -> bool:
        return self.objective.maximize

    @property
    def sign(self) -> int:
        return self.objective.sign

    @property
    def tolerance(self) -> float:
        return self.objective.tolerance

    @property
    def degree(self) -> int:
        """Of the objective and the rows together."""
        return max([self.objective.degree, *(factors.shape[1] for factors in self.rows.products)])

    @property
    def num_terms(self) -> int:
        """Of the objective and the rows together."""
        return self.objective.num_terms + int(self.rows.matrix.nnz)

    @property
    def names(self) -> Sequence[str]:
        """Of the rows."""
        return self.rows.stated.names

    @cached_property
    def constraints(self) -> tuple[StatedRow, ...]:
        """Those that the user stated."""
        return self.every_row if self.written is None else self.written

    @cached_property
    def every_row(self) -> tuple[StatedRow, ...]:
        """With those that define the helpers."""
        if self.written is not None and not self.completion:
            return self.written
        return tuple(self.rows.stated.split(self.variables))

    @cached_property
    def digest(self) -> str:
        """A hash of the objective and the rows. Stored results are filed under it."""
        if not self.is_model:
            return self.objective.hashed(self.hard_weight)
        limits = [
            (c.expression.digest, c.lower, c.upper, c.name, *([c.weight] if c.weight else []))
            for c in self.constraints
        ]
        return hashlib.sha256(ascii((self.objective.digest, limits)).encode()).hexdigest()

    @property
    def worst(self) -> float:
        """No state's objective is worse."""
        return self.objective.extremes[0 if self.maximize else 1]

    @property
    def is_constrained(self) -> bool:
        return self.is_model or self.hard_weight is not None

    @property
    def approximation(self) -> str:
        """How it differs from what was stated; empty if it does not."""
        if self.gridded:
            return "continuous variables were put on a grid"
        if len(blurred := self.rows.blurred):
            return f"the decimals of {self.names[blurred[0]]} have more digits than a float64 holds"
        return "a whole number was rounded as it was read" if self.rounded else ""

    @property
    def doubt(self) -> str:
        """Why no solver can prove its optimum; empty if one can."""
        if self.approximation:
            return self.approximation
        return "" if self.objective.is_resolved(self.objective.sum_error) else UNRESOLVED

    def completed(self, states: Array) -> Array:
        """Rows of 0/1, with each helper at the value that the other variables give it."""
        return self.completion.back(states) if self.completion else states

    def bits(self, assignment: Mapping[Any, Any]) -> Array:
        return self.objective.bits(assignment)

    def assignment(self, bits: Array) -> dict[Label, int]:
        return self.objective.assignment(bits)

    def answer(self, bits: Array) -> dict[Label, int]:
        """`assignment`, with the values that were fixed before."""
        return {**self.fixed, **self.assignment(bits)}

    def broken_soft_rows(self, answer: Mapping[Label, Any]) -> dict[str, float]:
        """Give the name and the cost of each soft row that an answer breaks."""
        helpers = (helper for row in self.soft for helper in row.holds.helpers)
        values = with_helpers({**self.fixed, **answer}, helpers)
        return {name: cost for name, cost, holds in self.soft if not round(holds.energy(values))}

    def broken(self, state: Array) -> list[str]:
        """The names of the rows that a 0/1 state breaks."""
        return list(
            itertools.compress(self.names, self.rows.excess(self.completed(state[None]))[0])
        )
