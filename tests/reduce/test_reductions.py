import dataclasses
import itertools
import math
import os
import subprocess
import sys

import numpy as np
import pytest
from oracles import CASES, all_values, assignments, random_problem, random_terms

import pubobench as pb
from pubobench.reduce import REDUCTIONS
from pubobench.reduce.verify import verify

NAMES = list(REDUCTIONS.builtin)


def minimised_out(reduction):
    """The QUBO's minimum over its ancillas at every point, by brute force or D-Wave's solver."""
    problem, qubo = reduction.problem, reduction.qubo
    assert qubo.degree <= 2 and qubo.domain == "binary" and not qubo.maximize
    if qubo.size <= 16:
        return all_values(qubo).reshape(2**problem.size, -1).min(axis=1)
    from dwave.samplers import TreeDecompositionSolver

    from pubobench.interop import to_bqm

    lowest = []
    for point in assignments(problem.variables, "binary"):
        model = to_bqm(qubo)
        model.fix_variables(point)
        lowest.append(TreeDecompositionSolver().sample(model).first.energy)
    return np.array(lowest)


def assert_exact(problem, name):
    wanted = all_values(problem) * (-1 if problem.maximize else 1)
    assert minimised_out(pb.quadratize(problem, name)) == pytest.approx(wanted, rel=1e-12, abs=1e-9)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("domain", ["spin", "binary"])
@pytest.mark.parametrize("degree", [3, 4, 5, 6])
def test_exact_at_every_point(name, domain, degree):
    for seed in range(3):
        assert_exact(
            random_problem(seed, domain, 6, degree, 3 + 4 * seed, maximize=seed == 1), name
        )


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("case", CASES)
def test_known_traps(name, case):
    problem, best = CASES[case]
    assert_exact(problem, name)
    reduction = pb.quadratize(problem, name)
    qubo = reduction.qubo
    lowest = assignments(qubo.variables, "binary")[all_values(qubo).argmin()]
    assert problem.energy(reduction.decode(lowest)) == pytest.approx(best)


@pytest.mark.parametrize("domain", ["spin", "binary"])
@pytest.mark.parametrize("weight", [-1.5, 2.5])
@pytest.mark.parametrize("degree", range(3, 12))
def test_each_gadget_is_exact_with_the_fewest_ancillas(domain, weight, degree):
    problem = pb.Polynomial({tuple(range(degree)): weight}, domain)
    assert_exact(problem, "termwise")
    fewest = 1 if domain == "binary" and weight < 0 else math.ceil(math.log2(degree)) - 1
    for name in ("termwise", "compact"):
        assert pb.quadratize(problem, name).overhead.ancillas == fewest


def test_compact_is_exact_when_pairs_nest_and_gadgets_hold_ancillas():
    terms = {(0, 1, 2, 3, 4, k): (-1) ** k * k for k in range(5, 9)} | {
        (0, 1, 5, 6, 7): 3,
        (2, 5, 8): -2,
    }
    for domain in ("binary", "spin"):
        assert_exact(pb.Polynomial(terms, domain), "compact")
    assert_exact(
        pb.Polynomial({(0, 1, 2, 3, 4): 1, (2, 3, 4, 5): -2}, "spin").to_domain("binary"), "compact"
    )


@pytest.mark.parametrize("size", [10, 21, 50])
def test_compact_reaches_the_bound_on_a_dense_cubic(size):
    overhead = pb.quadratize(pb.random_cubic(1, size)).overhead
    assert overhead.bits == overhead.lower_bound == size + math.comb(size, 2) - size**2 // 4


@pytest.mark.parametrize(("size", "share"), [(50, 0.94), (100, 0.93)])
def test_compact_beats_dimod_on_a_sparse_cubic(size, share):
    problem = pb.random_cubic(3, size)
    compact, peer = (pb.quadratize(problem, name).overhead.bits for name in ("compact", "dimod"))
    assert compact <= share * peer


def test_xbk_takes_the_most_frequent_pair_first():
    problem = pb.Polynomial({(0, 1, 2): 1, (2, 3, 4): 1, (3, 4, 5): -1, (3, 4, 6): 1}, "spin")
    qubo = pb.quadratize(problem, "xbk").qubo
    first = qubo.variables[7]
    assert qubo.size == 9
    assert {key[0] for key in qubo.to_dict() if key[1:] == (first,)} == {2, 3, 4, 5, 6}


def test_compact_weighs_each_gadget_by_its_own_terms():
    terms = pb.quadratize(CASES["two scales"][0]).qubo.to_dict()
    assert max(abs(w) for key, w in terms.items() if set(key) & set("xyz")) == 2


@pytest.mark.parametrize("name", NAMES)
def test_scale_free(name):
    terms = random_terms(1, 8, 4, 12)
    plain, small = (
        pb.quadratize(pb.Polynomial({k: s * w for k, w in terms.items()}, "binary"), name)
        for s in (1, 1e-6)
    )
    assert {k: 1e6 * w for k, w in small.qubo.to_dict().items()} == pytest.approx(
        plain.qubo.to_dict()
    )


@pytest.mark.slow
def test_the_same_qubo_under_any_hash_seed():
    code = (
        "import pubobench as pb; t = pb.random_cubic(3, 16).to_dict();"
        "p = pb.Polynomial({k: t[k2] for k, k2 in {(tuple(map(str, k)), k) for k in t}}, 'spin');"
        f"print([pb.quadratize(p, name).qubo.digest for name in {NAMES}])"
    )
    runs = [
        subprocess.Popen(
            [sys.executable, "-c", code],
            env=os.environ | {"PYTHONHASHSEED": seed},
            stdout=subprocess.PIPE,
        )
        for seed in "12"
    ]
    first, second = (run.communicate()[0] for run in runs)
    assert first == second != b""


def test_a_product_of_1200_bits():
    problem = pb.Polynomial({tuple(range(1200)): -1}, "binary")
    for name in ("termwise", "compact"):
        assert pb.solve(problem, "exact", reduction=name).energy == -1
    for name in ("xbk", "qubovert", "dimod"):
        with pytest.raises(pb.TooLargeError, match=r"up to .* terms.*termwise"):
            pb.quadratize(problem, name)


def test_a_qubo_can_hold_ancillas_from_before():
    first = pb.quadratize(CASES["weak penalty"][0]).qubo
    again = pb.Polynomial({**first.to_dict(), first.variables[1:]: -3}, "binary")
    assert pb.quadratize(again).qubo.size == len(set(pb.quadratize(again).qubo.variables)) == 5
    assert_exact(again, "compact")


def test_overhead_counts_the_qubo():
    reduction = pb.quadratize(pb.random_cubic(1, 28), "xbk")
    terms = {key: w for key, w in reduction.qubo.to_dict().items() if key}
    overhead = reduction.overhead
    assert (overhead.terms, overhead.original_terms) == (len(terms), 3276)
    assert overhead.bits == 28 + overhead.ancillas == len(reduction.qubo.variables)
    assert overhead.coefficient_range == max(map(abs, terms.values())) / min(
        map(abs, terms.values())
    )
    ends = list(itertools.chain.from_iterable(key for key in terms if len(key) == 2))
    assert overhead.max_neighbours == max(map(ends.count, set(ends)))
    assert overhead.fits == ("cplex",)


def test_a_low_penalty_scale_is_flagged_and_caught(cli, file):
    problem = CASES["weak penalty"][0]
    result = pb.solve(problem, "exact", reduction="compact", penalty_scale=0.1)
    assert (result.status, result.exact_reduction, result.broken_share) == ("finished", False, 1)
    assert result.energy == 16 and "not exact" in result.message
    assert pb.solve(problem, "exact", reduction="compact").broken_share == 0
    pb.write(problem, path := file("", "p.json"))
    assert "not exact: " in cli("reduce", path, "--penalty-scale", 0.1, "--verify", code=1).out
    assert "exact at all 8 points" in cli("reduce", path, "--verify").out


@pytest.mark.parametrize("name", ["compact", "xbk"])
def test_verify_samples_a_large_problem(cli, name):
    check = cli("reduce", "labs:13", "--reduction", name, "--verify", "--json").json["verification"]
    assert (check["exhaustive"], check["failure"], check["points"]) == (False, None, 100)


@pytest.mark.parametrize("change", [-1e-3, 1e-3])
def test_verify_finds_one_wrong_weight(change):
    reduction = pb.quadratize(pb.random_cubic(2, 14))
    terms = reduction.qubo.to_dict()
    terms[0, 1] += change
    (stage,) = reduction.chain.stages
    problem = stage.problem.changed(objective=pb.Polynomial(terms, "binary"))
    wrong = dataclasses.replace(
        reduction.chain, stages=(dataclasses.replace(stage, problem=problem),)
    )
    assert verify(reduction.chain, None).failure is None
    assert verify(wrong, None).failure
