"""Gadgets that reduce one term each, with ancillas of its own and no penalty.

A gadget is a quadratic whose minimum over its ancillas equals the term. `termwise.py` gives one to
every term of degree 3 or more, and `compact.py` to those that no shared pair serves.

Below, w is the number of the term's k variables that are 1, and y are the ancillas.
"""

from collections.abc import Iterable

import numpy as np

from ..core import terms as ops
from ..core.terms import Array, Block
from .method import Quadratic


def logarithmic_ancillas(degree: int) -> int:
    """Count the ancillas for a term of degree k, which are ceil(log2 k) - 1.

    That is the fewest possible for a positive product of bits, or for a product of spins.
    """
    return (degree - 1).bit_length() - 1


def count_ancillas(blocks: Iterable[Block], spin: bool) -> int:
    """Count the gadgets' ancillas. A negative product of bits takes one, whatever its degree."""
    total = 0
    for block in blocks:
        single = 0 if spin else int((block.weights < 0).sum())
        total += single + (block.size - single) * logarithmic_ancillas(block.degree)
    return total


def count_terms(blocks: Iterable[Block], spin: bool) -> int:
    """Count the terms that the gadgets make, before like ones are merged."""
    total = 0
    for block in blocks:
        single = 0 if spin else int((block.weights < 0).sum())
        width = block.degree + logarithmic_ancillas(block.degree)
        total += single * (block.degree + 1) + (block.size - single) * width * (width + 1) // 2
    return total


def apply(blocks: Iterable[Block], spin: bool, first: int) -> Quadratic:
    """Reduce terms of degree 3 or more, with ancillas numbered from `first`."""
    terms: list[Block] = []
    count = 0
    for both_signs in blocks:
        for block in (
            both_signs.take(both_signs.weights < 0),
            both_signs.take(both_signs.weights > 0),
        ):
            if not block.size:
                continue
            per_term = count_ancillas([block], spin) // block.size
            # Each term has a row of ancillas.
            y = first + count + np.arange(block.size * per_term).reshape(block.size, per_term)
            count += y.size
            if spin:
                terms += _parity(block, y)
            elif block.weights[0] < 0:
                terms += _freedman(block, y)
            elif (block.degree - 1) // 2 == per_term:
                terms += _ishikawa(block, y)
            else:
                terms += _logarithmic(block, y)
    return Quadratic(terms, count)


def _freedman(block: Block, y: Array) -> list[Block]:
    """Reduce negative products of bits, by Freedman's -x_1...x_k = min y (k - 1 - w)."""
    weights = block.weights[:, None]
    return [ops.linear(y, -weights * (block.degree - 1)), ops.quadratic(block.rows, y, weights)]


def _ishikawa(block: Block, y: Array) -> list[Block]:
    """Reduce positive products of bits, by Ishikawa's gadget.

    x_1...x_k = sum of x_i x_j + min sum of y_i (c_i (2i - w) - 1), where c_i is 2, but 1 for the
    last ancilla if k is odd. It has smaller weights than the logarithmic gadget, and up to degree 6
    no more ancillas.
    """
    rows, weights = block.rows, block.weights[:, None]
    c = np.full(y.shape[1], 2)
    c[-1] -= block.degree % 2
    i, j = np.triu_indices(block.degree, 1)
    return [
        ops.quadratic(rows[:, i], rows[:, j], weights),
        ops.linear(y, weights * (2 * c * np.arange(1, len(c) + 1) - 1)),
        ops.quadratic(rows[:, :, None], y[:, None, :], -weights[:, :, None] * c),
    ]


def _logarithmic(block: Block, y: Array) -> list[Block]:
    """Reduce positive products of bits, by the gadget of Boros, Crama and Rodríguez-Heck.

    x_1...x_k = min A (A - 1) / 2, with A = 2**l - k + w - sum of 2**i y_i, and l = ceil(log2 k).
    """
    shift = 2 ** (y.shape[1] + 1) - block.degree - 0.5
    return [
        *_square(block.rows, y, shift, block.weights / 2),
        ops.constant(-block.weights.sum() / 8),
    ]


def _parity(block: Block, y: Array) -> list[Block]:
    """Reduce products of spins, whose weights have one sign, by the parity of w.

    c s_1...s_k = |c| min (2 (w - b - sum of 2**i y_i)**2 - 1).

    b is the parity of w at which the term is negative. The ancillas reach up to 2**l - 2, which
    leaves out only w = 2**l with b = 0; there the first bit is counted inverted, which makes b 1.
    """
    weights = np.abs(block.weights)
    odd = (block.degree + (block.weights[0] > 0)) % 2
    return [
        *_square(block.rows, y, -odd, 2 * weights, invert=not odd),
        ops.constant(-weights.sum()),
    ]


def _square(
    rows: Array, y: Array, shift: float, weights: Array, invert: bool = False
) -> list[Block]:
    """Multiply out weights * (shift + w - sum of 2**i y_i) ** 2, for each term.

    With `invert`, the first bit counts as -x_1: that is (1 - x_1) in w, less the new b of 1.
    """
    variables = np.hstack([rows, y])
    factors = np.concatenate([np.ones(rows.shape[1]), -(2.0 ** np.arange(1, y.shape[1] + 1))])
    factors[0] = -1 if invert else 1
    i, j = np.triu_indices(len(factors), 1)
    return [
        ops.constant(shift**2 * weights.sum()),
        ops.linear(variables, weights[:, None] * factors * (factors + 2 * shift)),
        ops.quadratic(
            variables[:, i], variables[:, j], 2 * weights[:, None] * factors[i] * factors[j]
        ),
    ]
