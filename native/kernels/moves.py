"""Trial moves on a model. Each row keeps its sum, and each bit its gain.

A move is some flips. It is then either kept, or undone; only a kept one updates the gains.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.compiler.draws import pick
from ...core.compiler.jit import inlined, inner
from ...core.compiler.layout import Layout
from ...core.compiler.lists import Bag, Lists, drop, put
from ...core.terms import Array

OBJECTIVE, RISE, PENALTY, BEST, FLAT, PULL = range(6)
FLIPPED, PENDING = range(2)


class MoveTables(NamedTuple):
    """A model's layout, with all else that the moves need to know of it."""

    terms: Layout
    dense: Array
    """The couplings again, if there is the room."""
    entry_columns: Array
    row_starts: Array
    lower: Array
    upper: Array
    scales: Array
    """Of each row, about what one flip changes."""
    numbers: Lists
    """Bits that spell a number together, from the heaviest on."""
    owners: Array
    """For each bit, its number or -1."""
    leaders: Array
    """For each bit, its number's first or itself. A move holds that one, and so all of them."""
    absorbers: Array
    """For each row, the number that can take up its excess, or -1; and its coefficient."""
    slopes: Array


class ModelWalker(NamedTuple):
    bits: Array
    gains: Array
    """What the terms of degree 1 and 2 rise by if a bit goes from 0 to 1."""
    zeros: Array
    """How many of each column's factors are 0."""
    sums: Array
    weights: Array
    broken: Bag
    order: Array
    """Each row's entries: up to its `split` those that can lower its sum, and then the others."""
    places: Array
    splits: Array
    totals: Array
    """A broken row costs its weight times its excess, and `FLAT` flips more."""
    counts: Array
    flipped: Array
    """In this move, with the `signs` of the flips."""
    signs: Array
    held: Array
    pending: Array
    """The rows that this move has broken."""
    rests_until: Array
    best: Array
    random: Array


Both = Sequence[tuple[MoveTables, ModelWalker]]
"""What `pointer_to` makes of the two."""


@inlined
def excess(both: Both, row: Any, total: float) -> float:
    board, _ = both[0]
    return float(max(board.lower[row] - total, total - board.upper[row], 0.0))


@inner
def _toggle(both: Both, v: Any) -> None:
    board, walker = both[0]
    holders, entries = board.terms.holders, board.terms.entries
    counts, flat = walker.counts, walker.totals[FLAT]
    sign = 1 - 2 * np.int32(walker.bits[v])
    walker.bits[v] ^= 1
    rise = penalty = 0.0
    for h in range(holders.starts[v], holders.starts[v + 1]):
        column = holders.items[h]
        before = walker.zeros[column]
        walker.zeros[column] = before - sign
        if before != 0 and before != sign:
            continue
        rise += board.terms.costs[column]
        for e in range(entries.starts[column], entries.starts[column + 1]):
            row = entries.items[e]
            was = excess(both, row, walker.sums[row])
            walker.sums[row] += sign * entries.values[e]
            now = excess(both, row, walker.sums[row])
            if now == was:
                continue
            penalty += walker.weights[row] * (now - was)
            if was == 0:
                put(walker.broken, row)
                penalty += walker.weights[row] * flat * board.scales[row]
            elif now == 0:
                drop(walker.broken, row)
                penalty -= walker.weights[row] * flat * board.scales[row]
            if now > was and counts[PENDING] < len(walker.pending):
                walker.pending[counts[PENDING]] = row
                counts[PENDING] += 1
    walker.totals[RISE] += sign * rise
    walker.totals[PENALTY] += penalty


@inlined
def _coupling(both: Both, u: Any, v: Any) -> float:
    board, _ = both[0]
    if len(board.dense):
        return float(board.dense[u, v])
    starts, others, weights = board.terms.couplings
    low, high = np.int64(starts[u]), np.int64(starts[u + 1])
    while low < high:
        middle = (low + high) >> 1
        if others[middle] == v:
            return float(weights[middle])
        low, high = (middle + 1, high) if others[middle] < v else (low, middle)
    return 0.0


@inlined
def rise_of(both: Both, v: Any) -> float:
    """Of the terms of degree 1 and 2, if v is flipped next in this move."""
    board, walker = both[0]
    gain = walker.gains[v]
    if len(board.terms.couplings.items):
        for f in range(walker.counts[FLIPPED]):
            gain += walker.signs[f] * _coupling(both, walker.flipped[f], v)
    return float(-gain if walker.bits[v] else gain)


@inner
def flip(both: Both, v: Any) -> None:
    board, walker = both[0]
    count = walker.counts[FLIPPED]
    if count < len(walker.flipped):
        walker.totals[RISE] += rise_of(both, v)
        walker.flipped[count], walker.signs[count] = v, 1.0 - 2.0 * walker.bits[v]
        walker.counts[FLIPPED] += 1
        walker.held[board.leaders[v]] = True
        _toggle(both, v)


@inner
def add(both: Both, number: Any, amount: float) -> None:
    """Change a number by as much of `amount` as its range allows."""
    board, walker = both[0]
    starts, digits, weights = board.numbers
    for d in range(starts[number], starts[number + 1]):
        amount += weights[d] * walker.bits[digits[d]]
    for d in range(starts[number], starts[number + 1]):
        wanted = weights[d] <= amount
        amount -= weights[d] * wanted
        if wanted != (walker.bits[digits[d]] == 1):
            flip(both, np.int64(digits[d]))


@inner
def mend_with(both: Both, row: Any, v: Any) -> None:
    """Flip v; or if it is a digit, move its number straight to where the row holds."""
    board, walker = both[0]
    number = board.owners[v]
    if number < 0:
        flip(both, v)
        return
    starts, digits, _ = board.numbers
    unit = np.int64(digits[np.int64(starts[number + 1]) - 1])
    before, pending = walker.sums[row], walker.counts[PENDING]
    _toggle(both, unit)  # Products make the slope depend on the state, so it is tried out.
    slope = (walker.sums[row] - before) * (2.0 * walker.bits[unit] - 1)
    _toggle(both, unit)
    walker.counts[PENDING] = pending
    if slope == 0:
        flip(both, v)
        return
    amount = (min(max(before, board.lower[row]), board.upper[row]) - before) / slope
    whole = np.rint(abs(amount)) if board.lower[row] == board.upper[row] else np.ceil(abs(amount))
    add(both, number, math.copysign(max(whole, 1.0), amount))


@inner
def absorb(both: Both, row: Any) -> None:
    """Let the row's own slack take up its excess, unless the move began with that slack."""
    board, walker = both[0]
    number = board.absorbers[row]
    if number >= 0 and board.owners[walker.flipped[0]] != number:
        lack = (board.lower[row] - walker.sums[row]) / board.slopes[row]
        add(both, number, np.floor(lack + 0.5))


@inlined
def helpers(both: Both, row: Any) -> tuple[int, int]:
    """The span of `order` with the entries that can move a broken row towards its limits."""
    board, walker = both[0]
    if walker.sums[row] > board.upper[row]:
        return board.row_starts[row], walker.splits[row]
    return walker.splits[row], board.row_starts[row + 1]


@inlined
def helping_bit(both: Both, row: Any, at: Any) -> Any:
    """A bit whose flip turns that entry's column, or brings that nearer; -1 if it is held."""
    board, walker = both[0]
    entry = walker.order[at]
    column, (starts, factors, _) = board.entry_columns[entry], board.terms.factors
    turns_on = (board.terms.entries.values[entry] > 0) == (walker.sums[row] < board.lower[row])
    if column < len(walker.bits):
        return -1 if walker.held[board.leaders[column]] else column
    first = np.int64(starts[column])
    count = np.int64(starts[column + 1]) - first
    start = pick(walker.random, count)
    for k in range(count):
        v = np.int64(factors[first + (start + k) % count])
        if (walker.bits[v] == 0) == turns_on and not walker.held[board.leaders[v]]:
            return v
    return -1


@inlined
def begin(walker: ModelWalker) -> None:
    walker.totals[RISE] = walker.totals[PENALTY] = 0
    walker.counts[FLIPPED] = walker.counts[PENDING] = 0


@inner
def undo(both: Both) -> None:
    board, walker = both[0]
    for f in range(walker.counts[FLIPPED]):
        walker.held[board.leaders[walker.flipped[f]]] = False
        _toggle(both, walker.flipped[f])


@inlined
def _sort_in(both: Both, entry: Any, lowers: bool) -> None:
    board, walker = both[0]
    row, at = board.terms.entries.items[entry], walker.places[entry]
    if lowers != (at < walker.splits[row]):
        border = walker.splits[row] - (not lowers)
        other = walker.order[border]
        walker.order[at], walker.order[border] = other, entry
        walker.places[other], walker.places[entry] = at, border
        walker.splits[row] = border + lowers


@inner
def keep(both: Both) -> None:
    board, walker = both[0]
    couplings, holders, entries = board.terms.couplings, board.terms.holders, board.terms.entries
    totals = walker.totals
    for f in range(walker.counts[FLIPPED]):
        v, sign = walker.flipped[f], walker.signs[f]
        walker.held[board.leaders[v]] = False
        for c in range(couplings.starts[v], couplings.starts[v + 1]):
            walker.gains[couplings.items[c]] += sign * couplings.values[c]
        for h in range(holders.starts[v], holders.starts[v + 1]):
            column = holders.items[h]
            for e in range(entries.starts[column], entries.starts[column + 1]):
                _sort_in(both, e, (walker.zeros[column] == 0) == (entries.values[e] > 0))
    totals[OBJECTIVE] += totals[RISE]
    if walker.broken.size[0] == 0 and totals[OBJECTIVE] < totals[BEST]:
        totals[BEST] = totals[OBJECTIVE]
        for v in range(len(walker.bits)):
            walker.best[v] = walker.bits[v]
