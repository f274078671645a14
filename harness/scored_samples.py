"""Scoring samples from elsewhere on the problem, and repairing them if that is asked for.

`Reduction.score` and `pubobench decode` first take their samples back through the chain, and then
score them here.
"""

from dataclasses import dataclass

import numpy as np

from ..core.problem import judging
from ..core.problem.problem import Problem
from ..core.scores import Scores
from ..core.terms import Array
from ..core.terms.labels import Label


@dataclass(frozen=True)
class Scored:
    """States of a problem, with their scores."""

    problem: Problem
    states: Array
    """A row of 0/1 for each sample, over the problem's own bits."""
    scores: Scores

    @classmethod
    def of(cls, problem: Problem, states: Array) -> "Scored":
        return cls(problem, states, judging.scores(problem, states))

    @property
    def energies(self) -> Array:
        """The objective of each sample, in the problem's own sense."""
        return np.asarray(self.problem.sign * self.scores.objectives + 0.0)

    @property
    def are_best(self) -> Array:
        """Mark the feasible samples that are as good as the best of them."""
        energies = self.scores.energies
        return np.asarray(
            self.scores.feasible & (energies <= energies.min() + self.problem.tolerance)
        )

    def mean(self, weights: Array) -> float | None:
        """Average the objective over the feasible samples. None if there is none."""
        feasible = self.scores.feasible
        if not feasible.any():
            return None
        return float(np.average(self.energies[feasible], weights=weights[feasible]))

    def violated(self, at: int) -> list[str]:
        """Name the constraints that the sample in this row breaks."""
        if not self.scores.distances[at]:
            return []
        return judging.violated(self.problem, self.states[at])

    def solutions(self) -> list[dict[Label, int]]:
        """Give each sample as values by label, with those of the fixed variables too."""
        return [self.problem.answer(state) for state in self.states]

    def repaired(self, seed: int) -> "Scored":
        """Mend and polish each sample, and score the results. Equal ones are repaired once."""
        from ..native.local.repair import Repair  # It brings the compiler.

        repair = Repair(self.problem, seed)
        distinct, places = np.unique(self.states, axis=0, return_inverse=True)
        mended = np.array([repair(state, number) for number, state in enumerate(distinct)])
        return Scored.of(self.problem, mended[places.ravel()])
