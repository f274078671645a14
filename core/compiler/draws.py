"""Random numbers within kernels. A `state` is an array of one uint64."""

from typing import Any

import numpy as np

from ..terms import Array
from .jit import inlined, inner

_TABLE_BITS = 12
_COARSE_BITS = 10


def _exponentials(bits: int) -> Array:
    """The quantiles of the exponential distribution, for a draw of so many bits."""
    return np.asarray(-np.log((np.arange(1 << bits) + 0.5) / (1 << bits)))


_EXPONENTIALS, _COARSE_EXPONENTIALS = _exponentials(_TABLE_BITS), _exponentials(_COARSE_BITS)


@inlined
def next_draw(draw: Any) -> Any:
    """One step of Knuth's linear congruential generator. Only its high bits are to be used."""
    return draw * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)


@inlined
def exponential(draw: Any) -> Any:
    """Metropolis accepts a rise that is below the temperature times this."""
    return _EXPONENTIALS[draw >> np.uint64(64 - _TABLE_BITS)]


@inlined
def coarse_exponential(draw: Any) -> Any:
    """The same from a smaller table, which leaves more of the cache to a model's rows."""
    return _COARSE_EXPONENTIALS[draw >> np.uint64(64 - _COARSE_BITS)]


@inlined
def uniform(state: Array) -> float:
    state[0] = next_draw(state[0])
    return float(np.int64(state[0] >> np.uint64(11))) * 2.0**-53


@inlined
def pick(state: Array, count: Any) -> Any:
    return np.int64(uniform(state) * count)


@inner
def next_random(state: Array) -> Any:
    """32 well mixed bits, from SplitMix64. They can seed a sweep of `next_draw`."""
    z = state[0] = state[0] + np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z >> np.uint64(32))


@inner
def below(state: Array, bound: int) -> Any:
    return (next_random(state) * bound) >> 32
