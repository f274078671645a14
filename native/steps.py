"""The kinds of step in a plan of `auto`: proofs, which run first, and searches that share time."""

import functools
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..core.compiler.second_core import Load
from ..core.inverse import Inverse
from ..core.problem.problem import Problem
from ..core.search import Search
from ..core.solver import Assistant, Status
from ..core.transforms.presolve import Presolved
from .exact.solver import Exact
from .kernels.form import KernelForm
from .local import portfolio
from .local.portfolio import Portfolio
from .local.schedule import Member
from .presolve.remainder import Remainder

_PRESOLVE_ROUNDING = 2.0**-43
"""Of the weights' sum, what shrinking may drop as the residue of a zero."""
_GLANCE_SHARE = 0.1
_DESCENT_PASSES, _SHRINKING_PASSES = 0.5, 2
"""What these cost at the least, the second with its new layout. See bench_models.py."""


@dataclass
class Case:
    """A problem, with what several steps work out of it."""

    problem: Problem
    """To be minimised."""
    sweeps: int
    """Of the shortest anneal."""
    proof_seconds: float
    """How long a proof may be forecast to take."""
    time_limit: float | None
    assistant: type[Assistant] | None = None
    off: frozenset[str] = frozenset()
    """The names of the steps that the options leave out."""
    remainder: Remainder | None = None
    """What is left to search, once shrinking has run."""

    @functools.cached_property
    def form(self) -> KernelForm:
        return KernelForm.of(self.problem.objective)

    @functools.cached_property
    def portfolio(self) -> Portfolio:
        started = time.perf_counter()
        made = Portfolio(self.form, self.sweeps, self.time_limit)
        self._layout_seconds = time.perf_counter() - started
        return made

    def affords(self, passes: float, search: Search) -> bool:
        """Whether there is time for work that passes over all terms and looks at no clock.

        Laying the portfolio out was such a pass, so that says how long one takes here.
        """
        return bool(self.portfolio) and passes * self._layout_seconds <= search.remaining

    @property
    def leeway(self) -> float:
        return _PRESOLVE_ROUNDING * float(self.problem.objective.magnitudes.sum())


class PlanStep:
    """Each method does nothing unless a kind of step has a use for it."""

    is_last = False
    """Whether it is so sure to settle the problem that no step need follow."""

    def planned_for(self, case: Case) -> Case:
        """What is left to the steps after it."""
        return case

    def load(self) -> None:
        """Compile, outside every clock."""

    def spare_loads(self) -> list[Load]:
        """What the second core can compile: kernels that share no part with those of `load`."""
        return []

    def build(self, search: Search) -> None:
        """Lay the problem out, before the solver's clock starts."""

    def prove(self, search: Search) -> Status | None:
        return None

    def members(self) -> list[Member]:
        return []

    @property
    def claim(self) -> Status | None:
        """What its members have proven."""
        return None

    def note(self, search: Search) -> str:
        return ""


@dataclass
class Proof(PlanStep):
    run: Callable[[Search], Status | None]
    compile: Callable[[], None] = lambda: None
    is_last: bool = True

    def load(self) -> None:
        self.compile()

    def prove(self, search: Search) -> Status | None:
        return self.run(search)


@dataclass
class Searches(PlanStep):
    found: list[Member]

    def load(self) -> None:
        for member in self.found:
            member.load()

    def members(self) -> list[Member]:
        return self.found


@dataclass
class Propagation(PlanStep):
    """All later steps are planned for the model without the bits that its rows force."""

    left: Presolved

    def planned_for(self, case: Case) -> Case:
        return replace(case, problem=self.left.problem)

    def prove(self, search: Search) -> None:
        search.narrow_all(self.left.inverse)


@dataclass
class Descent(PlanStep):
    """One quick answer, in case nothing else ends in time."""

    case: Case

    def load(self) -> None:
        portfolio.load_descent()

    def build(self, search: Search) -> None:
        self._portfolio = self.case.portfolio

    def prove(self, search: Search) -> None:
        if self.case.affords(_DESCENT_PASSES, search):
            self._portfolio.fall_back(search)


@dataclass
class Glance(PlanStep):
    """A brief search before any proof. It often finds the optimum long before that is proven."""

    case: Case

    def load(self) -> None:
        portfolio.load_tabu()

    def prove(self, search: Search) -> None:
        with search.for_a_share(_GLANCE_SHARE):
            self.case.portfolio.glance(search)


@dataclass
class Shrinking(PlanStep):
    case: Case

    def load(self) -> None:
        Exact(None).load()

    def prove(self, search: Search) -> Status | None:
        case = self.case
        if not case.affords(_SHRINKING_PASSES, search):
            return None
        case.remainder = remainder = Remainder(case.form, search, case.proof_seconds)
        if len(remainder.variables):
            return None
        search.offer(remainder.back_one(np.empty(0, np.uint8)))
        search.leeway = case.leeway
        return "optimal"


@dataclass
class General(PlanStep):
    """The portfolio, on what shrinking has left."""

    case: Case
    may_shrink: bool

    def spare_loads(self) -> list[Load]:
        return self.case.portfolio.block_loads(self.may_shrink)

    def load(self) -> None:
        self.case.portfolio.load_walks(self.may_shrink)
        if self.case.problem.degree == 2:  # Only there can it have the search by swaps.
            Searches(self.case.portfolio.members()).load()

    def build(self, search: Search) -> None:
        self.case.portfolio.set_temperatures()

    def members(self) -> list[Member]:
        whole, remainder = self.case.portfolio, self.case.remainder
        # Taking out variables would spoil the form that the search by swaps needs.
        if not remainder or len(remainder.variables) == self.case.form.size or whole.graph:
            return whole.members()
        smaller = Portfolio(remainder.form, self.case.sweeps, self.case.time_limit)
        smaller.set_temperatures()
        return narrowed(smaller.members(), remainder)


@dataclass
class Within(PlanStep):
    """The searches on another problem, whose states stand for those of the given one."""

    steps: list[PlanStep]
    narrowing: Inverse
    counts: dict[str, int]

    def load(self) -> None:
        for step in self.steps:
            step.load()

    def spare_loads(self) -> list[Load]:
        return [load for step in self.steps for load in step.spare_loads()]

    def build(self, search: Search) -> None:
        for step in self.steps:
            step.build(search)

    def members(self) -> list[Member]:
        return narrowed([each for step in self.steps for each in step.members()], self.narrowing)

    def note(self, search: Search) -> str:
        found = ", ".join(f"{count:,} {kind}" for kind, count in self.counts.items())
        return f"it also searched with this QUBO's penalties undone, for {found}"


@dataclass
class Assisted(PlanStep):
    kind: type[Assistant]
    model: Problem

    def spare_loads(self) -> list[Load]:
        return [self.kind.load]

    def build(self, search: Search) -> None:
        self._helper = self.kind(self.model, search)

    def members(self) -> list[Member]:
        return [Member(self._launch, 1, threads_wanted=self._helper.threads_wanted)]

    def _launch(self, search: Search, *_: int) -> float:
        self._helper.take_turn(search)
        return search.best_energy

    @property
    def claim(self) -> Status | None:
        return self._helper.claim

    def note(self, search: Search) -> str:
        return self._helper.note(search)


def narrowed(members: list[Member], narrowing: Inverse) -> list[Member]:
    return [replace(member, narrowing=narrowing) for member in members]
