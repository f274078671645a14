"""A MIP solver gets squares, integers and switched rows as its own users would write them."""

import numpy as np
import pytest

import pubobench as pb
from pubobench.baselines.program import Program, ProgramForm
from pubobench.core.modelling.model import inner_problem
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
    program = Program.of(roster(0, unit).problem, ProgramForm())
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
    program = Program.of(pb.Model(n - m + a, [pb.implies(a, n + m <= 30)]).problem, ProgramForm())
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
    assert (
        Program.of(inner_problem(qubo), ProgramForm(pairs=True)).pairs.size == qubo.blocks[-1].size
    )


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
        Program.of(model.problem, ProgramForm()),
        np.arange(1024)[:, None] >> np.arange(10) & 1,
    )
    sums = states @ program.matrix.T
    holds = np.where(program.equal, sums == program.upper, sums <= program.upper).all(axis=1)
    assert not program.links and (holds == np.isfinite(judge(model)(states).energies)).all()


def test_a_bit_shares_one_row_with_its_partners_of_a_one_hot_row():
    x = pb.variables("x", "binary", shape=4)
    model = pb.Model(x.sum(), [x[1:].sum() == 1, x[0] * x[1] + x[0] * x[2] == 0])
    assert Program.of(model.problem, ProgramForm()).matrix.toarray().tolist() == [
        [0, 1, 1, 1],
        [1, 1, 1, 0],
    ]


MIP_SOLVERS = ["highs", "scip", "cpsat", "cplex", "gurobi"]


def solved(model, solver, **settings):
    return pb.solve(model, solver, reduction="none", threads=1, **settings)


@pytest.mark.parametrize("solver", MIP_SOLVERS)
def test_an_integer_of_two_digits_in_a_product(solver):
    k = pb.integer("k", 0, 2)
    result = solved(pb.Model(k * k - 3 * k), solver)
    assert (result.status, result.energy) == ("optimal", -2)


@pytest.mark.slow
def test_a_cover_of_wide_integers_has_one_column_for_each():
    random, n = np.random.default_rng(0), pb.integer("n", 0, 200, shape=150)
    rows = random.integers(1, 9, (30, 150)) * (random.random((30, 150)) < 0.1) @ n >= 90
    model = pb.Model(random.integers(5, 30, 150) @ n, [rows])
    assert len(Program.of(model.problem, ProgramForm()).linear) == 150
    assert solved(model, "cplex").energy == solved(model, "highs").energy


@pytest.mark.parametrize("solver", MIP_SOLVERS)
def test_wide_integers_are_judged_by_their_own_coefficients(solver):
    u, v = pb.integer("u", 0, 10**5), pb.integer("v", 0, 10**5)
    result = solved(pb.Model(3 * u + 5 * v, [2 * u + 3 * v >= 250001]), solver)
    least_v = np.maximum(-((2 * np.arange(10**5 + 1) - 250001) // 3), 0)
    assert result.status == "optimal"
    assert result.energy == (3 * np.arange(10**5 + 1) + 5 * least_v).min()


def test_a_big_m_beside_an_integer_is_still_cut():
    n, (a,) = pb.integer("n", 0, 9), pb.variables("a", "binary")
    for row in (n <= 10**9 * a, 10**9 * n + a >= 2):
        assert solved(pb.Model(2 * a - n, [row]), "highs").status == "optimal"


@pytest.mark.parametrize("solver", ["cplex", "gurobi"])
def test_squares_use_up_no_free_licence(solver):
    random, x = np.random.default_rng(0), pb.variables("x", "binary", shape=(4, 10))
    sizes, targets = random.integers(1, 60, (4, 10)), [100, 151, 77, 203]
    model = pb.Model((((sizes * x).sum(axis=1) - targets) ** 2).sum(), [x.sum() <= 14])
    result = solved(model, solver)
    assert (result.status, result.energy) == ("optimal", solved(model, "cpsat").energy)
    y = pb.variables("y", "binary", shape=(30, 8))  # Too many bits for a free quadratic Gurobi.
    model = pb.Model(((y.sum(axis=1) - 3) ** 2).sum(), [y.sum() >= 92])
    assert solved(model, solver).energy == 2


def test_scip_does_not_stop_at_an_answer_that_only_its_tolerance_passes():
    random, x = np.random.default_rng(0), pb.variables("x", "binary", shape=300)
    weights = random.integers(1, 32000, 300)
    model = pb.Model(0 * x.sum(), [weights @ x == weights @ random.integers(0, 2, 300)])
    result = solved(model, "scip", time_limit=1)
    assert result.feasible or result.seconds > 0.9


@pytest.mark.parametrize("sign", [1, -1])
def test_a_relaxation_proves_nothing(sign):
    x = pb.variables("x", "binary", shape=3)
    model = pb.Model(sign * ([10, 6, 6] @ x), [sign * ([7, 5, 5] @ x) >= sign * 10])
    result = solved(model, "highs", vendor={"solve_relaxation": True})
    assert result.status != "optimal" and result.bound is None


def test_a_search_that_skips_small_gains_proves_nothing():
    x = pb.variables("x", "binary", shape=3)
    model = pb.Model(-([10, 6, 6] @ x), [[7, 5, 5] @ x <= 10])
    result = solved(model, "cplex", vendor={"mip.tolerances.objdifference": 5})
    assert (result.status, result.bound) == ("finished", None)
