"""The k best answers of a problem that is small enough to enumerate, as `--top` lists them.

An enumeration can only find the best state under a range of codes. So the codes are split into
ranges, which wait in a heap under their best state's score. The range at the top is split again,
until single states come to the top, in order.
"""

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

_FIRST_PARTS = 512
"""The number of ranges into which all codes are split at first."""
_PARTS = 8
"""The number of ranges into which one is split when it is opened, and so scanned again."""


def best_states(problem: Problem, k: int, seconds: float) -> list[Array] | None:
    """List up to `k` best feasible 0/1 states that spell different answers, the best first.

    Return None if that would take over about `seconds` on all cores.
    """
    ordered: Iterator[Array]
    if problem.size <= MOST_TABULATED:
        numbers = np.arange(1 << problem.size)
        every = (numbers[:, None] >> np.arange(problem.size)) & 1
        ordered = (state for _, state in _in_order(problem, every.astype(np.uint8)))
    elif method := _plan(problem, seconds * available_cores()):
        ordered = _best_first(problem, method)
    else:
        return None
    by_answer: dict[tuple[int, ...], Array] = {}
    for state in ordered:
        answer = tuple(problem.assignment(state).values())
        by_answer.setdefault(answer, state)
        if len(by_answer) == k:
            break
    return list(by_answer.values())


def _plan(problem: Problem, seconds: float) -> Enumeration | ModelEnumeration | None:
    """Plan an enumeration that misses no answer, or return None if it takes over `seconds`."""
    if problem.is_model:
        return ModelEnumeration.plan(problem, seconds, every_answer=True)
    if problem.size > MAX_VARIABLES or not problem.num_terms:
        return None
    method = Enumeration(problem.objective.minimization(), np.arange(problem.size))
    return method if method.seconds <= seconds else None


def _in_order(problem: Problem, states: Array) -> Iterator[tuple[Score, Array]]:
    """Yield the feasible ones among these rows of `states` with their scores, the best first."""
    scores = judging.scores(problem, states)
    for at in np.argsort(scores.energies, kind="stable")[: scores.feasible.sum()]:
        yield scores.at(at), states[at]


def _best_first(problem: Problem, method: Enumeration | ModelEnumeration) -> Iterator[Array]:
    """Yield all feasible states in order. A range of codes is opened once its best is next.

    Of equal scores, single states come first, and then the shorter ranges.
    """
    heap: list[tuple[Score, int, int, range | Array]] = []
    serials = iter(range(2**62))

    def open_up(codes: range, count: int) -> None:
        step = -(-len(codes) // count)
        parts = [codes[first : first + step] for first in range(0, len(codes), step)]
        for part, state in zip(parts, pool.map(method.best_among, parts), strict=True):
            if state is None:
                continue
            for score, _ in _in_order(problem, state[None]):
                heapq.heappush(heap, (score, len(part), next(serials), part))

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
                    heapq.heappush(heap, (score, 0, next(serials), state))
    finally:
        pool.shutdown(cancel_futures=True)
