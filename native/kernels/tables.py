"""Tables of a polynomial's values at all states. Bit i of an index is x_i."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ...core.compiler.jit import compiled, inner, kernel
from ...core.terms import Array


class MaskedSums(NamedTuple):
    """Sums of products of bits, end to end. A product is a mask of outer bits and one of inner."""

    starts: Array
    outer: Array
    inner: Array
    weights: Array
    mixed: Array
    """Whether a sum has a product of inner and outer bits."""


@kernel
def evaluate(table: Array, spin: bool) -> None:
    """Turn coefficients, indexed by their term's variables, into values, in place."""
    low = -1.0 if spin else 0.0
    stride = 1
    if len(table) >= 8:  # The first three levels are too narrow for vectors; do them together.
        for i in range(len(table) // 8):
            t = table[8 * i : 8 * i + 8]
            a, b, c, d = t[0] + low * t[1], t[0] + t[1], t[2] + low * t[3], t[2] + t[3]
            e, f, g, h = t[4] + low * t[5], t[4] + t[5], t[6] + low * t[7], t[6] + t[7]
            a, b, c, d = a + low * c, b + low * d, a + c, b + d
            e, f, g, h = e + low * g, f + low * h, e + g, f + h
            t[0], t[1], t[2], t[3] = a + low * e, b + low * f, c + low * g, d + low * h
            t[4], t[5], t[6], t[7] = a + e, b + f, c + g, d + h
        stride = 8
    while stride < len(table):
        for start in range(0, len(table), 2 * stride):
            off, on = table[start : start + stride], table[start + stride : start + 2 * stride]
            for i in range(stride):
                off[i], on[i] = off[i] + low * on[i], off[i] + on[i]
        stride *= 2


@compiled
def add_message(table: Array, message: Array, places: Array) -> None:
    """Add a table over fewer variables. Bit b of `table` is worth `places[b]` in `message`."""
    inner = np.zeros(1 << min(len(places), 10), np.uint32)
    for i in range(1, len(inner)):
        inner[i] = inner[i & (i - 1)] + places[trailing_zeros(i)]
    for chunk in range(len(table) // len(inner)):
        base = 0
        for bit in range(10, len(places)):
            base += places[bit] * ((chunk >> (bit - 10)) & 1)
        target, source = table[chunk * len(inner) : (chunk + 1) * len(inner)], message[base:]
        for i in range(len(inner)):
            target[i] += source[inner[i]]


@inner
def _factor(mask: int, state: int, spin: bool) -> float:
    """The product of the variables in `mask`."""
    low = mask & ~state
    if not spin:
        return 1.0 if low == 0 else 0.0
    for shift in (16, 8, 4, 2, 1):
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
    """The best state among `count` Gray codes of the outer variables, from number `first` on.

    Each term is a mask of outer variables and one of the `width` inner ones. A Gray step
    updates the inner polynomial by the terms that hold one variable, and then tabulates it.
    """
    coefficients, table = np.zeros(1 << width), np.empty(1 << width)
    state = first ^ (first >> 1)
    for term in range(len(weights)):
        coefficients[inner[term]] += weights[term] * _factor(outer[term], state, spin)
    best, lowest = 0, np.inf
    for code in range(first, first + count):
        if code > first:
            v = trailing_zeros(code)
            state ^= 1 << v
            change = (2.0 if spin else 1.0) * (1 if (state >> v) & 1 else -1)
            for term in holders[starts[v] : starts[v + 1]]:
                rest = _factor(outer[term], state | (1 << v), spin)
                coefficients[inner[term]] += change * weights[term] * rest
        for i in range(len(table)):
            table[i] = coefficients[i]
        evaluate(table, spin)
        better = 0
        for i in range(len(table)):
            better += table[i] < lowest
        if better:
            at = int(table.argmin())
            best, lowest = state << width | at, table[at]
    return best


@inner
def _tabulate(terms: MaskedSums, at: int, code: int, table: Array) -> None:
    """One sum's terms with inner bits, at all inner states, while the outer bits are at `code`."""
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
        total += terms.weights[term] * ((terms.inner[term] | (terms.outer[term] & ~code)) == 0)
    return total


@compiled
def scan_feasible(terms: MaskedSums, limits: Array, width: int, first: int, count: int) -> int:
    """The best state that keeps all rows, among `count` outer codes from `first` on; or -1.

    The last of the sums is the objective.
    """
    tables, kept = np.empty((len(limits) + 1, 1 << width)), np.empty(1 << width, np.int64)
    for at in range(len(tables)):
        _tabulate(terms, at, first, tables[at])
    best, lowest, values = -1, np.inf, tables[-1]
    for code in range(first, first + count):
        base, alive = _move_to(terms, len(limits), code, values), 0
        for i in range(len(kept)):
            kept[i] = base + values[i] < lowest
            alive += kept[i]
        row = 0
        while alive and row < len(limits):
            sums = tables[row]
            rest = _move_to(terms, row, code, sums)
            lower, upper, alive, row = limits[row, 0] - rest, limits[row, 1] - rest, 0, row + 1
            for i in range(len(kept)):
                kept[i] &= (sums[i] >= lower) & (sums[i] <= upper)
                alive += kept[i]
        for i in range(len(kept) if alive else 0):
            if kept[i] and base + values[i] < lowest:
                best, lowest = code << width | i, base + values[i]
    return best
