"""`auto` solves systems of dense equations by a search of their lattice."""

import itertools

import numpy as np
import pytest

import pubobench as pb
from pubobench.core.modelling.model import inner_problem
from pubobench.native.kernels import lattice
from pubobench.native.local import equations
from pubobench.native.presolve import squared_rows


def market_split(rows, seed):
    """Give a matrix, and sides that a hidden half of its columns adds up to."""
    random = np.random.default_rng(seed)
    matrix = random.integers(0, 100, (rows, 10 * (rows - 1)))
    return matrix, matrix @ (random.permutation(matrix.shape[1]) % 2)


@pytest.mark.parametrize("seed", range(3))
def test_a_market_split_of_six_rows_is_solved(seed):
    matrix, sides = market_split(6, seed)
    x = pb.variables("x", "binary", shape=matrix.shape[1])
    result = pb.solve(pb.Model(0 * x.sum(), [matrix @ x == sides]), time_limit=30)
    assert (matrix @ result.value(x) == sides).all()


def test_a_qubo_of_its_squared_rows_is_solved():
    matrix, sides = market_split(5, 3)
    x = pb.variables("x", "binary", shape=matrix.shape[1])
    result = pb.solve(((matrix @ x - sides) ** 2).sum(), time_limit=30, target=0)
    assert (matrix @ result.value(x) == sides).all()


@pytest.mark.parametrize("seed", range(8))
def test_the_search_gives_just_the_solutions_that_brute_force_finds(seed):
    random = np.random.default_rng(seed)
    matrix = random.integers(-15, 30, (2, 14)).astype(float)
    sides = matrix @ random.integers(0, 2, 14) + seed // 6
    states = np.array(list(itertools.product((0, 1), repeat=14)))
    wanted = {tuple(state) for state in states[(states @ matrix.T == sides).all(axis=1)]}
    system = equations.System(matrix, sides, np.arange(14), np.zeros(14, np.uint8))
    found = {tuple(state) for state in equations.solutions(system, random) if state is not None}
    assert found == wanted


def test_lll_keeps_the_lattice_and_shortens_its_basis():
    given = np.random.default_rng(0).integers(-99, 100, (8, 8)).astype(float)
    given = np.triu(np.full((8, 8), 7.0), 1) @ given + given
    basis = given.copy()
    lattice.lll(basis, np.zeros((8, 8)), np.zeros(8), 0, 8)
    change = np.rint(basis @ np.linalg.inv(given))
    assert (change @ given == basis).all()
    assert abs(np.linalg.det(change)) == pytest.approx(1)
    assert np.abs(basis).max() < 200 < np.abs(given).max()


@pytest.mark.parametrize("domain", ["binary", "spin"])
def test_the_equations_behind_a_qubo_have_the_same_solutions(domain):
    matrix, sides = market_split(4, 1)
    x = pb.variables("x", "binary", shape=matrix.shape[1])
    qubo = (0.5 * ((matrix @ x - sides) ** 2).sum()).to_domain(domain)
    found = np.column_stack(squared_rows.equations_of(inner_problem(qubo).objective))
    both = np.vstack([found / np.abs(found).max(), np.column_stack([matrix, sides])])
    assert len(found) == np.linalg.matrix_rank(found) == np.linalg.matrix_rank(both) == 4


def test_a_random_qubo_has_no_equations():
    weights = np.random.default_rng(0).integers(-9, 10, (30, 30))
    x = pb.variables("x", "binary", shape=30)
    assert squared_rows.equations_of(inner_problem(x @ weights @ x).objective) is None
