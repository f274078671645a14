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


@pytest.mark.parametrize("count", [6, 10, 40])
def test_the_interval_of_a_median_covers_it(count):
    samples = np.random.default_rng(0).exponential(size=(TRIALS, count))
    low, high = np.transpose([intervals.median_interval(sample) for sample in samples])
    assert LEAST < np.mean((low <= math.log(2)) & (math.log(2) <= high)) < 0.99


def test_few_instances_or_one_run_bear_no_interval():
    one = np.ones(1)
    assert np.isnan(intervals.median_interval(np.arange(5.0))).all()
    assert np.isnan(
        [intervals.success_interval(one, one), intervals.time_interval(*[one] * 4)]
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
        quick, slow = intervals.time_interval(hits / counts, counts, each, each)
        covered.append((low <= np.mean(chances) <= high, quick <= time <= slow))
    assert np.mean(covered, axis=0).min() > LEAST


def test_a_run_that_never_ends_gives_no_probability():
    options = {"polysimcim": {"steps": 10**8, "backend": "torch"}}
    row = pb.compare({"p": pb.labs(4)}, ["polysimcim"], [], time_limit=0.1, options=options).iloc[0]
    assert row["eta"] == 1 and np.isnan([row["success_probability"], row["tts99_seconds"]]).all()


def test_nor_does_a_killed_solver_and_no_solution_precedes_the_first_answer(cli):
    words = "compare labs:4 --solvers polysimcim,exact --reductions none --runs 64 --steps 20000"
    cli(*words.split())
    with contextlib.closing(sqlite3.connect("results/results.sqlite")) as db, db:
        db.execute("UPDATE results SET status = 'killed' WHERE status = 'optimal'")
    cli(*words.split())
    sampler, killed = pd.read_csv("results/runs.csv").iloc
    assert killed["eta"] == 1 and np.isnan(killed["success_probability"])
    assert sampler["tts99_seconds"] >= 0.99 * sampler["seconds_to_best"] > 0


def test_the_rank_test_is_the_exact_one():
    first, second = np.array([[1.0, 2, 4, 5, 8]]), np.array([[3.0, 6, 7, 9, 10, 11]])
    exact = scipy.stats.mannwhitneyu(first[0], second[0], method="exact").pvalue
    assert intervals.rank_test(first, second) == pytest.approx(exact, abs=0.006)


def test_the_interval_of_the_growth_covers_it():
    sizes, random = np.arange(10, 60, 10), np.random.default_rng(0)
    times = 1e-4 * 1.2**sizes * np.exp(random.normal(0, 0.5, (400, 5)))
    times[0, 2:], times[1, 4] = np.inf, np.inf
    summary = pd.DataFrame({"tts99_seconds": times.ravel(), "size": np.tile(sizes, 400)})
    fits = growth(summary.assign(solver=summary.index // 5, reduction="none", **{"class": "c"}))
    assert len(fits) == 399 and list(fits["missed"][:2]) == [1, 0]
    assert 0.92 < ((fits["base_low"] <= 1.2) & (fits["base_high"] >= 1.2)).mean() < 0.98
