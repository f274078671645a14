"""The walk-through and the page on models run as they are written."""

import io
import itertools
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment

DOCS = Path(__file__).resolve().parents[2] / "docs"


def blocks(language, page="models.md"):
    found = re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)
    assert found
    return "\n".join(found)


def test_its_python(capsys):
    exec(blocks("python"), {})
    assert "the 3 best" in capsys.readouterr().out


@pytest.mark.figures
def test_the_walk_through(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("python", "tour.md"), names := {})
    orders = np.array([(0, *rest) for rest in itertools.permutations(range(1, 8))])
    shortest = names["distance"][orders, np.roll(orders, -1, axis=1)].sum(axis=1).min()
    assert names["result"].energy == shortest and names["route"][0] == 0
    assert f"<td>0%</td><td>{shortest:g}</td>" in Path("tour/report.html").read_text()


def test_its_commands(tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["sh", "-e", "-c", blocks("sh")],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("a=1 b=0 c=0 n=4") == 3 and "exact at all" in done.stdout
    assert (tmp_path / "results" / "report.html").exists()


def test_the_page_on_hardware(cli):
    exec(blocks("python", "hardware.md"), names := {})
    best = names["cost"][linear_sum_assignment(names["cost"])].sum()
    assert names["table"]["repaired_energy"].min() == best and names["table"]["feasible"].any()
    lines = blocks("sh", "hardware.md").replace("\\\n", "").splitlines()
    compared, reduced = (cli(*line.split()[1:]).out for line in lines)
    assert "compact+8bit+spin+noise0.01+repair" in compared and "on the hardware" in reduced


def test_the_page_on_ones_own_solver(cli):
    Path("walk.c").write_text(blocks("c", "own_solver.md"))
    subprocess.run(["cc", "-O2", "-o", "walk", "walk.c"], check=True)
    exec(blocks("python", "own_solver.md"), {"__name__": "__main__"})
    fits = pd.read_csv("paper/report/growth.csv").set_index("solver")
    assert {"anneal[best]", "in_c[best]", "walk", "lab (measured elsewhere)"} <= set(fits.index)
    assert 1.5 < fits["base"]["lab (measured elsewhere)"] < 2.5  # Guessing takes 2**N.
    assert Path("paper/report/growth.pdf").read_bytes().startswith(b"%PDF")
    Path("c.toml").write_text(blocks("toml", "own_solver.md"))
    assert "in_c[steps=1000]" in cli("compare", "c.toml", "--dry-run").out


def test_the_page_on_samples():
    exec(blocks("python", "samples.md"), names := {})
    assert names["table"][["energy", "count"]].to_numpy().tolist() == [[1, 90], [6, 10]]


@pytest.mark.figures
def test_the_page_on_reductions(cli):
    exec(blocks("python", "reductions.md"), names := {"__name__": "__main__"})
    assert names["check"] and names["made"].overhead.bits == 16
    rows = pd.read_csv("methods/report/reductions.csv")
    assert len(rows) == 12 and rows["eta"].notna().all()


def test_the_line_that_loads_a_table_gives_numbers(cli):
    cli(*"compare labs:30 --solvers random --reductions none --runs 1".split())
    line = blocks("python", "compare.md").splitlines()[0]
    exec(line, names := {"pd": pd, "io": io, "Path": Path})
    assert names["runs"]["tts99_seconds"].tolist() == [np.inf]
