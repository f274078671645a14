"""The tables that people read, as cells of text."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...reduce.reduction import SUBPROBLEMS
from ..stats.measures import NOT_REACHED, contestant, contestants
from ..stats.results import Results

GUESSING = "guessing"
"""The control, which `random` as a contestant is not."""

_REASONS = {"license_limit": "licence", "no_solution": "no answer", "unavailable": "missing"}


class Grid(NamedTuple):
    title: str
    header: list[str]
    sections: list[list[list[str]]]
    """Runs of rows, with a rule between them."""

    @property
    def rows(self) -> list[list[str]]:
        return [row for section in self.sections for row in section]


def seconds(value: float) -> str:
    if math.isnan(value) or math.isinf(value):
        return "" if math.isnan(value) else NOT_REACHED
    for unit, size in (("d", 86400), ("h", 3600), ("min", 60), ("s", 1), ("ms", 1e-3)):
        if value >= (size if size <= 1 else 2 * size):
            return f"{float(f'{value / size:.3g}'):g} {unit}"
    return f"{float(f'{value * 1e6:.2g}'):g} µs"


def eta_text(value: float) -> str:
    """Rounding never makes a miss look like the best known energy."""
    return "n/a" if math.isnan(value) else f"{min(value, 0.999) if value < 1 else value:.3f}"


def share_text(share: float) -> str:
    """Rounding never makes some look like none, or like all."""
    return (
        "" if math.isnan(share) else f"{np.clip(share, 0.01, 0.99) if 0 < share < 1 else share:.0%}"
    )


def gap_text(gap: float) -> str:
    return "n/a" if math.isnan(gap) else f"{float(f'{100 * gap:.3g}'):g}%"


def answer_cell(column: str, text: Callable[[float], str], rows: pd.DataFrame) -> str:
    """The median over those that have an answer, or why none has."""
    answered = rows[rows["energy"].notna() & ~rows["refused"]]
    if answered.empty:
        status = rows["status"].mode().iloc[0]
        if status != "infeasible" and rows["message"].str.contains("not feasible").any():
            return "not feasible"
        return str(_REASONS.get(status, status))
    share = f" ({len(answered)}/{len(rows)})" if len(answered) < len(rows) else ""
    return text(answered[column].median()) + share


def _across(frame: pd.DataFrame, sizes: list[int], cell: Any) -> list[str]:
    groups = dict(list(frame.groupby("size")))
    return [cell(groups[size]) if size in groups else "" for size in sizes]


def _overhead_rows(overhead: pd.DataFrame, sizes: list[int]) -> Iterator[list[list[str]]]:
    def median(column: str) -> Any:
        def cell(rows: pd.DataFrame) -> str:
            if rows[column].isna().all():
                return "refused" if (rows["status"] == "unsupported").all() else "failed"
            value = float(rows[column].median())
            return seconds(value) if column == "seconds" else f"{value:,.0f}"

        return cell

    for column, label in (("bits", "bits"), ("terms", "terms"), ("seconds", "time to reduce")):
        section = (
            []
            if column == "seconds"
            else [[f"{label}: polynomial", *_across(overhead, sizes, median(f"original_{column}"))]]
        )
        for name, rows in overhead.groupby("reduction", sort=False):
            inexact = " (not exact)" if not rows["exact"].all() else ""
            section.append([f"{label}: {name}{inexact}", *_across(rows, sizes, median(column))])
        yield section
    if "embedding" in overhead:
        yield from _embedding_rows(overhead, sizes)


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


def _eta_rows(runs: pd.DataFrame, sizes: list[int]) -> list[list[str]]:
    groups = runs.groupby(contestants(runs), sort=False)
    cell = functools.partial(answer_cell, "eta", eta_text)
    return [[f"η: {name}", *_across(rows, sizes, cell)] for name, rows in groups]


def _call_rows(runs: pd.DataFrame, sizes: list[int]) -> list[list[str]]:
    def cell(rows: pd.DataFrame) -> str:
        counted = rows.dropna(subset="solver_share")
        if counted.empty:
            return ""
        return f"{counted['calls'].median():,.0f} ({counted['solver_share'].median():.0%})"

    looped = runs[runs["reduction"] == SUBPROBLEMS]
    return [
        [f"calls (share of time): {name}", *_across(rows, sizes, cell)]
        for name, rows in looped.groupby("solver", sort=False)
    ]


def _feasible_rows(runs: pd.DataFrame, sizes: list[int]) -> list[list[str]]:
    def cell(rows: pd.DataFrame) -> str:
        return share_text(rows["feasible_share"].mean())

    runs = runs[~runs["refused"]].dropna(subset="feasible_share")
    groups = runs.groupby(contestants(runs), sort=False)
    return [[f"feasible runs: {name}", *_across(rows, sizes, cell)] for name, rows in groups]


def _known_rows(instances: pd.DataFrame, sizes: list[int]) -> list[list[str]]:
    proven = _across(instances, sizes, lambda rows: f"{rows['proven'].sum()}/{len(rows)}")
    if len(instances) > len(sizes):
        return [["optimum proven", *proven]]
    energies = _across(instances, sizes, lambda rows: f"{rows['best_known'].iloc[0]:.10g}")
    return [["best known energy", *energies], ["optimum proven", *proven]]


def head_to_head_grids(results: Results) -> Iterator[Grid]:
    """For each class: η by size and solver, then that of guessing, then the overhead."""
    for family, instances in results.instances.groupby("class", sort=False):
        sizes = sorted(set(instances["size"]))
        runs, controls, overhead = (
            frame[frame["class"] == family]
            for frame in (results.runs, results.controls, results.overhead)
        )
        sections = []
        if len(runs):
            guessing = _eta_rows(controls.assign(solver=GUESSING), sizes)
            sections += [_eta_rows(runs, sizes), guessing, _known_rows(instances, sizes)]
            sections += [_feasible_rows(runs, sizes), _call_rows(runs, sizes)]
        if len(overhead):
            sections += _overhead_rows(overhead, sizes)
        yield Grid(str(family), ["N", *map(str, sizes)], list(filter(None, sections)))


def refusals(results: Results) -> list[str]:
    """What gave no answer, and why."""
    runs, overhead = results.runs, results.overhead
    failed = runs[runs["refused"] | runs["energy"].isna()]
    unmade = overhead[overhead["status"] != "finished"].drop_duplicates("reduction")
    notes = [f"{row.reduction}, on {row.instance}: {row.message}" for row in unmade.itertuples()]
    for (name, status), rows in failed.groupby([contestants(failed), "status"], sort=False):
        low, high = int(rows["size"].min()), int(rows["size"].max())
        where = (
            f"{len(rows)} instance{'s' * (len(rows) > 1)}, N = {low}{f' to {high}' * (high > low)}"
        )
        notes.append(f"{name}: {status} on {where}. {rows['message'].iloc[0]}".strip())
    return notes


def _probability(value: float) -> str:
    return "unknown" if math.isnan(value) else f"{value:.2g}"


def time_grid(summary: pd.DataFrame) -> Grid:
    def interval(row: Any, name: str, text: Any) -> str:
        low, high = row[f"{name}_low"], row[f"{name}_high"]
        return "" if math.isnan(low) else f" [{text(low)}, {text(high)}]"

    sections = []
    for _, group in summary[summary["refused"] < summary["instances"]].groupby(
        ["class", "size"], sort=False
    ):
        sections.append(
            [
                [
                    f"{row['class']}, N = {row['size']}",
                    contestant(row["solver"], row["reduction"]),
                    eta_text(row["eta_median"]) + interval(row, "eta", eta_text),
                    _probability(row["success_probability"])
                    + interval(row, "success_probability", _probability),
                    seconds(row["tts99_seconds"]) + interval(row, "tts99_seconds", seconds),
                    seconds(row["tts99_with_reduction_seconds"]),
                    seconds(row["solve_seconds"]),
                ]
                for row in group.to_dict("records")
            ]
        )
    header = [
        "instances",
        "solver",
        "η of the best run",
        "success probability",
        "time to solution",
        "with the reduction",
        "time spent",
    ]
    return Grid("Success and time to solution", header, sections)


def pair_grid(pairs: pd.DataFrame) -> Grid:
    rows = [
        [
            row.first,
            row.second,
            f"{row.wins} / {row.ties} / {row.losses}",
            f"{row.p_value:.2g}",
            f"{row.p_holm:.2g}",
        ]
        for row in pairs.itertuples()
        if row.wins + row.ties + row.losses
    ]
    return Grid(
        "Pairs of solvers", ["solver", "against", "wins / ties / losses", "p", "p (Holm)"], [rows]
    )
