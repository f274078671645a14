"""Reduces a lattice's basis, and searches the lattice for a vector of only 1 and -1.

`local/equations.py` makes the lattice from a few dense equations, and drives these kernels. A basis
is a matrix of floats that hold whole numbers, with a vector in each row. `mu` and `norms` are its
Gram-Schmidt coefficients, and the squared lengths of the orthogonal vectors.

The reductions are LLL and BKZ, as Schnorr and Euchner (1994) give them. Both make the vectors short
and nearly orthogonal, which leaves a search few coefficients to try. The search is that of
Wassermann, "Attacking the market split problem with lattice point enumeration" (2002).
"""

from typing import NamedTuple

import numpy as np

from ...core.compiler.jit import compiled, either, inlined, summing
from ...core.terms import Array

_DELTA = 0.99
"""A change of the basis is made only if it shortens an orthogonal vector to below this share."""
_MOST_SWAPS = 2_000_000
"""The most steps of one call of LLL. Rounding could otherwise keep it going round for ever."""
_LARGEST_MU = 0.51
"""A vector is shortened while a coefficient is above this: 1/2, with some room for rounding."""
_MOST_PASSES = 50
"""The most passes that the shortening of one vector may take."""
_LEEWAY = 0.01
"""The allowance for the rounding of a float32 sum, in the test that prunes the search."""


@either
def _orthogonalise(basis: Array, mu: Array, norms: Array, k: int) -> None:
    """Work out row k of `mu` and of `norms`, from the rows before it."""
    for j in range(k + 1):
        product = 0.0
        for i in range(basis.shape[1]):
            product += basis[k, i] * basis[j, i]
        for i in range(j):
            product -= mu[j, i] * mu[k, i] * norms[i]
        if j < k:
            mu[k, j] = product / norms[j]
        else:
            norms[k] = product


@either
def _subtract(matrix: Array, row: int, other: int, times: float, count: int) -> None:
    """Take `times` the row `other` from a row of the matrix, in its first `count` columns."""
    for i in range(count):
        matrix[row, i] -= times * matrix[other, i]


@either
def _swap(basis: Array, first: int, second: int) -> None:
    for i in range(basis.shape[1]):
        basis[first, i], basis[second, i] = basis[second, i], basis[first, i]


@either
def _shorten(basis: Array, mu: Array, norms: Array, k: int) -> None:
    """Take whole multiples of the earlier vectors from vector k. Rounding may need a few passes."""
    for _ in range(_MOST_PASSES):
        _orthogonalise(basis, mu, norms, k)
        is_changed = False
        for j in range(k - 1, -1, -1):
            if abs(mu[k, j]) > _LARGEST_MU:
                times = np.rint(mu[k, j])
                _subtract(basis, k, j, times, basis.shape[1])
                _subtract(mu, k, j, times, j)
                is_changed = True
        if not is_changed:
            return


@compiled
def lll(basis: Array, mu: Array, norms: Array, first: int, end: int) -> None:
    """Reduce the vectors before `end` by LLL, in place. Those before `first` are reduced already.

    Each vector is shortened by the earlier ones. If it then fails Lovász's condition, it changes
    places with the one before, and the work goes back a step.
    """
    k = first
    for _ in range(_MOST_SWAPS):
        if k == end:
            return
        _shorten(basis, mu, norms, k)
        if k > 0 and norms[k] < (_DELTA - mu[k, k - 1] ** 2) * norms[k - 1]:
            _swap(basis, k, k - 1)
            k -= 1
        else:
            k += 1


@inlined
def _centre(mu: Array, coefficients: Array, level: int, end: int) -> float:
    """Give the coefficient at a level that would make the vector shortest, given those above."""
    centre = 0.0
    for above in range(level + 1, end):
        centre -= coefficients[above] * mu[above, level]
    return centre


@inlined
def _nth_nearest(centre: float, rank: int) -> float:
    """Give the whole number that is nearest to the centre at rank 0, next at rank 1, and so on."""
    nearest = np.rint(centre)
    towards = 1.0 if centre >= nearest else -1.0
    side = towards if rank % 2 else -towards
    distance = (rank + 1) // 2
    return float(nearest + distance * side)


@compiled
def shortest_in_block(mu: Array, norms: Array, first: int, end: int) -> Array:
    """Give the coefficients of a block's shortest vector; zeros if its first is about as short.

    The block is the vectors from `first` to before `end`, without their parts along the earlier
    ones. This is Schnorr and Euchner's enumeration. It fixes the coefficients from the last to the
    first, each in the order of distance from its centre, and backs up when the length so far is too
    great.
    """
    best = np.zeros(end)
    bound = _DELTA * norms[first]
    coefficients = np.zeros(end)
    centres = np.zeros(end)
    lengths = np.zeros(end + 1)
    ranks = np.zeros(end, np.int64)
    level = end - 1
    while level < end:
        # v and -v are equally short, so the leading coefficient is kept from being negative.
        is_leading = lengths[level + 1] == 0
        rank = ranks[level]
        coefficients[level] = rank if is_leading else _nth_nearest(centres[level], rank)
        length = lengths[level + 1] + (coefficients[level] - centres[level]) ** 2 * norms[level]
        ranks[level] += 1
        if length >= bound:
            level += 1
        elif level > first:
            lengths[level] = length
            level -= 1
            centres[level] = _centre(mu, coefficients, level, end)
            ranks[level] = 0
        elif length > 0:
            bound = length
            for i in range(first, end):
                best[i] = coefficients[i]
    return best


@compiled
def put_first(basis: Array, coefficients: Array, first: int, end: int) -> None:
    """Make a combination of a block's vectors its first one, by Euclid's steps."""
    for j in range(end - 1, first, -1):
        while coefficients[j] != 0:
            times = np.rint(coefficients[j - 1] / coefficients[j])
            coefficients[j - 1] -= times * coefficients[j]
            _subtract(basis, j, j - 1, -times, basis.shape[1])
            coefficients[j - 1], coefficients[j] = coefficients[j], coefficients[j - 1]
            _swap(basis, j, j - 1)


class LatticeTree(NamedTuple):
    """Where a search stands. Each level fixes the coefficient of one vector, from the last on."""

    mu: Array
    """The Gram-Schmidt coefficients of the basis."""
    orthogonal: Array
    """The orthogonal vectors, one in each row, as float32."""
    projections: Array
    """The part of the vector that the coefficients from each level on have settled."""
    coefficients: Array
    centres: Array
    """The real coefficient at each level that would make the vector shortest."""
    ranks: Array
    """How many coefficients each level has tried."""
    failures: Array
    """How many of those have failed in a row. After two, both sides are used up."""
    spare: Array
    """The detours that are left at each level. Taking the k-th nearest coefficient costs k."""


@inlined
def _may_extend(tree: LatticeTree, level: int) -> bool:
    """Settle a level's part of the vector, and say whether a vector of 1 and -1 can have it.

    The part p of such a vector v has p . p = p . v, which is at most the sum of the sizes in p.
    """
    step = np.float32(tree.coefficients[level] - tree.centres[level])
    above = tree.projections[level + 1]
    along = tree.orthogonal[level]
    projection = tree.projections[level]
    squares, sizes = np.float32(0), np.float32(0)
    for i in range(len(projection)):
        entry = above[i] + step * along[i]
        projection[i] = entry
        squares += entry * entry
        sizes += abs(entry)
    return bool(squares <= sizes + _LEEWAY)


@summing
def go_on(tree: LatticeTree, level: int, nodes: int) -> tuple[int, bool]:
    """Visit up to so many nodes of the tree, depth first.

    Return the level to go on from, and whether a leaf was reached. A leaf's coefficients are in the
    tree, for the caller to check. The level is the number of vectors once the tree is used up.
    """
    count = len(tree.centres)
    for _ in range(nodes):
        if level == count:
            break
        rank = tree.ranks[level]
        if rank > tree.spare[level] or tree.failures[level] == 2:
            level += 1
            continue
        tree.ranks[level] += 1
        tree.coefficients[level] = _nth_nearest(tree.centres[level], rank)
        if not _may_extend(tree, level):
            tree.failures[level] += 1
            continue
        tree.failures[level] = 0
        if level == 0:
            return 0, True
        level -= 1
        tree.centres[level] = _centre(tree.mu, tree.coefficients, level, count)
        tree.ranks[level] = 0
        tree.failures[level] = 0
        tree.spare[level] = tree.spare[level + 1] - rank
    return level, False
