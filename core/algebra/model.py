"""An objective with constraints."""

import dataclasses
import hashlib
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..precision import as_floats
from ..terms import Array, Block
from . import integers
from .arithmetic import UNEQUAL
from .clauses import Clauses
from .constraint import Constraint, Unequal
from .draft import aligned
from .labels import Label
from .polynomial import Polynomial, by_label
from .rows import Rows
from .statement import Statement
from .sums import Sums
from .variables import in_bits


class Model:
    """An immutable objective to be minimised or maximised, subject to constraints.

    Args:
        objective: A `Polynomial`, or a number if any feasible answer will do.
        constraints: Each a `Constraint`, such as `a + b <= 1`, or a list or array of them. One
            that is plainly true, as `sum([]) <= 1` is, is passed over.
        maximize: Whether the highest value is the best. By default, as the objective says.

    >>> import pubobench as pb
    >>> a, b, c = pb.variables("a b c", "binary")
    >>> s = pb.solve(pb.Model(3 * a * b + 2 * c, [a + b + c <= 2], maximize=True))
    >>> s.energy, s.solution, s.feasible
    (3.0, {'a': 1, 'b': 1, 'c': 0}, True)
    """

    objective: Polynomial
    """In bits, over all the model's variables. Integers and spins are there as their digits."""
    rows: Rows
    domain = "binary"
    hard_weight = None
    fixed: Mapping[Label, Any] = MappingProxyType({})
    """What `fix` has taken out of it."""

    def __init__(self, objective: Any, constraints: Any = (), maximize: bool | None = None) -> None:
        if not isinstance(objective, Polynomial):
            if not isinstance(objective, float | int | np.number):
                raise InputError(f"the objective must be a Polynomial, not {objective!r}")
            objective = Polynomial({(): objective}, "binary")
        if maximize is None:
            objective.warn_of_inherited_sense("give maximize=True or maximize=False")
        named = _named(constraints)
        pieces = [in_bits(each.expression).piece() for each in named]
        labels, (blocks, *sums) = aligned([in_bits(objective)._draft.piece(), *pieces])
        weights = np.array([each.weight for each in named], float)
        names = [str(each.name) for each in named]
        stated = Statement(names, Sums.of(sums), *_limits(named), weights)
        made = self.from_rows(
            labels, blocks, objective.maximize if maximize is None else maximize, stated
        )
        self.__dict__.update(made.__dict__, constraints=named)

    @classmethod
    def from_rows(
        cls, labels: Sequence[Label], objective: Iterable[Block], maximize: bool, stated: Statement
    ) -> "Model":
        """From terms over positions in `labels`, which are bits or digits, in any order."""
        integers.check_names(labels)
        whole = Polynomial.from_blocks(labels, objective, "binary", maximize)
        position = dict(zip(whole.variables, itertools.count()))
        place = np.fromiter(map(position.__getitem__, labels), np.int32, len(labels))
        sums = stated.sums._replace(flat=place[stated.sums.flat])
        return cls._of(whole, Rows.of(whole.size, dataclasses.replace(stated, sums=sums)))

    @classmethod
    def _of(cls, objective: Polynomial, rows: Rows, **known: Any) -> "Model":
        made = object.__new__(cls)
        made.__dict__.update(objective=objective, rows=rows, **known)
        return made

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Model is immutable")

    @property
    def variables(self) -> tuple[Label, ...]:
        return self.objective.variables

    @property
    def size(self) -> int:
        """The number of bits."""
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
        """Of the objective and the constraints together."""
        return max([self.objective.degree, *(factors.shape[1] for factors in self.rows.products)])

    @property
    def num_terms(self) -> int:
        """Of the objective and the constraints together."""
        return self.objective.num_terms + int(self.rows.matrix.nnz)

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        return tuple(self.rows.stated.constraints(self.variables))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Of the constraints."""
        return tuple(self.rows.stated.names)

    @cached_property
    def digest(self) -> str:
        """A hash of the whole content."""
        limits = [
            (c.expression.digest, c.lower, c.upper, c.name, *([c.weight] if c.weight else []))
            for c in self.constraints
        ]
        return hashlib.sha256(ascii((self.objective.digest, limits)).encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        count = len(self.rows)
        return (
            f"<Model: {'maximise' if self.maximize else 'minimise'} {self.objective.formula(4)}, "
            f"{self.size} bits, {count} constraint{'s' * (count != 1)}>"
        )

    def bits(self, assignment: Mapping[Any, Any]) -> Array:
        return self.objective.bits(assignment)

    def assignment(self, bits: Array) -> dict[Label, int]:
        return self.objective.assignment(bits)

    def energy(self, assignment: Mapping[Any, Any]) -> float:
        """The objective alone."""
        return self.objective.energy(assignment)

    def violated(self, assignment: Mapping[Any, Any]) -> list[str]:
        """The names of the constraints that it breaks."""
        return self.broken(self.bits(assignment))

    def broken(self, state: Array) -> list[str]:
        return [self.names[at] for at in np.flatnonzero(self.rows.excess(state[None])[0])]

    def fix(self, values: Mapping[Any, Any]) -> "Model":
        """The model in the other variables, with these at the given values."""
        fixed, factors = self.objective.fixing(values)
        objective, stated = self.objective.fix(values), self.rows.stated
        columns = np.where(fixed, objective.size, np.cumsum(~fixed) - 1)
        shape = self.size, objective.size + 1
        forms = sparse.csr_array((factors, columns, np.arange(self.size + 1)), shape)
        stated = dataclasses.replace(stated, sums=stated.sums.substituted(forms, bits=True))
        objective = objective.as_rounded() if self.objective.rounded else objective
        known = {**self.fixed, **by_label(values)}
        return self._of(objective, Rows.of(objective.size, stated), fixed=known)

    def numbered(self) -> "Model":
        """Over 0, 1, 2, ..., with all that a solver in another process needs."""
        return self._of(self.objective.numbered(), self.rows, digits=self.digits)

    def with_clauses(self, clauses: Clauses) -> "Model":
        """Those of its objective."""
        return self._of(self.objective.with_clauses(clauses), self.rows)

    def as_rounded(self) -> "Model":
        return self._of(self.objective.as_rounded(), self.rows)

    @cached_property
    def digits(self) -> list[tuple[list[int], list[int]]]:
        """For each integer of several digits, their positions and weights."""
        return integers.groups(self.variables)

    @property
    def worst(self) -> float:
        """No state's objective is worse."""
        return self.objective.extremes[0 if self.maximize else 1]


Problem = Polynomial | Model


def objective_of(problem: Problem) -> Polynomial:
    return problem.objective if isinstance(problem, Model) else problem


def _flattened(given: Any) -> Iterator[Any]:
    if isinstance(given, np.ndarray):
        given = given.ravel().tolist()
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping):
        for each in given:
            yield from _flattened(each)
    else:
        yield given


def _named(constraints: Any) -> tuple[Constraint, ...]:
    if not isinstance(constraints, Iterable | Constraint | bool | np.bool_ | Unequal):
        raise InputError(f"the constraints must be a list, not {constraints!r}")
    named = []
    for number, each in enumerate(_flattened(constraints), 1):
        if isinstance(each, Constraint):
            lower, name = -np.inf if each.lower is None else each.lower, each.name or f"c{number}"
            named.append(Constraint(each.expression, lower, each.upper, name, each.weight))
        elif isinstance(each, Unequal):
            raise InputError(f"constraint {number}: {UNEQUAL}")
        elif not isinstance(each, bool | np.bool_):
            raise InputError(f"constraint {number} is {each!r}, not a comparison such as p <= 1")
        elif not each:
            raise InputError(
                f"constraint {number} is False. Either it can never hold, or == compares two "
                "polynomials; for an equation, write p - q == 0 or Constraint(p, lower=1, upper=1)"
            )
    for shared, count in Counter(each.name for each in named).most_common(1):
        if count > 1:
            raise InputError(f"{count} constraints have the name {shared!r}")
    return tuple(named)


def _limits(constraints: Sequence[Constraint]) -> tuple[Array, Array]:
    """As floats, and what those lose."""
    limits = np.tile([-np.inf, np.inf], (len(constraints), 1))
    residues = np.zeros(limits.shape)
    for row, each in enumerate(constraints):
        for side, limit in enumerate((each.lower, each.upper)):
            if limit is not None:
                limits[row, side], *rest = as_floats(limit)
                residues[row, side] = sum(rest)
    return limits, residues
