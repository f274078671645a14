import csv
import html.parser
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.stats

import pubobench as pb
from pubobench.experiments.report.tables import eta_text
from pubobench.experiments.report.verdicts import standings
from pubobench.experiments.stats.measures import head_to_head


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
        }
    )


def test_pairs_skip_refusals_and_count_no_answer_as_a_loss():
    first = rows("a", [5] * 12)
    second = rows("b", [4] * 7 + [5 + 1e-12, 6, np.nan, np.nan, np.nan], refused=[10, 11])
    pair = head_to_head(pd.concat([first, second], ignore_index=True)).iloc[0]
    assert (pair["wins"], pair["ties"], pair["losses"]) == (8, 1, 1)
    assert pair["p_value"] == pytest.approx(scipy.stats.binomtest(8, 9).pvalue)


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
    answer = page.text[: page.text.index("Tables")]
    assert (
        "class 1, N = 44: η is" in answer
        and "class 1: a tie" in answer
        and "class 2, N = 8" in answer
        and "class 3" not in answer
    )
    assert "exact: unsupported on 2 instances" in answer and "compact makes 506 bits" in answer
    assert "not reached" in page.text and "time to reduce: compact" in page.text
    assert answer.index("η measures") < answer.index("Guessing gets") < answer.index("In more")
    images = [attributes["src"] for tag, attributes in page.tags if tag == "img"]
    assert len(images) == 7 and all(source.startswith("data:image/svg") for source in images)
    assert not {"script", "link", "a"} & {tag for tag, _ in page.tags}
    suffixes = [path.suffix for path in Path("alone/report").iterdir()]
    assert [suffixes.count(suffix) for suffix in (".png", ".svg", ".md", ".tex")] == [7, 7, 1, 1]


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


def standing(first, second, times=None):
    runs = pd.concat([rows("a", first), rows("b", second)], ignore_index=True).assign(
        **{"class": "c"}
    )
    low, high = times or ([1, 1], [2, 2])
    summary = pd.DataFrame(
        {"solver": ["a", "b"], "tts99_seconds_low": low, "tts99_seconds_high": high}
    )
    fixed = {"class": "c", "size": 9, "reduction": "none", "reduce_seconds": 0}
    return standings(runs, summary.assign(**fixed))[0]


def test_it_is_a_tie_unless_the_data_separate():
    assert "a tie" in standing([5] * 9, [5] * 9) and "soonest" not in standing([5] * 9, [5] * 9)
    assert "b gets there soonest" in standing([5] * 9, [5] * 9, ([3, 1], [4, 2]))
    assert "a tie" in standing([5] * 5, [4] * 5)
    assert "a is ahead of all" in standing([5] * 6, [4] * 6)


def test_the_words_say_who_is_no_better_than_guessing(cli):
    words = "--solvers tabu,greedy/termwise --reductions none --runs 50 --steps 200".split()
    out = cli("compare", "cubic:1,size=30", *words).out
    assert "No better than guessing: greedy / termwise at N = 30." in out and "η: guessing" in out
    runs = pd.read_csv("results/runs.csv")
    chance = pb.solve(pb.random_cubic(1, 30), "random", runs=50).energy / runs["best_known"][0]
    assert runs["eta_chance"].tolist() == pytest.approx([chance] * 2)
    assert "no better than guessing" in Path("results/eta.svg").read_text()
