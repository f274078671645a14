"""What a solve gives back."""

import itertools
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.algebra.labels import Label
from ..core.algebra.model import Model, Problem
from ..core.errors import InputError
from ..core.solver import Status
from ..core.tally import MOST_ANSWERS
from ..core.terms import Array

_SHOWN = 8


@dataclass(frozen=True)
class Answer:
    energy: float
    solution: dict[Label, int]
    count: int
    """How many runs ended there, and 1 if it was met in some other way."""
    feasible: bool


@dataclass(frozen=True, repr=False)
class Result:
    """Energies are those of the original problem, in its own sense. Without an answer, None."""

    energy: float | None
    status: Status
    message: str
    seconds: float
    """Of solving alone."""
    build_seconds: float
    reduce_seconds: float
    samples: int
    bound: float | None
    gap: float | None
    exact_reduction: bool
    broken_share: float | None
    """The share of samples in which an ancilla was wrong."""
    solution: dict[Label, int] | None
    energies: Array
    """One value per run."""
    trace: list[tuple[float, float]]
    """Each improvement, as (seconds, energy)."""
    calls: int | None = None
    """Of a dimod sampler, or of any solver on the route `subproblems`."""
    solver_share: float | None = None
    """On that route, the share of the time that was the solver's and not the host's."""
    violated: list[str] = field(default_factory=list)
    """The names of the constraints that the answer breaks."""
    feasible_share: float | None = None
    """For a model, the share of the runs that were feasible."""
    _problem: Problem | None = None
    _tallied: list[tuple[float, bytes, int]] = field(default_factory=list)

    @property
    def feasible(self) -> bool:
        """Whether there is an answer that keeps every constraint and hard clause."""
        if self.energy is None or self.violated:
            return False
        return not broken_clauses(self.energy, self._problem.hard_weight if self._problem else None)

    def top(self, k: int) -> list[Answer]:
        """The best `k` distinct answers that the solver handed in, the feasible ones first."""
        check_top(k)
        problem, found = self._problem, dict[Any, Any]()
        if problem is None or self.solution is None:
            return []
        found[tuple(self.solution.values())] = [self.solution, 0]
        for _, packed, count in self._tallied:
            state = np.unpackbits(np.frombuffer(packed, np.uint8), count=problem.size)
            solution = problem.assignment(state)  # Two states may spell the same integers.
            found.setdefault(tuple(solution.values()), [solution, 0])[1] += count
        return [_answer(problem, *each) for each in list(found.values())[:k]]

    def __repr__(self) -> str:
        if self.solution is None:
            return f"<Result: {self.status}, no answer{f': {self.message}' * bool(self.message)}>"
        pairs = itertools.islice(self.solution.items(), _SHOWN)
        values = " ".join(f"{label}={value}" for label, value in pairs)
        more = " ..." * (len(self.solution) > _SHOWN)
        note = f"; {self.message}" * bool(self.message)
        return f"<Result: {self.status}, energy {self.energy:.12g} at {values}{more}{note}>"


def broken_clauses(energy: float | None, hard_weight: float | None) -> str:
    """What to say of a MaxSAT answer that is not feasible."""
    if hard_weight is None or energy is None or energy < hard_weight:
        return ""
    count = int(energy // hard_weight)
    return f"breaks {count} hard clause{'s' * (count > 1)}, each counted as {hard_weight:.15g}"


def check_top(k: int) -> None:
    if not isinstance(k, int | np.integer) or not 1 <= k <= MOST_ANSWERS:
        raise InputError(f"the number of answers must be from 1 to {MOST_ANSWERS}, not {k!r}")


def _answer(problem: Problem, solution: dict[Label, int], count: int) -> Answer:
    energy = problem.energy(solution)
    if isinstance(problem, Model):
        feasible = not problem.violated(solution)
    else:
        feasible = not broken_clauses(energy, problem.hard_weight)
    return Answer(energy, solution, max(count, 1), feasible)
