"""How good a batch of samples is, judged by its best few.

The fit of penalties compares its settings by this `Merit`, and `audition.py` its QUBOs.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.scores import Scores
from ...core.terms import Array

_BEST_SHARE = 0.05
"""A batch is as good as the mean of its best samples, which are this share of it."""
_FEWEST_BEST = 6
"""At least so many samples count as the best."""


class Merit(NamedTuple):
    """The quality of a batch. Merits compare as tuples, and the lower is the better."""

    lacking: float
    """The share of the best samples that is not feasible."""
    value: float
    """The mean objective, to be minimised, of those best samples that are feasible.

    If there is none, it is the mean distance from feasible of the nearest samples.
    """
    broken_share: float
    """The share of all the samples that is not feasible."""

    @property
    def feasible_share(self) -> float:
        return 1 - self.broken_share


def merit_of(scores: Scores) -> tuple[Merit, Array]:
    """Give a batch's merit, and the places of those best samples that are feasible."""
    count = max(_FEWEST_BEST, math.ceil(_BEST_SHARE * len(scores.distances)))
    best = np.argsort(scores.energies)[:count]
    feasible_best = best[scores.feasible[best]]
    if len(feasible_best):
        value = scores.objectives[feasible_best].mean()
    else:
        value = np.sort(scores.distances)[:count].mean()
    lacking = 1 - len(feasible_best) / len(best)
    return Merit(lacking, float(value), float(1 - scores.feasible.mean())), feasible_best
