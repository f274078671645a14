"""`Model`, an objective with constraints, and the way between public problems and inner ones.

A `Model` is a thin shell around an inner `Problem`, which `listing.py` and `stating.py` make from
what the user wrote. `inner_problem` gives the `Problem` behind a `Polynomial` or a `Model`, and
`public_problem` goes the other way.
"""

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
    """Make a property that reads the attribute of this name from the model's inner problem."""
    return property(lambda model: getattr(model.problem, name), doc=f"The inner problem's {name}.")


class Model(HasProblem):
    """An immutable objective to be minimised or maximised, subject to constraints.

    Args:
        objective: A `Polynomial`, or a number if any feasible answer will do.
        constraints: A list of constraints, such as `a + b <= 1`, or of logic over such. Lists and
            arrays may be nested. A constraint that is plainly true, as `sum([]) <= 1` is, is
            passed over.
        maximize: Whether the highest value is the best. By default, as the objective says.

    Attributes:
        variables: The labels of the model's bits. Integers and spins are there as their digits.
        size: The number of those bits.
        maximize: Whether the highest value is the best.
        degree: The most bits in one term, of the objective and the constraints together.
        num_terms: The number of terms, in the objective and the constraints together.
        fixed: The values of the variables that `fix` has taken out, by their labels.

    Raises:
        InputError: If the objective is not one formula or number, an entry of `constraints` is no
            constraint or is plainly false, or two constraints have the same name.

    Examples:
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
        problem = stated_model(objective, rows, maximize)
        if soft:  # After the objective's own hard clauses have become rows.
            problem = _with_soft_rows(problem, soft)
        self.__dict__["problem"] = problem

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Model is immutable")

    @cached_property
    def objective(self) -> Polynomial:
        """The objective in bits, over all the model's variables.

        Integers and spins are there as their digits, and the costs of soft constraints are
        included.
        """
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
        """The hard constraints that the user stated, with logic as the rows that it comes to."""
        return as_constraints(self.problem.constraints)

    @property
    def names(self) -> tuple[str, ...]:
        """The name of each of the `constraints`."""
        names = self.problem.names
        if self.problem.completion:  # The rows that define helpers follow the user's own.
            names = names[: len(self.constraints)]
        return tuple(names)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        count = len(self.names)
        sense = "maximise" if self.maximize else "minimise"
        noun = "constraint" if count == 1 else "constraints"
        return f"<Model: {sense} {self.objective.formula(4)}, {self.size} bits, {count} {noun}>"

    def energy(self, assignment: Mapping[Any, Any]) -> float:
        """Give the value of the objective alone, whether or not the constraints hold.

        Args:
            assignment: The value of each variable, by its label.
        """
        return self.objective.energy(assignment)

    def violated(self, assignment: Mapping[Any, Any]) -> list[str]:
        """List the names of the hard constraints that an assignment breaks.

        Args:
            assignment: The value of each variable, by its label.
        """
        return self.problem.broken(self.problem.bits(assignment))

    def fix(self, values: Mapping[Any, Any]) -> "Model":
        """Take some variables out of the model, at given values.

        Args:
            values: The value of each variable to fix. A key is a label, a variable, or an array of
                variables. An array takes one value for all, or a value for each element.

        Returns:
            The model in the other variables. It remembers the values in `fixed`.

        Raises:
            InputError: If a key is none of the variables or is fixed already, or a value is not
                one that the variable can take.
        """
        problem = self.problem
        values = by_label(values)
        for label in values.keys() & problem.fixed.keys():
            raise InputError(f"{label!r} is fixed already, at {problem.fixed[label]!r}")
        if problem.completion:
            smaller = restated(problem, lambda polynomials: with_fixed(polynomials, values))
        else:
            smaller = problem.without(*problem.objective.fixing(values))
        return _public_model(smaller.changed(fixed={**smaller.fixed, **values}))

    def numbered(self) -> "Model":
        """Give the same model over the labels 0, 1, 2, ..."""
        return _public_model(self.problem.numbered())


def _with_soft_rows(model: Problem, soft: list[SoftRow]) -> Problem:
    """Make the objective worse by each soft row's cost, wherever that row is broken."""
    costs = sum(cost * (1 - Polynomial.of(holds)) for _, cost, holds in soft)

    def with_costs(polynomials: list[Polynomial]) -> list[Polynomial]:
        objective, *rows = polynomials
        return [objective + (-costs if model.maximize else costs), *rows]

    return restated(model, with_costs).changed(soft=tuple(soft))


def _as_objective(objective: Any) -> Polynomial:
    """Turn a formula, a condition or a number into a polynomial, and refuse anything else."""
    kind = kind_of(objective)
    if kind is OperandKind.FORMULA:
        return cast(Polynomial, objective)
    if kind is OperandKind.CONDITION:
        return cast(Polynomial, objective.indicator())
    if kind is OperandKind.NUMBER:
        return Polynomial({(): as_coefficient(objective)}, "binary")
    advice = "; take its .sum()" if kind in SHAPED else ""
    raise InputError(f"the objective must be a Polynomial, not {quoted(objective)}{advice}")


PublicProblem = Polynomial | Model
"""A problem as users and their solvers see it."""


def inner_problem(given: PublicProblem) -> Problem:
    """Give the inner problem of a `Polynomial` or a `Model`.

    A polynomial with helpers becomes a model, since they need rows.
    """
    if isinstance(given, Polynomial) and given.helpers:
        return stated_model(given, (), given.maximize)
    return problem_behind(given)


def public_problem(problem: Problem) -> PublicProblem:
    """Give the `Model` or the `Polynomial` that users see for an inner problem."""
    return _public_model(problem) if problem.is_model else public_polynomial(problem)


def _public_model(problem: Problem) -> Model:
    """Wrap an inner problem in a `Model`, without stating it again."""
    model = object.__new__(Model)
    model.__dict__["problem"] = problem
    return model
