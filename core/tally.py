"""The best distinct states of a search, and how many runs ended at each."""

import math

import numpy as np

from .terms import Array

MOST_ANSWERS = 100


class Tally:
    """A state that drops out can never come back, so the counts of those that stay are whole."""

    def __init__(self, size: int, direct: bool) -> None:
        self.direct = direct
        """Whether the solver has the problem itself. If not, a runner-up might beat its answer."""
        self._size, self._worst = size, math.inf
        self._counts: dict[tuple[float, bytes], int] = {}

    def add(self, states: Array, scores: Array, each: int) -> None:
        good = scores <= self._worst
        packed = np.packbits(states[good, : self._size] != 0, axis=1)
        for key in zip(scores[good].tolist(), map(bytes, packed), strict=True):
            self._counts[key] = self._counts.get(key, 0) + each
        if len(self._counts) > 2 * MOST_ANSWERS:
            self._counts = dict(sorted(self._counts.items())[:MOST_ANSWERS])
            self._worst = max(self._counts)[0]

    def best(self) -> list[tuple[float, bytes, int]]:
        """Each score, packed state and count."""
        return [(*key, count) for key, count in sorted(self._counts.items())[:MOST_ANSWERS]]
