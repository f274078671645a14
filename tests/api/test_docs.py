"""The README, the guides and the reference pages' examples run as they are written."""

import itertools
import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"


def blocks(language, page):
    found = re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)
    assert found
    return "\n".join(found)


def run_python(page):
    """Run all the Python of a page, and give the names that it made."""
    names = {"__name__": "__main__"}
    exec(blocks("python", page), names)
    return names


def run_commands(cli, page):
    """Run all the commands of a page, and give what each `pubobench` printed."""
    printed = []
    for line in filter(None, blocks("sh", page).replace("\\\n", "").splitlines()):
        if line.startswith("pubobench "):
            printed.append(cli(*shlex.split(line)[1:]).out)
        else:
            subprocess.run(line, shell=True, check=True)
    return printed


def test_the_readme_shows_what_its_example_prints(capsys):
    run_python("../README.md")
    assert capsys.readouterr().out == blocks("text", "../README.md")


def test_the_page_on_the_command_line_is_up_to_date(monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    script = runpy.run_path(ROOT / "tools/command_line_page.py")
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), "run `make docs`"


def test_the_api_reference_has_every_public_name():
    import pubobench
    from pubobench import interop, samplers

    listed = re.findall(r"(?m)^::: .*\.(\w+)$", (DOCS / "reference/api.md").read_text())
    assert {*pubobench.__all__, *interop.__all__, *samplers.__all__} <= set(listed)


@pytest.mark.parametrize("page", ["README.md", "CONTRIBUTING.md"])
def test_the_links_outside_the_site_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)(?:#([^)]+))?\)", (ROOT / page).read_text())
    assert links
    for path, anchor in links:
        assert (ROOT / path).exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", (ROOT / path).read_text())
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


@pytest.mark.slow
def test_the_guide_to_the_papers_comparison(cli):
    page = "guides/compare_as_the_paper.md"
    first, extended, _, mine = run_commands(cli, page)
    assert "polysimcim" in first and "many small QUBOs" in extended and "tabu" in mine
    runs = run_python(page)["runs"]
    assert runs["tts99_seconds"].dtype == float and np.isinf(runs["tts99_seconds"]).any()


@pytest.mark.slow
@pytest.mark.figures
def test_the_guide_to_measuring_a_reduction(cli):
    page = "guides/measure_a_reduction.md"
    assert all("termwise" in printed for printed in run_commands(cli, page))
    names = run_python(page)
    assert names["check"] and names["made"].overhead.bits == 16
    rows = pd.read_csv("methods/report/reductions.csv")
    assert len(rows) == 12 and rows["eta"].notna().all()


@pytest.mark.slow
@pytest.mark.figures
def test_the_guide_to_writing_a_model(cli):
    names = run_python("guides/write_a_model.md")
    orders = np.array([(0, *rest) for rest in itertools.permutations(range(1, 8))])
    shortest = names["distance"][orders, np.roll(orders, -1, axis=1)].sum(axis=1).min()
    assert names["result"].energy == shortest and names["route"][0] == 0
    assert f"<td>0%</td><td>{shortest:g}</td>" in Path("tour/report.html").read_text()


@pytest.mark.slow
def test_the_guide_to_a_machine(cli):
    page = "guides/go_to_a_machine.md"
    names = run_python(page)
    best = names["cost"][linear_sum_assignment(names["cost"])].sum()
    assert names["table"]["repaired_energy"].min() == best and names["table"]["feasible"].any()
    reduced, _, decoded, compared = run_commands(cli, page)
    assert "on the hardware" in reduced and re.search(r"energy +7\b", decoded)
    assert "compact+8bit+spin+noise0.01+repair" in compared


@pytest.mark.slow
@pytest.mark.figures
def test_the_guide_to_ones_own_solver(cli):
    page = "guides/bring_your_own_solver.md"
    Path("walk.c").write_text(blocks("c", page))
    subprocess.run(["cc", "-O2", "-o", "walk", "walk.c"], check=True)
    run_python(page)
    fits = pd.read_csv("paper/report/growth.csv").set_index("solver")
    assert {"anneal[best]", "in_c[best]", "walk", "lab (measured elsewhere)"} <= set(fits.index)
    assert 1.5 < fits["base"]["lab (measured elsewhere)"] < 2.5  # Guessing takes 2**N.
    assert Path("paper/report/growth.pdf").read_bytes().startswith(b"%PDF")
    Path("c.toml").write_text(blocks("toml", "reference/own_solver.md"))
    assert "in_c[steps=1000]" in cli("compare", "c.toml", "--dry-run").out


def test_the_python_of_the_page_on_models(capsys):
    run_python("reference/models.md")
    assert "the 3 best" in capsys.readouterr().out


@pytest.mark.slow
def test_the_commands_of_the_page_on_models(tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["sh", "-e", "-c", blocks("sh", "reference/models.md")],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("a=1 b=0 c=0 n=4") == 3 and "exact at all" in done.stdout
    assert (tmp_path / "results" / "report.html").exists()


def test_the_page_on_samples():
    table = run_python("reference/samples.md")["table"]
    assert table[["energy", "count"]].to_numpy().tolist() == [[1, 90], [6, 10]]
