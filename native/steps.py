"""The kinds of step in a plan of `auto`: proofs, which run first, and searches that share time.

`plan.py` decides which of these a problem gets, and `auto.py` calls them through the methods of
`PlanStep`. They are not the `Step`s of a route's chain, which are in `core/transforms/chain.py`.
"""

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
"""The share of the weights' sum that shrinking may drop as the residue of a zero."""
_GLANCE_SHARE = 0.1
"""The most of its step's time that a glance may take, since a proof is waiting."""
_DESCENT_PASSES = 0.5
"""The least that a descent costs, in passes over all terms. See bench_models.py."""
_SHRINKING_PASSES = 2
"""The least that shrinking costs with its new layout, in such passes. See bench_models.py."""


@dataclass
class Case:
    """A problem to plan for, with `auto`'s settings and what several steps work out of it."""

    problem: Problem
    """The problem, in the form that is to be minimised."""
    sweeps: int
    """The number of sweeps in the shortest anneal."""
    proof_seconds: float
    """How long a proof may be forecast to take."""
    time_limit: float | None
    assistant: type[Assistant] | None = None
    """The outside solver that may get a share of the time."""
    off: frozenset[str] = frozenset()
    """The names of the steps that the options leave out."""
    remainder: Remainder | None = None
    """What is left to search, once shrinking has run."""

    @functools.cached_property
    def form(self) -> KernelForm:
        """The objective's terms, as the kernels take them."""
        return KernelForm.of(self.problem.objective)

    @functools.cached_property
    def portfolio(self) -> Portfolio:
        """The general searches on the objective. Laying them out is timed, for `affords`."""
        started = time.perf_counter()
        laid_out = Portfolio(self.form, self.sweeps, self.time_limit)
        self._layout_seconds = time.perf_counter() - started
        return laid_out

    def affords(self, passes: float, search: Search) -> bool:
        """Say whether there is time for so many passes over all terms, which look at no clock.

        Laying the portfolio out was such a pass, so that says how long one takes here.
        """
        # Asking for the portfolio lays it out, if need be, and so sets `_layout_seconds`.
        return bool(self.portfolio) and passes * self._layout_seconds <= search.remaining

    @property
    def leeway(self) -> float:
        """The most by which rounding may put a proof by shrinking, or a nested one, off."""
        return _PRESOLVE_ROUNDING * float(self.problem.objective.magnitudes.sum())


class PlanStep:
    """The base class of a plan's steps. Each method does nothing unless a subclass has a use for
    it.

    `Auto` calls `spare_loads`, `load` and `build` on all steps while it builds. It then calls
    `prove` on each in turn. If none has settled the problem, all their `members` share the time.
    """

    is_last = False
    """True if the step is so sure to settle the problem that no step need follow."""

    def planned_for(self, case: Case) -> Case:
        """Give the case that the later steps are to be planned for."""
        return case

    def load(self) -> None:
        """Compile the step's kernels, outside every clock."""

    def spare_loads(self) -> list[Load]:
        """List what the second core can compile: kernels that share no part with `load`'s."""
        return []

    def build(self, search: Search) -> None:
        """Lay the problem out, before the solver's clock starts."""

    def prove(self, search: Search) -> Status | None:
        """Do the work that comes before the searches. Return a status if it settles the problem."""
        return None

    def members(self) -> list[Member]:
        """List the step's searches. This is called after every step's `prove`."""
        return []

    @property
    def claim(self) -> Status | None:
        """The status that the step's members have proven, if any."""
        return None

    def note(self, search: Search) -> str:
        """Give the step's part of the result's message, which may be empty."""
        return ""


@dataclass
class Proof(PlanStep):
    """A step that calls one function before the searches, mostly to prove the optimum."""

    run: Callable[[Search], Status | None]
    """The function, which offers its states to the search and returns what it has proven."""
    compile: Callable[[], None] = lambda: None
    is_last: bool = True

    def load(self) -> None:
        self.compile()

    def prove(self, search: Search) -> Status | None:
        return self.run(search)


@dataclass
class Searches(PlanStep):
    """A step that only adds searches to those that share the time."""

    searches: list[Member]

    def load(self) -> None:
        for member in self.searches:
            member.load()

    def members(self) -> list[Member]:
        return self.searches


@dataclass
class Propagation(PlanStep):
    """A step that takes out the bits which a model's rows force.

    All later steps are planned for the smaller model, and the search leads their states back.
    """

    presolved: Presolved

    def planned_for(self, case: Case) -> Case:
        return replace(case, problem=self.presolved.problem)

    def prove(self, search: Search) -> None:
        search.narrow_all(self.presolved.inverse)


@dataclass
class Descent(PlanStep):
    """A step that offers one local minimum, in case nothing else ends in time."""

    case: Case

    def load(self) -> None:
        portfolio.load_descent()

    def build(self, search: Search) -> None:
        """Lay the portfolio out, which happens when it is first asked for."""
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
    """A step that takes out variables and proves small components.

    If no variable remains, that is a proof. Otherwise the rest is left in `case.remainder`.
    """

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
    """A step that adds the portfolio's searches, on what shrinking has left."""

    case: Case
    may_shrink: bool
    """True if shrinking may hand it a smaller problem, which may need other kernels."""

    def spare_loads(self) -> list[Load]:
        return self.case.portfolio.block_loads(self.may_shrink)

    def load(self) -> None:
        self.case.portfolio.load_walks(self.may_shrink)
        if self.case.problem.degree == 2:  # Only there can it have the search by swaps.
            Searches(self.case.portfolio.members()).load()

    def build(self, search: Search) -> None:
        self.case.portfolio.set_temperatures()

    def members(self) -> list[Member]:
        whole = self.case.portfolio
        remainder = self.case.remainder
        # Taking out variables would spoil the form that the search by swaps needs.
        if not remainder or len(remainder.variables) == self.case.form.size or whole.graph:
            return whole.members()
        smaller = Portfolio(remainder.form, self.case.sweeps, self.case.time_limit)
        smaller.set_temperatures()
        return narrowed(smaller.members(), remainder)


@dataclass
class Within(PlanStep):
    """A step that searches another problem, whose states stand for those of the given one."""

    steps: list[PlanStep]
    """The steps that were planned for the other problem."""
    narrowing: Inverse
    """The way back from the other problem's states."""
    counts: dict[str, int]
    """The number of penalties of each sort that were undone, for the result's message."""

    def load(self) -> None:
        for step in self.steps:
            step.load()

    def spare_loads(self) -> list[Load]:
        return [load for step in self.steps for load in step.spare_loads()]

    def build(self, search: Search) -> None:
        for step in self.steps:
            step.build(search)

    def members(self) -> list[Member]:
        members = [member for step in self.steps for member in step.members()]
        return narrowed(members, self.narrowing)

    def note(self, search: Search) -> str:
        undone = ", ".join(f"{count:,} {sort}" for sort, count in self.counts.items())
        return f"it also searched with this QUBO's penalties undone, for {undone}"


@dataclass
class Assisted(PlanStep):
    """A step that gives an outside solver turns among our own searches."""

    assistant_class: type[Assistant]
    model: Problem

    def spare_loads(self) -> list[Load]:
        return [self.assistant_class.load]

    def build(self, search: Search) -> None:
        self._assistant = self.assistant_class(self.model, search)

    def members(self) -> list[Member]:
        return [Member(self._launch, 1, threads_wanted=self._assistant.threads_wanted)]

    def _launch(self, search: Search, *_: int) -> float:
        self._assistant.take_turn(search)
        return search.best_energy

    @property
    def claim(self) -> Status | None:
        return self._assistant.claim

    def note(self, search: Search) -> str:
        return self._assistant.note(search)


def narrowed(members: list[Member], narrowing: Inverse) -> list[Member]:
    """Copy searches on a smaller problem, so that `narrowing` leads their states back."""
    return [replace(member, narrowing=narrowing) for member in members]
