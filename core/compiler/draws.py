"""Random numbers within kernels.

There are two generators. The quick one is a linear congruential generator, whose value is a `draw`:
a uint64 that a hot loop can keep in a local. `next_random` is the better mixed one. A `state` is an
array of one uint64, which the function advances in place.
"""

from typing import Any

import numpy as np

from ..terms import Array
from .jit import inlined, inner

_TABLE_BITS = 12
"""The high bits of a draw that pick an exponential. More give a finer table, but fill the cache."""
_COARSE_BITS = 10
"""The high bits of a draw that pick an exponential from the smaller table."""


def _exponentials(bits: int) -> Array:
    """Tabulate the quantiles of the exponential distribution, for a draw of so many bits."""
    return np.asarray(-np.log((np.arange(1 << bits) + 0.5) / (1 << bits)))


_EXPONENTIALS = _exponentials(_TABLE_BITS)
_COARSE_EXPONENTIALS = _exponentials(_COARSE_BITS)


@inlined
def next_draw(draw: Any) -> Any:
    """Take one step of Knuth's linear congruential generator. Use only the high bits of it."""
    return draw * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)


@inlined
def exponential(draw: Any) -> Any:
    """Turn a draw into an exponentially distributed number, by a table.

    Metropolis accepts a rise that is below the temperature times this number.
    """
    return _EXPONENTIALS[draw >> np.uint64(64 - _TABLE_BITS)]


@inlined
def coarse_exponential(draw: Any) -> Any:
    """Do as `exponential` with a smaller table, which leaves more cache to a model's rows."""
    return _COARSE_EXPONENTIALS[draw >> np.uint64(64 - _COARSE_BITS)]


@inlined
def uniform(state: Array) -> float:
    """Draw a number that is at least 0 and below 1."""
    state[0] = next_draw(state[0])
    return float(np.int64(state[0] >> np.uint64(11))) * 2.0**-53


@inlined
def pick(state: Array, count: Any) -> Any:
    """Draw a whole number from 0 to `count` - 1, by the quick generator."""
    return np.int64(uniform(state) * count)


@inner
def next_random(state: Array) -> Any:
    """Draw 32 well mixed bits, from SplitMix64. They can seed a sweep of `next_draw`."""
    z = state[0] = state[0] + np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z >> np.uint64(32))


@inner
def below(state: Array, bound: int) -> Any:
    """Draw a whole number from 0 to `bound` - 1, by the well mixed generator."""
    return (next_random(state) * bound) >> 32
