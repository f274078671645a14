"""The gradient of a dense cubic, as dot products of bytes: see `byte_products.py`.

With the weights in a matrix of pairs by last variables, the slopes by the pairs' products are that
matrix times the variables, and those by the last variables its transpose times the products. Both
are cut into strips of four rows. Each row of a strip has its own scale, as fine as can be with no
overflow at any amplitudes. One more variable is constant, so that a single one is also a pair.
"""

from typing import Any, NamedTuple

import numpy as np

from ...core.compiler.jit import inlined, inner
from ...core.terms import Array, Block
from .byte_products import (
    BYTES,
    HAS_VNNI,
    TOTAL,
    add_products,
    as_words,
    load_input,
    splat_total,
    store_four_bytes,
)
from .rounded import LEVELS, ONE, product, set_factors
from .vector import item, load, splat, store
from .whole import load_whole, splat_whole, store_whole, to_floats

_ROWS = 4
_LONGEST = 300 if HAS_VNNI else 100
"""Weights in a row of a strip. In a total of 16 bits, more would have to be rounded by over 1%.
With VNNI, more would only push the strip's inputs out of the nearest cache."""
_MOST_LOST = 0.05
"""The share of the weights that may be rounded to 0. Of normal ones, 2% are."""


class Dots(NamedTuple):
    pairs: Array
    """Each variable with the constant 1, and then the real pairs. `BYTES` pairs fill one input."""
    strips: Array
    """The pair of its first row, its first input, and its number of inputs."""
    weights: Array
    """For each input of each strip, and each row: a word as `add_products` takes it."""
    starts: Array
    """What a row's sum starts from. It cancels the `LEVELS` that make each input unsigned."""
    scales: Array


def build(cubic: Block, size: int) -> Dots | None:
    """Of terms that lead with their shared pair. None if the weights span too wide a range."""
    outer, middle, last = cubic.rows.T.astype(np.int64)
    keys = middle * size + outer  # Neighbours in this order have nearly the same last variables.
    present = np.bincount(keys) > 0
    matrix = np.zeros((_padded(present.sum()), _padded(size)), np.float32)
    matrix[(np.cumsum(present) - 1)[keys], last] = cubic.weights
    count, singles = matrix.shape
    pairs = np.full((singles + count, 2), size, np.uint32)
    pairs[:size, 0] = np.arange(size)
    pairs[singles:][: present.sum()] = np.column_stack(np.divmod(np.flatnonzero(present), size))
    both = _strips(matrix, singles, 0), _strips(matrix.T, 0, singles // BYTES)
    strips, weights, starts, scales = map(np.concatenate, zip(*both, strict=True))
    if np.count_nonzero(weights) < (1 - _MOST_LOST) * 2 * cubic.size:
        return None
    return Dots(pairs, strips, as_words(weights), starts, scales)


def _padded(count: int) -> int:
    return -(-count // _ROWS) * _ROWS


def _strips(matrix: Array, first_pair: int, first_input: int) -> tuple[Array, ...]:
    """The fields of `Dots` from `strips` on, with each weight once. Zeros at the ends are cut."""
    height, width = matrix.shape
    pieces = -(-width // _LONGEST)
    inputs = -(-width // (BYTES * pieces))
    matrix = np.pad(matrix, [(0, 0), (0, BYTES * inputs * pieces - width)])
    rows = matrix.reshape(height, pieces, -1).swapaxes(0, 1).reshape(-1, _ROWS, BYTES * inputs)
    sizes = np.abs(rows)
    room = np.iinfo(TOTAL).max // LEVELS - BYTES * inputs // 2  # A weight may be rounded up by 1/2.
    scales = np.maximum(sizes.sum(2) / room, sizes.max(2) / np.iinfo(np.int8).max)
    weights = np.rint(rows / np.where(scales > 0, scales, 1)[..., None]).astype(np.int8)
    starts = (-LEVELS * weights.sum(2)).astype(TOTAL)
    weights = weights.reshape(-1, _ROWS, inputs, BYTES).swapaxes(1, 2)
    used = np.asarray(weights.any(axis=(2, 3)))
    within = np.maximum.accumulate(used, 1) & np.maximum.accumulate(used[:, ::-1], 1)[:, ::-1]
    piece, strip = np.divmod(np.arange(len(rows)), height // _ROWS)
    firsts = first_input + piece * inputs + used.argmax(1)
    strips = np.column_stack([first_pair + _ROWS * strip, firsts, within.sum(1)]).astype(np.uint32)
    kept = used.any(1)
    return strips[kept], weights[within], starts[kept], scales[kept] / LEVELS


def rows_needed(dots: Dots, size: int) -> int:
    return max(size + 1, len(dots.pairs) // 4)


@inlined
def _product_of(pairs: Array, pair: int, factors: Array) -> Any:
    i, j = item(pairs, 2 * pair), item(pairs, 2 * pair + 1)
    return product(load_whole(factors, i), load_whole(factors, j))


@inlined
def _two_bytes(pairs: Array, pair: int, factors: Array) -> Any:
    """Give the products of this pair and the next, made unsigned, as the bytes of 16 bits."""
    low, high = _product_of(pairs, pair, factors), _product_of(pairs, pair + 1, factors)
    return low + LEVELS + (high + LEVELS) * 256


@inlined
def _hand_back(pairs: Array, pair: int, amplitudes: Array, slopes: Array, slope: Any) -> None:
    """Turn the slope by a pair's product into slopes by its two variables."""
    i, j = item(pairs, 2 * pair), item(pairs, 2 * pair + 1)
    store(slopes, i, load(slopes, i) + slope * load(amplitudes, j))
    store(slopes, j, load(slopes, j) + slope * load(amplitudes, i))


@inner
def add(dots: Dots | None, work: Array, x: Array, g: Array) -> None:
    if dots is None:
        return
    pairs, strips, weights, starts, scales = dots
    inputs, factors, amplitudes, slopes = work[0], work[2], work[3], work[4]
    size, largest = len(x), set_factors(x, factors)
    store_whole(factors, size, splat_whole(ONE))
    for i in range(size + 1):
        store(amplitudes, i, load(x, i) if i < size else largest)
        store(slopes, i, splat(x, 0))
    for group in range(len(pairs) // 4):
        low = _two_bytes(pairs, 4 * group, factors)
        high = _two_bytes(pairs, 4 * group + 2, factors)
        store_four_bytes(inputs, group, low, high)
    w = 0
    for s in range(len(strips)):
        pair, first, row = item(strips, 3 * s), item(strips, 3 * s + 1), _ROWS * s
        a, b = splat_total(item(starts, row)), splat_total(item(starts, row + 1))
        c, d = splat_total(item(starts, row + 2)), splat_total(item(starts, row + 3))
        for k in range(item(strips, 3 * s + 2)):
            given = load_input(inputs, first + k)
            a = add_products(a, given, item(weights, w))
            b = add_products(b, given, item(weights, w + 1))
            c = add_products(c, given, item(weights, w + 2))
            d = add_products(d, given, item(weights, w + 3))
            w += _ROWS
        _hand_back(pairs, pair, amplitudes, slopes, to_floats(a) * item(scales, row))
        _hand_back(pairs, pair + 1, amplitudes, slopes, to_floats(b) * item(scales, row + 1))
        _hand_back(pairs, pair + 2, amplitudes, slopes, to_floats(c) * item(scales, row + 2))
        _hand_back(pairs, pair + 3, amplitudes, slopes, to_floats(d) * item(scales, row + 3))
    for i in range(size):
        store(g, i, load(g, i) + largest * load(slopes, i))
