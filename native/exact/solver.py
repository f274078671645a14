"""A proven optimum, by enumeration or by variable elimination, whichever is cheaper.

`Exact` is the solver `exact`. `auto` calls `cheapest_method` itself, with a limit on the time.
"""

import math

import numpy as np

from ...core.search import Search
from ...core.solver import Status
from ...core.terms.bare_polynomial import BarePolynomial
from ..base import WARM_UP, NativeSolver
from ..kernels.tables import add_message
from .elimination import MAX_WIDTH, Elimination
from .enumeration import MAX_VARIABLES, Enumeration
from .tabulation import Tabulation

Method = Tabulation | Enumeration | Elimination
"""A planned proof. Each has a forecast in `seconds`, and a `run` that says whether it ended."""
_INSTANT = 0.02
"""An enumeration forecast to take fewer seconds is taken without looking for an elimination."""


def cheapest_method(problem: BarePolynomial, seconds: float = math.inf) -> Method | None:
    """Plan the quickest proof, or return None if all are out of reach or take over `seconds`."""
    if tabulation := Tabulation.plan(problem):
        return tabulation
    enumeration = Enumeration.plan(problem)
    if enumeration is None or enumeration.seconds > seconds:
        return Elimination.plan(problem, seconds)
    if enumeration.seconds < _INSTANT:
        return enumeration
    return Elimination.plan(problem, enumeration.seconds) or enumeration


class Exact(NativeSolver):
    """The solver `exact`, which proves a polynomial's minimum or refuses it as too large."""

    proves = True
    block_size = 20

    def load_for(self, problem: BarePolynomial) -> None:
        """Compile the kernels, unless the problem is so tiny that it needs none."""
        if not Tabulation.plan(problem):
            self.load()

    def warm_up(self, search: Search, problem: BarePolynomial = WARM_UP) -> None:
        for method in (Enumeration.plan(problem), Elimination.plan(problem)):
            assert method
            method.run(search)
        add_message(np.zeros(2), np.zeros(2), np.ones(1, np.int64))

    def build(self, problem: BarePolynomial, search: Search) -> None:
        self.method = cheapest_method(problem)

    def run(self, search: Search) -> Status | None:
        if self.method is None:
            search.message = (
                f"too large to solve exactly: over {MAX_VARIABLES} variables, and no order of "
                f"elimination of width {MAX_WIDTH} or less was found; use the solver 'auto'"
            )
            return "unsupported"
        return "optimal" if self.method.run(search) else None
