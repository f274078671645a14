"""Search by swaps, for a QUBO whose couplings only forbid pairs: a heaviest independent set.

There every flip between two good states is uphill, so one-flip search is walled in. This search
stays among the allowed sets, and trades a member for a vertex that only it excludes.
"""

from typing import Any, NamedTuple

import numpy as np

from ...core.compiler.draws import below
from ...core.compiler.jit import inner, kernel
from ...core.terms import Array
from .fields import Landscape

SIZE, FREE, TIGHT, STEP, PLATEAU, ROUNDS, DELAY, PENALISED = range(8)
WEIGHT, HEAVIEST = range(2)

_MOST_LOOKED_AT = 64
_PLATEAU_STEPS = 20
_PENALISED_SHARE = 0.75


class Graph(NamedTuple):
    starts: Array
    others: Array
    weights: Array


class Packer(NamedTuple):
    """One thread's state. Its lists hold the members, free vertices, and those with one foe."""

    lists: Array
    place: Array
    foes: Array
    """How many members exclude each vertex; -1 for a member."""
    foe_sum: Array
    """The sum of their numbers, which names a lone one."""
    tabu_until: Array
    penalties: Array
    counts: Array
    totals: Array
    best: Array
    random: Array


def as_graph(land: Landscape) -> Graph | None:
    """None unless each bit gains by being 1, and each coupling costs at least the smaller gain."""
    starts, others, couplings = land.pairs
    higher = land.triples, land.quadruples, land.long_spins, land.long_bits
    if len(land.tensor) or any(len(part.weights) for part in higher) or not len(couplings):
        return None
    owners = np.repeat(np.arange(len(land.fields)), np.diff(starts).astype(int))
    gains = -2 * (land.fields - 2 * np.bincount(owners, couplings, len(land.fields)))
    forbids = 4 * couplings >= np.minimum(gains[owners], gains[others[:, 0]]) - land.epsilon
    if gains.min() < 0 or not forbids.all() or couplings.min() <= 0:
        return None
    return Graph(starts, others.ravel(), gains)


def packer(graph: Graph, key: Any) -> Packer:
    size = len(graph.weights)
    lists, counts = np.zeros((3, size), np.uint32), np.zeros(8, np.int64)
    lists[FREE], counts[FREE], counts[DELAY] = np.arange(size), size, 2
    return Packer(
        lists,
        np.arange(size, dtype=np.uint32),
        np.zeros(size, np.int32),
        np.zeros(size, np.uint32),
        np.zeros(size, np.int64),
        np.zeros(size, np.int32),
        counts,
        np.zeros(2),
        np.zeros(size, np.uint8),
        np.array([key], np.uint64),
    )


@inner
def _enter(s: Packer, which: int, v: Any) -> None:
    s.lists[which, s.counts[which]], s.place[v] = v, s.counts[which]
    s.counts[which] += 1


@inner
def _leave(s: Packer, which: int, v: Any) -> None:
    s.counts[which] -= 1
    last = s.lists[which, s.counts[which]]
    s.lists[which, s.place[v]], s.place[last] = last, s.place[v]


@inner
def _add(graph: Graph, s: Packer, v: Any) -> None:
    _leave(s, FREE, v)
    _enter(s, SIZE, v)
    s.foes[v] = -1
    s.totals[WEIGHT] += graph.weights[v]
    foes, foe_sum = s.foes, s.foe_sum
    for entry in range(graph.starts[v], graph.starts[v + 1]):
        u = graph.others[entry]
        foes[u] += 1
        foe_sum[u] ^= v
        if foes[u] <= 2:
            _leave(s, FREE if foes[u] == 1 else TIGHT, u)
            if foes[u] == 1:
                _enter(s, TIGHT, u)


@inner
def _drop(graph: Graph, s: Packer, v: Any) -> None:
    _leave(s, SIZE, v)
    _enter(s, FREE, v)
    s.foes[v] = 0
    s.totals[WEIGHT] -= graph.weights[v]
    foes, foe_sum = s.foes, s.foe_sum
    for entry in range(graph.starts[v], graph.starts[v + 1]):
        u = graph.others[entry]
        foes[u] -= 1
        foe_sum[u] ^= v
        if foes[u] <= 1:
            if foes[u] == 0:
                _leave(s, TIGHT, u)
            _enter(s, FREE if foes[u] == 0 else TIGHT, u)


@inner
def _choose(graph: Graph, s: Packer, which: int) -> Any:
    """Of those that are not tabu, one with the least penalty and then the most gain; or -1."""
    count, best, most, least = s.counts[which], -1, -np.inf, 2**30
    at = below(s.random, count)
    for _ in range(min(count, _MOST_LOOKED_AT)):
        at = at + 1 if at + 1 < count else 0
        v = s.lists[which, at]
        if s.tabu_until[v] <= s.counts[STEP] and s.penalties[v] <= least:
            gain = graph.weights[v] - (graph.weights[s.foe_sum[v]] if which == TIGHT else 0.0)
            if gain > most or s.penalties[v] < least:
                best, most, least = np.int64(v), gain, s.penalties[v]  # type: ignore[assignment]
    return best


@inner
def _penalise(s: Packer) -> None:
    """The members' penalties rise. All fall now and then, so that a set share has one."""
    for k in range(s.counts[SIZE]):
        s.penalties[s.lists[SIZE, k]] += 1
    s.counts[ROUNDS] += 1
    if s.counts[ROUNDS] >= s.counts[DELAY]:
        penalised = 0
        for v in range(len(s.penalties)):
            s.penalties[v] = max(0, s.penalties[v] - 1)
            penalised += s.penalties[v] > 0
        change = -1 if penalised > _PENALISED_SHARE * len(s.penalties) else 1
        s.counts[ROUNDS], s.counts[DELAY] = 0, max(1, s.counts[DELAY] + change)


@inner
def _force(graph: Graph, s: Packer, alone: bool) -> None:
    """Put in a random vertex, and drop its foes, or all members."""
    v = below(s.random, len(s.foes))
    while alone and s.counts[SIZE]:
        _drop(graph, s, s.lists[SIZE, 0])
    for entry in range(graph.starts[v], graph.starts[v + 1]):
        if s.foes[graph.others[entry]] < 0:
            _drop(graph, s, graph.others[entry])
            s.tabu_until[graph.others[entry]] = s.counts[STEP] + 7
    if s.foes[v] == 0:
        _add(graph, s, np.uint32(v))


@kernel
def search(graph: Graph, s: Packer, penalised: bool, count: int) -> None:
    """Make `count` steps. With `penalised` it starts afresh often, away from where it has been."""
    for _ in range(count):
        s.counts[STEP] += 1
        v = _choose(graph, s, FREE)
        if v < 0:
            if s.totals[WEIGHT] > s.totals[HEAVIEST] * (1 + 1e-12):
                s.totals[HEAVIEST] = s.totals[WEIGHT]
                for u in range(len(s.best)):
                    s.best[u] = s.foes[u] < 0
            s.counts[PLATEAU] += 1
            patience = s.counts[SIZE] * (1 if penalised else _PLATEAU_STEPS)
            v = _choose(graph, s, TIGHT) if s.counts[PLATEAU] < patience else -1
            if v >= 0:
                foe = s.foe_sum[v]
                _drop(graph, s, foe)
                s.tabu_until[foe] = s.counts[STEP] + 3 + below(s.random, 6 + s.counts[TIGHT] // 3)
        if v >= 0:
            _add(graph, s, np.uint32(v))
            continue
        s.counts[PLATEAU] = 0
        if penalised:
            _penalise(s)
        _force(graph, s, penalised)
