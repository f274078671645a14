"""What the gradients of dense cubics in whole numbers share: see `dots.py` and `signs.py`.

Each run's amplitudes are divided by their largest, and a pair's product is rounded to `LEVELS` on
either side of 0. That changes a force by 3 to 5%, where PolySimCIM's noise is over half of it.
"""

from typing import Any

from ...core.compiler.jit import inlined
from ...core.terms import Array
from .vector import absolute, load, select, splat
from .whole import high_product, splat_whole, store_whole, to_whole

LEVELS = 13
"""So few that the 2,450 products of the pairs of 100 variables add up within 16 bits."""
ONE = 2**11
"""The factor of the largest amplitude."""


@inlined
def set_factors(x: Array, factors: Array) -> Any:
    """Returns each run's largest amplitude."""
    largest = splat(x, 1e-18)
    for i in range(len(x)):
        height = absolute(load(x, i))
        largest = select(height > largest, height, largest)
    stretch = ONE / largest
    for i in range(len(x)):
        store_whole(factors, i, to_whole(load(x, i) * stretch))
    return largest


@inlined
def product(first: Any, second: Any) -> Any:
    """Of two factors, in `LEVELS`."""
    return high_product(high_product(first, second), splat_whole(LEVELS * 2**30 // ONE**2))
