"""The `Result` that `solve` returns, and the `Ranking` of best answers that it can list.

A result has the fields of `Measures`, and adds the answer in the user's own variables.
"""

import itertools
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.errors import InputError
from ..core.modelling.values import value_at
from ..core.problem import judging
from ..core.problem.problem import Problem
from ..core.tally import MOST_ANSWERS, Tallied
from ..core.terms import Array
from ..core.terms.labels import Label
from .outcome import Measures

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN = 8
"""How many values of the solution a result's `repr` shows."""
_RANKING_SECONDS = 10.0
"""How long `top` may take to enumerate the best answers, however quick the proof was."""
_RANKING_FACTOR = 10
"""How many times as long as the solve `top` may take, where that is more."""


@dataclass(frozen=True)
class Answer:
    """A distinct answer, as `Result.top` lists them.

    Attributes:
        energy: The objective at this answer.
        solution: The value of each variable, by label.
        count: How many runs ended there, and 1 if it was met in some other way.
        feasible: Whether it keeps every constraint and hard clause.
    """

    energy: float
    solution: dict[Label, int]
    count: int
    feasible: bool
    _fixed: Mapping[Label, int] = field(default_factory=dict, repr=False, compare=False)

    def value(self, expression: Any) -> Any:
        """Evaluate an expression at this answer, as `Result.value` does at the best one.

        Args:
            expression: A polynomial or a condition, or an array, a Series or a frame of them.
        """
        return value_at(expression, {**self._fixed, **self.solution})


class Ranking(list[Answer]):
    """A list of distinct answers, the best first. `Result.top` returns it.

    Attributes:
        proven: Whether no other answer is better than the last. If not, they are the best found.
        title: A heading that says which, such as "the 3 best" or "the 3 best found".
    """

    proven = False

    @property
    def title(self) -> str:
        return f"the {len(self)} best{'' if self.proven else ' found'}"

    def __repr__(self) -> str:
        return f"{self.title}: {super().__repr__()}"


@dataclass(repr=False, kw_only=True)
class Result(Measures):
    """The best answer of a solve, with its status and its measures. `solve` returns it.

    Energies are values of the original problem's objective, also if that is maximised.

    Attributes:
        energy: The objective at the answer, or None without an answer. It includes the costs of
            soft constraints, and no penalty for broken hard ones.
        solution: The value of each variable, by label, or None without an answer.
        status: Why the solver stopped. "optimal" and "infeasible" are proven. "finished",
            "target" and "time_limit" say what ended the search, and "no_solution" that it ended
            before any answer. "killed" means that it overran, or that Ctrl-C ended it. "error",
            "unsupported", "license_limit" and "unavailable" mean that it crashed, cannot take
            this problem, was refused by its licence, or is not installed.
        message: Notes in words, such as why the solver failed or why nothing is proven.
        interrupted: Whether Ctrl-C ended the solve.
        feasible: Whether there is an answer that keeps every constraint and hard clause.
        violated: The names of the constraints that the answer breaks.
        soft_violated: The name and the cost of each soft constraint that the answer breaks.
        bound: A proven bound on the optimum, or None.
        gap: The distance from `energy` to `bound`, over the larger of the two in size. It is None
            without a bound.
        exact_reduction: Whether the minima of what the solver was given are proven to be the
            problem's optima.
        energies: An array with the energy of each run, which is infinitely bad if the run is not
            feasible. If a starting state or an unfinished run beats all finished runs, it comes
            last. Without a set number of runs, only about the first 100,000 are kept.
        samples: The number of finished runs. An answer with no finished run counts as one.
        feasible_share: The share of the runs that were feasible. It is None without constraints.
        broken_share: The share of the feasible samples of a QUBO in which an ancilla was wrong.
            It is None where that cannot be told.
        fitted_steps: The steps of a run, if the time limit cut them below the usual number.
        trace: Each improvement of the best feasible answer, as (seconds, energy).
        seconds: The seconds of solving alone, to which the time limit applies.
        solve_seconds: The same as `seconds`.
        build_seconds: The seconds that it took before that to build the solver's own model.
        reduce_seconds: The seconds that it took to make the QUBO, or 0 on a route without one.
        cpu_seconds: The CPU time of solving, added up over the threads, or None if unknown.
        calls: How often a sampler, a function or a program was called, or any solver on the route
            "subproblems". Otherwise it is None.
        call_hit_share: The share of a sampler's, a function's or a program's calls that reached
            `energy`, among those that the time limit did not cut short. Otherwise it is None.
        solver_share: The share of the time on the route "subproblems" that was spent within the
            solver. On other routes it is None.
    """

    reduce_seconds: float
    gap: float | None
    interrupted: bool
    solution: dict[Label, int] | None
    violated: list[str]
    soft_violated: dict[str, float]
    energies: Array
    trace: list[tuple[float, float]]
    _problem: Problem
    _tallied: list[Tallied]
    """The best distinct states that the search has met, the best first."""
    _route: str
    """The label of the route that was taken."""

    @property
    def seconds(self) -> float:
        """The seconds of solving alone, without reducing and building."""
        return self.solve_seconds

    def value(self, expression: Any) -> Any:
        """Evaluate an expression at the answer.

        Args:
            expression: A polynomial or a condition, or an array, a Series or a frame of them. In
                an array, a variable that the problem does not have counts as its least value.

        Returns:
            A number for a polynomial or a condition; otherwise an array, a Series or a frame.

        Raises:
            InputError: If there is no answer.
        """
        if self.solution is None:
            raise InputError(f"there is no answer, and so no value; the status is {self.status}")
        return value_at(expression, {**self._problem.fixed, **self.solution})

    def plot(self, axis: "Axes | None" = None) -> "Axes":
        """Draw the best energy so far against time.

        Args:
            axis: The matplotlib axis to draw on. By default a new figure is made.

        Returns:
            The axis.

        Raises:
            InputError: If there is no feasible answer.
        """
        from .trace_plot import plot_trace  # It is slow to import.

        return plot_trace(self.trace, self.seconds, self.bound, axis)

    def top(self, k: int) -> Ranking:
        """List the best distinct answers, the feasible ones first.

        After a proof they are enumerated, if that is quick. Otherwise they are the best found.

        Args:
            k: How many to list at most, from 1 to 100.

        Returns:
            A list of answers, each with its `energy`, `solution`, `count` and `feasible`. The
            list's `proven` says whether they are the best of all. Without an answer it is empty.

        Raises:
            InputError: If `k` is out of range.
        """
        check_top(k)
        if self.solution is None:
            return Ranking()
        problem = self._problem
        enumerated = self._enumerate_best(k)

        # Pairs of a state and its number of runs. Their order is that of the ranking.
        candidates = [(problem.bits(self.solution), 0)]
        candidates += [(state, 0) for state in enumerated or ()]
        for _, packed, runs in self._tallied:
            state = np.unpackbits(np.frombuffer(packed, np.uint8), count=problem.size)
            candidates.append((state, runs))

        counts: Counter[tuple[tuple[Label, int], ...]] = Counter()
        for state, runs in candidates:  # Two states may spell the same integers.
            counts[tuple(problem.assignment(state).items())] += runs
        best = itertools.islice(counts.items(), k)
        ranking = Ranking(self._answer(dict(values), runs) for values, runs in best)
        ranking.proven = enumerated is not None
        return ranking

    def _enumerate_best(self, k: int) -> list[Array] | None:
        """Find the states that, with the answer, are provably the best `k`; or else give None."""
        if self.status != "optimal":
            return None
        from ..native.exact.ranking import best_states

        if k == 1:
            return []
        seconds = max(_RANKING_SECONDS, _RANKING_FACTOR * self.seconds)
        return best_states(self._problem, k, seconds)

    def _answer(self, solution: dict[Label, int], count: int) -> Answer:
        problem = self._problem
        feasible = not judging.violated(problem, problem.bits(solution))
        energy = problem.objective.energy(solution)
        return Answer(energy, solution, max(count, 1), feasible, problem.fixed)

    def __repr__(self) -> str:
        if self.solution is None:
            reason = f": {self.message}" if self.message else ""
            return f"<Result: {self.status}, no answer{reason}>"
        pairs = itertools.islice(self.solution.items(), _SHOWN)
        values = " ".join(f"{label}={value}" for label, value in pairs)
        more = " ..." if len(self.solution) > _SHOWN else ""
        note = f"; {self.message}" if self.message else ""
        return f"<Result: {self.status}, energy {self.energy:.12g} at {values}{more}{note}>"


def check_top(k: int) -> None:
    """Refuse a number of best answers that a result cannot list."""
    if not isinstance(k, int | np.integer) or not 1 <= k <= MOST_ANSWERS:
        raise InputError(f"the number of answers must be from 1 to {MOST_ANSWERS}, not {k!r}")
