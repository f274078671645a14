"""The gradient of a dense cubic whose weights differ only in sign, by additions of whole numbers.

A table holds each variable and each shared sum of `sums.py`, with its negative beside it. A pair
adds up its entries, and adds its product to their slopes. At a corner nothing is rounded.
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
"""With more, a variable can be in more terms than 16 bits count."""
_BATCH = whole.LARGEST // LEVELS
"""So many products can be added up with no overflow."""


class Signs(NamedTuple):
    pairs: Array
    """Two variables, and the end of their entries."""
    entries: Array
    sums: Array
    """The two entries that make each sum."""
    magnitude: float
    levels: int
    """What a term can add to the slope of a variable of its pair."""


def build(shared: Block, sums: Array, size: int) -> Signs:
    """From what `sums.share` gives."""
    rows, weights = shared
    is_new = np.append(True, (rows[1:, :2] != rows[:-1, :2]).any(axis=1))
    pair = np.cumsum(is_new) - 1
    counts = np.bincount(pair)
    # By their number of entries, so that the processor can predict the loop.
    order = np.argsort(counts, kind="stable")
    pairs = np.column_stack([rows[is_new, :2][order], np.cumsum(counts[order])])
    entries = (2 * rows[:, 2] + (weights < 0))[np.argsort(counts[pair], kind="stable")]
    made = np.column_stack([2 * sums[:, 0], 2 * sums[:, 1] + (sums[:, 2] < 0)])
    levels = min(whole.LARGEST // math.comb(size - 1, 2), (ONE - 1) // size)
    pairs, entries, made = (each.astype(np.uint32) for each in (pairs, entries, made))
    return Signs(pairs, entries, made, abs(float(weights[0])), levels)


def rows_needed(signs: Signs, size: int) -> int:
    return size + len(signs.sums)


@inlined
def _add(rows: Array, at: int, value: Any) -> None:
    store_whole(rows, at, load_whole(rows, at) + value)


@inner
def add(signs: Signs | None, work: Array, x: Array, g: Array) -> None:
    if signs is None:
        return
    pairs, entries, sums, magnitude, levels = signs
    table, by_entry, factors, slopes = work[0], work[1], work[2], work[3]
    size, zero, largest = len(x), splat_whole(0), set_factors(x, factors)
    count, term = size + len(sums), largest * largest * magnitude
    # A product with a factor divides by 2**15 / ONE, so the table is that much finer.
    stretch = splat_whole(levels * 2**30 // ONE**2)
    for e in range(count):
        if e < size:
            value = high_product(load_whole(factors, e), stretch)
            store_whole(slopes, e, zero)
        else:
            at = 2 * (e - size)
            value = load_whole(table, item(sums, at)) + load_whole(table, item(sums, at + 1))
        store_whole(table, 2 * e, value)
        store_whole(table, 2 * e + 1, zero - value)
    done = 0
    for batch in range(0, len(pairs), _BATCH):
        for e in range(2 * count):
            store_whole(by_entry, e, zero)
        for pair in range(batch, min(batch + _BATCH, len(pairs))):
            i, j, end = item(pairs, 3 * pair), item(pairs, 3 * pair + 1), item(pairs, 3 * pair + 2)
            first, second = load_whole(factors, i), load_whole(factors, j)
            p, total = product(first, second), zero
            while done < end:
                entry = item(entries, done)
                total += load_whole(table, entry)
                _add(by_entry, entry, p)
                done += 1
            _add(slopes, i, high_product(total, second))
            _add(slopes, j, high_product(total, first))
        for e in range(count - 1, -1, -1):
            slope = load_whole(by_entry, 2 * e) - load_whole(by_entry, 2 * e + 1)
            if e < size:
                store(g, e, load(g, e) + to_floats(slope) / LEVELS * term)
            else:
                _add(by_entry, item(sums, 2 * (e - size)), slope)
                _add(by_entry, item(sums, 2 * (e - size) + 1), slope)
    for i in range(size):
        store(g, i, load(g, i) + to_floats(load_whole(slopes, i)) / levels * term)
