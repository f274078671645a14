"""Annealing on a model itself: each row keeps its sum, and has a weight that adapts.

A move is a flip, or a step of an integer, and then a chain of flips that mend the rows which it
broke. So a one-hot or cardinality row, or a permutation, is whole again when the move is judged.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.compiler.jit import inlined, inner, kernel
from ...core.terms import Array

OBJECTIVE, PENALTY, BEST = range(3)
BROKEN, FLIPPED, PENDING = range(3)

_LONGEST_CHAIN = 6
_CANDIDATES = 64
"""Of an equation's mending flips, the best among so many is taken. Of an inequality's, any."""
_RAISE, _LOWER = 1.15, 0.93
_WEIGHT_RANGE = (1e-4, 1e9)


class Lists(NamedTuple):
    """List i is `items[starts[i]:starts[i + 1]]`, with a value for each item."""

    starts: Array
    items: Array
    values: Array


class Layout(NamedTuple):
    """The columns are the bits, and then the products in the objective or in any row."""

    costs: Array
    factors: Lists
    """For each column."""
    holders: Lists
    """For each bit, the columns that it is a factor of."""
    entries: Lists
    """For each column, its rows."""
    members: Lists
    """For each row, the bits that stand alone in it."""
    lower: Array
    upper: Array
    units: Array
    """What turns each row's excess into a number of flips."""
    numbers: Lists
    """Bits that spell a number together, from the heaviest on."""
    absorbers: Array
    """For each row, the number that can take up its excess, or -1; and its coefficient."""
    slopes: Array


class Walker(NamedTuple):
    bits: Array
    zeros: Array
    """How many of each column's factors are 0."""
    sums: Array
    weights: Array
    totals: Array
    counts: Array
    flipped: Array
    """In this move."""
    held: Array
    pending: Array
    """The rows that this move has broken."""
    best: Array
    random: Array


@inlined
def _uniform(state: Array) -> float:
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(state[0] >> np.uint64(11)) * 2.0**-53


@inlined
def _excess(layout: Layout, row: int, total: float) -> float:
    return float(max(layout.lower[row] - total, total - layout.upper[row], 0.0))


@inner
def _toggle(layout: Layout, walker: Walker, v: int) -> None:
    holders, entries, counts = layout.holders, layout.entries, walker.counts
    sign = 1 - 2 * np.int32(walker.bits[v])
    walker.bits[v] ^= 1
    objective = penalty = 0.0
    for h in range(holders.starts[v], holders.starts[v + 1]):
        column = holders.items[h]
        before = walker.zeros[column]
        walker.zeros[column] = before - sign
        if before != 0 and before != sign:
            continue
        objective += layout.costs[column]
        for e in range(entries.starts[column], entries.starts[column + 1]):
            row = entries.items[e]
            was = _excess(layout, row, walker.sums[row])
            walker.sums[row] += sign * entries.values[e]
            now = _excess(layout, row, walker.sums[row])
            penalty += walker.weights[row] * (now - was)
            counts[BROKEN] += int(now > 0) - int(was > 0)
            if now > was and counts[PENDING] < len(walker.pending):
                walker.pending[counts[PENDING]] = row
                counts[PENDING] += 1
    walker.totals[OBJECTIVE] += sign * objective
    walker.totals[PENALTY] += penalty


@inner
def _flip(layout: Layout, walker: Walker, v: int) -> None:
    if walker.counts[FLIPPED] < len(walker.flipped):
        walker.flipped[walker.counts[FLIPPED]] = v
        walker.counts[FLIPPED] += 1
        walker.held[v] = True
        _toggle(layout, walker, v)


@inner
def _add(layout: Layout, walker: Walker, number: int, amount: float) -> None:
    """Change a number by as much of `amount` as its range allows."""
    starts, digits, weights = layout.numbers
    for d in range(starts[number], starts[number + 1]):
        amount += weights[d] * walker.bits[digits[d]]
    for d in range(starts[number], starts[number + 1]):
        wanted = weights[d] <= amount
        amount -= weights[d] * wanted
        if wanted != (walker.bits[digits[d]] == 1):
            _flip(layout, walker, digits[d])


@inner
def _mending_flip(layout: Layout, walker: Walker, row: int) -> int:
    members, entries = layout.members, layout.entries
    first, count = members.starts[row], members.starts[row + 1] - members.starts[row]
    too_high = walker.sums[row] > layout.upper[row]
    left = _CANDIDATES if layout.lower[row] == layout.upper[row] else 1
    at, chosen, lowest = int(_uniform(walker.random) * count), -1, math.inf
    for _ in range(count):
        at = at + 1 if at + 1 < count else 0
        v = members.items[first + at]
        sign = 1.0 - 2.0 * walker.bits[v]
        if walker.held[v] or (sign * members.values[first + at] > 0) == too_high:
            continue
        change = 0.0
        for e in range(entries.starts[v], entries.starts[v + 1]):
            other, total = entries.items[e], walker.sums[entries.items[e]]
            after = _excess(layout, other, total + sign * entries.values[e])
            change += walker.weights[other] * (after - _excess(layout, other, total))
        if change < lowest:
            chosen, lowest = v, change
        left -= 1
        if left == 0:
            break
    return chosen


@inner
def _move(layout: Layout, walker: Walker) -> None:
    random, numbers = walker.random, len(layout.numbers.starts) - 1
    pick = int(_uniform(random) * (len(walker.bits) + 2 * numbers))
    if pick < len(walker.bits):
        _flip(layout, walker, pick)
    else:
        pick -= len(walker.bits)
        _add(layout, walker, pick // 2, 2.0 * (pick % 2) - 1.0)
    left = 0 if _uniform(random) < 0.3 else 1 + int(_uniform(random) * _LONGEST_CHAIN)
    at = 0
    while at < walker.counts[PENDING]:
        row, at = walker.pending[at], at + 1
        if _excess(layout, row, walker.sums[row]) == 0:
            continue
        number = layout.absorbers[row]
        if number >= 0 and not _is_held(layout, walker, number):
            lack = (layout.lower[row] - walker.sums[row]) / layout.slopes[row]
            _add(layout, walker, number, math.floor(lack + 0.5) + 0.0)
        if left and _excess(layout, row, walker.sums[row]) > 0:
            left -= 1
            v = _mending_flip(layout, walker, row)
            if v >= 0:
                _flip(layout, walker, v)


@inlined
def _is_held(layout: Layout, walker: Walker, number: int) -> bool:
    """Whether the move began with this number, which mending it would only undo."""
    starts, digits, _ = layout.numbers
    found = False
    for d in range(starts[number], starts[number + 1]):
        found |= digits[d] == walker.flipped[0]
    return found


@inner
def _adapt(layout: Layout, walker: Walker, hot: float) -> None:
    """Broken rows grow dearer. While none is broken, all grow cheaper."""
    for row in range(len(walker.sums)):
        unit = hot * layout.units[row]
        if walker.counts[BROKEN] == 0:
            walker.weights[row] = max(_LOWER * walker.weights[row], _WEIGHT_RANGE[0] * unit)
        elif _excess(layout, row, walker.sums[row]) > 0:
            walker.weights[row] = min(_RAISE * walker.weights[row], _WEIGHT_RANGE[1] * unit)


@kernel
def sweep(layout: Layout, walker: Walker, heat: Array, steps: int, first: int, count: int) -> None:
    """`count` moves of a run of `steps`, which cools from `heat[0]` to `heat[1]`."""
    totals, counts, size = walker.totals, walker.counts, len(walker.bits)
    temperature = 0.0
    for step in range(first, first + count):
        if step % size == 0 and step:
            _adapt(layout, walker, heat[0])
        if step % size == 0 or step == first:
            temperature = heat[0] * math.pow(heat[1] / heat[0], (step - step % size) / steps)
        before = totals[OBJECTIVE]
        totals[PENALTY] = counts[FLIPPED] = counts[PENDING] = 0
        _move(layout, walker)
        if counts[BROKEN] == 0 and totals[OBJECTIVE] < totals[BEST]:
            totals[BEST] = totals[OBJECTIVE]
            for v in range(size):
                walker.best[v] = walker.bits[v]
        rise = totals[OBJECTIVE] - before + totals[PENALTY]
        refused = rise > 0 and _uniform(walker.random) >= math.exp(-rise / temperature)
        for f in range(counts[FLIPPED]):
            walker.held[walker.flipped[f]] = False
            if refused:
                _toggle(layout, walker, walker.flipped[f])
        if refused:
            totals[OBJECTIVE] = before
