"""Tables of a polynomial's values at all states, for the exact solvers in `native/exact/`.

Bit i of an index is x_i, and a term is the mask of its variables. To go through more states than a
table can hold, the variables are split. The lowest `width` are *inner*, and are tabulated together.
The others are *outer*, and take one state after another.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ...core.compiler.jit import compiled, inner, kernel
from ...core.terms import Array

_CHUNK_BITS = 10
"""The low bits of an index whose places `add_message` looks up in a table, and does not add up."""


class MaskedSums(NamedTuple):
    """Sums of products of bits, end to end.

    Sum k has the terms from `starts[k]` to `starts[k + 1]`. A term is a weight, a mask of outer
    bits and a mask of inner bits.
    """

    starts: Array
    outer: Array
    inner: Array
    weights: Array
    mixed: Array
    """Whether each sum has a product of inner and outer bits, so that its table changes."""


@kernel
def evaluate(table: Array, spin: bool) -> None:
    """Turn coefficients, indexed by their term's variables, into values, in place.

    Each level takes one variable. It pairs the entry u without that variable and the entry w with
    it, and makes them u + low * w and u + w: the values at the variable's low value, and at 1. For
    spins that is a fast Walsh-Hadamard transform, and for bits the sum over subsets.
    """
    low = -1.0 if spin else 0.0
    stride = 1
    if len(table) >= 8:  # The first three levels are too narrow for vectors; do them together.
        for i in range(len(table) // 8):
            t = table[8 * i : 8 * i + 8]
            # Variable 0.
            a, b = t[0] + low * t[1], t[0] + t[1]
            c, d = t[2] + low * t[3], t[2] + t[3]
            e, f = t[4] + low * t[5], t[4] + t[5]
            g, h = t[6] + low * t[7], t[6] + t[7]
            # Variable 1.
            a, c = a + low * c, a + c
            b, d = b + low * d, b + d
            e, g = e + low * g, e + g
            f, h = f + low * h, f + h
            # Variable 2.
            t[0] = a + low * e
            t[1] = b + low * f
            t[2] = c + low * g
            t[3] = d + low * h
            t[4] = a + e
            t[5] = b + f
            t[6] = c + g
            t[7] = d + h
        stride = 8
    while stride < len(table):
        for start in range(0, len(table), 2 * stride):
            off = table[start : start + stride]
            on = table[start + stride : start + 2 * stride]
            for i in range(stride):
                off[i], on[i] = off[i] + low * on[i], off[i] + on[i]
        stride *= 2


@compiled
def add_message(table: Array, message: Array, places: Array) -> None:
    """Add a table over fewer variables to `table`, as variable elimination needs.

    Bit b of an index of `table` is worth `places[b]` in the index of `message`. That is 0 for a
    variable that the message lacks.
    """
    offsets = np.zeros(1 << min(len(places), _CHUNK_BITS), np.uint32)
    for i in range(1, len(offsets)):
        offsets[i] = offsets[i & (i - 1)] + places[trailing_zeros(i)]
    for chunk in range(len(table) // len(offsets)):
        base = 0
        for bit in range(_CHUNK_BITS, len(places)):
            base += places[bit] * ((chunk >> (bit - _CHUNK_BITS)) & 1)
        target = table[chunk * len(offsets) : (chunk + 1) * len(offsets)]
        source = message[base:]
        for i in range(len(offsets)):
            target[i] += source[offsets[i]]


@inner
def _factor(mask: int, state: int, spin: bool) -> float:
    """Give the product of the variables in `mask`, at a state of up to 32 variables."""
    low = mask & ~state
    if not spin:
        return 1.0 if low == 0 else 0.0
    for shift in (16, 8, 4, 2, 1):  # This folds the parity of all bits into the lowest.
        low ^= low >> shift
    return 1.0 - 2.0 * (low & 1)


@compiled
def scan(
    outer: Array,
    inner: Array,
    weights: Array,
    starts: Array,
    holders: Array,
    width: int,
    spin: bool,
    first: int,
    count: int,
) -> int:
    """Find the best state among `count` Gray codes of the outer variables, from number `first` on.

    Each term is a mask of outer variables and one of the `width` inner ones. Outer variable v is in
    the terms `holders[starts[v]:starts[v + 1]]`. A Gray step flips one such variable, updates the
    inner polynomial by its terms, and then tabulates that. The result has the inner bits lowest.
    """
    coefficients, table = np.zeros(1 << width), np.empty(1 << width)
    state = first ^ (first >> 1)
    for term in range(len(weights)):
        coefficients[inner[term]] += weights[term] * _factor(outer[term], state, spin)
    best = 0
    lowest = np.inf
    for code in range(first, first + count):
        if code > first:
            v = trailing_zeros(code)
            state ^= 1 << v
            distance = 2.0 if spin else 1.0
            direction = 1 if (state >> v) & 1 else -1
            change = distance * direction
            for term in holders[starts[v] : starts[v + 1]]:
                rest = _factor(outer[term], state | (1 << v), spin)
                coefficients[inner[term]] += change * weights[term] * rest
        for i in range(len(table)):
            table[i] = coefficients[i]
        evaluate(table, spin)
        # A count is vectorised, and most tables have no better entry to look for.
        num_better = 0
        for i in range(len(table)):
            num_better += table[i] < lowest
        if num_better:
            at = int(table.argmin())
            best = state << width | at
            lowest = table[at]
    return best


@inner
def _tabulate(terms: MaskedSums, at: int, code: int, table: Array) -> None:
    """Tabulate the terms of sum `at` that have inner bits, while the outer bits are at `code`."""
    for i in range(len(table)):
        table[i] = 0.0
    for term in range(terms.starts[at], terms.starts[at + 1]):
        table[terms.inner[term]] += terms.weights[term] * _factor(terms.outer[term], code, False)
    table[0] = 0.0
    evaluate(table, False)


@inner
def _move_to(terms: MaskedSums, at: int, code: int, table: Array) -> float:
    """Bring one sum's table up to date, and return what its other terms add to each entry."""
    if terms.mixed[at]:
        _tabulate(terms, at, code, table)
    total = 0.0
    for term in range(terms.starts[at], terms.starts[at + 1]):
        is_outer_and_on = (terms.inner[term] | (terms.outer[term] & ~code)) == 0
        total += terms.weights[term] * is_outer_and_on
    return total


@compiled
def scan_feasible(terms: MaskedSums, limits: Array, width: int, first: int, count: int) -> int:
    """Find the best state that keeps all rows, among `count` outer codes from `first` on; or -1.

    The sums are the rows and then the objective, and `limits` has each row's lower and upper limit.
    At each code, the inner states that would beat the best are kept. Each row then strikes out
    those that break it, until none is left.
    """
    tables = np.empty((len(limits) + 1, 1 << width))
    is_kept = np.empty(1 << width, np.int64)
    for at in range(len(tables)):
        _tabulate(terms, at, first, tables[at])
    best = -1
    lowest = np.inf
    values = tables[-1]
    for code in range(first, first + count):
        base = _move_to(terms, len(limits), code, values)
        num_kept = 0
        for i in range(len(is_kept)):
            is_kept[i] = base + values[i] < lowest
            num_kept += is_kept[i]
        row = 0
        while num_kept and row < len(limits):
            sums = tables[row]
            rest = _move_to(terms, row, code, sums)
            lower = limits[row, 0] - rest
            upper = limits[row, 1] - rest
            row += 1
            num_kept = 0
            for i in range(len(is_kept)):
                is_kept[i] &= (sums[i] >= lower) & (sums[i] <= upper)
                num_kept += is_kept[i]
        if not num_kept:
            continue
        for i in range(len(is_kept)):
            if is_kept[i] and base + values[i] < lowest:
                best = code << width | i
                lowest = base + values[i]
    return best
