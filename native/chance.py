"""Guessing: the control that any solver has to beat."""

from dataclasses import dataclass

import numpy as np

from ..core.options import Options, option
from ..core.problem.given import GivenProblem, problem_behind
from ..core.search import Search
from ..core.terms import Array
from .base import NativeSolver, run_keys, split_mix

_COVER = 20
"""After so many guesses for each state, the best has been missed with a chance of 2e-9."""
_MOST_RUNS = 8192
_MOST_BITS = 1 << 22
_MOST_FACTORS = 1 << 25


@dataclass(frozen=True)
class RandomOptions(Options):
    runs: int | None = option(None, 1, 2**31)


class Random(NativeSolver):
    options_class = RandomOptions

    takes_models = True

    @property
    def readout(self) -> str:
        return "final"

    def build(self, problem: GivenProblem, search: Search) -> None:
        inner = problem_behind(problem)
        self.size = inner.size
        self.factors = 1 + inner.num_terms * inner.degree

    def run(self, search: Search) -> None:
        """A run is one guess. Batches are whole multiples of the 64 that are scored at once."""
        most = 64 * max(1, min(_MOST_BITS // self.size, _MOST_FACTORS // self.factors) // 64)

        def draw() -> None:
            while runs := search.claim(min(most, _MOST_RUNS)):
                search.report(self._states(run_keys(search.seed, runs)), runs.start)

        enough = _COVER << self.size if self.size <= 14 and search.time_limit else None
        search.plan(self.options.runs or enough)
        search.in_threads(draw)

    def _states(self, keys: Array) -> Array:
        words = split_mix(keys[:, None] + np.arange(-(-self.size // 64), dtype=np.uint64))
        return np.unpackbits(words.view(np.uint8), axis=1, count=self.size)
