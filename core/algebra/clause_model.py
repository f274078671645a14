"""A problem that was read from clauses, as the linear model that a MIP solver does best on."""

import numpy as np
from scipy import sparse

from .. import terms as ops
from .labels import Ancilla
from .problem import Problem
from .statement import Statement
from .sums import Sums


def as_linear_model(problem: Problem) -> Problem:
    """A clause is a row, with an ancilla that pays for it if it is soft. A soft unit is a cost."""
    assert problem.clauses
    literals, weights = problem.clauses
    is_soft = weights < (problem.hard_weight or np.inf)
    is_cost, negated = is_soft & (np.diff(literals.indptr) <= 1), (literals < 0).sum(axis=1)
    payers = sparse.eye_array(len(weights), format="csc")[:, is_soft & ~is_cost]
    rows = sparse.hstack([literals, payers], "csr")[~is_cost].tocoo()
    costs = np.append(-weights[is_cost] @ literals[is_cost], weights[is_soft & ~is_cost])
    offset = ops.constant(weights[is_cost] @ (1 - negated[is_cost]))
    sums = Sums(rows.coords[0], np.ones(rows.nnz, np.int64), rows.coords[1], rows.data)
    limits = np.column_stack([1.0 - negated, np.full(len(weights), np.inf)])[~is_cost]
    stated = Statement([f"c{at + 1}" for at in range(len(limits))], sums, limits)
    labels = [*problem.variables, *map(Ancilla, range(payers.shape[1]))]
    return Problem.from_rows(
        labels, [offset, ops.linear(np.arange(len(costs)), costs)], False, stated
    )
