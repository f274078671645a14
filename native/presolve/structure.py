"""What a QUBO was made from, as far as its terms show: products for ancillas, rows for penalties.

A penalty walls the good states of a QUBO off from each other, so the problem behind it is easier to
search. The step `undo_penalties` of `auto` searches that, and `pubobench info` prints what was
found. It only steers the search: answers are scored on the QUBO as it was given.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...core import terms as ops
from ...core.inverse import Inverse
from ...core.problem.problem import Problem
from ...core.problem.statement import Statement
from ...core.terms import Array, Block
from ...core.terms.bare_polynomial import BarePolynomial
from ...core.terms.sums import Sums
from ...core.transforms.squares.couplings import Square
from ...core.transforms.squares.penalties import find_rows
from .ancillas import Products, undo_ancillas

_LEAST_SHARE = 0.2
"""The least share of the bits that must be ancillas, or be in rows, for those to be believed. A few
that look like ancillas or like a row are mostly chance."""


@dataclass(frozen=True)
class Structure(Inverse):
    """The problem behind a QUBO, and the way back from its states to the QUBO's."""

    problem: Problem
    """The problem to minimise. Where its rows hold, it equals the QUBO with sound ancillas."""
    variables: Array
    """The places of that problem's variables in the QUBO."""
    products: list[Products]
    """The ancillas that were taken out, round by round."""
    rows: list[Square]
    """The penalties that became rows."""
    size: int
    """The number of the QUBO's variables."""

    @classmethod
    def of(cls, qubo: BarePolynomial) -> "Structure | None":
        """Undo a QUBO's ancillas and then its squared rows, or return None if it shows neither."""
        if qubo.degree != 2 or _is_a_cut(qubo):
            return None
        in_bits = qubo.minimization().unlabelled().to_domain("binary")
        problem, products = undo_ancillas(in_bits)
        ancillas = [bit for one_round in products for bit in one_round.bits.tolist()]
        if len(ancillas) < _LEAST_SHARE * qubo.size:
            problem = in_bits
            products = []
            ancillas = []
        if ancillas:
            problem = problem.without(*problem.fixing(dict.fromkeys(ancillas, 0)))
        variables = np.array(problem.variables, int)
        problem = problem.unlabelled()
        rows = find_rows(
            ops.linear_weights(problem.blocks, problem.size),
            ops.couplings(problem.blocks, problem.size),
        )
        if not _explain_most(rows, problem):
            rows = []
        if not problem.num_terms or not (rows or products):
            return None
        undone = _as_model(problem, rows) if rows else Problem.of(problem)
        return cls(undone, variables, products, rows, qubo.size)

    def forth(self, state: Array) -> Array:
        return np.asarray(state[self.variables])

    def back(self, states: Array) -> Array:
        whole = np.zeros((len(states), self.size), np.uint8)
        whole[:, self.variables] = states
        for bits, factors in self.products[::-1]:
            whole[:, bits] = whole[:, factors].all(axis=2)
        return whole

    @property
    def counts(self) -> dict[str, int]:
        """Count the ancillas and each kind of row, by their names in messages. None has a count of
        0."""
        ancillas = sum(len(one_round.bits) for one_round in self.products)
        # Adding counters drops a count of 0.
        return Counter({"ancillas of products": ancillas}) + Counter(map(_kind_of_row, self.rows))


def _is_a_cut(qubo: BarePolynomial) -> bool:
    """Say whether a QUBO stays the same with all its bits turned around, as few penalties do."""
    fields = ops.linear_weights(qubo.blocks, qubo.size)
    if qubo.domain == "binary":
        pairs, weights = ops.of_degree(qubo.blocks, 2)
        fields += np.bincount(pairs.ravel(), np.repeat(weights, 2), qubo.size) / 2
    return bool(np.abs(fields).max() <= qubo.tolerance)


def _explain_most(rows: list[Square], problem: BarePolynomial) -> bool:
    """Say whether the rows cover enough of the bits, and at least half of the products' weight.

    That weight is measured as the sum of the squares of the coefficients.
    """
    bits = {bit for row in rows for bit in row.bits.tolist()}
    squares = ((row.weight, row.sizes**2) for row in rows)
    # A row of weight w and sizes a has the coupling 2 w a_i a_j for each pair of its bits.
    explained = sum(
        2 * weight**2 * (squared_sizes.sum() ** 2 - squared_sizes @ squared_sizes)
        for weight, squared_sizes in squares
    )
    total = sum(block.weights @ block.weights for block in problem.blocks if block.degree > 1)
    return bool(len(bits) >= _LEAST_SHARE * problem.size and explained >= total / 2)


def _kind_of_row(row: Square) -> str:
    if (row.sizes != 1).any():
        return "weighted rows"
    return "one-hot rows" if row.upper == 1 else "cardinality rows"


def _as_model(problem: BarePolynomial, rows: list[Square]) -> Problem:
    """Make a model with these rows, whose objective is the polynomial without their penalties.

    A penalty is w (t - lower)(t - upper) for the row's sum t, which is 0 where the row holds.
    """
    terms = problem.piece()[1]
    for bits, sizes, weight, lower, upper in rows:
        first, second = np.triu_indices(len(bits), 1)
        terms += [
            ops.quadratic(bits[first], bits[second], -2 * weight * sizes[first] * sizes[second]),
            ops.linear(bits, weight * sizes * (lower + upper - sizes)),
            ops.constant(-weight * lower * upper),
        ]
    objective = BarePolynomial.assemble(problem.variables, terms, "binary")
    sums = Sums.of([[Block(row.bits[:, None], row.sizes)] for row in rows])
    limits = np.array([(row.lower, row.upper) for row in rows], float)
    stated = Statement([f"c{at + 1}" for at in range(len(rows))], sums, limits)
    return Problem.from_rows(problem.variables, objective.piece()[1], False, stated)
