"""CPLEX, through docplex."""

import math
from typing import Any

from ..core.errors import LicenseLimitError
from ..core.polynomial import Polynomial
from ..core.search import Search
from ..core.solver import Status
from .program import Program, ProgramSolver
from .sampling import vendor_seed

_OPTIMAL = (101, 102)
_STOPPED = (107, 108, 113, 114)


class Cplex(ProgramSolver):
    requires = ("cplex", "docplex.mp.advmodel", "docplex.mp.progress")
    install = "cplex docplex"

    def build(self, problem: Polynomial, search: Search) -> None:
        from docplex.mp.advmodel import AdvModel

        self.program = program = Program.of(problem, keep_pairs=True)
        self.model = model = AdvModel(ignore_names=True, checker="off")
        self.x = x = model.binary_var_list(len(program.linear))
        objective = model.scal_prod_vars_all_different(x, program.linear.tolist())
        if program.pairs.size:
            first, second = ([x[i] for i in column] for column in program.pairs.rows.T.tolist())
            objective = (
                model.scal_prod_triple_vars(first, second, program.pairs.weights.tolist())
                + objective
            )
        model.minimize(objective)
        model.add_constraints_(
            model.scal_prod_vars_all_different([x[i] for i in columns], values) <= bound
            for columns, values, bound in program.rows()
        )

    def run(self, search: Search) -> Status | None:
        from docplex.mp.progress import ProgressClock, SolutionListener
        from docplex.mp.utils import DOcplexLimitsExceeded

        own, offer = self.x[: self.program.size], self.offer

        class Listener(SolutionListener):
            def notify_solution(self, solution: Any) -> None:
                offer(search, solution.get_values(own))
                if search.reached:
                    self.abort()

        model, parameters = self.model, self.model.parameters
        parameters.threads, parameters.randomseed = search.threads, vendor_seed(search.seed)
        parameters.mip.tolerances.mipgap = parameters.mip.tolerances.absmipgap = 0
        if search.remaining < math.inf:
            parameters.timelimit = search.remaining
        model.add_progress_listener(Listener(ProgressClock.Objective, absdiff=0, reldiff=0))
        with model:
            try:
                solution = model.solve()
            except DOcplexLimitsExceeded as error:
                raise LicenseLimitError(str(error).strip("* ")) from error
            if solution is not None:
                offer(search, solution.get_values(own))
            details = model.solve_details
            if details.status_code not in _OPTIMAL + _STOPPED:
                search.message = f"CPLEX ended with: {details.status}"
                return "error"
            return self.conclude(search, details.best_bound, details.status_code in _OPTIMAL)
