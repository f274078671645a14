"""The default solver: exact where that is cheap, and a portfolio of searches on what is left.

`Auto` gets a plan for the problem from `plan.py`. It first lets each step of that plan try for a
proof. If none settles the problem, the steps' searches share the time, by `local/schedule.py`.
"""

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

_PROOF_SHARE = 0.4
"""A proof is tried if it is forecast to take at most this share of the time limit."""
_PROOF_SECONDS = 2.0
"""The longest forecast with which a proof is tried where there is no time limit."""
_STEP_SHARE = 0.55
"""The largest share of the time left that a step may take before the searches. It is a little more
than a proof's forecast, so that only a slow or busy machine cuts a proof short."""
_ADVICE = (
    "auto found nothing feasible: try a longer time limit, or a solver that can also prove that "
    "there is nothing: cpsat, scip or highs, each with the reduction none"
)


def _switch() -> Any:
    """Declare an option that allows one step of the plan, and is on by default."""
    return field(default=True, metadata=QUIET)


@dataclass(frozen=True)
class AutoOptions(SamplerOptions):
    """The options of the solver `auto`.

    `steps` is the number of sweeps in the shortest anneal. Longer ones are multiples of it. Each of
    the other fields here allows the step of that name in `plan.WAYS`.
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
    """The solver that makes a plan for each problem: proofs first, and then searches."""

    options_class = AutoOptions
    proves = takes_models = True
    default_time_limit = 10.0
    assistant: ClassVar[type[Assistant] | None] = None
    """The outside solver that may share the time. A subclass in `harness/assisted.py` sets it."""

    def load_for(self, problem: GivenProblem) -> None:
        """Compile nothing yet: only the plan, made in `build`, says which kernels are needed."""

    def warm_up(self, search: Search, problem: BarePolynomial = WARM_UP) -> None:
        Exact(None).load()
        portfolio.load()

    def planned(self, problem: Problem, time_limit: float | None) -> SearchPlan:
        """Make the plan for a problem, without the steps that the options turn off."""
        seconds = _PROOF_SECONDS if time_limit is None else _PROOF_SHARE * time_limit
        off = frozenset(name for name, value in vars(self.options).items() if value is False)
        if not self.options.proof:
            off |= {way.name for way in WAYS if way.is_for_a_proof}
            seconds = 0.0  # That leaves none for the components that shrinking finds.
        sweeps = self.options.steps
        case = Case(problem.minimization(), sweeps, seconds, time_limit, self.assistant, off)
        return SearchPlan.of(case)

    def build(self, problem: GivenProblem, search: Search) -> None:
        self.problem = problem_behind(problem)
        self.plan = self.planned(self.problem, search.time_limit)
        self.steps = list(self.plan.steps.values())
        with search.paused():
            spare_loads = [load for step in self.steps for load in step.spare_loads()]
            load_together(self._load_steps, spare_loads)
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
        """Run the steps' first parts in turn, until one settles the problem. Return its claim."""
        for step in self.steps:
            with search.for_a_share(1 if step.is_last else _STEP_SHARE):
                if claim := step.prove(search):
                    return claim
        return None

    def _search(self, search: Search) -> Status | None:
        """Let the steps' searches share the remaining time. Return what they proved, if any."""
        members = [member for step in self.steps for member in step.members()]
        if not members:
            return None
        search.floor = _floor(self.problem)
        search.plan(self.options.runs)
        share_out(search, members)
        if claims := [step.claim for step in self.steps if step.claim]:
            return claims[0]
        return "optimal" if search.best_energy <= search.floor else None


def _floor(problem: Problem) -> float:
    """Give an energy that no state is below, so that a state which reaches it is optimal.

    For a plain polynomial no such bound is likely to be reached, and minus infinity is given.
    """
    if problem.clauses:
        return 0.0
    if problem.is_model:
        return problem.objective.minimization().extremes[0]
    return -math.inf
