"""CP-SAT, from OR-Tools.

It is given a `Program` in whole numbers, with the rows that tie products to their factors as
clauses. It has no tolerances, so `WholeWeights` says what its bound is worth.
"""

import functools
import math
from types import MappingProxyType
from typing import Any

import numpy as np

from ..core import precision
from ..core.problem.given import GivenProblem, problem_behind
from ..core.search import Search
from ..core.solver import Status, extra
from ..core.terms import Array
from .program import Program, ProgramForm
from .program_solver import ProgramSolver
from .sampling import pass_on, vendor_seed
from .whole_weights import WholeWeights

_FORM = ProgramForm(widest_square=2**13, widest_integer=2**20)
"""The form of CP-SAT's programmes. Times a weight of 30 bits, no wider column would be safe within
its 64-bit sums."""


def _whole_row(weights: Array, bound: float) -> tuple[list[int], int]:
    """Scale a row's weights and its upper limit to whole numbers.

    They are rounded down, so that no feasible state is lost and CP-SAT's proofs still hold.
    """
    scale = 1.0 if precision.is_whole(weights).all() else precision.rounding_scale(weights)
    return np.floor(scale * weights).astype(np.int64).tolist(), math.floor(scale * bound)


def _put(parameters: Any, name: str, value: object) -> None:
    """Set a parameter in its protocol buffer. A repeated field takes a list, an enum its name."""
    if isinstance(value, list):
        getattr(parameters, name).extend(value)
    elif isinstance(value, str) and not isinstance(getattr(parameters, name), str):
        setattr(parameters, name, getattr(type(parameters), value))
    else:
        setattr(parameters, name, value)


class CpSat(ProgramSolver):
    """The solver `cpsat`."""

    requires = ("ortools.sat.python.cp_model",)
    install = extra("cpsat")
    # More workers than threads would give it more cores than the others have.
    search_space = MappingProxyType(
        {
            "vendor.interleave_search": [False, True],
            "vendor.cp_model_presolve": [True, False],
            "vendor.linearization_level": [1, 0, 2],
            "vendor.cp_model_probing_level": [2, 0],
            "vendor.symmetry_level": [2, 0],
        }
    )

    def build(self, problem: GivenProblem, search: Search) -> None:
        from ortools.sat.python import cp_model

        self.program = program = Program.of(problem_behind(problem), _FORM)
        self.costs = WholeWeights(program.linear, program.scale, program.offset, program.tops)
        self.model = model = cp_model.CpModel()
        x = [
            model.new_int_var(0, int(top), "") if top > 1 else model.new_bool_var("")
            for top in program.tops.tolist()
        ]
        for column, least, square in program.product_squares:
            model.add_multiplication_equality(x[square], [x[column] + least] * 2)
        rows = program.rows()
        for columns, values, *_ in rows[: program.links]:
            # A link says that one of its columns of weight 1 is 0, or else its other is 1.
            literals = [~x[i] if v > 0 else x[i] for i, v in zip(columns, values, strict=True)]
            model.add_bool_or(literals)
        for columns, values, bound, equal in rows[program.links :]:
            weights, limit = _whole_row(np.array(values), bound)
            total = cp_model.LinearExpr.weighted_sum([x[i] for i in columns], weights)
            model.add(total == limit if equal else total <= limit)
        model.minimize(cp_model.LinearExpr.weighted_sum(x, self.costs.of(program.linear)))
        self.state_columns = x[: program.spelling.columns]

    def run(self, search: Search) -> Status | None:
        from ortools.sat.python import cp_model

        state_columns = self.state_columns
        offer = self.offer

        class Listener(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                offer(search, [self.value(variable) for variable in state_columns])
                if search.reached:
                    self.stop_search()

        solver = cp_model.CpSolver()
        solver.parameters.num_workers = search.threads
        solver.parameters.random_seed = vendor_seed(search.seed)
        solver.parameters.max_time_in_seconds = search.remaining
        pass_on(self.options.vendor, functools.partial(_put, solver.parameters))
        status = solver.solve(self.model, Listener())
        if status == cp_model.UNKNOWN:
            return None
        if status == cp_model.INFEASIBLE:
            return self.claim_infeasible(search, exactly=True)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            search.message = f"CP-SAT ended with: {solver.status_name(status)}"
            return "error"
        return self.costs.claim(search, solver.best_objective_bound, status == cp_model.OPTIMAL)
