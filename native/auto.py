"""The default solver: exact where that is cheap, and a portfolio of searches on what is left."""

from dataclasses import dataclass

import numpy as np

from ..core.algebra.model import Model, Problem
from ..core.algebra.polynomial import Polynomial
from ..core.options import option
from ..core.search import Search
from ..core.solver import SamplerOptions, Status
from .base import WARM_UP, NativeSolver
from .exact import model_enumeration
from .exact.solver import Exact, cheapest_method
from .exact.tabulation import Tabulation
from .kernels.form import Form
from .local import model_search
from .local.portfolio import Portfolio
from .presolve.remainder import Remainder

_EXACT_SHARE = 0.4
_EXACT_SECONDS = 2.0
_PRESOLVE_ROUNDING = 2.0**-43
"""Of the weights' sum, what presolving may drop as the residue of a zero."""
_MOST_PRESOLVED = 40
"""Terms for each variable. Above that, hardly any variable has few neighbours."""


@dataclass(frozen=True)
class AutoOptions(SamplerOptions):
    """`steps` is the number of sweeps in the shortest anneal. Longer ones are multiples of it."""

    steps: int = option(768, 1, 2**31)


def _seconds_for_a_proof(search: Search) -> float:
    return _EXACT_SECONDS if search.time_limit is None else _EXACT_SHARE * search.remaining


class Auto(NativeSolver):
    options_class = AutoOptions
    proves = takes_models = True
    default_time_limit = 10.0

    def load_for(self, problem: Problem) -> None:
        if isinstance(problem, Model):
            if not model_enumeration.is_tiny(problem):
                model_enumeration.load()
                model_search.load()
        elif not Tabulation.plan(problem):
            self.load()

    def warm_up(self, search: Search, problem: Polynomial = WARM_UP) -> None:
        Exact(None).load()
        Portfolio(Form.of(problem), 1).warm_up(search)

    def build(self, problem: Problem, search: Search) -> None:
        self.model = problem if isinstance(problem, Model) else None
        if isinstance(problem, Model):
            if not model_enumeration.is_tiny(problem):
                self.anneals = model_search.ModelSearch(problem, self.options.steps // 8 + 1)
            return
        self.problem, self.table = problem, Tabulation.plan(problem)
        if not self.table:
            self.form = Form.of(problem)
            self.whole = Portfolio(self.form, self.options.steps)

    def run(self, search: Search) -> Status | None:
        if self.model:
            return self._search_model(self.model, search)
        if self.table:
            self.table.run(search)
            return "optimal"
        self.whole.fall_back(search)
        seconds = _seconds_for_a_proof(search)
        portfolio = self.whole
        # A product of bits makes many terms in spins, or stays in bits, so it is tried as given.
        as_given = self.problem.domain == "binary" and self.problem.degree > 2
        leeway = _PRESOLVE_ROUNDING * float(self.problem.magnitudes.sum())
        as_given = as_given or not self.problem.is_resolved(leeway)
        if (as_given or not self._is_sparse()) and (
            method := cheapest_method(self.problem, seconds)
        ):
            return "optimal" if method.run(search) else None
        if self._is_sparse():
            remainder = Remainder(self.form, search, seconds)
            if not len(remainder.variables):
                search.offer(remainder.restore(np.empty(0, np.uint8)))
                search.leeway = leeway
                return "optimal"
            # Taking out variables would spoil the form that the search by swaps needs.
            if len(remainder.variables) < self.form.size and not self.whole.graph:
                portfolio = Portfolio(remainder.form, self.options.steps)
                search.narrow(remainder.variables, remainder.restore)
        search.plan(self.options.runs)
        portfolio.run(search)
        return None

    def _search_model(self, model: Model, search: Search) -> Status | None:
        if model_enumeration.is_tiny(model):
            return model_enumeration.offer_all(model, search)
        if method := model_enumeration.ModelEnumeration.plan(model, _seconds_for_a_proof(search)):
            return method.run(search)
        search.plan(self.options.runs)
        return self.anneals.run(search)

    def _is_sparse(self) -> bool:
        terms = sum(block.size for block in self.form.spins + self.form.bits)
        return terms <= _MOST_PRESOLVED * self.form.size
