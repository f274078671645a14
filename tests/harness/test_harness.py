"""Solvers that misbehave."""

import os
import signal
import sys
import time

import cloudpickle
import numpy as np
import pytest

import pubobench as pb
from pubobench.core.modelling.model import inner_problem
from pubobench.core.options import Options
from pubobench.core.search import Limits, grace
from pubobench.core.solver import Solver
from pubobench.harness.task import Task, run_here, run_isolated

cloudpickle.register_pickle_by_value(sys.modules[__name__])
PROBLEM = inner_problem(pb.Polynomial({(0,): -1, (1,): -2}, "binary"))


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


@pytest.mark.slow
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


@pytest.mark.slow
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
