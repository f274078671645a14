"""Products that must be 0, and that only keep two one-hot numbers in order.

"The second step starts after the first" is often written as all the pairs of times that clash.
One linear row says the same, and also by how far a state misses, which a search can follow.
"""

import itertools
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..problem.counting import Counting
from ..problem.rows import Rows
from ..terms import Array

_TRIED = 3
"""Of the one-hot rows that hold a bit."""


def forbidding(rows: Rows) -> Array:
    """Which rows have products, and hold only where each of their terms is 0."""
    matrix = rows.matrix
    has_products = np.diff(matrix[:, rows.size :].indptr) > 0
    has_positive, has_negative = ((side > 0).sum(axis=1) > 0 for side in (matrix, -matrix))
    from_above = ~has_negative & (rows.upper == 0) & (rows.lower <= 0)
    from_below = ~has_positive & (rows.lower == 0) & (rows.upper >= 0)
    return np.asarray(rows.whole & has_products & (from_above | from_below))


def with_linear_orders(rows: Rows) -> Rows:
    """Rows that allow the same states. Each one that is an order has become linear."""
    if not rows.products or not (candidates := _candidates(rows)):
        return rows
    counting = Counting.of(rows)
    one_hot = counting.take((counting.lower == 1) & (counting.upper == 1))
    holders = sparse.csr_array(one_hot.members.T)
    found = {at: row for at in candidates if (row := _order(rows, at, one_hot, holders))}
    return _replaced(rows, found) if found else rows


def _candidates(rows: Rows) -> list[int]:
    """An order's pairs form a staircase. So one bit is in many of them, but not in all."""
    at = np.flatnonzero(forbidding(rows))
    if not len(at):
        return []
    terms = abs(rows.matrix[at]).sign()
    most, counts = (terms @ rows.factors).max(axis=1).toarray().ravel(), np.diff(terms.indptr)
    return list(at[(most < counts) & (counts <= most**2)])


def _order(
    rows: Rows, at: int, one_hot: Counting, holders: sparse.csr_array
) -> tuple[Array, Array] | None:
    """The bits and weights of a sum that is at most 0 just where this row holds."""
    factors = rows.factors[rows.row(at)[0]]
    if (np.diff(factors.indptr) != 2).any():
        return None
    pairs = factors.indices.reshape(-1, 2)
    for sets in itertools.product(*(holders[[bit]].indices[:_TRIED] for bit in pairs[0])):
        early, late = map(one_hot.of_row, sets)
        is_early, is_late = np.isin(pairs, early), np.isin(pairs, late)
        if (is_early == is_late).any() or (is_early.sum(axis=1) != 1).any():
            continue
        firsts, first, clashes = np.unique(pairs[is_early], return_inverse=True, return_counts=True)
        counts = np.bincount(pairs[is_late], minlength=rows.size)
        late = late[np.argsort(-counts[late], kind="stable")]
        places = np.zeros(rows.size, int)
        places[late] = np.minimum(np.arange(len(late)), clashes.max())
        if (places[pairs[is_late]] < clashes[first]).all():  # Each clashes with the earliest ones.
            return np.append(firsts, late), np.append(clashes, -places[late])
    return None


def _replaced(rows: Rows, found: dict[int, tuple[Array, Array]]) -> Rows:
    is_kept = ~np.isin(np.arange(len(rows)), list(found))
    bits, weights = map(np.concatenate, zip(*found.values(), strict=True))
    owners = np.repeat(list(found), [len(each) for each, _ in found.values()])
    linear = sparse.csr_array((weights, (owners, bits)), rows.matrix.shape, float)
    matrix = sparse.csr_array(sparse.diags_array(1.0 * is_kept) @ rows.matrix + linear)
    matrix.eliminate_zeros()
    is_used = np.bincount(matrix.indices, minlength=matrix.shape[1]) > 0
    is_used[: rows.size] = True
    by_degree = np.split(is_used, np.cumsum([rows.size, *map(len, rows.products)]))[1:-1]
    products = [each[used] for each, used in zip(rows.products, by_degree, strict=True)]
    return replace(
        rows,
        products=[each for each in products if len(each)],
        matrix=matrix[:, is_used].sorted_indices(),
        lower=np.where(is_kept, rows.lower, linear.minimum(0).sum(axis=1)),
        upper=np.where(is_kept, rows.upper, 0),
        limiting=np.where(is_kept[:, None], rows.limiting, [False, True]),
    )
