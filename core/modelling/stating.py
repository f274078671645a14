"""From an objective and `Constraint`s, as a user states them, to the inner problem."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ..precision import grain
from ..problem.completion import Completion
from ..problem.problem import Problem
from ..problem.statement import StatedRow
from ..terms import per_variable
from ..terms.clauses import Clauses
from ..terms.labels import helper_of, in_order, places
from ..transforms.clause_model import as_rows
from .constraint import Constraint
from .draft import aligned
from .logic_rows import DOWN, UP, Definitions
from .polynomial import Polynomial
from .public_polynomial import ProblemPolynomial, is_of_rounded
from .variables import in_bits
from .whole_rows import statement_of


def stated_model(objective: Polynomial, named: Sequence[Constraint], maximize: bool) -> Problem:
    """It keeps what is known of the polynomials that it is made of, and defines their helpers."""
    given = objective.problem if isinstance(objective, ProblemPolynomial) else None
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
    kept = ("fixed", "rounded", "gridded", "from_pauli", "soft")
    return made.changed(**{name: getattr(model, name) for name in kept})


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
    row_labels, stated = statement_of(rows)
    labels, (blocks, _) = aligned([objective._draft.piece(), (row_labels, [])])
    sums = stated.sums._replace(flat=places(row_labels, labels)[stated.sums.flat])
    return Problem.from_rows(labels, blocks, maximize, dataclasses.replace(stated, sums=sums))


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
