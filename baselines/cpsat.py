"""CP-SAT, from OR-Tools."""

import functools
import math
from types import MappingProxyType
from typing import Any

import numpy as np

from ..core.algebra.model import Problem
from ..core.search import Search
from ..core.solver import Status, extra
from ..core.terms import Array
from .program import Program, ProgramSolver
from .sampling import pass_on, vendor_seed
from .whole_weights import integer_scale


def _whole_row(weights: Array, bound: float) -> tuple[list[int], int]:
    """Rounded down, so that no feasible state is lost and its proofs still hold."""
    scale = integer_scale(weights)
    return np.floor(scale * weights).astype(np.int64).tolist(), math.floor(scale * bound)


def _put(parameters: Any, name: str, value: Any) -> None:
    """The protocol buffer's own kinds: a repeated field takes a list, and an enum its name."""
    if isinstance(value, list):
        getattr(parameters, name).extend(value)
    elif isinstance(value, str) and not isinstance(getattr(parameters, name), str):
        setattr(parameters, name, getattr(type(parameters), value))
    else:
        setattr(parameters, name, value)


class CpSat(ProgramSolver):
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

    def build(self, problem: Problem, search: Search) -> None:
        from ortools.sat.python import cp_model

        self.program = program = Program.of(problem, keep_pairs=False)
        self.scale = integer_scale(program.linear)
        costs = np.rint(self.scale * program.linear)
        # The most that rounding can have raised the value of any state.
        self.rounding = np.maximum(costs - self.scale * program.linear, 0).sum()
        self.exact = bool((costs == self.scale * program.linear).all())
        self.model = model = cp_model.CpModel()
        x = [model.new_bool_var("") for _ in costs]
        rows = program.rows()
        for columns, *_ in rows[: program.links]:
            model.add_bool_or([*(~x[i] for i in columns[:-1]), x[columns[-1]]])
        for columns, values, bound, equal in rows[program.links :]:
            weights, limit = _whole_row(np.array(values), bound)
            total = cp_model.LinearExpr.weighted_sum([x[i] for i in columns], weights)
            model.add(total == limit if equal else total <= limit)
        model.minimize(cp_model.LinearExpr.weighted_sum(x, costs.astype(np.int64).tolist()))
        self.own = x[: program.size]

    def run(self, search: Search) -> Status | None:
        from ortools.sat.python import cp_model

        own, offer = self.own, self.offer

        class Listener(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                offer(search, [self.value(variable) for variable in own])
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
            return self.found_infeasible(search)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            search.message = f"CP-SAT ended with: {solver.status_name(status)}"
            return "error"
        power = round(math.log2(self.scale * self.program.scale))
        search.message = f"weights times 2^{power}, {'exactly' if self.exact else 'rounded'}"
        bound = (solver.best_objective_bound - self.rounding) / self.scale
        reached = solver.objective_value / self.scale if status == cp_model.OPTIMAL else None
        outcome = self.conclude(search, bound, reached)
        return "finished" if outcome == "optimal" and not self.exact else outcome
