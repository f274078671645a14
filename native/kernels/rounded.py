"""The rounding that the two gradients in whole numbers share: see `dots.py` and `signs.py`.

Each run's amplitudes are divided by their largest, and become *factors* between `-ONE` and `ONE`. A
pair's product is rounded to `LEVELS` steps on either side of 0. That changes a force by 3 to 5%,
where PolySimCIM's noise is over half of it.
"""

from typing import Any

from ...core.compiler.jit import inlined
from ...core.terms import Array
from .vector import absolute, load, select, splat
from .whole import high_product, splat_whole, store_whole, to_whole

LEVELS = 13
"""The largest rounded product. It is so small that the 2,450 products of the pairs of 100 variables
add up within 16 bits."""
ONE = 2**11
"""The factor of the largest amplitude."""


@inlined
def set_factors(x: Array, factors: Array) -> Any:
    """Store the amplitudes `x` as factors, and return each run's largest amplitude."""
    largest = splat(x, 1e-18)  # Not 0, since it is a divisor.
    for i in range(len(x)):
        height = absolute(load(x, i))
        largest = select(height > largest, height, largest)
    stretch = ONE / largest
    for i in range(len(x)):
        store_whole(factors, i, to_whole(load(x, i) * stretch))
    return largest


@inlined
def product(first: Any, second: Any) -> Any:
    """Multiply two factors, and round the result so that `ONE` times `ONE` is `LEVELS`."""
    # Each of the two high products divides by 2**15.
    return high_product(high_product(first, second), splat_whole(LEVELS * 2**30 // ONE**2))
