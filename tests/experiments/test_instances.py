"""Stated optima, sweeps, and samples from elsewhere."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pubobench as pb

LABS = pb.labs(5)
BEST, POOR = [1, 1, 1, -1, 1], [1, 1, 1, 1, 1]


def test_success_is_against_the_stated_optimum():
    case = pb.Instance(LABS, "hard", "mine", size=77, optimum=-3)
    with pytest.warns(UserWarning, match="cannot be reached"):
        row = pb.compare([case], ["exact"], [], time_limit=0.05).iloc[0]
    assert not row["proven"]
    assert (row["class"], row["size"], row["best_known"], row["success_probability"]) == (
        "mine",
        77,
        -3,
        0,
    )
    assert row["eta"] < 1 and row["tts99_seconds"] == np.inf and "is false" in row["message"]


def test_a_manifest_states_them_and_a_beaten_one_is_reported_loudly(cli, file):
    for name in "abc":
        file(f"0 1 {ord(name) - 96}.123456789\n", f"set/{name}.txt")
    file("file,family,size,optimum\na.txt,one,10,-1.12346\nb.txt,,,-2\n", "set/manifest.csv")
    shown = cli(
        *"compare set --domain spin --solvers exact --reductions none --time-limit 0.05".split()
    ).out
    runs = pd.read_csv("results/runs.csv")
    assert (list(runs["class"]), list(runs["size"])) == (["one", "set", "set"], [10, 2, 2])
    assert list(runs["success_probability"]) == [1, 1, 1]
    assert (
        " ".join(shown.split()).count("beats the stated optimum") == 1
        and "WARNING: On b.txt" in shown
    )
    file("file,optimum\nd.txt,3\n", "set/manifest.csv")
    assert "line 2" in cli("compare", "set", "--domain", "spin", code=2).err
    with pytest.warns(UserWarning, match="beats the stated optimum of 3"):
        pb.record("other", pb.Instance(LABS, "p", optimum=3), [BEST], "lab")


@pytest.mark.slow
def test_a_sweep_makes_every_variant_and_resumes(cli):
    words = "compare labs:9 --solvers anneal,tabu --sweep time_limit=0.1,0.2".split()
    words += ["--reductions", "none"]
    assert "were unequal" in " ".join(cli(*words, "--sweep", "anneal.steps=5").out.split())
    assert "[2/2]" in cli(*words, "--sweep", "anneal.steps=5,50").err
    runs = pd.read_csv("results/runs.csv").set_index("solver")
    assert len(runs) == 6 and runs["time_limit"]["anneal[time_limit=0.2,steps=50]"] == 0.2
    row = runs.loc["anneal[time_limit=0.1,steps=5]"]
    by_steps = row["tts99_steps"] / 5 * row["solve_seconds"] / row["samples"]
    assert row["tts99_seconds"] == pytest.approx(max(by_steps, row["seconds_to_best"]))


@pytest.mark.parametrize(
    "sweep",
    [
        {"steps": [1]},
        {"neal.steps": [1]},
        {"tabu.step": [1]},
        {"tabu.steps": 5},
        {"tabu.steps": [1, 1]},
        {"tabu.steps": range(1, 10**9)},
        {"time_limit": [0]},
        {"time_limit": [None, "a"]},
        ["tabu.steps"],
    ],
)
def test_a_bad_sweep_is_refused(sweep):
    with pytest.raises(pb.InputError):
        pb.compare({"p": LABS}, ["tabu"], [], sweep=sweep)


@pytest.mark.slow
def test_recorded_samples_are_scored_here_and_stand_beside_the_others(cli):
    pb.record("out", LABS, [BEST, POOR, POOR, POOR], "lab", 0.5)
    row = pb.record("out", LABS, [BEST, POOR, POOR, POOR], "lab", 0.002).iloc[0]
    assert (row["energy"], row["samples"], row["success_probability"]) == (2, 4, 0.25)
    assert row["tts99_seconds"] == pytest.approx(0.002 * np.log(0.01) / np.log(0.75))
    assert np.isnan(pb.record("out", LABS, [POOR], "lab").iloc[0]["tts99_seconds"])
    shown = cli(
        *"compare labs:5 --solvers exact --reductions none --time-limit 0.05 --out out".split()
    ).out
    runs = pd.read_csv("out/runs.csv")
    assert list(runs["measured_elsewhere"]) == [False, True, True] and set(runs["instance"]) == {
        "labs:5"
    }
    assert shown.count(" lab ") == " ".join(shown.split()).count(" lab (measured elsewhere)")
    assert "lab (measured elsewhere)" in shown and list(
        pd.read_csv("out/summary.csv")["tries"]
    ) == [1, 2]


def test_samples_of_an_exported_qubo_are_decoded_first(cli, file):
    cli("reduce", "labs:5", "--hardware", "precision=16,domain=spin", "--out", "q.json")
    qubo = pb.read("q.json")
    state = " ".join(map(str, pb.solve(qubo).solution.values()))
    assert (
        "energy      2"
        in cli("record", "out", "q.json", file(state), "--name", "qpu", "--seconds", 1).out
    )
    assert pd.read_csv("out/runs.csv")["reduction"].item() == "compact+16bit+spin"
    assert "qpu (measured elsewhere) / compact" in Path(pb.report("out")).read_text()
    with pytest.raises(pb.InputError, match="another problem"):
        pb.record("out", pb.labs(6), [state.split()], "qpu", qubo="q.json")


@pytest.mark.parametrize("seconds", [0, -1, np.nan, [1, 2, 3], "soon"])
def test_bad_times_are_refused_and_nothing_is_stored(tmp_path, seconds):
    with pytest.raises(pb.InputError, match="seconds"):
        pb.record(tmp_path / "out", LABS, [BEST, POOR], "lab", seconds)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("form", [list, pd.DataFrame])
def test_a_models_samples_give_its_integers_by_value(tmp_path, form):
    n, (a,) = pb.integer("n", 0, 9), pb.variables(["a"], "binary")
    model, samples = pb.Model(-n - a, [n + 3 * a <= 8]), [{"n": 9, "a": 0}, {"n": 5, "a": 1}]
    row = pb.record(tmp_path, model, form(samples), "lab").iloc[0]
    assert (row["energy"], row["feasible_share"]) == (-6, 0.5)


def test_each_class_of_cubics_is_a_family():
    names = ["cubic:1,size=10", "cubic:2,size=10", "cubic:size=12,problem_class=2"]
    assert [pb.Instance(name).family for name in names] == ["class 1", "class 2", "class 2"]


def test_a_manifest_gives_each_file_its_domain(cli, file):
    file("p cnf 2 1\n1 -2 0\n", "set/a.cnf"), file("a b 3\n", "set/b.txt")
    file("file,domain\na.cnf,\nb.txt,spin\n", "set/manifest.csv")
    cli(*"compare set --solvers exact --reductions none --time-limit 0.05".split())
    assert list(pd.read_csv("results/runs.csv")["energy"]) == [0, -3]
