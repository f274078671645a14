"""The default solver: exact where that is cheap, and a portfolio of searches on what is left."""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

from ..core.compiler.second_core import load_together
from ..core.options import QUIET, option
from ..core.problem.given import GivenProblem, problem_behind
from ..core.problem.problem import Problem
from ..core.search import Search
from ..core.solver import Assistant, SamplerOptions, Status
from ..core.terms.bare_polynomial import BarePolynomial
from .base import WARM_UP, NativeSolver
from .exact.solver import Exact
from .local import portfolio
from .local.schedule import share_out
from .plan import WAYS, SearchPlan
from .steps import Case

_PROOF_SHARE, _PROOF_SECONDS = 0.4, 2.0
"""A proof is tried if it is forecast to take this share of the limit, or with none, so long."""
_STEP_SHARE = 0.55
"""Of the time left, the most that a step may take before the searches. It is a little more than
a proof's forecast, so that only a slow or busy machine cuts a proof short."""
_ADVICE = (
    "auto found nothing feasible: try a longer time limit, or a solver that can also prove that "
    "there is nothing: cpsat, scip or highs, each with the reduction none"
)


def _switch() -> Any:
    return field(default=True, metadata=QUIET)


@dataclass(frozen=True)
class AutoOptions(SamplerOptions):
    """`steps` is the number of sweeps in the shortest anneal. Longer ones are multiples of it.

    Each of the others allows the step of that name in the plan.
    """

    steps: int = option(768, 1, 2**31)
    highs: bool = True
    parabolas: bool = _switch()
    propagation: bool = _switch()
    proof: bool = _switch()
    shrinking: bool = _switch()
    clauses: bool = _switch()
    permutations: bool = _switch()
    independent_set: bool = _switch()
    integer_steps: bool = _switch()
    undo_penalties: bool = _switch()
    labs: bool = _switch()
    lattice: bool = _switch()


class Auto(NativeSolver):
    options_class = AutoOptions
    proves = takes_models = True
    default_time_limit = 10.0
    assistant: ClassVar[type[Assistant] | None] = None

    def load_for(self, problem: GivenProblem) -> None:
        """Nothing yet: only the plan says which kernels are needed."""

    def warm_up(self, search: Search, problem: BarePolynomial = WARM_UP) -> None:
        Exact(None).load()
        portfolio.load()

    def planned(self, problem: Problem, time_limit: float | None) -> SearchPlan:
        seconds = _PROOF_SECONDS if time_limit is None else _PROOF_SHARE * time_limit
        off = frozenset(name for name, value in vars(self.options).items() if value is False)
        if not self.options.proof:
            off |= {way.name for way in WAYS if way.is_for_a_proof}
            seconds = 0.0  # That leaves none for the components that shrinking finds.
        sweeps = self.options.steps
        return SearchPlan.of(
            Case(problem.minimization(), sweeps, seconds, time_limit, self.assistant, off)
        )

    def build(self, problem: GivenProblem, search: Search) -> None:
        self.problem = problem_behind(problem)
        self.plan = self.planned(self.problem, search.time_limit)
        self.steps = list(self.plan.steps.values())
        with search.paused():
            spare = [load for step in self.steps for load in step.spare_loads()]
            load_together(self._load_steps, spare)
        for step in self.steps:
            step.build(search)

    def _load_steps(self) -> None:
        for step in self.steps:
            step.load()

    def run(self, search: Search) -> Status | None:
        claim = self._prove(search) or self._search(search)
        notes = [*(step.note(search) for step in self.steps), *self.plan.failures]
        if claim is None and search.best.distance:
            notes.append(_ADVICE)
        search.message = "; ".join(filter(None, notes))
        return claim

    def _prove(self, search: Search) -> Status | None:
        for step in self.steps:
            with search.for_a_share(1 if step.is_last else _STEP_SHARE):
                if claim := step.prove(search):
                    return claim
        return None

    def _search(self, search: Search) -> Status | None:
        if not (members := [member for step in self.steps for member in step.members()]):
            return None
        search.floor = _floor(self.problem)
        search.plan(self.options.runs)
        share_out(search, members)
        if claims := [step.claim for step in self.steps if step.claim]:
            return claims[0]
        return "optimal" if search.best_energy <= search.floor else None


def _floor(problem: Problem) -> float:
    """A value that no state is below, where one may well reach it."""
    if problem.clauses:
        return 0.0
    return problem.objective.minimization().extremes[0] if problem.is_model else -math.inf
