"""A problem that was read from clauses, as the linear model that a MIP solver does best on."""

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
    """Turns clauses into rows."""

    def apply(self, before: Chain) -> Stage:
        size = before.problem.size
        model = as_linear_model(before.problem)
        return Stage(problem=model, inverse=Appended(size, model.size - size))


def as_linear_model(problem: Problem) -> Problem:
    """A clause is a row, with an ancilla that pays for it if it is soft. A soft unit is a cost."""
    assert problem.clauses
    literals, weights = problem.clauses
    is_soft = weights < (problem.hard_weight or np.inf)
    is_cost, negated = is_soft & (np.diff(literals.indptr) <= 1), (literals < 0).sum(axis=1)
    payers = sparse.eye_array(len(weights), format="csc")[:, is_soft & ~is_cost]
    costs = np.append(-weights[is_cost] @ literals[is_cost], weights[is_soft & ~is_cost])
    offset = ops.constant(weights[is_cost] @ (1 - negated[is_cost]))
    stated = as_rows(sparse.hstack([literals, payers], "csr")[~is_cost], "c")
    labels = [*problem.variables, *map(Ancilla, range(payers.shape[1]))]
    return Problem.from_rows(
        labels, [offset, ops.linear(np.arange(len(costs)), costs)], False, stated
    )


def as_rows(literals: sparse.csr_array, prefix: str) -> Statement:
    """For each clause, the row that its literals add up to 1 or more."""
    entries, count = literals.tocoo(), literals.shape[0]
    sums = Sums(entries.coords[0], np.ones(entries.nnz, np.int64), entries.coords[1], entries.data)
    limits = np.column_stack([1.0 - (literals < 0).sum(axis=1), np.full(count, np.inf)])
    return Statement([f"{prefix}{at + 1}" for at in range(count)], sums, limits)
