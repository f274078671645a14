"""An objective with constraints."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NoReturn, cast

from ..collector import without_collector
from ..errors import InputError
from ..output import quoted
from ..problem.given import HasProblem, problem_behind
from ..problem.problem import Problem
from ..problem.rows import Rows
from ..problem.soft_rows import SoftRow
from .constraint import Constraint
from .helpers import with_fixed
from .listing import hard_and_soft
from .operands import SHAPED, OperandKind, as_coefficient, kind_of
from .polynomial import Polynomial, by_label
from .public_polynomial import public_polynomial
from .stating import as_constraints, restated, stated_model


def _of_the_problem(name: str) -> Any:
    return property(lambda model: getattr(model.problem, name), doc=f"The inner problem's {name}.")


class Model(HasProblem):
    """An immutable objective to be minimised or maximised, subject to constraints.

    Args:
        objective: A `Polynomial`, or a number if any feasible answer will do.
        constraints: Each a `Constraint`, such as `a + b <= 1`, or logic over such. Lists and
            arrays may be nested. One that is plainly true, as `sum([]) <= 1` is, is
            passed over.
        maximize: Whether the highest value is the best. By default, as the objective says.

    >>> import pubobench as pb
    >>> a, b, c = pb.variables("a b c", "binary")
    >>> s = pb.solve(pb.Model(3 * a * b + 2 * c, [a + b + c <= 2], maximize=True))
    >>> s.energy, s.solution, s.feasible
    (3.0, {'a': 1, 'b': 1, 'c': 0}, True)
    """

    domain = "binary"
    hard_weight = None
    variables = _of_the_problem("variables")
    size = _of_the_problem("size")
    maximize = _of_the_problem("maximize")
    sign = _of_the_problem("sign")
    tolerance = _of_the_problem("tolerance")
    degree = _of_the_problem("degree")
    num_terms = _of_the_problem("num_terms")
    digest = _of_the_problem("digest")
    worst = _of_the_problem("worst")
    rows = _of_the_problem("rows")
    fixed = _of_the_problem("fixed")
    bits = _of_the_problem("bits")
    assignment = _of_the_problem("assignment")

    @without_collector()
    def __init__(self, objective: Any, constraints: Any = (), maximize: bool | None = None) -> None:
        objective = _as_objective(objective)
        if maximize is None:
            objective.warn_of_inherited_sense("give maximize=True or maximize=False")
            maximize = objective.maximize
        rows, soft = hard_and_soft(constraints)
        made = stated_model(objective, rows, maximize)
        if soft:  # After the objective's own hard clauses have become rows.
            made = _with_soft_rows(made, soft)
        self.__dict__["problem"] = made

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Model is immutable")

    @cached_property
    def objective(self) -> Polynomial:
        """In bits, over all the model's variables. Integers and spins are there as their digits."""
        return public_polynomial(
            self.problem.changed(
                rows=Rows.none(self.size),
                is_model=False,
                completion=None,
                written=None,
                fixed={},
                soft=(),
            )
        )

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        """Those that the user stated."""
        return as_constraints(self.problem.constraints)

    @property
    def names(self) -> tuple[str, ...]:
        """Of the constraints."""
        return tuple(
            self.problem.names[: len(self.constraints) if self.problem.completion else None]
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        count = len(self.names)
        return (
            f"<Model: {'maximise' if self.maximize else 'minimise'} {self.objective.formula(4)}, "
            f"{self.size} bits, {count} constraint{'s' * (count != 1)}>"
        )

    def energy(self, assignment: Mapping[Any, Any]) -> float:
        """The objective alone."""
        return self.objective.energy(assignment)

    def violated(self, assignment: Mapping[Any, Any]) -> list[str]:
        """The names of the constraints that it breaks."""
        return self.problem.broken(self.problem.bits(assignment))

    def fix(self, values: Mapping[Any, Any]) -> "Model":
        """The model in the other variables, with these at the given values."""
        problem, values = self.problem, by_label(values)
        for label in values.keys() & problem.fixed.keys():
            raise InputError(f"{label!r} is fixed already, at {problem.fixed[label]!r}")
        if problem.completion:
            left = restated(problem, lambda polynomials: with_fixed(polynomials, values))
        else:
            left = problem.without(*problem.objective.fixing(values))
        return _public_model(left.changed(fixed={**left.fixed, **values}))

    def numbered(self) -> "Model":
        """The same model over 0, 1, 2, ..."""
        return _public_model(self.problem.numbered())


def _with_soft_rows(model: Problem, soft: list[SoftRow]) -> Problem:
    """Make the objective worse by each soft row's cost, wherever that row is broken."""
    costs = sum(cost * (1 - Polynomial.of(holds)) for _, cost, holds in soft)

    def with_costs(polynomials: list[Polynomial]) -> list[Polynomial]:
        objective, *rows = polynomials
        return [objective + (-costs if model.maximize else costs), *rows]

    return restated(model, with_costs).changed(soft=tuple(soft))


def _as_objective(given: Any) -> Polynomial:
    kind = kind_of(given)
    if kind is OperandKind.FORMULA:
        return cast(Polynomial, given)
    if kind is OperandKind.CONDITION:
        return cast(Polynomial, given.indicator())
    if kind is OperandKind.NUMBER:
        return Polynomial({(): as_coefficient(given)}, "binary")
    advice = "; take its .sum()" if kind in SHAPED else ""
    raise InputError(f"the objective must be a Polynomial, not {quoted(given)}{advice}")


PublicProblem = Polynomial | Model
"""A problem as users and their solvers see it."""


def inner_problem(given: PublicProblem) -> Problem:
    """A polynomial with helpers is a model, since they need rows."""
    if isinstance(given, Polynomial) and given.helpers:
        return stated_model(given, (), given.maximize)
    return problem_behind(given)


def public_problem(problem: Problem) -> PublicProblem:
    return _public_model(problem) if problem.is_model else public_polynomial(problem)


def _public_model(problem: Problem) -> Model:
    made = object.__new__(Model)
    made.__dict__["problem"] = problem
    return made
