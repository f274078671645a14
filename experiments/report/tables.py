"""The detailed tables: each class by size, the embeddings, the times, and the pairs of routes.

`details.py` gathers most of them, for --details and the folded part of the page. A median here is
over the tries that had an answer. In `quality.py`, by contrast, no answer counts as the worst.
"""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from ...harness.routes import Subproblems
from ..stats.measures import contestant, contestants
from ..stats.results import Results
from .costs import why_unmade
from .grids import ReportTable
from .groups import GUESSING
from .phrases import (
    HANDY,
    Times,
    counted,
    eta_text,
    gap_text,
    objective_text,
    plain_text,
    share_text,
)

_REASONS = {"license_limit": "licence", "no_solution": "no answer", "unavailable": "missing"}
"""What a cell says for these statuses. Any other status stands as it is."""

Section = list[list[str]]
"""Some rows of a table, each as its cells."""


def answer_cell(column: str, text: Callable[[float], str], rows: pd.DataFrame) -> str:
    """Write a column's median over the tries that have an answer, or say why none has."""
    answered = rows[rows["energy"].notna() & ~rows["refused"]]
    if answered.empty:
        status = rows["status"].mode().iloc[0]
        if status != "infeasible" and ((rows["samples"] > 0) & ~rows["feasible"]).any():
            return "not feasible"
        return str(_REASONS.get(status, status))
    share = f" ({len(answered)}/{len(rows)})" if len(answered) < len(rows) else ""
    return text(answered[column].median()) + share


def _across(
    frame: pd.DataFrame, sizes: list[int], cell: Callable[[pd.DataFrame], str]
) -> list[str]:
    """Make a cell for each size from the rows of that size. It is empty where there are none."""
    by_size = dict(list(frame.groupby("size")))
    return [cell(by_size[size]) if size in by_size else "" for size in sizes]


def _overhead_sections(overhead: pd.DataFrame, sizes: list[int], times: Times) -> Iterator[Section]:
    """Yield a section each for the bits, the terms and the time of every reduction."""

    def cell(column: str, rows: pd.DataFrame) -> str:
        if rows[column].isna().all():
            return why_unmade(rows)
        value = float(rows[column].median())
        return times.text(value) if column == "seconds" else f"{value:,.0f}"

    def medians(rows: pd.DataFrame, column: str) -> list[str]:
        return _across(rows, sizes, functools.partial(cell, column))

    for column, label in (
        ("bits", "bits"),
        ("terms", "terms"),
        ("seconds", f"time to reduce{times.unit}"),
    ):
        section = []
        if column != "seconds":
            section.append([f"{label}: polynomial", *medians(overhead, f"original_{column}")])
        for name, rows in overhead.groupby("reduction", sort=False):
            inexact = "" if rows["exact"].all() else " (not exact)"
            section.append([f"{label}: {name}{inexact}", *medians(rows, column)])
        yield section


def _embedding_sections(overhead: pd.DataFrame, sizes: list[int]) -> Iterator[Section]:
    """Yield a section for each measure of the embeddings, with a row for each reduction."""

    def cell(column: str, rows: pd.DataFrame) -> str:
        """Write the commonest verdict or the median, and of how many rows if not of all."""
        values = rows[column].dropna()
        if values.empty:
            return ""
        if column == "embedding_verdict":
            text = str(values.mode().iloc[0])
            values = values[values == text]
        else:
            text = f"{values.median():,.0f}"
        if len(values) < len(rows):
            text += f" ({len(values)}/{len(rows)})"
        return text

    chip = overhead["embedding"].iloc[0]
    for column, label in (
        ("embedding_verdict", f"on {chip}"),
        ("physical_qubits", f"{chip} qubits"),
        ("longest_chain", "longest chain"),
        ("largest_block_size", "largest --block-size that fits"),
    ):
        yield [
            [f"{label}: {name}", *_across(rows, sizes, functools.partial(cell, column))]
            for name, rows in overhead.groupby("reduction", sort=False)
            if rows[column].notna().any()
        ]


def _answer_rows(
    runs: pd.DataFrame, sizes: list[int], label: str, column: str, text: Callable[[float], str]
) -> Section:
    """Give each route a row, with the median of a column of its answers at each size."""
    groups = runs.groupby(contestants(runs), sort=False)
    cell = functools.partial(answer_cell, column, text)
    return [[f"{label}: {name}", *_across(rows, sizes, cell)] for name, rows in groups]


def _objective_sections(runs: pd.DataFrame, sizes: list[int]) -> Iterator[Section]:
    """Yield the sections that stand in for η: objectives, distances and feasible runs.

    A median of objectives means something only where they are of one instance. It is also shown
    where a best value is 0, from which there is no relative distance.
    """
    if runs["instance"].nunique() <= len(sizes) or (runs["best_known"] == 0).any():
        yield _answer_rows(runs, sizes, "objective", "energy", objective_text)
    if (runs["best_known"] != 0).any():
        yield _answer_rows(runs, sizes, "from the best known", "gap_to_best", gap_text)
    yield _feasible_rows(runs, sizes)


def _call_rows(runs: pd.DataFrame, sizes: list[int]) -> Section:
    """Give each solver of subproblems a row, with its calls and their share of the time."""

    def cell(rows: pd.DataFrame) -> str:
        known = rows.dropna(subset="solver_share")
        if known.empty:
            return ""
        return f"{known['calls'].median():,.0f} ({known['solver_share'].median():.0%})"

    looped = runs[runs["kind"] == Subproblems.kind]
    # With hardware or repair, one solver may be on several routes of subproblems.
    names = contestants(looped) if looped["reduction"].nunique() > 1 else looped["solver"]
    return [
        [f"calls (share of time): {name}", *_across(rows, sizes, cell)]
        for name, rows in looped.groupby(names, sort=False)
    ]


def has_sample_share(runs: pd.DataFrame) -> pd.Series:
    """Say of each try whether its share of feasible runs is a share of plain samples.

    A solver that answers with its best state, or only once, is feasible nearly always or never.
    """
    is_sampled = (runs["readout"] != "best") & (runs["kind"] != Subproblems.kind)
    return is_sampled & runs["feasible_share"].notna() & (runs["samples"] > 1)


def _feasible_rows(runs: pd.DataFrame, sizes: list[int]) -> Section:
    def cell(rows: pd.DataFrame) -> str:
        return share_text(rows["feasible_share"].mean())

    runs = runs[~runs["refused"] & has_sample_share(runs)]
    groups = runs.groupby(contestants(runs), sort=False)
    return [[f"feasible runs: {name}", *_across(rows, sizes, cell)] for name, rows in groups]


def _known_rows(instances: pd.DataFrame, sizes: list[int]) -> Section:
    """Count the proven and the stated optima. With one instance a size, give its best too."""

    def best_known(at_size: pd.DataFrame) -> str:
        return objective_text(at_size["best_known"].iloc[0])

    def proven(at_size: pd.DataFrame) -> str:
        return f"{at_size['proven'].sum()}/{len(at_size)}"

    def stated(at_size: pd.DataFrame) -> str:
        return f"{at_size['stated_optimum'].count()}/{len(at_size)}"

    rows = []
    if len(instances) <= len(sizes):
        rows.append(["best known energy", *_across(instances, sizes, best_known)])
    rows.append(["optimum proven", *_across(instances, sizes, proven)])
    if instances["stated_optimum"].notna().any():
        rows.append(["optimum stated", *_across(instances, sizes, stated)])
    return rows


def head_to_head_grids(results: Results, times: Times = HANDY) -> Iterator[ReportTable]:
    """Yield each class's table by size: η or what stands in for it, and then the overhead."""
    for family, instances in results.instances.groupby("class", sort=False):
        sizes = sorted(set(instances["size"]))
        runs, controls, overhead = (
            frame[frame["class"] == family]
            for frame in (results.runs, results.controls, results.overhead)
        )
        sections = []
        if len(runs):
            guesses = controls.assign(solver=GUESSING)
            known = _known_rows(instances, sizes)
            if runs["eta_hides"].any():
                with_guesses = pd.concat([runs, guesses], ignore_index=True)
                sections += [known, *_objective_sections(with_guesses, sizes)]
            else:
                etas = (
                    _answer_rows(tries, sizes, "η", "eta", eta_text) for tries in (runs, guesses)
                )
                sections += [*etas, known]
            sections.append(_call_rows(runs, sizes))
        if len(overhead):
            sections += _overhead_sections(overhead, sizes, times)
        yield ReportTable(
            str(family), ["N", *map(str, sizes)], list(filter(None, sections)), is_mixed=True
        )


def embedding_grids(results: Results) -> Iterator[ReportTable]:
    """Yield each class's table of embeddings, if any were asked for."""
    if "embedding" not in results.overhead:
        return
    for family, overhead in results.overhead.groupby("class", sort=False):
        sizes = sorted(set(overhead["size"]))
        sections = list(filter(None, _embedding_sections(overhead, sizes)))
        yield ReportTable(f"Embedding: {family}", ["N", *map(str, sizes)], sections, is_mixed=True)


def refusals(runs: pd.DataFrame) -> list[str]:
    """Say which solvers could not run, and why."""
    failed = runs[runs["refused"]]
    notes = []
    for (name, status), rows in failed.groupby([contestants(failed), "status"], sort=False):
        smallest = int(rows["size"].min())
        largest = int(rows["size"].max())
        count = counted(rows["instance"].nunique(), "instance")
        where = f"{count}, N = {smallest}"
        if largest > smallest:
            where += f" to {largest}"
        notes.append(f"{name}: {status} on {where}. {rows['message'].iloc[0]}".strip())
    return notes


def _probability(value: float) -> str:
    return "unknown" if math.isnan(value) else f"{value:.2g}"


def time_grid(summary: pd.DataFrame, runs: pd.DataFrame, times: Times = HANDY) -> ReportTable:
    """Make the table of success and times, with a section for each class and size.

    `summary` is what `summarise` makes of `runs`.
    """
    classes_without_eta = set(runs["class"][runs["eta_hides"]])
    scored = summary[summary["refused"] < summary["tries"]]
    sections = []
    for (family, _), at_size in scored.groupby(["class", "size"], sort=False):
        shows_eta = family not in classes_without_eta
        sections.append([_time_row(row, shows_eta, times) for row in at_size.to_dict("records")])
    header = [
        "instances",
        "solver",
        "from the best known" if classes_without_eta else "the best run",
        "success probability",
        f"time to solution{times.unit}",
        "in steps",
        f"with the reduction{times.unit}",
        f"building{times.unit}",
        f"time spent{times.unit}",
    ]
    return ReportTable("Success and time to solution", header, sections, (0, 1))


def _time_row(row: dict[str, Any], shows_eta: bool, times: Times) -> list[str]:
    """Write a row of the summary as the cells of `time_grid`."""

    def interval(name: str, text: Callable[[float], str]) -> str:
        low = row[f"{name}_low"]
        high = row[f"{name}_high"]
        return "" if math.isnan(low) else f" [{text(low)}, {text(high)}]"

    if shows_eta:
        quality = f"η {eta_text(row['eta_median'])}{interval('eta', eta_text)}"
    else:
        quality = gap_text(row["gap_to_best"]) + interval("gap_to_best", gap_text)
    return [
        f"{row['class']}, N = {row['size']}",
        contestant(row["solver"], row["reduction"]),
        quality,
        _probability(row["success_probability"]) + interval("success_probability", _probability),
        times.text(row["tts99_seconds"]) + interval("tts99_seconds", times.text),
        plain_text(row["tts99_steps"]),
        times.text(row["tts99_with_reduction_seconds"]),
        times.text(row["build_seconds"]),
        times.text(row["solve_seconds"]),
    ]


def pair_grid(family: str, pairs: pd.DataFrame) -> ReportTable:
    """Make the table of the tests from `head_to_head`, for the pairs of routes that have met."""
    rows = [
        [
            row.first,
            row.second,
            f"{row.wins} / {row.ties} / {row.losses}",
            f"{row.p_holm:.2g}",
            f"{row.time_wins} / {row.time_losses}",
            f"{row.time_p_holm:.2g}",
        ]
        for row in pairs.itertuples()
        if row.wins + row.ties + row.losses
    ]
    header = [
        "route",
        "against",
        "wins / ties / losses",
        "p (Holm)",
        "in ties: sooner / later",
        "p (Holm)",
    ]
    return ReportTable(f"Pairs of routes: {family}", header, [rows], (0, 1))
