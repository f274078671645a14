"""Samples from elsewhere, scored on the problem, and repaired if that is asked for."""

from dataclasses import dataclass

import numpy as np

from ..core.problem import judging
from ..core.problem.problem import Problem
from ..core.scores import Scores
from ..core.terms import Array
from ..core.terms.labels import Label


@dataclass(frozen=True)
class Scored:
    problem: Problem
    states: Array
    """The problem's own."""
    scores: Scores

    @classmethod
    def of(cls, problem: Problem, states: Array) -> "Scored":
        return cls(problem, states, judging.scores(problem, states))

    @property
    def energies(self) -> Array:
        """The objective, in the problem's own sense."""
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
        return judging.violated(self.problem, self.states[at]) if self.scores.distances[at] else []

    def solutions(self) -> list[dict[Label, int]]:
        return [self.problem.answer(state) for state in self.states]

    def repaired(self, seed: int) -> "Scored":
        """Equal samples are repaired once."""
        from ..native.local.repair import Repair  # It brings the compiler.

        repair = Repair(self.problem, seed)
        distinct, places = np.unique(self.states, axis=0, return_inverse=True)
        found = np.array([repair(state, number) for number, state in enumerate(distinct)])
        return Scored.of(self.problem, found[places.ravel()])
