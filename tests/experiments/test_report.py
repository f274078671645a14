import csv
import html.parser
import shutil
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
import scipy.stats
from nbclient import NotebookClient
from oracles import tour

import pubobench as pb
from pubobench.experiments.report.phrases import eta_text
from pubobench.experiments.stats.pairs import head_to_head


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def test_a_miss_is_never_rounded_to_one():
    assert [eta_text(value) for value in (1, 0.99996, 0.5)] == ["1.000", "0.999", "0.500"]


def rows(solver, energies, refused=()):
    index = np.arange(len(energies))
    return pd.DataFrame(
        {
            "instance": index,
            "solver": solver,
            "reduction": "none",
            "energy": energies,
            "sign": -1,
            "tolerance": 1e-9,
            "refused": np.isin(index, refused),
            "left_out": np.isin(index, refused),
        }
        | dict.fromkeys(
            ["seconds_to_best", "reduce_seconds", "build_seconds", "total_seconds", "gap_to_best"],
            1.0,
        )
    )


def test_pairs_skip_refusals_and_count_no_answer_as_a_loss():
    first = rows("a", [5] * 12)
    second = rows("b", [4] * 7 + [5 + 1e-12, 6, np.nan, np.nan, np.nan], refused=[10, 11])
    pair = head_to_head(pd.concat([first, second], ignore_index=True)).iloc[0]
    assert (pair["wins"], pair["ties"], pair["losses"]) == (8, 1, 1)
    assert pair["p_value"] == pytest.approx(scipy.stats.binomtest(8, 9).pvalue)


@pytest.mark.slow
def test_the_report_needs_only_the_store(cli):
    common = (
        "--instances 2 --solvers tabu,greedy,exact,neal --reductions compact "
        "--runs 3 --steps 300 --time-limit 0.05"
    ).split()
    cli("compare", "--class", 3, "--sizes", 10, *common, "--seed", 9)
    cli("compare", "--class", 1, "--sizes", "8,44", *common)
    cli("compare", "--class", 2, "--sizes", 8, *common)
    assert "not reached" not in Path("results/overhead.csv").read_text()
    Path("alone").mkdir()
    shutil.copy("results/results.sqlite", "alone")
    cli("report", "alone")
    page = Page("alone/report.html")
    first = page.text[: page.text.index("In more detail")]
    assert "Class 1: " in first and "Class 2: " in first and "Class 3" not in first
    assert "exact failed at N = 44" in first and "compact506" in first
    assert "not reached" in page.text and "time to reduce: compact" in page.text
    assert "exact: unsupported on 2 instances" in page.text
    assert set(pd.read_csv("alone/report/pairs.csv")["class"]) == {"class 1", "class 2"}
    images = [attributes["src"] for tag, attributes in page.tags if tag == "img"]
    assert len(images) >= 10 and all(source.startswith("data:image/svg") for source in images)
    assert not {"script", "link", "a"} & {tag for tag, _ in page.tags}
    for ending in (".png", ".svg", ".pdf", "_data.csv"):
        assert len(list(Path("alone/report").glob(f"*{ending}"))) == len(images)
    data = pd.read_csv("alone/report/best_eta_data.csv").set_index(["series", "x"])
    assert data["y"]["exact", 8] == 1


def test_names_stay_text_everywhere(cli, file, tmp_path):
    name = "=cmd|<img src=x>[bold]$\\bad{$_\x1b[31m.txt"
    path = file("=1+1 \x1b[2J [red] 2\n", name)
    printed = cli(
        "compare",
        path,
        "--domain",
        "spin",
        "--solvers",
        "greedy",
        "--reductions",
        "compact",
        "--runs",
        2,
    ).out
    printed += cli("solve", path, "--domain", "spin").out
    assert "[bold]" in printed and "[red]" in printed and "\x1b" not in printed
    cli("report", "results")
    for table in ("runs", "overhead", "summary"):
        with open(f"results/{table}.csv") as opened:
            assert list(csv.reader(opened))[1][0].startswith("'=cmd")
    page = Page("results/report.html")
    assert "<img src=x>" in page.text and all(
        attributes.get("src") != "x" for _, attributes in page.tags
    )
    assert "\\bad" not in Path("results/report/tables.tex").read_text()
    assert "\\|\\<img" in Path("results/report/tables.md").read_text()
    assert {entry.name for entry in tmp_path.iterdir()} == {name, "results"}


@pytest.mark.slow
def test_a_model_is_told_by_its_objective(cli):
    model, shortest = tour(6)
    routes, settings = ["auto", "random"], {"runs": 3, "out": "out", "threads": 1}
    for scale in (0.01, 1):
        table = pb.compare(
            {"tour": model}, [*routes, "tabu/compact"], [], penalty_scale=scale, **settings
        )
    assert table["gap_to_best"][0] == 0 and np.isnan(table["gap_to_best"][1])
    text = Page(pb.report("out")).text
    opening = text[: text.index("In more detail")]
    assert f"auto, no QUBO0%{shortest:g}" in opening and "η" not in text
    assert "random, no QUBOnot feasible" in opening and "Nothing was refused" in text
    assert "One try each proves little" in text and "Against the penalty scale" in text
    assert not any(words in text for words in ("whiskers", "mean of all states", "not shown"))


@pytest.mark.slow
def test_repeats_add_seeds_to_what_is_stored(cli):
    words = "compare labs:24 --solvers tabu,random --reductions none --runs 2 --repeats".split()
    cli(*words, 2)
    before = pd.read_csv("results/runs.csv")
    shown = cli(*words, 7)
    runs, summary = pd.read_csv("results/runs.csv"), pd.read_csv("results/summary.csv")
    assert "[10/10]" in shown.err and set(before["solve_seconds"]) < set(runs["solve_seconds"])
    for row in runs[runs["solver"] == "tabu"].itertuples():
        assert row.energy == pb.solve(pb.labs(24), "tabu", runs=2, seed=row.seed).energy
    gaps = runs[runs["solver"] == "random"]["gap_to_best"]
    assert list(summary["instances"]) == [1, 1] and list(summary["tries"]) == [7, 7]
    assert (summary["gap_to_best_low"][1], summary["gap_to_best_high"][1]) == (min(gaps), max(gaps))
    assert "\ntabu " in shown.out and "The lead is statistically sure" in " ".join(
        shown.out.split()
    )
    for wrong in (0, 1.5, True):
        with pytest.raises(pb.InputError, match="repeats"):
            pb.compare({"p": pb.labs(4)}, ["tabu"], repeats=wrong)


@pytest.mark.slow
def test_four_sizes_give_the_growth(cli):
    words = "--instances 1 --solvers tabu --reductions none --runs 20".split()
    words += ["--class", 1, "--sizes", "6,8,10,12"]
    assert "grows as b^N" not in cli("compare", *words).out
    assert "grows as b^N" in cli("compare", *words, "--details").out
    assert "its fit as b^N" in Page(pb.report("results")).text
    assert pd.read_csv("results/report/growth.csv")["sizes"].tolist() == [4]


@pytest.mark.slow
def test_in_a_real_kernel(tmp_path):
    cells = [
        "import pubobench as pb; pb.compare({'p': pb.labs(6)}, ['random'], [], runs=2, out='o');",
        "pb.report('o')",
        "pb.solve(pb.labs(6)).plot();",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    NotebookClient(notebook, timeout=200, resources={"metadata": {"path": tmp_path}}).execute()
    bar, page, plot = (cell.outputs[-1]["data"] for cell in notebook.cells)
    assert "<progress" in bar["text/html"] and bar["text/plain"] == "3/3 done"
    assert "pubobench report" in page["text/html"] and "<body" not in page["text/html"]
    assert "image/png" in plot


@pytest.mark.slow
@pytest.mark.figures
def test_the_words_say_who_is_no_better_than_guessing(cli):
    words = "--solvers tabu,greedy/termwise --reductions none --runs 50 --steps 200".split()
    out = cli("compare", "cubic:1,size=30", *words, "--details").out
    assert "guessing did as well as greedy on one QUBO by termwise" in " ".join(out.split())
    assert "No better than guessing: greedy / termwise." in out and "η: guessing" in out
    runs = pd.read_csv("results/runs.csv")
    chance = pb.solve(pb.random_cubic(1, 30), "random", runs=50).energy / runs["best_known"][0]
    assert runs["eta_chance"].tolist() == pytest.approx([chance] * 2)
    assert "no better than guessing" in Path("results/eta.svg").read_text()
