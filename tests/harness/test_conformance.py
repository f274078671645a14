"""What every solver must do."""

import itertools

import numpy as np
import pytest
from oracles import CASES, optimum, random_problem

import pubobench as pb
from pubobench.core.search import grace
from pubobench.harness.solver_table import SOLVERS, option_names
from pubobench.reduce import REDUCTIONS

NAMES = [name for name in SOLVERS.builtin if name != "random"]  # It is to be beaten.
SAMPLERS = [name for name in NAMES if "runs" in option_names(name)]
FIND_THE_NEEDLE = "auto exact highs scip cpsat".split()
every_solver = pytest.mark.parametrize("name", NAMES)


def solve(problem, name, **settings):
    work = {"runs": 64} if name in SAMPLERS else {}
    return pb.solve(problem, name, **{**work, **settings})


def assert_consistent(problem, result):
    assert list(result.solution) == list(problem.variables)
    assert result.energy == problem.energy(result.solution)
    assert result.energy == (max if problem.maximize else min)(result.energies)
    assert result.trace[-1][1] == result.energy


def pairs():
    """Each solver as it is and on one reduction, and each reduction under an exact solver."""
    yield from ((name, None) for name in NAMES)
    yield from zip(NAMES, itertools.cycle(REDUCTIONS.builtin))
    yield from (("exact", reduction) for reduction in REDUCTIONS.builtin)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "reduction"), list(dict.fromkeys(pairs())))
def test_known_traps(name, reduction):
    for case, (problem, best) in CASES.items():
        result = solve(problem, name, reduction=reduction)
        assert result.energy == pytest.approx(best, rel=1e-12), (case, result)
        assert result.status in ("optimal", "finished"), (case, result)
        assert_consistent(problem, result)


@every_solver
@pytest.mark.parametrize("domain", ["spin", "binary"])
def test_finds_the_optimum_of_mixed_degree(name, domain):
    problem = random_problem(3, domain, size=8, degree=4, count=14, maximize=domain == "spin")
    result = solve(problem, name)
    assert result.energy == pytest.approx(optimum(problem))
    assert_consistent(problem, result)


@pytest.mark.parametrize("name", SAMPLERS)
def test_fixed_work_does_not_depend_on_threads(name):
    problem = pb.random_cubic(2, 40 if name == "auto" else 24)
    one, three, other = (
        solve(problem, name, runs=70, steps=5, threads=threads, seed=seed)
        for threads, seed in ((1, 5), (3, 5), (1, 6))
    )
    assert (one.status, len(one.energies), one.samples) == ("finished", 70, 70)
    assert one.energies.tolist() == three.energies.tolist() != other.energies.tolist()
    assert one.solution == three.solution


@pytest.mark.parametrize("name", SAMPLERS)
def test_success_does_not_depend_on_scale(name):
    terms = pb.random_cubic(2, 9).to_dict()
    means = [
        solve(
            pb.Polynomial({k: s * w for k, w in terms.items()}, "spin"), name, runs=128
        ).energies.mean()
        / s
        for s in (1, 1e-6, 1e30)
    ]
    assert means == pytest.approx([means[0]] * 3, rel=0.1)


@pytest.mark.slow
@every_solver
def test_keeps_to_the_time_limit(name):
    problem = pb.random_cubic(1, 32 if name == "exact" else 40 if SOLVERS.get(name).native else 22)
    result = pb.solve(
        problem, name, reduction="compact" if SOLVERS.get(name).reduced else None, time_limit=0.2
    )
    assert result.status in ("time_limit", "no_solution")
    assert 0.1 < result.seconds < 0.2 + grace(0.2)
    if result.bound is not None:
        assert result.bound <= pb.solve(problem, "exact").energy <= result.energy


@every_solver
def test_stops_at_the_target(name):
    size = 8 if name == "highs" else 14  # It cannot be stopped, and goes on to its proof.
    problem = pb.Polynomial(pb.random_cubic(1, size).to_dict(), "spin", maximize=True)
    result = pb.solve(problem, name, target=8, time_limit=60)
    assert result.status in ("target", "optimal") and result.energy >= 8


@every_solver
def test_a_long_product_is_solved_or_else_refused_or_left_unproven(name):
    """It is -1 at one state alone. Blind search is lost on the plateau, but must not hide that."""
    problem = pb.Polynomial({tuple(range(1200)): -1}, "binary")
    reduction = "termwise" if name in ("neal", "auto", "exact") else None
    result = solve(
        problem, name, time_limit=60 if name in FIND_THE_NEEDLE else 0.2, reduction=reduction
    )
    if name in FIND_THE_NEEDLE:
        assert result.energy == -1
    elif result.solution is None:
        assert result.status in ("license_limit", "no_solution")
    else:
        assert result.energy == -all(result.solution.values())
        assert result.energy == -1 or result.status != "optimal"


@every_solver
def test_an_unknown_option_is_an_error(name):
    with pytest.raises(pb.InputError, match="no option 'colour'"):
        pb.solve(CASES["signs"][0], name, colour=1)


@pytest.mark.parametrize(
    "settings",
    [
        {"runs": 0},
        {"runs": 1.5},
        {"xi": np.nan},
        {"wall": "soft"},
        {"time_limit": -1},
        {"threads": 0},
        {"seed": -1},
        {"device": "tpu"},
        {"device": "cuda:x"},
    ],
)
def test_a_bad_value_is_an_error(settings):
    with pytest.raises(pb.InputError, match=next(iter(settings))):
        pb.solve(CASES["signs"][0], "polysimcim", **settings)
