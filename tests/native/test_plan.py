"""What auto plans for a problem, and that no step of it can spoil a solve."""

import time

import numpy as np
import pytest
from oracles import tour

import pubobench as pb
from pubobench.core.modelling.model import inner_problem
from pubobench.harness.solver_table import make_solver
from pubobench.native import steps
from pubobench.native.exact.elimination import Elimination
from pubobench.native.exact.enumeration import Enumeration
from pubobench.native.presolve.structure import Structure


def planned(problem, **options):
    return list(make_solver("auto", options).planned(inner_problem(problem), 10).steps)


def independent_set():
    x = pb.variables("x", "binary", shape=60)
    return 2 * (x * np.roll(x, 1) + x * np.roll(x, 7) + x * np.roll(x, 19)).sum() - x.sum()


def wide_integers():
    n, m = pb.integer("n", 0, 10**6), pb.integer("m", 0, 10**6)
    return (n - m - 1234) ** 2 + (m - 4321) ** 2


SPECIAL = {
    "parabolas": lambda: (pb.integer("n", 0, 10**6) - 5) ** 2,
    "proof": lambda: pb.random_cubic(1, 22),
    "labs": lambda: pb.labs(40),
    "permutations": lambda: tour(7)[0],
    "undo_penalties": lambda: pb.quadratize(tour(7)[0]).qubo,
    "independent_set": independent_set,
    "shrinking": independent_set,
    "integer_steps": wide_integers,
    "clauses": lambda: pb.Model(
        (x := pb.variables("x", "binary", shape=60)).sum(), x[1:] + x[:-1] >= 1
    ),
}


@pytest.mark.parametrize("name", SPECIAL)
def test_each_special_step_has_a_name_and_can_be_turned_off(name):
    problem = SPECIAL[name]()
    assert name in planned(problem) and name not in planned(problem, **{name: False})
    assert pb.solve(problem, runs=2, steps=8, **{name: False}).solution


def test_info_prints_the_plan(cli):
    plan = cli("info", "labs:40", "--reductions", "none", "--json").json["plan"]
    assert list(plan) == ["descent", "labs", "portfolio"]
    assert plan["labs"] in cli("info", "labs:40", "--reductions", "none").out


def test_a_search_for_structure_that_fails_is_left_out(monkeypatch):
    def fail(_):
        raise MemoryError

    monkeypatch.setattr(Structure, "of", fail)
    result = pb.solve(SPECIAL["undo_penalties"](), runs=2)
    assert result.status == "finished" and "undo_penalties is left out" in result.message


@pytest.mark.slow
def test_a_contestant_does_not_undo_the_reduction_unless_it_says_so():
    def message(**options):
        problems, options = {"tour": tour(7)[0]}, {"auto": options}
        return pb.compare(problems, ["auto/compact"], [], runs=2, steps=8, options=options).message[
            0
        ]

    assert "undone" not in message()
    assert "penalties undone, for 14 one-hot rows" in message(undo_penalties=True)


def test_a_chain_of_rows_is_solved_or_refuted_by_propagation_alone():
    x = pb.variables("x", "binary", shape=80)
    chain = [x[0] >= 1, x[1:] >= x[:-1]]
    result = pb.solve(pb.Model(x.sum(), chain), runs=1)
    assert (result.status, result.energy) == ("optimal", 80)
    assert pb.solve(pb.Model(x.sum(), [chain, x[79] <= 0]), runs=1).status == "infeasible"


def test_all_zeros_is_tried_before_any_search():
    x = pb.variables("x", "binary", shape=300)
    packing = pb.Model(x.sum(), x + np.roll(x, 1) + 2 * np.roll(x, 5) <= 2, maximize=True)
    assert pb.solve(packing, runs=1, steps=1).trace[0][1] == 0


def test_a_proof_that_is_slower_than_forecast_leaves_time_to_the_searches(monkeypatch):
    def endless(self, search):
        while not search.stopped:
            time.sleep(0.001)
        return False

    monkeypatch.setattr(Enumeration, "run", endless)
    problem = pb.labs(26)
    limit = 4 * Enumeration.plan(problem).seconds
    monkeypatch.setattr(Elimination, "plan", lambda *_: None)
    result = pb.solve(problem, time_limit=limit)
    assert result.status == "time_limit" and result.samples > 1


def test_work_with_no_clock_is_left_out_where_it_would_pass_the_limit(monkeypatch):
    monkeypatch.setattr(steps, "Remainder", None)
    assert pb.solve(pb.random_cubic(3, 60), time_limit=1e-5).solution


@pytest.mark.parametrize("size", [8, 60])
def test_no_proof_is_tried_where_proofs_are_turned_off(size):
    random = np.random.default_rng(size)
    near = [(i, j) for i in range(size) for j in range(i + 1, min(i + 8, size))]
    problem = pb.Polynomial({pair: random.normal() for pair in near}, "spin")
    proven, searched = pb.solve(problem), pb.solve(problem, proof=False, runs=20)
    assert (proven.status, searched.status) == ("optimal", "finished")
    assert searched.energy == pytest.approx(proven.energy)
