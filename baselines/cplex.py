"""CPLEX, through its own Python interface."""

import itertools
import math
import threading
from operator import attrgetter
from types import MappingProxyType
from typing import Any

import numpy as np
from scipy import sparse

from ..core.errors import LicenseLimitError
from ..core.search import Search
from ..core.solver import Status
from .program_solver import QuadraticSolver
from .sampling import pass_on, vendor_seed

_OPTIMAL = (101, 102)
_STOPPED = (107, 108, 113, 114)
_INFEASIBLE = (103, 119)
_SIZE_LIMIT = 1016

_spare = threading.local()
"""A thread's model, emptied for its next block: opening one takes as long as solving a block."""


def _open() -> Any:
    import cplex

    model = cplex.Cplex()
    for stream in ("log", "results", "warning", "error"):
        getattr(model, f"set_{stream}_stream")(None)
    return model


def _listed(matrix: sparse.csr_array) -> list[list[list[Any]]]:
    columns, values, starts = (a.tolist() for a in (matrix.indices, matrix.data, matrix.indptr))
    return [[columns[a:b], values[a:b]] for a, b in itertools.pairwise(starts)]


class Cplex(QuadraticSolver):
    requires = ("cplex",)
    install = "cplex"
    search_space = MappingProxyType(
        {
            "vendor.preprocessing.qtolin": [-1, 0],
            "vendor.emphasis.mip": [0, 1, 4, 5],
            "vendor.preprocessing.presolve": [1, 0],
            "vendor.mip.limits.cutpasses": [0, -1],
            "vendor.mip.limits.nodes": [2**62, 0],
        }
    )

    def load_program(self, search: Search) -> None:
        program = self.program
        self.model = model = (not search.watched and vars(_spare).pop("model", None)) or _open()
        model.variables.add(
            obj=program.linear.tolist(),
            lb=program.bottoms.tolist(),
            ub=program.tops.tolist(),
            types="".join(np.where(program.are_bits, "B", "I").tolist()),
        )
        if (upper := program.quadratic).nnz:  # The objective is x'Qx / 2.
            model.objective.set_quadratic(_listed((upper + upper.T).tocsr()))
        if len(program.upper):
            senses = "".join("LE"[equal] for equal in program.equal.tolist())
            model.linear_constraints.add(_listed(program.matrix), senses, program.upper.tolist())

    def solve_program(self, search: Search) -> Status | None:
        from cplex.exceptions import CplexSolverError

        model, parameters = self.model, self.model.parameters
        try:
            parameters.threads.set(search.threads)
            parameters.randomseed.set(vendor_seed(search.seed))
            parameters.mip.tolerances.mipgap.set(0)
            parameters.mip.tolerances.absmipgap.set(0)
            if search.remaining < math.inf:
                parameters.timelimit.set(search.remaining)
            pass_on(
                self.options.vendor, lambda name, value: attrgetter(name)(parameters).set(value)
            )
            if search.watched:
                self._listen(search)
            model.solve()
            return self._conclude(search)
        except CplexSolverError as error:
            if error.args[2] == _SIZE_LIMIT:
                raise LicenseLimitError(str(error).strip()) from error
            raise
        finally:
            self._put_away(search)

    def _listen(self, search: Search) -> None:
        from cplex.callbacks import MIPInfoCallback

        offer, last = self.offer, self.program.spelling.columns - 1

        class Listener(MIPInfoCallback):
            best = math.inf

            def __call__(self) -> None:
                if (
                    self.has_incumbent()
                    and (value := self.get_incumbent_objective_value()) < Listener.best
                ):
                    Listener.best = value
                    offer(search, self.get_incumbent_values(0, last))
                if search.reached:
                    self.abort()

        self.model.register_callback(Listener)

    def _conclude(self, search: Search) -> Status | None:
        solution = self.model.solution
        if solution.is_primal_feasible():
            self.offer(search, solution.get_values())
        if not search.watched:
            for k in range(solution.pool.get_num()):
                self.offer(search, solution.pool.get_values(k))
        if (status := solution.get_status()) in _INFEASIBLE:
            return self.claim_infeasible(search)
        if status not in _OPTIMAL + _STOPPED:
            return self.ended_otherwise(search, f"CPLEX ended with: {solution.get_status_string()}")
        bound = solution.MIP.get_best_objective()
        tolerances = self.model.parameters.mip.tolerances
        if tolerances.objdifference.get() or tolerances.relobjdifference.get():
            bound = -math.inf  # It has then passed over better answers, which its bound ignores.
        return self.claim(search, bound, status in _OPTIMAL)

    def _put_away(self, search: Search) -> None:
        model = self.model
        if search.watched:
            model.end()
            return
        model.solution.pool.delete()
        model.MIP_starts.delete()
        model.variables.delete()
        model.linear_constraints.delete()
        _spare.model = model
