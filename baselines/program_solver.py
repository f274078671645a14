"""What the branch-and-bound solvers share: handing in answers, and what their claims are worth.

An adapter gives a `Program` to its vendor, and passes what comes back through the methods here.
They set the search's bound and its leeway, from which the harness decides whether a proof stands.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core import precision
from ..core.errors import LicenseLimitError
from ..core.options import QUIET, Options
from ..core.problem.given import GivenProblem, problem_behind
from ..core.search import Search
from ..core.solver import Solver, Status
from .integer_rows import RESOLVED_ROW
from .program import Program, ProgramForm

_WIDEST_CONVEX = RESOLVED_ROW
"""The widest sum that is squared as it is. The row that defines a wider one is not resolved."""
_NO_BOUND = 1e19
"""A bound of this size or more is none. Vendors spell "no bound yet" as infinity, 1e20 or more."""


@dataclass(frozen=True)
class ProgramOptions(Options):
    """The options of an exact baseline: the `vendor`'s own parameters, which override ours."""

    vendor: dict[str, Any] = field(default_factory=dict, metadata=QUIET)


class ProgramSolver(Solver):
    """A branch-and-bound solver. It takes a QUBO, or the polynomial with products linearised."""

    options_class = ProgramOptions
    block_size = 30
    reduced = True
    proves = takes_models = True
    relative_tolerance = 2e-11
    """The share of the weights' sum by which a bound may be off, beside the absolute tolerance."""
    program: Program

    def offer(self, search: Search, values: object) -> None:
        """Offer the state that a vendor's `values` spell.

        They are the values of the programme's first `spelling.columns` columns, or of more.
        """
        search.offer(self.program.spelling.back_one(np.asarray(values)))

    def claim(self, search: Search, bound: float, optimal: bool) -> Status | None:
        """Pass on the vendor's bound, in the problem's units, with what its tolerances leave open.

        Without a bound there is no proof, and so what the vendor calls optimal has only finished.
        """
        program = self.program
        if not abs(bound) < _NO_BOUND:
            return "finished" if optimal else None
        leeway = precision.VENDOR_TOLERANCE + self.relative_tolerance * program.reach
        if program.whole and leeway < 0.5:  # Every value is whole, so the bound is rounded up.
            bound = math.ceil(bound - leeway)
            leeway = 0
        search.bound = bound / program.scale + program.offset
        search.leeway = leeway / program.scale if program.resolved else math.inf
        return "optimal" if optimal else None

    def claim_infeasible(self, search: Search, exactly: bool = False) -> Status | None:
        """Pass on the vendor's claim that no state is feasible. `exactly` says it has no
        tolerances.

        The claim is dropped if any vendor's parameter is set, since one such as a cutoff can make a
        model look infeasible.
        """
        if self.options.vendor:
            search.message = "with these parameters it calls the model infeasible"
            return None
        search.leeway = 0 if exactly or self.program.resolved else math.inf
        return "infeasible"

    def ended_otherwise(self, search: Search, how: str) -> Status:
        """Give the status for an ending that the adapter does not know, with `how` as the message.

        A limit among the vendor's own parameters causes such an ending. So with such parameters and
        an answer it counts as finished, and otherwise as an error.
        """
        search.message = how
        return "finished" if self.options.vendor and search.best_state is not None else "error"


class QuadraticSolver(ProgramSolver):
    """A solver that takes a quadratic objective, and whose free licence limits the size."""

    def build(self, problem: GivenProblem, search: Search) -> None:
        self._problem = problem_behind(problem)
        self._load(ProgramForm(pairs=True, widest_square=_WIDEST_CONVEX, convex=True), search)

    def run(self, search: Search) -> Status | None:
        """Solve. If the licence refuses squares, try secants, as it may allow more columns."""
        try:
            return self.solve_program(search)
        except LicenseLimitError:
            if not self.program.convex_squares:
                raise
        self._load(ProgramForm(pairs=True), search)
        return self.solve_program(search)

    def _load(self, form: ProgramForm, search: Search) -> None:
        self.program = Program.of(self._problem, form)
        self.load_program(search)

    def load_program(self, search: Search) -> None:
        """Hand `program` to the vendor's library."""
        raise NotImplementedError

    def solve_program(self, search: Search) -> Status | None:
        """Solve the programme that was loaded. Raise `LicenseLimitError` if it is too large."""
        raise NotImplementedError
