"""Rows of products that only keep two one-hot numbers in order, rewritten as linear rows.

"The second step starts after the first" is often written as all the pairs of times that clash,
whose products must be 0. One linear row says the same, and also by how far a state misses, which a
search can follow. The native searches and the MIP solvers get their rows through
`with_linear_orders`.

The pairs of such an *order* form a staircase. Number the second set's bits 0, 1, 2, ..., starting
with the bit that is in the most pairs. Each bit u of the first set then clashes with just the first
c(u) of them. So the row holds just where c(u) is at most the number of v, for the bits u and v that
are 1. As both sets are one-hot, each side of that is a linear sum.
"""

import itertools
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..problem.counting import Counting
from ..problem.rows import Rows
from ..terms import Array

_TRIED = 3
"""The most one-hot rows that are tried for each bit of a pair. More take longer, and help only
where a bit is in many such rows."""


def forbidding(rows: Rows) -> Array:
    """Mark the rows that have products, and hold only where each of their terms is 0."""
    matrix = rows.matrix
    has_products = np.diff(matrix[:, rows.size :].indptr) > 0
    has_positive = (matrix > 0).sum(axis=1) > 0
    has_negative = (-matrix > 0).sum(axis=1) > 0
    from_above = ~has_negative & (rows.upper == 0) & (rows.lower <= 0)
    from_below = ~has_positive & (rows.lower == 0) & (rows.upper >= 0)
    return np.asarray(rows.whole & has_products & (from_above | from_below))


def with_linear_orders(rows: Rows) -> Rows:
    """Give rows that allow the same states, in which each order has become a linear row."""
    if not rows.products:
        return rows
    candidates = _candidates(rows)
    if not candidates:
        return rows
    counting = Counting.of(rows)
    one_hot = counting.take((counting.lower == 1) & (counting.upper == 1))
    holders = sparse.csr_array(one_hot.members.T)
    orders = {}
    for at in candidates:
        if linear_row := _order(rows, at, one_hot, holders):
            orders[at] = linear_row
    return _replaced(rows, orders) if orders else rows


def _candidates(rows: Rows) -> list[int]:
    """Find the rows that may be orders, by a quick test.

    An order's pairs form a staircase. So one bit is in many of them, but not in all.
    """
    at = np.flatnonzero(forbidding(rows))
    if not len(at):
        return []
    terms = abs(rows.matrix[at]).sign()
    term_counts = np.diff(terms.indptr)
    uses_of_bits = terms @ rows.factors
    most_uses = uses_of_bits.max(axis=1).toarray().ravel()
    return list(at[(most_uses < term_counts) & (term_counts <= most_uses**2)])


def _order(
    rows: Rows, at: int, one_hot: Counting, holders: sparse.csr_array
) -> tuple[Array, Array] | None:
    """Find the bits and weights of a sum that is at most 0 just where the row `at` holds.

    Gives None if that row is no order. `holders` is bits by one-hot rows, and says which of those
    rows hold each bit.
    """
    columns, _ = rows.row(at)
    factors = rows.factors[columns]
    if (np.diff(factors.indptr) != 2).any():
        return None
    pairs = factors.indices.reshape(-1, 2)
    holders_of_first_pair = [holders[[bit]].indices[:_TRIED] for bit in pairs[0]]
    for early_row, late_row in itertools.product(*holders_of_first_pair):
        early, late = one_hot.of_row(early_row), one_hot.of_row(late_row)
        is_early, is_late = np.isin(pairs, early), np.isin(pairs, late)
        if (is_early == is_late).any() or (is_early.sum(axis=1) != 1).any():
            continue  # Not every pair has one bit of each set.
        early_bits, early_of_pair, clashes = np.unique(
            pairs[is_early], return_inverse=True, return_counts=True
        )
        late_clashes = np.bincount(pairs[is_late], minlength=rows.size)
        late = late[np.argsort(-late_clashes[late], kind="stable")]
        places = np.zeros(rows.size, int)
        places[late] = np.minimum(np.arange(len(late)), clashes.max())
        is_staircase = (places[pairs[is_late]] < clashes[early_of_pair]).all()
        if is_staircase:
            return np.append(early_bits, late), np.append(clashes, -places[late])
    return None


def _replaced(rows: Rows, orders: dict[int, tuple[Array, Array]]) -> Rows:
    """Put linear rows in the place of orders, and drop the products that no row uses any more.

    `orders` maps a row's number to the bits and the weights that `_order` found for it.
    """
    is_kept = ~np.isin(np.arange(len(rows)), list(orders))
    bits, weights = map(np.concatenate, zip(*orders.values(), strict=True))
    owners = np.repeat(list(orders), [len(row_bits) for row_bits, _ in orders.values()])
    linear = sparse.csr_array((weights, (owners, bits)), rows.matrix.shape, float)
    matrix = sparse.csr_array(sparse.diags_array(1.0 * is_kept) @ rows.matrix + linear)
    matrix.eliminate_zeros()
    is_used = np.bincount(matrix.indices, minlength=matrix.shape[1]) > 0
    is_used[: rows.size] = True
    degree_ends = np.cumsum([rows.size, *map(len, rows.products)])
    used_by_degree = np.split(is_used, degree_ends)[1:-1]
    products = [factors[used] for factors, used in zip(rows.products, used_by_degree, strict=True)]
    return replace(
        rows,
        products=[factors for factors in products if len(factors)],
        matrix=matrix[:, is_used].sorted_indices(),
        lower=np.where(is_kept, rows.lower, linear.minimum(0).sum(axis=1)),
        upper=np.where(is_kept, rows.upper, 0),
        limiting=np.where(is_kept[:, None], rows.limiting, [False, True]),
    )
