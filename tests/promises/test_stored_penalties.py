"""What users stored with c02f374 opens whole. These tests stay for good."""

import shutil
from pathlib import Path

import pytest
from oracles import assert_same_rows, stored_rows

import pubobench as pb

STORED = Path(__file__).with_name("stored") / "c02f374"
COMPARE = (
    "compare model.json never.json labs.json --solvers auto,tabu,neal --reductions "
    "fitted,subproblems --repeats 2 --penalty-scale 0.5,1 --runs 6 --steps 30 --time-limit 0.1 "
    "--threads 1 --out results"
)
TABLES = "instances arms overheads results calls feasibility".split()


@pytest.fixture(autouse=True)
def stored(cli):
    shutil.copytree(STORED, Path.cwd(), dirs_exist_ok=True)


def tables(folder):
    return {name: stored_rows(name, folder) for name in TABLES}


def test_problem_files_of_version_3():
    x, n = pb.variables("x", "binary", shape=3), pb.integer("n", 1, 4)
    rows = [pb.Constraint(x.sum(), 1, 2, "few", weight=30), [3, 2, 1] @ x + n <= 6]
    model = pb.Model([5, 4, 3] @ x + 2 * n - x[0] * n, rows, maximize=True)
    assert pb.read("model.json") == model
    wall = pb.read("wall.json")
    assert wall == pb.read("model.json", integers="domain-wall")
    assert [(row.name, row.weight) for row in wall.constraints][:2] == [("few", 30), ("c2", None)]
    assert pb.solve(wall).energy == 13


def test_a_fitted_map_gives_its_spelt_integer_back(cli):
    decoded = cli("decode", "qubo.lp", "answer.json", "--json", code=1).json
    assert decoded["solution"] == {"('x', 0)": 0, "('x', 1)": 1, "('x', 2)": 1, "n": 4}
    assert (decoded["energy"], decoded["violated"]) == (15, ["c2"])
    assert pb.read("qubo.lp.map.json") == pb.read("model.json", integers="one-hot")


def test_a_campaign_with_repeats_and_scales_resumes_and_runs_nothing_again(cli):
    cli(*COMPARE.split())
    assert tables(Path()) == tables(STORED)
    for name in ("runs.csv", "overhead.csv"):
        assert_same_rows(Path("results", name), STORED / "results" / name)


@pytest.mark.slow
def test_its_report_tells_a_broken_answer_from_none(cli):
    cli("report", "results")
    text = Path("results/report/tables.md").read_text()
    assert "feasible runs: neal / fitted | 29% | 66%" in text
    assert "objective: auto | infeasible" in text and "objective: tabu | not feasible" in text


@pytest.mark.slow
def test_new_instances_join_old_results_in_one_report(cli):
    cli(*COMPARE.replace("never.json", "wall.json").replace("0.5,1", "1").split())
    cli("report", "results")
    text = Path("results/report/tables.md").read_text()
    assert text.count("objective: neal / subproblems") == 3 and "still missing" not in text
