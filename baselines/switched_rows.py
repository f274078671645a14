"""A row that a bit switches on is a product here. A MIP solver's users would write a big M."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ..core.problem.rows import Rows
from ..core.terms import Array

Side = tuple[Array, Array, float]
"""Bits, their weights, and the most that those may add up to."""


def as_big_m(rows: Rows, largest: float, among: Array) -> tuple[Array, sparse.csr_array, Array]:
    """Which rows are replaced, and the linear rows with upper limits that replace them."""
    pairs = (
        rows.products[0] if rows.products and rows.products[0].shape[1] == 2 else np.empty((0, 2))
    )
    ends = rows.size, rows.size + len(pairs)
    counts = [np.diff(rows.matrix[:, first:].indptr) for first in ends]
    possible = among & rows.whole & rows.limiting.any(axis=1) & (counts[0] > 1) & (counts[1] == 0)
    replaced, sides = np.zeros(len(rows), bool), list[Side]()
    for at in np.flatnonzero(possible).tolist():
        own = list(_sides(rows, at, pairs))
        if own and all(side and np.abs(side[1]).max() <= largest for side in own):
            replaced[at] = True
            sides += filter(None, own)
    starts = np.cumsum([0, *(len(bits) for bits, _, _ in sides)])
    bits, weights = (np.concatenate([np.empty(0), *(side[k] for side in sides)]) for k in (0, 1))
    matrix = sparse.csr_array((weights, bits.astype(int), starts), (len(sides), rows.size))
    return replaced, matrix, np.array([limit for _, _, limit in sides])


def _sides(rows: Rows, at: int, pairs: Array) -> Iterator[Side | None]:
    """Nothing unless one bit is in all its products. None for a side that this bit cannot void."""
    columns, weights = rows.row(at)
    is_product = columns >= rows.size
    factors = pairs[columns[is_product] - rows.size]
    switches = [bit for bit in factors[0].tolist() if (factors == bit).any(axis=1).all()]
    if not switches:
        return
    switch = switches[0]
    others = np.where(is_product, -1, columns)
    others[is_product] = factors.sum(axis=1) - switch
    bits, places = np.unique(others, return_inverse=True)
    off, on = (np.bincount(places, each, len(bits)) for each in (weights * ~is_product, weights))
    own, is_other = on[bits == switch].sum(), bits != switch
    for sign, limit, limits in zip(
        (-1, 1), (rows.lower[at], rows.upper[at]), rows.limiting[at], strict=True
    ):
        if limits:
            cases = [
                (sign * off[is_other], sign * limit),
                (sign * on[is_other], sign * (limit - own)),
            ]
            yield _side(bits[is_other], switch, cases)


def _side(bits: Array, switch: int, cases: list[tuple[Array, float]]) -> Side | None:
    """From the weights and the limit where the switch is 0, and where it is 1."""
    misses = [np.maximum(weights, 0).sum() - limit for weights, limit in cases]
    if min(misses) > 0:
        return None
    active = int(misses[1] > misses[0])
    (weights, limit), big = cases[active], max(misses[active], 0)
    return (
        np.append(bits, switch),
        np.append(weights, big if active else -big),
        limit + big * active,
    )
