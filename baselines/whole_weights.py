"""Scaling weights for the solvers that take whole numbers only."""

import math

import numpy as np

from ..core.terms import Array

_ROUNDED_BITS = 30


def integer_scale(weights: Array) -> float:
    """The least power of two that makes all weights whole, if their sum then stays below 2**52.

    Otherwise the one that brings the largest to 30 bits, and the weights must be rounded.
    """
    magnitudes = np.abs(weights)
    scale = 1.0
    while scale * magnitudes.sum() < 2**52:
        if (np.rint(scale * weights) == scale * weights).all():
            return scale
        scale *= 2
    return math.ldexp(1, _ROUNDED_BITS - math.frexp(magnitudes.max())[1])
