"""Choosing few pairs to cover cubic and quartic terms.

A cubic term is covered by any one of its pairs, a quartic term by two disjoint ones. A term
left uncovered costs one ancilla for its gadget, so the aim is the fewest pairs plus such terms.
`compact.py` then gives each chosen pair an ancilla.

A cubic with every triple has a known best cover. Otherwise all choices are tried if the pairs are
few, and simulated annealing with a fixed seed chooses if they are many.
"""

import math
from typing import NamedTuple

import numpy as np

from ..core.compiler.jit import compiled
from ..core.terms import Array, Block

SPLITS = {
    3: [[(0, 1)], [(0, 2)], [(1, 2)]],
    4: [[(0, 1), (2, 3)], [(0, 2), (1, 3)], [(0, 3), (1, 2)]],
}
"""For each degree, the three ways to cover a term. A way lists pairs of places in the term."""
_VISITS = 150_000_000
"""The work of one anneal, as visits of a pair to a term. More takes longer, for a better cover."""
_FEWEST_SWEEPS = 10
_MOST_SWEEPS = 3000
_HEAT_FROM_HALVES = 0.12
"""How hot an anneal starts from the pairs within two halves, which are a good cover already."""
_HEAT_FROM_NOTHING = 0.3
"""How hot an anneal starts from no pairs."""
_LAST_TEMPERATURE = 0.08
"""The temperature at which an anneal ends. Its heat is added to this, and falls linearly to 0."""
_LEVEL_CHANCE = 0.7
"""The chance that an anneal takes a move that leaves the cost the same."""
_MOST_ENUMERATED = 15
"""Up to so many candidate pairs, every choice among them is tried."""


class Cover(NamedTuple):
    """The pairs that were chosen, and the terms that they cover."""

    pairs: Array
    """The chosen pairs of variables, one in each row, sorted."""
    covered: list[Array]
    """For each block, a mask of the terms that the pairs cover."""


def cover(blocks: list[Block], size: int) -> Cover:
    """Choose pairs that cover blocks of degree 3 and 4, over `size` variables."""
    if not blocks:
        return Cover(np.empty((0, 2), np.int64), [])
    # keys[term, way] holds two pairs, each as u * size + v, and `options` their places among the
    # candidates. Pair 0 is always chosen, and fills a cubic's second place.
    keys = np.zeros((sum(block.size for block in blocks), 3, 2), np.int64)
    ends = np.cumsum([block.size for block in blocks])
    for block, end in zip(blocks, ends, strict=True):
        for way, pairs in enumerate(SPLITS[block.degree]):
            for place, (i, j) in enumerate(pairs):
                keys[end - block.size : end, way, place] = (
                    block.rows[:, i] * np.int64(size) + block.rows[:, j]
                )
    candidates, options = _number(keys, size)
    used = np.unique(np.concatenate([np.unique(block.rows) for block in blocks]))
    first, second = np.divmod(candidates, size)
    # Of any three variables two lie in the same half: optimal when every triple is there.
    middle = used[len(used) // 2]
    chosen = (first < middle) == (second < middle)
    has_other_terms = len(blocks) > 1 or blocks[0].degree == 4
    if has_other_terms or len(keys) < math.comb(len(used), 3):
        if len(candidates) - 1 <= _MOST_ENUMERATED:
            chosen = _enumerate(options, len(candidates))
        else:
            starts = [(chosen, _HEAT_FROM_HALVES), (np.zeros_like(chosen), _HEAT_FROM_NOTHING)]
            chosen = _search(options, starts)
    chosen[0] = True

    # Each term takes the first way that covers it, and pairs that no term takes are dropped.
    ready = chosen[options].all(axis=2)
    covered = ready.any(axis=1)
    needed = np.zeros(len(candidates), bool)
    needed[options[covered, ready[covered].argmax(axis=1)]] = True
    needed[0] = False
    return Cover(np.column_stack([first, second])[needed], np.split(covered, ends[:-1]))


def _number(keys: Array, size: int) -> tuple[Array, Array]:
    """List the distinct keys, 0 among them, and give each key's place in that list."""
    if size * size <= 4 * keys.size:  # A table of all possible keys is small, and saves a sort.
        present = np.bincount(keys.ravel(), minlength=1) > 0
        present[0] = True
        return np.flatnonzero(present), (np.cumsum(present, dtype=np.int32) - 1)[keys]
    candidates, places = np.unique(np.append(keys, 0), return_inverse=True)
    return candidates, places[:-1].reshape(keys.shape).astype(np.int32)


def _enumerate(options: Array, count: int) -> Array:
    """Try every choice among `count` pairs, and give the best as a mask.

    Of equally good choices, the one that covers the most terms is taken.
    """
    # A choice is an integer with a bit for each pair. It is odd, as pair 0 is always chosen.
    choices = 2 * np.arange(1 << (count - 1)) + 1
    needs = np.bitwise_or.reduce(1 << options.astype(np.int64), axis=2)
    misses_term = [((choices[:, None] & ways) != ways).all(axis=1) for ways in needs]
    uncovered = np.sum(misses_term, axis=0)
    costs = np.bitwise_count(choices) + uncovered
    best = np.lexsort((uncovered, costs))[0]
    return np.asarray((choices[best] >> np.arange(count)) & 1, bool)


def _search(options: Array, starts: list[tuple[Array, float]]) -> Array:
    """Anneal from each start, which is a mask of pairs and a heat. Give the best mask found."""
    pair_count = len(starts[0][0])
    # A slot is a place in `flat`. A term has six: two neighbouring ones for each of its three ways.
    flat = options.ravel()
    slots = np.flatnonzero(flat)
    slots = slots[np.argsort(flat[slots], kind="stable")]
    bounds = np.searchsorted(flat[slots], np.arange(pair_count + 1)).astype(np.uint64)
    terms = (slots // 6).astype(np.uint32)
    partners = flat[slots ^ 1].astype(np.uint32)
    sweeps = min(max(_VISITS // len(slots), _FEWEST_SWEEPS), _MOST_SWEEPS)
    results = []
    for start, hot in starts:
        chosen = start.astype(np.uint8)
        chosen[0] = 1
        ways = chosen[options].all(axis=2).sum(axis=1, dtype=np.int8)
        cost = _anneal(bounds, terms, partners, chosen, ways, hot, sweeps)
        results.append((cost, chosen))
    _, best = min(results, key=lambda result: result[0])
    return best > 0


@compiled
def _anneal(
    bounds: Array,
    terms: Array,
    partners: Array,
    chosen: Array,
    ways: Array,
    hot: float,
    sweeps: int,
) -> int:
    """Anneal the choice of pairs. Leave the best cover seen in `chosen`, and return its cost.

    The entries of pair p run from `bounds[p]` to `bounds[p + 1]`. For each entry, `terms` has a
    term that the pair can help to cover, and `partners` the other pair that this takes. `ways`
    counts the ways in which each term is covered at present.
    """
    cost = lowest = chosen.sum(dtype=np.int64) + (ways == 0).sum()
    best = chosen.copy()
    draw = np.uint64(1)
    for sweep in range(sweeps):
        uphill = math.exp(-1 / (hot * (1 - sweep / sweeps) + _LAST_TEMPERATURE))
        for pair in range(1, len(chosen)):
            # A linear congruential generator, of which the top 24 bits are used.
            draw = draw * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            chance = (draw >> np.uint64(40)) / 2**24
            # The greatest change of the cost that this draw accepts, from -1 to 2.
            allowed = (chance < _LEVEL_CHANCE) + (chance < uphill) + (chance < uphill * uphill) - 1
            on = np.int64(chosen[pair])
            # The terms that only this pair covers, or that adding it would cover.
            decisive = 0
            for entry in range(bounds[pair], bounds[pair + 1]):
                decisive += (ways[terms[entry]] == on) & chosen[partners[entry]]
            change = decisive - 1 if on else 1 - decisive
            if change <= allowed:
                chosen[pair] = 1 - on
                cost += change
                for entry in range(bounds[pair], bounds[pair + 1]):
                    ways[terms[entry]] += (1 - 2 * on) * chosen[partners[entry]]
        if cost < lowest:
            lowest = cost
            best[:] = chosen
    chosen[:] = best
    return int(lowest)
