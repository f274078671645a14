"""HiGHS, through SciPy: a MIP solver that needs no install and no licence."""

import contextlib
import itertools
import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..core.algebra.integers import Digits, spelt
from ..core.algebra.model import Face, inner
from ..core.errors import InputError, TooLargeError
from ..core.search import Search
from ..core.solver import Status
from ..core.terms import Array
from .program import RESOLVED_ROW, Program, ProgramSolver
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
    """A `Program` with a column for each integer, whose digits stay only where they are needed."""

    costs: Array
    matrix: sparse.csr_array
    lower: Array
    upper: Array
    tops: Array
    """Each column's upper bound."""
    spelling: sparse.csr_array
    """From the program's variables to the columns."""
    digits: Digits
    kept: Array
    """The program's variables that are the first columns."""

    @classmethod
    def of(cls, program: Program, digits: Digits) -> "Mip":
        count = len(program.linear)
        bits = np.array([bit for own, _ in digits for bit in own], int)
        starts = np.cumsum([0, *(len(own) for own, _ in digits)])
        weights = [weight for _, own in digits for weight in own]
        values = sparse.csr_array((weights, bits, starts), (len(digits), count), dtype=float)
        # Each row takes an integer by the weight of its lowest digit, and keeps what is left over.
        rows = sparse.csr_array(sparse.vstack([program.linear[None], program.matrix]))
        whole = rows[:, bits[starts[:-1]]]
        rest = sparse.csr_array(rows - whole @ values)
        is_needed = values @ (abs(rest).sum(axis=0) > 0) > 0
        # A row that ties a wide integer to its digits would be beyond the solver's tolerances.
        if (too_wide := is_needed & (values.sum(axis=1) > RESOLVED_ROW)).any():
            return cls.of(program, list(itertools.compress(digits, ~too_wide)))
        kept = np.setdiff1d(np.arange(count), values[~is_needed].indices)
        ties = sparse.hstack([-values[:, kept], sparse.eye_array(len(digits))], "csr")[is_needed]
        rows, zeros = sparse.hstack([rest[:, kept], whole], "csr"), np.zeros(ties.shape[0])
        return cls(
            rows[[0]].toarray()[0],
            sparse.csr_array(sparse.vstack([rows[1:], ties])),
            np.append(np.where(program.equal, program.upper, -np.inf), zeros),
            np.append(program.upper, zeros),
            np.append(np.ones(len(kept)), values.sum(axis=1)),
            sparse.csr_array(sparse.vstack([sparse.eye_array(count, format="csr")[kept], values])),
            digits,
            kept,
        )

    def bits(self, values: Array) -> Array:
        """The program's variables, from the columns. Values such as 0.9999999 are rounded."""
        values, state = np.rint(values), np.zeros(self.spelling.shape[1])
        for (bits, weights), value in zip(self.digits, values[len(self.kept) :], strict=True):
            state[bits] = spelt(value, weights)
        state[self.kept] = values[: len(self.kept)]
        return state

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
        self.program = Program.of(inner(problem), keep_pairs=False)
        self.mip = Mip.of(self.program, inner(problem).digits)

    def run(self, search: Search) -> Status | None:
        options = options_for(self.program, search.seed, search.remaining)
        return self.conclude(search, self.mip.solve(options | self.options.vendor))

    def conclude(self, search: Search, ending: Ending) -> Status | None:
        if ending.values is not None:
            self.offer(search, self.mip.bits(ending.values))
        if ending.status == INFEASIBLE:
            return self.claim_infeasible(search)
        if ending.status == REFUSED:
            raise TooLargeError("HiGHS refuses the model, as it does any with weights from 1e15 on")
        if ending.status not in (OPTIMAL, LIMIT):
            return self.ended_otherwise(search, f"HiGHS ended with: {ending.message}")
        return self.claim(search, ending.bound, ending.status == OPTIMAL)
