"""Penalties that are fitted, or set by the user."""

import json

import numpy as np
import pandas as pd
import pytest
from oracles import all_values, random_problem, tour

import pubobench as pb

a, b, c = pb.variables("a b c", "binary")


@pytest.fixture(scope="module")
def fitted_tour():
    model, shortest = tour(8)
    return model, shortest, pb.quadratize(model, "fitted")


def knapsack(items=30):
    """With its best profit, by dynamic programming."""
    profits, sizes = np.random.default_rng(0).integers(1, 100, (2, items))
    best = np.zeros(sizes.sum() // 3 + 1)
    for profit, size in zip(profits, sizes, strict=True):
        best[size:] = np.maximum(best[size:], best[:-size] + profit)
    x = np.array(pb.variables(range(items), "binary"))
    return pb.Model(profits @ x, [sizes @ x <= len(best) - 1], maximize=True), best[-1]


def test_an_annealer_finds_the_shortest_tour_and_nothing_is_claimed(fitted_tour):
    model, shortest, made = fitted_tour
    result = pb.solve(model, "neal", reduction=made, runs=100)
    assert (result.energy, result.feasible, result.exact_reduction) == (shortest, True, False)
    assert "fitted, not proven" in result.message and result.broken_share is None
    assert max(made.penalties.weights.values()) < min(
        pb.quadratize(model).penalties.weights.values()
    )


def test_with_equations_alone_a_feasible_state_keeps_its_value(fitted_tour):
    model, _, made = fitted_tour
    for seed in range(5):
        order = np.random.default_rng(seed).permutation(8)
        state = {(city, turn): int(order[turn] == city) for city, turn in model.variables}
        assert made.qubo.energy(state) == pytest.approx(model.energy(state))


def test_a_knapsack_needs_no_slack_and_the_seed_decides_the_qubo():
    model, best = knapsack()
    first, again, other = (pb.quadratize(model, "fitted", seed=seed) for seed in (1, 1, 2))
    assert first.qubo == again.qubo != other.qubo and first.overhead.ancillas == 0
    assert pb.solve(model, "neal", reduction=first, runs=300).energy >= 0.98 * best


@pytest.mark.parametrize("solver", ["exact", "cplex"])
def test_products_and_integers_are_taken_and_no_optimum_is_claimed(solver):
    n = pb.integer("n", -2, 4)
    model = pb.Model(5 * a * b * c - n * a - b, [n * b + c <= 2, pb.Constraint(a + b + c, 2, 2)])
    result = pb.solve(model, solver, reduction="fitted")
    assert result.status not in ("optimal", "infeasible") and result.bound is None
    assert pb.solve(model, "neal/fitted", runs=50).energy == -4


def test_without_constraints_it_is_compact():
    problem = random_problem(0, "binary")
    fitted = pb.quadratize(problem, "fitted")
    assert fitted.exact and fitted.qubo == pb.quadratize(problem).qubo


def test_reduce_shows_the_weights_and_the_share_or_that_there_was_none(cli):
    pb.write(pb.Model(-a - 2 * b, [pb.Constraint(a + b + c, 1, 1, "one")]), "good.json")
    penalties = cli("reduce", "good.json", "--reduction", "fitted", "--json").json["penalties"]
    shown = cli("reduce", "good.json", "--reduction", "fitted").out
    assert penalties["feasible_share"] > 0 and "were feasible" in shown
    assert f"{penalties['weights']['one']:.6g}" in shown
    pb.write(pb.Model(a, [a + b >= 2, b + c <= 1, a - c <= 0]), "bad.json")
    assert "none was feasible" in cli("reduce", "bad.json", "--reduction", "fitted").out


@pytest.mark.slow
def test_subproblems_do_as_well_on_a_model():
    model, shortest = tour(8)
    assert pb.solve(model, "neal/subproblems", runs=4).energy == shortest


def test_subproblems_raise_weights_that_are_too_low():
    x = pb.variables(range(12), "binary")
    model = pb.Model(-(sum(x) ** 2), [pb.Constraint(sum(x), 3, 3)])
    result = pb.solve(model, "tabu/subproblems", runs=2, penalty_scale=0.02)
    assert (result.energy, result.feasible_share) == (-9, 1)


def test_a_model_is_compared_through_fitted_unless_reductions_are_named():
    model = {"m": pb.Model(-a - b, [a + b <= 1])}
    routes = [pb.compare(model, ["neal"], named, time_limit=0.05) for named in (None, ["xbk"])]
    assert [list(each["reduction"]) for each in routes] == [["qubovert", "xbk", "fitted"], ["xbk"]]


@pytest.mark.slow
@pytest.mark.figures
def test_several_scales_give_one_table_and_one_figure(cli, tmp_path):
    pb.write(pb.Model(-5 * a - 4 * b - 3 * c, [a + b + c <= 1]), "m.json")
    words = "compare m.json --solvers exact/compact,auto --penalty-scale 0.01,1 --time-limit 0.1"
    shown = cli(*words.split()).out
    runs = pd.read_csv("results/runs.csv").set_index(["solver", "penalty_scale"])
    assert len(runs) == 3 and runs["gap_to_best"]["exact", 1] == 0
    assert list(runs["feasible_share"]["exact"]) == [0, 1]
    assert "Against the penalty scale" in shown and "not feasible" in shown
    assert (tmp_path / "results" / "penalty_scale.png").exists()


@pytest.mark.parametrize("reduction", ["compact", "fitted"])
def test_the_users_weight_is_the_penalty(reduction):
    model = pb.Model(-3 * a - 3 * b, [pb.Constraint(a + b, 1, 1, "one", weight=50), b + c <= 1])
    assert pb.quadratize(model, reduction).penalties.weights["one"] == 50
    alone = pb.Model(-3 * a - 3 * b, model.constraints[:1])
    made = pb.quadratize(alone, reduction)
    assert made.exact and list(all_values(made.qubo)) == [50, -3, -3, 44]


def test_a_weight_that_is_too_low_proves_nothing():
    model = pb.Model(-3 * a - 3 * b, [pb.Constraint(a + b, upper=1, weight=1)])
    result = pb.solve(model, "exact/compact")
    assert result.status != "infeasible" and "the weight of c1 is not above 3" in result.message


@pytest.mark.parametrize("weight", [0, -1, float("nan"), float("inf"), "5", True])
def test_a_weight_is_a_positive_number(weight):
    with pytest.raises(pb.InputError, match="weight"):
        pb.Constraint(a, upper=0, weight=weight)


def test_a_weight_is_saved_and_only_then_is_the_version_3(tmp_path):
    for weight, version in ((None, 2), (2.5, 3)):
        model = pb.Model(a, [pb.Constraint(a + b, 1, weight=weight)])
        pb.write(model, path := tmp_path / "m.json")
        assert pb.read(path).constraints[0].weight == weight and pb.read(path) == model
        assert json.loads(path.read_text())["version"] == version


def roster():
    """Its rows of rest are long and seldom bind, and its demands are short and always do."""
    random, x = np.random.default_rng(0), pb.variables("x", "binary", shape=(6, 8, 2))
    works = x.sum(axis=2)
    cost = (x * random.integers(0, 10, x.shape)).sum() + 3 * ((works.sum(axis=1) - 5) ** 2).sum()
    rest = [works[:, day : day + 5].sum(axis=1) <= 4 for day in range(4)]
    return pb.Model(cost, [pb.Constraint(x.sum(axis=0) == 2, name="demand"), works <= 1, rest])


@pytest.mark.slow
def test_each_kind_of_row_gets_its_own_weight_and_the_lowest_state_is_feasible():
    made = pb.quadratize(model := roster(), "fitted")
    best = pb.solve(model, "cpsat").energy
    assert pb.solve(model, "neal", reduction=made, runs=100).energy <= 1.05 * best
    assert not model.violated(made.decode(pb.solve(made.qubo, runs=16).solution))
    assert made.penalties.beats_blind and "hardly beat" not in made.doubt


def test_the_fit_says_when_the_objective_hardly_matters_to_its_samples():
    model, _ = tour(7)
    heavy = [pb.Constraint(row, weight=1e7) for row in model.constraints[1:]]
    made = pb.quadratize(pb.Model(model.objective, [model.constraints[0], *heavy]), "fitted")
    assert made.penalties.beats_blind is False and "hardly beat" in made.doubt
