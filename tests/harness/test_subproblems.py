import itertools

import dimod
import numpy as np
import pandas as pd
import pytest
from oracles import CASES, assignments, optimum, random_problem

import pubobench as pb
from pubobench.harness.subproblems.host import Host
from pubobench.native.kernels import subqubo
from pubobench.native.kernels.form import KernelForm

PROBLEMS = {
    "dense": pb.random_cubic(2, 12),
    "spins": random_problem(1, "spin", 12, 7, 80),
    "bits": random_problem(2, "binary", 12, 11, 50),
}


def energy(problem, spins):
    return problem.energy(problem.assignment(spins > 0))


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_about_zero_a_blocks_qubo_is_the_least_squares_quadratic(problem):
    free, spins = np.array([0, 3, 4, 7, 11]), np.random.default_rng(0).choice([-1.0, 1], 12)
    corners, values = np.array(list(itertools.product([-1, 1], repeat=5))), []
    for corner in corners:
        spins[free] = corner
        values.append(energy(problem, spins))
    spins[free] = 0
    fields, pairs, couplings = subqubo.expand(
        Host(problem).land, KernelForm.of(problem).linear(), spins, free
    )
    found = np.zeros((5, 5))
    found[tuple(pairs.T)], found[range(5), range(5)] = couplings, fields
    wanted = np.triu(corners.T * values @ corners, 1) + np.diag(values @ corners)
    unit = 2.0 ** np.frexp(problem.magnitudes.max())[1]
    assert unit * found == pytest.approx(wanted / 32, abs=1e-4)


def test_a_block_that_is_called_exact_is():
    problem = random_problem(3, "spin", 30, 6, 30)
    host, random = Host(problem), np.random.default_rng(0)
    walk = host.start(np.uint64(0))
    blocks = [block for _ in range(9) if (block := host.free(walk, random, 7)).exact]
    assert blocks
    for block in blocks:
        spins, pairs = walk.spins.copy(), []
        for point in assignments(range(len(block.variables)), "spin"):
            spins[block.variables] = list(point.values())
            pairs.append((energy(problem, spins), block.qubo.energy(point)))
        assert np.corrcoef(np.transpose(pairs))[0, 1] == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["neal", "cplex", "gurobi", "scip", "cpsat", "tabu", "exact"])
def test_known_traps_and_no_claim(solver):
    for case, (problem, best) in CASES.items():
        result = pb.solve(problem, solver, reduction="subproblems", runs=6)
        assert result.energy == pytest.approx(best), case
        assert (result.status, result.bound) == ("finished", None) or not problem.blocks


def test_the_solver_does_the_work_whatever_the_threads():
    problem = pb.random_cubic(1, 40)
    best = pb.solve(problem, "tabu", runs=64).energy
    one, two = (pb.solve(problem, "neal/subproblems", runs=6, threads=t) for t in (1, 2))
    assert one.energies.tolist() == two.energies.tolist() and one.calls == two.calls
    guessed = pb.solve(problem, "random/subproblems", runs=6)
    assert one.energy / best > 0.9 > 0.75 > guessed.energy / best
    assert 0 < one.solver_share < 1 and not one.exact_reduction


def test_block_size_and_max_calls_hold_for_any_sampler():
    class Small(dimod.ExactSolver):
        def sample(self, bqm):
            assert bqm.num_variables <= 5
            return super().sample(bqm)

    problem = pb.random_cubic(2, 9)
    result = pb.solve(
        problem, Small, reduction="subproblems", block_size=5, max_calls=40, threads=1
    )
    assert (result.calls, result.status, result.energy) == (
        40,
        "finished",
        pytest.approx(optimum(problem)),
    )


def test_blocks_shrink_to_a_free_licence():
    chain = pb.Polynomial({(i, i + 1): -1 for i in range(299)}, "spin")
    result = pb.solve(chain, "gurobi/subproblems", block_size=300, max_calls=8)
    assert result.energy < -150


@pytest.mark.slow
def test_in_a_comparison_it_stands_beside_a_random_subsolver(cli):
    words = "compare labs:14 --solvers neal,tabu,tabu/compact --reductions subproblems"
    out = cli(*words.split(), "--time-limit", 0.2, "--block-size", 8, "--details").out
    assert "random guessing, on many small QUBOs" in out and "calls (share of time): neal" in out
    runs = pd.read_csv("results/runs.csv")
    assert runs["reduction"].tolist() == ["subproblems", "none", "compact"]
    assert runs["calls"].notna().tolist() == [True, False, False]
    assert (
        "depends on the answer" in cli("reduce", "labs:8", "--reduction", "subproblems", code=2).err
    )
    assert "--block-size goes with" in cli("solve", "labs:8", "--block-size", 4, code=2).err
