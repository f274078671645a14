"""Every state of up to 32 variables, in Gray-code order."""

import numpy as np

from ...core.search import Search
from ...core.terms import Array
from ...core.terms.bare_polynomial import BarePolynomial
from ..kernels.tables import scan
from .tabulation import used_variables

MAX_VARIABLES = 32
_INNER = 11
_WORK_PER_CHUNK = 1 << 24


class Enumeration:
    @classmethod
    def plan(cls, problem: BarePolynomial) -> "Enumeration | None":
        used = used_variables(problem)
        return cls(problem, used) if len(used) <= MAX_VARIABLES else None

    def __init__(self, problem: BarePolynomial, used: Array) -> None:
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
        self.codes = 1 << len(holders)
        step = (width << width) // 4 + 8 * max(map(len, holders), default=0)
        self._chunk = max(8, _WORK_PER_CHUNK // max(step, 1))
        self.seconds = 4e-10 * step * self.codes
        """A rough cost on one core, to choose a method by."""

    def _states(self, numbers: Array) -> Array:
        states = np.zeros((len(numbers), self._problem.size), np.uint8)
        states[:, self._used] = numbers[:, None] >> np.arange(len(self._used)) & 1
        return states

    def best_among(self, codes: range) -> Array:
        """A code is a state of the outer variables, and stands for all those of the inner."""
        spin = self._problem.domain == "spin"
        best = scan(*self._arrays, self._width, spin, codes.start, len(codes))
        return np.asarray(self._states(np.array([best]))[0])

    def states_at(self, code: int) -> Array:
        return self._states((code ^ code >> 1) << self._width | np.arange(1 << self._width))

    def run(self, search: Search) -> bool:
        """Whether it got to the end."""
        chunks = range(0, self.codes, self._chunk)
        todo, done = iter(chunks), []

        def work() -> None:
            for first in todo:
                codes = range(first, min(first + self._chunk, self.codes))
                search.offer(self.best_among(codes), rank=first)
                done.append(first)
                if search.stopped:
                    return

        search.in_threads(work)
        return len(done) == len(chunks)
