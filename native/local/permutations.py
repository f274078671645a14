"""Anneals over permutations, for a quadratic objective whose only rows are an assignment.

This is the step `permutations` of `auto`. The model's bits form a square grid of places by items,
with one 1 in each line. A run holds the item of each place, so all its states are feasible.
"""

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
"""The most entries in `PermutationBoard.tables`, which bounds their memory."""
_CHAIN_DEGREE = 4
"""Where places have up to so many neighbours, as in a tour, whole stretches move together."""
_HEAT = (0.15, 0.006)
"""The first and last temperatures, as shares of what a swap changes in a random state."""
_PROBES = 256
"""So many moves, all of them kept, tell what a swap changes."""
_SWEEP_FACTOR = 4
"""The shortest run has so many times as many moves as the shortest anneal of `model_search`."""
_STEPS_A_TEMPERATURE = 256
"""The temperature is worked out once in so many moves, since a power is slow."""
_SWAP_BELOW = 0.15
"""On a chain, a move is a swap if its uniform draw is below this."""
_REVERSAL_BELOW = 0.6
"""Otherwise the move reverses a stretch if the draw is below this."""
_LEFT_ROTATION_BELOW = 0.8
"""Otherwise the move rotates a stretch: to the left below this, and else to the right."""
_LONGEST_ROTATION = 3
"""The most items that a rotation takes from one end of its stretch to the other."""
_HOPELESS_RISE = 16
"""A move that costs so many times the temperature is refused without a draw."""
_COST, _LOWEST, _CHANGES = range(3)
"""The places in `_Walker.totals`: the cost relative to the start, the lowest of those, and the sum
of the sizes of all changes that were tried."""


class PermutationBoard(NamedTuple):
    """An assignment's objective by places and items, which all runs share."""

    cells: Array
    """The bit that puts an item in a place, by place and item."""
    linear: Array
    """The cost of an item in a place, by place and item."""
    neighbours: Lists
    """The places that each place is coupled to."""
    tables: Array
    """The cost of each two items in two coupled places, by entry of `neighbours`, item and item."""
    is_chain: bool
    """True if places have so few neighbours that stretches are reversed and rotated too."""


class _Walker(NamedTuple):
    """The state of one run."""

    items: Array
    """The item in each place."""
    trial: Array
    """A copy of `items`, which differs from it only while a move is tried."""
    totals: Array
    best: Array
    random: Array


def members(model: Problem, sweeps: int) -> list[Member]:
    """Give the anneal if the model is a quadratic assignment, and otherwise nothing."""
    if model.digits or model.rows.products or model.objective.degree != 2:
        return []
    cells = _cells(model)
    if cells is None:
        return []
    board = _board(model, cells)
    if board is None:
        return []
    launch = Resumable(_anneal, functools.partial(_begin, board, model.size))
    return [Member(launch, _SWEEP_FACTOR * sweeps * model.size, squared_luby)]


def _cells(model: Problem) -> Array | None:
    """Arrange the bits by place and item. Return None unless the rows are one square assignment."""
    counting = Counting.of(model.rows)
    if len(counting.numbers) < model.rows.limiting.any(axis=1).sum():
        return None
    for items, places in Structures.of(model.rows, counting).assignments:
        is_square = len(items) == len(places)
        if is_square and len(items) > 3 and len(items) ** 2 == model.size:
            numbered = counting.members[places].multiply(np.arange(model.size))
            return np.asarray((numbered @ counting.members[items].T).toarray(), int)
    return None


class _Couplings(NamedTuple):
    """An objective's couplings, as seen on one arrangement of the bits by place and item."""

    places: Array
    """The place of each bit."""
    items: Array
    """The item of each bit."""
    possible: Array
    """A mask of the couplings whose two bits can both be 1 in a permutation."""
    graph: sparse.csr_array
    """The places by places, with an entry wherever such a coupling joins two."""

    @classmethod
    def of(cls, cells: Array, first: Array, second: Array) -> "_Couplings":
        """Arrange the couplings, of which `first` and `second` hold the two bits."""
        places, items = np.divmod(np.argsort(cells.ravel()), len(cells))
        possible = (places[first] != places[second]) & (items[first] != items[second])
        ends = places[first[possible]], places[second[possible]]
        graph = sparse.csr_array((np.ones(len(ends[0])), ends), cells.shape)
        return cls(places, items, possible, graph)


def _board(model: Problem, cells: Array) -> PermutationBoard | None:
    """Lay the objective out by places and items. Return None if the tables would be too large.

    The places are the side of the grid whose lines are the less coupled. They are put in the order
    of a path through their couplings, so that a stretch of places is a stretch of a tour.
    """
    objective = model.objective.minimization()
    count = len(cells)
    pairs = ops.couplings(objective.blocks, model.size).tocoo()
    first, second = pairs.coords

    cells = min(cells, cells.T, key=lambda grid: _Couplings.of(grid, first, second).graph.nnz)
    graph = _Couplings.of(cells, first, second).graph
    least_coupled = np.diff(graph.indptr).argmin()
    path = csgraph.depth_first_order(graph, least_coupled)[0]
    off_the_path = np.setdiff1d(np.arange(count), path)
    cells = cells[np.append(path, off_the_path)]

    places, items, possible, graph = _Couplings.of(cells, first, second)
    if graph.nnz * count**2 > _MOST_CELLS:
        return None
    neighbours = Lists.of(graph)
    owners = np.repeat(np.arange(count), np.diff(graph.indptr))
    entry_of_places = np.zeros(cells.shape, int)
    entry_of_places[owners, neighbours.items] = range(graph.nnz)
    first, second = first[possible], second[possible]
    entries = entry_of_places[places[first], places[second]]
    tables = np.zeros((graph.nnz, count, count))
    tables[entries, items[first], items[second]] = pairs.data[possible]
    linear = np.ascontiguousarray(ops.linear_weights(objective.blocks, model.size)[cells])
    return PermutationBoard(cells, linear, neighbours, tables, graph.nnz <= _CHAIN_DEGREE * count)


@inlined
def _change_at(board: PermutationBoard, walker: _Walker, place: Any) -> float:
    """Give one place's part of the change in cost from `walker.items` to `walker.trial`.

    Two places that both change share the change of their coupling.
    """
    old = walker.items[place]
    new = walker.trial[place]
    starts, others, _ = board.neighbours
    if old == new:
        return 0.0
    change = board.linear[place, new] - board.linear[place, old]
    for e in range(starts[place], starts[place + 1]):
        was = walker.items[others[e]]
        now = walker.trial[others[e]]
        coupling_change = board.tables[e, new, now] - board.tables[e, old, was]
        change += coupling_change * (1 if was == now else 0.5)
    return float(change)


@kernel
def _anneal(
    board: PermutationBoard, walker: _Walker, heat: Array, steps: int, first: int, count: int
) -> None:
    """Make `count` moves from step `first` on, of a run of `steps`.

    A move swaps two places, or reverses or rotates the stretch between them. `heat` holds the first
    and the last temperature, between which the run cools geometrically.
    """
    items = walker.items
    trial = walker.trial
    totals = walker.totals
    random = walker.random
    size = len(items)
    temperature = 0.0
    for step in range(first, first + count):
        if step % _STEPS_A_TEMPERATURE == 0 or step == first:
            progress = (step - step % _STEPS_A_TEMPERATURE) / steps
            temperature = heat[0] * math.pow(heat[1] / heat[0], progress)
        # Draw two different places, and put them in order.
        low, high = pick(random, size), pick(random, size - 1)
        low, high = (high, low) if high < low else (low, high + 1)
        draw = uniform(random) if board.is_chain else 0.0
        stride = 1
        if draw < _SWAP_BELOW:
            trial[low], trial[high] = items[high], items[low]
            stride = high - low  # The loops below then visit only the two ends.
        elif draw < _REVERSAL_BELOW:
            for place in range(low, high + 1):
                trial[place] = items[low + high - place]
        else:
            length = high + 1 - low
            shift = 1 + pick(random, min(_LONGEST_ROTATION, length - 1))
            source = low + (shift if draw < _LEFT_ROTATION_BELOW else length - shift)
            for place in range(low, high + 1):
                trial[place] = items[source]
                source = source + 1 if source < high else low
        rise = 0.0
        for place in range(low, high + 1, stride):
            rise += _change_at(board, walker, place)
        totals[_CHANGES] += abs(rise)
        is_kept = rise <= 0 or (
            rise < _HOPELESS_RISE * temperature and uniform(random) < math.exp(-rise / temperature)
        )
        for place in range(low, high + 1, stride):
            item = trial[place] if is_kept else items[place]
            items[place] = item
            trial[place] = item
        totals[_COST] += rise * is_kept
        if totals[_COST] < totals[_LOWEST]:
            totals[_LOWEST] = totals[_COST]
            for place in range(size):
                walker.best[place] = items[place]


def _begin(board: PermutationBoard, size: int, start: Start) -> KernelRun:
    """Begin a run at a random permutation. A few moves at great heat set its temperatures."""
    items = np.random.default_rng(start.key).permutation(len(board.cells)).astype(np.uint32)
    walker = _Walker(items, items.copy(), np.zeros(3), items.copy(), start.key.copy())
    _anneal(board, walker, np.full(2, 1e300), 1, 0, _PROBES)
    mean_change = walker.totals[_CHANGES] / _PROBES
    heat = np.array(_HEAT) * (mean_change or 1)

    def best() -> Array:
        bits = np.zeros(size, np.uint8)
        bits[board.cells[np.arange(len(board.cells)), walker.best]] = 1
        return bits

    advance = functools.partial(_anneal, board, walker, heat, start.steps)
    return KernelRun(advance, best, lambda: walker.totals[_LOWEST])
