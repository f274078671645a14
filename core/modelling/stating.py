"""From an objective and `Constraint`s, as a user states them, to the inner problem."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from ..precision import EXACT, as_floats, grain
from ..problem.completion import Completion
from ..problem.problem import Problem
from ..problem.statement import StatedRow, Statement
from ..terms import Array, per_variable
from ..terms.clauses import Clauses
from ..terms.labels import helper_of, in_order, places
from ..transforms.clause_model import as_rows
from .condition import Condition
from .constraint import Constraint
from .draft import Draft, aligned
from .elements import Elements
from .foreign import is_labelled
from .logic import as_condition, indicator, is_zero_or_one
from .logic_rows import DOWN, UP, Definitions, rows_of
from .polynomial import Polynomial, name_of
from .polynomial_face import PolynomialFace, is_of_rounded
from .variables import in_bits


def stated_model(objective: Polynomial, named: Sequence[Constraint], maximize: bool) -> Problem:
    """It keeps what is known of the polynomials that it is made of, and defines their helpers."""
    given = objective.problem if isinstance(objective, PolynomialFace) else None
    is_rounded = any(map(is_of_rounded, [objective, *(each.expression for each in named)]))
    terms = in_bits(given.objective if given else objective)
    clauses = given.clauses if given else None
    if given and given.hard_weight is not None:
        terms, clauses, hard = _hard_clauses_as_rows(terms, clauses, given.hard_weight)
        named = [*named, *hard]
    made = _assembled(terms, named, maximize)
    if made.objective.helpers:
        made = _with_definitions(terms, named, maximize)
    if clauses and not maximize:
        moved = clauses.moved(places(terms.variables, made.variables), made.size)
        made = made.changed(clauses=moved)
    if given:
        made = made.changed(gridded=given.gridded, from_pauli=given.from_pauli)
    return made.changed(written=tuple(named), rounded=is_rounded)


def restated(model: Problem, change: Callable[[list[Polynomial]], list[Polynomial]]) -> Problem:
    """With `change` made to its objective and the user's rows. Helpers are defined anew."""
    rows = as_constraints(model.constraints)
    goal = Polynomial.of(model.objective)
    if model.completion:  # Helpers that only defined others may not be needed any more.
        is_used = per_variable(goal.blocks, goal.size, 0) > 0
        is_idle = ~is_used & np.array([helper_of(label) is not None for label in goal.variables])
        goal = goal.without(is_idle, np.ones(goal.size))
    objective, *expressions = change([goal, *(in_bits(row.expression) for row in rows)])
    rows = tuple(row.but(expression=each) for row, each in zip(rows, expressions, strict=True))
    made = stated_model(objective, rows, model.maximize)
    return made.changed(
        fixed=model.fixed, rounded=model.rounded, gridded=model.gridded, from_pauli=model.from_pauli
    )


def as_constraints(rows: Iterable[StatedRow | Constraint]) -> tuple[Constraint, ...]:
    """Turn an inner problem's rows into what users see. The user's own stay as they are."""
    constraints = []
    for row in rows:
        if isinstance(row, StatedRow):
            expression = Polynomial.of(row.expression)
            row = Constraint(expression, row.lower, row.upper, row.name, row.weight)
        constraints.append(row)
    return tuple(constraints)


def _assembled(objective: Polynomial, rows: Sequence[Constraint], maximize: bool) -> Problem:
    elements = Elements.of_drafts([_draft_in_bits(each.expression) for each in rows])
    labels, (blocks, _) = aligned([objective._draft.piece(), (elements.labels, [])])
    sums = elements.sums._replace(flat=places(elements.labels, labels)[elements.sums.flat])
    weights = np.array([each.weight for each in rows], float)
    stated = Statement([str(each.name) for each in rows], sums, *_limits(rows), weights)
    return Problem.from_rows(labels, blocks, maximize, stated)


def _draft_in_bits(polynomial: Polynomial) -> Draft:
    if isinstance(polynomial, PolynomialFace):
        return in_bits(polynomial.problem.objective)._draft
    return in_bits(polynomial)._draft


def _with_definitions(objective: Polynomial, rows: Sequence[Constraint], maximize: bool) -> Problem:
    definitions = Definitions()
    definitions.hear_of(objective, {UP if maximize else DOWN})
    for row in rows:
        definitions.hear_of_row(row)
    defining, helpers = list(definitions.rows()), in_order(definitions.pressed)
    # A helper's arguments are variables of the model, even where no row needs to tie them.
    used = [
        label
        for helper in helpers
        for each in helper.definition.arguments
        for label in each.variables
    ]
    made = _assembled(
        objective + Polynomial({}, "binary", variables=used), [*rows, *defining], maximize
    )
    return made.changed(completion=Completion.of(helpers, made.variables))


def _hard_clauses_as_rows(
    terms: Polynomial, clauses: Clauses | None, hard_weight: float
) -> tuple[Polynomial, Clauses | None, list[Constraint]]:
    """The soft cost, its clauses, and the rows. If only the terms are known, that is one row."""
    if clauses is None:
        room = min(1.0, grain(np.append(terms.magnitudes, hard_weight))) / 2
        return terms, None, [Constraint(terms, upper=hard_weight - room, name="hard clauses")]
    is_hard = clauses.weights >= hard_weight
    soft, hard = clauses.take(~is_hard), clauses.take(is_hard)
    rows = as_constraints(as_rows(hard.literals, "hard clause ").split(terms.variables))
    return Polynomial.from_blocks(terms.variables, soft.terms(), "binary"), soft, list(rows)


def _flattened(given: Any) -> Iterator[Any]:
    if isinstance(given, np.ndarray) or is_labelled(given):
        given = np.asanyarray(given).ravel().tolist()
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping):
        for each in given:
            yield from (each,) if isinstance(each, Condition) else _flattened(each)
    else:
        yield given


def _conditions(constraints: Any) -> Iterator[tuple[int, Condition]]:
    """Each with its place. What is plainly true is passed over."""
    if not isinstance(constraints, Iterable | Condition | bool | np.bool_):
        raise InputError(f"the constraints must be a list, not {constraints!r}")
    for number, each in enumerate(_flattened(constraints), 1):
        if isinstance(each, Condition):
            yield number, each
        elif isinstance(each, Polynomial) and name_of(each) is None and is_zero_or_one(each):
            yield number, as_condition(each)
        elif not isinstance(each, bool | np.bool_):
            raise InputError(f"constraint {number} is {each!r}, not a comparison such as p <= 1")
        elif not each:
            raise InputError(
                f"constraint {number} is False. Either it can never hold, or == compares two "
                "polynomials; for an equation, write p - q == 0 or Constraint(p, lower=1, upper=1)"
            )


def rows_and_costs(constraints: Any) -> tuple[list[Constraint], list[Polynomial]]:
    """The named rows of the hard constraints, and what each soft one costs."""
    found, rows, costs = list(_conditions(constraints)), list[Constraint](), []
    names = _names([(number, each.name) for number, each in found])
    for name, (_, each) in zip(names, found, strict=True):
        if each.cost is not None:
            costs.append(each.cost * (1 - indicator(each)))
        elif isinstance(each, Constraint):
            rows.append(each.but(name=name))
        else:
            for number, row in enumerate(rows_of(each), 1):
                own = name if number == 1 else f"{name} ({number})"
                rows.append(row.but(name=own, weight=each.weight))
    return rows, costs


def _names(given: list[tuple[int, str | None]]) -> Iterator[str]:
    """c1, c2, ... by place. Rows from another model bring such names, and keep them if they can."""
    taken, seen = {name for _, name in given}, set[str]()
    spare = (f"c{number}" for number in itertools.count(len(given) + 1))
    for number, name in given:
        if name in seen and not re.fullmatch(r"c\d+", name):
            count = sum(other == name for _, other in given)
            raise InputError(f"{count} constraints have the name {name!r}")
        if not name or name in seen:
            name = next(
                each for each in itertools.chain([f"c{number}"], spare) if each not in taken
            )
            taken.add(name)
        seen.add(name)
        yield name


def _limits(constraints: Sequence[Constraint]) -> tuple[Array, Array]:
    """As floats, and what those lose."""
    limits = np.array([each.limits for each in constraints], float).reshape(-1, 2)
    residues = np.zeros(limits.shape)
    for row, side in np.argwhere(np.isfinite(limits) & (np.abs(limits) >= EXACT)).tolist():
        residues[row, side] = sum(as_floats(constraints[row].limits[side])[1:])
    return limits, residues
