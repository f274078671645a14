"""The best distinct states of a search, and how many runs ended at each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .scores import WORST, Score, Scores
from .terms import Array

MOST_ANSWERS = 100


class Tallied(NamedTuple):
    score: Score
    packed: bytes
    runs: int


class Tally:
    """A state that drops out can never come back, so the counts of those that stay are whole."""

    def __init__(self, back: Callable[[Array], Array]) -> None:
        """`back` gives the problem's own states, so that ancillas make no difference."""
        self._back, self._worst = back, WORST
        self._counts: dict[tuple[float, float, bytes], int] = {}

    def add(self, states: Array, scores: Scores, each: int) -> None:
        (distances, objectives), worst = scores, self._worst
        as_near = (distances == worst.distance) & (objectives <= worst.objective)
        good = as_near | (distances < worst.distance)
        packed = map(bytes, np.packbits(self._back(states[good]) != 0, axis=1))
        for key in zip(distances[good].tolist(), objectives[good].tolist(), packed, strict=True):
            self._counts[key] = self._counts.get(key, 0) + each
        if len(self._counts) > 2 * MOST_ANSWERS:
            self._counts = dict(sorted(self._counts.items())[:MOST_ANSWERS])
            self._worst = self.best()[-1].score

    def best(self) -> list[Tallied]:
        return [
            Tallied(Score(distance, objective), packed, runs)
            for (distance, objective, packed), runs in sorted(self._counts.items())[:MOST_ANSWERS]
        ]
