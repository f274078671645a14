"""Objectives that equal a model's at every feasible state, and need less of its penalties.

An objective may be changed freely where a row is broken. The less it gains there, the lighter the
penalty that outweighs it. Both the proven and the fitted weights start from such an objective.
"""

import itertools
from collections.abc import Iterable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsmr

from ..core import precision
from ..core import terms as ops
from ..core.problem.counting import Counting
from ..core.problem.rows import Rows
from ..core.terms import Array, Block
from ..core.terms.bare_polynomial import BarePolynomial

_LONGEST_CHECKED = 8
"""Only so many of a term's first bits are searched for two that exclude each other."""
_COUPLED_SHARE = 0.7
"""A bit is levelled against a row if it is coupled to this share of the row's bits.

Coupling the rest too then adds few terms.
"""
_MOST_LEVELLED = 5_000_000
"""Levelling is left out if it would change more couplings than this."""
_ITERATIONS = 15
"""The most iterations of a least-squares fit. Any multiples are valid, so a rough fit will do."""


def _plus(objective: BarePolynomial, blocks: Iterable[Block]) -> BarePolynomial:
    return BarePolynomial.assemble(objective.variables, [*objective.piece()[1], *blocks], "binary")


def _in_units(objective: BarePolynomial, multiples: Array) -> Array:
    """Round multiples to the objective's unit, if it has one, so that it keeps that unit."""
    unit = precision.unit(objective.magnitudes) if objective.blocks else None
    return np.rint(multiples / unit) * unit if unit else multiples


def without_impossible_terms(objective: BarePolynomial, counting: Counting) -> BarePolynomial:
    """Drop each term that has two bits of which a row lets only one be 1."""
    dropped = []
    for rows, weights in objective.blocks:
        impossible = np.zeros(len(weights), bool)
        for i, j in itertools.combinations(range(min(rows.shape[1], _LONGEST_CHECKED)), 2):
            impossible |= counting.exclude(rows[:, i], rows[:, j])
        dropped.append(Block(rows, -weights).take(impossible))
    return _plus(objective, dropped)


def less_equations(
    objective: BarePolynomial, matrix: sparse.csr_array, sides: Array, multiples: Array
) -> BarePolynomial:
    """Subtract from the objective a multiple of each linear equation, `matrix` x - `sides` = 0."""
    multiples = _in_units(objective, multiples)
    linear = ops.linear(np.arange(objective.size), -(matrix.T @ multiples))
    return _plus(objective, [linear, ops.constant(float(multiples @ sides))])


def with_least_costs(objective: BarePolynomial, rows: Rows, equations: Array) -> BarePolynomial:
    """Subtract the multiple of each equation in turn that leaves the least of the linear weights.

    `equations` has their numbers among the `rows`. The multiple that leaves the least sum of
    magnitudes is a weighted median. An equation is passed over if it holds a product, or if at
    least half of its weight is on bits that cost nothing.
    """
    matrix = rows.matrix[equations][:, : rows.size]
    costs = ops.linear_weights(objective.blocks, rows.size)
    is_linear = np.diff(matrix.indptr) == np.diff(rows.matrix.indptr)[equations]
    mostly_costed = 2 * (abs(matrix) @ (costs != 0)) > abs(matrix).sum(axis=1)
    multiples = np.zeros(len(equations))
    for at in np.flatnonzero(is_linear & mostly_costed).tolist():
        bits, weights = rows.row(equations[at])
        ratios = costs[bits] / weights
        multiples[at] = np.quantile(ratios, 0.5, weights=np.abs(weights), method="inverted_cdf")
        costs[bits] -= multiples[at] * weights
    return less_equations(objective, matrix, rows.lower[equations], multiples)


class Levelling:
    """Takes multiples of x (sum - limit) away, for each bit x that is coupled to a whole equation.

    The couplings are first centred by least squares, as distances are for a tour's lower bound,
    and then shifted until those that good states have are 0 on average. What a state gains by
    breaking a row then hardly depends on the state, so a low weight is enough to outbid it.

    Attributes:
        applies: Whether there is anything to level. Only then may `objective` be called.
    """

    def __init__(self, objective: BarePolynomial, counting: Counting) -> None:
        equations = counting.take((counting.lower == counting.upper) & (counting.lengths > 2))
        couplings = ops.couplings(objective.blocks, objective.size)
        # For each bit and equation, this counts the equation's bits that the bit is coupled to.
        coupled = ((couplings != 0) @ equations.members.T).tocoo()
        wanted = coupled.data >= _COUPLED_SHARE * equations.lengths[coupled.coords[1]]
        bits, rows = (part[wanted] for part in coupled.coords)
        lengths = equations.lengths[rows]
        self.applies = 0 < lengths.sum() <= _MOST_LEVELLED
        if not self.applies:
            return

        # Multiple k is that of `bits[k]` times the equation `rows[k]`. It multiplies out to one
        # product for each of the equation's bits.
        multiples = np.repeat(np.arange(len(bits)), lengths)
        others = equations.members.indices[ops.spans(equations.members.indptr[rows], lengths)]
        is_square = bits[multiples] == others
        kept = ~is_square & ~counting.exclude(bits[multiples], others)
        pairs = ops.quadratic(bits[multiples[kept]], others[kept], np.ones(1)).rows
        _, first, places = np.unique(ops.row_keys(pairs), return_index=True, return_inverse=True)
        self._objective = objective
        self._bits = bits
        self._pairs = pairs[first]
        self._sides = equations.lower[rows] - np.bincount(multiples, is_square)
        # The design matrix says which pairs, in its rows, each multiple changes.
        self._design = sparse.csr_array(
            (np.ones(len(places)), (places, multiples[kept])), (len(first), len(bits))
        )
        self.applies = len(first) > 0
        self._couplings = couplings[tuple(self._pairs.T)] if self.applies else np.empty(0)

    def objective(self, states: Array) -> BarePolynomial:
        """Give the objective that is levelled for these good states, which are rows of 0 and 1."""
        design, couplings = self._design, self._couplings
        centring = lsmr(design, couplings, maxiter=_ITERATIONS)[0]
        shifting = lsmr(design, np.ones(len(couplings)), maxiter=_ITERATIONS)[0]
        uses = sum(state[self._pairs].all(axis=1) for state in states)
        shift = np.average(couplings - design @ centring, weights=uses) if np.any(uses) else 0
        multiples = _in_units(self._objective, centring + shift * shifting)
        changes = (
            Block(self._pairs, -(design @ multiples)),
            ops.linear(self._bits, multiples * self._sides),
        )
        return _plus(self._objective, changes)
