"""Programs written against the docs of c02f374 keep working. These tests stay for good."""

import numpy as np
import pytest
from dwave.samplers import SteepestDescentSolver

import pubobench as pb
from pubobench.interop import to_cqm


@pytest.fixture
def x():
    return pb.integer(name="x", lower=0, upper=[2, 2, 5], shape=3)


@pytest.fixture
def model(x):
    rows = np.array([[3, 2, 1], [1, 4, 2]]) @ x <= np.array([9, 10])
    return pb.Model([5, 4, 1] @ x, [rows, sum([]) <= 1], maximize=True)


def test_arrays(x, model):
    result = pb.solve(model)
    assert result.value(x).tolist() == result.top(1)[0].value(x).tolist() == [2, 1, 1]
    assert result.value(x.sum()) == 4 and result.solution[("x", 0)] == 2
    y = pb.variables("y", "binary", shape=(2, 3))
    assert y.T.shape == (3, 2) and np.roll(y, 1, axis=1)[0, 0] == y[0, 2]
    assert (y.sum(axis=0) == 1).shape == (3,) and np.sum(y * 2) == 2 * y.sum()


def test_a_fixed_variable_is_out_of_the_solution_but_has_a_value(x, model):
    result = pb.solve(model.fix({x[0]: 1}))
    assert ("x", 0) not in result.solution and result.value(x).tolist() == [1, 2, 0]


@pytest.mark.parametrize("integers", ["binary", "unary", "domain-wall", "one-hot"])
def test_fitted_penalties_and_spelt_integers(model, integers):
    made = pb.quadratize(model, "fitted", seed=1, integers=integers)
    assert not made.exact and 0 <= made.penalties.feasible_share <= 1
    assert made.decode(dict.fromkeys(made.qubo.variables, 0)) == {("x", k): 0 for k in range(3)}


def test_the_ways_out(model, tmp_path):
    assert len(to_cqm(model).constraints) == 2
    for ending in ("lp", "pip", "opb"):
        pb.write(model, tmp_path / f"model.{ending}")
        assert pb.solve(pb.read(tmp_path / f"model.{ending}")).energy == 15


@pytest.mark.slow
def test_a_function_that_makes_a_sampler_with_repeats_and_scales(model):
    solvers = [lambda: SteepestDescentSolver()]
    table = pb.compare(
        {"m": model}, solvers, ["compact"], repeats=2, penalty_scale=[1, 2], time_limit=0.05
    )
    assert set(table.solver) == {"SteepestDescentSolver"}
    assert set(zip(table.seed, table.penalty_scale, strict=True)) == {
        (0, 1),
        (1, 1),
        (0, 2),
        (1, 2),
    }
