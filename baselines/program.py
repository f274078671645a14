"""A polynomial as an integer programme, for the exact solvers."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from ..core.options import QUIET, Options
from ..core.polynomial import Polynomial
from ..core.search import Search
from ..core.solver import Solver, Status
from ..core.terms import Array, Block

_RESOLVED_RANGE = 1e12


@dataclass(frozen=True)
class Program:
    """Minimise `linear` . x + `pairs` over bits x, subject to `matrix` x <= `upper`.

    The problem's own variables come first, then one for each linearised product.
    """

    size: int
    linear: Array
    pairs: Block
    matrix: sparse.csr_array
    upper: Array
    scale: float
    offset: float
    products: list[Array]
    """The factors of the linearised products, degree by degree."""

    @classmethod
    def of(cls, problem: Polynomial, keep_pairs: bool) -> "Program":
        """With `keep_pairs`, a quadratic problem keeps its quadratic objective."""
        problem = problem.to_domain("binary")
        # Vendors' tolerances are absolute, so a power of two brings the smallest weight to 1.
        # The offset stays outside, where it cannot hide a gap.
        weights = problem.magnitudes
        scale = math.ldexp(1, 1 - math.frexp(max(weights.min(), weights.max() * 1e-9))[1])
        costs, upper = [np.zeros(problem.size)], [np.empty(0)]
        columns, values = [np.empty((0, 1), int)], [np.empty((0, 1))]
        pairs, count = Block(np.empty((0, 2), int), np.empty(0)), problem.size
        products = []
        for rows, weights in problem.blocks:
            degree = rows.shape[1]
            if degree == 1:
                costs[0][rows[:, 0]] = scale * weights
            elif keep_pairs and problem.degree == 2:
                pairs = Block(rows, scale * weights)
            else:
                y = count + np.arange(len(weights))
                count += len(weights)
                products.append(rows)
                costs.append(scale * weights)
                # Only the side that the objective pushes against is needed: y >= sum - (k - 1)
                # for a positive weight, and y <= each x for a negative one.
                up = weights > 0
                above = np.column_stack([rows[up], y[up]])
                below = np.column_stack([np.repeat(y[~up], degree), rows[~up].ravel()])
                for part, bound in ((above, degree - 1.0), (below, 0.0)):
                    columns.append(part)
                    values.append(np.tile([1.0] * (part.shape[1] - 1) + [-1.0], (len(part), 1)))
                    upper.append(np.full(len(part), bound))
        starts = np.cumsum(
            np.concatenate([[0], *([c.shape[1]] * len(c) for c in columns)]), dtype=int
        )
        flat = [np.concatenate([part.ravel() for part in parts]) for parts in (values, columns)]
        matrix = sparse.csr_array((*flat, starts), shape=(len(starts) - 1, count))
        return cls(
            problem.size,
            np.concatenate(costs),
            pairs,
            matrix,
            np.concatenate(upper),
            scale,
            problem.offset,
            products,
        )

    def rows(self) -> list[tuple[list[int], list[float], float]]:
        """Each constraint's variables, coefficients and upper bound."""
        columns, values = self.matrix.indices.tolist(), self.matrix.data.tolist()
        starts = self.matrix.indptr.tolist()
        return [
            (columns[a:b], values[a:b], bound)
            for a, b, bound in zip(starts, starts[1:], self.upper.tolist(), strict=False)
        ]


@dataclass(frozen=True)
class ProgramOptions(Options):
    vendor: dict[str, Any] = field(default_factory=dict, metadata=QUIET)


class ProgramSolver(Solver):
    """A branch-and-bound solver. It takes a QUBO, or the polynomial with products linearised."""

    options_class = ProgramOptions
    block_size = 30
    reduced = True
    proves = True
    program: Program

    def offer(self, search: Search, values: object) -> None:
        """Values such as 0.9999999 are rounded."""
        search.offer(np.asarray(values)[: self.program.size] > 0.5)

    def conclude(self, search: Search, bound: float, proven: bool) -> Status | None:
        program = self.program
        weights = np.abs(np.concatenate([program.linear, program.pairs.weights]))
        weights = weights[weights > weights.max() * 2**-50]
        if weights.max() > _RESOLVED_RANGE * weights.min():
            search.message = "the weights span more than its tolerances resolve: nothing is proven"
            return "finished" if proven else None
        if abs(bound) < 1e19:  # Vendors spell "no bound yet" as infinity, 1e20 or more.
            search.bound = bound / program.scale + program.offset
        if proven and self.options.vendor:  # Its own parameters may have let it stop at a gap.
            slack = (1e-6 + 1e-12 * weights.sum()) / program.scale
            if search.bound is None or search.best_energy > search.bound + slack:
                return "finished"
        return "optimal" if proven else None

    def ended_otherwise(self, search: Search, how: str) -> Status:
        """A limit among its own parameters ends it with a status of its own."""
        search.message = how
        return "finished" if self.options.vendor and search.best_state is not None else "error"
