"""Search by swaps, for a QUBO whose couplings only forbid pairs: a heaviest independent set.

There every flip between two good states is uphill, so one-flip search is walled in. This search
stays among the allowed sets. A vertex's *foes* are the members of the set that exclude it. It is
*free* if it has none, and *tight* if it has one.

A step adds a free vertex. Failing that, it trades a member for a tight vertex that only this member
excludes. After too many trades it forces in a random vertex. `local/portfolio.py` runs the search.
"""

from typing import Any, NamedTuple

import numpy as np

from ...core.compiler.draws import below
from ...core.compiler.jit import inner, kernel
from ...core.terms import Array
from .fields import Landscape

MEMBERS, FREE, TIGHT, STEP, PLATEAU, ROUNDS, DELAY = range(7)
"""The places in `Packer.counts`. The first three are also the rows of `Packer.lists`.

- `MEMBERS`, `FREE`, `TIGHT`: the lengths of those lists.
- `STEP`: the steps so far.
- `PLATEAU`: the steps with no free vertex to add, since a vertex was last forced in.
- `ROUNDS`: how often the penalties have risen since they last fell.
- `DELAY`: after how many rounds they fall.
"""
WEIGHT, HEAVIEST = range(2)
"""The places in `Packer.totals`: the weight of the present set, and that of the best."""

_MOST_LOOKED_AT = 64
"""The most vertices that one choice compares. More make it greedier, and slower."""
_PLATEAU_STEPS = 20
"""The trades for each member after which a search without penalties forces a vertex in."""
_FORCED_TENURE = 7
"""The steps for which a member stays out, after a forced vertex has pushed it out."""
_LEAST_TENURE = 3
"""The fewest steps for which a traded member stays out."""
_TENURE_SPREAD = 6
"""A traded member stays out for a random number of steps more, which is below this spread."""
_TIGHT_PER_STEP = 3
"""The spread grows by a step for so many tight vertices."""
_SURELY_HEAVIER = 1 + 1e-12
"""The factor by which a set must beat the best, so that rounding is no gain."""
_PENALISED_SHARE = 0.75
"""The share of the vertices that are meant to have a penalty at any time."""


Vertex = int | np.integer


class Graph(NamedTuple):
    """Weighted vertices, of which v has the neighbours `others[starts[v]:starts[v + 1]]`."""

    starts: Array
    others: Array
    weights: Array


class Packer(NamedTuple):
    """The state of one run."""

    lists: Array
    """Three rows of vertices: the members, the free ones and the tight ones."""
    place: Array
    """Where each vertex is in its list, if it is in one."""
    foes: Array
    """How many members exclude each vertex; -1 for a member."""
    foe_sum: Array
    """The XOR of each vertex's foes, which names the foe of a tight one."""
    tabu_until: Array
    penalties: Array
    """How much each vertex has been a member of late. Those with less are chosen first."""
    counts: Array
    totals: Array
    best: Array
    """The heaviest set so far, as a bit for each vertex."""
    random: Array


def as_graph(land: Landscape) -> Graph | None:
    """Read a QUBO as a graph whose heaviest independent set is its minimum.

    Return None unless each bit gains by being 1, and each coupling costs at least the smaller gain
    of its two bits.
    """
    starts, others, couplings = land.pairs
    higher = land.triples, land.quadruples, land.long_spins, land.long_bits
    if len(land.tensor) or any(len(part.weights) for part in higher) or not len(couplings):
        return None
    owners = np.repeat(np.arange(len(land.fields)), np.diff(starts).astype(int))
    fields_of_empty_set = land.fields - 2 * np.bincount(owners, couplings, len(land.fields))
    gains = -2 * fields_of_empty_set
    # In bits, a coupling is four times what it is in spins.
    forbids = 4 * couplings >= np.minimum(gains[owners], gains[others[:, 0]]) - land.epsilon
    if gains.min() < 0 or not forbids.all() or couplings.min() <= 0:
        return None
    return Graph(starts, others.ravel(), gains)


def packer(graph: Graph, key: int | np.integer) -> Packer:
    """Start a run from the empty set, with `key` as the seed of its random numbers."""
    size = len(graph.weights)
    lists = np.zeros((3, size), np.uint32)
    counts = np.zeros(8, np.int64)
    lists[FREE] = np.arange(size)
    counts[FREE] = size
    counts[DELAY] = 2
    return Packer(
        lists=lists,
        place=np.arange(size, dtype=np.uint32),
        foes=np.zeros(size, np.int32),
        foe_sum=np.zeros(size, np.uint32),
        tabu_until=np.zeros(size, np.int64),
        penalties=np.zeros(size, np.int32),
        counts=counts,
        totals=np.zeros(2),
        best=np.zeros(size, np.uint8),
        random=np.array([key], np.uint64),
    )


@inner
def _enter(state: Packer, which: int, v: Vertex) -> None:
    """Append a vertex to one of the three lists."""
    state.lists[which, state.counts[which]] = v
    state.place[v] = state.counts[which]
    state.counts[which] += 1


@inner
def _leave(state: Packer, which: int, v: Vertex) -> None:
    """Take a vertex out of one of the three lists, whose last vertex fills the gap."""
    state.counts[which] -= 1
    last = state.lists[which, state.counts[which]]
    state.lists[which, state.place[v]] = last
    state.place[last] = state.place[v]


@inner
def _add(graph: Graph, state: Packer, v: Vertex) -> None:
    """Make a free vertex a member, and so a foe of its neighbours."""
    _leave(state, FREE, v)
    _enter(state, MEMBERS, v)
    state.foes[v] = -1
    state.totals[WEIGHT] += graph.weights[v]
    foes, foe_sum = state.foes, state.foe_sum
    for entry in range(graph.starts[v], graph.starts[v + 1]):
        u = graph.others[entry]
        foes[u] += 1
        foe_sum[u] ^= v
        if foes[u] <= 2:
            _leave(state, FREE if foes[u] == 1 else TIGHT, u)
            if foes[u] == 1:
                _enter(state, TIGHT, u)


@inner
def _drop(graph: Graph, state: Packer, v: Vertex) -> None:
    """Take a member out of the set, which leaves it free."""
    _leave(state, MEMBERS, v)
    _enter(state, FREE, v)
    state.foes[v] = 0
    state.totals[WEIGHT] -= graph.weights[v]
    foes, foe_sum = state.foes, state.foe_sum
    for entry in range(graph.starts[v], graph.starts[v + 1]):
        u = graph.others[entry]
        foes[u] -= 1
        foe_sum[u] ^= v
        if foes[u] <= 1:
            if foes[u] == 0:
                _leave(state, TIGHT, u)
            _enter(state, FREE if foes[u] == 0 else TIGHT, u)


@inner
def _choose(graph: Graph, state: Packer, which: int) -> Any:
    """Choose a vertex of a list: one with the least penalty, and then the most gain.

    Tabu vertices are passed over. Return -1 if all that were looked at are tabu.
    """
    count = state.counts[which]
    best = -1
    best_gain = -np.inf
    least_penalty = 2**30
    at = below(state.random, count)
    for _ in range(min(count, _MOST_LOOKED_AT)):
        at = at + 1 if at + 1 < count else 0
        v = state.lists[which, at]
        if state.tabu_until[v] <= state.counts[STEP] and state.penalties[v] <= least_penalty:
            gain = graph.weights[v] - (graph.weights[state.foe_sum[v]] if which == TIGHT else 0.0)
            if gain > best_gain or state.penalties[v] < least_penalty:
                best = np.int64(v)  # type: ignore[assignment]
                best_gain = gain
                least_penalty = state.penalties[v]
    return best


@inner
def _penalise(state: Packer) -> None:
    """Raise the members' penalties, and now and then lower all penalties.

    The delay between two falls adapts, so that about `_PENALISED_SHARE` of the vertices have one.
    """
    for k in range(state.counts[MEMBERS]):
        state.penalties[state.lists[MEMBERS, k]] += 1
    state.counts[ROUNDS] += 1
    if state.counts[ROUNDS] >= state.counts[DELAY]:
        penalised = 0
        for v in range(len(state.penalties)):
            state.penalties[v] = max(0, state.penalties[v] - 1)
            penalised += state.penalties[v] > 0
        change = -1 if penalised > _PENALISED_SHARE * len(state.penalties) else 1
        state.counts[ROUNDS] = 0
        state.counts[DELAY] = max(1, state.counts[DELAY] + change)


@inner
def _force(graph: Graph, state: Packer, alone: bool) -> None:
    """Put in a random vertex, after dropping its foes, or with `alone` all members."""
    v = below(state.random, len(state.foes))
    while alone and state.counts[MEMBERS]:
        _drop(graph, state, state.lists[MEMBERS, 0])
    for entry in range(graph.starts[v], graph.starts[v + 1]):
        if state.foes[graph.others[entry]] < 0:
            _drop(graph, state, graph.others[entry])
            state.tabu_until[graph.others[entry]] = state.counts[STEP] + _FORCED_TENURE
    if state.foes[v] == 0:
        _add(graph, state, np.uint32(v))


@kernel
def search(graph: Graph, state: Packer, penalised: bool, count: int) -> None:
    """Make `count` steps. With `penalised` it starts afresh often, away from where it has been."""
    for _ in range(count):
        state.counts[STEP] += 1
        v = _choose(graph, state, FREE)
        if v < 0:
            if state.totals[WEIGHT] > state.totals[HEAVIEST] * _SURELY_HEAVIER:
                state.totals[HEAVIEST] = state.totals[WEIGHT]
                for u in range(len(state.best)):
                    state.best[u] = state.foes[u] < 0
            state.counts[PLATEAU] += 1
            patience = state.counts[MEMBERS] * (1 if penalised else _PLATEAU_STEPS)
            v = _choose(graph, state, TIGHT) if state.counts[PLATEAU] < patience else -1
            if v >= 0:
                foe = state.foe_sum[v]
                _drop(graph, state, foe)
                spread = _TENURE_SPREAD + state.counts[TIGHT] // _TIGHT_PER_STEP
                tenure = _LEAST_TENURE + below(state.random, spread)
                state.tabu_until[foe] = state.counts[STEP] + tenure
        if v >= 0:
            _add(graph, state, np.uint32(v))
            continue
        state.counts[PLATEAU] = 0
        if penalised:
            _penalise(state)
        _force(graph, state, penalised)
