"""SCIP, through PySCIPOpt. It searches on one thread, whatever it is given.

It is given a `Program`, with each product as an AND constraint in the place of its linking rows.
"""

from types import MappingProxyType

import numpy as np

from ..core.precision import VENDOR_TOLERANCE
from ..core.problem.given import GivenProblem, problem_behind
from ..core.search import Search
from ..core.solver import Status, extra
from .program import Program, ProgramForm
from .program_solver import ProgramSolver
from .sampling import pass_on, vendor_seed

_FINEST_TOLERANCE = 1e-9
"""The finest feasibility tolerance that SCIP is given, however large a row is."""
_MOST_MISS = 0.1
"""The most by which a row of whole numbers may miss its limit and still seem to hold."""


def _tolerance(program: Program) -> float:
    """Choose SCIP's tolerance. It is a share of a row's size, so a large row needs a finer one."""
    largest_sum = (abs(program.matrix) @ program.tops).max(initial=1)
    return float(np.clip(_MOST_MISS / largest_sum, _FINEST_TOLERANCE, VENDOR_TOLERANCE))


class Scip(ProgramSolver):
    """The solver `scip`."""

    requires = ("pyscipopt",)
    install = extra("scip")
    max_threads = 1
    concurrent = False
    search_space = MappingProxyType(
        {
            "vendor.separating/maxroundsroot": [-1, 5, 0],
            "vendor.presolving/maxrounds": [-1, 0],
        }
    )

    def build(self, problem: GivenProblem, search: Search) -> None:
        import pyscipopt

        self.program = program = Program.of(problem_behind(problem), ProgramForm())
        self.model = model = pyscipopt.Model()
        model.hideOutput()
        columns = zip(program.linear.tolist(), program.tops.tolist(), strict=True)
        x = [model.addVar(vtype="I" if top > 1 else "B", ub=top, obj=cost) for cost, top in columns]
        # SCIP makes its strongest cuts from AND constraints, and not from the same as rows.
        products = (factors for rows in program.products for factors in rows.tolist())
        for factors, product in zip(products, x[program.spelling.columns :], strict=False):
            model.addConsAnd([x[i] for i in factors], product)
        for used, values, bound, equal in program.rows(program.links):
            total = pyscipopt.quicksum(v * x[i] for i, v in zip(used, values, strict=True))
            model.addCons(total == bound if equal else total <= bound)
        model.setParam("numerics/feastol", _tolerance(program))
        self.state_columns = x[: program.spelling.columns]

    def run(self, search: Search) -> Status | None:
        import pyscipopt

        model = self.model

        def on_solution(*_: object) -> None:
            best = model.getBestSol()
            self.offer(search, [model.getSolVal(best, variable) for variable in self.state_columns])

        def on_event(*_: object) -> None:
            on_solution()
            if search.reached:
                model.interruptSolve()

        model.attachEventHandlerCallback(on_event, [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND])
        model.setParam("randomization/randomseedshift", vendor_seed(search.seed))
        model.setParam("limits/time", min(search.remaining, 1e20))
        pass_on(self.options.vendor, model.setParam)
        model.optimize()
        if model.getNSols():
            on_solution()
        status = model.getStatus()
        if status == "infeasible":
            return self.claim_infeasible(search)
        if status not in ("optimal", "timelimit", "userinterrupt"):
            return self.ended_otherwise(search, f"SCIP ended with: {status}")
        return self.claim(search, model.getDualbound(), status == "optimal")
