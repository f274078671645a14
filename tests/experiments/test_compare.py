import contextlib
import json
import sqlite3
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from oracles import CASES, optimum

import pubobench as pb
from pubobench.core.machine.cores import available_cores
from pubobench.experiments.campaigns import jobs, store
from pubobench.experiments.campaigns.plan import share_cores

FIXED = (
    "compare --class 2 --sizes 8,12 --instances 2 --solvers greedy,anneal "
    "--reductions compact --runs 8 --steps 3"
).split()


def query(sql, folder="results"):
    with contextlib.closing(sqlite3.connect(f"{folder}/results.sqlite")) as db, db:
        return db.execute(sql).fetchall()


@pytest.mark.slow
@pytest.mark.figures
def test_a_comparison_leaves_its_tables_and_figures(cli):
    out = cli("compare", "--class", 1, "--sizes", "6,9", "--instances", 1, "--time-limit", 0.1).out
    runs, overhead, summary = (
        pd.read_csv(f"results/{name}.csv") for name in ("runs", "overhead", "summary")
    )
    assert (len(runs), len(overhead), len(summary), out.count("QUBO by") >= 6) == (20, 4, 20, True)
    assert max(map(len, out.splitlines())) <= 100 and "guessing" in out
    assert "Cost of the QUBO at N = 9" in Path("results/report.html").read_text()
    best = runs["size"].map({size: optimum(pb.random_cubic(1, size)) for size in (6, 9)})
    assert runs["eta"].tolist() == pytest.approx((runs["energy"] / best).tolist(), nan_ok=True)
    assert (
        runs["proven"].all() and set(runs["time_limit"]) == {0.1} and runs["threads"].nunique() == 1
    )
    assert runs.groupby(["instance", "reduction"])["reduce_seconds"].nunique().max() == 1
    assert overhead["bits"].tolist() == [
        pb.quadratize(pb.random_cubic(1, n), r).overhead.bits
        for n in (6, 9)
        for r in ("qubovert", "xbk")
    ]
    for name in ("eta", "overhead"):
        assert Path(f"results/{name}.png").read_bytes().startswith(b"\x89PNG")


def test_eta_holds_with_offsets_for_maximising_and_for_a_constant():
    names = ["maximised", "offset, bits", "constant", "domain, bits"]
    table = pb.compare({name: CASES[name][0] for name in names}, ["exact", "greedy"], [], runs=64)
    assert table["energy"].tolist() == [CASES[name][1] for name in names for _ in range(2)]
    assert table["eta"].tolist() == [1] * 8


def test_eta_is_against_the_reference_even_when_every_contestant_is_poor():
    problem = pb.Polynomial({**pb.random_cubic(2, 20).to_dict(), (): 500}, "spin", maximize=True)
    row = pb.compare({"p": problem}, ["greedy"], [], runs=1, steps=1).iloc[0]
    best = pb.solve(problem, "exact").energy
    assert row["eta"] == pytest.approx((row["energy"] - 500) / (best - 500)) and row["eta"] < 0.9
    assert (row["best_known"], row["proven"], row["success_probability"]) == (best, True, 0)


@pytest.mark.slow
def test_refusals_are_rows_that_are_tried_again_and_never_scored(cli):
    words = (
        "compare --class 1 --sizes 40 --instances 1 --solvers exact,neal,greedy "
        "--reductions none --runs 4"
    ).split()
    assert "exact failed, and so loses" in " ".join(cli(*words).out.split())
    cli(*words)
    runs, summary = pd.read_csv("results/runs.csv"), pd.read_csv("results/summary.csv")
    assert runs["status"].tolist() == ["unsupported", "unsupported", "finished"]
    assert (
        runs["eta"].isna().tolist() == summary["eta_median"].isna().tolist() == [True, True, False]
    )
    assert summary["no_answer"].tolist() == [1, 1, 0]
    assert query("SELECT final, count(*) FROM results GROUP BY final") == [(0, 4), (1, 3)]


def test_a_refused_reduction_is_a_row_for_each_solver():
    problem = pb.Polynomial({tuple(range(40)): -1}, "spin")
    table = pb.compare({"long": problem}, ["neal"], ["xbk", "termwise"], time_limit=0.1)
    assert table["status"].tolist() == ["unsupported", "time_limit"]
    assert "termwise" in table["message"][0]


@pytest.mark.slow
def test_the_same_command_runs_nothing_and_new_settings_destroy_nothing(cli):
    cli(*FIXED)
    first, table = query("SELECT * FROM results"), Path("results/runs.csv").read_text()
    cli(*FIXED)
    assert query("SELECT * FROM results") == first
    cli(*FIXED, "--set", "anneal.hot=3")
    assert len(query("SELECT * FROM results")) == len(first) + 4
    assert Path("results/runs.csv").read_text() != table
    cli(*FIXED)
    assert query("SELECT * FROM results")[: len(first)] == first
    assert Path("results/runs.csv").read_text() == table


@pytest.mark.slow
def test_the_key_is_a_files_content_and_not_its_name(cli, file):
    words = "--domain spin --solvers greedy --reductions none --runs 2".split()
    cli("compare", file("a b 1\n", "one.txt"), file("b a 1\n", "two.txt"), *words)
    assert (len(query("SELECT * FROM results")), len(pd.read_csv("results/runs.csv"))) == (3, 2)
    cli("compare", file("a b 5\n", "one.txt"), *words)
    assert pd.read_csv("results/runs.csv")["energy"].tolist() == [-5]


def test_a_row_holds_its_solution_energies_trace_and_machine(cli):
    cli(*FIXED)
    sql = (
        "SELECT energy, solution, energies, trace, settings, description FROM results JOIN arms "
        "ON arm = key "
        "JOIN environments ON environment = environments.id WHERE settings LIKE '%\"anneal\"%' "
        "ORDER BY results.id"
    )
    energy, solution, energies, trace, settings, machine = query(sql)[0]
    problem = pb.random_cubic(2, 8)
    assert (
        problem.energy(problem.assignment(np.unpackbits(np.frombuffer(solution, np.uint8))))
        == energy
    )
    assert (
        store.unpack_energies(energies).tolist()
        == pb.solve(problem, "anneal", runs=8, steps=3, readout="final").energies.tolist()
    )
    assert str(energy) in trace and '"hot"' in settings and np.__version__ in machine


@pytest.mark.slow
def test_a_slow_reduction_is_not_made_again(cli, monkeypatch):
    monkeypatch.setattr(store, "_KEEP_QUBO_SECONDS", 0)
    cli("overhead", "--class", 1, "--sizes", 6, "--instances", 1, "--reductions", "xbk")
    assert not Path("results/runs.csv").exists() and len(pd.read_csv("results/overhead.csv")) == 1
    monkeypatch.setattr(jobs, "reduced", None)
    cli(
        "compare",
        "--class",
        1,
        "--sizes",
        6,
        "--instances",
        1,
        "--reductions",
        "xbk",
        "--solvers",
        "scip",
        "--time-limit",
        60,
    )
    assert pd.read_csv("results/runs.csv")[["status", "eta"]].to_numpy().tolist() == [
        ["optimal", 1]
    ]


@pytest.mark.slow
@pytest.mark.parametrize("failures", [2, 999])
def test_a_failed_write_loses_and_doubles_nothing(cli, monkeypatch, failures):
    insert, calls = store.Store._insert, []

    def failing(self, table, rows):
        insert(self, table, rows)
        calls.extend([table] * (table == "results"))
        if table == "results" and 3 < len(calls) <= 3 + failures:
            raise sqlite3.OperationalError("database or disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(store.Store, "_insert", failing)
        patch.setattr(store, "_ATTEMPTS", 3)
        error = cli(*FIXED, code=int(failures > 2)).err
    assert len(query("SELECT * FROM results")) == (16 if failures == 2 else 3)
    assert failures == 2 or "disk is full" in error
    cli(*FIXED)
    assert len(query("SELECT * FROM results")) == 16


def test_what_is_not_our_store_is_left_alone(cli, file):
    path = file(b"precious data, long enough to be looked at", "results/results.sqlite")
    assert "not a database" in cli(*FIXED, code=2).err
    assert path.read_bytes().startswith(b"precious")
    path.unlink()
    cli(*FIXED)
    query("PRAGMA user_version = 99")
    assert "version 99" in cli(*FIXED, code=2).err


def test_a_campaign_file_and_a_folder(cli, file):
    (
        file("a b c 1\n", "work/a.txt"),
        file("a b c d -2\n", "work/b.txt"),
        file("notes", "work/README.md"),
    )
    toml = 'files = ["."]\ndomain = "spin"\nsolvers = ["tabu"]\nreductions = []\n'
    toml += 'runs = 3\nout = "out"\n[options.tabu]\ntenure = 0.5\n'
    for _ in range(2):
        cli("compare", file(toml, "work/plan.toml"), "--runs", 5)
    runs = pd.read_csv("work/out/runs.csv")
    assert runs[["instance", "energy", "samples"]].to_numpy().tolist() == [
        ["a.txt", -1, 5],
        ["b.txt", -2, 5],
    ]
    assert query(
        "SELECT count(*) FROM arms WHERE settings LIKE '%\"tenure\": 0.5%'", "work/out"
    ) == [(1,)]
    assert "unknown key 'rusn'" in cli("compare", file("rusn = 3", "bad.toml"), code=2).err


def test_a_dry_run_of_the_papers_protocol_writes_nothing(cli):
    out = cli("compare", "--profile", "paper", "--dry-run").out
    assert all(part in out for part in ("300", "2000", "120 s", "hopfield", "Estimated time"))
    assert not list(Path().iterdir())


def test_no_core_is_given_twice():
    cores = available_cores()
    for wanted in [(1, None), (2, None), (99, None), (2, cores), (1, 999)]:
        jobs, threads = share_cores(*wanted)
        assert 1 <= jobs * threads <= cores


@pytest.mark.slow
def test_the_store_has_the_settings_that_ran_on_each_kind_of_problem(tmp_path, file):
    a, b, c = pb.variables("a b c", "binary")
    problems = {"model": pb.Model(a * b - c - a, [a + c <= 1]), "plain": pb.labs(5)}

    def stored(**more):
        table = pb.compare(
            problems, ["neal/subproblems"], [], time_limit=0.05, out=tmp_path, **more
        )
        assert table.instance.tolist() == ["model", "plain"]
        sql = (
            "SELECT domain, json_extract(settings, '$.parameters.steps') FROM results "
            "JOIN arms ON arm = key JOIN instances ON instance = digest "
            "WHERE json_extract(settings, '$.solver') = 'neal'"
        )
        with contextlib.closing(store.Store(tmp_path)) as opened:
            return sorted(opened.query(sql))

    assert stored() == [("model", 1000), ("spin", 100)]
    table = {"neal/subproblems/models": {"steps": 7}}
    document = {"format": "pubobench-parameters", "version": 1, "solvers": table}
    changed = stored(parameters=file(json.dumps(document), "parameters.json"))
    assert changed == [("model", 7), ("model", 1000), ("spin", 100)]
