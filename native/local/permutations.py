"""Anneals over permutations, for a quadratic objective whose only rows are an assignment."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...core import terms as ops
from ...core.compiler.draws import pick, uniform
from ...core.compiler.jit import inlined, kernel
from ...core.compiler.lists import Lists
from ...core.problem.counting import Counting, Structures
from ...core.problem.problem import Problem
from ...core.terms import Array
from .run import KernelRun, Resumable, Start
from .schedule import Member, squared_luby

_MOST_CELLS = 30_000_000
_CHAIN_DEGREE = 4
"""Where places have up to so many neighbours, as in a tour, whole stretches move together."""
_HEAT = (0.15, 0.006)
"""The first and last temperatures, as shares of what a swap changes in a random state."""
_PROBES = 256
"""So many moves, all of them kept, tell what a swap changes."""
_COST, _LOWEST, _CHANGES = range(3)


class PermutationBoard(NamedTuple):
    cells: Array
    """The bit that puts an item in a place, by place and item."""
    linear: Array
    neighbours: Lists
    tables: Array
    """For each entry of `neighbours`, the cost of each two items in those two places."""
    is_chain: bool


class _Walker(NamedTuple):
    items: Array
    trial: Array
    """The same as `items`, but while a move is tried."""
    totals: Array
    best: Array
    random: Array


def members(model: Problem, sweeps: int) -> list[Member]:
    """None unless it is such a model."""
    if model.digits or model.rows.products or model.objective.degree != 2:
        return []
    if (cells := _cells(model)) is None or (board := _board(model, cells)) is None:
        return []
    launch = Resumable(_anneal, functools.partial(_begin, board, model.size))
    return [Member(launch, 4 * sweeps * model.size, squared_luby)]


def _cells(model: Problem) -> Array | None:
    counting = Counting.of(model.rows)
    if len(counting.numbers) < model.rows.limiting.any(axis=1).sum():
        return None
    for items, places in Structures.of(model.rows, counting).assignments:
        if len(items) == len(places) > 3 and len(items) ** 2 == model.size:
            numbered = counting.members[places].multiply(np.arange(model.size))
            return np.asarray((numbered @ counting.members[items].T).toarray(), int)
    return None


def _board(model: Problem, cells: Array) -> PermutationBoard | None:
    """The places are the side of the grid whose lines are the less coupled, in a path's order."""
    objective, count = model.objective.minimization(), len(cells)
    pairs = ops.couplings(objective.blocks, model.size).tocoo()
    (first, second), weights = pairs.coords, pairs.data

    def coupled(cells: Array) -> tuple[Array, Array, Array, sparse.csr_array]:
        places, items = np.divmod(np.argsort(cells.ravel()), count)
        possible = (places[first] != places[second]) & (items[first] != items[second])
        ends = places[first[possible]], places[second[possible]]
        return places, items, possible, sparse.csr_array((np.ones(len(ends[0])), ends), cells.shape)

    cells = min(cells, cells.T, key=lambda each: coupled(each)[3].nnz)
    graph = coupled(cells)[3]
    path = csgraph.depth_first_order(graph, np.diff(graph.indptr).argmin())[0]
    cells = cells[np.append(path, np.setdiff1d(np.arange(count), path))]
    places, items, possible, graph = coupled(cells)
    if graph.nnz * count**2 > _MOST_CELLS:
        return None
    neighbours = Lists.of(graph)
    entries = np.zeros(cells.shape, int)
    entries[np.repeat(np.arange(count), np.diff(graph.indptr)), neighbours.items] = range(graph.nnz)
    first, second, tables = first[possible], second[possible], np.zeros((graph.nnz, count, count))
    tables[entries[places[first], places[second]], items[first], items[second]] = weights[possible]
    linear = np.ascontiguousarray(ops.linear_weights(objective.blocks, model.size)[cells])
    return PermutationBoard(cells, linear, neighbours, tables, graph.nnz <= _CHAIN_DEGREE * count)


@inlined
def _change_at(board: PermutationBoard, walker: _Walker, place: Any) -> float:
    """Two places that both change share the change of their coupling."""
    old, new, (starts, others, _) = walker.items[place], walker.trial[place], board.neighbours
    if old == new:
        return 0.0
    change = board.linear[place, new] - board.linear[place, old]
    for e in range(starts[place], starts[place + 1]):
        was, now = walker.items[others[e]], walker.trial[others[e]]
        change += (board.tables[e, new, now] - board.tables[e, old, was]) * (
            1 if was == now else 0.5
        )
    return float(change)


@kernel
def _anneal(
    board: PermutationBoard, walker: _Walker, heat: Array, steps: int, first: int, count: int
) -> None:
    """A move swaps two places, or reverses or rotates the stretch between them."""
    items, trial, totals, random = walker.items, walker.trial, walker.totals, walker.random
    size, temperature = len(items), 0.0
    for step in range(first, first + count):
        if step % 256 == 0 or step == first:
            temperature = heat[0] * math.pow(heat[1] / heat[0], (step - step % 256) / steps)
        low, high = pick(random, size), pick(random, size - 1)
        low, high = (high, low) if high < low else (low, high + 1)
        kind, stride = uniform(random) if board.is_chain else 0.0, 1
        if kind < 0.15:
            trial[low], trial[high], stride = items[high], items[low], high - low
        elif kind < 0.6:
            for place in range(low, high + 1):
                trial[place] = items[low + high - place]
        else:
            length = high + 1 - low
            source = 1 + pick(random, min(3, length - 1))
            source = low + (source if kind < 0.8 else length - source)
            for place in range(low, high + 1):
                trial[place], source = items[source], source + 1 if source < high else low
        rise = 0.0
        for place in range(low, high + 1, stride):
            rise += _change_at(board, walker, place)
        totals[_CHANGES] += abs(rise)
        is_kept = rise <= 0 or (
            rise < 16 * temperature and uniform(random) < math.exp(-rise / temperature)
        )
        for place in range(low, high + 1, stride):
            items[place] = trial[place] = trial[place] if is_kept else items[place]
        totals[_COST] += rise * is_kept
        if totals[_COST] < totals[_LOWEST]:
            totals[_LOWEST] = totals[_COST]
            for place in range(size):
                walker.best[place] = items[place]


def _begin(board: PermutationBoard, size: int, start: Start) -> KernelRun:
    items = np.random.default_rng(start.key).permutation(len(board.cells)).astype(np.uint32)
    walker = _Walker(items, items.copy(), np.zeros(3), items.copy(), start.key.copy())
    _anneal(board, walker, np.full(2, 1e300), 1, 0, _PROBES)
    heat = np.array(_HEAT) * (walker.totals[_CHANGES] / _PROBES or 1)

    def best() -> Array:
        bits = np.zeros(size, np.uint8)
        bits[board.cells[np.arange(len(board.cells)), walker.best]] = 1
        return bits

    advance = functools.partial(_anneal, board, walker, heat, start.steps)
    return KernelRun(advance, best, lambda: walker.totals[_LOWEST])
