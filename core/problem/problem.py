"""The one inner form of a problem, of which `Polynomial` and `Model` are the public forms.

Whatever the user gives becomes a `Problem`. The steps of a chain, our solvers and the scoring all
work on that.
"""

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
    """The objective's terms, over all the variables. A model's integers and spins are digits."""
    rows: Rows
    """The constraints, of which a polynomial has none."""
    digits: integers.Digits
    """Which bits are the binary digits of each integer, and their weights."""
    is_model: bool = False
    """Whether it was stated as a model, if only as one with no rows."""
    clauses: Clauses | None = None
    """The clauses, if the objective is the cost of breaking them."""
    hard_weight: float | None = None
    """The objective from which a hard clause is broken, if there are hard clauses."""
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
    """What gives a model's helpers their values. Their rows come after the user's own."""
    soft: tuple[SoftRow, ...] = ()
    """The user's soft rows, in the variables as they were before any was fixed."""
    written: tuple[Any, ...] | None = None
    """The user's own `Constraint`s, while the variables are still the user's.

    They have the fields of a `StatedRow`.
    """

    @classmethod
    def of(cls, objective: BarePolynomial) -> "Problem":
        """Make the problem of a polynomial of which nothing is known but its terms and labels."""
        digits = integers.groups(objective.variables) if objective.has_integers else ()
        return cls(objective, Rows.none(objective.size), digits)

    @classmethod
    def of_terms(cls, objective: BarePolynomial) -> "Problem":
        """Make the problem of a polynomial in plain bits or spins, whatever their labels say."""
        return cls(objective, Rows.none(objective.size), ())

    @classmethod
    def from_rows(
        cls, labels: Sequence[Label], objective: Iterable[Block], maximize: bool, stated: Statement
    ) -> "Problem":
        """Make a model from an objective and rows over positions in `labels`.

        The labels are of bits or digits, in any order.
        """
        integers.check_names(labels)
        polynomial = BarePolynomial.from_blocks(labels, objective, "binary", maximize)
        new_position = places(labels, polynomial.variables)
        sums = stated.sums._replace(flat=new_position[stated.sums.flat])
        rows = Rows.of(polynomial.size, dataclasses.replace(stated, sums=sums))
        return cls(polynomial, rows, integers.groups(polynomial.variables), is_model=True)

    def changed(self, **changes: Any) -> "Problem":
        return dataclasses.replace(self, **changes)

    def numbered(self) -> "Problem":
        """Relabel the variables 0, 1, 2, ..., so that another process needs no user's label."""
        return self.changed(objective=self.objective.unlabelled(), fixed={}, soft=(), written=None)

    def minimization(self) -> "Problem":
        return self.changed(objective=self.objective.minimization())

    def without(self, fixed: Array, values: Array) -> "Problem":
        """Take out the variables in the mask `fixed`, and give the problem in the others.

        `values` has the value of each fixed variable, and 1 elsewhere.
        """
        new_position = np.cumsum(~fixed) - 1
        free_integers = [(bits, weights) for bits, weights in self.digits if not fixed[bits].any()]
        return self.changed(
            objective=self.objective.without(fixed, values),
            rows=self.rows.without(fixed, values),
            digits=[(new_position[bits].tolist(), weights) for bits, weights in free_integers],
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
        """The highest degree in the objective and the rows together."""
        return max([self.objective.degree, *(factors.shape[1] for factors in self.rows.products)])

    @property
    def num_terms(self) -> int:
        """The number of terms in the objective and the rows together."""
        return self.objective.num_terms + int(self.rows.matrix.nnz)

    @property
    def names(self) -> Sequence[str]:
        """The names of the rows."""
        return self.rows.stated.names

    @cached_property
    def constraints(self) -> tuple[StatedRow, ...]:
        """The constraints that the user stated, or `every_row` once those are no longer kept."""
        return self.every_row if self.written is None else self.written

    @cached_property
    def every_row(self) -> tuple[StatedRow, ...]:
        """The user's constraints, and then the rows that define the helpers."""
        if self.written is not None and not self.completion:
            return self.written
        return tuple(self.rows.stated.split(self.variables))

    @cached_property
    def digest(self) -> str:
        """A hash of the objective and the rows. Stored results are filed under it."""
        if not self.is_model:
            return self.objective.hashed(self.hard_weight)
        rows = []
        for row in self.constraints:
            content = row.expression.digest, row.lower, row.upper, row.name
            rows.append((*content, row.weight) if row.weight else content)
        return hashlib.sha256(ascii((self.objective.digest, rows)).encode()).hexdigest()

    @property
    def worst(self) -> float:
        """A bound on the objective, than which no state is worse."""
        lowest, highest = self.objective.extremes
        return lowest if self.maximize else highest

    @property
    def is_constrained(self) -> bool:
        return self.is_model or self.hard_weight is not None

    @property
    def approximation(self) -> str:
        """How the problem differs from what was stated, in words; empty if it does not."""
        if self.gridded:
            return "continuous variables were put on a grid"
        blurred = self.rows.blurred
        if len(blurred):
            return f"the decimals of {self.names[blurred[0]]} have more digits than a float64 holds"
        return "a whole number was rounded as it was read" if self.rounded else ""

    @property
    def doubt(self) -> str:
        """The reason why no solver can prove the optimum; empty if one can."""
        if self.approximation:
            return self.approximation
        return "" if self.objective.is_resolved(self.objective.sum_error) else UNRESOLVED

    def completed(self, states: Array) -> Array:
        """Give rows of 0/1 `states` with each helper at the value that the others give it."""
        return self.completion.back(states) if self.completion else states

    def bits(self, assignment: Mapping[Any, Any]) -> Array:
        return self.objective.bits(assignment)

    def assignment(self, bits: Array) -> dict[Label, int]:
        return self.objective.assignment(bits)

    def answer(self, bits: Array) -> dict[Label, int]:
        """Turn a state into the user's answer: its `assignment`, and the values fixed before."""
        return {**self.fixed, **self.assignment(bits)}

    def broken_soft_rows(self, answer: Mapping[Label, Any]) -> dict[str, float]:
        """Give the name and the cost of each soft row that an answer breaks."""
        helpers = (helper for row in self.soft for helper in row.holds.helpers)
        values = with_helpers({**self.fixed, **answer}, helpers)
        return {name: cost for name, cost, holds in self.soft if not round(holds.energy(values))}

    def broken(self, state: Array) -> list[str]:
        """Name the rows that a 0/1 state breaks."""
        excess = self.rows.excess(self.completed(state[None]))[0]
        return list(itertools.compress(self.names, excess))
