"""MIP solvers through us, beside the same solvers on a model that is written for them."""

import math

import applied_models
import numpy as np
import pyscipopt
from common import THREADS, check, in_fresh_process, main, median_of_five, timed
from ortools.sat.python import cp_model
from scipy import sparse

import pubobench as pb

SECONDS = 3


class CpSat:
    def __init__(self):
        self.own = cp_model.CpModel()

    def bits(self, name, shape):
        return np.array([self.own.new_bool_var("") for _ in np.ndindex(shape)]).reshape(shape)

    def integer(self, name, lower, upper):
        return self.own.new_int_var(lower, upper, name)

    def square(self, value, lower, upper):
        named, square = self.integer("", lower, upper), self.integer("", 0, max(lower**2, upper**2))
        self.own.add(named == value)
        self.own.add_multiplication_equality(square, [named, named])
        return square

    def model(self, cost, rows):
        for row in rows:
            self.own.add(row)
        self.own.minimize(cost)
        return self

    def solve(self, seed):
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.random_seed = THREADS, seed
        solver.parameters.max_time_in_seconds = SECONDS
        found = solver.solve(self.own) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        return solver.objective_value if found else math.inf


class Scip:
    def __init__(self):
        self.own = pyscipopt.Model()
        self.own.hideOutput()

    def bits(self, name, shape):
        made = (self.own.addVar(vtype="B") for _ in np.ndindex(shape))
        return np.fromiter(made, object).reshape(shape)

    def integer(self, name, lower, upper):
        return self.own.addVar(vtype="I", lb=lower, ub=upper)

    def square(self, value, lower, upper):
        named, square = self.integer("", lower, upper), self.own.addVar()
        self.own.addCons(named == value)
        self.own.addCons(named * named <= square)
        return square

    def model(self, cost, rows):
        self.own.addConss(rows)
        self.own.setObjective(cost)
        return self

    def solve(self, seed):
        self.own.setParams({"limits/time": SECONDS, "randomization/randomseedshift": seed})
        self.own.optimize()
        return round(self.own.getObjVal()) if self.own.getNSols() else math.inf


def direct():
    """the objective after 3 s, as the median of five seeds; per cent behind the direct model"""
    for write in (applied_models.nurses, applied_models.facility, applied_models.jobshop):
        model = write()
        for name, words in {"cpsat": CpSat, "scip": Scip}.items():

            def through_us(seed, model=model, name=name):
                result = pb.solve(model, name, time_limit=SECONDS, threads=THREADS, seed=seed)
                return result.energy if result.feasible else math.inf

            ours = median_of_five(through_us)
            theirs = median_of_five(lambda seed, w=write, own=words: w(own()).solve(seed))
            behind = 0 if ours <= theirs else 100 * (ours / theirs - 1)
            check(f"{write.__name__}, {name}: {ours:g} for {theirs:g}", behind, at_most=10)


def presolve():
    """bits of the QUBO"""
    for name, puzzle in {
        "sudoku": applied_models.PUZZLE,
        "hard": applied_models.HARD_PUZZLE,
    }.items():
        model = applied_models.sudoku(puzzle)
        before, after = (pb.quadratize(model, presolve=each).qubo.size for each in (False, True))
        check(f"{name}, from {before}", after, at_most=153 if name == "sudoku" else before)


def build_sparse_rows():
    matrix = sparse.random_array((100_000, 20_000), density=5 / 20_000, rng=0, format="csr")
    matrix.data = np.ceil(9 * matrix.data)

    def build():
        x = pb.variables("x", "binary", shape=matrix.shape[1])
        return pb.Model(x.sum(), matrix @ x <= 10, maximize=True)

    pb.Model(0)  # Imports are not timed.
    return timed(build)[0]


def sparse_rows():
    """100,000 rows of five entries each"""
    seconds, memory = in_fresh_process(build_sparse_rows)
    check("seconds", seconds, at_most=3)
    check("peak MB", memory, at_most=1000)


if __name__ == "__main__":
    main(direct, presolve, sparse_rows)
