"""Finding the bits of a QUBO that stand for products, and putting the products back."""

from typing import NamedTuple

import numpy as np

from ...core import terms as ops
from ...core.terms import Array, Block
from ...core.terms.bare_polynomial import BarePolynomial

_MOST_ROUNDS = 8
_SPREADS = 2
"""The rest of a bit's terms seldom add up to more than so many times their root sum of squares."""


class Products(NamedTuple):
    """Each of `bits` is the product of its two `factors`."""

    bits: Array
    factors: Array


def undo_ancillas(problem: BarePolynomial) -> tuple[BarePolynomial, list[Products]]:
    """A polynomial in bits, with the rounds of ancillas that its terms no longer hold."""
    rounds = []
    for _ in range(_MOST_ROUNDS):
        if not len((found := _find(problem)).bits):
            break
        rounds.append(found)
        problem = _substituted(problem, found)
    return problem, rounds


def _find(problem: BarePolynomial) -> Products:
    """An ancilla is drawn on by two bits together, and by nothing less, whatever the others do."""
    size, (pairs, weights) = problem.size, ops.of_degree(problem.blocks, 2)
    linear = ops.linear_weights(problem.blocks, size)
    own, other, pulls = pairs.ravel(), pairs[:, ::-1].ravel(), np.repeat(weights, 2)
    at = np.flatnonzero((pulls < 0) & (linear[own] >= 0))
    at = at[np.lexsort((pulls[at], own[at]))]
    firsts = np.flatnonzero(np.diff(own[at], prepend=-1) != 0)
    firsts = firsts[np.diff(firsts, append=len(at)) > 1]
    bits, strongest = own[at[firsts]], np.column_stack([at[firsts], at[firsts + 1]])
    factors, two = other[strongest], pulls[strongest]
    products = [block for block in problem.blocks if block.degree > 1]

    def reach(sign: int, without: Array) -> Array:
        """How far a bit's other terms of this sign can add up."""
        terms = [Block(rows, np.maximum(sign * weights, 0)) for rows, weights in products]
        most, squares = (
            ops.per_variable(terms, size, k)[bits] - (abs(without) ** k).sum(axis=1) for k in (1, 2)
        )
        return np.asarray(np.minimum(most, _SPREADS * np.sqrt(np.maximum(squares, 0))))

    noise = 1e-9 * linear[bits]
    is_on = linear[bits] + two.sum(axis=1) + reach(1, 0 * two) <= noise
    is_off = linear[bits] + two[:, 0] - reach(-1, two) >= -noise
    has_more = np.bincount(own, minlength=size)[bits] > 2
    found = is_on & is_off & (has_more | (linear[bits] + two.sum(axis=1) < 0))
    found &= ~np.isin(bits, factors[found])  # Such a one waits for the next round.
    return Products(bits[found], factors[found])


def _substituted(problem: BarePolynomial, found: Products) -> BarePolynomial:
    doubled = np.repeat(np.arange(problem.size, dtype=np.int32)[:, None], 2, axis=1)
    doubled[found.bits] = found.factors
    terms = (
        Block(doubled[rows].reshape(len(rows), -1), weights) for rows, weights in problem.blocks
    )
    blocks = [part for block in terms for part in ops.fold_powers(block, spin=False)]
    return BarePolynomial.assemble(
        problem.variables, [ops.constant(problem.offset), *blocks], "binary"
    )
