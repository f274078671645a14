"""A folder of results says how it was made, has its answers, and can be joined with others."""

import contextlib
import json
import os
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import pubobench as pb

RELEASED = Path(__file__).parents[1] / "promises" / "stored"
FIXED = "--reductions none --runs 2 --threads 1".split()


def query(folder, sql):
    with contextlib.closing(sqlite3.connect(f"{folder}/results.sqlite")) as db, db:
        return db.execute(sql).fetchall()


@pytest.mark.slow
def test_one_line_runs_it_again(cli, file):
    file('files = ["labs:6"]\nsolvers = ["tabu"]\n', "my plan.toml")
    cli("compare", "my plan.toml", *FIXED, "--out", "deep/first")
    assert '# solvers = ["tabu"]' in Path("deep/first/command.sh").read_text()
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    words = ["sh", "first/command.sh", "--out", "second"]
    subprocess.run(words, cwd="deep", env=os.environ | {"PATH": path}, check=True)
    first, second = (pd.read_csv(f"{name}/runs.csv") for name in ("deep/first", "second"))
    assert first[["instance", "solver", "energy"]].equals(second[["instance", "solver", "energy"]])


def test_the_answers_are_in_the_users_own_variables(tmp_path):
    a, b = pb.variables("a b", "binary")
    n, r = pb.integer("n", -2, 9), pb.real("r", 0, 1, 0.25)
    model = pb.Model(a + b - n - r, [n + r <= 6.5, pb.implies(n >= 3, a == 1)]).fix({"b": 1})
    pb.compare({"m": model, "labs": pb.labs(4)}, ["auto"], [], time_limit=1, out=tmp_path)
    of_model, of_labs = json.loads((tmp_path / "answers.json").read_text())
    assert of_model["solution"] == {"n": 6, "r": 0.5, "a": 1, "b": 1}
    spins = {int(name): value for name, value in of_labs["solution"].items()}
    assert pb.labs(4).energy(spins) == of_labs["energy"] == 2


@pytest.mark.slow
def test_merged_folders_lose_nothing_and_merging_again_adds_nothing(cli):
    cli("compare", "labs:6", "labs:7", "--solvers", "tabu", *FIXED, "--out", "ann")
    cli("compare", "labs:7", "--solvers", "tabu,anneal", *FIXED, "--out", "bob")
    query("bob", "UPDATE environments SET description = json_set(description, '$.cores', 64)")
    pb.record("bob", pb.Instance("labs:7"), [[1] * 7], "lab", 0.5)
    assert "repeat a task" in " ".join(cli("merge", "ann", "bob", "--out", "all").out.split())
    sql = "SELECT saved, energy, solution, trace, description FROM results "
    sql += "JOIN environments ON environment = environments.id"
    assert sorted(query("all", sql)) == sorted(query("ann", sql) + query("bob", sql))
    times = "SELECT cpu_seconds FROM cpu"
    assert sorted(query("all", times)) == sorted(query("ann", times) + query("bob", times))
    runs = pd.read_csv("all/runs.csv")
    assert len(runs) == 4 and runs["machine"].nunique() == 2
    assert "machines were unequal" in Path("all/report.html").read_text()
    assert "# pubobench compare labs:7" in Path("all/command.sh").read_text()
    before = query("all", sql), Path("all/runs.csv").read_text()
    cli("merge", "bob", "ann", "all", "--out", "all")
    assert (query("all", sql), Path("all/runs.csv").read_text()) == before


@pytest.mark.slow
def test_two_things_with_one_name_both_stay_in_the_tables(cli):
    for folder, size, steps in (("ann", 6, 5), ("bob", 7, 50)):
        problems = {"mine": pb.labs(size), "ours": pb.labs(5)}
        options = {"anneal": {"steps": steps}}
        pb.compare(problems, ["anneal"], [], runs=2, threads=1, options=options, out=folder)
    cli("merge", "ann", "bob", "--out", "all")
    runs = pd.read_csv("all/runs.csv")
    assert set(zip(runs["instance"], runs["solver"], strict=True)) == {
        ("mine", "anneal"),
        ("ours", "anneal"),
        ("mine (bob)", "anneal (bob)"),
        ("ours", "anneal (bob)"),
    }


def test_a_folder_with_no_store_stops_the_merge_before_it_starts(cli):
    assert "holds no results.sqlite" in cli("merge", "nothing", "--out", "all", code=2).err
    assert not Path("all").exists()


@pytest.mark.slow
def test_the_stores_of_all_releases_merge_whole(cli):
    folders = []
    for number, store in enumerate(sorted(RELEASED.rglob("results.sqlite"))):
        folders.append(shutil.copytree(store.parent, f"old{number}"))
    assert len(folders) >= 4 and "is not in these tables" in " ".join(
        cli("merge", *folders, "--out", "all").out.split()
    )
    for table in ("results", "overheads"):
        sql = f"SELECT instance, saved, status FROM {table}"
        assert set(query("all", sql)) == {row for each in folders for row in query(each, sql)}


def test_an_answer_takes_the_place_of_a_try_that_was_killed_in_vain(cli):
    for folder in ("ann", "bob"):
        cli("compare", "labs:6", "--solvers", "tabu", *FIXED, "--out", folder)
    query("ann", "UPDATE results SET status = 'killed', energy = NULL, solution = NULL")
    cli("merge", "ann", "bob", "--out", "all")
    assert pd.read_csv("all/runs.csv")["energy"].tolist() == [7]
