"""An order of elimination that keeps the tables small."""

import heapq
import itertools
import math
import random

import numpy as np

from ...core.terms.bare_polynomial import BarePolynomial

Order = list[tuple[int, set[int]]]
"""Each variable, with its neighbours at the time that it goes."""

_NEAR_MISS = 64
_QUICK_ENTRIES = 1 << 22


def table_entries(order: Order) -> int:
    return sum(2 << len(neighbours) for _, neighbours in order)


def find_order(problem: BarePolynomial, max_width: int, most_entries: float) -> Order | None:
    """The best of several least-fill orders, or None if none keeps to both limits."""
    graph = _graph(problem, max_width)
    if graph is None:
        return None
    best, work, chance = None, 0, random.Random(0)
    budget = min(max(most_entries / 100, 2e4), 1.5e6)  # Planning costs a part of what it saves.
    for attempt in range(64):
        # Going a little past the limit tells a near miss, worth more tries, from a lost cause.
        order, spent = _least_fill(
            [set(s) for s in graph], max_width + 4, budget, chance, attempt > 0
        )
        work += spent
        if order is None or (entries := table_entries(order)) > _NEAR_MISS * most_entries:
            break
        if entries < most_entries and all(len(near) <= max_width for _, near in order):
            best, most_entries = order, entries
        if work > budget or most_entries <= _QUICK_ENTRIES:
            break
    return best


def _graph(problem: BarePolynomial, max_width: int) -> list[set[int]] | None:
    """None where counting shows that no order can do: each step removes only so many terms."""
    size = problem.size
    if any(b.size > size * math.comb(max_width, b.degree - 1) for b in problem.blocks):
        return None
    edges = np.empty(0, np.int64)
    for rows, _ in problem.blocks:
        for a, b in itertools.combinations(range(rows.shape[1]), 2):
            edges = np.sort(
                np.concatenate([edges, rows[:, a].astype(np.int64) * size + rows[:, b]])
            )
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
    heap: list[tuple[float, int]] = []
    scores: dict[int, float] = {}
    order: Order = []
    work = 0

    def rate(v: int) -> None:
        nonlocal work
        scores.pop(v, None)
        if len(near := graph[v]) <= max_width:
            work += len(near) + 1
            fill = sum(len(near - graph[u]) - 1 for u in near)
            scores[v] = fill * (1 + 0.2 * chance.random()) + chance.random() if shaken else fill
            heapq.heappush(heap, (scores[v], v))

    for v in range(len(graph)):
        rate(v)
    while heap and work < budget + 20 * len(order):
        score, v = heapq.heappop(heap)
        if scores.get(v) != score:
            continue
        del scores[v]
        order.append((v, near := graph[v]))
        for u in near:
            graph[u] |= near
            graph[u] -= {u, v}
        for u in sorted(near):
            rate(u)
    return order if len(order) == len(graph) else None, work
