"""The shape of each row's fitted penalty, and its terms once its numbers are known.

`Shapes` writes the same penalties in two ways: row by row for the trial anneals of `trials.py`, and
multiplied out for the QUBO. The forms for a chip use it too.
"""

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
    """The shapes of a model's fitted penalties, with their weights and centres left open.

    A row's penalty is w (t - centre)**2 in its sum t, less a constant; or that of a clause or a
    distance. An equation's centre moves to cancel the objective's pull, and a *loose* row's to keep
    t within its limits with no slack. Any other row has its proven shape, and only its weight is
    fitted.

    Attributes:
        model: The problem whose rows these are.
        objective: What is to be minimised. At every feasible state it is the model's.
        rows: The rows that get a penalty.
        is_loose: For each row, whether it allows three sums or more and yet has no slack.
        is_clause: For each row, whether its penalty is the product that is 1 where it is broken.
        matrix: The rows' coefficients, over the model's columns and then the slack.
    """

    model: Problem
    objective: BarePolynomial
    rows: WholeRows
    is_loose: Array
    is_clause: Array
    matrix: sparse.csr_array

    @classmethod
    def of(
        cls, model: Problem, objective: BarePolynomial, rows: WholeRows, loose: bool | Array
    ) -> "Shapes":
        """Choose each row's shape.

        `loose` says, for all rows or for each, that it gets no slack.
        """
        spans = rows.upper - rows.lower
        is_loose = (spans > 1) & loose & np.isnan(model.rows.stated.weights[rows.numbers])
        is_clause = rows.are_clauses & ~is_loose
        slack = slack_for(np.where(is_loose | is_clause, 0, spans))
        matrix = sparse.hstack([rows.matrix, -slack], "csr")
        return cls(model, objective, rows, is_loose, is_clause, matrix)

    @property
    def slack(self) -> int:
        """The number of slack bits."""
        return int(self.matrix.shape[1] - self.rows.matrix.shape[1])

    @property
    def is_equation(self) -> Array:
        return np.asarray(self.rows.lower == self.rows.upper)

    @property
    def plain_centres(self) -> Array:
        """The centres that the proven shapes have. A clause's is the sum that it forbids."""
        least, most = self.rows.reach.T
        forbidden = np.where(self.rows.lower > least, least, most)
        of_squares = self.rows.lower + np.where(self.is_equation, 0.0, 0.5)
        return np.where(self.is_clause, forbidden, of_squares)

    @property
    def shares(self) -> Array:
        """The factor on each row's weight: with slack or two allowed sums, a miss then costs 1."""
        return np.where(self.is_equation | self.is_clause | self.is_loose, 1.0, 0.5)

    def layout(self) -> Layout:
        """Lay the rows out for the anneals. The slack counts as bits, so it precedes products."""
        size = self.model.size
        columns = self.rows.matrix.shape[1]
        bits = self.matrix[:, :size]
        products = self.matrix[:, size:columns]
        slack = self.matrix[:, columns:]
        matrix = sparse.hstack((bits, slack, products), "csr")
        return Layout.of(self.objective.blocks, matrix, self.model.rows.products)

    def own_sums(self, states: Array, sums: Array) -> Array:
        """Take the slack out of the rows' sums, which `anneal` gave with these states."""
        if not self.slack:
            return sums
        slack = self.matrix[:, self.rows.matrix.shape[1] :]
        return np.asarray(sums - (slack @ states[:, -self.slack :].T).T)

    def misses(self, states: Array, sums: Array) -> Array:
        """Give the side on which each state misses each row: 1 above, -1 below, or 0 for none."""
        without_slack = self.own_sums(states, sums)
        return np.asarray(
            (without_slack > self.rows.upper).astype(int) - (without_slack < self.rows.lower)
        )

    def penalties(self, weights: Array, centres: Array) -> Penalties:
        """Give the penalties row by row, as the trial anneals take them."""
        forms = np.select([self.is_clause, self.rows.are_distances], [CLAUSE, DISTANCE], SQUARE)
        return Penalties(weights * self.shares, centres, forms.astype(np.int8))

    def terms(self, weights: Array, centres: Array) -> Sums:
        """Multiply the penalties out into terms over bits.

        A square is 0 at its row's lower limit, and so where an equation holds. A loose row's is 0
        at its centre.
        """
        rows = self.rows
        squares = weights * self.shares
        slopes = -2 * squares * centres
        zero_at = np.where(self.is_loose, centres, rows.lower)
        offsets = -zero_at * (squares * zero_at + slopes)
        at = np.flatnonzero(~self.is_clause & ~rows.are_distances & (weights > 0))
        constants = Sums.constants(rows.numbers[at], offsets[at])

        clauses = rows.take(self.is_clause).clause_terms()
        distances = rows.take(rows.are_distances).distance_terms()
        unsquared = clauses.plus(distances)
        row_weights = weights[np.searchsorted(rows.numbers, unsquared.owners)]
        unsquared = unsquared._replace(weights=row_weights * unsquared.weights)

        squared = quadratics(rows.numbers[at], self.matrix[at], squares[at], slopes[at])
        return in_bits(squared.plus(constants, unsquared), self.model.rows, self.slack)
