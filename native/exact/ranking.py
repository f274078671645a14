"""The k best answers of a problem that is small enough to enumerate."""

import heapq
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ...core.machine.cores import available_cores
from ...core.problem import judging
from ...core.problem.problem import Problem
from ...core.scores import Score
from ...core.terms import Array
from .enumeration import MAX_VARIABLES, Enumeration
from .model_enumeration import ModelEnumeration
from .tabulation import MAX_VARIABLES as MOST_TABULATED

_FIRST_PARTS, _PARTS = 512, 8


def best_states(problem: Problem, k: int, seconds: float) -> list[Array] | None:
    """Feasible ones that spell different answers; None if that takes over about `seconds`."""
    ordered: Iterator[Array]
    if problem.size <= MOST_TABULATED:
        every = np.arange(1 << problem.size)[:, None] >> np.arange(problem.size) & 1
        ordered = (state for _, state in _in_order(problem, every.astype(np.uint8)))
    elif method := _plan(problem, seconds * available_cores()):
        ordered = _best_first(problem, method)
    else:
        return None
    found: dict[tuple[int, ...], Array] = {}
    for state in ordered:
        found.setdefault(tuple(problem.assignment(state).values()), state)
        if len(found) == k:
            break
    return list(found.values())


def _plan(problem: Problem, seconds: float) -> Enumeration | ModelEnumeration | None:
    if problem.is_model:
        return ModelEnumeration.plan(problem, seconds, every_answer=True)
    if problem.size > MAX_VARIABLES or not problem.num_terms:
        return None
    method = Enumeration(problem.objective.minimization(), np.arange(problem.size))
    return method if method.seconds <= seconds else None


def _in_order(problem: Problem, states: Array) -> Iterator[tuple[Score, Array]]:
    scores = judging.scores(problem, states)
    for at in np.argsort(scores.energies, kind="stable")[: scores.feasible.sum()]:
        yield scores.at(at), states[at]


def _best_first(problem: Problem, method: Enumeration | ModelEnumeration) -> Iterator[Array]:
    """All feasible states, in order. A range of codes is opened once its best state is next."""
    heap: list[tuple[Score, int, int, range | Array]] = []
    order = iter(range(2**62))

    def open_up(codes: range, count: int) -> None:
        step = -(-len(codes) // count)
        parts = [codes[first : first + step] for first in range(0, len(codes), step)]
        for part, state in zip(parts, pool.map(method.best_among, parts), strict=True):
            for score, _ in () if state is None else _in_order(problem, state[None]):
                heapq.heappush(heap, (score, len(part), next(order), part))

    pool = ThreadPoolExecutor(available_cores())
    try:
        open_up(range(method.codes), _FIRST_PARTS)
        while heap:
            *_, next_best = heapq.heappop(heap)
            if not isinstance(next_best, range):
                yield next_best
            elif len(next_best) > 1:
                open_up(next_best, _PARTS)
            else:
                for score, state in _in_order(problem, method.states_at(next_best.start)):
                    heapq.heappush(heap, (score, 0, next(order), state))
    finally:
        pool.shutdown(cancel_futures=True)
