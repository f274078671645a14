"""What a solve gives back."""

import itertools
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.modelling.values import value_at
from ..core.problem import judging
from ..core.problem.problem import Problem
from ..core.tally import MOST_ANSWERS, Tallied
from ..core.terms import Array
from ..core.terms.labels import Label
from .outcome import Measures

_SHOWN = 8
_RANKING_SECONDS = 10.0


@dataclass(frozen=True)
class Answer:
    energy: float
    solution: dict[Label, int]
    count: int
    """How many runs ended there, and 1 if it was met in some other way."""
    feasible: bool
    _fixed: Mapping[Label, int] = field(default_factory=dict, repr=False, compare=False)

    def value(self, expression: Any) -> Any:
        """As `Result.value`."""
        return value_at(expression, {**self._fixed, **self.solution})


class Ranking(list[Answer]):
    """Distinct answers, the best first."""

    proven = False
    """Whether no other answer is better than the last. If not, they are the best found."""

    @property
    def title(self) -> str:
        return f"the {len(self)} best{'' if self.proven else ' found'}"

    def __repr__(self) -> str:
        return f"{self.title}: {super().__repr__()}"


@dataclass(repr=False, kw_only=True)
class Result(Measures):
    reduce_seconds: float
    gap: float | None
    interrupted: bool
    """Whether Ctrl-C ended it."""
    solution: dict[Label, int] | None
    violated: list[str]
    """The names of the constraints that the answer breaks."""
    soft_violated: dict[str, float]
    """The name and the cost of each soft constraint that it breaks. `energy` includes the costs."""
    energies: Array
    """One value per run."""
    trace: list[tuple[float, float]]
    """Each improvement, as (seconds, energy)."""
    _problem: Problem
    _tallied: list[Tallied]
    _route: str
    """The label of the route that was taken."""

    @property
    def seconds(self) -> float:
        """Of solving alone."""
        return self.solve_seconds

    def value(self, expression: Any) -> Any:
        """At the answer: a number for a polynomial; an array, a Series or a frame for one of those.

        In an array, a variable that the problem does not have counts as its least value.
        """
        if self.solution is None:
            raise InputError(f"there is no answer, and so no value; the status is {self.status}")
        return value_at(expression, {**self._problem.fixed, **self.solution})

    def plot(self, axis: Any = None) -> Any:
        """The best energy so far against time, on a new figure or on this matplotlib axis."""
        from .trace_plot import plot_trace  # It is slow to import.

        return plot_trace(self.trace, self.seconds, self.bound, axis)

    def top(self, k: int) -> Ranking:
        """The best `k` distinct answers, the feasible ones first.

        After a proof they are enumerated, if that is quick. Otherwise they are the best found.
        """
        check_top(k)
        if self.solution is None:
            return Ranking()
        problem, states = self._problem, None
        if self.status == "optimal":
            from ..native.exact.ranking import best_states

            seconds = max(_RANKING_SECONDS, 10 * self.seconds)
            states = [] if k == 1 else best_states(problem, k, seconds)
        met = [(problem.bits(self.solution), 0), *((state, 0) for state in states or ())]
        for _, packed, runs in self._tallied:
            met.append((np.unpackbits(np.frombuffer(packed, np.uint8), count=problem.size), runs))
        counts: Counter[tuple[tuple[Label, int], ...]] = Counter()
        for state, runs in met:  # Two states may spell the same integers.
            counts[tuple(problem.assignment(state).items())] += runs
        best = itertools.islice(counts.items(), k)
        ranking = Ranking(self._answer(dict(values), runs) for values, runs in best)
        ranking.proven = states is not None
        return ranking

    def _answer(self, solution: dict[Label, int], count: int) -> Answer:
        problem = self._problem
        feasible = not judging.violated(problem, problem.bits(solution))
        return Answer(
            problem.objective.energy(solution), solution, max(count, 1), feasible, problem.fixed
        )

    def __repr__(self) -> str:
        if self.solution is None:
            return f"<Result: {self.status}, no answer{f': {self.message}' * bool(self.message)}>"
        pairs = itertools.islice(self.solution.items(), _SHOWN)
        values = " ".join(f"{label}={value}" for label, value in pairs)
        more = " ..." * (len(self.solution) > _SHOWN)
        note = f"; {self.message}" * bool(self.message)
        return f"<Result: {self.status}, energy {self.energy:.12g} at {values}{more}{note}>"


def check_top(k: int) -> None:
    if not isinstance(k, int | np.integer) or not 1 <= k <= MOST_ANSWERS:
        raise InputError(f"the number of answers must be from 1 to {MOST_ANSWERS}, not {k!r}")
