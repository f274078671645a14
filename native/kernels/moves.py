"""Trial moves on a model, for the searches in `constrained.py` and `swaps.py`.

A move is some flips. It starts with `begin`, grows by `flip`, `add`, `mend_with` and `absorb`, and
ends with `keep` or `undo`. Each flip updates the rows' sums at once, so the move can see which rows
it has broken. Most moves are undone, so only a kept one updates each bit's gain.

A *column* is a bit or a product of bits, and an *entry* is a column's weight in one row: see
`core/compiler/layout.py`. A *number* is an integer or a row's slack, and its bits are its *digits*.
A row's *excess* is how far its sum is outside its limits. `local/model_layout.py` makes the arrays.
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
"""The places in `ModelWalker.totals`.

- `OBJECTIVE`: the objective before this move.
- `RISE`: what this move adds to the objective.
- `PENALTY`: what this move adds to the cost of the broken rows.
- `BEST`: the least objective of a feasible state so far, or infinity.
- `FLAT`: a broken row costs its weight times its excess, and as much as so many flips more.
- `PULL`: the weight of the objective against the rows, in the focused search.
"""
FLIPPED, PENDING = range(2)
"""The places in `ModelWalker.counts`: how much of `flipped` and of `pending` is in use."""

Index = int | np.integer
"""The number of a bit, a row, an entry or an integer."""


class MoveTables(NamedTuple):
    """A model's layout, with all else that the moves need to know of it."""

    terms: Layout
    dense: Array
    """The couplings again as a full matrix, if there is the room. Otherwise it is empty."""
    entry_columns: Array
    """The column of each entry."""
    row_starts: Array
    """Where each row's entries start in `ModelWalker.order`, and where the last row's end."""
    lower: Array
    upper: Array
    scales: Array
    """About what one flip changes each row's sum by."""
    numbers: Lists
    """The digits of each number with their weights, from the heaviest on."""
    owners: Array
    """The number that each bit is a digit of, or -1."""
    leaders: Array
    """The first digit of each bit's number, or the bit itself. A move holds that one, and so all
    the digits."""
    absorbers: Array
    """The number that can take up each row's excess, or -1."""
    slopes: Array
    """The coefficient of each row's absorber in that row."""


class ModelWalker(NamedTuple):
    """The state of one run, with the move that it is trying."""

    bits: Array
    gains: Array
    """What the terms of degree 1 and 2 rise by if a bit goes from 0 to 1."""
    zeros: Array
    """How many of each column's factors are 0. With none, the column is on."""
    sums: Array
    """The present sum of each row."""
    weights: Array
    """What a unit of each row's excess costs. The searches adapt these."""
    broken: Bag
    """The rows that have an excess."""
    order: Array
    """The entries, row by row. A row has first those whose column would lower its sum by turning on
    or off, and from `splits[row]` on those that would raise it. Only `keep` sorts them anew."""
    places: Array
    """Where each entry is in `order`."""
    splits: Array
    totals: Array
    """The running totals, from `OBJECTIVE` to `PULL`."""
    counts: Array
    flipped: Array
    """The bits that this move has flipped."""
    signs: Array
    """The change, 1 or -1, of each of those bits."""
    held: Array
    """Whether this move has changed each leader's bit or number, which may then not mend a row."""
    pending: Array
    """The rows that this move has broken or made worse, as far as there is room."""
    rests_until: Array
    """The step from which the focused search may choose each bit again."""
    best: Array
    """The best feasible state so far."""
    random: Array


MoveContext = Sequence[tuple[MoveTables, ModelWalker]]
"""A pointer to the tables and the walker, from `pointer_to`. Its item 0 is the two."""


@inlined
def excess(context: MoveContext, row: Index, total: float) -> float:
    """Give how far a sum of `total` would be outside a row's limits, or 0 if it is within."""
    tables, _ = context[0]
    return float(max(tables.lower[row] - total, total - tables.upper[row], 0.0))


@inner
def _toggle(context: MoveContext, v: Index) -> None:
    """Turn bit v over, and update the columns, the rows and the move's totals.

    The rise counts only the objective's terms above degree 2. The move keeps no record of the bit,
    so a second call takes the first back.
    """
    tables, walker = context[0]
    holders, entries = tables.terms.holders, tables.terms.entries
    counts = walker.counts
    flat = walker.totals[FLAT]
    sign = 1 - 2 * np.int32(walker.bits[v])
    walker.bits[v] ^= 1
    rise = penalty = 0.0
    for holder in range(holders.starts[v], holders.starts[v + 1]):
        column = holders.items[holder]
        zeros_before = walker.zeros[column]
        walker.zeros[column] = zeros_before - sign
        if zeros_before != 0 and zeros_before != sign:  # The column was off, and stays off.
            continue
        rise += tables.terms.costs[column]
        for entry in range(entries.starts[column], entries.starts[column + 1]):
            row = entries.items[entry]
            old_excess = excess(context, row, walker.sums[row])
            walker.sums[row] += sign * entries.values[entry]
            new_excess = excess(context, row, walker.sums[row])
            if new_excess == old_excess:
                continue
            penalty += walker.weights[row] * (new_excess - old_excess)
            if old_excess == 0:
                put(walker.broken, row)
                penalty += walker.weights[row] * flat * tables.scales[row]
            elif new_excess == 0:
                drop(walker.broken, row)
                penalty -= walker.weights[row] * flat * tables.scales[row]
            if new_excess > old_excess and counts[PENDING] < len(walker.pending):
                walker.pending[counts[PENDING]] = row
                counts[PENDING] += 1
    walker.totals[RISE] += sign * rise
    walker.totals[PENALTY] += penalty


@inlined
def _coupling(context: MoveContext, u: Index, v: Index) -> float:
    """Look up the objective's weight on the product of two bits, by bisection if need be."""
    tables, _ = context[0]
    if len(tables.dense):
        return float(tables.dense[u, v])
    starts, others, weights = tables.terms.couplings
    low = np.int64(starts[u])
    high = np.int64(starts[u + 1])
    while low < high:
        middle = (low + high) >> 1
        if others[middle] == v:
            return float(weights[middle])
        if others[middle] < v:
            low = middle + 1
        else:
            high = middle
    return 0.0


@inlined
def rise_of(context: MoveContext, v: Index) -> float:
    """Give what the terms of degree 1 and 2 rise by, if v is flipped next in this move.

    The gains date from before the move, so its earlier flips are allowed for here.
    """
    tables, walker = context[0]
    gain = walker.gains[v]
    if len(tables.terms.couplings.items):
        for earlier in range(walker.counts[FLIPPED]):
            gain += walker.signs[earlier] * _coupling(context, walker.flipped[earlier], v)
    return float(-gain if walker.bits[v] else gain)


@inner
def flip(context: MoveContext, v: Index) -> None:
    """Add a flip of bit v to the move. A move that has no more room is left as it is."""
    tables, walker = context[0]
    count = walker.counts[FLIPPED]
    if count < len(walker.flipped):
        walker.totals[RISE] += rise_of(context, v)
        walker.flipped[count] = v
        walker.signs[count] = 1.0 - 2.0 * walker.bits[v]
        walker.counts[FLIPPED] += 1
        walker.held[tables.leaders[v]] = True
        _toggle(context, v)


@inner
def add(context: MoveContext, number: Index, amount: float) -> None:
    """Change a number by as much of `amount` as its range allows."""
    tables, walker = context[0]
    starts, digits, weights = tables.numbers
    target = amount
    for place in range(starts[number], starts[number + 1]):
        target += weights[place] * walker.bits[digits[place]]
    # Spell the new value greedily, from the heaviest digit on.
    for place in range(starts[number], starts[number + 1]):
        is_set = weights[place] <= target
        target -= weights[place] * is_set
        if is_set != (walker.bits[digits[place]] == 1):
            flip(context, np.int64(digits[place]))


@inner
def mend_with(context: MoveContext, row: Index, v: Index) -> None:
    """Flip v; or if it is a digit, move its number straight to where the row holds."""
    tables, walker = context[0]
    number = tables.owners[v]
    if number < 0:
        flip(context, v)
        return
    starts, digits, _ = tables.numbers
    lightest_digit = np.int64(digits[np.int64(starts[number + 1]) - 1])
    sum_before = walker.sums[row]
    num_pending = walker.counts[PENDING]
    _toggle(
        context, lightest_digit
    )  # Products make the slope depend on the state, so it is tried out.
    slope = (walker.sums[row] - sum_before) * (2.0 * walker.bits[lightest_digit] - 1)
    _toggle(context, lightest_digit)
    walker.counts[PENDING] = num_pending
    if slope == 0:
        flip(context, v)
        return
    nearest_allowed = min(max(sum_before, tables.lower[row]), tables.upper[row])
    amount = (nearest_allowed - sum_before) / slope
    whole = np.rint(abs(amount)) if tables.lower[row] == tables.upper[row] else np.ceil(abs(amount))
    add(context, number, math.copysign(max(whole, 1.0), amount))


@inner
def absorb(context: MoveContext, row: Index) -> None:
    """Let the row's own slack take up its excess, unless the move began with that slack."""
    tables, walker = context[0]
    number = tables.absorbers[row]
    if number >= 0 and tables.owners[walker.flipped[0]] != number:
        lack = (tables.lower[row] - walker.sums[row]) / tables.slopes[row]
        add(context, number, np.floor(lack + 0.5))


@inlined
def helpers(context: MoveContext, row: Index) -> tuple[Any, Any]:
    """Give the span of `order` with the entries that can move a broken row towards its limits."""
    tables, walker = context[0]
    if walker.sums[row] > tables.upper[row]:
        return tables.row_starts[row], walker.splits[row]
    return walker.splits[row], tables.row_starts[row + 1]


@inlined
def helping_bit(context: MoveContext, row: Index, at: Index) -> Any:
    """Pick a bit whose flip turns the column of entry `order[at]` in the row's favour.

    To turn on a product may take more flips than this one. Return -1 if the move holds every bit
    that would do.
    """
    tables, walker = context[0]
    entry = walker.order[at]
    column = tables.entry_columns[entry]
    starts, factors, _ = tables.terms.factors
    turns_on = (tables.terms.entries.values[entry] > 0) == (walker.sums[row] < tables.lower[row])
    if column < len(walker.bits):
        return -1 if walker.held[tables.leaders[column]] else column
    first = np.int64(starts[column])
    count = np.int64(starts[column + 1]) - first
    start = pick(walker.random, count)
    for k in range(count):
        v = np.int64(factors[first + (start + k) % count])
        if (walker.bits[v] == 0) == turns_on and not walker.held[tables.leaders[v]]:
            return v
    return -1


@inlined
def begin(walker: ModelWalker) -> None:
    """Start a move with no flips."""
    walker.totals[RISE] = walker.totals[PENALTY] = 0
    walker.counts[FLIPPED] = walker.counts[PENDING] = 0


@inner
def undo(context: MoveContext) -> None:
    """End the move by taking its flips back."""
    tables, walker = context[0]
    for at in range(walker.counts[FLIPPED]):
        walker.held[tables.leaders[walker.flipped[at]]] = False
        _toggle(context, walker.flipped[at])


@inlined
def _sort_in(context: MoveContext, entry: Index, lowers: bool) -> None:
    """Put an entry on the right side of its row's split, by a swap with the one at the border."""
    tables, walker = context[0]
    row = tables.terms.entries.items[entry]
    at = walker.places[entry]
    if lowers != (at < walker.splits[row]):
        # The split moves up by one to take in an entry that lowers, or else down by one.
        border = walker.splits[row] - (not lowers)
        other = walker.order[border]
        walker.order[at] = other
        walker.order[border] = entry
        walker.places[other] = at
        walker.places[entry] = border
        walker.splits[row] = border + lowers


@inner
def keep(context: MoveContext) -> None:
    """End the move by accepting it: update the gains, the entries' order and the best state."""
    tables, walker = context[0]
    couplings = tables.terms.couplings
    holders = tables.terms.holders
    entries = tables.terms.entries
    totals = walker.totals
    for at in range(walker.counts[FLIPPED]):
        v, sign = walker.flipped[at], walker.signs[at]
        walker.held[tables.leaders[v]] = False
        for coupling in range(couplings.starts[v], couplings.starts[v + 1]):
            walker.gains[couplings.items[coupling]] += sign * couplings.values[coupling]
        for holder in range(holders.starts[v], holders.starts[v + 1]):
            column = holders.items[holder]
            for entry in range(entries.starts[column], entries.starts[column + 1]):
                is_on = walker.zeros[column] == 0
                lowers = is_on == (entries.values[entry] > 0)
                _sort_in(context, entry, lowers)
    totals[OBJECTIVE] += totals[RISE]
    if walker.broken.size[0] == 0 and totals[OBJECTIVE] < totals[BEST]:
        totals[BEST] = totals[OBJECTIVE]
        for v in range(len(walker.bits)):
            walker.best[v] = walker.bits[v]
