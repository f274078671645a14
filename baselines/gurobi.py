"""Gurobi, through gurobipy.

It is given a `Program` through its matrix interface, with the quadratic objective as it is.
"""

import contextlib
import math
from collections.abc import Iterator
from types import MappingProxyType
from typing import Any

import numpy as np
from scipy import sparse

from ..core.errors import LicenseLimitError, UnavailableError
from ..core.search import Search
from ..core.solver import Status
from .program_solver import QuadraticSolver
from .sampling import pass_on, vendor_seed

# These are Gurobi's error codes.
_NO_LICENSE = 10009
_SIZE_LIMIT = 10010


@contextlib.contextmanager
def _licence_errors() -> Iterator[None]:
    """Turn Gurobi's complaints about its licence into the errors that the harness knows."""
    import gurobipy

    try:
        yield
    except gurobipy.GurobiError as error:
        if error.errno == _SIZE_LIMIT:
            raise LicenseLimitError(str(error)) from error
        if error.errno == _NO_LICENSE:
            raise UnavailableError(f"Gurobi has no usable licence: {error}") from error
        raise


class Gurobi(QuadraticSolver):
    """The solver `gurobi`."""

    requires = ("gurobipy",)
    install = "gurobipy"
    search_space = MappingProxyType(
        {
            "vendor.MIPFocus": [0, 1],
            "vendor.Heuristics": [0.05, 0.5],
            "vendor.PreQLinearize": [-1, 0],
        }
    )
    notice = "The licence that comes with gurobipy forbids publishing benchmark results."

    def load_program(self, search: Search) -> None:
        import gurobipy

        program = self.program
        count = len(program.linear)
        with _licence_errors():
            self.env = gurobipy.Env(params={"OutputFlag": 0})
            self.model = model = gurobipy.Model(env=self.env)
            self.x = model.addMVar(
                count,
                lb=program.bottoms,
                ub=program.tops,
                vtype=np.where(program.are_bits, "B", "I"),
            )
            upper = program.quadratic
            quadratic: Any = sparse.csr_matrix(upper) if upper.nnz else None
            model.setMObjective(quadratic, program.linear, 0.0)
            if len(program.upper):
                senses = np.where(program.equal, "=", "<")
                model.addMConstr(sparse.csr_matrix(program.matrix), self.x, senses, program.upper)
            model.update()

    def solve_program(self, search: Search) -> Status | None:
        from gurobipy import GRB

        def on_event(model: Any, where: int) -> None:
            if where == GRB.Callback.MIPSOL:
                self.offer(search, model.cbGetSolution(self.x))
                if search.stopped:
                    model.terminate()

        model = self.model
        parameters = model.Params
        parameters.Threads = search.threads
        parameters.Seed = vendor_seed(search.seed)
        parameters.MIPGap = parameters.MIPGapAbs = 0
        parameters.TimeLimit = search.remaining
        pass_on(self.options.vendor, model.setParam)
        with self.env, model, _licence_errors():
            model.optimize(on_event)
            if model.SolCount:
                self.offer(search, self.x.X)
            if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
                return self.claim_infeasible(search)
            if model.Status not in (GRB.OPTIMAL, GRB.TIME_LIMIT, GRB.INTERRUPTED):
                return self.ended_otherwise(search, f"Gurobi ended with status {model.Status}")
            bound = getattr(model, "ObjBound", -math.inf)
            return self.claim(search, bound, model.Status == GRB.OPTIMAL)
