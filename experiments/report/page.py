"""One self-contained page, made from a store alone."""

import base64
import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import jinja2
from matplotlib.figure import Figure

from ...core.output import printable, write_text
from ..campaigns.store import Store
from ..stats.measures import head_to_head, summarise
from ..stats.results import Results, campaigns, load
from . import figures_by_size, figures_of_runs, markup, tables, verdicts, words
from .csv_files import write_csv
from .figure_style import save


def write_report(folder: Path, campaign: int | None = None, out: Path | None = None) -> Path:
    """Write report.html, with its figures and tables in report/. Returns the page's path."""
    out = out or folder
    parts = out / "report"
    with contextlib.closing(Store(folder, create=False)) as store:
        results = load(store, campaign, merge=True)
        plans = campaigns(store)
        summary = summarise(results.runs)
        pictures = [
            (picture, base64.b64encode(save(picture.draw(), parts / picture.name)).decode())
            for picture in _pictures(store, results)
        ]
    runs = results.runs
    main, details = list(tables.head_to_head_grids(results)), []
    if len(runs):
        pairs = head_to_head(runs)
        write_csv(pairs, parts / "pairs.csv")
        details = [tables.time_grid(summary), tables.pair_grid(pairs)]
    write_text(parts / "tables.md", "\n".join(map(markup.markdown, main + details)))
    write_text(parts / "tables.tex", "\n".join(map(markup.latex, main + details)))

    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    page = template.render(
        eta=words.ETA,
        answer=verdicts.answer(results),
        standings=verdicts.standings(runs, summary),
        costs=words.costs(results.overhead),
        refusals=tables.refusals(results),
        rules=words.rules(results) if results.arms else [],
        left_out=sorted(
            k for k, plan in plans.items() if plan["arms"] and plan["protocol"] != results.protocol
        ),
        main=main,
        details=details,
        pictures=pictures,
        results=results,
    )
    write_text(out / "report.html", page)
    return out / "report.html"


class _Picture(NamedTuple):
    name: str
    title: str
    text: str
    draw: Callable[[], Figure]
    wide: bool = False


def _pictures(store: Store, results: Results) -> Iterator[_Picture]:
    """The first opens the page."""
    runs, by_size = results.runs, figures_by_size.by_size
    medians = "Medians over instances, with their quartiles as whiskers."
    if runs["eta"].notna().any():
        yield _Picture(
            "best_eta", "η of the best run", medians, lambda: figures_by_size.best_eta(results)
        )
        yield _Picture(
            "median_eta",
            "η of a typical run",
            f"Half of a solver's runs on an instance do better than this. {medians}",
            lambda: by_size(runs, "eta_median", "η of a typical run"),
        )
        yield _Picture(
            "histograms",
            "All runs",
            "At each class's largest size. Each instance weighs the same, and η below −0.5 "
            "counts in the first bin.",
            lambda: figures_of_runs.histograms(store, runs),
            wide=True,
        )
        yield _Picture(
            "times",
            "Time spent solving",
            medians,
            lambda: by_size(runs, "solve_seconds", "seconds", log=True),
        )
        yield _Picture(
            "eta_against_time",
            "η against time",
            "The median over instances, at each class's largest size.",
            lambda: figures_of_runs.progress(store, runs, results.controls),
            wide=True,
        )
        yield _Picture(
            "profile",
            "Performance profile",
            "The share of instances solved within a factor of the quickest solver's time to "
            "solution, reduction included. Each curve covers the instances that its solver "
            "could try, counted in the legend.",
            lambda: figures_of_runs.performance_profile(runs),
            wide=True,
        )
    if (results.overhead["terms"] > 0).any():
        yield _Picture(
            "overhead",
            "Overhead",
            "The size of each QUBO beside the polynomial's.",
            lambda: figures_by_size.overhead(results.overhead),
        )
