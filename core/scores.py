"""How good a state is: first by how far it is from feasible, and then by its objective.

`problem/judging.py` computes the scores, and a `Search` compares them to keep its best state.
"""

import math
from typing import NamedTuple

import numpy as np

from .terms import Array


class Score(NamedTuple):
    """The score of one state. Scores compare as tuples, and the lower is the better."""

    distance: float
    """How far the state is from feasible: 0 if it keeps every constraint."""
    objective: float
    """The objective as a value to minimise, so negated if the problem maximises."""

    @property
    def energy(self) -> float:
        """The objective if the state is feasible, and otherwise infinity."""
        return math.inf if self.distance else self.objective


WORST = Score(math.inf, math.inf)
"""The score of a search that has no state yet."""


class Scores(NamedTuple):
    """The scores of several states, with one entry for each state in both arrays."""

    distances: Array
    objectives: Array

    @property
    def feasible(self) -> Array:
        return np.asarray(self.distances == 0)

    @property
    def energies(self) -> Array:
        """The objective of each feasible state, and infinity for each other one."""
        return np.where(self.feasible, self.objectives, np.inf)

    @property
    def best(self) -> int:
        """The index of the best state, and of the first one if several are equal."""
        is_nearest = self.distances == self.distances.min()
        return int(np.where(is_nearest, self.objectives, np.inf).argmin())

    def at(self, index: int) -> Score:
        return Score(float(self.distances[index]), float(self.objectives[index]))
