import networkx as nx
import numpy as np
import pytest
from oracles import random_problem

import pubobench as pb
from pubobench.core.problem.judging import judge
from pubobench.core.search import Limits, Search
from pubobench.native.kernels import fields, packing, recombine
from pubobench.native.kernels.form import KernelForm
from pubobench.native.local.portfolio import Portfolio
from pubobench.native.local.schedule import share_out


def sparse_terms(seed, degree):
    return recombine.terms_of(KernelForm.of(random_problem(seed, "spin", 24, degree, 22)))


@pytest.mark.parametrize("degree", [2, 3, 6])
def test_the_crossover_beats_both_parents_and_knows_by_how_much(degree):
    gains = []
    for seed in range(20):
        terms = sparse_terms(seed, degree)
        size = terms.variables.max() + 1
        first, second = np.random.default_rng(seed).choice(np.int8([-1, 1]), (2, size))
        before = [recombine.energy(terms, state) for state in (first, second)]
        change = recombine.cross(terms, first, second)
        assert recombine.energy(terms, first) == pytest.approx(before[0] + change)
        gains.append(min(before) - before[0] - change)
    assert min(gains) > -1e-9 and max(gains) > 0


@pytest.mark.parametrize("degree", [2, 3, 6])
def test_the_contracted_polynomial_is_the_same_function_of_its_clusters(degree):
    terms, random = sparse_terms(0, degree), np.random.default_rng(0)
    states = random.choice(np.int8([-1, 1]), (2, terms.variables.max() + 1))
    states[1, 3:] = states[0, 3:]
    cluster, count = recombine._clusters(terms, states, np.arange(2))
    small = recombine._contract(terms, states[0], cluster, count, np.ones(1, np.uint64))
    gaps = [
        recombine.energy(terms, states[0] * flips[cluster]) - recombine.energy(small, flips)
        for flips in random.choice(np.int8([-1, 1]), (20, count))
    ]
    assert count < len(cluster) and np.ptp(gaps) < 1e-9


@pytest.mark.slow
def test_a_lattice_reaches_its_exact_optimum_on_any_number_of_threads():
    random = np.random.default_rng(0)
    edges = nx.grid_2d_graph(8, 60, periodic=True).edges
    problem = pb.Polynomial({edge: random.normal() for edge in edges}, "spin")
    best = pb.solve(problem, "exact").energy
    portfolio = Portfolio(KernelForm.of(problem), 100)
    portfolio.set_temperatures()
    found = []
    for threads in (1, 3):
        search = Search(Limits(threads=threads), judge(problem))
        search.plan(6)
        share_out(search, portfolio.members())
        found.append(search.energies().tolist())
    assert found[0] == found[1] and min(found[0]) == pytest.approx(best)


@pytest.mark.parametrize("penalised", [False, True])
def test_swaps_find_the_heaviest_independent_set(penalised):
    graph = nx.gnp_random_graph(45, 0.3, seed=1)
    weights = np.random.default_rng(0).integers(1, 9, 45).tolist()
    allowed = nx.complement(graph)
    nx.set_node_attributes(allowed, dict(enumerate(weights)), "weight")
    terms = {(v,): -w for v, w in enumerate(weights)} | dict.fromkeys(graph.edges, 8)
    problem = pb.Polynomial(terms, "binary")
    found = packing.as_graph(fields.build(KernelForm.of(problem)))
    packing.search(found, packer := packing.packer(found, 1), penalised, 100_000)
    assert problem.energy(problem.assignment(packer.best)) == -nx.max_weight_clique(allowed)[1]
    weak = pb.Polynomial(terms | dict.fromkeys(graph.edges, 0.5), "binary")
    assert packing.as_graph(fields.build(KernelForm.of(weak))) is None
