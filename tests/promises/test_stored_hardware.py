"""What users stored with 0a0d79c opens whole. These tests stay for good."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from oracles import assert_same_rows, stored_rows

import pubobench as pb

STORED = Path(__file__).with_name("stored") / "0a0d79c"
COMPARE = (
    "compare pick.json spins.json --solvers tabu,anneal/compact --reductions compact --presolve "
    "--hardware floats --hardware precision=4,domain=spin --repair --sweep anneal.steps=10,30 "
    "--runs 6 --steps 30 --time-limit 0.1 --threads 1 --out results"
)
RECORD = [
    "record results spins.json lab.csv --name lab --seconds 0.002",
    "record results machine.json machine_answer.json --name machine",
]
TABLES = "instances arms overheads results feasibility verdicts gates".split()


@pytest.fixture(autouse=True)
def stored(cli):
    shutil.copytree(STORED, Path.cwd(), dirs_exist_ok=True)


def tables(folder):
    return {name: stored_rows(name, folder) for name in TABLES}


def test_a_problem_file_of_version_4_keeps_its_logic_grid_and_fixed_values():
    a, b = pb.variables("a b", "binary")
    n, w = pb.integer("n", 0, 9), pb.real("w", 0, 1, step=0.25)
    objective = pb.maximum([n, 6 - 2 * n]) + w - 3 * a + b
    model = pb.Model(objective, [pb.implies(a, n >= 4), w + b >= 0.5]).fix({"b": 0})
    read = pb.read("logic.json")
    assert read == model and read.fixed == {"b": 0}
    result = pb.solve(read)
    assert (result.energy, result.solution) == (1.5, {"a": 1, "n": 4, "w": 0.5})


@pytest.mark.parametrize(
    "words",
    [
        "presolved.lp presolved_answer.json",
        "qubo.pauli qubo_counts.json --bit-order last",
        "polynomial.pauli polynomial_counts.json --bit-order last",
    ],
)
def test_a_map_of_version_2_undoes_presolve(cli, words):
    decoded = cli("decode", *words.split(), "--json").json
    assert (decoded["energy"], decoded["feasible"]) == (8, True)
    assert [decoded["solution"][name] for name in "abc"] == [1, 0, 1]
    assert 3 <= decoded["solution"]["n"] <= 6
    assert pb.read(f"{words.split()[0]}.map.json") == pb.read("pick.json")


def test_a_map_of_version_2_turns_a_sample_upright(cli, file):
    upside_down = file("1 -1 -1 -1 -1 -1 -1 -1\n")
    for samples in ("machine_answer.json", upside_down):
        decoded = cli("decode", "machine.json", samples, "--json").json
        assert (decoded["energy"], decoded["solution"]) == (-77, {"0": -1, "1": 1, "2": 1})


@pytest.mark.slow
def test_a_campaign_with_a_sweep_hardware_and_repair_resumes_and_runs_nothing_again(cli):
    cli(*COMPARE.split())
    for words in RECORD:
        cli(*words.split())
    assert tables(Path()) == tables(STORED)
    for name in ("runs.csv", "overhead.csv"):
        assert_same_rows(Path("results", name), STORED / "results" / name)


@pytest.mark.slow
def test_a_new_solver_gets_the_qubos_that_the_store_has_kept(cli):
    cli(*COMPARE.replace("tabu,", "exact/compact,").split())
    assert stored_rows("overheads", Path()) == stored_rows("overheads", STORED)
    runs = pd.read_csv("results/runs.csv").query("solver == 'exact'")
    runs = runs.set_index(["instance", "reduction"])
    in_floats = runs.loc["pick.json", "compact+presolve"]
    assert (in_floats["status"], in_floats["energy"]) == ("optimal", 8)
    assert runs.loc["spins.json", "compact+presolve+4bit+spin"]["energy"] == -77


@pytest.mark.slow
def test_its_report_has_the_recorded_samples_and_the_repaired_routes(cli):
    cli("report", "results")
    text = Path("results/report/tables.md").read_text()
    assert "lab (measured elsewhere)" in text and "compact+presolve+4bit+spin+repair" in text
