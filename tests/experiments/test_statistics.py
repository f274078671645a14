"""Intervals by simulation, and probabilities that are known only where runs were finished."""

import contextlib
import math
import sqlite3

import numpy as np
import pandas as pd
import pytest
import scipy.stats

import pubobench as pb
from pubobench.experiments.stats import intervals
from pubobench.experiments.stats.growth import growth

TRIALS = 2000
LEAST = 0.95 - 3 * math.sqrt(0.95 * 0.05 / TRIALS)


def test_time_to_solution():
    times = intervals.time_to_solution(2.0, [0, 0.5, 0.99, 0.999, 1, np.nan])
    assert times == pytest.approx([np.inf, 2 * math.log2(100), 2, 2, 2, np.nan], nan_ok=True)


@pytest.mark.slow
@pytest.mark.parametrize("count", [6, 10, 40])
def test_the_interval_of_a_median_covers_it(count):
    samples = np.random.default_rng(0).exponential(size=(TRIALS, count))
    low, high = np.transpose([intervals.median_interval(sample) for sample in samples])
    assert LEAST < np.mean((low <= math.log(2)) & (math.log(2) <= high)) < 0.99


def test_few_instances_or_one_run_bear_no_interval():
    one = np.ones(1)
    assert np.isnan(intervals.median_interval(np.arange(5.0))).all()
    assert np.isnan(
        [intervals.success_interval(one, one), intervals.time_interval(*[one] * 3)]
    ).all()


def test_no_hits_leave_room_for_some():
    wanted = scipy.stats.binomtest(0, 20).proportion_ci()
    assert intervals.success_interval(np.zeros(1), np.array([20])) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("chances", "counts"),
    [
        ([0.02], [20]),
        ([0.5], [50]),
        ([0.01, 0.3, 0.9], [20, 20, 20]),
        ([0.4, 0.05, 0.1], [5, 500, 90]),
    ],
)
def test_the_intervals_of_success_and_time_cover_them(chances, counts):
    counts, each = np.array(counts), np.ones(len(counts))
    time = np.median(intervals.time_to_solution(each, chances))
    covered = []
    for hits in np.random.default_rng(0).binomial(counts, chances, (TRIALS, len(counts))):
        low, high = intervals.success_interval(hits / counts, counts)
        quick, slow = intervals.time_interval(hits / counts, counts, each)
        covered.append((low <= np.mean(chances) <= high, quick <= time <= slow))
    assert np.mean(covered, axis=0).min() > LEAST


@pytest.mark.slow
def test_a_run_that_never_ends_gives_no_probability():
    options = {"polysimcim": {"steps": 10**8, "backend": "torch"}}
    row = pb.compare({"p": pb.labs(4)}, ["polysimcim"], [], time_limit=0.1, options=options).iloc[0]
    assert row["eta"] == 1 and np.isnan([row["success_probability"], row["tts99_seconds"]]).all()


def test_nor_does_a_killed_solver_and_the_time_to_solution_has_no_floor_but_the_trace(cli):
    words = "compare labs:4 --solvers polysimcim,exact --reductions none --runs 64 --steps 20000"
    cli(*words.split())
    with contextlib.closing(sqlite3.connect("results/results.sqlite")) as db, db:
        db.execute("UPDATE results SET status = 'killed' WHERE status = 'optimal'")
    cli(*words.split())
    sampler, killed = pd.read_csv("results/runs.csv").iloc
    assert killed["eta"] == 1 and np.isnan(killed["success_probability"])
    runs = max(1, np.log(0.01) / np.log(max(1 - sampler["success_probability"], 1e-9)))
    by_formula = runs * sampler["solve_seconds"] / 64
    assert sampler["tts99_seconds"] == pytest.approx(max(by_formula, sampler["seconds_to_best"]))


def test_the_rank_test_is_the_exact_one():
    first, second = np.array([[1.0, 2, 4, 5, 8]]), np.array([[3.0, 6, 7, 9, 10, 11]])
    exact = scipy.stats.mannwhitneyu(first[0], second[0], method="exact").pvalue
    assert intervals.rank_test(first, second) == pytest.approx(exact, abs=0.006)


def made_up(
    random, base=1.2, instances=10, runs=2000, spread=0.5, sizes=(10, 15, 20, 25, 30), **more
):
    """A solver whose median time to solution is 20 base**(N - 10) runs of 1 ms."""
    size = np.repeat(sizes, instances)
    needed = 20 * base ** (size - 10.0) * np.exp(random.normal(0, spread, len(size)))
    hits = random.binomial(runs, 1 - 0.01 ** (1 / needed))
    fixed = {"class": "c", "solver": "a", "reduction": "none", "variant_of": None, "swept": None}
    table = {"size": size, "instance": np.arange(len(size)), "success_probability": hits / runs}
    return pd.DataFrame(
        table | fixed | {"counted_runs": runs, "run_seconds": 1e-3, "steps": 10} | more
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "setting", [{}, {"instances": 1}, {"instances": 5, "spread": 0.1}, {"runs": 150, "spread": 1}]
)
def test_the_interval_of_the_growth_covers_it(setting):
    random = np.random.default_rng(0)
    runs = pd.concat(made_up(random, **setting).assign(**{"class": k}) for k in range(150))
    fits = growth(runs).fits
    assert len(fits) > 140 and fits["biased"].all()
    assert 0.91 < ((fits["base_low"] <= 1.2) & (fits["base_high"] >= 1.2)).mean() < 0.995
    assert fits["base"].median() == pytest.approx(1.2, abs=0.01)
    assert list(fits["steps_base"][fits["missed"] == 0]) == pytest.approx(
        list(fits["base"][fits["missed"] == 0])
    )


def test_an_unsolved_size_is_censored_and_fits_are_compared_on_common_sizes():
    random, sizes = np.random.default_rng(0), (10, 12, 14, 16, 18)
    whole, stuck = (made_up(random, sizes=sizes, solver=name) for name in "ab")
    stuck.loc[stuck["size"] == 18, "success_probability"] = 0
    fits, points = growth(pd.concat([whole, stuck]))
    assert list(fits["missed"]) == [0, 1] and list(fits["common_last"]) == [16, 16]
    assert (
        fits["base"][1] > 1.2 * fits["common_base"][1]
        and points["tts99_seconds"].iloc[-1] == np.inf
    )


@pytest.mark.slow
@pytest.mark.parametrize("instances", [1, 9])
def test_the_best_of_equal_variants_is_not_flattered(instances):
    random, few = (
        np.random.default_rng(0),
        {"instances": instances, "runs": 400 // instances + 60, "spread": 0},
    )
    variants = [
        made_up(
            random,
            1,
            sizes=range(120 if instances == 1 else 60),
            solver=f"a[k={k}]",
            variant_of="a",
            **few,
        ).assign(swept=lambda t, k=k: [{"k": k}] * len(t))
        for k in range(8)
    ]
    times = np.log(
        growth(pd.concat(variants)).points.pivot(
            index="size", columns="solver", values="tts99_seconds"
        )
        / 0.02
    )
    assert abs(times.pop("a[best]").mean()) < 0.04 and times.min(axis=1).mean() < -0.08


def test_the_best_length_is_found_and_the_edge_is_named():
    random, variants = np.random.default_rng(0), []
    for steps, base, seconds in ((1, 1.3, 1e-3), (10, 1.2, 2e-3), (100, 1.2, 2e-2)):
        own = made_up(
            random,
            base,
            runs=10**5,
            spread=0.1,
            solver=f"a[{steps}]",
            variant_of="a",
            run_seconds=seconds,
        )
        variants.append(own.assign(swept=[{"steps": steps}] * len(own)))
    fits, points = growth(pd.concat(variants))
    best = points[points["solver"] == "a[best]"]
    assert list(best["best_variant"]) == ["a[1]"] * 2 + ["a[10]"] * 3
    assert list(best["at_edge"]) == [True] * 2 + [False] * 3 and list(fits["biased"]) == [
        False,
        *[True] * 3,
    ]
