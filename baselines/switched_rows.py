"""Rows that a bit switches on, rewritten with a big M as a MIP solver's users would write them.

In a model such a row has products, all of one bit, the *switch*, with others. For each value of the
switch it is a linear row. If one of the two always holds, the other alone is needed, with its limit
raised by enough, the big M, where the switch has the other value. `program.py` calls `as_big_m`.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ..core.problem.rows import Rows
from ..core.terms import Array

Side = tuple[Array, Array, float]
"""One limit of a linear row: bits, their weights, and the most that those may add up to."""


def as_big_m(rows: Rows, largest: float, among: Array) -> tuple[Array, sparse.csr_array, Array]:
    """Replace the switched rows in the mask `among`, where no new weight is above `largest`.

    Return a mask of the rows that are replaced, the new rows over the bits, and their upper limits.
    """
    has_pairs = rows.products and rows.products[0].shape[1] == 2
    pairs = rows.products[0] if has_pairs else np.empty((0, 2))
    product_counts = np.diff(rows.matrix[:, rows.size :].indptr)
    longer_product_counts = np.diff(rows.matrix[:, rows.size + len(pairs) :].indptr)
    has_only_pairs = (product_counts > 1) & (longer_product_counts == 0)
    is_candidate = among & rows.whole & rows.limiting.any(axis=1) & has_only_pairs

    replaced = np.zeros(len(rows), bool)
    sides: list[Side] = []
    for row in np.flatnonzero(is_candidate).tolist():
        row_sides = list(_sides(rows, row, pairs))
        if row_sides and all(side and np.abs(side[1]).max() <= largest for side in row_sides):
            replaced[row] = True
            sides += filter(None, row_sides)

    starts = np.cumsum([0, *(len(bits) for bits, _, _ in sides)])
    columns = np.concatenate([np.empty(0), *(bits for bits, _, _ in sides)]).astype(int)
    entries = np.concatenate([np.empty(0), *(weights for _, weights, _ in sides)])
    matrix = sparse.csr_array((entries, columns, starts), (len(sides), rows.size))
    return replaced, matrix, np.array([limit for _, _, limit in sides])


def _sides(rows: Rows, row: int, pairs: Array) -> Iterator[Side | None]:
    """Yield a linear side for each limit of a row, or None for one that the switch cannot void.

    Nothing is yielded unless one bit is in all the row's products. `pairs` has the two factors of
    each product of degree 2.
    """
    columns, weights = rows.row(row)
    is_product = columns >= rows.size
    factors = pairs[columns[is_product] - rows.size]
    switches = [bit for bit in factors[0].tolist() if (factors == bit).any(axis=1).all()]
    if not switches:
        return
    switch = switches[0]

    # With the switch at 0 the products vanish, and at 1 each is its other factor.
    entry_bits = np.where(is_product, -1, columns)
    entry_bits[is_product] = factors.sum(axis=1) - switch
    bits, places = np.unique(entry_bits, return_inverse=True)
    weights_off = np.bincount(places, weights * ~is_product, len(bits))
    weights_on = np.bincount(places, weights, len(bits))
    switch_weight = weights_on[bits == switch].sum()
    is_other = bits != switch

    limits = (rows.lower[row], rows.upper[row])
    for sign, limit, is_limiting in zip((-1, 1), limits, rows.limiting[row], strict=True):
        if is_limiting:
            cases = [
                (sign * weights_off[is_other], sign * limit),
                (sign * weights_on[is_other], sign * (limit - switch_weight)),
            ]
            yield _side(bits[is_other], switch, cases)


def _side(bits: Array, switch: int, cases: list[tuple[Array, float]]) -> Side | None:
    """Write one limit with a big M, or return None if it can break at both values of the switch.

    `cases` has the weights of `bits` and the upper limit where the switch is 0, and where it is 1.
    """
    worst_misses = [np.maximum(weights, 0).sum() - limit for weights, limit in cases]
    if min(worst_misses) > 0:
        return None
    active = int(worst_misses[1] > worst_misses[0])  # The value at which the row may break.
    weights, limit = cases[active]
    big_m = max(worst_misses[active], 0)
    switch_weight = big_m if active else -big_m
    return np.append(bits, switch), np.append(weights, switch_weight), limit + big_m * active
