"""Variable elimination: exact at any size, where no variable is left with many neighbours."""

import math
from collections import defaultdict

import numpy as np

from ...core.search import Search
from ...core.terms import Array, Block
from ...core.terms.bare_polynomial import BarePolynomial
from ..kernels.tables import add_message, evaluate
from .ordering import Order, find_order, table_entries

MAX_WIDTH = 25
"""Most neighbours at one step. Its table then takes 512 MB."""

_MOST_ENTRIES = 1 << 30
_SECONDS_PER_ENTRY = 1.2e-8
_SECONDS_PER_STEP = 6e-5
_TELLING_ENTRIES = 1 << 22
"""Fewer than these say nothing of the pace, as each step's fixed cost then outweighs them."""


class Elimination:
    @classmethod
    def plan(cls, problem: BarePolynomial, seconds: float = math.inf) -> "Elimination | None":
        if problem.size * _SECONDS_PER_STEP > seconds:
            return None
        order = find_order(problem, MAX_WIDTH, min(_MOST_ENTRIES, seconds / _SECONDS_PER_ENTRY))
        return None if order is None else cls(problem, order)

    def __init__(self, problem: BarePolynomial, order: Order) -> None:
        self._problem, self._order = problem, order
        self.seconds = _SECONDS_PER_ENTRY * table_entries(order) + _SECONDS_PER_STEP * len(order)
        """A rough cost on one core, to choose a method by."""

    def run(self, search: Search) -> bool:
        """Whether it got to the end."""
        problem = self._problem
        turn = np.empty(problem.size, np.int64)
        turn[[v for v, _ in self._order]] = np.arange(problem.size)
        buckets = self._buckets(turn)
        messages: dict[int, list[tuple[Array, Array]]] = defaultdict(list)
        bit, choices = np.zeros(problem.size, np.int64), []
        started, done = search.elapsed, 0
        for now, (v, neighbours) in enumerate(self._order):
            # A step cannot be stopped, so none begins that would end late at the pace so far.
            entries = 2 << len(neighbours)
            pace = (search.elapsed - started) / max(done, _TELLING_ENTRIES)
            if search.stopped or pace * entries > search.remaining:
                return False
            done += entries
            # The variable that goes is the top bit, so its two halves lie apart.
            rest = np.array(sorted(neighbours, key=turn.__getitem__, reverse=True), np.int64)
            bit[rest], bit[v] = np.arange(len(rest)), len(rest)
            table = np.zeros(2 << len(rest))
            for rows, weights in buckets.pop(now, []):
                table[(1 << bit[rows]).sum(axis=1)] = weights
            evaluate(table, problem.domain == "spin")
            for scope, message in messages.pop(v, []):
                places = np.zeros(len(rest) + 1, np.int64)
                places[bit[scope]] = 1 << np.arange(len(scope))
                add_message(table, message, places)
            off, on = table.reshape(2, -1)
            choices.append((v, rest, np.packbits(on < off, bitorder="little")))
            if len(rest):
                messages[rest[-1]].append((rest, np.minimum(off, on)))
        state = np.zeros(problem.size, np.int64)
        for v, rest, choice in reversed(choices):
            at = int((state[rest] << np.arange(len(rest))).sum())
            state[v] = choice[at >> 3] >> (at & 7) & 1
        search.offer(state.astype(np.uint8))
        return True

    def _buckets(self, turn: Array) -> dict[int, list[Block]]:
        """The terms, under the turn of whichever of their variables goes first."""
        buckets = defaultdict(list)
        for block in self._problem.blocks:
            first = turn[block.rows].min(axis=1)
            order = np.argsort(first, kind="stable")
            turns, starts = np.unique(first[order], return_index=True)
            for now, which in zip(turns.tolist(), np.split(order, starts[1:]), strict=True):
                buckets[now].append(block.take(which))
        return buckets
