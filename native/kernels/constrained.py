"""Two searches on a model itself, made of the moves of `moves.py`.

In both, a broken row costs its weight times its excess, and the weights adapt as the search goes.
`local/model_search.py` runs them through `walk`.

In the anneal a move is a flip, or a step of an integer, and then a chain of flips that mend the
rows which it broke. So a one-hot or cardinality row is whole again when Metropolis's rule judges
the move. The focused search takes the best of some moves that mend a broken row, and lets the bits
that it has flipped rest for a few steps, as a tabu search does.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...core.compiler.draws import pick, uniform
from ...core.compiler.jit import inner, kernel, pointer_to
from ...core.compiler.lists import any_of
from . import moves
from .moves import (
    BEST,
    OBJECTIVE,
    PENALTY,
    PENDING,
    PULL,
    RISE,
    Index,
    ModelWalker,
    MoveContext,
    MoveTables,
    excess,
)

_LONGEST_CHAIN = 6
"""The most mending flips in a move of the anneal. A longer chain mends more, and takes longer."""
_UNMENDED_SHARE = 0.3
"""The share of the anneal's moves that get no mending flips, and so may leave rows broken."""
_CANDIDATES = 64
"""An equation's mending flip is the best of so many. More find a better one, and take longer."""
_HARMLESS = 24
"""A candidate that harms no other row counts as so many, and so ends that hunt sooner."""
_FOR_A_LIMIT = 24
"""An inequality's mending flip is the best of a random number of candidates, up to so many."""
_DIGIT_STEPS_BELOW, _UNIT_STEPS_BELOW = 0.4, 0.7
"""The cuts of a uniform draw that pick an integer's step: a digit's weight, 1, or any length."""
_LEAST_WEIGHT, _MOST_WEIGHT = 1e-4, 1e9
"""The range of a row's weight in the anneal, as multiples of its first weight."""
_TRIED = 24
"""The candidates for a step of the focused search, and the draws in a hunt for an improving bit."""
_PER_ROW = 6
"""How many of those candidates come from one broken row, before another row is drawn."""
_LEAST_REST, _REST_SPREAD = 3, 8
"""A flipped bit rests for so many steps, and for a random number more that is below the spread."""


class AnnealRecipe(NamedTuple):
    """The settings of a run. The focused search reads only `weight`."""

    weight: float
    """What it costs at first to break a row by one flip."""
    hot: float
    cold: float
    """The temperature falls geometrically from `hot` towards this, sweep by sweep."""
    raising: float = 1.15
    """The factor on the weights of the rows that are broken after a sweep."""
    lowering: float = 0.93
    """The factor on all weights, after a sweep that ends with no row broken."""
    is_focused: bool = False
    """Whether to run the focused search instead of the anneal."""


@inner
def _mending_flip(context: MoveContext, row: Index) -> Any:
    """Choose a bit to mend a broken row with, or return -1 if none can.

    The row's helpers are tried in turn from a random one on, and the flip that adds least to the
    rows' cost and the objective wins. A digit is taken at once, since its number can jump to where
    the row holds.
    """
    tables, walker = context[0]
    entries = tables.terms.entries
    first, last = moves.helpers(context, row)
    is_equation = tables.lower[row] == tables.upper[row]
    looks_left = _CANDIDATES if is_equation else 1 + pick(walker.random, _FOR_A_LIMIT)
    at = first + pick(walker.random, last - first)
    chosen = -1
    lowest = math.inf
    for _ in range(last - first):
        at = at + 1 if at + 1 < last else first
        v = moves.helping_bit(context, row, at)
        if v < 0:
            continue
        if tables.owners[v] >= 0 or (chosen < 0 and looks_left == 1):
            return v
        sign = 1.0 - 2.0 * walker.bits[v]
        change = 0.0
        harms = False
        for entry in range(entries.starts[v], entries.starts[v + 1]):
            other_row = entries.items[entry]
            total = walker.sums[other_row]
            new_total = total + sign * entries.values[entry]
            added_excess = excess(context, other_row, new_total) - excess(context, other_row, total)
            change += walker.weights[other_row] * added_excess
            harms = harms or added_excess > 0
        # The objective does not count for an equation's flip that harms other rows.
        change += 0.0 if harms and is_equation else moves.rise_of(context, v)
        if change < lowest:
            chosen = v
            lowest = change
        looks_left -= _HARMLESS if is_equation and not harms else 1
        if looks_left <= 0:
            break
    return chosen


@inner
def _begin_with(context: MoveContext, v: Index) -> None:
    """Make the first change of a move: flip bit v, or if it is a digit, step its number.

    The step goes up or down. Its length is the weight of a random digit, or 1, or a random length
    up to twice that weight.
    """
    tables, walker = context[0]
    number = tables.owners[v]
    starts, _, weights = tables.numbers
    if number < 0:
        moves.flip(context, v)
        return
    first = np.int64(starts[number])
    num_digits = np.int64(starts[number + 1]) - first
    digit_weight = weights[first + pick(walker.random, num_digits)]
    draw = uniform(walker.random)
    if draw < _DIGIT_STEPS_BELOW:
        length = digit_weight
    elif draw < _UNIT_STEPS_BELOW:
        length = 1.0
    else:
        length = 1.0 + pick(walker.random, 2 * digit_weight)
    moves.add(context, number, length if uniform(walker.random) < 0.5 else -length)


@inner
def mend(context: MoveContext, flips_left: int) -> None:
    """Mend the rows that this move has broken: by their slack, and by up to `flips_left` flips.

    A mending flip may break more rows, which join the queue.
    """
    tables, walker = context[0]
    at = 0
    while at < walker.counts[PENDING]:
        row = walker.pending[at]
        at += 1
        if tables.absorbers[row] >= 0 and excess(context, row, walker.sums[row]) > 0:
            moves.absorb(context, row)
        if flips_left and excess(context, row, walker.sums[row]) > 0:
            flips_left -= 1
            v = _mending_flip(context, row)
            if v >= 0:
                moves.mend_with(context, row, v)


@inner
def _adapt(context: MoveContext, recipe: AnnealRecipe) -> None:
    """Make the broken rows dearer. While none is broken, make all rows cheaper."""
    tables, walker = context[0]
    weights = walker.weights
    broken = walker.broken
    first_weight = recipe.weight
    for row in broken.items[: broken.size[0]]:
        ceiling = _MOST_WEIGHT * first_weight / tables.scales[row]
        weights[row] = min(recipe.raising * weights[row], ceiling)
    if broken.size[0] == 0:
        for row in range(len(weights)):
            floor = _LEAST_WEIGHT * first_weight / tables.scales[row]
            weights[row] = max(recipe.lowering * weights[row], floor)


@inner
def _anneal(context: MoveContext, recipe: AnnealRecipe, steps: int, first: int, count: int) -> None:
    """Try `count` moves of the anneal, from move `first` on. A sweep is a move for each bit."""
    _, walker = context[0]
    totals = walker.totals
    size = len(walker.bits)
    random = walker.random
    temperature = 0.0
    for step in range(first, first + count):
        if step % size == 0 and step:
            _adapt(context, recipe)
        if step % size == 0 or step == first:
            progress = (step - step % size) / steps
            temperature = recipe.hot * math.pow(recipe.cold / recipe.hot, progress)
        moves.begin(walker)
        _begin_with(context, pick(random, size))
        is_mended = uniform(random) > _UNMENDED_SHARE
        chain_length = 1 + pick(random, _LONGEST_CHAIN)
        mend(context, is_mended * chain_length)
        rise = totals[RISE] + totals[PENALTY]
        is_best = walker.broken.size[0] == 0 and totals[OBJECTIVE] + totals[RISE] < totals[BEST]
        if rise <= 0 or is_best or uniform(random) < math.exp(-rise / temperature):
            moves.keep(context)
        else:
            moves.undo(context)


@inner
def _try(context: MoveContext, row: Index, v: Index) -> None:
    """Start a move that mends a row with bit v, and let the rows' slack follow.

    With a row of -1, it is a move of v that is meant to lower the objective.
    """
    tables, walker = context[0]
    moves.begin(walker)
    if row >= 0:
        moves.mend_with(context, row, v)
    elif tables.owners[v] >= 0:
        moves.add(context, tables.owners[v], -1.0 if walker.gains[v] > 0 else 1.0)
    else:
        moves.flip(context, v)
    mend(context, np.int64(0))


@inner
def _improving_bit(walker: ModelWalker) -> Any:
    """Draw bits until one's flip lowers the objective, or else give the last of them."""
    v = 0
    for _ in range(_TRIED):
        v = pick(walker.random, len(walker.bits))
        if walker.gains[v] * (1.0 - 2.0 * walker.bits[v]) < 0:
            break
    return v


@inner
def _candidate(context: MoveContext, trial: int, last_row: Index) -> tuple[Any, Any]:
    """Draw a broken row and a bit that may mend it; or -1 and a bit that may lower the objective.

    The bit is -1 if none was found. Once the objective has a weight, the last trials of a step go
    to it even while rows are broken.
    """
    _, walker = context[0]
    is_for_objective = walker.totals[PULL] > 0 and trial >= _TRIED - _PER_ROW
    if walker.broken.size[0] == 0 or is_for_objective:
        return -1, _improving_bit(walker)
    row = last_row if trial % _PER_ROW else np.int64(any_of(walker.broken, walker.random))
    low, high = moves.helpers(context, row)
    if low == high:
        return row, -1
    return row, moves.helping_bit(context, row, low + pick(walker.random, high - low))


@inner
def _focus(context: MoveContext, recipe: AnnealRecipe, first: int, count: int) -> None:
    """Make `count` steps of the focused search, from step `first` on.

    A step tries some moves, and keeps the best even if it is uphill. Where no move gains, the
    broken rows gain weight; or if there are none, the objective does.
    """
    tables, walker = context[0]
    totals, broken = walker.totals, walker.broken
    for step in range(first, first + count):
        chosen = -1
        chosen_row = -1
        lowest = math.inf
        row = -1
        # Once the objective is below the best, it counts for less and the rows for more.
        pull = totals[PULL] if totals[OBJECTIVE] >= totals[BEST] else totals[PULL] / 2
        for trial in range(_TRIED):
            row, v = _candidate(context, trial, row)
            if v < 0 or walker.rests_until[v] > step or (v == chosen and row == chosen_row):
                continue
            _try(context, row, v)
            rise = totals[PENALTY] + pull * totals[RISE]
            is_pointless = row < 0 and broken.size[0] > 0 and min(rise, totals[RISE]) >= 0
            if rise < lowest and walker.counts[moves.FLIPPED] and not is_pointless:
                chosen = v
                chosen_row = row
                lowest = rise
            moves.undo(context)
        if lowest >= 0:
            for broken_row in broken.items[: broken.size[0]]:
                walker.weights[broken_row] += recipe.weight / tables.scales[broken_row]
            totals[PULL] += broken.size[0] == 0
        if chosen >= 0:
            _try(context, chosen_row, chosen)
            until = step + _LEAST_REST + pick(walker.random, _REST_SPREAD)
            for at in range(walker.counts[moves.FLIPPED]):
                walker.rests_until[walker.flipped[at]] = until
            moves.keep(context)


@kernel
def walk(
    tables: MoveTables,
    walker: ModelWalker,
    recipe: AnnealRecipe,
    steps: int,
    first: int,
    count: int,
) -> None:
    """Make `count` moves from move `first` on, of a run that has `steps` in all.

    The recipe says by which search. As one kernel, the two searches compile sooner.
    """
    context = pointer_to((tables, walker))
    if recipe.is_focused:
        _focus(context, recipe, first, count)
    else:
        _anneal(context, recipe, steps, first, count)
