"""A polynomial as an integer programme, for the exact solvers."""

import itertools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from ..core import precision
from ..core import terms as ops
from ..core.algebra.problem import Problem
from ..core.algebra.rows import Rows
from ..core.options import QUIET, Options
from ..core.search import Search
from ..core.solver import Solver, Status
from ..core.terms import Array, Block, row_keys

_LEAST_LARGEST, _MOST_LARGEST = 2.0**20, 2.0**40
RESOLVED_ROW = 2**15
"""The most by which a row's weights may exceed their grain. From 1e5 on, CPLEX and Gurobi call
wrong answers optimal, even at their finest tolerances."""


@dataclass(frozen=True)
class Program:
    """Minimise `linear` . x + `pairs` over bits x, subject to `matrix` x <= `upper`.

    The problem's own variables come first, then one for each linearised product. The first
    `links` rows tie those to their factors, and each says that all its variables imply the last.
    The others are a model's constraints.
    """

    size: int
    linear: Array
    pairs: Block
    matrix: sparse.csr_array
    upper: Array
    equal: Array
    """Which rows are equations."""
    links: int
    scale: float
    whole: bool
    """Whether the scale makes the objective's weights whole."""
    resolved: bool
    """Whether a vendor with tolerances can tell which states keep the rows."""
    offset: float
    products: list[Array]
    """The factors of the linearised products, degree by degree."""

    @classmethod
    def of(cls, problem: Problem, keep_pairs: bool) -> "Program":
        """With `keep_pairs`, a quadratic objective stays so."""
        rows, goal = problem.rows, problem.objective.minimization().to_domain("binary")
        scale, whole = _objective_scale(goal.magnitudes)
        terms = {
            block.degree: Block(block.rows, (np.rint if whole else np.array)(scale * block.weights))
            for block in goal.blocks
        }
        costs, pairs = [ops.linear_weights(terms.values(), goal.size)], ops.of_degree([], 2)
        terms.pop(1, None)
        if keep_pairs and goal.degree == 2:
            pairs = terms.pop(2)
        limited = {factors.shape[1]: factors for factors in rows.products}
        products, links, columns = [], [], [np.arange(goal.size)]
        for degree in sorted({*terms, *limited}):
            first = sum(map(len, costs))
            factors, weights, places = _union(terms.get(degree), limited.get(degree))
            links += _links(factors, weights, places, first)
            products.append(factors)
            costs.append(weights)
            columns.append(first + places)
        linear = np.concatenate(costs)
        matrix, upper = _link_rows(links, len(linear))
        count, equal = len(upper), np.zeros(len(upper), bool)
        if rows:
            more, limits, equations = _model_rows(rows, np.concatenate(columns), len(linear))
            matrix = sparse.csr_array(sparse.vstack([matrix, more], format="csr"))
            upper, equal = np.append(upper, limits), np.append(equal, equations)
        resolved = not rows or _row_range(rows) <= RESOLVED_ROW
        offset = goal.offset  # It stays outside, where it cannot hide a gap.
        scaling = scale, whole, resolved, offset
        return cls(goal.size, linear, pairs, matrix, upper, equal, count, *scaling, products)

    def rows(self, first: int = 0) -> list[tuple[list[int], list[float], float, bool]]:
        """From row `first` on: each one's variables, coefficients, bound, and if it is equal."""
        columns, values = self.matrix.indices.tolist(), self.matrix.data.tolist()
        spans = itertools.pairwise(self.matrix.indptr[first:].tolist())
        limits = zip(self.upper[first:].tolist(), self.equal[first:].tolist(), strict=True)
        return [
            (columns[a:b], values[a:b], *each) for (a, b), each in zip(spans, limits, strict=True)
        ]


def _objective_scale(sizes: Array) -> tuple[float, bool]:
    """Vendors' tolerances are absolute, so weights become the least whole numbers that they can.

    With no unit, a power of two makes them so large that the tolerances are as good as rounding.
    """
    if not len(sizes):
        return 1.0, True
    scale, whole = precision.whole_scale(sizes)
    if whole and scale * sizes.max() <= _MOST_LARGEST:
        return scale, True
    largest = np.clip(sizes.max() / sizes.min(), _LEAST_LARGEST, _MOST_LARGEST)
    return math.ldexp(1, math.frexp(largest)[1] - math.frexp(sizes.max())[1]), False


def _row_range(rows: Rows) -> float:
    limiting = rows.limiting.any(axis=1)
    ranges = [np.abs(rows.matrix[rows.whole & limiting].data).max(initial=1)]
    for at in np.flatnonzero(~rows.whole & limiting).tolist():
        if len(weights := rows.row(at)[1]):
            ranges.append(np.abs(weights).max() / precision.grain(weights))
    return float(max(ranges))


def _union(costed: Block | None, limited: Array | None) -> tuple[Array, Array, Array]:
    """The products of both, their costs, and where the `limited` ones are among them."""
    if limited is None:
        assert costed
        return *costed, np.empty(0, int)
    costed = costed or Block(limited[:0], np.empty(0))
    every = np.vstack([costed.rows, limited])
    _, first, places = np.unique(row_keys(every), return_index=True, return_inverse=True)
    weights = np.zeros(len(first))
    weights[places[: costed.size]] = costed.weights
    return every[first], weights, places[costed.size :]


def _links(factors: Array, weights: Array, limited: Array, first: int) -> list[Array]:
    """Only the side that is pushed against is needed, but in a constraint that may be either.

    y >= sum - (k - 1) is for a positive weight, and y <= each x for a negative one.
    """
    y, up, down = first + np.arange(len(weights)), weights > 0, weights < 0
    up[limited] = down[limited] = True
    above = np.column_stack([factors[up], y[up]])
    below = np.column_stack([np.repeat(y[down], factors.shape[1]), factors[down].ravel()])
    return [above, below]


def _link_rows(links: list[Array], count: int) -> tuple[sparse.csr_array, Array]:
    widths = np.concatenate([np.empty(0, int), *(np.full(*part.shape) for part in links)])
    starts = np.append(0, np.cumsum(widths))
    columns = np.concatenate([np.empty(0, int), *(part.ravel() for part in links)])
    values = np.ones(len(columns))
    values[starts[1:] - 1] = -1
    return sparse.csr_array((values, columns, starts), (len(widths), count)), widths - 2.0


def _model_rows(rows: Rows, columns: Array, count: int) -> tuple[Any, Array, Array]:
    own = rows.matrix
    matrix = sparse.csr_array((own.data, columns[own.indices], own.indptr), (len(rows), count))
    equal = rows.lower == rows.upper
    below, above = rows.limiting.T
    above, below = above | (equal & below), below & ~equal
    limits = np.append(rows.upper[above], -rows.lower[below])
    return (
        sparse.vstack([matrix[above], -matrix[below]]),
        limits,
        np.append(equal[above], equal[below]),
    )


@dataclass(frozen=True)
class ProgramOptions(Options):
    vendor: dict[str, Any] = field(default_factory=dict, metadata=QUIET)


class ProgramSolver(Solver):
    """A branch-and-bound solver. It takes a QUBO, or the polynomial with products linearised."""

    options_class = ProgramOptions
    block_size = 30
    reduced = True
    proves = takes_models = True
    relative_tolerance = 2e-11
    """Of the sum of its weights, what its bound may be off by, beside its tolerance."""
    program: Program

    def offer(self, search: Search, values: object) -> None:
        """Values such as 0.9999999 are rounded."""
        search.offer(np.asarray(values)[: self.program.size] > 0.5)

    def claim(self, search: Search, bound: float, optimal: bool) -> Status | None:
        """Pass on its bound, in the problem's units, with what its tolerances leave open."""
        program = self.program
        reach = np.abs(program.linear).sum() + np.abs(program.pairs.weights).sum()
        leeway = precision.VENDOR_TOLERANCE + self.relative_tolerance * reach
        if abs(bound) < 1e19:  # Vendors spell "no bound yet" as infinity, 1e20 or more.
            if program.whole and leeway < 0.5:
                bound, leeway = math.ceil(bound - leeway), 0
            search.bound = bound / program.scale + program.offset
        search.leeway = leeway / program.scale if program.resolved else math.inf
        return "optimal" if optimal else None

    def claim_infeasible(self, search: Search, exactly: bool = False) -> Status | None:
        """Its own parameters, such as a cutoff, can make a model look so."""
        if self.options.vendor:
            search.message = "with these parameters it calls the model infeasible"
            return None
        search.leeway = 0 if exactly or self.program.resolved else math.inf
        return "infeasible"

    def ended_otherwise(self, search: Search, how: str) -> Status:
        """A limit among its own parameters ends it with a status of its own."""
        search.message = how
        return "finished" if self.options.vendor and search.best_state is not None else "error"
