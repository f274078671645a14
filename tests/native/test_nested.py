"""The proof by Russian doll search, against brute force."""

import numpy as np
import pytest
from oracles import all_values

import pubobench as pb
from pubobench.core.modelling.model import inner_problem
from pubobench.core.problem.judging import judge
from pubobench.core.search import Limits, Search
from pubobench.native.exact import nested

CONTINUOUS = """#Variables 2
#Constraints 0
Objsense Min
VariablesInfo
0.0 1.0 Cont
0.0 1.0 Cont
Objective 2
Offset 0.0
[1, 2] 3.0
[2] -1.0
"""


def sparse(size, seed, degrees=(1, 2, 3, 4), maximize=False):
    random = np.random.default_rng(seed)
    keys = (random.choice(size, random.choice(degrees), replace=False) for _ in range(4 * size))
    terms = {tuple(key.tolist()): round(random.normal(), 2) for key in keys}
    return pb.Polynomial({**terms, (): 5}, "binary", maximize=maximize)


@pytest.mark.parametrize("seed", range(60))
def test_it_finds_the_minimum(seed):
    problem = sparse(5 + seed % 10, seed)
    objective = inner_problem(problem).objective
    search = Search(Limits(), judge(objective))
    assert nested.prove(objective, 2, search)
    assert search.best_energy == pytest.approx(all_values(problem).min())


def test_it_claims_nothing_when_its_work_runs_out():
    objective = inner_problem(sparse(40, 0)).objective
    assert not nested.prove(objective, 1e-5, Search(Limits(), judge(objective)))


@pytest.mark.slow
@pytest.mark.parametrize("maximize", [False, True])
def test_auto_proves_forty_bits_as_highs_does(maximize):
    problem = sparse(40, 1, (2, 3, 4), maximize)
    ours, peers = pb.solve(problem, runs=1), pb.solve(problem, "highs", reduction="none")
    assert ours.status == peers.status == "optimal"
    assert ours.energy == pytest.approx(peers.energy)


def test_continuous_variables_are_read_as_bits_unless_one_has_a_power(file):
    assert pb.read(file(CONTINUOUS)).to_dict() == {(1, 2): 3, (2,): -1}
    with_a_power = file(CONTINUOUS.replace("[1, 2]", "[2, 2]"))
    with pytest.raises(pb.InputError, match="variable 2 is continuous and has a power"):
        pb.read(with_a_power)
