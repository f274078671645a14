"""An order of elimination that keeps the tables small, for `elimination.py`.

Eliminating a variable joins all its neighbours to each other, and the new edges are its *fill*. The
standard min-fill heuristic always takes the variable of least fill next. It is tried once as it is,
and then again with noise on its scores, while that seems worth the work.
"""

import heapq
import itertools
import math
import random

import numpy as np

from ...core.terms.bare_polynomial import BarePolynomial

Order = list[tuple[int, set[int]]]
"""The variables in the order in which they go, each with its neighbours at that time."""

_NEAR_MISS = 64
"""An order with over so many times the allowed entries ends the attempts, as a lost cause."""
_QUICK_ENTRIES = 1 << 22
"""Once no more entries than these are allowed or needed, a better order would save little."""
_MOST_ATTEMPTS = 64
"""The most orders that are tried."""
_EXTRA_WIDTH = 4
"""An attempt may go so far past the allowed width. That tells a near miss, which is worth more
tries, from a lost cause."""
_NOISE = 0.2
"""The most by which a later attempt raises a variable's fill at random, as a share of it."""
_FREE_WORK_A_STEP = 20
"""The work for each eliminated variable that does not count against an attempt's budget."""


def table_entries(order: Order) -> int:
    """Count the entries of all the tables that an elimination in this order makes."""
    return sum(2 << len(neighbours) for _, neighbours in order)


def find_order(problem: BarePolynomial, max_width: int, most_entries: float) -> Order | None:
    """Find the best of several least-fill orders, or return None if none keeps to both limits.

    No variable may go with over `max_width` neighbours, and all tables together must have fewer
    than `most_entries`.
    """
    graph = _graph(problem, max_width)
    if graph is None:
        return None
    best = None
    work = 0
    chance = random.Random(0)
    budget = min(max(most_entries / 100, 2e4), 1.5e6)  # Planning costs a part of what it saves.
    for attempt in range(_MOST_ATTEMPTS):
        copy = [set(neighbours) for neighbours in graph]
        order, spent = _least_fill(copy, max_width + _EXTRA_WIDTH, budget, chance, attempt > 0)
        work += spent
        if order is None:
            break
        entries = table_entries(order)
        if entries > _NEAR_MISS * most_entries:
            break
        if entries < most_entries and all(len(near) <= max_width for _, near in order):
            best = order
            most_entries = entries
        if work > budget or most_entries <= _QUICK_ENTRIES:
            break
    return best


def _graph(problem: BarePolynomial, max_width: int) -> list[set[int]] | None:
    """Give each variable's neighbours: the variables with which it shares a term.

    Return None where counting shows that no order can do, since each step removes only so many
    terms and edges.
    """
    size = problem.size
    if any(b.size > size * math.comb(max_width, b.degree - 1) for b in problem.blocks):
        return None
    edges = np.empty(0, np.int64)
    for rows, _ in problem.blocks:
        for a, b in itertools.combinations(range(rows.shape[1]), 2):
            # An edge is one number, so that sorting brings its repeats together.
            new_edges = rows[:, a].astype(np.int64) * size + rows[:, b]
            edges = np.sort(np.concatenate([edges, new_edges]))
            edges = edges[np.diff(edges, prepend=-1) > 0]
            if len(edges) > size * max_width:
                return None
    graph: list[set[int]] = [set() for _ in range(size)]
    for a, b in zip((edges // size).tolist(), (edges % size).tolist(), strict=True):
        graph[a].add(b)
        graph[b].add(a)
    return graph


def _least_fill(
    graph: list[set[int]], max_width: int, budget: float, chance: random.Random, shaken: bool
) -> tuple[Order | None, int]:
    """Eliminate the variable of least fill again and again, which uses `graph` up.

    Return the order and the work done. The order is None if the `budget` of work runs out, or if
    all variables that are left have over `max_width` neighbours. With `shaken`, the scores get
    noise.
    """
    heap: list[tuple[float, int]] = []
    scores: dict[int, float] = {}
    order: Order = []
    work = 0

    def rate(v: int) -> None:
        """Score a variable afresh. Its older entries stay in the heap, and are passed over."""
        nonlocal work
        scores.pop(v, None)
        near = graph[v]
        if len(near) > max_width:
            return
        work += len(near) + 1
        fill = sum(len(near - graph[u]) - 1 for u in near)
        if shaken:
            scores[v] = fill * (1 + _NOISE * chance.random()) + chance.random()
        else:
            scores[v] = fill
        heapq.heappush(heap, (scores[v], v))

    for v in range(len(graph)):
        rate(v)
    while heap and work < budget + _FREE_WORK_A_STEP * len(order):
        score, v = heapq.heappop(heap)
        if scores.get(v) != score:
            continue
        del scores[v]
        near = graph[v]
        order.append((v, near))
        for u in near:
            graph[u] |= near
            graph[u] -= {u, v}
        for u in sorted(near):
            rate(u)
    if len(order) < len(graph):
        return None, work
    return order, work
