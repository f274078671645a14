"""An objective with constraints."""

import copy
import dataclasses
import hashlib
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from ..errors import InputError
from ..terms import Array, Block
from . import integers
from .constraint import Constraint
from .draft import aligned
from .labels import Label
from .polynomial import Polynomial
from .rows import Rows
from .variables import in_bits


class Model:
    """An immutable objective to be minimised or maximised, subject to constraints.

    Args:
        objective: A `Polynomial`, or a number if any feasible answer will do.
        constraints: Each a `Constraint`, such as `a + b <= 1`.
        maximize: Whether the highest value is the best. By default, as the objective says.

    >>> import pubobench as pb
    >>> a, b, c = pb.variables("a b c", "binary")
    >>> s = pb.solve(pb.Model(3 * a * b + 2 * c, [a + b + c <= 2], maximize=True))
    >>> s.energy, s.solution, s.feasible
    (3.0, {'a': 1, 'b': 1, 'c': 0}, True)
    """

    objective: Polynomial
    """In bits, over all the model's variables. Integers and spins are there as their digits."""
    constraints: tuple[Constraint, ...]
    rows: Rows
    domain = "binary"
    hard_weight = None

    def __init__(
        self, objective: Any, constraints: Iterable[Constraint] = (), maximize: bool | None = None
    ) -> None:
        if not isinstance(objective, Polynomial):
            if not isinstance(objective, float | int | np.number):
                raise InputError(f"the objective must be a Polynomial, not {objective!r}")
            objective = Polynomial({(): objective}, "binary")
        named = _named(constraints)
        sums = [in_bits(each.expression) for each in named]
        pieces = [(each.variables, list(each.blocks)) for each in sums]
        labels, (blocks, *groups) = aligned([in_bits(objective).piece(), *pieces])
        integers.check_names(labels)
        maximize = objective.maximize if maximize is None else maximize
        whole = Polynomial.from_blocks(labels, blocks, "binary", maximize)
        position = {label: at for at, label in enumerate(whole.variables)}
        place = np.array([position[label] for label in labels], np.int32)
        moved = [[Block(place[rows], weights) for rows, weights in group] for group in groups]
        limits = [_limits(each, own.offset) for each, own in zip(named, sums, strict=True)]
        rows = Rows.of(whole.size, moved, np.array(limits, float))
        self.__dict__.update(objective=whole, constraints=named, rows=rows)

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
    def names(self) -> tuple[str, ...]:
        """Of the constraints."""
        return tuple(str(constraint.name) for constraint in self.constraints)

    @cached_property
    def digest(self) -> str:
        """A hash of the whole content."""
        limits = [(c.expression.digest, c.lower, c.upper, c.name) for c in self.constraints]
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

    def numbered(self) -> "Model":
        """Over 0, 1, 2, ..., with all that a solver in another process needs."""
        twin = copy.copy(self)
        twin.__dict__.update(
            objective=self.objective.numbered(),
            constraints=(),
            names=self.names,
            digest=self.digest,
            digits=self.digits,
        )
        return twin

    @cached_property
    def digits(self) -> list[tuple[list[int], list[int]]]:
        """For each integer of several digits, their positions and weights."""
        return integers.groups(self.variables)

    @property
    def worst(self) -> float:
        """No state's objective is worse."""
        return self.objective.extremes[0 if self.maximize else 1]

    @cached_property
    def ceiling(self) -> float:
        """`scores` is below this just where a state is feasible."""
        low, high = self.objective.extremes
        return 1 + 2 * max(abs(low), abs(high))

    def scores(self, states: Array) -> Array:
        """To minimise: the objective where a state is feasible, and else how far off it is."""
        from . import scoring  # It loads Numba, which reading a model does not need.

        distance = self.rows.excess(states) @ (1 / self.rows.scales)
        values = self.sign * scoring.energies(self.objective, states)
        return np.where(distance > 0, self.ceiling * (1 + distance), values)


Problem = Polynomial | Model


def _named(constraints: Any) -> tuple[Constraint, ...]:
    listed = [constraints] if isinstance(constraints, Constraint | bool) else constraints
    if not isinstance(listed, Iterable):
        raise InputError(f"the constraints must be a list, not {constraints!r}")
    named = []
    for number, each in enumerate(listed, 1):
        if not isinstance(each, Constraint):
            raise InputError(
                f"constraint {number} is {each!r}. == compares two polynomials; "
                "for an equation, write Constraint(p, lower=1, upper=1)"
            )
        named.append(each if each.name else dataclasses.replace(each, name=f"c{number}"))
    for name, count in Counter(each.name for each in named).most_common(1):
        if count > 1:
            raise InputError(f"{count} constraints have the name {name!r}")
    return tuple(named)


def _limits(constraint: Constraint, offset: float) -> tuple[float, float]:
    """On its terms alone, and as much wider as taking away the offset can have rounded them."""
    lower = -math.inf if constraint.lower is None else constraint.lower
    upper = math.inf if constraint.upper is None else constraint.upper
    slack = abs(offset) * 2**-50 if offset % 1 else 0
    return lower - offset - slack, upper - offset + slack


def naming_broken(names: list[str]) -> str:
    """What to say of an answer that breaks these constraints."""
    more = f" and {len(names) - 5} more" * (len(names) > 5)
    return f"not feasible: it breaks {', '.join(names[:5])}{more}" if names else ""
