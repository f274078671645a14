"""HiGHS: a MIP solver that comes with pubobench, and needs no licence.

`Highs` is the solver `highs`. The call itself is `Mip.solve`, from a `Request` to an `Ending`.
Those three hold only plain data, so that `highs_assistant.py` can send them to a worker process.
"""

import contextlib
import functools
import math
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..core.errors import InputError, TooLargeError
from ..core.problem.given import GivenProblem, problem_behind
from ..core.search import Search
from ..core.solver import Status
from ..core.terms import Array
from .program import Program, ProgramForm
from .program_solver import ProgramSolver
from .sampling import vendor_seed

OPTIMAL, LIMIT, INFEASIBLE, REFUSED, OTHER = range(5)
"""The ways in which a call can end. The order matters: after the first three, it has a claim or a
bound that may be of use."""
_ENDINGS = {
    "kOptimal": OPTIMAL,
    "kInfeasible": INFEASIBLE,
    "kUnboundedOrInfeasible": INFEASIBLE,  # Every column has bounds.
    **dict.fromkeys(["kTimeLimit", "kInterrupt", "kIterationLimit", "kSolutionLimit"], LIMIT),
}
_FEASIBLE = 2
"""HiGHS's `primal_solution_status` where it has a feasible answer."""
_SCIPY_NAMES = {"disp": "output_flag", "node_limit": "mip_max_nodes"}
"""HiGHS's names for the parameters that earlier releases took as SciPy spells them."""


class Ending(NamedTuple):
    """What one call of HiGHS has found."""

    status: int
    """How the call ended: `OPTIMAL`, `LIMIT`, `INFEASIBLE`, `REFUSED` or `OTHER`."""
    values: Array | None
    """The value of each column in the best answer, or None without one."""
    bound: float
    """A lower bound in the programme's units, or minus infinity without one."""
    message: str


class Request(NamedTuple):
    """What one call of HiGHS is asked, beside the programme itself."""

    options: dict[str, Any]
    bounds: tuple[Array, Array] | None = None
    """The least and the greatest value of each column, if they are not 0 and `Mip.tops`."""
    start: Array | None = None
    """An answer to start from, as values of the first columns. HiGHS works out the rest."""
    loose: Array | bool = False
    """A mask of the columns that need not be whole, or one truth value for them all."""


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

    def relaxation(self, request: Request, _: object = None) -> tuple[Array, Array] | None:
        """Solve the linear relaxation, or return None if HiGHS does not reach its optimum.

        Give each column's value, and what moving it would cost. The last argument stands where the
        worker passes `solve` its `on_incumbent`.
        """
        if not (highs := self._passed(request._replace(loose=True))):
            return None
        with _silenced(True):
            highs.run()
        if _ENDINGS.get(highs.getModelStatus().name) != OPTIMAL:
            return None
        solution = highs.getSolution()
        return np.array(solution.col_value), np.abs(solution.col_dual)

    def solve(
        self,
        request: Request,
        on_incumbent: Callable[[Array], None],
        is_over: Callable[[], bool] = lambda: False,
    ) -> Ending:
        """Run HiGHS, and hand each better answer's columns to `on_incumbent` as it is found.

        HiGHS is interrupted once `is_over()`. It does not always keep its time limit, so it is
        interrupted there too.
        """
        deadline = time.perf_counter() + request.options.get("time_limit", math.inf)
        if not (highs := self._passed(request)):
            return Ending(REFUSED, None, -math.inf, "")
        if (start := request.start) is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        highs.cbMipImprovingSolution.subscribe(
            lambda event: on_incumbent(np.array(event.data_out.mip_solution))
        )
        highs.cbMipInterrupt.subscribe(
            lambda event: event.interrupt(time.perf_counter() > deadline or is_over())
        )
        with _silenced(not highs.getOptionValue("output_flag")[1]):
            highs.run()
        status = highs.getModelStatus()
        info = highs.getInfo()
        solution = highs.getSolution()
        values = np.array(solution.col_value) if info.primal_solution_status == _FEASIBLE else None
        ending = _ENDINGS.get(status.name, OTHER)
        has_branched = info.mip_node_count >= 0  # Otherwise its bound is unset, and reads 0.
        bound = info.mip_dual_bound if has_branched else -math.inf
        return Ending(ending, values, bound, highs.modelStatusToString(status))

    def _passed(self, request: Request) -> Any:
        """Make a `highspy.Highs` with the options and the model. Return None if it refuses that."""
        import highspy

        highs: Any = highspy.Highs()
        matrix = self.matrix
        usual = {"output_flag": False, "mip_rel_gap": 0, "mip_abs_gap": 0, "threads": 1}
        for name, value in (usual | request.options).items():
            _set_option(highs, name, value)
        highs.resetGlobalScheduler(True)  # Or else the first number of threads would stay.
        row_count, column_count = matrix.shape
        bottoms, tops = request.bounds or (0 * self.tops, self.tops)
        is_whole = np.full(len(self.costs), np.logical_not(request.loose), np.int32)
        status = highs.passModel(
            column_count,
            row_count,
            matrix.nnz,
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            self.costs,
            bottoms,
            tops,
            self.lower,
            self.upper,
            matrix.indptr,
            matrix.indices,
            matrix.data,
            is_whole,
        )
        return None if status == highspy.HighsStatus.kError else highs


def _set_option(highs: Any, name: str, value: object) -> None:
    name = _SCIPY_NAMES.get(name, name)
    if name == "presolve" and isinstance(value, bool):
        value = "on" if value else "off"
    with contextlib.suppress(TypeError):
        if highs.setOptionValue(name, value).name != "kError":
            return
    raise InputError(f"HiGHS does not take a parameter: {name} = {value!r}")


@contextlib.contextmanager
def _silenced(wanted: bool) -> Iterator[None]:
    """Send the process's standard output to nowhere for a while, if that is `wanted`.

    HiGHS prints some lines whatever its options say. It only ever runs in a worker process, so no
    other output is lost.
    """
    with open(os.devnull, "w") as nowhere, os.fdopen(os.dup(1), "w") as before:
        os.dup2((nowhere if wanted else before).fileno(), 1)
        try:
            yield
        finally:
            os.dup2(before.fileno(), 1)


def options_for(program: Program, seed: int, seconds: float) -> dict[str, Any]:
    """Give HiGHS's options for one call: its seed, its time limit, and perhaps a tolerance.

    A big M lets a bit that is nearly 0 do the work of a 1, so a programme whose rows are not
    resolved gets a finer tolerance.
    """
    finer = {} if program.resolved else {"mip_feasibility_tolerance": 1e-9}
    return {"random_seed": vendor_seed(seed), "time_limit": max(seconds, 1e-3), **finer}


class Highs(ProgramSolver):
    """The solver `highs`, which searches on one thread."""

    requires = ("highspy",)
    install = "highspy"
    max_threads = 1
    concurrent = False
    relative_tolerance = 1e-9  # It has missed by 1 on weights that add up to 1e10.

    def build(self, problem: GivenProblem, search: Search) -> None:
        self.program = Program.of(problem_behind(problem), ProgramForm())
        self.mip = Mip.of(self.program)

    def run(self, search: Search) -> Status | None:
        options = options_for(self.program, search.seed, search.remaining)
        offer = functools.partial(self.offer, search)
        request = Request(options | self.options.vendor)
        return self.conclude(search, self.mip.solve(request, offer, lambda: search.reached))

    def conclude(self, search: Search, ending: Ending) -> Status | None:
        """Offer a call's final answer, and turn the way in which it ended into a claim."""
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
