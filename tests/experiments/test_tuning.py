import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import pubobench as pb
from pubobench.experiments.tuning.tuner import paper_cost, search_ranges

TUNE = "tune --class 2 --sizes 30 --instances 2 --runs 32 --steps 15".split()


def document(name="parameters.json"):
    return json.loads(Path(name).read_text())


def test_the_papers_cost():
    assert paper_cost([[-6, -12]], [[-4, -8]]) == 0.25 * -1.5 - 1.5
    assert paper_cost([[50, 40]], [[-4, -8]]) == 1.25
    assert paper_cost([[0, -1]], [[0, 0]]) == -1


def test_the_papers_ranges():
    ranges = search_ranges("polysimcim", "paper")
    assert ranges.pop("momentum") == (1e-8, 1)
    assert ranges.pop("sigma") == (1e-8, 10**-0.1) and set(ranges.values()) == {(1e-8, 1e3)}


@pytest.mark.slow
def test_tuning_helps_on_instances_that_it_never_saw(cli):
    assert "No trial" not in cli(*TUNE, "--trials", 40).out
    problem, work = pb.random_cubic(2, 30), {"runs": 256, "steps": 15}
    assert problem.digest not in document()["tuning"]["polysimcim"]["instances"]
    plain, tuned = (
        pb.solve(problem, "polysimcim", **work, **more)
        for more in ({}, {"parameters": "parameters.json"})
    )
    assert tuned.energies.mean() < plain.energies.mean()
    cli(
        "compare",
        "cubic:2,size=30",
        "--solvers",
        "polysimcim",
        "--reductions",
        "none",
        "--runs",
        256,
        "--steps",
        15,
        "--parameters",
        "parameters.json",
    )
    assert pd.read_csv("results/runs.csv")["eta_median"][0] == pytest.approx(
        pd.Series(tuned.energies).median() / pb.solve(problem).energy
    )


def test_a_resumed_study_equals_an_unbroken_one_and_other_solvers_stay(cli):
    cli(*TUNE, "--trials", 14, "--out", "whole.json")
    cli(*TUNE, "--trials", 5)
    cli(*TUNE, "--trials", 2, "--solver", "anneal")
    cli(*TUNE, "--trials", 14)
    assert document()["solvers"]["polysimcim"] == document("whole.json")["solvers"]["polysimcim"]
    assert [origin["trials"] for origin in document()["tuning"].values()] == [14, 2]


def test_scoring_what_was_tuned_on_gets_a_warning(cli):
    cli("tune", "labs:9", "--trials", 2, "--steps", 5)
    words = "--solvers polysimcim --reductions none --runs 1 --parameters parameters.json".split()
    error = cli("compare", "labs:9", "labs:10", *words).err
    assert "tuned on labs:9" in error and "tuned on labs:10" not in error


def test_bad_parameter_files(cli, file):
    good = {"format": "pubobench-parameters", "version": 1, "solvers": {"tabu": {"tenure": 0.2}}}
    cli("solve", "labs:8", "--solver", "tabu", "--parameters", file(json.dumps(good)))
    for change, message in (
        ({"version": 2}, "version 2"),
        ({"solvers": {"tabu": {"tenor": 1}}}, "tenor"),
    ):
        assert (
            message
            in cli("solve", "labs:8", "--parameters", file(json.dumps(good | change)), code=2).err
        )
    cli(*TUNE, "--out", precious := file("{}"), code=2)
    assert precious.read_text() == "{}"


def test_the_mloop_back_end(cli):
    pytest.importorskip("mloop", reason="M-LOOP brings TensorFlow, and is not among the test tools")
    cli(*TUNE, "--trials", 17, "--backend", "mloop")
    assert document()["tuning"]["polysimcim"]["trials"] == 17


@pytest.mark.parametrize("lost", [1, 30, "and written on"])
def test_trials_that_were_cut_off_go_on(cli, lost):
    cli(*TUNE, "--trials", 4, "--out", "whole.json")
    cli(*TUNE, "--trials", 3)
    path = Path("parameters.json.trials")
    content = path.read_bytes()
    glued = content[:-30] + content.splitlines(keepends=True)[0]
    path.write_bytes(glued if lost == "and written on" else content[:-lost])
    cli(*TUNE, "--trials", 4)
    assert document() == document("whole.json")


def test_what_is_no_file_of_trials_is_left_alone(cli, file):
    for content in ("notes", "[" * 100_000 + "\n", '{"op_code": 99}\n'):
        path = file(content, "parameters.json.trials")
        assert "trial" in cli(*TUNE, code=2).err and path.read_text() == content


def test_the_lock_of_a_killed_command_stops_nothing(cli):
    Path("out").mkdir()
    Path("out/p.json.trials.lock").symlink_to("out/p.json.trials")
    holder = "import filelock, os; (lock := filelock.FileLock('out/.p.json.trials.lock')).acquire()"
    subprocess.run([sys.executable, "-c", f"{holder}; os._exit(0)"], check=True)
    cli(*TUNE, "--trials", 2, "--out", "out/p.json")
    assert document("out/p.json")["tuning"]["polysimcim"]["trials"] == 2


def test_it_says_when_nothing_was_better(cli):
    assert "No trial was better" in cli(*TUNE, "--trials", 1).out


@pytest.mark.parametrize(
    ("solver", "option"), [("cplex", "vendor.emphasis.mip"), ("neal/subproblems", "reads")]
)
def test_a_baseline_is_tuned_and_its_file_is_used(cli, solver, option):
    cli("tune", "labs:7", "--solver", solver, "--trials", 3, "--time-limit", 0.05)
    assert option in document()["solvers"][solver]
    assert (
        cli(
            "solve",
            "labs:6",
            "--solver",
            solver,
            "--parameters",
            "parameters.json",
            "--time-limit",
            0.5,
            "--json",
        ).json["energy"]
        == 7
    )
