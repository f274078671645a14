"""The best distinct states of a search, and how many runs ended at each.

A `Search` adds all that it is handed, and a result lists its best answers from the tally.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .scores import WORST, Score, Scores
from .terms import Array

MOST_ANSWERS = 100
"""The most distinct answers that a result can list."""


class Tallied(NamedTuple):
    """A distinct state, with its score and the number of runs that ended there."""

    score: Score
    packed: bytes
    """The state's bits, as `np.packbits` gives them."""
    runs: int


class Tally:
    """Counts the runs that end at each of the best states.

    A state that drops out can never come back, so the counts of those that stay are complete.

    Args:
        back: Turns the solver's states into the problem's own, so that ancillas make no difference.
    """

    def __init__(self, back: Callable[[Array], Array]) -> None:
        self._back = back
        self._worst = WORST
        """The worst score that is still counted."""
        self._counts: dict[tuple[float, float, bytes], int] = {}
        """The runs of each state, under its distance, its objective and its packed bits."""

    def add(self, states: Array, scores: Scores, each: int) -> None:
        """Count each row of `states` as `each` runs: 1 for a finished run, 0 for an incumbent."""
        distances, objectives = scores
        worst = self._worst
        as_near_and_no_worse = (distances == worst.distance) & (objectives <= worst.objective)
        good = as_near_and_no_worse | (distances < worst.distance)
        packed = map(bytes, np.packbits(self._back(states[good]) != 0, axis=1))
        for key in zip(distances[good].tolist(), objectives[good].tolist(), packed, strict=True):
            self._counts[key] = self._counts.get(key, 0) + each
        if len(self._counts) > 2 * MOST_ANSWERS:
            self._counts = dict(sorted(self._counts.items())[:MOST_ANSWERS])
            self._worst = self.best()[-1].score

    def best(self) -> list[Tallied]:
        """List up to `MOST_ANSWERS` states, the best first."""
        return [
            Tallied(Score(distance, objective), packed, runs)
            for (distance, objective, packed), runs in sorted(self._counts.items())[:MOST_ANSWERS]
        ]
