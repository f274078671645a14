"""The vendors' own limits and traps."""

import numpy as np
import pytest
from oracles import CASES, optimum

import pubobench as pb
from pubobench.baselines.sampling import beta_range


def test_neal_cannot_overrun_with_endless_sweeps():
    result = pb.solve(pb.random_cubic(1, 30), "neal", time_limit=0.2, steps=10**7)
    assert result.status == "killed" and "after the limit of 0.2 s" in result.message


def test_neal_says_that_it_needs_a_reduction():
    assert pb.solve(CASES["signs"][0], "neal", reduction="none").status == "unsupported"


def test_float_residue_does_not_set_the_temperature():
    terms = {"a": -0.15, "ab": 0.1, "ac": 0.2, "b": 1, "c": 1}
    small, large = (
        beta_range(pb.Polynomial({tuple(k): s * w for k, w in terms.items()}, "binary"))
        for s in (1, 10)
    )
    assert small == pytest.approx(10 * np.array(large))


@pytest.mark.parametrize(("name", "most"), [("gurobi", 200), ("cplex", 1000)])
def test_the_free_licences_end_where_the_overhead_says(name, most):
    for size in (most, most + 1):
        chain = pb.Polynomial({(i, i + 1): -1 for i in range(size - 1)}, "binary")
        result = pb.solve(chain, name)
        assert (name in pb.quadratize(chain).overhead.fits) == (size == most)
        if size == most:
            assert (result.status, result.energy) == ("optimal", 1 - size)
        elif result.status == "optimal":
            pytest.skip("a full licence is installed")
        else:
            assert (result.status, result.energy) == ("license_limit", None) and result.message


@pytest.mark.parametrize("name", ["gurobi", "cplex", "scip", "cpsat"])
@pytest.mark.parametrize("reduction", ["none", "compact"])
def test_exact_solvers_prove_the_optimum(name, reduction):
    problem = pb.Polynomial(
        {**pb.random_cubic(1, 7).to_dict(), (0,): 0.5, (): 3}, "spin", maximize=True
    )
    result = pb.solve(problem, name, reduction=reduction)
    assert (result.status, result.energy, result.bound, result.gap) == (
        "optimal",
        optimum(problem),
        result.energy,
        0,
    )


def test_cpsat_claims_no_optimum_after_rounding():
    problem = pb.Polynomial({(0,): -1 / 3, (1,): -1 / 3 - 1e-13, (0, 1): 1}, "binary")
    result = pb.solve(problem, "cpsat")
    assert result.status == "finished" and "rounded" in result.message
    assert result.bound <= optimum(problem) <= result.energy and result.gap < 1e-8
