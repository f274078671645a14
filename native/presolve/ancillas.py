"""Finds the bits of a QUBO that stand for products, and puts the products back.

A reduction's penalty makes an ancilla z follow two bits x and y. Rosenberg's, for example, is 3 z -
2 x z - 2 y z + x y: z has a cost, which only the pulls of both bits together make up for. This
module looks for that pattern. With x y in the place of z, the penalty cancels and the terms of
higher degree return. That is a guess, which `structure.py` uses only to steer a search.
"""

from typing import NamedTuple

import numpy as np

from ...core import terms as ops
from ...core.terms import Array, Block
from ...core.terms.bare_polynomial import BarePolynomial

_MOST_ROUNDS = 8
"""The most levels of ancillas, of products of other ancillas, that are undone."""
_SPREADS = 2
"""The rest of a bit's terms seldom add up to more than so many times their root sum of squares."""
_ROUNDING = 1e-9
"""The share of a bit's linear weight by which its tests may be off."""


class Products(NamedTuple):
    """Ancillas, of which `bits[k]` is the product of the two bits in `factors[k]`."""

    bits: Array
    factors: Array


def undo_ancillas(problem: BarePolynomial) -> tuple[BarePolynomial, list[Products]]:
    """Put products in the place of the ancillas of a polynomial in bits.

    Return the new polynomial, in whose terms they no longer occur, and the ancillas of each round.
    """
    rounds = []
    for _ in range(_MOST_ROUNDS):
        ancillas = _find(problem)
        if not len(ancillas.bits):
            break
        rounds.append(ancillas)
        problem = _substituted(problem, ancillas)
    return problem, rounds


def _find(problem: BarePolynomial) -> Products:
    """Find the bits that two others turn on together, and neither alone, whatever the rest do."""
    size = problem.size
    pairs, weights = ops.of_degree(problem.blocks, 2)
    linear = ops.linear_weights(problem.blocks, size)
    # Each coupling is listed twice, once under each of its bits.
    owners = pairs.ravel()
    partners = pairs[:, ::-1].ravel()
    couplings = np.repeat(weights, 2)

    # A candidate does not gain by being on, and its two most negative couplings name its factors.
    negative = np.flatnonzero((couplings < 0) & (linear[owners] >= 0))
    negative = negative[np.lexsort((couplings[negative], owners[negative]))]
    firsts = np.flatnonzero(np.diff(owners[negative], prepend=-1) != 0)
    firsts = firsts[np.diff(firsts, append=len(negative)) > 1]
    bits = owners[negative[firsts]]
    strongest = np.column_stack([negative[firsts], negative[firsts + 1]])
    factors = partners[strongest]
    factor_couplings = couplings[strongest]
    products = [block for block in problem.blocks if block.degree > 1]

    def reach(sign: int, without: Array) -> Array:
        """Estimate how far each candidate's terms of this sign add up, `without` two weights."""
        terms = [Block(rows, np.maximum(sign * weights, 0)) for rows, weights in products]

        def sum_of_powers(power: int) -> Array:
            left_out = (abs(without) ** power).sum(axis=1)
            return np.asarray(ops.per_variable(terms, size, power)[bits] - left_out)

        likely = _SPREADS * np.sqrt(np.maximum(sum_of_powers(2), 0))
        return np.asarray(np.minimum(sum_of_powers(1), likely))

    noise = _ROUNDING * linear[bits]
    cost_with_both = linear[bits] + factor_couplings.sum(axis=1)
    cost_with_one = linear[bits] + factor_couplings[:, 0]
    is_on_with_both = cost_with_both + reach(1, np.zeros_like(factor_couplings)) <= noise
    is_off_with_one = cost_with_one - reach(-1, factor_couplings) >= -noise
    has_more_couplings = np.bincount(owners, minlength=size)[bits] > 2
    is_ancilla = is_on_with_both & is_off_with_one & (has_more_couplings | (cost_with_both < 0))
    # An ancilla that is a factor of another waits for the next round.
    is_ancilla &= ~np.isin(bits, factors[is_ancilla])
    return Products(bits[is_ancilla], factors[is_ancilla])


def _substituted(problem: BarePolynomial, ancillas: Products) -> BarePolynomial:
    """Write each ancilla as the product of its factors, and each other bit as its own square."""
    factors_of = np.repeat(np.arange(problem.size, dtype=np.int32)[:, None], 2, axis=1)
    factors_of[ancillas.bits] = ancillas.factors
    terms = (
        Block(factors_of[rows].reshape(len(rows), -1), weights) for rows, weights in problem.blocks
    )
    blocks = [part for block in terms for part in ops.fold_powers(block, spin=False)]
    return BarePolynomial.assemble(
        problem.variables, [ops.constant(problem.offset), *blocks], "binary"
    )
