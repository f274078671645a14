"""From an objective and `Constraint`s, as a user states them, to the inner problem.

`Model` calls `stated_model` with rows that `listing.py` has named. That puts everything into bits,
and adds the rows that define the helpers. `restated` does the same again after a change, such as
fixing variables or spelling the integers anew.
"""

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
from .public_polynomial import ProblemPolynomial, has_rounded_weights
from .variables import in_bits
from .whole_rows import statement_of


def stated_model(objective: Polynomial, named: Sequence[Constraint], maximize: bool) -> Problem:
    """Make the inner problem of an objective and named rows, with rows that define its helpers.

    The problem keeps what is known of the polynomials that it is made of, such as their rounding.
    The objective's hard clauses become rows.
    """
    source = objective.problem if isinstance(objective, ProblemPolynomial) else None
    is_rounded = any(map(has_rounded_weights, [objective, *(row.expression for row in named)]))
    terms = in_bits(source.objective if source else objective)
    clauses = source.clauses if source else None
    if source and source.hard_weight is not None:
        terms, clauses, hard_rows = _hard_clauses_as_rows(terms, clauses, source.hard_weight)
        named = [*named, *hard_rows]
    model = _assembled(terms, named, maximize)
    if model.objective.helpers:
        model = _with_definitions(terms, named, maximize)
    if clauses and not maximize:
        moved = clauses.moved(places(terms.variables, model.variables), model.size)
        model = model.changed(clauses=moved)
    if source:
        model = model.changed(gridded=source.gridded, from_pauli=source.from_pauli)
    return model.changed(written=tuple(named), rounded=is_rounded)


def restated(model: Problem, change: Callable[[list[Polynomial]], list[Polynomial]]) -> Problem:
    """State a model again, with `change` made to its objective and to the user's rows.

    `change` takes the objective and then each row's expression in one list, and gives such a list.
    Helpers are defined anew.
    """
    rows = as_constraints(model.constraints)
    old_objective = Polynomial.of(model.objective)
    if model.completion:  # Helpers that only defined others may not be needed any more.
        is_used = per_variable(old_objective.blocks, old_objective.size, 0) > 0
        is_helper = np.array([helper_of(label) is not None for label in old_objective.variables])
        old_objective = old_objective.without(~is_used & is_helper, np.ones(old_objective.size))
    objective, *expressions = change([old_objective, *(in_bits(row.expression) for row in rows)])
    rows = tuple(
        row.but(expression=expression) for row, expression in zip(rows, expressions, strict=True)
    )
    new_model = stated_model(objective, rows, model.maximize)
    kept = ("fixed", "rounded", "gridded", "from_pauli", "soft")
    return new_model.changed(**{name: getattr(model, name) for name in kept})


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
    """Put an objective in bits and its rows over one list of variables, as an inner problem."""
    row_labels, stated = statement_of(rows)
    labels, (blocks, _) = aligned([objective._draft.piece(), (row_labels, [])])
    sums = stated.sums._replace(flat=places(row_labels, labels)[stated.sums.flat])
    return Problem.from_rows(labels, blocks, maximize, dataclasses.replace(stated, sums=sums))


def _with_definitions(objective: Polynomial, rows: Sequence[Constraint], maximize: bool) -> Problem:
    """Assemble a model with the rows that define its helpers, and the way to their true values."""
    definitions = Definitions()
    definitions.hear_of(objective, {UP if maximize else DOWN})
    for row in rows:
        definitions.hear_of_row(row)
    defining_rows = list(definitions.rows())
    helpers = in_order(definitions.pressed)
    # A helper's arguments are variables of the model, even where no row needs to tie them.
    arguments = [argument for helper in helpers for argument in helper.definition.arguments]
    used = [label for argument in arguments for label in argument.variables]
    objective = objective + Polynomial({}, "binary", variables=used)
    model = _assembled(objective, [*rows, *defining_rows], maximize)
    return model.changed(completion=Completion.of(helpers, model.variables))


def _hard_clauses_as_rows(
    terms: Polynomial, clauses: Clauses | None, hard_weight: float
) -> tuple[Polynomial, Clauses | None, list[Constraint]]:
    """Split a MaxSAT objective into its soft cost, its soft clauses, and rows for the hard ones.

    If only the terms are known, there is one row, which keeps them below the weight of a hard
    clause.
    """
    if clauses is None:
        room = min(1.0, grain(np.append(terms.magnitudes, hard_weight))) / 2
        return terms, None, [Constraint(terms, upper=hard_weight - room, name="hard clauses")]
    is_hard = clauses.weights >= hard_weight
    soft, hard = clauses.take(~is_hard), clauses.take(is_hard)
    rows = as_constraints(as_rows(hard.literals, "hard clause ").split(terms.variables))
    return Polynomial.from_blocks(terms.variables, soft.terms(), "binary"), soft, list(rows)
