"""Variable elimination: exact at any size, where no variable is left with many neighbours.

This is the textbook method of bucket elimination. The variables go one at a time, in an order from
`ordering.py`. All that depends on a variable is summed into one table over it and its neighbours.
For each state of the neighbours the better value of the variable is noted, and the lower cost is
passed on as a *message*, a table over the neighbours alone. At the end the notes are read in
reverse, which gives a best state. `solver.py` chooses between this and enumeration.
"""

import math
from collections import defaultdict

import numpy as np

from ...core.search import Search
from ...core.terms import Array, Block
from ...core.terms.bare_polynomial import BarePolynomial
from ..kernels.tables import add_message, evaluate
from .ordering import Order, find_order, table_entries

MAX_WIDTH = 25
"""The most neighbours that a variable may have when it goes. Its table then takes 512 MB."""

_MOST_ENTRIES = 1 << 30
"""The most entries in all tables together, however much time there is."""
_SECONDS_PER_ENTRY = 1.2e-8
"""The forecast cost of one entry of a table."""
_SECONDS_PER_STEP = 6e-5
"""The forecast fixed cost of eliminating one variable."""
_TELLING_ENTRIES = 1 << 22
"""Fewer entries than these say nothing of the pace, as each step's fixed cost outweighs them."""

_Choice = tuple[int, Array, Array]
"""A variable, its neighbours, and its better value at each of their states, as packed bits."""


class Elimination:
    """A proof by eliminating one polynomial's variables in a given order."""

    @classmethod
    def plan(cls, problem: BarePolynomial, seconds: float = math.inf) -> "Elimination | None":
        """Plan an elimination, or return None if no order is found that fits about `seconds`."""
        if problem.size * _SECONDS_PER_STEP > seconds:
            return None
        most_entries = min(_MOST_ENTRIES, seconds / _SECONDS_PER_ENTRY)
        order = find_order(problem, MAX_WIDTH, most_entries)
        return None if order is None else cls(problem, order)

    def __init__(self, problem: BarePolynomial, order: Order) -> None:
        self._problem = problem
        self._order = order
        self.seconds = _SECONDS_PER_ENTRY * table_entries(order) + _SECONDS_PER_STEP * len(order)
        """A rough cost on one core, to choose a method by."""

    def run(self, search: Search) -> bool:
        """Offer a minimum to the search. Return False if time ran out before one was found."""
        problem = self._problem
        turn = np.empty(problem.size, np.int64)
        turn[[v for v, _ in self._order]] = np.arange(problem.size)
        buckets = self._buckets(turn)
        messages: dict[int, list[tuple[Array, Array]]] = defaultdict(list)
        bit = np.zeros(problem.size, np.int64)  # Each variable's bit in the present table's index.
        choices: list[_Choice] = []
        started = search.elapsed
        done = 0
        for now, (v, neighbours) in enumerate(self._order):
            # A step cannot be stopped, so none begins that would end late at the pace so far.
            entries = 2 << len(neighbours)
            pace = (search.elapsed - started) / max(done, _TELLING_ENTRIES)
            if search.stopped or pace * entries > search.remaining:
                return False
            done += entries
            # The variable that goes is the top bit, so its two halves lie apart.
            rest = np.array(sorted(neighbours, key=turn.__getitem__, reverse=True), np.int64)
            bit[rest] = np.arange(len(rest))
            bit[v] = len(rest)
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
            if len(rest):  # The message waits for the neighbour that goes first.
                messages[rest[-1]].append((rest, np.minimum(off, on)))
        search.offer(_read_back(choices, problem.size))
        return True

    def _buckets(self, turn: Array) -> dict[int, list[Block]]:
        """Group the terms under the turn of whichever of their variables goes first.

        `turn` has each variable's place in the order.
        """
        buckets = defaultdict(list)
        for block in self._problem.blocks:
            first = turn[block.rows].min(axis=1)
            order = np.argsort(first, kind="stable")
            turns, starts = np.unique(first[order], return_index=True)
            for now, which in zip(turns.tolist(), np.split(order, starts[1:]), strict=True):
                buckets[now].append(block.take(which))
        return buckets


def _read_back(choices: list[_Choice], size: int) -> Array:
    """Give the best 0/1 state, by setting the variables from the last that went to the first."""
    state = np.zeros(size, np.int64)
    for v, neighbours, packed in reversed(choices):
        index = int((state[neighbours] << np.arange(len(neighbours))).sum())
        byte, bit = divmod(index, 8)
        state[v] = (packed[byte] >> bit) & 1
    return state.astype(np.uint8)
