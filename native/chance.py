"""Guessing: the control that any solver has to beat.

The solver `random` draws states uniformly, in batches, and lets the `Search` score them.
"""

from dataclasses import dataclass

import numpy as np

from ..core.options import Options, option
from ..core.problem.given import GivenProblem, problem_behind
from ..core.search import Search
from ..core.terms import Array
from .base import NativeSolver, run_keys, split_mix

_GUESSES_A_STATE = 20
"""After so many guesses for each state, the best has been missed with a chance of 2e-9."""
_MOST_COVERED_BITS = 14
"""Up to this size, guessing stops after that many guesses, and does not fill the time limit."""
_MOST_RUNS = 8192
"""The most guesses in one batch. The clock is seen only between batches."""
_MOST_BITS = 1 << 22
"""The most bits in the states of one batch, which bounds its memory."""
_MOST_FACTORS = 1 << 25
"""The most factors of terms that scoring one batch may look at, which bounds its time."""


@dataclass(frozen=True)
class RandomOptions(Options):
    """The options of the solver `random`. `runs` is the number of guesses."""

    runs: int | None = option(None, 1, 2**31)


class Random(NativeSolver):
    """The solver whose every run is one uniformly random state."""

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
        """Guess in batches, which are whole multiples of the 64 states that are scored at once."""
        fitting = min(_MOST_BITS // self.size, _MOST_FACTORS // self.factors)
        batch_size = 64 * max(1, fitting // 64)

        def draw() -> None:
            while runs := search.claim(min(batch_size, _MOST_RUNS)):
                search.report(self._states(run_keys(search.seed, runs)), runs.start)

        enough = None
        if self.size <= _MOST_COVERED_BITS and search.time_limit:
            enough = _GUESSES_A_STATE << self.size
        search.plan(self.options.runs or enough)
        search.in_threads(draw)

    def _states(self, keys: Array) -> Array:
        """Make a 0/1 state from each key, as an array of shape (keys, size)."""
        word_count = -(-self.size // 64)
        words = split_mix(keys[:, None] + np.arange(word_count, dtype=np.uint64))
        return np.unpackbits(words.view(np.uint8), axis=1, count=self.size)
