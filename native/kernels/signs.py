"""The gradient of a dense cubic whose weights differ only in sign, by additions of whole numbers.

A table holds each variable and each shared sum of `sums.py`, with its negative beside it. A term is
then a pair of variables times one *entry* of the table, and needs no weight. A pair adds up its
entries, which gives the slope by its product. It also adds that product to the slope of each entry.
Lastly the slopes by the sums are handed back to the variables.

The amplitudes are rounded as `rounded.py` says. At a corner, where each is 1 or -1, nothing is
rounded. `gradient_layout.py` calls `build`, and `gradient.py` calls `add`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...core.compiler.jit import inlined, inner
from ...core.terms import Array, Block
from . import whole
from .rounded import LEVELS, ONE, product, set_factors
from .vector import item, load, store
from .whole import high_product, load_whole, splat_whole, store_whole, to_floats

MOST_VARIABLES = 257
"""The limit of this layout. With more, a variable can be in more terms than 16 bits count."""
_BATCH = whole.LARGEST // LEVELS
"""So many products can be added up with no overflow."""


class Signs(NamedTuple):
    """The cubic terms as pairs, each with its entries in the table.

    Number e is a variable, or from `size` on a shared sum. It is entry 2 e of the table, and its
    negative is the next.
    """

    pairs: Array
    """A row for each pair: its two variables, and the end of its run in `entries`."""
    entries: Array
    """The entries that the pairs multiply, pair after pair."""
    sums: Array
    """The two entries that make each sum."""
    magnitude: float
    """The size that all the weights have."""
    levels: int
    """What a term can add to the slope of a variable of its pair."""


def build(shared: Block, sums: Array, size: int) -> Signs:
    """Lay out the terms and the sums that `sums.share` gives."""
    rows, weights = shared
    is_new = np.append(True, (rows[1:, :2] != rows[:-1, :2]).any(axis=1))
    pair = np.cumsum(is_new) - 1
    counts = np.bincount(pair)
    # By their number of entries, so that the processor can predict the loop.
    order = np.argsort(counts, kind="stable")
    pairs = np.column_stack([rows[is_new, :2][order], np.cumsum(counts[order])])
    entry_of_term = 2 * rows[:, 2] + (weights < 0)
    entries = entry_of_term[np.argsort(counts[pair], kind="stable")]
    summands = np.column_stack([2 * sums[:, 0], 2 * sums[:, 1] + (sums[:, 2] < 0)])
    # Neither a variable's slope, nor a pair's total of entries, may overflow.
    levels = min(whole.LARGEST // math.comb(size - 1, 2), (ONE - 1) // size)
    pairs, entries, summands = (array.astype(np.uint32) for array in (pairs, entries, summands))
    return Signs(pairs, entries, summands, abs(float(weights[0])), levels)


def rows_needed(signs: Signs, size: int) -> int:
    """Count the rows that `add` needs in a plane of scratch. Each holds two entries."""
    return size + len(signs.sums)


@inlined
def _add(rows: Array, at: int, value: Any) -> None:
    store_whole(rows, at, load_whole(rows, at) + value)


@inner
def add(signs: Signs | None, work: Array, x: Array, g: Array) -> None:
    """Add the gradient of the cubic terms at `x` to `g`."""
    if signs is None:
        return
    pairs, entries, sums, magnitude, levels = signs
    table = work[0]
    entry_slopes = work[1]
    factors = work[2]
    slopes = work[3]
    size = len(x)
    zero = splat_whole(0)
    largest = set_factors(x, factors)
    num_values = size + len(sums)
    largest_term = largest * largest * magnitude

    # A product with a factor divides by 2**15 / ONE, so the table is that much finer.
    stretch = splat_whole(levels * 2**30 // ONE**2)
    for e in range(num_values):
        if e < size:
            value = high_product(load_whole(factors, e), stretch)
            store_whole(slopes, e, zero)
        else:
            at = 2 * (e - size)
            value = load_whole(table, item(sums, at)) + load_whole(table, item(sums, at + 1))
        store_whole(table, 2 * e, value)
        store_whole(table, 2 * e + 1, zero - value)

    next_entry = 0
    for batch in range(0, len(pairs), _BATCH):
        for e in range(2 * num_values):
            store_whole(entry_slopes, e, zero)
        for pair in range(batch, min(batch + _BATCH, len(pairs))):
            i = item(pairs, 3 * pair)
            j = item(pairs, 3 * pair + 1)
            end = item(pairs, 3 * pair + 2)
            first, second = load_whole(factors, i), load_whole(factors, j)
            p = product(first, second)
            total = zero
            while next_entry < end:
                entry = item(entries, next_entry)
                total += load_whole(table, entry)
                _add(entry_slopes, entry, p)
                next_entry += 1
            _add(slopes, i, high_product(total, second))
            _add(slopes, j, high_product(total, first))
        # Hand the entries' slopes back: from each sum to its summands, and from a variable to g.
        for e in range(num_values - 1, -1, -1):
            slope = load_whole(entry_slopes, 2 * e) - load_whole(entry_slopes, 2 * e + 1)
            if e < size:
                store(g, e, load(g, e) + to_floats(slope) / LEVELS * largest_term)
            else:
                _add(entry_slopes, item(sums, 2 * (e - size)), slope)
                _add(entry_slopes, item(sums, 2 * (e - size) + 1), slope)
    for i in range(size):
        store(g, i, load(g, i) + to_floats(load_whole(slopes, i)) / levels * largest_term)
