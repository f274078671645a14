"""Every state of a small model. Slack is worked out from its equation, and not enumerated."""

import functools
from typing import NamedTuple

import numpy as np

from ...core import precision
from ...core import terms as ops
from ...core.problem import judging, slack
from ...core.problem.problem import Problem
from ...core.search import Search
from ...core.solver import Status
from ...core.terms import Array
from ..kernels.tables import MaskedSums, scan_feasible

_MOST_TINY = 16
_MOST_WORK = 1 << 26
_BATCH = 4096
_MOST_FREE = 36
_INNER = 10
_MOST_ROWS = 4096
_SECONDS_PER_ENTRY = {False: 5e-10, True: 3e-9}
"""Of a table that stays as it is, and of one that is made again."""
_SECONDS_PER_TERM = 3e-9
_SECONDS_PER_CHUNK = 0.01


def is_tiny(model: Problem) -> bool:
    work = model.num_terms << min(model.size, 64)
    return model.size <= _MOST_TINY and (work <= _MOST_WORK or not model.size)


def offer_all(model: Problem, search: Search) -> Status | None:
    """For a tiny model. It needs no kernel."""
    count = 1 << model.size
    for first in range(0, count, _BATCH):
        if first and search.stopped:
            return None
        numbers = np.arange(first, min(first + _BATCH, count))
        search.offer((numbers[:, None] >> np.arange(model.size) & 1).astype(np.uint8))
    return _proof(search)


class _Slack(NamedTuple):
    """A number that is `slope` times what its equation lacks, and costs `cost` for each unit."""

    row: int
    bits: Array
    weights: Array
    slope: float
    cost: float


def _slacks(model: Problem) -> list[_Slack]:
    """Those that are in no product, and whose cost can be moved to the other bits exactly."""
    costs = model.sign * ops.linear_weights(model.objective.blocks, model.size)
    multiplied = np.zeros(model.size, bool)
    for factors in (*model.rows.products, *(block.rows for block in model.objective.blocks)):
        multiplied[factors] |= factors.shape[1] > 1
    found, reach = [], model.objective.magnitudes.sum()
    whole = precision.is_whole(model.objective.magnitudes).all()
    for row, number, slope in slack.absorbers(model.rows, model.digits):
        bits, weights = map(np.array, number)
        cost = costs[bits[weights.argmin()]]
        moved = abs(cost) * np.abs(model.rows.row(row)[1]).sum()
        exact = not cost or (whole and reach + moved < precision.EXACT)
        plain = not multiplied[bits].any() and (costs[bits] == cost * weights).all()
        if abs(slope) == 1 and plain and exact:
            found.append(_Slack(row, bits, weights, slope, cost))
            reach += moved
    return found


class ModelEnumeration:
    @classmethod
    def plan(
        cls, model: Problem, seconds: float, every_answer: bool = False
    ) -> "ModelEnumeration | None":
        """None if it would take one core more than about `seconds`.

        Plain bits of slack can spell a value in two ways, and for `every_answer` both count.
        """
        slacks = _slacks(model)
        if every_answer:
            integers = [bits for bits, _ in model.digits]
            slacks = [each for each in slacks if each.bits.tolist() in integers]
        free = model.size - sum(len(each.bits) for each in slacks)
        if free > _MOST_FREE or len(model.rows) > _MOST_ROWS:
            return None
        made = cls(model, slacks)
        return made if made.seconds <= seconds else None

    def __init__(self, model: Problem, slacks: list[_Slack]) -> None:
        self._model, self._slacks, self._cut_short = model, slacks, False
        self._free = np.setdiff1d(np.arange(model.size), [v for s in slacks for v in s.bits])
        self._width = min(len(self._free), _INNER)
        self.codes = 1 << (len(self._free) - self._width)
        self._terms, self._limits = self._sums()
        entry = sum(_SECONDS_PER_ENTRY[mixed] for mixed in self._terms.mixed.tolist())
        self._seconds_each = entry * 2**self._width + _SECONDS_PER_TERM * len(self._terms.weights)
        self.seconds = self.codes * self._seconds_each
        """A rough cost on one core."""

    def _sums(self) -> tuple[MaskedSums, Array]:
        """The rows and then the objective, in the free bits; and the rows' limits."""
        model, rows = self._model, self._model.rows
        bit = np.zeros(model.size, np.int64)
        bit[self._free] = 1 << np.arange(len(self._free))
        columns = np.concatenate([bit, *(bit[factors].sum(axis=1) for factors in rows.products)])
        sums = [(columns[at], weights) for at, weights in map(rows.row, range(len(rows)))]
        costs = [(bit[b.rows].sum(axis=1), model.sign * b.weights) for b in model.objective.blocks]
        limits = np.column_stack([rows.lower, rows.upper])
        for each in self._slacks:
            masks, weights = sums[each.row]
            costs.append((masks, -each.cost * each.slope * weights))
            side = rows.lower[each.row]
            limits[each.row] = sorted([side, side - each.slope * each.weights.sum()])
        masks, weights = map(np.concatenate, zip((bit[:0], []), *sums, *costs, strict=True))
        starts = np.cumsum([0, *(len(row[0]) for row in sums), sum(len(c[0]) for c in costs)])
        weights[masks == 0] = 0  # These are the slack's own terms.
        outer, inner = np.divmod(masks, 1 << self._width)
        mixed = np.diff(np.cumsum(np.append(0, (outer > 0) & (inner > 0)))[starts]) > 0
        return MaskedSums(starts, outer, inner, weights, mixed), limits

    def _states(self, numbers: Array) -> Array:
        states, rows = np.zeros((len(numbers), self._model.size), np.uint8), self._model.rows
        states[:, self._free] = numbers[:, None] >> np.arange(len(self._free)) & 1
        lacks = rows.lower - rows.sums(states)
        for each in self._slacks:
            left = each.slope * lacks[:, each.row]
            for at in np.argsort(-each.weights):
                states[:, each.bits[at]] = wanted = each.weights[at] <= left
                left -= wanted * each.weights[at]
        return states

    def states_at(self, code: int) -> Array:
        """A code is a state of the outer bits, and stands for all those of the inner."""
        return self._states(code << self._width | np.arange(1 << self._width))

    def best_among(self, codes: range, search: Search | None = None) -> Array | None:
        """None if no state is feasible."""
        best = scan_feasible(self._terms, self._limits, self._width, codes.start, len(codes))
        if best < 0:
            return None
        state = self._states(np.array([best]))[0]
        if not self._model.broken(state):
            return np.asarray(state)
        # The limits of a row that is not whole are a little wide, so look again, more closely.
        if search and search.stopped:
            self._cut_short = True
            return None
        if len(codes) == 1:
            states = self.states_at(codes.start)
        else:
            middle = len(codes) // 2
            halves = (self.best_among(half, search) for half in (codes[:middle], codes[middle:]))
            states = np.array([state, *(half for half in halves if half is not None)])
        scores = judging.scores(self._model, states)
        return states[scores.best] if scores.feasible.any() else None

    def run(self, search: Search) -> Status | None:
        chunks = range(0, self.codes, max(1, int(_SECONDS_PER_CHUNK / self._seconds_each)))
        todo, done = iter(chunks), []

        def work() -> None:
            for first in todo:
                state = self.best_among(range(first, min(first + chunks.step, self.codes)), search)
                if state is not None:
                    search.offer(state, rank=first)
                done.append(first)
                if search.stopped:
                    return

        search.offer(self._states(np.zeros(1, int)))
        search.in_threads(work)
        return _proof(search) if len(done) == len(chunks) and not self._cut_short else None


def _proof(search: Search) -> Status:
    return "infeasible" if search.best.distance else "optimal"


@functools.cache
def load() -> None:
    nothing = np.zeros(2, np.int64)
    terms = MaskedSums(nothing, nothing, nothing, np.zeros(2), np.zeros(1, bool))
    scan_feasible(terms, np.zeros((0, 2)), 1, 0, 1)
