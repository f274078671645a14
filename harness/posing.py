"""A problem as it is put to one solver, and how that solver's answers are scored."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core.errors import TooLargeError
from ..core.problem import judging, scoring
from ..core.problem.problem import Problem
from ..core.scores import Scores
from ..core.solver import Solver, Status
from ..core.terms import Array
from ..core.transforms.presolve import presolved
from ..core.transforms.way_back import upright
from ..reduce.penalties import NOT_EXACT
from .routes import Prepared, Route


@dataclass
class Posed:
    problem: Problem
    """To be minimised."""
    prepared: Prepared
    watches: bool
    """Whether `lowest` is kept, which only a proof through penalties needs."""
    lowest: float = math.inf
    """The least that an answer has come to on what is given."""

    @property
    def given(self) -> Problem:
        return self.prepared.given

    @property
    def exact(self) -> bool:
        return not self.prepared.doubt

    @property
    def seconds(self) -> float:
        """Of making penalties for this solver alone."""
        return self.prepared.overhead.seconds if self.prepared.overhead else 0.0

    @property
    def claim(self) -> Status | None:
        """What is known with no solver at all."""
        if len(self.problem.rows.impossible):
            return "infeasible"
        return None if self.given.num_terms else "optimal"

    @property
    def note(self) -> str:
        if len(impossible := self.problem.rows.impossible):
            return f"no values keep to {self.problem.names[impossible[0]]}"
        if self.exact:
            return ""
        head = NOT_EXACT if self.problem.is_model else "the reduction is not exact"
        return f"{head}: {self.prepared.doubt}"

    def judge(self, states: Array) -> Scores:
        if self.watches:
            lowest = judging.energies(self.given, states).min()
            self.lowest = min(self.prepared.in_own_units(lowest), self.lowest)
        return judging.scores(self.problem, self.prepared.back(states))

    def repairing(self, presolve: bool, seed: int) -> Callable[[Array, int], Array]:
        """What repairs the problem's part of a solver's state. It is compiled here."""
        from ..native.local.repair import Repair

        repair = Repair(presolved(self.problem, presolve).problem, seed)
        repair.load()

        def mend(state: Array, run: int) -> Array:
            state, size = np.array(upright(state, self.prepared.back.anchors)), repair.problem.size
            state[:size] = repair(state[:size], run)
            return state

        return mend

    def load(self) -> None:
        if not all(scoring.is_small(each.objective) for each in (self.problem, self.given)):
            scoring.load()


def pose(problem: Problem, route: Route, solver: Solver, seed: int) -> Posed:
    problem = problem.minimization()
    prepared = route.prepare(problem, solver, seed)
    if solver.max_degree is not None and (degree := prepared.given.degree) > solver.max_degree:
        raise TooLargeError(
            f"it takes degree {solver.max_degree}, not {degree}: choose a reduction"
        )
    watches = solver.proves and problem.is_constrained and not prepared.given.is_model
    return Posed(problem, prepared, watches)
