"""Searches on clauses. A flip's work grows with the literals that it touches.

A literal is 2 v + the value of bit v that makes it true.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.compiler.draws import pick, uniform
from ...core.compiler.jit import inlined, inner, kernel, pointer_to
from ...core.compiler.lists import Bag, Lists, any_of, drop, put
from ...core.terms import Array

COST, LOWEST, ADDED = range(3)

_SAMPLED_FLIPS = 50
_MEAN_WEIGHT = 20
"""Once the weights have grown by so much on average, most of that is forgotten."""
_SOFT_CAP = 10


class Formula(NamedTuple):
    literals: Lists
    holders: Lists
    """For each literal, its clauses."""
    costs: Array
    """Of breaking each clause; 0 for one that is hard."""
    rates: Array
    """Each clause's first weight, and what that grows by."""
    prices: Array
    """For `cover`, what each bit costs at its dear value, which is `dear`."""
    dear: Array


class ClauseWalker(NamedTuple):
    bits: Array
    trues: Array
    """For each clause, how many of its literals hold; and the XOR of their bits, which names a
    lone one."""
    lone: Array
    weights: Array
    scores: Array
    """For each bit, the weight that its flip would mend, less what it would break. There is room
    for any XOR of bits, so that a flip needs no branch on which are lone."""
    hard: Bag
    soft: Bag
    """These two have the broken clauses."""
    bought: Bag
    """The bits at their dear value."""
    flipped_at: Array
    may_return: Array
    """Whether one of a bit's clauses has broken or been mended since it last flipped."""
    totals: Array
    best: Array
    random: Array


Both = Sequence[tuple[Formula, ClauseWalker]]
"""What `pointer_to` makes of the two."""


@inlined
def _note(both: Both, clause: Any, broken: bool) -> None:
    formula, walker = both[0]
    bag = walker.soft if formula.costs[clause] else walker.hard
    if broken:
        put(bag, clause)
        walker.totals[COST] += formula.costs[clause]
    else:
        drop(bag, clause)
        walker.totals[COST] -= formula.costs[clause]


@inlined
def _credit(both: Both, clause: Any, weight: float) -> None:
    formula, walker = both[0]
    starts, literals, _ = formula.literals
    for at in range(starts[clause], starts[clause + 1]):
        walker.scores[literals[at] >> 1] += weight
        walker.may_return[literals[at] >> 1] = True


@inlined
def _flip(both: Both, v: Any, mends: bool) -> None:
    """Without `mends`, a score is only what the flip would break, which is quicker to keep."""
    formula, walker = both[0]
    starts, holders, _ = formula.holders
    trues, lone, weights, scores = walker.trues, walker.lone, walker.weights, walker.scores
    walker.bits[v] ^= 1
    literal = 2 * np.int64(v) + walker.bits[v]
    for at in range(starts[literal], starts[literal + 1]):
        clause = holders[at]
        if trues[clause] == 0:
            _note(both, clause, False)
            scores[v] -= weights[clause]
            if mends:
                _credit(both, clause, -weights[clause])
        if mends or trues[clause] == 1:
            scores[lone[clause]] += weights[clause] * (trues[clause] == 1)
        trues[clause] += 1
        lone[clause] ^= v
    for at in range(starts[literal ^ 1], starts[(literal ^ 1) + 1]):
        clause = holders[at]
        trues[clause] -= 1
        lone[clause] ^= v
        if trues[clause] == 0:
            _note(both, clause, True)
            scores[v] += weights[clause]
            if mends:
                _credit(both, clause, weights[clause])
        if mends or trues[clause] == 1:
            scores[lone[clause]] -= weights[clause] * (trues[clause] == 1)


@inner
def _scored_flip(both: Both, v: Any, step: int) -> None:
    _, walker = both[0]
    _flip(both, v, True)
    walker.flipped_at[v], walker.may_return[v] = step, False


@inner
def _keep_if_best(walker: ClauseWalker) -> None:
    if walker.hard.size[0] == 0 and walker.totals[COST] < walker.totals[LOWEST]:
        walker.totals[LOWEST] = walker.totals[COST]
        for v in range(len(walker.bits)):
            walker.best[v] = walker.bits[v]


@inlined
def _any_broken(walker: ClauseWalker) -> Any:
    return any_of(walker.hard if walker.hard.size[0] else walker.soft, walker.random)


@kernel
def walk(formula: Formula, walker: ClauseWalker, chances: Array, first: int, count: int) -> None:
    """Balint and Schöning's: flip a broken clause's bit that breaks b others by `chances[b]`."""
    both = pointer_to((formula, walker))
    starts, literals, _ = formula.literals
    for _ in range(count):
        if walker.hard.size[0] + walker.soft.size[0] == 0:
            return
        clause, total, chosen = _any_broken(walker), 0.0, np.uint32(0)
        for at in range(starts[clause], starts[clause + 1]):
            total += chances[min(int(-walker.scores[literals[at] >> 1]), len(chances) - 1)]
        total *= uniform(walker.random)
        for at in range(starts[clause], starts[clause + 1]):
            chosen = np.uint32(literals[at] >> 1)
            total -= chances[min(int(-walker.scores[chosen]), len(chances) - 1)]
            if total < 0:
                break
        _flip(both, chosen, False)
        _keep_if_best(walker)


@inlined
def _is_better(walker: ClauseWalker, v: Any, merit: float, chosen: Any, most: float) -> Any:
    """Of equals, the one that has rested longer."""
    return merit > most or (merit == most and walker.flipped_at[v] < walker.flipped_at[chosen])


@inner
def _best_mend(both: Both, clause: Any, step: int) -> Any:
    """By score for its price. One that has just left is taken only if there is no other."""
    formula, walker = both[0]
    starts, literals, _ = formula.literals
    length = np.int64(starts[clause + 1] - starts[clause])
    chosen = np.uint32(literals[np.int64(starts[clause]) + pick(walker.random, length)] >> 1)
    most = -np.inf
    for at in range(starts[clause], starts[clause + 1]):
        v = np.uint32(literals[at] >> 1)
        merit = walker.scores[v] / formula.prices[v] if formula.prices[v] else walker.scores[v]
        if walker.flipped_at[v] < step - 1 and _is_better(walker, v, merit, chosen, most):
            chosen, most = v, merit
    return chosen


@inner
def _weigh(both: Both, broken: Bag, cap: float) -> None:
    formula, walker = both[0]
    for at in range(broken.size[0]):
        clause = broken.items[at]
        if walker.weights[clause] < cap * formula.rates[clause]:
            walker.weights[clause] += formula.rates[clause]
            walker.totals[ADDED] += formula.rates[clause]
            starts, literals, _ = formula.literals
            for own in range(starts[clause], starts[clause + 1]):
                walker.scores[literals[own] >> 1] += formula.rates[clause]


@inner
def _forget(both: Both) -> None:
    formula, walker = both[0]
    walker.totals[ADDED] *= 0.3
    for clause in range(len(walker.weights)):
        change = 0.7 * (formula.rates[clause] - walker.weights[clause])
        walker.weights[clause] += change
        if walker.trues[clause] == 0:
            _credit(both, clause, change)
        elif walker.trues[clause] == 1:
            walker.scores[walker.lone[clause]] -= change


@kernel
def weighting(formula: Formula, walker: ClauseWalker, first: int, count: int) -> None:
    """Take the best of some improving flips. Where there is none, broken clauses gain weight."""
    both = pointer_to((formula, walker))
    starts, literals, _ = formula.literals
    hard, soft = walker.hard, walker.soft
    for step in range(first + 1, first + count + 1):
        broken = hard.size[0] + soft.size[0]
        if broken == 0:
            return
        chosen, most, seen, at = np.uint32(0), 0.0, 0, pick(walker.random, broken)
        for _ in range(broken):
            at = at + 1 if at + 1 < broken else 0
            clause = hard.items[at] if at < hard.size[0] else soft.items[at - hard.size[0]]
            for own in range(starts[clause], starts[clause + 1]):
                v = np.uint32(literals[own] >> 1)
                if walker.scores[v] > 1e-9 and walker.may_return[v]:
                    seen += 1
                    if _is_better(walker, v, walker.scores[v], chosen, most):
                        chosen, most = v, walker.scores[v]
            if seen >= _SAMPLED_FLIPS:
                break
        if seen == 0:
            if hard.size[0]:
                _weigh(both, hard, np.inf)
            else:
                _weigh(both, soft, _SOFT_CAP * _MEAN_WEIGHT)
            if walker.totals[ADDED] > _MEAN_WEIGHT * len(walker.weights):
                _forget(both)
            chosen = _best_mend(both, _any_broken(walker), step)
        _scored_flip(both, chosen, step)
        _keep_if_best(walker)


@inner
def _trade(both: Both, v: Any, step: int) -> None:
    formula, walker = both[0]
    _scored_flip(both, v, step)
    if formula.prices[v] and walker.bits[v] == formula.dear[v]:
        put(walker.bought, v)
        walker.totals[COST] += formula.prices[v]
    elif formula.prices[v]:
        drop(walker.bought, v)
        walker.totals[COST] -= formula.prices[v]


@inner
def _least_needed(both: Both, looks: int) -> Any:
    """Of the bought bits, or of so many of them at random."""
    formula, walker = both[0]
    bought = walker.bought
    chosen, most, is_all = bought.items[0], -np.inf, bought.size[0] <= looks
    for at in range(min(bought.size[0], looks)):
        v = bought.items[at] if is_all else any_of(bought, walker.random)
        merit = walker.scores[v] / formula.prices[v]
        if _is_better(walker, v, merit, chosen, most):
            chosen, most = v, merit
    return chosen


@kernel
def cover(
    formula: Formula, walker: ClauseWalker, chance: float, looks: int, first: int, count: int
) -> None:
    """For hard clauses and priced bits: stay cheaper than the best, and mend what that breaks.

    After each step, the broken clauses gain weight with this `chance`.
    """
    both, totals = pointer_to((formula, walker)), walker.totals
    for step in range(first + 2, first + count + 2):
        if walker.hard.size[0]:
            _trade(both, _best_mend(both, any_of(walker.hard, walker.random), step), step)
        _keep_if_best(walker)
        while walker.bought.size[0] and totals[COST] >= totals[LOWEST] * (1 - 1e-12):
            _trade(both, _least_needed(both, looks), step)
            _keep_if_best(walker)
        if totals[LOWEST] < np.inf:
            if uniform(walker.random) < chance:
                _weigh(both, walker.hard, np.inf)
        elif step > len(walker.bits):
            _weigh(both, walker.hard, np.inf)
