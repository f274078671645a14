"""What users stored with a released version opens whole. These tests stay for good."""

import contextlib
import json
import shutil
import sqlite3
from pathlib import Path

import pandas as pd
import pytest
from oracles import assignments, optimum

import pubobench as pb

STORED = Path(__file__).with_name("stored") / "ef17e15"
PROBLEM = pb.Polynomial(
    {
        ("a", 7, ("q", 1)): -1.5,
        ("a", frozenset({2, "b"}), None, 2.5): 0.1,
        ("é",): 3,
        (): 2,
        ("idle",): 0,
    },
    "spin",
    maximize=True,
)
TUNE = "tune --class 2 --sizes 12 --instances 2 --runs 8 --steps 20 --out parameters.json"
OVERHEAD = "--class 1 --sizes 32 --instances 1 --reductions qubovert --out results"
COMPARE = (
    "compare problem.json clauses.json --class 2 --sizes 8,36 --instances 2 "
    "--solvers polysimcim,tabu,exact,neal,cplex --reductions none,compact --runs 6 --steps 30 "
    "--time-limit 0.2 --threads 1 --parameters parameters.json --out results"
)


@pytest.fixture(autouse=True)
def stored(cli):
    shutil.copytree(STORED, Path.cwd(), dirs_exist_ok=True)


def rows(table, folder=Path()):
    uri = f"{(folder / 'results/results.sqlite').resolve().as_uri()}?mode=ro"
    with contextlib.closing(sqlite3.connect(uri, uri=True)) as db:
        return pd.read_sql(f"SELECT * FROM {table}", db)


def assert_keeps_every_row():
    for table in ("instances", "arms", "environments", "overheads", "results"):
        before = rows(table, STORED)
        pd.testing.assert_frame_equal(rows(table)[before.columns][: len(before)], before)


def test_problem_files():
    assert pb.read("problem.json") == PROBLEM
    terms = {("a", "b", "c"): 40, ("a",): -9, ("b",): -8, ("c",): -7, (): 0.5, (3,): 0}
    assert pb.read("terms.csv") == pb.Polynomial(terms, "binary")
    clauses = pb.read("clauses.json")
    assert clauses.hard_weight == 6
    for x in assignments((1, 2, 3), "binary"):
        hard = (not (x[1] or x[2] or not x[3])) + x[1]
        assert clauses.energy(x) == 6 * hard + 3 * x[2] + 2 * (1 - x[3])


@pytest.mark.parametrize("ending", ["lp", "qubo", "bqm", "json"])
def test_a_qubo_and_its_map(cli, file, ending):
    qubo = pb.read("qubo.qubo")
    points = assignments(qubo.variables, "binary")
    samples = file("\n".join("".join(map(str, point.values())) for point in points))
    answer = cli("decode", f"qubo.{ending}", samples, "--json").json
    assert answer["energy"] == optimum(PROBLEM) == pytest.approx(-optimum(qubo))
    assert answer["energies"] == [
        PROBLEM.energy(PROBLEM.assignment(list(point.values())[: PROBLEM.size])) for point in points
    ]
    assert optimum(pb.read("qubo.lp")) == pytest.approx(optimum(qubo))


def test_a_parameter_file_sets_the_options():
    problem, work = pb.random_cubic(2, 20), {"runs": 16, "steps": 20}
    for solver, options in json.loads(Path("parameters.json").read_text())["solvers"].items():
        by_file = pb.solve(problem, solver, parameters="parameters.json", **work)
        by_hand = pb.solve(problem, solver, **options, **work)
        assert by_file.energies.tolist() == by_hand.energies.tolist()


@pytest.mark.parametrize(("solver", "trials"), [("polysimcim", 4), ("anneal", 3)])
def test_tuning_goes_on_from_the_stored_trials(cli, solver, trials):
    before = json.loads(Path("parameters.json").read_text())
    cli(*TUNE.split(), "--solver", solver, "--trials", 1)
    assert json.loads(Path("parameters.json").read_text()) == before
    cli(*TUNE.split(), "--solver", solver, "--trials", trials + 1)
    tuning = json.loads(Path("parameters.json").read_text())["tuning"][solver]
    assert tuning["trials"] == trials + 1 and tuning["cost"] <= before["tuning"][solver]["cost"]
    journal = Path("parameters.json.trials").read_bytes()
    assert journal.startswith((STORED / "parameters.json.trials").read_bytes())


@pytest.mark.slow
def test_a_store_makes_its_report(cli):
    cli("report", "results")
    tables = Path("results/report/tables.md").read_text()
    assert "| η: neal / compact | 1.000 | 0.275 |" in tables
    assert "| bits: compact | 20 | 342 |" in tables and "licence" in tables
    assert_keeps_every_row()


@pytest.mark.slow
def test_a_campaign_resumes_and_runs_nothing_twice(cli):
    cli(*COMPARE.split())
    assert_keeps_every_row()
    before, after = rows("results", STORED), rows("results")
    done = before[before["final"] == 1]
    assert after[len(before) :].merge(done, on=["instance", "arm"]).empty
    key = ["instance", "solver", "reduction"]
    measured = ["status", "energy", "samples", "build_seconds", "solve_seconds"]
    old, new = (
        pd.read_csv(folder / "results/runs.csv", index_col=key) for folder in (STORED, Path())
    )
    ours = old[old.index.isin(["polysimcim", "tabu"], level="solver")]
    pd.testing.assert_frame_equal(new.loc[ours.index, measured], ours[measured])


@pytest.mark.slow
def test_a_stored_qubo_is_used_again(cli):
    cli("compare", *OVERHEAD.split(), "--solvers", "neal", "--runs", 1, "--time-limit", 0.2)
    assert len(rows("overheads")) == len(rows("overheads", STORED))
    row = pd.read_csv("results/runs.csv", index_col="solver").loc["neal"]
    assert row["reduce_seconds"] == pytest.approx(3.567, abs=1e-3) and row["energy"] < 0
