"""The squares that an objective holds exactly, for the MIP solvers.

Given the products, a MIP solver sees no convexity, and its bound is far too low. The squares are
found in the terms, so a model from a file has them as well as one from Python.

The search is greedy. It takes two coupled bits, gathers the others whose couplings to the two are
in proportion, and subtracts that square if enough of its pairs then vanish. What is subtracted
always adds up with the rest to the objective. `baselines/program.py` calls `peeled`.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ... import precision
from ... import terms as ops
from ...terms import Array, Block
from .couplings import Square, Unexplained, less

_FEWEST_BITS = 4
"""The fewest bits in a square that is worth taking out of the products."""
_MOST_BITS = 2000
"""The most bits in a square. The test of a square needs a dense matrix of all its pairs."""
_PARTNERS = 4
"""The most neighbours with which a bit is tried as the start of a square."""
_LEAST_GAIN = 0.5
"""The share of a square's pairs that must vanish when it is taken away."""
_PATIENCE = 50
"""The number of bits that may lead to no square, at first and again for each square found. More
patience finds rarer squares, and wastes more time on an objective that has none."""
_NEARLY = 1e-10
"""The share by which two couplings, or two ratios of them, may differ and count as equal."""


class Peeled(NamedTuple):
    """Quadratic terms, split into squares and a rest that add up to the original terms."""

    squares: list[Square]
    pairs: Block
    """The terms of degree 2 that are left."""
    linear: Array
    """The linear weight that is left for each bit."""
    offset: float
    """The constant that cancels those of the squares."""


def peeled(pairs: Block, linear: Array, widest: float) -> Peeled:
    """Split quadratic terms into squares and a rest. No squared sum spans more than `widest`.

    `pairs` has the terms of degree 2, and `linear` a weight for each bit. Neither is changed.
    """
    couplings = Unexplained(ops.couplings([pairs], len(linear)))
    linear = linear.copy()
    squares: list[Square] = []
    failures = 0
    # The bits with the weakest couplings come first, as those are in the fewest squares.
    strengths = abs(couplings.matrix).sum(axis=1)
    order = np.argsort(strengths, kind="stable")
    waiting = deque(order[couplings.degrees[order] >= _FEWEST_BITS - 1])
    while waiting and failures <= _PATIENCE * (1 + len(squares)):
        first = waiting.popleft()
        others, weights = couplings.around(first)
        weakest_first = np.lexsort((strengths[others], np.abs(weights)))
        partners = others[weakest_first][:_PARTNERS]
        attempts = (_square_through(couplings, first, second, widest) for second in partners)
        square = next(filter(None, attempts), None)
        if square is not None:
            square = _centred(square, linear)
            squares.append(square)
            couplings.take_away(square)
            square_linear = square.weight * square.sizes * (square.sizes - 2 * square.lower)
            linear[square.bits] = less(linear[square.bits], square_linear)
            waiting.append(first)  # It may be in another square too.
        elif len(partners):
            failures += 1
    offset = -sum(square.weight * square.lower**2 for square in squares)
    return Peeled(squares, _remaining_pairs(couplings), linear, offset)


def _remaining_pairs(couplings: Unexplained) -> Block:
    """Give the couplings that no square has explained, as sorted terms of degree 2."""
    entries = sparse.triu(couplings.matrix).tocoo()
    pairs = Block(np.column_stack(entries.coords), entries.data).take(entries.data != 0)
    return pairs.take(np.argsort(ops.row_keys(pairs.rows)))


def _square_through(
    couplings: Unexplained, first: int, second: int, widest: float
) -> Square | None:
    """Find a square that holds these two bits, with whole sizes, if it is worth taking away."""
    bits, scaled = couplings.sum_through(first, second, _NEARLY)
    if not _FEWEST_BITS <= len(bits) <= _MOST_BITS:
        return None
    of_first, between = scaled[-2:]
    sizes = scaled / of_first
    if of_first <= 0:  # This is 2 w a_first**2, so the square would not be convex.
        return None
    unit = precision.unit(sizes)
    if not unit:
        return None
    order = np.argsort(bits)
    bits, sizes = bits[order], np.rint(sizes[order] / unit)
    twice_weight = between / sizes[bits == first][0] / sizes[bits == second][0]
    block = couplings.matrix[bits][:, bits].toarray()
    np.fill_diagonal(block, twice_weight * sizes**2)
    vanishes = np.abs(block - twice_weight * np.outer(sizes, sizes)) <= _NEARLY * np.abs(block)
    vanishing_off_diagonal = vanishes.sum() - len(bits)
    is_worth = vanishing_off_diagonal >= _LEAST_GAIN * len(bits) * (len(bits) - 1)
    if is_worth and block.all() and np.abs(sizes).sum() <= widest:
        return Square(bits, sizes, twice_weight / 2, 0.0, 0.0)
    return None


def _centred(square: Square, linear: Array) -> Square:
    """Centre a square at the whole number that leaves the least of the linear terms."""
    bits, sizes, weight, _, _ = square
    centre = np.rint(np.median(sizes - linear[bits] / (weight * sizes)) / 2)
    centre = float(np.clip(centre, *square.reach))
    return square._replace(lower=centre, upper=centre)
