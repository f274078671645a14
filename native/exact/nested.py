"""A proof for sparse polynomials in bits, by Russian doll search (Verfaillie et al. 1996).

It first finds the minimum of the terms among the last bit alone, then among the last two, and so
on. Each of these *dolls* is solved by branching. At a branch, the terms among the bits that are
still free are bounded by the minimum of an earlier doll. Bits suit this, since each 0 kills terms.
"""

import functools
from typing import NamedTuple

import numpy as np

from ...core import terms as ops
from ...core.compiler.jit import inlined, kernel
from ...core.search import Search
from ...core.terms import Array
from ...core.terms.bare_polynomial import BarePolynomial

# bench_auto.py guards these numbers.
_MOST_BITS = 62
"""A set of bits is one integer."""
_MOST_TERMS_A_BIT = 8
_VISITS_A_SECOND = 2.5e8
"""A forecast, where a visit is one look at a term or at a free bit."""
_MOST_SECONDS = 2.0
"""A doll does not look at the clock."""


class _Terms(NamedTuple):
    """Sorted by their first bit. A term's bits are a mask, and also a row that ends in -1."""

    masks: Array
    rows: Array
    weights: Array
    starts: Array
    """For each bit, the first term that starts with it or with a later one."""


@inlined
def _bound(terms: _Terms, first: int, depth: int, zeros: int, slopes: Array) -> float:
    """Bound the terms whose first bit is already decided: a bit from `first` up to `depth`.

    A living term counts for its first free bit: in full if that is its last, and otherwise only
    if it is negative.
    """
    for bit in range(depth, len(slopes)):
        slopes[bit] = 0.0
    total = 0.0
    for term in range(terms.starts[first], terms.starts[depth]):
        if terms.masks[term] & zeros:
            continue
        weight, row, at = terms.weights[term], terms.rows[term], 1
        while 0 <= row[at] < depth:
            at += 1
        if row[at] < 0:
            total += weight
        elif weight < 0 or row[at + 1] < 0:
            slopes[row[at]] += weight
    for bit in range(depth, len(slopes)):
        total += min(slopes[bit], 0.0)
    return total


@kernel
def _solve_doll(
    terms: _Terms, first: int, minima: Array, guide: int, visits: int, slopes: Array
) -> tuple[int, int]:
    """Set `minima[first]`. Gives the bits that are 0 there, and the visits that are left.

    `guide` has the zeros of the doll before, and each bit tries that value first. If the visits
    run out, the count is negative.
    """
    size = len(slopes)
    minima[first], best = minima[first + 1], guide | 1 << first
    depth, turned = first + 1, 0  # With the first bit at 0, this doll is the one before.
    while visits >= 0:
        zeros = (guide ^ turned) & ((1 << depth) - 1)
        visits -= terms.starts[depth] - terms.starts[first] + size - depth
        bound = _bound(terms, first, depth, zeros, slopes) + minima[depth]
        if bound < minima[first]:
            if depth < size:
                depth += 1
                continue
            minima[first], best = bound, zeros
        while depth > first + 1 and turned >> (depth - 1) & 1:
            depth -= 1
            turned ^= 1 << depth
        if depth == first + 1:
            break
        turned |= 1 << (depth - 1)
    return best, visits


def suits(polynomial: BarePolynomial) -> bool:
    is_sparse = polynomial.num_terms <= _MOST_TERMS_A_BIT * polynomial.size
    return polynomial.domain == "binary" and 0 < polynomial.size <= _MOST_BITS and is_sparse


def prove(polynomial: BarePolynomial, seconds: float, search: Search) -> bool:
    """Offer a minimum, unless that takes more work than is forecast for so many seconds."""
    size = polynomial.size
    busiest_first = np.argsort(-ops.per_variable(polynomial.blocks, size, 1), kind="stable")
    places = np.argsort(busiest_first)
    terms, minima, slopes = _laid_out(polynomial, places), np.zeros(size + 1), np.zeros(size)
    zeros, visits = 0, int(min(seconds, _MOST_SECONDS) * _VISITS_A_SECOND)
    for first in reversed(range(size)):
        before = visits
        zeros, visits = _solve_doll(terms, first, minima, zeros, visits, slopes)
        spent, dolls_left = before - visits, first
        # Give up if the dolls left would not fit even at half the cost of this one.
        is_hopeless = spent * dolls_left > 2 * visits
        if visits < 0 or is_hopeless or search.stopped:
            return False
    search.offer((1 - (zeros >> places & 1)).astype(np.uint8))
    return True


def _laid_out(polynomial: BarePolynomial, places: Array) -> _Terms:
    width = polynomial.degree + 2
    rows = np.vstack(
        [
            np.pad(np.sort(places[rows]), ((0, 0), (0, width - rows.shape[1])), constant_values=-1)
            for rows, _ in polynomial.blocks
        ]
    ).astype(np.int64)
    weights = np.concatenate([block.weights for block in polynomial.blocks])
    order = np.argsort(rows[:, 0], kind="stable")
    rows, weights = rows[order], weights[order]
    masks = np.where(rows >= 0, 1 << np.maximum(rows, 0), 0).sum(axis=1)
    return _Terms(masks, rows, weights, np.searchsorted(rows[:, 0], np.arange(len(places) + 1)))


@functools.cache
def load() -> None:
    terms = _laid_out(BarePolynomial({(0, 1): 1}, "binary"), np.arange(2))
    _solve_doll(terms, 1, np.zeros(3), 0, 100, np.zeros(2))
