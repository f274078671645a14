"""A proof by trying every state of a small model, for the steps `table` and `proof` of `auto`.

A tiny model has all its states scored, by `offer_all`. A larger one gets a `ModelEnumeration`, in
which slack is worked out from its equation, and only the other, *free* bits are enumerated. As in
`enumeration.py`, the first few of those are *inner*, and a *code* is a state of the *outer* ones.
"""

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
"""The most bits of a tiny model."""
_MOST_WORK = 1 << 26
"""The most states times terms of a tiny model."""
_BATCH = 4096
"""The number of a tiny model's states that are scored between two looks at the clock."""
_MOST_FREE = 36
"""The most free bits for which an enumeration is laid out and forecast at all."""
_INNER = 10
"""The number of inner bits. Each row has a table of its sums at all their states."""
_MOST_ROWS = 4096
"""The most rows for which an enumeration is laid out, since each needs such a table."""
_SECONDS_PER_ENTRY = {False: 5e-10, True: 3e-9}
"""The forecast cost of an entry for each code, by whether its table has to be made again. That is
so for a sum with a product of inner and outer bits."""
_SECONDS_PER_TERM = 3e-9
"""The forecast cost of a term for each code."""
_SECONDS_PER_CHUNK = 0.01
"""The forecast time of one call of the kernel. Limits are seen only between calls."""


def is_tiny(model: Problem) -> bool:
    """Say whether a model is so small that all its states can simply be scored."""
    work = model.num_terms << min(model.size, 64)
    return model.size <= _MOST_TINY and (work <= _MOST_WORK or not model.size)


def offer_all(model: Problem, search: Search) -> Status | None:
    """Offer every state of a tiny model, which needs no kernel. Return None if time runs out."""
    count = 1 << model.size
    for first in range(0, count, _BATCH):
        if first and search.stopped:
            return None
        numbers = np.arange(first, min(first + _BATCH, count))
        states = (numbers[:, None] >> np.arange(model.size)) & 1
        search.offer(states.astype(np.uint8))
    return _proof(search)


class _Slack(NamedTuple):
    """A number that is `slope` times what its equation lacks, and costs `cost` for each unit."""

    row: int
    bits: Array
    weights: Array
    slope: float
    cost: float


def _slacks(model: Problem) -> list[_Slack]:
    """Find the slack that need not be enumerated.

    Such slack is in no product, and its cost can be moved to its equation's other bits exactly.
    """
    costs = model.sign * ops.linear_weights(model.objective.blocks, model.size)
    multiplied = np.zeros(model.size, bool)
    for factors in (*model.rows.products, *(block.rows for block in model.objective.blocks)):
        multiplied[factors] |= factors.shape[1] > 1
    slacks = []
    reach = model.objective.magnitudes.sum()
    is_whole = precision.is_whole(model.objective.magnitudes).all()
    for row, number, slope in slack.absorbers(model.rows, model.digits):
        bits, weights = map(np.array, number)
        cost = costs[bits[weights.argmin()]]
        moved_cost = abs(cost) * np.abs(model.rows.row(row)[1]).sum()
        stays_exact = not cost or (is_whole and reach + moved_cost < precision.EXACT)
        is_linear = not multiplied[bits].any() and (costs[bits] == cost * weights).all()
        if abs(slope) == 1 and is_linear and stays_exact:
            slacks.append(_Slack(row, bits, weights, slope, cost))
            reach += moved_cost
    return slacks


class ModelEnumeration:
    """The enumeration of one model's free bits, with its slack worked out from them."""

    @classmethod
    def plan(
        cls, model: Problem, seconds: float, every_answer: bool = False
    ) -> "ModelEnumeration | None":
        """Plan an enumeration, or return None if it would take one core over about `seconds`.

        Plain bits of slack can spell a value in two ways, and for `every_answer` both count.
        """
        slacks = _slacks(model)
        if every_answer:
            integers = [bits for bits, _ in model.digits]
            slacks = [number for number in slacks if number.bits.tolist() in integers]
        free = model.size - sum(len(number.bits) for number in slacks)
        if free > _MOST_FREE or len(model.rows) > _MOST_ROWS:
            return None
        enumeration = cls(model, slacks)
        return enumeration if enumeration.seconds <= seconds else None

    def __init__(self, model: Problem, slacks: list[_Slack]) -> None:
        self._model = model
        self._slacks = slacks
        self._cut_short = False
        slack_bits = [bit for number in slacks for bit in number.bits]
        self._free = np.setdiff1d(np.arange(model.size), slack_bits)
        self._width = min(len(self._free), _INNER)
        self.codes = 1 << (len(self._free) - self._width)
        self._terms, self._limits = self._sums()
        entry_seconds = sum(_SECONDS_PER_ENTRY[mixed] for mixed in self._terms.mixed.tolist())
        self._seconds_per_code = entry_seconds * 2**self._width + _SECONDS_PER_TERM * len(
            self._terms.weights
        )
        self.seconds = self.codes * self._seconds_per_code
        """A rough cost on one core."""

    def _sums(self) -> tuple[MaskedSums, Array]:
        """Write the rows and then the objective as sums over the free bits.

        The second result has each row's lower and upper limit, in an array of shape (rows, 2). An
        equation with slack becomes the range that its slack can make up for.
        """
        model = self._model
        rows = model.rows
        # A term is a mask of its free bits. Each sum is a pair of arrays: masks and weights.
        bit = np.zeros(model.size, np.int64)
        bit[self._free] = 1 << np.arange(len(self._free))
        product_masks = [bit[factors].sum(axis=1) for factors in rows.products]
        column_masks = np.concatenate([bit, *product_masks])
        sums = []
        for row in range(len(rows)):
            columns, weights = rows.row(row)
            sums.append((column_masks[columns], weights))
        costs = [
            (bit[block.rows].sum(axis=1), model.sign * block.weights)
            for block in model.objective.blocks
        ]

        limits = np.column_stack([rows.lower, rows.upper])
        for number in self._slacks:
            masks, weights = sums[number.row]
            costs.append((masks, -number.cost * number.slope * weights))
            side = rows.lower[number.row]
            limits[number.row] = sorted([side, side - number.slope * number.weights.sum()])

        no_terms = (bit[:0], np.empty(0))  # So that there is always something to concatenate.
        masks, weights = map(np.concatenate, zip(no_terms, *sums, *costs, strict=True))
        row_lengths = [len(row_masks) for row_masks, _ in sums]
        objective_length = sum(len(cost_masks) for cost_masks, _ in costs)
        starts = np.cumsum([0, *row_lengths, objective_length])
        weights[masks == 0] = 0  # These are the slack's own terms.
        outer, inner = np.divmod(masks, 1 << self._width)
        is_mixed_term = (outer > 0) & (inner > 0)
        mixed_before = np.cumsum(np.append(0, is_mixed_term))
        mixed = np.diff(mixed_before[starts]) > 0
        return MaskedSums(starts, outer, inner, weights, mixed), limits

    def _states(self, numbers: Array) -> Array:
        """Turn numbers whose bits are the free bits into 0/1 states, with the slack filled in."""
        rows = self._model.rows
        states = np.zeros((len(numbers), self._model.size), np.uint8)
        states[:, self._free] = (numbers[:, None] >> np.arange(len(self._free))) & 1
        lacks = rows.lower - rows.sums(states)
        for number in self._slacks:
            unspelt = number.slope * lacks[:, number.row]
            for digit in np.argsort(-number.weights):
                fits = number.weights[digit] <= unspelt
                states[:, number.bits[digit]] = fits
                unspelt -= fits * number.weights[digit]
        return states

    def states_at(self, code: int) -> Array:
        """Give all the 0/1 states under one code, a row for each state of the inner bits."""
        return self._states((code << self._width) | np.arange(1 << self._width))

    def best_among(self, codes: range, search: Search | None = None) -> Array | None:
        """Find the best feasible 0/1 state under these codes, or return None if there is none.

        None is also returned if `search` stops during a closer look, and `run` then claims nothing.
        """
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
        """Offer the best state of each chunk of codes. Return the proof, if all were done."""
        codes_per_chunk = max(1, int(_SECONDS_PER_CHUNK / self._seconds_per_code))
        chunks = range(0, self.codes, codes_per_chunk)
        todo = iter(chunks)  # All threads draw from this one iterator.
        done = []

        def work() -> None:
            for first in todo:
                codes = range(first, min(first + codes_per_chunk, self.codes))
                state = self.best_among(codes, search)
                if state is not None:
                    search.offer(state, rank=first)
                done.append(first)
                if search.stopped:
                    return

        search.offer(self._states(np.zeros(1, int)))
        search.in_threads(work)
        is_complete = len(done) == len(chunks) and not self._cut_short
        return _proof(search) if is_complete else None


def _proof(search: Search) -> Status:
    """Give the status of a search that has been offered the best of all states."""
    return "infeasible" if search.best.distance else "optimal"


@functools.cache
def load() -> None:
    """Compile the kernel, by calling it on an empty model."""
    nothing = np.zeros(2, np.int64)
    terms = MaskedSums(nothing, nothing, nothing, np.zeros(2), np.zeros(1, bool))
    scan_feasible(terms, np.zeros((0, 2)), 1, 0, 1)
