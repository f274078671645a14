"""Finding the squares of sums that an objective was multiplied out from.

Given the products, a MIP solver sees no convexity, and its bound is far too low. The squares are
found in the terms, so a model from a file has them as well as one from Python.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..core import precision
from ..core import terms as ops
from ..core.terms import Array, Block

_FEWEST_BITS = 4
_MOST_BITS = 2000
_PARTNERS = 4
"""For each bit, with how many of its neighbours it is tried as the start of a square."""
_LEAST_GAIN = 0.5
"""Of a square's pairs, the share that must vanish when it is taken away."""
_PATIENCE = 50
_NEARLY = 1e-10


class Square(NamedTuple):
    """`weight` times the square of (`sizes` . bits - `centre`), all whole but the weight."""

    bits: Array
    sizes: Array
    centre: float
    weight: float

    @property
    def reach(self) -> tuple[float, float]:
        """The least and the greatest of what is squared."""
        parts = np.minimum(self.sizes, 0), np.maximum(self.sizes, 0)
        return float(parts[0].sum() - self.centre), float(parts[1].sum() - self.centre)


class Peeled(NamedTuple):
    """The squares add up with the rest to the terms that were given."""

    squares: list[Square]
    pairs: Block
    linear: Array
    offset: float


def peeled(pairs: Block, linear: Array, widest: float) -> Peeled:
    """No sum that is squared spans more than `widest`."""
    couplings = ops.couplings([pairs], len(linear))
    couplings.sort_indices()
    squares, linear, failures = list[Square](), linear.copy(), 0
    # The bits with the weakest couplings come first, as those are in the fewest squares.
    strengths = abs(couplings).sum(axis=1)
    order = np.argsort(strengths, kind="stable")
    waiting = deque(order[np.diff(couplings.indptr)[order] >= _FEWEST_BITS - 1])
    while waiting and failures <= _PATIENCE * (1 + len(squares)):
        first = waiting.popleft()
        others, weights = _around(couplings, first)
        partners = others[np.lexsort((strengths[others], np.abs(weights)))][:_PARTNERS]
        tried = (_square_through(couplings, first, second, widest) for second in partners)
        if found := next(filter(None, tried), None):
            squares.append(_centred(found, linear))
            _take_away(squares[-1], couplings, linear)
            waiting.append(first)  # It may be in another square too.
        elif len(partners):
            failures += 1
    left = sparse.triu(couplings).tocoo()
    rest = Block(np.column_stack(left.coords), left.data).take(left.data != 0)
    rest = rest.take(np.argsort(ops.row_keys(rest.rows)))
    return Peeled(squares, rest, linear, -sum(each.weight * each.centre**2 for each in squares))


def _around(couplings: sparse.csr_array, bit: int) -> tuple[Array, Array]:
    span = slice(*couplings.indptr[bit : bit + 2])
    others, weights = couplings.indices[span], couplings.data[span]
    return others[weights != 0], weights[weights != 0]


def _square_through(
    couplings: sparse.csr_array, first: int, second: int, widest: float
) -> Square | None:
    """In w (a . x)**2 the bits u and v are coupled by 2 w a_u a_v. Here a is 1 for `first`."""
    (near, to_first), (far, to_second) = _around(couplings, first), _around(couplings, second)
    shared, own, theirs = np.intersect1d(near, far, assume_unique=True, return_indices=True)
    if not _FEWEST_BITS <= len(shared) + 2 <= _MOST_BITS:
        return None
    ratios = to_second[theirs] / to_first[own]
    ratio = np.sort(ratios)[len(ratios) // 2]
    fits = np.abs(ratios - ratio) <= _NEARLY * abs(ratio)
    twice = to_first[near == second][0] / ratio
    bits, sizes = (
        np.append(shared[fits], [first, second]),
        np.append(to_first[own][fits] / twice, [1, ratio]),
    )
    if twice <= 0 or len(bits) < _FEWEST_BITS or not (unit := precision.unit(sizes)):
        return None
    order = np.argsort(bits)
    bits, sizes = bits[order], np.rint(sizes[order] / unit)
    twice = to_first[near == second][0] / sizes[bits == first][0] / sizes[bits == second][0]
    block = couplings[bits][:, bits].toarray()
    np.fill_diagonal(block, twice * sizes**2)
    vanishing = np.abs(block - twice * np.outer(sizes, sizes)) <= _NEARLY * np.abs(block)
    is_worth = vanishing.sum() - len(bits) >= _LEAST_GAIN * len(bits) * (len(bits) - 1)
    if is_worth and block.all() and np.abs(sizes).sum() <= widest:
        return Square(bits, sizes, 0.0, twice / 2)
    return None


def _centred(square: Square, linear: Array) -> Square:
    """At the whole number that leaves the least of the linear terms, where its user had it."""
    bits, sizes, _, weight = square
    centre = np.rint(np.median(sizes - linear[bits] / (weight * sizes)) / 2)
    return square._replace(centre=float(np.clip(centre, *square.reach)))


def _take_away(square: Square, couplings: sparse.csr_array, linear: Array) -> None:
    bits, sizes, centre, weight = square
    linear[bits] = _less(linear[bits], weight * sizes * (sizes - 2 * centre))
    for bit, size in zip(bits.tolist(), sizes.tolist(), strict=True):
        start, end = couplings.indptr[bit : bit + 2]
        at = start + np.searchsorted(couplings.indices[start:end], bits[bits != bit])
        couplings.data[at] = _less(couplings.data[at], 2 * weight * size * sizes[bits != bit])


def _less(weights: Array, part: Array) -> Array:
    """In real weights, what is left may be no more than their rounding."""
    is_rounding = ~precision.is_exact(weights) & (
        np.abs(weights - part) <= precision.ROUNDING * np.abs(weights)
    )
    return np.where(is_rounding, 0, weights - part)
