"""A problem that was read from clauses, as the linear model that a MIP solver does best on.

Multiplied out, a clause of k literals can have 2**k terms. As a row it has only k. Routes take the
step `AsLinearModel`, and `Model` uses `as_rows` for the hard clauses of its objective.
"""

import numpy as np
from scipy import sparse

from .. import terms as ops
from ..problem.problem import Problem
from ..problem.statement import Statement
from ..terms.labels import Ancilla
from ..terms.sums import Sums
from .chain import Chain, Stage, Step
from .saved import Appended


class AsLinearModel(Step):
    """The step that turns a problem's clauses into rows."""

    def apply(self, before: Chain) -> Stage:
        size = before.problem.size
        model = as_linear_model(before.problem)
        return Stage(problem=model, inverse=Appended(size, model.size - size))


def as_linear_model(problem: Problem) -> Problem:
    """Write a problem's clauses as a linear model.

    Each clause becomes a row. A soft one also gets an ancilla, which satisfies the row and costs
    the clause's weight. A soft clause of at most one literal needs no row: it is a linear cost.
    """
    assert problem.clauses
    literals, weights = problem.clauses
    is_soft = weights < (problem.hard_weight or np.inf)
    is_cost = is_soft & (np.diff(literals.indptr) <= 1)
    has_ancilla = is_soft & ~is_cost
    negated_counts = (literals < 0).sum(axis=1)

    ancilla_columns = sparse.eye_array(len(weights), format="csc")[:, has_ancilla]
    stated = as_rows(sparse.hstack([literals, ancilla_columns], "csr")[~is_cost], "c")
    labels = [*problem.variables, *map(Ancilla, range(ancilla_columns.shape[1]))]

    # The clause "x" costs w - w x, and the clause "not x" costs w x.
    bit_costs = -weights[is_cost] @ literals[is_cost]
    costs = np.append(bit_costs, weights[has_ancilla])
    offset = ops.constant(weights[is_cost] @ (1 - negated_counts[is_cost]))
    objective = [offset, ops.linear(np.arange(len(costs)), costs)]
    return Problem.from_rows(labels, objective, maximize=False, stated=stated)


def as_rows(literals: sparse.csr_array, prefix: str) -> Statement:
    """Write each clause as the row that its literals add up to 1 or more.

    `literals` is clauses by bits, with 1 for x and -1 for not x. A row's name is `prefix` and its
    number, from 1.
    """
    count = literals.shape[0]
    entries = literals.tocoo()
    clauses, bits = entries.coords
    sums = Sums(clauses, np.ones(entries.nnz, np.int64), bits, entries.data)
    lower = 1.0 - (literals < 0).sum(axis=1)  # "Not x" is 1 - x, whose 1 moves to the limit.
    limits = np.column_stack([lower, np.full(count, np.inf)])
    return Statement([f"{prefix}{at + 1}" for at in range(count)], sums, limits)
