"""The gradient of a dense cubic, as dot products of bytes: see `byte_products.py`.

Write each term as a pair of variables times a last variable, and put the weights in a matrix of
pairs by last variables. The slopes by the pairs' products are then that matrix times the variables.
The slopes by the last variables are its transpose times the products. One more variable is
constant, so that a single variable is also a pair, and one loop serves both matrices.

The products are rounded as `rounded.py` says, and the weights to signed bytes. Both matrices are
cut into *strips* of four rows, which share each load of an input. Each row of a strip has its own
scale, as fine as can be with no overflow at any amplitudes.

`gradient_layout.py` calls `build`, and `gradient.py` calls `add`.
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
"""The rows in a strip."""
_LONGEST = 300 if HAS_VNNI else 100
"""The most weights in a row of a strip. In a total of 16 bits, more would have to be rounded by
over 1%. With VNNI, more would only push the strip's inputs out of the nearest cache."""
_MOST_LOST = 0.05
"""The share of the weights that may be rounded to 0. Of normal ones, 2% are."""


class Dots(NamedTuple):
    """The cubic terms as strips of byte weights."""

    pairs: Array
    """The two variables of each pair: first each variable with the constant, which is variable
    `size`, and then the real pairs. The products of `BYTES` pairs fill one input."""
    strips: Array
    """A row for each strip: the pair of its first row, its first input, and its number of
    inputs."""
    weights: Array
    """A word as `add_products` takes it, for each strip, each of its inputs and each of its
    rows."""
    starts: Array
    """What a row's sum starts from. It cancels the `LEVELS` that make each input unsigned."""
    scales: Array
    """The factor that turns each row's total into a slope."""


def build(cubic: Block, size: int) -> Dots | None:
    """Lay out cubic terms that lead with their shared pair.

    Return None if the weights span so wide a range that too many would be rounded to 0.
    """
    first, middle, last = cubic.rows.T.astype(np.int64)
    keys = middle * size + first  # Neighbours in this order have nearly the same last variables.
    is_present = np.bincount(keys) > 0
    num_pairs = is_present.sum()
    pair_of_key = np.cumsum(is_present) - 1
    matrix = np.zeros((_padded(num_pairs), _padded(size)), np.float32)
    matrix[pair_of_key[keys], last] = cubic.weights

    doubles, singles = matrix.shape
    pairs = np.full((singles + doubles, 2), size, np.uint32)
    pairs[:size, 0] = np.arange(size)
    real_pairs = np.column_stack(np.divmod(np.flatnonzero(is_present), size))
    pairs[singles : singles + num_pairs] = real_pairs

    by_pairs = _strips(matrix, first_pair=singles, first_input=0)
    by_singles = _strips(matrix.T, first_pair=0, first_input=singles // BYTES)
    strips, weights, starts, scales = map(np.concatenate, zip(by_pairs, by_singles, strict=True))
    # Each weight is there twice: in the matrix, and in its transpose.
    if np.count_nonzero(weights) < (1 - _MOST_LOST) * 2 * cubic.size:
        return None
    return Dots(pairs, strips, as_words(weights), starts, scales)


def _padded(count: int) -> int:
    """Round a count up to whole strips."""
    return -(-count // _ROWS) * _ROWS


def _strips(matrix: Array, first_pair: int, first_input: int) -> tuple[Array, ...]:
    """Cut a matrix into strips, and give the fields of `Dots` from `strips` on.

    Its rows give the slopes of the pairs from `first_pair` on, and its columns multiply the inputs
    from `first_input` on. The weights are still single bytes. Zeros at a strip's ends are cut.
    """
    # Cut the columns into pieces of equal width, and each piece into strips.
    height, width = matrix.shape
    num_pieces = -(-width // _LONGEST)
    num_inputs = -(-width // (BYTES * num_pieces))
    piece_width = BYTES * num_inputs
    matrix = np.pad(matrix, [(0, 0), (0, piece_width * num_pieces - width)])
    pieces = matrix.reshape(height, num_pieces, -1).swapaxes(0, 1)
    rows = pieces.reshape(-1, _ROWS, piece_width)

    # Scale each row, so that its weights fit a byte and its dot product fits a total.
    magnitudes = np.abs(rows)
    room = np.iinfo(TOTAL).max // LEVELS - piece_width // 2  # A weight may be rounded up by 1/2.
    scales = np.maximum(magnitudes.sum(2) / room, magnitudes.max(2) / np.iinfo(np.int8).max)
    divisors = np.where(scales > 0, scales, 1)
    weights = np.rint(rows / divisors[..., None]).astype(np.int8)
    starts = (-LEVELS * weights.sum(2)).astype(TOTAL)

    # Keep each strip's inputs from the first to the last that has a weight.
    weights = weights.reshape(-1, _ROWS, num_inputs, BYTES).swapaxes(1, 2)
    is_used = np.asarray(weights.any(axis=(2, 3)))
    from_first = np.maximum.accumulate(is_used, 1)
    up_to_last = np.maximum.accumulate(is_used[:, ::-1], 1)[:, ::-1]
    is_within = from_first & up_to_last
    piece, strip = np.divmod(np.arange(len(rows)), height // _ROWS)
    first_pairs = first_pair + _ROWS * strip
    first_inputs = first_input + piece * num_inputs + is_used.argmax(1)
    strips = np.column_stack([first_pairs, first_inputs, is_within.sum(1)]).astype(np.uint32)
    is_kept = is_used.any(1)
    return strips[is_kept], weights[is_within], starts[is_kept], scales[is_kept] / LEVELS


def rows_needed(dots: Dots, size: int) -> int:
    """Count the rows that `add` needs in a plane of scratch."""
    return max(size + 1, len(dots.pairs) // 4)


@inlined
def _product_of(pairs: Array, pair: int, factors: Array) -> Any:
    """Give the rounded product of a pair's two variables."""
    i = item(pairs, 2 * pair)
    j = item(pairs, 2 * pair + 1)
    return product(load_whole(factors, i), load_whole(factors, j))


@inlined
def _two_bytes(pairs: Array, pair: int, factors: Array) -> Any:
    """Give the products of this pair and the next, made unsigned, as the bytes of 16 bits."""
    low = _product_of(pairs, pair, factors)
    high = _product_of(pairs, pair + 1, factors)
    return low + LEVELS + (high + LEVELS) * 256


@inlined
def _hand_back(pairs: Array, pair: int, amplitudes: Array, slopes: Array, slope: Any) -> None:
    """Turn the slope by a pair's product into slopes by its two variables."""
    i = item(pairs, 2 * pair)
    j = item(pairs, 2 * pair + 1)
    store(slopes, i, load(slopes, i) + slope * load(amplitudes, j))
    store(slopes, j, load(slopes, j) + slope * load(amplitudes, i))


@inner
def add(dots: Dots | None, work: Array, x: Array, g: Array) -> None:
    """Add the gradient of the cubic terms at `x` to `g`."""
    if dots is None:
        return
    pairs, strips, weights, starts, scales = dots
    inputs = work[0]
    factors = work[2]
    amplitudes = work[3]
    slopes = work[4]
    size = len(x)
    largest = set_factors(x, factors)
    store_whole(factors, size, splat_whole(ONE))
    for i in range(size + 1):
        store(amplitudes, i, load(x, i) if i < size else largest)
        store(slopes, i, splat(x, 0))

    for group in range(len(pairs) // 4):
        low = _two_bytes(pairs, 4 * group, factors)
        high = _two_bytes(pairs, 4 * group + 2, factors)
        store_four_bytes(inputs, group, low, high)

    word = 0
    for strip in range(len(strips)):
        pair = item(strips, 3 * strip)
        first_input = item(strips, 3 * strip + 1)
        row = _ROWS * strip
        # The totals of the strip's four rows have a name each, so that they stay in registers.
        a = splat_total(item(starts, row))
        b = splat_total(item(starts, row + 1))
        c = splat_total(item(starts, row + 2))
        d = splat_total(item(starts, row + 3))
        for k in range(item(strips, 3 * strip + 2)):
            products = load_input(inputs, first_input + k)
            a = add_products(a, products, item(weights, word))
            b = add_products(b, products, item(weights, word + 1))
            c = add_products(c, products, item(weights, word + 2))
            d = add_products(d, products, item(weights, word + 3))
            word += _ROWS
        _hand_back(pairs, pair, amplitudes, slopes, to_floats(a) * item(scales, row))
        _hand_back(pairs, pair + 1, amplitudes, slopes, to_floats(b) * item(scales, row + 1))
        _hand_back(pairs, pair + 2, amplitudes, slopes, to_floats(c) * item(scales, row + 2))
        _hand_back(pairs, pair + 3, amplitudes, slopes, to_floats(d) * item(scales, row + 3))
    for i in range(size):
        store(g, i, load(g, i) + largest * load(slopes, i))
