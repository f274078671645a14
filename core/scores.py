"""How good a state is: first by how far it is from feasible, and then by its objective."""

import math
from typing import NamedTuple

import numpy as np

from .terms import Array


class Score(NamedTuple):
    """The lower is the better."""

    distance: float
    """0 where it is feasible."""
    objective: float
    """As a value to minimise."""

    @property
    def energy(self) -> float:
        """Infinite where it is not feasible."""
        return math.inf if self.distance else self.objective


WORST = Score(math.inf, math.inf)


class Scores(NamedTuple):
    """Of several states."""

    distances: Array
    objectives: Array

    @property
    def feasible(self) -> Array:
        return np.asarray(self.distances == 0)

    @property
    def energies(self) -> Array:
        """Infinite where they are not feasible."""
        return np.where(self.feasible, self.objectives, np.inf)

    @property
    def best(self) -> int:
        """The first of the best."""
        return int(
            np.where(self.distances == self.distances.min(), self.objectives, np.inf).argmin()
        )

    def at(self, index: int) -> Score:
        return Score(float(self.distances[index]), float(self.objectives[index]))
