"""Objectives that equal a model's at every feasible state, and need less of its penalties."""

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
_COUPLED_SHARE = 0.7
"""With so many of a row's bits coupled to one bit, coupling the rest too adds few terms."""
_MOST_LEVELLED = 5_000_000
_ITERATIONS = 15


def _plus(objective: BarePolynomial, blocks: Iterable[Block]) -> BarePolynomial:
    return BarePolynomial.assemble(objective.variables, [*objective.piece()[1], *blocks], "binary")


def _in_units(objective: BarePolynomial, multiples: Array) -> Array:
    """So that the objective keeps its unit."""
    unit = precision.unit(objective.magnitudes) if objective.blocks else None
    return np.rint(multiples / unit) * unit if unit else multiples


def without_impossible_terms(objective: BarePolynomial, counting: Counting) -> BarePolynomial:
    """Those with two bits of which a row lets only one be 1."""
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
    """Less a multiple of each linear equation."""
    multiples = _in_units(objective, multiples)
    linear = ops.linear(np.arange(objective.size), -(matrix.T @ multiples))
    return _plus(objective, [linear, ops.constant(float(multiples @ sides))])


def with_least_costs(objective: BarePolynomial, rows: Rows, equations: Array) -> BarePolynomial:
    """Less the multiple of each equation in turn that leaves the least of the linear weights."""
    matrix, costs = (
        rows.matrix[equations][:, : rows.size],
        ops.linear_weights(objective.blocks, rows.size),
    )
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
    """

    def __init__(self, objective: BarePolynomial, counting: Counting) -> None:
        equations = counting.take((counting.lower == counting.upper) & (counting.lengths > 2))
        couplings = ops.couplings(objective.blocks, objective.size)
        coupled = ((couplings != 0) @ equations.members.T).tocoo()
        wanted = coupled.data >= _COUPLED_SHARE * equations.lengths[coupled.coords[1]]
        bits, rows = (part[wanted] for part in coupled.coords)
        lengths = equations.lengths[rows]
        self.applies = 0 < lengths.sum() <= _MOST_LEVELLED
        if not self.applies:
            return
        multiples = np.repeat(np.arange(len(bits)), lengths)
        others = equations.members.indices[ops.spans(equations.members.indptr[rows], lengths)]
        own = bits[multiples] == others
        kept = ~own & ~counting.exclude(bits[multiples], others)
        every = ops.quadratic(bits[multiples[kept]], others[kept], np.ones(1)).rows
        _, first, places = np.unique(ops.row_keys(every), return_index=True, return_inverse=True)
        self._objective, self._bits, self._pairs = objective, bits, every[first]
        self._sides = equations.lower[rows] - np.bincount(multiples, own)
        self._design = sparse.csr_array(
            (np.ones(len(places)), (places, multiples[kept])), (len(first), len(bits))
        )
        self.applies = len(first) > 0
        self._couplings = couplings[tuple(self._pairs.T)] if self.applies else np.empty(0)

    def objective(self, states: Array) -> BarePolynomial:
        """Levelled for these good states."""
        design, couplings = self._design, self._couplings
        centring, shifting = (
            lsmr(design, wanted, maxiter=_ITERATIONS)[0]
            for wanted in (couplings, np.ones(len(couplings)))
        )
        uses = sum(state[self._pairs].all(axis=1) for state in states)
        shift = np.average(couplings - design @ centring, weights=uses) if np.any(uses) else 0
        multiples = _in_units(self._objective, centring + shift * shifting)
        changes = (
            Block(self._pairs, -(design @ multiples)),
            ops.linear(self._bits, multiples * self._sides),
        )
        return _plus(self._objective, changes)
