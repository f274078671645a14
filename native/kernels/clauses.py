"""Local searches on clauses. A flip's work grows with the literals that it touches.

A literal is 2 v + the value of bit v that makes it true. A clause is *broken* while none of its
literals holds. A hard clause must hold, and a soft one has a cost. Each clause also has a weight,
which only steers the search, and each bit a score: the weight that its flip would gain.

There are three searches: `walk`, `weighting` and `cover`. Each makes `count` steps from step
`first` on, so it can be resumed. `local/clause_search.py` chooses among them, and makes their
arrays.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.compiler.draws import pick, uniform
from ...core.compiler.jit import inlined, inner, kernel, pointer_to
from ...core.compiler.lists import Bag, Lists, any_of, drop, put
from ...core.terms import Array

COST, LOWEST, ADDED = range(3)
"""The places in `ClauseWalker.totals`: the cost of the present state, the least cost of a state
that kept all hard clauses, and how much the weights have grown in all."""

_SAMPLED_FLIPS = 50
"""The improving flips that `weighting` looks for before it takes the best. More make a step
greedier, and slower."""
_MEAN_WEIGHT = 20
"""Once the weights have grown by so much on average, most of that is forgotten."""
_KEPT_SHARE, _FORGOTTEN_SHARE = 0.3, 0.7
"""How forgetting divides the growth of a weight. The two add up to 1."""
_SOFT_CAP = 10
"""A soft clause's weight stops growing at so many times `_MEAN_WEIGHT` times its rate."""
_LEAST_SCORE = 1e-9
"""A smaller score may be rounding, and does not count as an improvement."""
_SURELY_CHEAPER = 1 - 1e-12
"""The share of the best cost that a state must stay below, so that rounding is no gain."""

Index = int | np.integer
"""The number of a bit or a clause."""


class Formula(NamedTuple):
    """The clauses, as all walkers share them."""

    literals: Lists
    """The literals of each clause."""
    holders: Lists
    """The clauses that hold each literal."""
    costs: Array
    """The cost of breaking each clause; 0 for one that is hard."""
    rates: Array
    """Each clause's first weight, and what that grows by."""
    prices: Array
    """What each bit costs at its dear value. Only `cover` has prices other than 0."""
    dear: Array
    """The value, 0 or 1, at which each bit costs its price."""


class ClauseWalker(NamedTuple):
    """The state of one run."""

    bits: Array
    trues: Array
    """How many literals of each clause hold."""
    lone: Array
    """The XOR of the bits of each clause's true literals. If only one holds, this names its bit."""
    weights: Array
    scores: Array
    """The weight that each bit's flip would mend, less what it would break. There is room for any
    XOR of bits, so that a flip needs no branch on which are lone."""
    hard: Bag
    """The hard clauses that are broken."""
    soft: Bag
    """The soft clauses that are broken."""
    bought: Bag
    """The bits at their dear value."""
    flipped_at: Array
    """The step at which each bit last flipped."""
    may_return: Array
    """Whether one of a bit's clauses has broken or been mended since it last flipped."""
    totals: Array
    best: Array
    """The cheapest state so far that keeps all hard clauses."""
    random: Array


ClauseContext = Sequence[tuple[Formula, ClauseWalker]]
"""A pointer to the formula and the walker, from `pointer_to`. Its item 0 is the two."""


@inlined
def _note(context: ClauseContext, clause: Index, is_broken: bool) -> None:
    """Record that a clause has just been broken or mended."""
    formula, walker = context[0]
    bag = walker.soft if formula.costs[clause] else walker.hard
    if is_broken:
        put(bag, clause)
        walker.totals[COST] += formula.costs[clause]
    else:
        drop(bag, clause)
        walker.totals[COST] -= formula.costs[clause]


@inlined
def _credit(context: ClauseContext, clause: Index, weight: float) -> None:
    """Add `weight` to the score of every bit of a clause, and let those bits flip again."""
    formula, walker = context[0]
    starts, literals, _ = formula.literals
    for at in range(starts[clause], starts[clause + 1]):
        walker.scores[literals[at] >> 1] += weight
        walker.may_return[literals[at] >> 1] = True


@inlined
def _flip(context: ClauseContext, v: Index, counts_mends: bool) -> None:
    """Flip bit v, and keep the counts, the scores and the broken clauses up to date.

    Without `counts_mends`, a score is only what the flip would break, which is quicker to keep.
    """
    formula, walker = context[0]
    starts, holders, _ = formula.holders
    trues = walker.trues
    lone = walker.lone
    weights = walker.weights
    scores = walker.scores
    walker.bits[v] ^= 1
    literal = 2 * np.int64(v) + walker.bits[v]
    # These clauses gain a true literal. One that had a lone bit no longer depends on it.
    for at in range(starts[literal], starts[literal + 1]):
        clause = holders[at]
        if trues[clause] == 0:
            _note(context, clause, False)
            scores[v] -= weights[clause]
            if counts_mends:
                _credit(context, clause, -weights[clause])
        if counts_mends or trues[clause] == 1:
            scores[lone[clause]] += weights[clause] * (trues[clause] == 1)
        trues[clause] += 1
        lone[clause] ^= v
    # These lose one. A clause that is left with a lone bit would break if that flipped.
    opposite = literal ^ 1
    for at in range(starts[opposite], starts[opposite + 1]):
        clause = holders[at]
        trues[clause] -= 1
        lone[clause] ^= v
        if trues[clause] == 0:
            _note(context, clause, True)
            scores[v] += weights[clause]
            if counts_mends:
                _credit(context, clause, weights[clause])
        if counts_mends or trues[clause] == 1:
            scores[lone[clause]] -= weights[clause] * (trues[clause] == 1)


@inner
def _scored_flip(context: ClauseContext, v: Index, step: int) -> None:
    """Flip bit v with full scores, and note the step at which it flipped."""
    _, walker = context[0]
    _flip(context, v, True)
    walker.flipped_at[v] = step
    walker.may_return[v] = False


@inner
def _keep_if_best(walker: ClauseWalker) -> None:
    if walker.hard.size[0] == 0 and walker.totals[COST] < walker.totals[LOWEST]:
        walker.totals[LOWEST] = walker.totals[COST]
        for v in range(len(walker.bits)):
            walker.best[v] = walker.bits[v]


@inlined
def _any_broken(walker: ClauseWalker) -> Any:
    """Pick a broken clause at random: a hard one, if there is any."""
    return any_of(walker.hard if walker.hard.size[0] else walker.soft, walker.random)


@kernel
def walk(formula: Formula, walker: ClauseWalker, chances: Array, first: int, count: int) -> None:
    """Make steps of Balint and Schöning's focused walk.

    A step picks a broken clause at random, and flips one of its bits. A bit whose flip would break
    b other clauses is drawn with a chance in proportion to `chances[b]`. All weights must be 1.
    """
    context = pointer_to((formula, walker))
    starts, literals, _ = formula.literals
    for _ in range(count):
        if walker.hard.size[0] + walker.soft.size[0] == 0:
            return
        clause = _any_broken(walker)
        total = 0.0
        chosen = np.uint32(0)
        for at in range(starts[clause], starts[clause + 1]):
            breaks = int(-walker.scores[literals[at] >> 1])
            total += chances[min(breaks, len(chances) - 1)]
        total *= uniform(walker.random)
        for at in range(starts[clause], starts[clause + 1]):
            chosen = np.uint32(literals[at] >> 1)
            breaks = int(-walker.scores[chosen])
            total -= chances[min(breaks, len(chances) - 1)]
            if total < 0:
                break
        _flip(context, chosen, False)
        _keep_if_best(walker)


@inlined
def _is_better(
    walker: ClauseWalker, v: Index, merit: float, chosen: Index, best_merit: float
) -> Any:
    """Say whether bit v beats the chosen one. Of equals, the one that has rested longer wins."""
    return merit > best_merit or (
        merit == best_merit and walker.flipped_at[v] < walker.flipped_at[chosen]
    )


@inner
def _best_mend(context: ClauseContext, clause: Index, step: int) -> Any:
    """Choose the bit to mend a clause with: that with the best score for its price.

    A bit that flipped in this step or the last is passed over. If all did, one is taken at random.
    """
    formula, walker = context[0]
    starts, literals, _ = formula.literals
    length = np.int64(starts[clause + 1] - starts[clause])
    at_random = np.int64(starts[clause]) + pick(walker.random, length)
    chosen = np.uint32(literals[at_random] >> 1)
    best_merit = -np.inf
    for at in range(starts[clause], starts[clause + 1]):
        v = np.uint32(literals[at] >> 1)
        merit = walker.scores[v] / formula.prices[v] if formula.prices[v] else walker.scores[v]
        if walker.flipped_at[v] < step - 1 and _is_better(walker, v, merit, chosen, best_merit):
            chosen = v
            best_merit = merit
    return chosen


@inner
def _weigh(context: ClauseContext, broken: Bag, cap: float) -> None:
    """Raise the weight of each of these broken clauses by its rate, up to `cap` times that."""
    formula, walker = context[0]
    for at in range(broken.size[0]):
        clause = broken.items[at]
        if walker.weights[clause] < cap * formula.rates[clause]:
            walker.weights[clause] += formula.rates[clause]
            walker.totals[ADDED] += formula.rates[clause]
            starts, literals, _ = formula.literals
            for entry in range(starts[clause], starts[clause + 1]):
                walker.scores[literals[entry] >> 1] += formula.rates[clause]


@inner
def _forget(context: ClauseContext) -> None:
    """Take every weight most of the way back to its first value, and correct the scores."""
    formula, walker = context[0]
    walker.totals[ADDED] *= _KEPT_SHARE
    for clause in range(len(walker.weights)):
        change = _FORGOTTEN_SHARE * (formula.rates[clause] - walker.weights[clause])
        walker.weights[clause] += change
        if walker.trues[clause] == 0:
            _credit(context, clause, change)
        elif walker.trues[clause] == 1:
            walker.scores[walker.lone[clause]] -= change


@kernel
def weighting(formula: Formula, walker: ClauseWalker, first: int, count: int) -> None:
    """Make steps of a search in which clauses that stay broken gain weight.

    A step goes through the broken clauses from a random one on, and takes the best of the first
    improving flips that it meets. A bit is passed over until one of its clauses has changed since
    it last flipped, which is known as configuration checking. Where no flip improves, the broken
    clauses gain weight, and a random one is mended whatever that breaks.
    """
    context = pointer_to((formula, walker))
    starts, literals, _ = formula.literals
    hard, soft = walker.hard, walker.soft
    for step in range(first + 1, first + count + 1):
        num_broken = hard.size[0] + soft.size[0]
        if num_broken == 0:
            return
        chosen = np.uint32(0)
        best_merit = 0.0
        num_improving = 0
        at = pick(walker.random, num_broken)
        for _ in range(num_broken):
            at = at + 1 if at + 1 < num_broken else 0
            clause = hard.items[at] if at < hard.size[0] else soft.items[at - hard.size[0]]
            for entry in range(starts[clause], starts[clause + 1]):
                v = np.uint32(literals[entry] >> 1)
                if walker.scores[v] > _LEAST_SCORE and walker.may_return[v]:
                    num_improving += 1
                    if _is_better(walker, v, walker.scores[v], chosen, best_merit):
                        chosen = v
                        best_merit = walker.scores[v]
            if num_improving >= _SAMPLED_FLIPS:
                break
        if num_improving == 0:
            if hard.size[0]:
                _weigh(context, hard, np.inf)
            else:
                _weigh(context, soft, _SOFT_CAP * _MEAN_WEIGHT)
            if walker.totals[ADDED] > _MEAN_WEIGHT * len(walker.weights):
                _forget(context)
            chosen = _best_mend(context, _any_broken(walker), step)
        _scored_flip(context, chosen, step)
        _keep_if_best(walker)


@inner
def _trade(context: ClauseContext, v: Index, step: int) -> None:
    """Flip bit v, and pay its price or get that back."""
    formula, walker = context[0]
    _scored_flip(context, v, step)
    if formula.prices[v] and walker.bits[v] == formula.dear[v]:
        put(walker.bought, v)
        walker.totals[COST] += formula.prices[v]
    elif formula.prices[v]:
        drop(walker.bought, v)
        walker.totals[COST] -= formula.prices[v]


@inner
def _least_needed(context: ClauseContext, looks: int) -> Any:
    """Choose the bought bit whose flip loses the least weight for its price.

    If more than `looks` bits are bought, only so many are tried, at random.
    """
    formula, walker = context[0]
    bought = walker.bought
    chosen = bought.items[0]
    best_merit = -np.inf
    is_all = bought.size[0] <= looks
    for at in range(min(bought.size[0], looks)):
        v = bought.items[at] if is_all else any_of(bought, walker.random)
        merit = walker.scores[v] / formula.prices[v]
        if _is_better(walker, v, merit, chosen, best_merit):
            chosen = v
            best_merit = merit
    return chosen


@kernel
def cover(
    formula: Formula, walker: ClauseWalker, chance: float, looks: int, first: int, count: int
) -> None:
    """Make steps of a search on hard clauses and priced bits, as in a set cover.

    The search stays cheaper than the best state, and mends what that breaks. So a step mends one
    broken clause, and then gives up the least needed bits until the cost is below the best again.

    After each step, the broken clauses gain weight with this `chance`. Until a first state keeps
    all clauses, they gain weight at every step, but only once there have been as many steps as
    bits.
    """
    context = pointer_to((formula, walker))
    totals = walker.totals
    for step in range(first + 2, first + count + 2):
        if walker.hard.size[0]:
            _trade(context, _best_mend(context, any_of(walker.hard, walker.random), step), step)
        _keep_if_best(walker)
        while walker.bought.size[0] and totals[COST] >= totals[LOWEST] * _SURELY_CHEAPER:
            _trade(context, _least_needed(context, looks), step)
            _keep_if_best(walker)
        if totals[LOWEST] < np.inf:
            if uniform(walker.random) < chance:
                _weigh(context, walker.hard, np.inf)
        elif step > len(walker.bits):
            _weigh(context, walker.hard, np.inf)
