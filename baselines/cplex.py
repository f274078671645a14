"""CPLEX, through its own Python interface.

It is given a `Program`, with its quadratic objective as it is. Where nobody watches the search, as
on the many small blocks of the route `subproblems`, a thread keeps one CPLEX model for all.
"""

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
"""CPLEX's statuses for a proven optimum, exactly or within its gaps."""
_STOPPED = (107, 108, 113, 114)
"""CPLEX's statuses for the time limit and for an abort, each with an answer or without."""
_INFEASIBLE = (103, 119)
"""CPLEX's statuses for infeasible, and for infeasible or unbounded."""
_SIZE_LIMIT = 1016
"""The error code with which the free edition refuses a model as too large."""

_spare = threading.local()
"""A thread's model, emptied for its next block: opening one takes as long as solving a block."""


def _open() -> Any:
    """Make an empty CPLEX model that prints nothing."""
    import cplex

    model = cplex.Cplex()
    for stream in ("log", "results", "warning", "error"):
        getattr(model, f"set_{stream}_stream")(None)
    return model


def _listed(matrix: sparse.csr_array) -> list[list[list[Any]]]:
    """Give each row as CPLEX takes it: a list of its columns, and a list of their values."""
    columns = matrix.indices.tolist()
    values = matrix.data.tolist()
    spans = itertools.pairwise(matrix.indptr.tolist())
    return [[columns[start:end], values[start:end]] for start, end in spans]


class Cplex(QuadraticSolver):
    """The solver `cplex`."""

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
        spare_model = None if search.watched else vars(_spare).pop("model", None)
        self.model = model = spare_model or _open()
        model.variables.add(
            obj=program.linear.tolist(),
            lb=program.bottoms.tolist(),
            ub=program.tops.tolist(),
            types="".join(np.where(program.are_bits, "B", "I").tolist()),
        )
        triangle = program.quadratic
        if triangle.nnz:  # The objective is x'Qx / 2.
            model.objective.set_quadratic(_listed((triangle + triangle.T).tocsr()))
        if len(program.upper):
            senses = "".join("E" if is_equal else "L" for is_equal in program.equal.tolist())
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
        """Have CPLEX offer each better incumbent as it goes, and stop at the target."""
        from cplex.callbacks import MIPInfoCallback

        offer = self.offer
        last_column = self.program.spelling.columns - 1

        class Listener(MIPInfoCallback):
            best = math.inf

            def __call__(self) -> None:
                if self.has_incumbent():
                    value = self.get_incumbent_objective_value()
                    if value < Listener.best:
                        Listener.best = value
                        offer(search, self.get_incumbent_values(0, last_column))
                if search.reached:
                    self.abort()

        self.model.register_callback(Listener)

    def _conclude(self, search: Search) -> Status | None:
        """Offer CPLEX's final answers, and turn its status and its bound into a claim."""
        solution = self.model.solution
        if solution.is_primal_feasible():
            self.offer(search, solution.get_values())
        if not search.watched:
            for k in range(solution.pool.get_num()):
                self.offer(search, solution.pool.get_values(k))
        status = solution.get_status()
        if status in _INFEASIBLE:
            return self.claim_infeasible(search)
        if status not in _OPTIMAL + _STOPPED:
            return self.ended_otherwise(search, f"CPLEX ended with: {solution.get_status_string()}")
        bound = solution.MIP.get_best_objective()
        tolerances = self.model.parameters.mip.tolerances
        if tolerances.objdifference.get() or tolerances.relobjdifference.get():
            bound = -math.inf  # It has then passed over better answers, which its bound ignores.
        return self.claim(search, bound, status in _OPTIMAL)

    def _put_away(self, search: Search) -> None:
        """Close the model; or, if nobody watches, empty it for this thread's next block."""
        model = self.model
        if search.watched:
            model.end()
            return
        model.solution.pool.delete()
        model.MIP_starts.delete()
        model.variables.delete()
        model.linear_constraints.delete()
        _spare.model = model
