"""Whole comparisons of made-up solvers, whose true verdict is known."""

import argparse
import itertools
import math
import time

import numpy as np
import pytest

import pubobench as pb
from pubobench.experiments.stats.lengths import Tries, cross_chosen

LABS = pb.labs(5)
BEST, POOR = [1, 1, 1, -1, 1], [1, 1, 1, 1, 1]


def compare(problems, solvers, out, **settings):
    settings = {"time_limit": 0.1, "threads": 1, **settings}
    return pb.compare(problems, solvers, [], out=out, **settings).set_index("solver")


def test_a_row_that_was_killed_with_no_answer_is_tried_again(tmp_path):
    flag = tmp_path / "is_mended"

    def moody(problem):
        time.sleep(0 if flag.exists() else 9)
        return BEST

    settings = {"time_limit": 0.01, "options": {"moody": {"max_calls": 1}}}
    assert compare({"p": LABS}, [moody], tmp_path, **settings)["status"].item() == "killed"
    flag.touch()
    row = compare({"p": LABS}, [moody], tmp_path, **settings).iloc[0]
    assert (row["energy"], row["feasible"], row["calls"]) == (2, True, 1)


def test_a_task_that_ctrl_c_has_reached_runs_again(tmp_path):
    flag = tmp_path / "is_left_alone"

    def interrupted(problem):
        if not flag.exists():
            raise KeyboardInterrupt
        return BEST

    with pytest.raises(KeyboardInterrupt):
        compare({"p": LABS}, [interrupted], tmp_path)
    flag.touch()
    assert compare({"p": LABS}, [interrupted], tmp_path)["energy"].item() == 2


def test_stored_rows_of_a_function_are_not_reused_in_silence(tmp_path, caplog):
    args = argparse.Namespace(last=1)

    def ends_so(problem):
        return [*BEST[:-1], args.last]

    assert compare({"p": LABS}, [ends_so], tmp_path)["energy"].item() == 2
    args.last = -1
    assert compare({"p": LABS}, [ends_so], tmp_path)["energy"].item() > 2
    assert "used again" not in caplog.text
    compare({"p": LABS}, [ends_so], tmp_path)
    assert "stored results of ends_so are used again" in caplog.text


def test_copies_of_one_search_are_one_search(tmp_path):
    def copies(problem):
        time.sleep(0.06)
        return [BEST] * 1000

    assert compare({"p": LABS}, [copies], tmp_path)["tts99_seconds"].item() >= 0.06


def test_copies_that_hit_in_some_calls_count_by_the_call(tmp_path):
    calls = itertools.count()

    def every_fourth(problem):
        time.sleep(0.02)
        return [POOR if next(calls) % 4 else BEST] * 1000

    options = {"every_fourth": {"max_calls": 8}}
    row = compare({"p": LABS}, [every_fourth], tmp_path, time_limit=20, options=options).iloc[0]
    assert row["success_probability"] == 0.25
    assert row["tts99_seconds"] >= 0.02 * math.log(0.01) / math.log(0.75)


def test_a_best_so_far_is_found_when_it_is_first_given(tmp_path):
    def improving(problem):
        for step in range(100):
            time.sleep(0.001)
            yield BEST if step >= 60 else POOR

    row = compare(
        {"p": LABS}, [improving], tmp_path, time_limit=2, options={"improving": {"runs": 99}}
    )
    assert row["tts99_seconds"].item() >= 0.06


def test_recorded_samples_pay_for_their_qubo(cli):
    made = pb.quadratize(LABS)
    sample = pb.solve(made.qubo).solution
    cli("reduce", "labs:5", "--out", "q.lp")
    for qubo in (made, "q.lp"):
        row = pb.record("alone", LABS, [list(sample.values())], "lab", 1e-6, qubo=qubo).iloc[0]
        assert row["tts99_with_reduction_seconds"] == pytest.approx(1e-6 + row["reduce_seconds"])
        assert row["reduce_seconds"] > 0
    runs = compare({"p": LABS}, ["neal/compact"], "alone")
    assert runs["reduce_seconds"]["lab"] == runs["reduce_seconds"]["neal"] > 0


def test_the_best_of_a_sweep_solves_what_its_best_member_does():
    hits = np.array([[1, 0, 1], [1, 1, 0], [1, 0, 0], [1, 0, 1], [0, 1, 0], [0, 1, 1]], float)
    same = np.ones(hits.shape)
    for seed in range(20):
        assert (cross_chosen(Tries(hits, 50 * same, same, same), seed).hits > 0).sum() >= 4
