"""What users stored with 4d1c51f opens whole. These tests stay for good."""

import json
import shutil
from pathlib import Path

import pytest
from oracles import assert_same_rows, stored_rows

import pubobench as pb

STORED = Path(__file__).with_name("stored") / "4d1c51f"
COMPARE = (
    "compare model.json model.lp model.opb model.mps --solvers tabu,neal,cplex/none "
    "--reductions compact,subproblems --runs 6 --steps 30 --time-limit 0.2 --threads 1 "
    "--embed pegasus --embed-time-limit 2 --out results"
)
TABLES = "instances arms overheads results calls embeddings feasibility".split()
N = pb.integer(("n", 1), -2, 4)


@pytest.fixture(autouse=True)
def stored(cli):
    shutil.copytree(STORED, Path.cwd(), dirs_exist_ok=True)


def tables(folder):
    return {name: stored_rows(name, folder) for name in TABLES}


def test_problem_files_of_version_2():
    (a, b), (s, t) = pb.variables("a b", "binary"), pb.variables("s t", "spin")
    rows = [a + b >= 1, pb.Constraint(N - 3 * a, lower=-1, upper=0, name="tie"), s * t <= 0]
    model = pb.read("model.json")
    assert model == pb.Model(3 * a * b - a * N + 0.5 * N, rows)
    assert model.violated({"a": 0, "b": 0, ("n", 1): 1, "s": 1, "t": 1}) == ["c1", "tie", "c3"]
    assert pb.read("integer.json") == (N - 3) ** 2


@pytest.mark.parametrize("ending", ["csv", "npy", "mtx"])
def test_matrix_files(ending):
    terms = {("a", ("q", 1)): -1.5, ("a",): 2, (7,): 0.25, (): 3}
    assert pb.read(f"matrix.{ending}") == pb.Polynomial(terms, "spin", maximize=True)


@pytest.mark.parametrize("answer", ["answer.json", "answer.csv"])
@pytest.mark.parametrize("ending", ["lp", "csv", "npy", "mtx"])
def test_a_models_map_decodes_a_saved_answer(cli, ending, answer):
    decoded = cli("decode", f"qubo.{ending}", answer, "--json").json
    assert (decoded["energy"], decoded["feasible"]) == (-1.5, True)
    assert decoded["solution"] == {"a": 1, "b": 0, "s": 1, "t": -1, "('n', 1)": 3}
    assert pb.read(f"qubo.{ending}.map.json") == pb.read("model.json")
    assert pb.solve(pb.read(f"qubo.{ending}")).energy == -1.5


def test_an_answer_is_saved_with_every_key_that_it_had(cli):
    before = json.loads(Path("answer.json").read_text())
    assert cli("solve", "qubo.lp", "--json").json.keys() >= before.keys()


def test_a_campaign_on_models_resumes_and_runs_nothing_again(cli):
    cli(*COMPARE.split())
    assert tables(Path()) == tables(STORED)
    for name in ("runs.csv", "overhead.csv", "summary.csv"):
        assert_same_rows(Path("results", name), STORED / "results" / name)


@pytest.mark.slow
def test_the_report_shows_the_optional_tables(cli):
    cli("report", "results")
    text = Path("results/report/tables.md").read_text()
    for row in ("feasible runs: neal / compact | 99%", "neal | 96 (75%)", "qubits: compact | 31"):
        assert row in text
