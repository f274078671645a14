"""A last column that is read as coefficients, but behaves like row numbers or like variables."""

import numpy as np

from ...core.precision import is_whole
from ...core.terms import Array
from ..text.term_keys import Keys
from .chance import BEYOND_CHANCE, FEWEST_ROWS, MANY_TIMES

_ABOUT_AS_HIGH = 0.25
"""The share by which the highest indices of two columns may differ."""
_MOSTLY = 0.8
"""The share of rows whose indices must rise. In a ring, those that wrap around fall."""


def could_be_indices(weights: Array) -> bool:
    """Say whether all weights are whole numbers, and none is negative."""
    return bool(weights.min() >= 0 and is_whole(weights).all())


def odd_coefficients(keys: Keys, weights: Array) -> str:
    """Say in words how the last column is unlike coefficients, or give "" if it is not."""
    if len(weights) < FEWEST_ROWS or not could_be_indices(weights):
        return ""
    is_long = len(weights) >= BEYOND_CHANCE
    if is_long and weights[0] <= 1 and (np.diff(weights) == 1).all():
        return "numbers the rows, but is taken as the coefficient"
    if np.isnan(keys.numbers).any() or not len(keys.flat):
        return ""
    if (keys.lengths == 1).all() and keys.uses.max() > 1:
        return "is taken as a coefficient, and each row as a linear term, not as an edge"
    if is_long and _are_like_indices(keys, weights):
        return "looks like more variables, but is taken as the coefficient"
    return ""


def _are_like_indices(keys: Keys, weights: Array) -> bool:
    """Say whether the weights go about as high as the indices, but none is an index in its own row.

    The first column is left out where there are others, since it may hold the true coefficients.
    """
    indices = keys.numbers[keys.flat]
    own_weights = np.repeat(weights, keys.lengths)
    if keys.lengths.max() > 1:
        firsts = keys.starts[keys.lengths > 0]
        indices = np.delete(indices, firsts)
        own_weights = np.delete(own_weights, firsts)
    is_as_high = abs(weights.max() - indices.max()) <= 1 + _ABOUT_AS_HIGH * indices.max()
    both_vary = np.ptp(weights) > 0 and np.ptp(indices) > 0
    if not is_as_high or not both_vary or (own_weights == indices).any():
        return False
    # In a sparse problem, true weights seldom equal an index either. But they are in no order.
    would_meet_by_chance = len(indices) / indices.max() >= MANY_TIMES
    return bool(would_meet_by_chance or np.mean(own_weights > indices) >= _MOSTLY)
