"""HiGHS as a baseline, and at work for auto."""

import numpy as np
import pytest

import pubobench as pb
from pubobench.baselines.highs_assistant import HighsAssistant
from pubobench.core.problem.judging import judge
from pubobench.core.search import Limits, Search
from pubobench.experiments.campaigns.plan import make_plans


def lots(seed=0):
    """Too many bits to enumerate, and integers whose big M is cut."""
    random = np.random.default_rng(seed)
    x, n = pb.variables("x", "binary", shape=20), pb.integer("n", 0, 50, shape=20)
    uses = random.integers(0, 9, (2, 20))
    rows = [uses @ n == uses @ random.integers(0, 3, 20), n <= 50 * x, n[0] + 2 * x[1] >= 2]
    return pb.Model(random.integers(1, 9, 20) @ n + 5 * x.sum() + x[2] * x[3], rows)


@pytest.fixture(scope="module")
def best():
    result = pb.solve(lots(), "scip")
    assert result.status == "optimal"
    return result.energy


def test_it_proves_what_scip_does(best):
    result = pb.solve(lots(), "highs")
    assert (result.status, result.energy, result.bound) == ("optimal", best, best)


def test_auto_takes_its_proof_and_says_so(best):
    result = pb.solve(lots(), time_limit=200, threads=1)
    assert (result.status, result.energy) == ("optimal", best) and "HiGHS" in result.message
    alone = pb.solve(lots(), time_limit=0.2, highs=False)
    assert alone.status == "time_limit" and "HiGHS" not in alone.message and alone.bound is None


def test_nothing_feasible_is_a_proof_or_comes_with_advice():
    x = pb.variables("x", "binary", shape=60)
    model = pb.Model(x[0], [x.sum() >= 40, x[:30].sum() <= 15, x[30:].sum() <= 15])
    assert pb.solve(model, time_limit=200).status == "infeasible"
    assert "try a longer time limit" in pb.solve(model, runs=2).message


def test_neighbourhoods_improve_a_poor_answer():
    x, random = pb.variables("x", "binary", shape=40), np.random.default_rng(0)
    model = pb.Model(-random.integers(1, 9, 40) @ x, [random.integers(1, 9, (3, 40)) @ x <= 60])
    for way in range(3):
        search = Search(Limits(1000), judge(model))
        search.offer(np.zeros(40, np.uint8))
        assistant = HighsAssistant(model.problem, search)
        assistant._solve_part(search, way)
        assert search.best_energy < 0 and assistant.note(search) == "HiGHS found the answer"


def test_it_is_off_for_a_contestant_unless_asked_for_and_on_for_the_reference():
    for options, helped in (({}, [True, False]), ({"auto": {"highs": True}}, [True, True])):
        (plan,), _ = make_plans(["auto", "highs/none"], [], options=options)
        autos = [arm for arm in plan.arms if arm.name == "auto"]
        assert [arm.settings["parameters"]["highs"] for arm in autos] == helped


def test_a_model_that_it_cannot_take_is_never_called_infeasible():
    (a, b), n = pb.variables("a b", "binary"), pb.integer("n", 0, 2**51)
    assert pb.solve(pb.Model(n * a - b, [a + b == 1]), "highs").energy == -1
    result = pb.solve(pb.Model(a - b, [n * a + 3 * b == 3]), "highs")
    assert result.status != "infeasible" and result.energy in (None, -1)


def knapsacks():
    x, random = pb.variables("x", "binary", shape=150), np.random.default_rng(0)
    sizes = random.integers(1, 1000, (10, 150))
    profits = sizes.sum(axis=0) // 10 + random.integers(0, 500, 150)
    return pb.Model(profits @ x, [sizes @ x <= sizes.sum(axis=1) // 4], maximize=True)


def test_it_is_heard_before_its_end_and_stops_at_a_target():
    result = pb.solve(knapsacks(), "highs", target=30_000, time_limit=200)
    assert result.status == "target" and result.energy >= 30_000 and len(result.trace) > 1


def test_it_takes_the_parameters_that_scipy_took():
    vendor = {"node_limit": 3, "presolve": False, "disp": False, "mip_rel_gap": 1e-9, "threads": 2}
    result = pb.solve(knapsacks(), "highs", vendor=vendor)
    assert result.status == "finished" and result.bound > result.energy > 0
    for wrong in ({"nodes": 3}, {"node_limit": "few"}, {"time_limit": -1}):
        assert "does not take" in pb.solve(lots(), "highs", vendor=wrong).message


def test_wide_integers_that_were_taken_as_real_are_made_whole():
    (a, b), n = pb.variables("a b", "binary"), pb.integer("n", 0, 10**6, shape=2)
    rows = [3 * n[0] + 7 * n[1] >= 100_001, n[0] <= 10**6 * a, n[1] <= 10**6 * b]
    model = pb.Model(n.sum() + 50 * a + 90 * b, rows)
    search = Search(Limits(1000), judge(model))
    HighsAssistant(model.problem, search)._improve(search, 0.1)
    assert search.best_energy == 90 + -(-100_001 // 7)


def test_it_wants_a_second_thread_only_while_the_best_answer_is_its_own():
    x = pb.variables("x", "binary", shape=40)
    model = pb.Model(-x.sum(), [x.sum() <= 30])
    search = Search(Limits(1000), judge(model))
    search.offer(np.zeros(40, np.uint8))
    assistant = HighsAssistant(model.problem, search)
    assert assistant.threads_wanted(search) == 1
    assistant._solve_part(search, 0)
    assert search.best_energy == -10 and assistant.threads_wanted(search) == 2
    search.offer((np.arange(40) < 20).astype(np.uint8))
    assert assistant.threads_wanted(search) == 1


def sparse_in_bits(size, maximize=False):
    random = np.random.default_rng(size)
    keys = [random.choice(size, random.integers(1, 4), False).tolist() for _ in range(3 * size)]
    terms = {tuple(key): int(random.integers(-99, 100)) for key in keys}
    return pb.Polynomial(terms | {(): 17}, "binary", maximize=maximize)


@pytest.mark.parametrize("maximize", [False, True])
def test_it_proves_a_sparse_polynomial_in_bits_for_auto(maximize):
    problem = sparse_in_bits(200, maximize)
    result = pb.solve(problem, time_limit=20, shrinking=False)
    assert result.status == "optimal" and "the proof is HiGHS's" in result.message
    assert result.energy == result.bound == pb.solve(problem, "scip", reduction="none").energy


@pytest.mark.slow
@pytest.mark.parametrize("off", ["proof", "highs"])
def test_a_polynomial_gets_no_bound_where_that_is_turned_off(off):
    result = pb.solve(sparse_in_bits(200), time_limit=1, **{off: False})
    assert result.status == "time_limit" and result.bound is None


@pytest.mark.slow
def test_it_stays_away_from_a_polynomial_that_it_could_prove_nothing_of():
    problem = pb.Polynomial(sparse_in_bits(200).to_dict() | {(0, 1): 1e10}, "binary")
    result = pb.solve(problem, time_limit=1, shrinking=False)
    assert result.status == "time_limit" and "HiGHS" not in result.message
