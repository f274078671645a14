"""Solvers that misbehave, and the vendors' own limits."""

import os
import signal
import sys
import time

import cloudpickle
import numpy as np
import pytest
from oracles import CASES, optimum

import pubobench as pb
from pubobench.baselines.sampling import beta_range
from pubobench.core.options import Options
from pubobench.core.search import Limits, grace
from pubobench.core.solver import Solver
from pubobench.harness.task import Task, run_here, run_isolated

cloudpickle.register_pickle_by_value(sys.modules[__name__])
PROBLEM = pb.Polynomial({(0,): -1, (1,): -2}, "binary")


class Scripted(Solver):
    """Reports a poor answer, and then does what it is told."""

    def __init__(self, then):
        super().__init__(Options())
        self.then = then

    def build(self, problem, search):
        print("vendors print things")

    def run(self, search):
        search.offer(np.array([1, 0]))
        return self.then(search)


@pytest.mark.parametrize(
    ("then", "status", "message"),
    [
        (lambda search: time.sleep(600), "killed", "after the limit"),
        (lambda search: os.kill(os.getpid(), signal.SIGKILL), "error", "signal 9"),
        (lambda search: 1 / 0, "error", "ZeroDivisionError"),
    ],
)
def test_the_best_answer_outlives_its_solver(then, status, message):
    outcome = run_isolated(Task(PROBLEM, Scripted(then), Limits(time_limit=0.1)))
    assert (outcome.status, outcome.energy, outcome.state.tolist()) == (status, -1, [1, 0])
    assert message in outcome.message
    assert run_isolated(Task(PROBLEM, Scripted(lambda search: None), Limits())).status == "finished"


def test_a_late_answer_and_its_proof_do_not_count():
    def late(search):
        time.sleep(0.02 + grace(0.01))
        search.offer(np.array([1, 1]))
        return "optimal"

    outcome = run_here(Task(PROBLEM, Scripted(late), Limits(time_limit=0.01)))
    assert (outcome.status, outcome.energy, outcome.bound) == ("time_limit", -1, None)


def test_a_missing_package_says_how_to_get_it():
    solver = Scripted(None)
    solver.requires, solver.install = ("no_such_vendor",), "the-vendor"
    outcome = run_isolated(Task(PROBLEM, solver, Limits()))
    assert outcome.status == "unavailable" and "pip install the-vendor" in outcome.message


def test_neal_cannot_overrun_with_endless_sweeps():
    result = pb.solve(pb.random_cubic(1, 30), "neal", time_limit=0.2, steps=10**7)
    assert result.status == "killed" and "after the limit of 0.2 s" in result.message


def test_neal_says_that_it_needs_a_reduction():
    assert pb.solve(CASES["signs"][0], "neal", reduction="none").status == "unsupported"


def test_float_residue_does_not_set_the_temperature():
    terms = {"a": -0.15, "ab": 0.1, "ac": 0.2, "b": 1, "c": 1}
    small, large = (
        beta_range(pb.Polynomial({tuple(k): s * w for k, w in terms.items()}, "binary"))
        for s in (1, 10)
    )
    assert small == pytest.approx(10 * np.array(large))


@pytest.mark.parametrize(("name", "most"), [("gurobi", 200), ("cplex", 1000)])
def test_the_free_licences_end_where_the_overhead_says(name, most):
    for size in (most, most + 1):
        chain = pb.Polynomial({(i, i + 1): -1 for i in range(size - 1)}, "binary")
        result = pb.solve(chain, name)
        assert (name in pb.quadratize(chain).overhead.fits) == (size == most)
        if size == most:
            assert (result.status, result.energy) == ("optimal", 1 - size)
        elif result.status == "optimal":
            pytest.skip("a full licence is installed")
        else:
            assert (result.status, result.energy) == ("license_limit", None) and result.message


@pytest.mark.parametrize("name", ["gurobi", "cplex", "scip", "cpsat"])
@pytest.mark.parametrize("reduction", ["none", "compact"])
def test_exact_solvers_prove_the_optimum(name, reduction):
    problem = pb.Polynomial(
        {**pb.random_cubic(1, 7).to_dict(), (0,): 0.5, (): 3}, "spin", maximize=True
    )
    result = pb.solve(problem, name, reduction=reduction)
    assert (result.status, result.energy, result.bound, result.gap) == (
        "optimal",
        optimum(problem),
        result.energy,
        0,
    )


def test_cpsat_claims_no_optimum_after_rounding():
    problem = pb.Polynomial({(0,): -1 / 3, (1,): -1 / 3 - 1e-13, (0, 1): 1}, "binary")
    result = pb.solve(problem, "cpsat")
    assert result.status == "finished" and "rounded" in result.message
    assert result.bound <= optimum(problem) <= result.energy and result.gap < 1e-8
