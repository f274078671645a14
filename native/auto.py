"""The default solver: exact where that is cheap, and a portfolio of searches on what is left."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..core.algebra.model import Face, inner
from ..core.algebra.polynomial import Polynomial
from ..core.algebra.problem import Problem
from ..core.options import option
from ..core.search import Narrowing, Search
from ..core.solver import Assistant, SamplerOptions, Status
from . import searches
from .base import WARM_UP, NativeSolver
from .exact import integers, model_enumeration
from .exact.enumeration import MAX_VARIABLES
from .exact.solver import Exact, cheapest_method
from .exact.tabulation import Tabulation
from .kernels.form import Form
from .local.portfolio import Portfolio
from .local.schedule import Member, share_out
from .presolve.remainder import Remainder

_EXACT_SHARE = 0.4
_EXACT_SECONDS = 2.0
_PRESOLVE_ROUNDING = 2.0**-43
"""Of the weights' sum, what presolving may drop as the residue of a zero."""
_MOST_PRESOLVED = 40
"""Terms for each variable. Above that, hardly any variable has few neighbours."""
_MOST_TERMS_A_LITERAL = 4
"""Clauses that multiply out to more are searched only as clauses."""
_SHORT_CLAUSES = 4
"""The portfolio keeps up only on soft clauses of up to this mean length."""
_ADVICE = (
    "auto found nothing feasible: try a longer time limit, or a solver that can also prove that "
    "there is nothing: cpsat, scip or highs, each with the reduction none"
)


@dataclass(frozen=True)
class AutoOptions(SamplerOptions):
    """`steps` is the number of sweeps in the shortest anneal. Longer ones are multiples of it."""

    steps: int = option(768, 1, 2**31)
    highs: bool = True
    """Whether HiGHS gets a share of the time limit, on a model that is about linear."""


def _seconds_for_a_proof(search: Search) -> float:
    return _EXACT_SECONDS if search.time_limit is None else _EXACT_SHARE * search.remaining


class Auto(NativeSolver):
    options_class = AutoOptions
    proves = takes_models = True
    default_time_limit = 10.0
    assistant: ClassVar[type[Assistant] | None] = None

    def load_for(self, given: Face) -> None:
        problem = inner(given)
        if problem.is_model:
            if not model_enumeration.is_tiny(problem):
                model_enumeration.load()
        elif not Tabulation.plan(problem.objective) and integers.least_state(problem) is None:
            self.load()

    def warm_up(self, search: Search, problem: Polynomial = WARM_UP) -> None:
        Exact(None).load()
        Portfolio(Form.of(problem), 1).warm_up(search)

    def build(self, given: Face, search: Search) -> None:
        problem = inner(given)
        self.problem, self.least = problem, integers.least_state(problem)
        self.members: list[Member] = []
        self.helper: Assistant | None = None
        self.whole: Portfolio | None = None
        if self.least is not None:
            return
        if problem.is_model:
            self._build_model(problem, search)
        elif not Tabulation.plan(problem.objective):
            literals = problem.clauses.literals.nnz if problem.clauses else problem.num_terms
            if problem.num_terms <= _MOST_TERMS_A_LITERAL * literals:
                self.form = Form.of(problem.objective)
                self.whole = Portfolio(self.form, self.options.steps)
            graph = self.whole.graph if self.whole else None
            self.members = searches.for_polynomial(problem, graph, self.options.steps)

        with search.paused():
            for member in self.members + (self.whole.members() if self.whole else []):
                member.load()

    def _build_model(self, model: Problem, search: Search) -> None:
        if model_enumeration.is_tiny(model):
            return
        self.enumeration = model_enumeration.ModelEnumeration.plan(
            model, _seconds_for_a_proof(search)
        )
        if self.enumeration:
            return
        self.members = searches.for_model(model, self.options.steps)
        wanted = self.options.highs and search.time_limit is not None
        if wanted and self.assistant and self.assistant.suits(model):
            self.helper = helper = self.assistant(model, search)

            def launch(search: Search, *_: int) -> float:
                helper.take_turn(search)
                return search.best_energy

            self.members.append(Member(launch, 1, is_free=lambda: helper.is_free(search)))

    def run(self, search: Search) -> Status | None:
        if self.least is not None:
            search.offer(self.least)
            return "optimal"
        if self.problem.is_model:
            claim = self._solve_model(self.problem, search)
        else:
            claim = self._solve_polynomial(self.problem, search)
        notes = [self.helper.note(search) if self.helper else ""]
        notes.append(_ADVICE * (claim is None and search.best.distance > 0))
        search.message = "; ".join(filter(None, notes))
        return claim

    def _search(self, search: Search, members: list[Member], floor: float) -> Status | None:
        search.floor = floor
        search.plan(self.options.runs)
        share_out(search, members)
        if self.helper and self.helper.claim:
            return self.helper.claim
        return "optimal" if search.best_energy <= search.floor else None

    def _solve_model(self, model: Problem, search: Search) -> Status | None:
        if model_enumeration.is_tiny(model):
            return model_enumeration.offer_all(model, search)
        if self.enumeration:
            return self.enumeration.run(search)
        objective = model.objective.minimization()
        return self._search(search, self.members, 0 if model.clauses else objective.extremes[0])

    def _solve_polynomial(self, problem: Problem, search: Search) -> Status | None:
        if table := Tabulation.plan(problem.objective):
            table.run(search)
            return "optimal"
        floor, seconds = 0 if problem.clauses else -np.inf, _seconds_for_a_proof(search)
        if not (portfolio := self.whole):
            if problem.size <= MAX_VARIABLES and (
                method := cheapest_method(problem.objective, seconds)
            ):
                return "optimal" if method.run(search) else None
            return self._search(search, self.members, floor)
        portfolio.fall_back(search)
        # A product of bits makes many terms in spins, or stays in bits, so it is tried as given.
        as_given = problem.objective.domain == "binary" and problem.degree > 2
        leeway = _PRESOLVE_ROUNDING * float(problem.objective.magnitudes.sum())
        as_given = as_given or not problem.objective.is_resolved(leeway)
        if (as_given or not self._is_sparse()) and (
            method := cheapest_method(problem.objective, seconds)
        ):
            return "optimal" if method.run(search) else None
        remainder = None
        if self._is_sparse():
            remainder = Remainder(self.form, search, seconds)
            if not len(remainder.variables):
                search.offer(remainder.restore(np.empty(0, np.uint8)))
                search.leeway = leeway
                return "optimal"
        if (clauses := problem.clauses) and (
            problem.hard_weight or clauses.literals.nnz > _SHORT_CLAUSES * len(clauses.weights)
        ):
            return self._search(search, self.members, floor)
        narrowing = None
        # Taking out variables would spoil the form that the search by swaps needs.
        if remainder and len(remainder.variables) < self.form.size and not portfolio.graph:
            portfolio = Portfolio(remainder.form, self.options.steps)
            narrowing = Narrowing(remainder.variables, remainder.restore)
        usual = [replace(member, narrowing=narrowing) for member in portfolio.members()]
        return self._search(search, self.members + usual, floor)

    def _is_sparse(self) -> bool:
        terms = sum(block.size for block in self.form.spins + self.form.bits)
        return terms <= _MOST_PRESOLVED * self.form.size
