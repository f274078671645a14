"""The squares that an objective holds exactly, for the MIP solvers.

Given the products, a MIP solver sees no convexity, and its bound is far too low. The squares are
found in the terms, so a model from a file has them as well as one from Python.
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
_MOST_BITS = 2000
_PARTNERS = 4
"""For each bit, with how many of its neighbours it is tried as the start of a square."""
_LEAST_GAIN = 0.5
"""Of a square's pairs, the share that must vanish when it is taken away."""
_PATIENCE = 50
_NEARLY = 1e-10


class Peeled(NamedTuple):
    """The squares add up with the rest to the terms that were given."""

    squares: list[Square]
    pairs: Block
    linear: Array
    offset: float


def peeled(pairs: Block, linear: Array, widest: float) -> Peeled:
    """Split quadratic terms into squares and a rest. No squared sum spans more than `widest`."""
    couplings = Unexplained(ops.couplings([pairs], len(linear)))
    squares, linear, failures = list[Square](), linear.copy(), 0
    # The bits with the weakest couplings come first, as those are in the fewest squares.
    strengths = abs(couplings.matrix).sum(axis=1)
    order = np.argsort(strengths, kind="stable")
    waiting = deque(order[couplings.degrees[order] >= _FEWEST_BITS - 1])
    while waiting and failures <= _PATIENCE * (1 + len(squares)):
        first = waiting.popleft()
        others, weights = couplings.around(first)
        partners = others[np.lexsort((strengths[others], np.abs(weights)))][:_PARTNERS]
        tried = (_square_through(couplings, first, second, widest) for second in partners)
        if found := next(filter(None, tried), None):
            square = _centred(found, linear)
            squares.append(square)
            couplings.take_away(square)
            own = square.weight * square.sizes * (square.sizes - 2 * square.lower)
            linear[square.bits] = less(linear[square.bits], own)
            waiting.append(first)  # It may be in another square too.
        elif len(partners):
            failures += 1
    left = sparse.triu(couplings.matrix).tocoo()
    rest = Block(np.column_stack(left.coords), left.data).take(left.data != 0)
    rest = rest.take(np.argsort(ops.row_keys(rest.rows)))
    return Peeled(squares, rest, linear, -sum(each.weight * each.lower**2 for each in squares))


def _square_through(
    couplings: Unexplained, first: int, second: int, widest: float
) -> Square | None:
    """Find a square that holds these two bits, with whole sizes, if it is worth taking away."""
    bits, scaled = couplings.sum_through(first, second, _NEARLY)
    if not _FEWEST_BITS <= len(bits) <= _MOST_BITS:
        return None
    of_first, between = scaled[-2:]
    sizes = scaled / of_first
    if of_first <= 0 or not (unit := precision.unit(sizes)):
        return None
    order = np.argsort(bits)
    bits, sizes = bits[order], np.rint(sizes[order] / unit)
    twice = between / sizes[bits == first][0] / sizes[bits == second][0]
    block = couplings.matrix[bits][:, bits].toarray()
    np.fill_diagonal(block, twice * sizes**2)
    vanishing = np.abs(block - twice * np.outer(sizes, sizes)) <= _NEARLY * np.abs(block)
    is_worth = vanishing.sum() - len(bits) >= _LEAST_GAIN * len(bits) * (len(bits) - 1)
    if is_worth and block.all() and np.abs(sizes).sum() <= widest:
        return Square(bits, sizes, twice / 2, 0.0, 0.0)
    return None


def _centred(square: Square, linear: Array) -> Square:
    """Centre a square at the whole number that leaves the least of the linear terms."""
    bits, sizes, weight, _, _ = square
    centre = np.rint(np.median(sizes - linear[bits] / (weight * sizes)) / 2)
    centre = float(np.clip(centre, *square.reach))
    return square._replace(lower=centre, upper=centre)
