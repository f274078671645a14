"""A proof by trying every state of up to 32 variables, in Gray-code order.

The first few variables are *inner*, and all their states are valued at once in a table. The states
of the *outer* ones are numbered by *codes*. From one code to the next only one outer variable
flips, so only the terms that hold it change. `scan` in `kernels/tables.py` is the loop. `solver.py`
uses this for a proof, and `ranking.py` for the k best states.
"""

import numpy as np

from ...core.search import Search
from ...core.terms import Array
from ...core.terms.bare_polynomial import BarePolynomial
from ..kernels.tables import scan
from .tabulation import used_variables

MAX_VARIABLES = 32
_INNER = 11
"""The number of inner variables, whose table has an entry for each of their states."""
_WORK_PER_CHUNK = 1 << 24
"""The work in one call of the kernel. Limits and Ctrl-C are seen only between calls."""
_SECONDS_PER_WORK = 4e-10
"""The forecast cost of one unit of that work."""


class Enumeration:
    """The enumeration of one polynomial over the variables in `used`. Any others are left at 0."""

    @classmethod
    def plan(cls, problem: BarePolynomial) -> "Enumeration | None":
        """Plan an enumeration, or return None if the terms hold too many variables."""
        used = used_variables(problem)
        return cls(problem, used) if len(used) <= MAX_VARIABLES else None

    def __init__(self, problem: BarePolynomial, used: Array) -> None:
        self._problem = problem
        self._used = used
        # A term is a mask of its variables, in which the inner ones are the low bits.
        bit = np.zeros(problem.size, np.int64)
        bit[used] = 1 << np.arange(len(used))
        masks = np.concatenate([bit[block.rows].sum(axis=1) for block in problem.blocks])
        self._width = width = min(len(used), _INNER)
        outer = masks >> width
        inner = masks & ((1 << width) - 1)
        weights = np.concatenate([block.weights for block in problem.blocks])
        # For each outer variable, the terms that hold it.
        holders = [np.flatnonzero((outer >> v) & 1) for v in range(len(used) - width)]
        holder_starts = np.cumsum([0, *map(len, holders)])
        all_holders = np.concatenate([np.empty(0, np.int64), *holders])
        self._arrays = (outer, inner, weights, holder_starts, all_holders)
        self.codes = 1 << len(holders)
        """The number of states of the outer variables."""
        work_per_code = (width << width) // 4 + 8 * max(map(len, holders), default=0)
        self._chunk = max(8, _WORK_PER_CHUNK // max(work_per_code, 1))
        self.seconds = _SECONDS_PER_WORK * work_per_code * self.codes
        """A rough cost on one core, to choose a method by."""

    def _states(self, numbers: Array) -> Array:
        """Turn numbers whose bits are the used variables into 0/1 states, a row for each."""
        states = np.zeros((len(numbers), self._problem.size), np.uint8)
        states[:, self._used] = (numbers[:, None] >> np.arange(len(self._used))) & 1
        return states

    def best_among(self, codes: range) -> Array:
        """Find the best 0/1 state under these codes.

        A code is a state of the outer variables, and stands for all those of the inner.
        """
        spin = self._problem.domain == "spin"
        best = scan(*self._arrays, self._width, spin, codes.start, len(codes))
        return np.asarray(self._states(np.array([best]))[0])

    def states_at(self, code: int) -> Array:
        """Give all the 0/1 states under one code, a row for each."""
        gray_code = code ^ (code >> 1)
        return self._states((gray_code << self._width) | np.arange(1 << self._width))

    def run(self, search: Search) -> bool:
        """Offer the best state of each chunk of codes. Return whether all chunks were done."""
        chunks = range(0, self.codes, self._chunk)
        todo = iter(chunks)  # All threads draw from this one iterator.
        done = []

        def work() -> None:
            for first in todo:
                codes = range(first, min(first + self._chunk, self.codes))
                search.offer(self.best_among(codes), rank=first)
                done.append(first)
                if search.stopped:
                    return

        search.in_threads(work)
        return len(done) == len(chunks)
