"""Scripts written against the commands of ef17e15 keep working. These tests stay for good."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

STORED = Path(__file__).with_name("stored") / "ef17e15"
READING = (
    "p.txt --domain binary --maximize --format terms --encoding cp1251 --delimiter semicolon "
    "--decimal comma --coefficient first --tensor upper"
)
WORK = "--runs 64 --steps 200 --seed 1 --threads 1 --device cpu --readout best"
SOLVING = f"--solver anneal --reduction none --time-limit 60 {WORK} --set hot=0.5"
SOLVING += f" --parameters {STORED / 'parameters.json'}"
FORMATS = {
    "terms": "a b -2\n",
    "json": '{"(0, 1)": "-2"}',
    "literal": "[{(0, 1): -2}]",
    "cnf": "p cnf 1 1\n1 0\n",
    "wcnf": "p wcnf 1 2\n2 1 0\n3 -1 0\n",
    "opb": "min: -2 x1 x2;",
    "pip": "Minimize\n obj: -2 a b\nBinary\n a b\nEnd\n",
    "merl": "#Variables 1\n#Constraints 0\nObjsense Min\n0 1 Bin\nObjective 1\nOffset 0\n[1] -2\n",
    "qbsolv": "p qubo 0 2 0 1\n0 1 -2\n",
    "coo": "0 0 -2\n",
    "gset": "2 1\n1 2 2\n",
}


@pytest.fixture
def run(cli):
    Path("p.txt").write_bytes("-40;я;b;c\n9,0;я\n8;b\n7;c\n".encode("cp1251"))
    return lambda line, code=0: cli(*line.split(), code=code)


def assert_has(found, names):
    assert set(names.split()) <= set(found)


@pytest.mark.parametrize("name", [*FORMATS, "numpy", "pubobench"])
def test_each_format(run, name):
    if name == "numpy":
        np.save("q.npy", np.array([[0, -2], [0, 0]]))
    elif name == "pubobench":
        Path("t").write_text("a -2\n")
        run("convert t q.json --domain binary")
    else:
        Path("q").write_text(FORMATS[name])
    path = next(Path().glob("q*"))
    energy = run(f"solve {path} --format {name} --domain binary --json").json["energy"]
    assert energy == {"cnf": 0, "wcnf": 2, "gset": 2}.get(name, -2)


def test_solve(run):
    answer = run(f"solve {READING} {SOLVING} --target 17 --json").json
    assert (answer["energy"], answer["solution"]) == (17, {"я": 1, "b": 1, "c": 0})
    assert_has(answer, "status seconds build_seconds reduce_seconds samples bound gap message")
    assert_has(answer, "exact_reduction broken_share")
    out = run(f"solve {READING} --reduction xbk --penalty-scale 2").out
    assert out.split()[:2] == ["energy", "17"]
    run("solve cubic:1,size=60,seed=0 --solver exact", code=1)
    run("solve missing.txt", code=2)


def test_info_convert_reduce_and_decode(run):
    info = run(f"info {READING} --reductions xbk,compact --time-limit 60 --json").json
    assert_has(info, "variables domain sense degree terms offset terms_by_degree hard_weight")
    assert info["reductions"]["xbk"]["bits"] == 4
    run(f"convert {READING} spins.json.xz --to-domain spin")
    run("convert spins.json.xz --out spins.tsv")
    made = run(
        f"reduce {READING} --reduction xbk --penalty-scale 1 --out q.lp --verify --json"
    ).json
    assert_has(made, "bits ancillas terms coefficient_range max_neighbours lower_bound fits")
    assert_has(made, "seconds original_bits original_terms reduction exact offset verification")
    assert run("solve q.lp --json").json["energy"] == -17
    assert run("solve spins.tsv --json").json["energy"] == 17
    Path("s.txt").write_text("1010\n0000\n")
    answer = run("decode q.lp s.txt --json").json
    assert answer["energies"] == [17, 0]
    assert_has(answer, "energy solution solutions broken_share message")


def test_solvers(run):
    listed = run("solvers --json").json
    assert_has(listed["solvers"], "auto exact tabu anneal greedy polysimcim hopfield leleu tgd")
    assert_has(listed["solvers"], "bifurcation neal gurobi cplex scip cpsat openjij")
    assert_has(listed["solvers"]["tabu"], "usable note kind max_degree bounds devices options")
    assert_has(listed["reductions"], "compact termwise xbk qubovert dimod")


@pytest.mark.slow
@pytest.mark.figures
def test_compare_overhead_and_report(run, monkeypatch):
    monkeypatch.setattr("pubobench.experiments.campaigns.executors._CONNECT_SECONDS", 0.2)
    campaign = f"{READING} --class 1,3 --sizes 6,8 --instances 1 --profile quick --jobs 1"
    campaign += " --reductions compact --penalty-scale 1 --out out"
    run(f"overhead {campaign} --seed 1 --dry-run")
    assert not Path("out").exists()
    run(f"overhead {campaign} --seed 1")
    run(
        f"compare {campaign} {WORK} --solvers anneal,neal --time-limit 0.05 --set neal.steps=20 "
        f"--parameters {STORED / 'parameters.json'}"
    )
    for name in ("runs", "overhead", "summary"):
        released = list(pd.read_csv(STORED / f"results/{name}.csv"))
        assert list(pd.read_csv(f"out/{name}.csv"))[: len(released)] == released
    assert len(pd.read_csv("out/runs.csv")) == 10
    names = [path.name for path in Path("out").iterdir()]
    assert_has(names, "results.sqlite eta.png eta.svg overhead.png overhead.svg")
    run("report out --campaign 2 --out page")
    names = [path.name for path in Path("page").rglob("*")]
    assert_has(names, "report.html tables.md tables.tex pairs.csv best_eta.png histograms.svg")
    assert_has(pd.read_csv("page/report/pairs.csv"), "first second wins ties losses p_value p_holm")
    assert "no Dask scheduler" in run("compare labs:5 --scheduler no://such", code=2).err


@pytest.mark.slow
def test_a_campaign_file(run):
    Path("c.toml").write_text(
        'class = [1, 3]\nsizes = [6]\ninstances = 1\nsolvers = ["tabu", "neal"]\n'
        'reductions = ["compact"]\ntime_limit = 0.05\nout = "c"\n[options.neal]\nsteps = 50\n'
    )
    run("compare c.toml --jobs 2")
    assert pd.read_csv("c/runs.csv")["solver"].tolist() == ["tabu", "neal"] * 2
    assert "hopfield" in run("compare --profile paper --dry-run").out


def test_tune(run):
    run(
        f"tune {READING} --class 2 --sizes 8 --instances 1 --solver anneal --trials 2 {WORK} "
        "--ranges paper --backend optuna --set cold=0.1 --out t.json"
    )
    assert json.loads(Path("t.json").read_text())["solvers"]["anneal"]["cold"] == 0.1
    assert Path("t.json.trials").exists()


def test_fold(run):
    answer = run(f"fold HPPH --interactions hp --penalty 3 --out f {SOLVING} --json").json
    assert answer["energy"] == run("solve fold:HPPH --json").json["energy"] == -1
    assert_has(answer, "bits qubo_bits terms turns positions contacts self_avoiding status seconds")
    assert_has(answer, "polynomial_energy enumerated_energy")


def test_molecule(run):
    flags = "--distance 1.5,2.5 --copies 3 --basis sto-3g --charge 0 --out m"
    answer = run(f"molecule H2 {flags} {SOLVING} --json").json
    assert answer["energy"] == pytest.approx(-0.991221, abs=1e-6) and len(answer["curve"]) == 2
    columns = "distance energy hartree_fock fci copies qubits pauli_terms bits terms sector solves"
    assert_has(pd.read_csv("m/curve.csv"), columns)
    assert_has(pd.read_csv("m/sizes.csv"), "copies bits terms reduction qubo_bits qubo_terms")
    assert run("solve molecule:H2,distance=1.5,copies=3,sector=1 --json").json["energy"] < 0
