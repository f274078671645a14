"""HiGHS, through SciPy: a MIP solver that needs no install and no licence."""

import contextlib
import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..core.algebra.model import Face, inner
from ..core.errors import InputError, TooLargeError
from ..core.search import Search
from ..core.solver import Status
from ..core.terms import Array
from .program import Form, Program
from .program_solver import ProgramSolver
from .sampling import vendor_seed

OPTIMAL, LIMIT, INFEASIBLE = range(3)
REFUSED = 9


class Ending(NamedTuple):
    status: int
    values: Array | None
    bound: float
    message: str


@dataclass(frozen=True)
class Mip:
    """A `Program` as HiGHS takes it."""

    costs: Array
    matrix: sparse.csr_array
    lower: Array
    upper: Array
    tops: Array

    @classmethod
    def of(cls, program: Program) -> "Mip":
        lower = np.where(program.equal, program.upper, -np.inf)
        return cls(program.linear, program.matrix, lower, program.upper, program.tops)

    def relaxation(self, options: dict[str, Any]) -> tuple[Array, Array] | None:
        """Its best values where they need not be whole, and what moving each would cost."""
        from scipy import optimize

        equal = self.lower == self.upper
        found = optimize.linprog(
            self.costs,
            *(part[own] for own in (~equal, equal) for part in (self.matrix, self.upper)),
            bounds=np.column_stack([0 * self.tops, self.tops]),
            options={"time_limit": options["time_limit"]},
        )
        return (
            (found.x, abs(found.lower.marginals + found.upper.marginals)) if found.success else None
        )

    def solve(self, options: dict[str, Any], bounds: tuple[Any, Any] | None = None) -> Ending:
        from scipy import optimize  # It is slow to import.

        rows = optimize.LinearConstraint(self.matrix, self.lower, self.upper)
        with warnings.catch_warnings(record=True) as heard, _silenced(not options.get("disp")):
            warnings.simplefilter("always")
            found = optimize.milp(
                self.costs,
                integrality=1,
                bounds=optimize.Bounds(*(bounds or (0, self.tops))),
                constraints=rows if len(self.upper) else None,
                options={"mip_rel_gap": 0, "mip_abs_gap": 0, "threads": 1, **options},
            )
        for refusal in (w for w in heard if issubclass(w.category, optimize.OptimizeWarning)):
            raise InputError(f"HiGHS does not take a parameter: {refusal.message}")
        bound = -np.inf if found.mip_dual_bound is None else found.mip_dual_bound
        # SciPy gives a model that HiGHS refuses the status of an infeasible one.
        is_refused = found.status == INFEASIBLE and "infeasible" not in found.message
        return Ending(REFUSED if is_refused else found.status, found.x, bound, found.message)


@contextlib.contextmanager
def _silenced(wanted: bool) -> Iterator[None]:
    """HiGHS prints some lines whatever its options say. It only ever runs in a worker process."""
    with open(os.devnull, "w") as nowhere, os.fdopen(os.dup(1), "w") as before:
        os.dup2((nowhere if wanted else before).fileno(), 1)
        try:
            yield
        finally:
            os.dup2(before.fileno(), 1)


def options_for(program: Program, seed: int, seconds: float) -> dict[str, Any]:
    """A big M lets a bit that is nearly 0 do the work of a 1, so it gets a finer tolerance."""
    finer = {} if program.resolved else {"mip_feasibility_tolerance": 1e-9}
    return {"random_seed": vendor_seed(seed), "time_limit": max(seconds, 1e-3), **finer}


class Highs(ProgramSolver):
    """It searches on one thread, and answers only at its end."""

    requires = ("scipy.optimize",)
    install = "scipy"
    max_threads = 1
    concurrent = False
    relative_tolerance = 1e-9  # It has missed by 1 on weights that add up to 1e10.

    def build(self, problem: Face, search: Search) -> None:
        self.program = Program.of(inner(problem), Form())
        self.mip = Mip.of(self.program)

    def run(self, search: Search) -> Status | None:
        options = options_for(self.program, search.seed, search.remaining)
        return self.conclude(search, self.mip.solve(options | self.options.vendor))

    def conclude(self, search: Search, ending: Ending) -> Status | None:
        if ending.values is not None:
            self.offer(search, ending.values)
        if ending.status == INFEASIBLE:
            return self.claim_infeasible(search)
        if ending.status == REFUSED:
            raise TooLargeError("HiGHS refuses the model, as it does any with weights from 1e15 on")
        if ending.status not in (OPTIMAL, LIMIT):
            if not self.program.resolved:
                raise TooLargeError(f"the rows are beyond HiGHS's tolerances: {ending.message}")
            return self.ended_otherwise(search, f"HiGHS ended with: {ending.message}")
        return self.claim(search, ending.bound, ending.status == OPTIMAL)
