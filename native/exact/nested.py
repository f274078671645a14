"""A proof for sparse polynomials in bits, by Russian doll search (Verfaillie et al. 1996).

It first finds the minimum of the terms among the last bit alone, then among the last two, and so
on. Each of these *dolls* is solved by branching. At a branch, the terms among the bits that are
still free are bounded by the minimum of an earlier doll. Bits suit this, since each 0 kills terms.

This is the step `nested` of `auto`.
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
"""The most bits, since a set of bits is held in one 64-bit integer."""
_MOST_TERMS_A_BIT = 8
"""The most terms for each bit with which a polynomial counts as sparse enough to try."""
_VISITS_A_SECOND = 2.5e8
"""The forecast pace, where a visit is one look at a term or at a free bit."""
_MOST_SECONDS = 2.0
"""The most time that a try is forecast to take, since a doll does not look at the clock."""


class _Terms(NamedTuple):
    """A polynomial's terms, sorted by their first bit.

    A term's bits are given twice: as a mask, and as a sorted row that is padded with -1.
    """

    masks: Array
    rows: Array
    weights: Array
    starts: Array
    """The first term that starts with each bit, or with a later one."""


@inlined
def _bound(terms: _Terms, first: int, depth: int, zeros: int, slopes: Array) -> float:
    """Bound the terms whose first bit is already decided: a bit from `first` up to `depth`.

    A living term counts for its first free bit: in full if that is its last, and otherwise only
    if it is negative. A term lives unless one of its bits is in the mask `zeros`. `slopes` is room
    for each free bit's total.
    """
    for bit in range(depth, len(slopes)):
        slopes[bit] = 0.0
    total = 0.0
    for term in range(terms.starts[first], terms.starts[depth]):
        if terms.masks[term] & zeros:
            continue
        weight = terms.weights[term]
        row = terms.rows[term]
        at = 1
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
    """Solve the doll of the bits from `first` on, and write its minimum to `minima[first]`.

    Return the mask of the bits that are 0 at that minimum, and the visits that are left. If the
    visits run out, that count is negative. `guide` has the zeros of the doll before, and each bit
    tries that value first.
    """
    size = len(slopes)
    # With the first bit at 0, this doll is the one before. So only its value 1 is searched.
    minima[first] = minima[first + 1]
    best = guide | (1 << first)
    depth = first + 1  # The bits from `first` up to here are decided.
    turned = 0  # The mask of those that are at their second value.
    while visits >= 0:
        zeros = (guide ^ turned) & ((1 << depth) - 1)
        visits -= terms.starts[depth] - terms.starts[first] + size - depth
        bound = _bound(terms, first, depth, zeros, slopes) + minima[depth]
        if bound < minima[first]:
            if depth < size:
                depth += 1
                continue
            minima[first] = bound
            best = zeros
        # Back up to the last bit that has a value left to try.
        while depth > first + 1 and (turned >> (depth - 1)) & 1:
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
    """Offer a minimum and return True, unless that takes more work than `seconds` should hold."""
    size = polynomial.size
    busiest_first = np.argsort(-ops.per_variable(polynomial.blocks, size, 1), kind="stable")
    places = np.argsort(busiest_first)
    terms = _laid_out(polynomial, places)
    minima = np.zeros(size + 1)
    slopes = np.zeros(size)
    zeros = 0
    visits = int(min(seconds, _MOST_SECONDS) * _VISITS_A_SECOND)
    for first in reversed(range(size)):
        before = visits
        zeros, visits = _solve_doll(terms, first, minima, zeros, visits, slopes)
        spent = before - visits
        dolls_left = first
        # Give up if the dolls left would not fit even at half the cost of this one.
        is_hopeless = spent * dolls_left > 2 * visits
        if visits < 0 or is_hopeless or search.stopped:
            return False
    is_zero = (zeros >> places) & 1
    search.offer((1 - is_zero).astype(np.uint8))
    return True


def _laid_out(polynomial: BarePolynomial, places: Array) -> _Terms:
    """Lay the terms out, with each bit v renumbered as `places[v]`."""
    width = polynomial.degree + 2
    padded_blocks = []
    for block in polynomial.blocks:
        padding = ((0, 0), (0, width - block.rows.shape[1]))
        padded_blocks.append(np.pad(np.sort(places[block.rows]), padding, constant_values=-1))
    rows = np.vstack(padded_blocks).astype(np.int64)
    weights = np.concatenate([block.weights for block in polynomial.blocks])
    order = np.argsort(rows[:, 0], kind="stable")
    rows, weights = rows[order], weights[order]
    masks = np.where(rows >= 0, 1 << np.maximum(rows, 0), 0).sum(axis=1)
    starts = np.searchsorted(rows[:, 0], np.arange(len(places) + 1))
    return _Terms(masks, rows, weights, starts)


@functools.cache
def load() -> None:
    """Compile the kernel, by solving a doll of a tiny problem."""
    terms = _laid_out(BarePolynomial({(0, 1): 1}, "binary"), np.arange(2))
    _solve_doll(terms, 1, np.zeros(3), 0, 100, np.zeros(2))
