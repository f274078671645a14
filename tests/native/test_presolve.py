import itertools

import numpy as np
import pytest
from oracles import all_values, optimum, random_problem

import pubobench as pb
from pubobench.core.problem.scoring import energies
from pubobench.core.search import Limits, Search
from pubobench.native.kernels.form import KernelForm
from pubobench.native.presolve.parity import satisfy_all
from pubobench.native.presolve.remainder import Remainder
from pubobench.native.presolve.shrinking import shrink


def states(size):
    return np.array(list(itertools.product([0, 1], repeat=size)), np.uint8).reshape(-1, size)


@pytest.mark.parametrize("domain", ["spin", "binary"])
@pytest.mark.parametrize("degree", [2, 3, 4, 10])
def test_what_is_left_still_holds_the_optimum(domain, degree):
    taken = 0
    for seed in range(25):
        problem = random_problem(seed, domain, 13, degree, 8 + seed)
        if seed % 2:  # Whole weights make ties.
            problem = pb.Polynomial({k: np.sign(w) for k, w in problem.to_dict().items()}, domain)
        left = Remainder(KernelForm.of(problem), Search(Limits(), None), seconds=0)
        size = len(left.variables)
        restored = left.back(states(size) if size else np.empty((1, 0), np.uint8))
        assert energies(problem, restored).min() == pytest.approx(optimum(problem)), seed
        taken += problem.size - size
    assert taken or degree == 10


def test_a_tree_and_a_ladder_vanish():
    random = np.random.default_rng(0)
    tree = {(int(random.integers(v)), v): random.normal() for v in range(1, 3000)}
    ladder = {(v, v + step): random.normal() for v in range(3000) for step in (1, 2)}
    assert not shrink(KernelForm.of(pb.Polynomial(tree, "spin"))).form.spins
    result = pb.solve(pb.Polynomial(tree, "spin"))
    assert (result.status, result.energy) == (
        "optimal",
        pytest.approx(-sum(map(abs, tree.values()))),
    )
    problem = pb.Polynomial(ladder, "spin")
    assert pb.solve(problem).energy == pytest.approx(pb.solve(problem, "exact").energy)


def test_small_components_are_proven_one_by_one():
    parts = [pb.random_cubic(2, 12, seed) for seed in range(40)]
    terms = {
        tuple((k, v) for v in key): w for k, p in enumerate(parts) for key, w in p.to_dict().items()
    }
    result = pb.solve(pb.Polynomial(terms, "spin"))
    assert (result.status, result.energy) == ("optimal", pytest.approx(sum(map(optimum, parts))))
    hard = pb.random_cubic(3, 60)
    result = pb.solve(pb.Polynomial(terms | hard.to_dict(), "spin"), runs=8)
    wanted = sum(map(optimum, parts)) + pb.solve(hard, runs=8).energy
    assert (result.status, result.energy) == ("finished", pytest.approx(wanted))


def test_parity_finds_a_state_exactly_where_one_satisfies_every_term():
    found = set()
    for seed in range(40):
        problem = random_problem(seed, "spin", 9, 4, 10)
        lowest = problem.offset - problem.magnitudes.sum()
        state = satisfy_all(problem)
        found.add(state is None)
        if state is None:
            assert all_values(problem).min() > lowest + 1e-9
        else:
            assert energies(problem, state[None])[0] == pytest.approx(lowest)
    assert found == {True, False}
