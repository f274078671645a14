"""One self-contained page, made from a store alone."""

import base64
import contextlib
from collections.abc import Callable
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from ...core.output import printable, write_text
from ..campaigns.store import Store
from ..stats.measures import head_to_head, summarise
from ..stats.results import Results, campaigns, load
from . import figures_by_size, figures_of_runs, markup, tables, words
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
            {
                "title": title,
                "text": text,
                "svg": base64.b64encode(save(draw(), parts / name)).decode(),
            }
            for name, title, text, draw in _pictures(store, results, summary)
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
        routes=words.routes(runs),
        winners=words.winners(runs),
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


def _pictures(
    store: Store, results: Results, summary: object
) -> list[tuple[str, str, str, Callable[[], Figure]]]:
    runs = results.runs
    bands = "Lines are medians over instances, and bands their quartiles."
    found: list[tuple[str, str, str, Callable[[], Figure]]] = []
    if runs["eta"].notna().any():
        medians = ("median_run_eta_q25", "median_run_eta", "median_run_eta_q75")
        times = ("solve_seconds_q25", "solve_seconds", "solve_seconds_q75")
        found += [
            (
                "best_eta",
                "Best η",
                f"Of the best run. {bands}",
                lambda: figures_by_size.best_eta(summary),
            ),
            (
                "median_eta",
                "Median η",
                f"Of the median run. {bands}",
                lambda: figures_by_size.by_size(summary, medians, "η of the median run"),
            ),
            (
                "histograms",
                "All runs",
                "At each class's largest size. Each instance weighs the same, and η below −0.5 "
                "counts in the first bin.",
                lambda: figures_of_runs.histograms(store, runs),
            ),
            (
                "times",
                "Execution time",
                f"Of solving alone. {bands}",
                lambda: figures_by_size.by_size(summary, times, "seconds", log=True),
            ),
            (
                "eta_against_time",
                "η against time",
                "The median over instances, at each class's largest size.",
                lambda: figures_of_runs.progress(store, runs),
            ),
            (
                "profile",
                "Performance profile",
                "The share of instances solved within a factor of the quickest solver's time to "
                "solution, reduction included. Each curve covers the instances that its solver "
                "could try, counted in the legend.",
                lambda: figures_of_runs.performance_profile(runs),
            ),
        ]
    if (results.overhead["terms"] > 0).any():
        found.append(
            (
                "overhead",
                "Overhead",
                "The size of each QUBO beside the polynomial's.",
                lambda: figures_by_size.overhead(results.overhead),
            )
        )
    return found
