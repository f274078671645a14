"""How good a batch of samples is."""

import math
from typing import NamedTuple

import numpy as np

from ...core.scores import Scores
from ...core.terms import Array

_BEST_SHARE, _FEWEST_BEST = 0.05, 6
"""A batch is as good as the mean of its best samples: this share of them, or so many."""


class Merit(NamedTuple):
    """The lower is the better."""

    lacking: float
    """Of the best samples, the share that is not feasible."""
    value: float
    """Their mean objective, to be minimised; if none is feasible, their mean distance from that."""
    broken_share: float

    @property
    def feasible_share(self) -> float:
        return 1 - self.broken_share


def merit_of(scores: Scores) -> tuple[Merit, Array]:
    """With the places of those best samples that are feasible."""
    count = max(_FEWEST_BEST, math.ceil(_BEST_SHARE * len(scores.distances)))
    best = np.argsort(scores.energies)[:count]
    found, nearest = best[scores.feasible[best]], np.sort(scores.distances)[:count]
    value = float(scores.objectives[found].mean() if len(found) else nearest.mean())
    return Merit(1 - len(found) / len(best), value, float(1 - scores.feasible.mean())), found
