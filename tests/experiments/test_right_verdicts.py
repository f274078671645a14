"""Whole comparisons of made-up solvers, whose true verdict is known."""

import argparse
import time

import pytest

import pubobench as pb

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
