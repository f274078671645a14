"""The vendors' own limits and traps."""

import numpy as np
import pytest
from oracles import CASES, optimum, random_problem

import pubobench as pb
from pubobench.baselines.annealer import fitting_sweeps
from pubobench.baselines.sampling import beta_range
from pubobench.experiments.campaigns.plan import make_plans
from pubobench.experiments.campaigns.settings import PROFILES
from pubobench.harness.parameter_files import shipped
from pubobench.harness.solver_table import make_solver


@pytest.mark.slow
def test_neal_cannot_overrun_with_endless_sweeps():
    result = pb.solve(pb.random_cubic(1, 30), "neal", time_limit=0.2, steps=10**7)
    assert result.status == "killed" and "after the limit of 0.2 s" in result.message


@pytest.mark.parametrize(
    ("fixed", "each", "fitting"),
    [
        (1e-3, 1e-6, 1000),
        (0.3, 1e-4, 1000),
        (0, 0.01, 100),
        (0.5, 0.01, 50),
        (0, 9, 1),
        (3, 0.01, 30),
    ],
)
def test_sweeps_are_fitted_to_the_time_apart_from_the_cost_of_a_call(fixed, each, fitting):
    assert fitting_sweeps(lambda n: fixed + each * n, 1) == pytest.approx(fitting, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["neal", "openjij"])
def test_an_annealer_that_is_short_of_time_makes_shorter_reads(name):
    ring = pb.Polynomial({(i, (i + 1) % 30_000): 1 for i in range(30_000)}, "spin")
    result = pb.solve(ring, name, time_limit=0.02, threads=1)
    assert result.status == "time_limit" and "steps, to fit the time limit" in result.message
    assert result.energy is not None


@pytest.mark.parametrize("name", ["neal", "openjij"])
def test_reads_of_a_given_length_are_stored_apart_from_fitted_ones(name):
    fitted, given = (make_solver(name, o).parameters_used() for o in ({}, {"steps": 1000}))
    assert fitted != given and fitted["steps"] == given["steps"] == 1000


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


@pytest.mark.parametrize("name", ["gurobi", "cplex", "scip", "cpsat", "toulbar2"])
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


@pytest.mark.parametrize("name", ["cpsat", "toulbar2"])
def test_no_optimum_is_claimed_after_rounding(name):
    problem = pb.Polynomial({(0,): -1 / 3, (1,): -1 / 3 - 1e-13, (0, 1): 1}, "binary")
    result = pb.solve(problem, name)
    assert result.status == "finished" and "rounded" in result.message
    assert result.bound <= optimum(problem) <= result.energy and result.gap < 1e-8


@pytest.mark.parametrize(
    ("name", "vendor"),
    [
        ("cplex", {"mip.limits.solutions": 1}),
        ("cplex", {"mip": {"tolerances": {"mipgap": 1}}}),
        ("gurobi", {"SolutionLimit": 1}),
        ("gurobi", {"MIPGap": 1e9}),
        ("scip", {"limits/solutions": 1}),
        ("cpsat", {"stop_after_first_solution": True, "search_branching": "FIXED_SEARCH"}),
    ],
)
def test_a_vendors_parameter_arrives_and_an_early_stop_proves_nothing(name, vendor):
    result = pb.solve(
        pb.random_cubic(1, 16), name, reduction="compact", vendor=vendor, time_limit=60
    )
    assert result.status in ("finished", "time_limit") and result.seconds < 30


@pytest.mark.parametrize("name", ["neal", "openjij"])
def test_a_samplers_parameter_arrives(name):
    hot = {"beta_range": [1e-9, 1e-9]} if name == "neal" else {"beta_min": 1e-9, "beta_max": 1e-9}
    problem = pb.Polynomial({(i,): 1 for i in range(40)}, "spin")
    cold, warm = (
        pb.solve(problem, name, runs=9, vendor_defaults=True, vendor=v) for v in ({}, hot)
    )
    assert cold.energy == -40 < warm.energy


@pytest.mark.parametrize(
    "name", ["cplex", "gurobi", "scip", "cpsat", "neal", "openjij", "toulbar2"]
)
def test_a_parameter_that_the_vendor_lacks_is_named(cli, name):
    answer = cli("solve", "labs:4", "--solver", name, "--set", "vendor.colour=1", "--json", code=1)
    assert "colour" in answer.json["message"]


def test_the_papers_profile_keeps_the_vendors_defaults():
    def settings(**more):
        (plan,), _ = make_plans(
            ["neal", "cplex"], ["xbk"], options={"cplex": {"vendor.x": 0}}, **more
        )
        return [arm.solver.parameters_used() for arm in plan.arms[-2:]]

    plain = settings(vendor_defaults=PROFILES["paper"]["vendor_defaults"])
    assert plain == [{"runs": None, "steps": 1000, "fit_steps": True}, {"vendor": {"x": 0}}]
    tuned = {name.removeprefix("vendor."): v for name, v in shipped()["cplex/qubo"].items()}
    assert tuned and settings()[1] == {"vendor": {**tuned, "x": 0}}


@pytest.mark.slow
@pytest.mark.parametrize("domain", ["spin", "binary"])
def test_toulbar2_takes_any_degree_and_its_bounds_hold(domain):
    for seed, degree in enumerate((2, 3, 4, 6, 9)):
        problem = random_problem(seed, domain, size=10, degree=degree, count=20)
        result = pb.solve(problem, "toulbar2")
        assert result.bound <= result.energy == pytest.approx(optimum(problem))
    hard = pb.random_cubic(1, 20)
    cut = pb.solve(hard, "toulbar2", time_limit=0.4)
    assert cut.energy is None or cut.bound <= pb.solve(hard, "exact").energy <= cut.energy


@pytest.mark.slow
def test_toulbar2s_neighbourhood_search_proves_nothing_and_spoils_no_later_proof():
    found = pb.solve(pb.random_cubic(1, 20), "toulbar2", method="vns", time_limit=0.4)
    assert found.status != "optimal" and found.bound is None
    for problem, best in CASES.values():
        assert pb.solve(problem, "toulbar2", reduction="qubovert").energy == pytest.approx(best)
