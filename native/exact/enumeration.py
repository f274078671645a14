"""Every state of up to 32 variables, in Gray-code order."""

import numpy as np

from ...core.algebra.polynomial import Polynomial
from ...core.search import Search
from ..kernels.tables import scan
from .tabulation import used_variables

MAX_VARIABLES = 32
_INNER = 11
_WORK_PER_CHUNK = 1 << 24


class Enumeration:
    @classmethod
    def plan(cls, problem: Polynomial) -> "Enumeration | None":
        used = used_variables(problem)
        return cls(problem, used) if len(used) <= MAX_VARIABLES else None

    def __init__(self, problem: Polynomial, used: np.ndarray) -> None:
        self._problem, self._used = problem, used
        bit = np.zeros(problem.size, np.int64)
        bit[used] = 1 << np.arange(len(used))
        masks = np.concatenate([bit[block.rows].sum(axis=1) for block in problem.blocks])
        self._width = width = min(len(used), _INNER)
        outer = masks >> width
        holders = [np.flatnonzero(outer >> v & 1) for v in range(len(used) - width)]
        self._arrays = (
            outer,
            masks & ((1 << width) - 1),
            np.concatenate([block.weights for block in problem.blocks]),
            np.cumsum([0, *map(len, holders)]),
            np.concatenate([np.empty(0, np.int64), *holders]),
        )
        self._codes = 1 << len(holders)
        step = (width << width) // 4 + 8 * max(map(len, holders), default=0)
        self._chunk = max(8, _WORK_PER_CHUNK // max(step, 1))
        self.seconds = 4e-10 * step * self._codes
        """A rough cost on one core, to choose a method by."""

    def run(self, search: Search) -> bool:
        """Whether it got to the end."""
        chunks = range(0, self._codes, self._chunk)
        todo, found = iter(chunks), {}
        spin = self._problem.domain == "spin"

        def work() -> None:
            for first in todo:
                count = min(self._chunk, self._codes - first)
                best = scan(*self._arrays, self._width, spin, first, count)
                found[first] = state = np.zeros(self._problem.size, np.uint8)
                state[self._used] = best >> np.arange(len(self._used)) & 1
                search.offer(state, rank=first)
                if search.stopped:
                    return

        search.in_threads(work)
        return len(found) == len(chunks)
