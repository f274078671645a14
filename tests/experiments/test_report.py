import csv
import html.parser
import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.stats

from pubobench.experiments.report.tables import eta_text
from pubobench.experiments.stats.measures import head_to_head, summarise, time_to_solution


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def test_time_to_solution():
    times = time_to_solution(2.0, [0, 0.5, 0.99, 0.999, 1, np.nan])
    assert times == pytest.approx([np.inf, 2 * math.log2(100), 2, 2, 2, np.nan], nan_ok=True)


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


def test_bootstrap_intervals_agree_with_scipy():
    etas = np.random.default_rng(0).uniform(0.5, 1, 60)
    times = dict.fromkeys(
        [
            "run_seconds",
            "tts99_seconds",
            "tts99_with_reduction_seconds",
            "solve_seconds",
            "reduce_seconds",
            "build_seconds",
        ],
        1.0,
    )
    runs = rows("a", etas).assign(
        eta=etas,
        eta_median=etas,
        size=1,
        samples=100,
        success_probability=0.2,
        **{"class": "c"},
        **times,
    )
    row = summarise(runs).iloc[0]
    theirs = scipy.stats.bootstrap(
        [etas], np.median, method="percentile", rng=0
    ).confidence_interval
    assert (row["eta_low"], row["eta_high"]) == pytest.approx(theirs, abs=0.02)
    assert (row["eta_q25"], row["eta_q75"]) == pytest.approx(np.percentile(etas, [25, 75]))
    half = 1.96 * math.sqrt(0.2 * 0.8 / 6000)
    assert (row["success_probability_low"], row["success_probability_high"]) == pytest.approx(
        (0.2 - half, 0.2 + half), abs=0.002
    )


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
        "class 1, N = 44: tabu wins" in answer
        and "class 2, N = 8" in answer
        and "class 3" not in answer
    )
    assert "exact: unsupported on 2 instances" in answer and "compact makes 506 bits" in answer
    assert "not reached" in page.text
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
