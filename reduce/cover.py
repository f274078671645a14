"""Choosing few pairs to cover cubic and quartic terms.

A cubic term is covered by any one of its pairs, a quartic term by two disjoint ones. A term
left uncovered costs one ancilla for its gadget, so the aim is the fewest pairs plus such terms.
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
_VISITS = 150_000_000
_MOST_SWEEPS = 3000
_MOST_ENUMERATED = 15


class Cover(NamedTuple):
    pairs: Array
    """The chosen pairs of variables."""
    covered: list[Array]
    """Per block, which terms they cover."""


def cover(blocks: list[Block], size: int) -> Cover:
    """Cover blocks of degree 3 and 4."""
    if not blocks:
        return Cover(np.empty((0, 2), np.int64), [])
    # options[term, way] holds two pairs. Pair 0 is always chosen, and fills a cubic's second place.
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
    chosen = (first < used[len(used) // 2]) == (second < used[len(used) // 2])
    if len(blocks) > 1 or blocks[0].degree == 4 or len(keys) < math.comb(len(used), 3):
        if len(candidates) - 1 <= _MOST_ENUMERATED:
            chosen = _enumerate(options, len(candidates))
        else:
            chosen = _search(options, [(chosen, 0.12), (np.zeros_like(chosen), 0.3)])
    chosen[0] = True

    ready = chosen[options].all(axis=2)
    covered = ready.any(axis=1)
    needed = np.zeros(len(candidates), bool)
    needed[options[covered, ready[covered].argmax(axis=1)]] = True
    needed[0] = False
    return Cover(np.column_stack([first, second])[needed], np.split(covered, ends[:-1]))


def _number(keys: Array, size: int) -> tuple[Array, Array]:
    """The distinct keys, 0 among them, and each key's place there."""
    if size * size <= 4 * keys.size:
        present = np.bincount(keys.ravel(), minlength=1) > 0
        present[0] = True
        return np.flatnonzero(present), (np.cumsum(present, dtype=np.int32) - 1)[keys]
    candidates, places = np.unique(np.append(keys, 0), return_inverse=True)
    return candidates, places[:-1].reshape(keys.shape).astype(np.int32)


def _enumerate(options: Array, count: int) -> Array:
    """The best of all choices among few pairs. Of equal ones, that which covers the most."""
    choices = 2 * np.arange(1 << count - 1) + 1
    needs = np.bitwise_or.reduce(1 << options.astype(np.int64), axis=2)
    uncovered = np.sum([(choices[:, None] & ways != ways).all(axis=1) for ways in needs], axis=0)
    best = np.lexsort((uncovered, np.bitwise_count(choices) + uncovered))[0]
    return np.asarray(choices[best] >> np.arange(count) & 1, bool)


def _search(options: Array, starts: list[tuple[Array, float]]) -> Array:
    flat = options.ravel()
    slots = np.flatnonzero(flat)
    slots = slots[np.argsort(flat[slots], kind="stable")]
    bounds = np.searchsorted(flat[slots], np.arange(len(starts[0][0]) + 1)).astype(np.uint64)
    terms, partners = (slots // 6).astype(np.uint32), flat[slots ^ 1].astype(np.uint32)
    sweeps = min(max(_VISITS // len(slots), 10), _MOST_SWEEPS)
    found = []
    for start, hot in starts:
        chosen = start.astype(np.uint8)
        chosen[0] = 1
        ways = chosen[options].all(axis=2).sum(axis=1, dtype=np.int8)
        found.append((_anneal(bounds, terms, partners, chosen, ways, hot, sweeps), chosen))
    return min(found, key=lambda result: result[0])[1] > 0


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
    """Leave the best cover seen in `chosen`, and return its cost. `ways` counts a term's covers."""
    cost = lowest = chosen.sum(dtype=np.int64) + (ways == 0).sum()
    best, draw = chosen.copy(), np.uint64(1)
    for sweep in range(sweeps):
        uphill = math.exp(-1 / (hot * (1 - sweep / sweeps) + 0.08))
        for pair in range(1, len(chosen)):
            draw = draw * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            chance = (draw >> np.uint64(40)) / 2**24
            allowed = (chance < 0.7) + (chance < uphill) + (chance < uphill * uphill) - 1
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
