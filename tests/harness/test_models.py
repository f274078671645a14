"""Models through every route, against brute force on plain numbers."""

import itertools
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import pubobench as pb
from pubobench.native.exact import model_enumeration
from pubobench.reduce.penalties import penalise

RANGES = {"a": (0, 1), "b": (0, 1), "c": (0, 1), "d": (0, 1), "n": (-1, 3)}


def random_model(seed):
    """The model, and its feasible answers with their values."""
    choose = random.Random(seed)

    def terms(count, degree, weights):
        keys = [choose.sample(list(RANGES), choose.randint(1, degree)) for _ in range(count)]
        return [(key, choose.choice(weights)) for key in keys]

    def value(listed, at):
        return sum(weight * np.prod([at[name] for name in key]) for key, weight in listed)

    goal, rows, maximize = terms(6, 3, range(-9, 10)), [], seed % 3 == 0
    for _ in range(choose.randint(1, 3)):
        unit = choose.choice([1, 1, Fraction(1, 10)])
        row = terms(
            choose.randint(1, 3), choose.choice([1, 1, 2]), [unit, -unit, 2 * unit, 3 * unit]
        )
        side = choose.randint(-1, 3) * unit
        rows.append(
            (row, *choose.choice([(side, side), (None, side), (side, None), (side, side + 2)]))
        )
    named = dict(zip("abcd", pb.variables("a b c d", "binary"), strict=True))
    named["n"] = pb.integer("n", *RANGES["n"])
    every = 0 * sum(named.values())
    model = pb.Model(
        value(goal, named) + every,
        [pb.Constraint(value(row, named), lower, upper) for row, lower, upper in rows],
        maximize,
    )
    answers = {}
    for values in itertools.product(*(range(low, high + 1) for low, high in RANGES.values())):
        at = dict(zip(RANGES, values, strict=True))
        sums = [(value(row, at), lower, upper) for row, lower, upper in rows]
        if all((lo is None or lo <= s) and (up is None or s <= up) for s, lo, up in sums):
            answers[values] = value(goal, at)
    return model, answers


def assert_right(result, model, answers, proves=True):
    if not answers:
        assert not result.feasible and (result.status == "infeasible" or not proves), result
        return
    assert result.feasible and (result.status == "optimal" or not proves), result
    best = (max if model.maximize else min)(answers.values())
    assert result.energy == answers[tuple(result.solution[name] for name in RANGES)] == best


@pytest.mark.slow
@pytest.mark.parametrize(
    "route",
    "auto exact cplex gurobi scip highs cpsat toulbar2 cplex/compact scip/termwise "
    "cpsat/xbk".split(),
)
def test_the_optimum_or_the_proof_that_there_is_none(route):
    kinds = set()
    for seed in range(60 if route in ("auto", "exact") else 16):
        model, answers = random_model(seed)
        assert_right(pb.solve(model, route, threads=1), model, answers)
        kinds.add(bool(answers))
    assert kinds == {True, False}


@pytest.mark.parametrize("route", ["tabu", "neal", "random", "tabu/subproblems", "auto"])
def test_a_heuristic_finds_it_and_claims_nothing(route, monkeypatch):
    monkeypatch.setattr(model_enumeration, "_MOST_TINY", 0)
    monkeypatch.setattr(model_enumeration, "_MOST_FREE", -1)
    runs = {"random": 4000, "neal": 400, "tabu/subproblems": 8}.get(route, 40)
    for seed in range(4 if "subproblems" in route else 12):  # Each of its models is fitted first.
        model, answers = random_model(seed)
        result = pb.solve(
            model, route, runs=runs, **({"propagation": False} if route == "auto" else {})
        )
        assert_right(result, model, answers, proves=False)
        if not answers:
            assert result.status != "infeasible" or len(model.rows.impossible)
            assert result.violated and result.violated[0] in result.message


@pytest.mark.slow
@pytest.mark.parametrize("inner", [0, 3, 10])
def test_the_enumeration_of_larger_models_agrees_with_brute_force(inner, monkeypatch):
    monkeypatch.setattr(model_enumeration, "_MOST_TINY", 0)
    monkeypatch.setattr(model_enumeration, "_INNER", inner)
    for seed in range(100):
        model, answers = random_model(seed)
        assert_right(pb.solve(model), model, answers)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_slack_is_worked_out_and_the_optimum_is_that_of_cpsat(seed):
    choose = np.random.default_rng(seed)
    x = np.array(pb.variables(range(12), "binary"))
    slack = np.array([pb.integer(f"s{k}", -k, int(choose.integers(3, 60))) for k in range(3)])
    sizes, slopes = choose.integers(-9, 30, (3, 12)), choose.choice([1, -1, 1, 2], 3)
    sums = sizes @ x + slopes * slack + 5 * x[0] * x[11]
    rows = [pb.Constraint(s, b, b) for s, b in zip(sums, choose.integers(0, 120, 3), strict=True)]
    goal = choose.integers(-5, 6, 3) @ slack + choose.integers(-20, 20, 12) @ x + 7 * x[1] * x[10]
    goal = [goal, goal / 8, goal + slack[0] * x[2]][seed % 3]
    model = pb.Model(goal, rows, maximize=seed % 2 == 0)
    ours, peer = pb.solve(model, time_limit=600), pb.solve(model, "cpsat")
    assert ours.status == peer.status and ours.feasible == peer.feasible
    assert ours.energy == peer.energy or not peer.feasible


def test_only_rows_that_need_slack_get_it():
    x = pb.variables(range(6), "binary")
    free = [sum(x) <= 1, x[0] <= x[1], sum(x[:4]) - x[5] >= 0, x[0] * x[1] + x[2] + x[3] <= 2]
    always = [sum(x) <= 6, x[0] - x[1] >= -1]
    made = penalise(pb.Model(sum(x), free + always).problem)
    assert (made.overhead.ancillas, list(made.weights)) == (0, ["c1", "c2", "c3", "c4"])
    knapsack = pb.Model(sum(x), [sum(10 * (i + 1) * v for i, v in enumerate(x)) <= 129])
    assert penalise(knapsack.problem).overhead.ancillas == 3  # 0 to 12, less the lowest bit.


def test_an_independent_set_gets_the_least_whole_weight():
    x = pb.variables(range(30), "binary")
    ring = pb.Model(sum(x), [x[i] + x[i - 1] <= 1 for i in range(30)], maximize=True)
    assert set(penalise(ring.problem).weights.values()) == {2}
    assert pb.solve(ring, "exact").energy == 15


def test_penalties_that_are_not_exact_say_so_and_prove_nothing():
    a, b, c = pb.variables("a b c", "binary")
    real = pb.Model(-a - b - c, [np.pi * a + np.e * b + 2**0.5 * c <= 4.2])
    huge = pb.Model(-a - b, [10**9 * a + (10**9 + 1) * b + c <= 10**9])
    for model, more, words in (
        (real, {}, "real coefficients of c1"),
        (huge, {}, "too large"),
        (pb.Model(-a - b, [a + b <= 1]), {"penalty_scale": 0.01}, "scaled down"),
    ):
        result = pb.solve(model, "tabu" if model is huge else "exact", **more)
        assert words in result.message and not result.exact_reduction
        assert result.status == "finished" and result.bound is None
    for name in ("auto", "cpsat", "scip"):
        assert pb.solve(real, name).solution == {"a": 0, "b": 1, "c": 1}


def test_a_vendors_tolerance_cannot_pass_off_a_broken_row():
    a, b = pb.variables("a b", "binary")
    model = pb.Model(-a - b, [np.pi * a + b <= np.pi + 1 - 1e-11])
    for name in ("cplex", "scip", "cpsat"):
        result = pb.solve(model, name)
        assert result.feasible == (result.energy > -2)
        assert result.status == "finished" or (result.status, result.energy) == ("optimal", -1)


def test_auto_solves_an_assignment_as_scipy_does():
    from scipy.optimize import linear_sum_assignment

    costs = np.random.default_rng(0).integers(1, 100, (8, 8))
    x = np.array(pb.variables(itertools.product(range(8), repeat=2), "binary")).reshape(8, 8)
    model = pb.Model((costs * x).sum(), [pb.Constraint(sum(line), 1, 1) for line in (*x, *x.T)])
    one, three = (pb.solve(model, runs=30, threads=threads) for threads in (1, 3))
    assert one.energy == costs[linear_sum_assignment(costs)].sum()
    assert one.feasible_share == np.isfinite(one.energies).mean() > 0.7
    assert one.energies.tolist() == three.energies.tolist()


def test_auto_takes_a_row_whose_square_is_too_large():
    x = pb.variables(range(6000), "binary")
    model = pb.Model(sum(x), [sum((1 + i % 3) * v for i, v in enumerate(x)) <= 500], maximize=True)
    result = pb.solve(model, runs=1)
    assert result.feasible and 450 < result.energy <= 500
    assert pb.solve(model, "tabu").status == "unsupported"


def test_spins_come_back_as_spins():
    s, t, u = pb.variables("s t u", "spin")
    model = pb.Model(s * t * u - 2 * s + t, [s + t + u <= -1])
    assert pb.solve(model).solution == {"s": 1, "t": -1, "u": -1}
    assert model.violated({"s": 1, "t": 1, "u": -1}) == ["c1"]


def test_top_gives_distinct_answers_with_their_counts():
    model, answers = next(made for made in map(random_model, range(99)) if len(made[1]) > 9)
    wanted = sorted(answers.values(), reverse=model.maximize)[:6]
    top = pb.solve(model).top(6)
    assert [answer.energy for answer in top] == wanted
    assert len({tuple(answer.solution.values()) for answer in top}) == 6
    powers = pb.Polynomial({(i,): 2**i for i in range(10)}, "binary")
    result = pb.solve(powers, "random", runs=20000)
    counts = sorted(Counter(result.energies.tolist()).items())[:100]
    assert [(answer.energy, answer.count) for answer in result.top(100)] == counts


@pytest.mark.slow
def test_a_comparison_scores_only_feasible_answers(cli, tmp_path):
    a, b, c = pb.variables("a b c", "binary")
    models = {
        "fine": pb.Model(-3 * a - 2 * b - c, [a + b + c <= 1]),
        "none": pb.Model(a, [a + b >= 2, b + c <= 1, a <= c]),
        "plain": pb.labs(4),
    }
    settings = {"time_limit": 0.2, "penalty_scale": 0.01, "out": tmp_path, "threads": 1}
    table = pb.compare(models, ["exact", "cplex"], ["none"], **settings)
    rows = table.set_index(["instance", "solver"])
    assert rows.loc["fine", "best_known"].tolist() == [-3, -3]
    assert rows.loc["fine", "feasible_share"].tolist() == [0, 1]
    assert rows.loc["fine", "exact_reduction"].tolist() == [False, True]
    assert "breaks c1" in rows.loc[("fine", "exact"), "message"]
    assert rows.loc["none", "status"].tolist() == ["finished", "infeasible"]
    assert rows.loc["none", "best_known"].isna().all()
    assert rows.loc["plain", "feasible_share"].isna().all()
    cli("report", tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "not feasible" in page and "bits: penalties" in page


@pytest.mark.filterwarnings("error")
def test_a_sense_that_is_only_inherited_gets_a_warning():
    profit = pb.Polynomial({("a",): 3, ("b",): -1}, "binary", maximize=True)
    for make in (pb.Model, pb.solve, pb.quadratize):
        make(profit)
        with pytest.warns(UserWarning, match="maximised only because"):
            make(-profit)
    assert pb.solve(-profit, maximize=True).energy == 1
    assert pb.solve(pb.Model(-profit, maximize=False)).energy == -3


@pytest.mark.parametrize("kind", ["binary", "spin", "knapsack", "integers"])
def test_after_a_proof_top_is_the_k_best(kind):
    choose, size = np.random.default_rng(1), 18
    every = np.arange(2**size)[:, None] >> np.arange(size) & 1
    every = 2 * every - 1 if kind == "spin" else every
    x = np.array(pb.variables(range(size), "spin" if kind == "spin" else "binary"))
    if kind == "integers":  # Their last digits spell some values twice.
        every = np.array(list(itertools.product(range(5), repeat=6)))
        x = np.array([pb.integer(k, 0, 4) for k in range(6)])
    pairs, loads = choose.integers(-9, 10, (len(x), len(x))), choose.integers(1, 9, len(x))
    pairs[0] = pairs[:, 0] = 0
    problem, values = x @ pairs @ x, np.einsum("ki,ij,kj->k", every, pairs, every)
    if kind == "knapsack":
        problem, values = pb.Model(problem, [loads @ x <= 30], True), -values[every @ loads <= 30]
    top = pb.solve(problem).top(100)
    assert top.proven and len({tuple(each.solution.values()) for each in top}) == 100
    assert [problem.sign * each.energy for each in top] == sorted(values)[:100]


def test_without_one_it_is_the_best_found(cli):
    assert "the 2 best found" in cli("solve", "labs:9", "--solver", "tabu", "--top", 2).out
    assert "the 2 best:" in cli("solve", "labs:9", "--top", 2).out
    chain = pb.solve(pb.Polynomial({(i, i + 1): 1 for i in range(60)}, "spin"))
    assert chain.status == "optimal" and not chain.top(2).proven
