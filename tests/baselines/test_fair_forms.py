"""A MIP solver gets squares, integers and switched rows as its own users would write them."""

import numpy as np
import pytest

import pubobench as pb
from pubobench.baselines.program import Form, Program
from pubobench.core.modelling.model import inner
from pubobench.core.problem.judging import judge


def roster(seed, unit=1):
    """Squares over the rows, within the rows, and over the columns of a grid of bits."""
    random, x = np.random.default_rng(seed), pb.variables("x", "binary", shape=(4, 8))
    squares = 3 * (x.sum(axis=1) - 4) ** 2 + (x[:, :4].sum(axis=1) - 1) ** 2
    cost = (
        (random.integers(0, 9, (4, 8)) * x).sum() + squares.sum() + ((x.sum(axis=0) - 2) ** 2).sum()
    )
    return pb.Model(unit * cost, [x[0].sum() <= 3])


@pytest.mark.parametrize("unit", [1, 0.1, np.pi])
def test_overlapping_squares_leave_no_product(unit):
    program = Program.of(roster(0, unit).problem, Form())
    assert len(program.linear) == 32 + 2 * (4 + 4 + 8) and not sum(map(len, program.products))


def small_model(seed):
    random, x = np.random.default_rng(seed), pb.variables("x", "binary", shape=5)
    n, m = pb.integer("n", -2, 5), pb.integer("m", 0, 6)
    cost = (random.integers(-3, 4, 5) @ x + n - 1) ** 2 + (0.5 if seed % 2 else 2) * (
        n - 2 * m
    ) ** 2
    rows = [pb.implies(x[0], n + m >= 7), pb.implies(~x[1], n - m == 1), x[2] * (m - x[3]) <= 2]
    return pb.Model(cost + random.integers(-9, 9, 5) @ x + x[3] * x[4] - abs(n - 3), rows)


@pytest.mark.parametrize("solver", ["highs", "scip", "cpsat", "cplex", "gurobi"])
def test_each_solver_proves_the_optimum_of_brute_force(solver):
    for seed in range(4):
        model = small_model(seed)
        states = np.arange(1 << model.size)[:, None] >> np.arange(model.size) & 1
        result, best = pb.solve(model, solver, threads=1), judge(model)(states).energies.min()
        assert (result.status, result.energy) == ("optimal", best)


def test_a_switched_row_is_linear_and_an_integer_one_column():
    (a,), n, m = pb.variables("a", "binary"), pb.integer("n", 0, 99), pb.integer("m", 0, 99)
    program = Program.of(pb.Model(n - m + a, [pb.implies(a, n + m <= 30)]).problem, Form())
    assert program.tops.tolist() == [1, 99, 99] and not program.links
    assert (program.matrix.toarray().tolist(), program.upper.tolist()) == ([[168, 1, 1]], [198])


def test_cp_sat_takes_the_square_of_a_wide_sum_as_it_is():
    n, m = pb.integer("n", 0, 3000), pb.integer("m", 0, 2000)
    result = pb.solve(pb.Model((n - m - 700) ** 2 + 9 * n, [m >= 1234, n + m >= 3200]), "cpsat")
    best = min(
        (a - b - 700) ** 2 + 9 * a
        for a in range(1900, 2000)
        for b in range(3200 - a, 1300)
        if b >= 1234
    )
    assert (result.status, result.energy) == ("optimal", best)


def test_a_qubo_keeps_its_products():
    qubo = pb.quadratize(roster(0)).qubo
    assert Program.of(inner(qubo), Form(pairs=True)).pairs.size == qubo.blocks[-1].size


@pytest.mark.parametrize("seed", range(20))
def test_forbidden_products_become_rows_that_allow_the_same_states(seed):
    random, x = np.random.default_rng(seed), pb.variables("x", "binary", shape=10)

    def products(degrees):
        return sum(
            int(random.integers(1, 4)) * x[random.permutation(10)[:k]].prod() for k in degrees
        )

    sets = [x[:3].sum() == 1, x[2:7].sum() <= 1, x[6:].sum() <= 2]
    model = pb.Model(x.sum(), [*sets, products([2] * 9) == 0, -products([1, 2, 3, 4]) >= 0])
    program, states = (
        Program.of(model.problem, Form()),
        np.arange(1024)[:, None] >> np.arange(10) & 1,
    )
    sums = states @ program.matrix.T
    holds = np.where(program.equal, sums == program.upper, sums <= program.upper).all(axis=1)
    assert not program.links and (holds == np.isfinite(judge(model)(states).energies)).all()


def test_a_bit_shares_one_row_with_its_partners_of_a_one_hot_row():
    x = pb.variables("x", "binary", shape=4)
    model = pb.Model(x.sum(), [x[1:].sum() == 1, x[0] * x[1] + x[0] * x[2] == 0])
    assert Program.of(model.problem, Form()).matrix.toarray().tolist() == [
        [0, 1, 1, 1],
        [1, 1, 1, 0],
    ]
