"""The tables that people read, as cells of text."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from ...harness.routes import Subproblems
from ..stats.measures import contestant, contestants
from ..stats.results import Results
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


def answer_cell(column: str, text: Callable[[float], str], rows: pd.DataFrame) -> str:
    """The median over those that have an answer, or why none has."""
    answered = rows[rows["energy"].notna() & ~rows["refused"]]
    if answered.empty:
        status = rows["status"].mode().iloc[0]
        if status != "infeasible" and ((rows["samples"] > 0) & ~rows["feasible"]).any():
            return "not feasible"
        return str(_REASONS.get(status, status))
    share = f" ({len(answered)}/{len(rows)})" if len(answered) < len(rows) else ""
    return text(answered[column].median()) + share


def _across(frame: pd.DataFrame, sizes: list[int], cell: Any) -> list[str]:
    groups = dict(list(frame.groupby("size")))
    return [cell(groups[size]) if size in groups else "" for size in sizes]


def _overhead_rows(
    overhead: pd.DataFrame, sizes: list[int], times: Times
) -> Iterator[list[list[str]]]:
    def median(column: str) -> Any:
        def cell(rows: pd.DataFrame) -> str:
            if rows[column].isna().all():
                return "too large" if (rows["status"] == "unsupported").all() else "failed"
            value = float(rows[column].median())
            return times.text(value) if column == "seconds" else f"{value:,.0f}"

        return cell

    for column, label in (
        ("bits", "bits"),
        ("terms", "terms"),
        ("seconds", f"time to reduce{times.unit}"),
    ):
        section = (
            []
            if column == "seconds"
            else [[f"{label}: polynomial", *_across(overhead, sizes, median(f"original_{column}"))]]
        )
        for name, rows in overhead.groupby("reduction", sort=False):
            inexact = " (not exact)" if not rows["exact"].all() else ""
            section.append([f"{label}: {name}{inexact}", *_across(rows, sizes, median(column))])
        yield section


def _embedding_rows(overhead: pd.DataFrame, sizes: list[int]) -> Iterator[list[list[str]]]:
    def cell(column: str, rows: pd.DataFrame) -> str:
        found = rows[column].dropna()
        if found.empty:
            return ""
        if column == "embedding_verdict":
            found = found[found == (text := found.mode().iloc[0])]
        else:
            text = f"{found.median():,.0f}"
        return str(text) + f" ({len(found)}/{len(rows)})" * (len(found) < len(rows))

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
) -> list[list[str]]:
    groups = runs.groupby(contestants(runs), sort=False)
    cell = functools.partial(answer_cell, column, text)
    return [[f"{label}: {name}", *_across(rows, sizes, cell)] for name, rows in groups]


def _objective_sections(runs: pd.DataFrame, sizes: list[int]) -> Iterator[list[list[str]]]:
    """A median of objectives means something only where they are of one instance."""
    if runs["instance"].nunique() <= len(sizes) or (runs["best_known"] == 0).any():
        yield _answer_rows(runs, sizes, "objective", "energy", objective_text)
    if (runs["best_known"] != 0).any():
        yield _answer_rows(runs, sizes, "from the best known", "gap_to_best", gap_text)
    yield _feasible_rows(runs, sizes)


def _call_rows(runs: pd.DataFrame, sizes: list[int]) -> list[list[str]]:
    def cell(rows: pd.DataFrame) -> str:
        known = rows.dropna(subset="solver_share")
        if known.empty:
            return ""
        return f"{known['calls'].median():,.0f} ({known['solver_share'].median():.0%})"

    looped = runs[runs["kind"] == Subproblems.kind]
    return [
        [f"calls (share of time): {name}", *_across(rows, sizes, cell)]
        for name, rows in looped.groupby("solver", sort=False)
    ]


def has_sample_share(runs: pd.DataFrame) -> pd.Series:
    """Whether a share of feasible runs is one of plain samples.

    A solver that answers with its best state, or once, is feasible nearly always or never.
    """
    is_sampled = (runs["readout"] != "best") & (runs["kind"] != Subproblems.kind)
    return is_sampled & runs["feasible_share"].notna() & (runs["samples"] > 1)


def _feasible_rows(runs: pd.DataFrame, sizes: list[int]) -> list[list[str]]:
    def cell(rows: pd.DataFrame) -> str:
        return share_text(rows["feasible_share"].mean())

    runs = runs[~runs["refused"] & has_sample_share(runs)]
    groups = runs.groupby(contestants(runs), sort=False)
    return [[f"feasible runs: {name}", *_across(rows, sizes, cell)] for name, rows in groups]


def _known_rows(instances: pd.DataFrame, sizes: list[int]) -> list[list[str]]:
    proven = _across(instances, sizes, lambda rows: f"{rows['proven'].sum()}/{len(rows)}")
    rows = [["optimum proven", *proven]]
    if instances["stated_optimum"].notna().any():
        stated = _across(
            instances, sizes, lambda own: f"{own['stated_optimum'].count()}/{len(own)}"
        )
        rows.append(["optimum stated", *stated])
    if len(instances) > len(sizes):
        return rows
    energies = _across(instances, sizes, lambda rows: objective_text(rows["best_known"].iloc[0]))
    return [["best known energy", *energies], *rows]


def head_to_head_grids(results: Results, times: Times = HANDY) -> Iterator[ReportTable]:
    """For each class, by size: η, or the objectives where η hides them; then the overhead."""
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
                etas = (_answer_rows(each, sizes, "η", "eta", eta_text) for each in (runs, guesses))
                sections += [*etas, known]
            sections.append(_call_rows(runs, sizes))
        if len(overhead):
            sections += _overhead_rows(overhead, sizes, times)
        yield ReportTable(
            str(family), ["N", *map(str, sizes)], list(filter(None, sections)), is_mixed=True
        )


def embedding_grids(results: Results) -> Iterator[ReportTable]:
    if "embedding" not in results.overhead:
        return
    for family, overhead in results.overhead.groupby("class", sort=False):
        sizes = sorted(set(overhead["size"]))
        sections = list(filter(None, _embedding_rows(overhead, sizes)))
        yield ReportTable(f"Embedding: {family}", ["N", *map(str, sizes)], sections, is_mixed=True)


def refusals(runs: pd.DataFrame) -> list[str]:
    """Say which solvers could not run, and why."""
    failed = runs[runs["refused"]]
    notes = []
    for (name, status), rows in failed.groupby([contestants(failed), "status"], sort=False):
        low, high = int(rows["size"].min()), int(rows["size"].max())
        count = counted(rows["instance"].nunique(), "instance")
        where = f"{count}, N = {low}{f' to {high}' * (high > low)}"
        notes.append(f"{name}: {status} on {where}. {rows['message'].iloc[0]}".strip())
    return notes


def _probability(value: float) -> str:
    return "unknown" if math.isnan(value) else f"{value:.2g}"


def time_grid(summary: pd.DataFrame, runs: pd.DataFrame, times: Times = HANDY) -> ReportTable:
    def quality(row: Any) -> str:
        if row["class"] in hidden:
            return gap_text(row["gap_to_best"]) + interval(row, "gap_to_best", gap_text)
        return f"η {eta_text(row['eta_median'])}{interval(row, 'eta', eta_text)}"

    def interval(row: Any, name: str, text: Any) -> str:
        low, high = row[f"{name}_low"], row[f"{name}_high"]
        return "" if math.isnan(low) else f" [{text(low)}, {text(high)}]"

    sections, hidden = [], set(runs["class"][runs["eta_hides"]])
    for _, group in summary[summary["refused"] < summary["tries"]].groupby(
        ["class", "size"], sort=False
    ):
        sections.append(
            [
                [
                    f"{row['class']}, N = {row['size']}",
                    contestant(row["solver"], row["reduction"]),
                    quality(row),
                    _probability(row["success_probability"])
                    + interval(row, "success_probability", _probability),
                    times.text(row["tts99_seconds"]) + interval(row, "tts99_seconds", times.text),
                    plain_text(row["tts99_steps"]),
                    times.text(row["tts99_with_reduction_seconds"]),
                    times.text(row["build_seconds"]),
                    times.text(row["solve_seconds"]),
                ]
                for row in group.to_dict("records")
            ]
        )
    header = [
        "instances",
        "solver",
        "from the best known" if hidden else "the best run",
        "success probability",
        f"time to solution{times.unit}",
        "in steps",
        f"with the reduction{times.unit}",
        f"building{times.unit}",
        f"time spent{times.unit}",
    ]
    return ReportTable("Success and time to solution", header, sections, (0, 1))


def pair_grid(family: str, pairs: pd.DataFrame) -> ReportTable:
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
