"""Two searches on a model itself. In both, each row has a weight that adapts.

In the anneal a move is a flip, or a step of an integer, and then a chain of flips that mend the
rows which it broke. So a one-hot or cardinality row is whole again when the move is judged. The
focused search takes the best of some moves that mend a broken row.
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
    Both,
    ModelWalker,
    MoveTables,
    excess,
)

_LONGEST_CHAIN = 6
_CANDIDATES, _HARMLESS = 64, 24
"""An equation's mending flip is the best of so many; one that harms no row counts as several."""
_FOR_A_LIMIT = 24
"""An inequality's is the best of up to so many."""
_WEIGHT_RANGE = (1e-4, 1e9)
_TRIED = 24
_PER_ROW = 6
_REST = (3, 8)
"""A flipped bit rests for so many steps, and at random up to so many more."""


class AnnealRecipe(NamedTuple):
    weight: float
    """What it costs at first to break a row by one flip."""
    hot: float
    cold: float
    raising: float = 1.15
    lowering: float = 0.93
    """After each sweep, the factors on the broken rows' weights, or with none broken on all."""
    is_focused: bool = False


@inner
def _mending_flip(both: Both, row: Any) -> Any:
    board, walker = both[0]
    entries, (first, last) = board.terms.entries, moves.helpers(both, row)
    is_equation = board.lower[row] == board.upper[row]
    left = _CANDIDATES if is_equation else 1 + pick(walker.random, _FOR_A_LIMIT)
    at, chosen, lowest = first + pick(walker.random, last - first), -1, math.inf
    for _ in range(last - first):
        at = at + 1 if at + 1 < last else first
        v = moves.helping_bit(both, row, at)
        if v < 0:
            continue
        if board.owners[v] >= 0 or (chosen < 0 and left == 1):
            return v
        sign, change, harms = 1.0 - 2.0 * walker.bits[v], 0.0, False
        for e in range(entries.starts[v], entries.starts[v + 1]):
            other, total = entries.items[e], walker.sums[entries.items[e]]
            more = excess(both, other, total + sign * entries.values[e]) - excess(
                both, other, total
            )
            change, harms = change + walker.weights[other] * more, harms or more > 0
        change += 0.0 if harms and is_equation else moves.rise_of(both, v)
        if change < lowest:
            chosen, lowest = v, change
        left -= _HARMLESS if is_equation and not harms else 1
        if left <= 0:
            break
    return chosen


@inner
def _begin_with(both: Both, v: Any) -> None:
    """A digit's number takes a step up or down, of 1 or of about the weight of any digit."""
    board, walker = both[0]
    number, (starts, _, weights) = board.owners[v], board.numbers
    if number < 0:
        moves.flip(both, v)
        return
    first = np.int64(starts[number])
    size = weights[first + pick(walker.random, np.int64(starts[number + 1]) - first)]
    kind = uniform(walker.random)
    size = size if kind < 0.4 else 1.0 if kind < 0.7 else 1.0 + pick(walker.random, 2 * size)
    moves.add(both, number, size if uniform(walker.random) < 0.5 else -size)


@inner
def mend(both: Both, left: int) -> None:
    """The rows that this move has broken: by their own slack, and by up to `left` other flips."""
    board, walker = both[0]
    at = 0
    while at < walker.counts[PENDING]:
        row, at = walker.pending[at], at + 1
        if board.absorbers[row] >= 0 and excess(both, row, walker.sums[row]) > 0:
            moves.absorb(both, row)
        if left and excess(both, row, walker.sums[row]) > 0:
            left -= 1
            v = _mending_flip(both, row)
            if v >= 0:
                moves.mend_with(both, row, v)


@inner
def _adapt(both: Both, recipe: AnnealRecipe) -> None:
    """Broken rows grow dearer. While none is broken, all grow cheaper."""
    board, walker = both[0]
    weights, broken, first = walker.weights, walker.broken, recipe.weight
    for row in broken.items[: broken.size[0]]:
        weights[row] = min(
            recipe.raising * weights[row], _WEIGHT_RANGE[1] * first / board.scales[row]
        )
    for row in range(0 if broken.size[0] else len(weights)):
        weights[row] = max(
            recipe.lowering * weights[row], _WEIGHT_RANGE[0] * first / board.scales[row]
        )


@inner
def _anneal(both: Both, recipe: AnnealRecipe, steps: int, first: int, count: int) -> None:
    _, walker = both[0]
    totals, size, random = walker.totals, len(walker.bits), walker.random
    temperature = 0.0
    for step in range(first, first + count):
        if step % size == 0 and step:
            _adapt(both, recipe)
        if step % size == 0 or step == first:
            temperature = recipe.hot * math.pow(
                recipe.cold / recipe.hot, (step - step % size) / steps
            )
        moves.begin(walker)
        _begin_with(both, pick(random, size))
        mend(both, (uniform(random) > 0.3) * (1 + pick(random, _LONGEST_CHAIN)))
        rise = totals[RISE] + totals[PENALTY]
        is_best = walker.broken.size[0] == 0 and totals[OBJECTIVE] + totals[RISE] < totals[BEST]
        if rise <= 0 or is_best or uniform(random) < math.exp(-rise / temperature):
            moves.keep(both)
        else:
            moves.undo(both)


@inner
def _try(both: Both, row: Any, v: Any) -> None:
    """With no row, it is a move that lowers the objective."""
    board, walker = both[0]
    moves.begin(walker)
    if row >= 0:
        moves.mend_with(both, row, v)
    elif board.owners[v] >= 0:
        moves.add(both, board.owners[v], -1.0 if walker.gains[v] > 0 else 1.0)
    else:
        moves.flip(both, v)
    mend(both, np.int64(0))


@inner
def _improving_bit(walker: ModelWalker) -> Any:
    """Most likely one whose flip lowers the objective."""
    v = 0
    for _ in range(_TRIED):
        v = pick(walker.random, len(walker.bits))
        if walker.gains[v] * (1.0 - 2.0 * walker.bits[v]) < 0:
            break
    return v


@inner
def _candidate(both: Both, trial: int, last_row: Any) -> tuple[Any, Any]:
    """A broken row and a bit that may mend it; or -1 and a bit that may lower the objective."""
    _, walker = both[0]
    is_last = walker.totals[PULL] > 0 and trial >= _TRIED - _PER_ROW
    if walker.broken.size[0] == 0 or is_last:
        return -1, _improving_bit(walker)
    row = last_row if trial % _PER_ROW else np.int64(any_of(walker.broken, walker.random))
    low, high = moves.helpers(both, row)
    if low == high:
        return row, -1
    return row, moves.helping_bit(both, row, low + pick(walker.random, high - low))


@inner
def _focus(both: Both, recipe: AnnealRecipe, first: int, count: int) -> None:
    """Where no move gains, the broken rows gain weight; or if there are none, the objective."""
    board, walker = both[0]
    totals, broken = walker.totals, walker.broken
    for step in range(first, first + count):
        chosen, chosen_row, lowest, row = -1, -1, math.inf, -1
        pull = totals[PULL] if totals[OBJECTIVE] >= totals[BEST] else totals[PULL] / 2
        for trial in range(_TRIED):
            row, v = _candidate(both, trial, row)
            if v < 0 or walker.rests_until[v] > step or (v == chosen and row == chosen_row):
                continue
            _try(both, row, v)
            rise = totals[PENALTY] + pull * totals[RISE]
            is_idle = row < 0 and broken.size[0] > 0 and min(rise, totals[RISE]) >= 0
            if rise < lowest and walker.counts[moves.FLIPPED] and not is_idle:
                chosen, chosen_row, lowest = v, row, rise
            moves.undo(both)
        if lowest >= 0:
            for own in broken.items[: broken.size[0]]:
                walker.weights[own] += recipe.weight / board.scales[own]
            totals[PULL] += broken.size[0] == 0
        if chosen >= 0:
            _try(both, chosen_row, chosen)
            until = step + _REST[0] + pick(walker.random, _REST[1])
            for f in range(walker.counts[moves.FLIPPED]):
                walker.rests_until[walker.flipped[f]] = until
            moves.keep(both)


@kernel
def walk(
    board: MoveTables, walker: ModelWalker, recipe: AnnealRecipe, steps: int, first: int, count: int
) -> None:
    """`count` moves of a run of `steps`. As one kernel, the two searches compile sooner."""
    both = pointer_to((board, walker))
    if recipe.is_focused:
        _focus(both, recipe, first, count)
    else:
        _anneal(both, recipe, steps, first, count)
