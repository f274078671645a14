"""The bounds that a row implies for the integers which lack them."""

import math

import numpy as np

from ...core.terms import Array


def _reach(limits: Array, weight: float) -> tuple[float, float]:
    """Of a product of variables with these limits. Zero times infinity is zero here."""
    low = high = weight
    for ends in limits.tolist():
        corners = [a * b if a and b else 0.0 for a in (low, high) for b in ends]
        low, high = min(corners), max(corners)
    return low, high


def tighten(
    limits: Array, lengths: Array, flat: Array, weights: Array, lower: float, upper: float
) -> bool:
    """Fill in infinite `limits` of the variables that stand alone in a term. Say if any were."""
    products = np.split(flat, np.cumsum(lengths)[:-1])
    reach = np.array(
        [_reach(limits[f], w) for f, w in zip(products, weights.tolist(), strict=True)]
    )
    found = False
    for term in np.flatnonzero((lengths == 1) & (weights != 0)):
        own = limits[products[term][0]]
        if np.isfinite(own).all():
            continue
        least, most = np.delete(reach, term, axis=0).sum(axis=0)
        low, high = sorted([(lower - most) / weights[term], (upper - least) / weights[term]])
        # Bounds that cross mean that the row cannot hold, which the solver will then prove.
        if math.isinf(own[0]) and math.isfinite(low):
            own[0], found = min(math.ceil(low - 1e-9 * max(1, abs(low))), own[1]), True
        if math.isinf(own[1]) and math.isfinite(high):
            own[1], found = max(math.floor(high + 1e-9 * max(1, abs(high))), own[0]), True
    return found
