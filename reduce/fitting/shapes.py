"""The shape of each row's fitted penalty, and its terms once its numbers are known."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...core.compiler.layout import Layout
from ...core.problem.problem import Problem
from ...core.terms import Array
from ...core.terms.bare_polynomial import BarePolynomial
from ...core.terms.sums import Sums
from ..row_penalties import WholeRows, in_bits, quadratics, slack_for
from .trials import CLAUSE, DISTANCE, SQUARE, Penalties


@dataclass(frozen=True)
class Shapes:
    """A row's penalty is w (t - centre)**2 in its sum t, less a constant; or that of a clause
    or a distance.

    An equation's centre moves to cancel the objective's pull, and a `loose` row's to keep t within
    its limits with no slack. Any other row has its proven shape, and only its weight is fitted.
    """

    model: Problem
    objective: BarePolynomial
    """To be minimised. At every feasible state it is the model's."""
    rows: WholeRows
    is_loose: Array
    is_clause: Array
    matrix: sparse.csr_array
    """Over the model's columns and then the slack."""

    @classmethod
    def of(
        cls, model: Problem, objective: BarePolynomial, rows: WholeRows, loose: bool | Array
    ) -> "Shapes":
        """A row that is `loose` gets no slack, even if it allows three sums or more."""
        spans = rows.upper - rows.lower
        is_loose = (spans > 1) & loose & np.isnan(model.rows.stated.weights[rows.numbers])
        is_clause = rows.are_clauses & ~is_loose
        slack = slack_for(np.where(is_loose | is_clause, 0, spans))
        return cls(
            model, objective, rows, is_loose, is_clause, sparse.hstack([rows.matrix, -slack], "csr")
        )

    @property
    def slack(self) -> int:
        return int(self.matrix.shape[1] - self.rows.matrix.shape[1])

    @property
    def is_equation(self) -> Array:
        return np.asarray(self.rows.lower == self.rows.upper)

    @property
    def plain_centres(self) -> Array:
        """Those of the proven shapes."""
        rows = self.rows
        forbidden = np.where(rows.lower > rows.reach[:, 0], *rows.reach.T)
        return np.where(self.is_clause, forbidden, rows.lower + ~self.is_equation / 2)

    @property
    def shares(self) -> Array:
        """What a weight is multiplied by: with slack or two allowed sums, a miss then costs 1."""
        return np.where(self.is_equation | self.is_clause | self.is_loose, 1.0, 0.5)

    def layout(self) -> Layout:
        """The slack counts among the bits, and so comes before the products."""
        size, columns = self.model.size, self.rows.matrix.shape[1]
        parts = self.matrix[:, :size], self.matrix[:, columns:], self.matrix[:, size:columns]
        return Layout.of(
            self.objective.blocks, sparse.hstack(parts, "csr"), self.model.rows.products
        )

    def own_sums(self, states: Array, sums: Array) -> Array:
        """Those of an anneal, without the slack."""
        if not self.slack:
            return sums
        slack = self.matrix[:, self.rows.matrix.shape[1] :]
        return np.asarray(sums - (slack @ states[:, -self.slack :].T).T)

    def misses(self, states: Array, sums: Array) -> Array:
        """For each state and row: 1 above its limits, -1 below them, or 0."""
        own = self.own_sums(states, sums)
        return np.asarray((own > self.rows.upper).astype(int) - (own < self.rows.lower))

    def penalties(self, weights: Array, centres: Array) -> Penalties:
        forms = np.select([self.is_clause, self.rows.are_distances], [CLAUSE, DISTANCE], SQUARE)
        return Penalties(weights * self.shares, centres, forms.astype(np.int8))

    def terms(self, weights: Array, centres: Array) -> Sums:
        """Zero where an equation holds, and at a loose row's centre."""
        rows, squares = self.rows, weights * self.shares
        at = np.flatnonzero(~self.is_clause & ~rows.are_distances & (weights > 0))
        slopes, zero = -2 * squares * centres, np.where(self.is_loose, centres, rows.lower)
        constants = Sums.constants(rows.numbers[at], (-zero * (squares * zero + slopes))[at])
        clauses = (
            rows.take(self.is_clause)
            .clause_terms()
            .plus(rows.take(rows.are_distances).distance_terms())
        )
        own = weights[np.searchsorted(rows.numbers, clauses.owners)]
        terms = quadratics(rows.numbers[at], self.matrix[at], squares[at], slopes[at]).plus(
            constants, clauses._replace(weights=own * clauses.weights)
        )
        return in_bits(terms, self.model.rows, self.slack)
