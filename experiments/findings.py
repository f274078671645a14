"""What a comparison shows, in plain words."""

import itertools

import numpy as np
import pandas as pd

from ..core.search import grace
from .layout import eta_text, seconds
from .measures import contestants, values_by_contestant
from .results import Results
from .solvers import SOLVERS


def _listed(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def _leaders(runs: pd.DataFrame) -> tuple[list[str], int]:
    """Those that had the best answer on the most instances, and on how many."""
    values = values_by_contestant(runs)
    tolerance = runs.groupby("instance")["tolerance"].first()
    firsts = (values.le(values.min(axis=1) + tolerance, axis=0) & np.isfinite(values)).sum()
    return list(firsts.index[firsts == max(firsts.max(), 1)]), int(firsts.max())


def winners(runs: pd.DataFrame) -> list[str]:
    """Who wins at which size. Neighbouring sizes with the same leaders share a sentence."""
    sentences = []
    for family, rows in runs.groupby("class", sort=False):
        by_size: list[tuple[int, list[str], int, int]] = [
            (size, *_leaders(group), group["instance"].nunique())
            for size, group in rows.groupby("size")
        ]
        for names, run in itertools.groupby(by_size, key=lambda entry: entry[1]):
            sizes, _, firsts, counts = zip(*run, strict=True)
            where = f"{family}, N = {sizes[0]}{f' to {sizes[-1]}' * (len(sizes) > 1)}"
            share = (
                f"the best answer on {sum(firsts)} of {sum(counts)} "
                f"instance{'s' * (sum(counts) > 1)}"
            )
            if not names:
                sentences.append(f"{where}: no solver gave an answer.")
            elif len(names) == 1:
                sentences.append(f"{where}: {names[0]} wins, with {share}.")
            else:
                sentences.append(f"{where}: {_listed(names)} tie, each with {share}.")
    return sentences


def routes(runs: pd.DataFrame) -> list[str]:
    """The best on the polynomial against the best QUBO route, at the largest size with both."""
    sentences = []
    scored = runs[~runs["refused"]].dropna(subset="eta")
    for family, rows in scored.groupby("class", sort=False):
        for size, group in reversed(list(rows.groupby("size"))):
            sides = [
                side["eta"].groupby(contestants(side), sort=False).median()
                for _, side in group.groupby(group["reduction"] != "none")
            ]
            if len(sides) == 2:
                direct, reduced = (f"{eta_text(side.max())} ({side.idxmax()})" for side in sides)
                sentences.append(
                    f"{family}, N = {size}: the best median η is {direct} on the polynomial "
                    f"itself, and {reduced} through a QUBO."
                )
                break
    return sentences


def costs(overhead: pd.DataFrame) -> list[str]:
    sentences = []
    for family, rows in overhead.dropna(subset="bits").groupby("class", sort=False):
        rows = rows[rows["size"] == rows["size"].max()]
        parts = [
            f"{name} makes {own['bits'].median():,.0f} bits and {own['terms'].median():,.0f} "
            "terms in "
            f"{seconds(own['seconds'].median())}{'' if own['exact'].all() else ' (not exact)'}"
            for name, own in rows.groupby("reduction", sort=False)
        ]
        given = f"{rows['size'].max()} variables and {rows['original_terms'].median():,.0f} terms"
        sentences.append(f"{family}: of {given}, {'; '.join(parts)}.")
    return sentences


def rules(results: Results) -> list[str]:
    """How the contest was run, and what a reader must know not to misread it."""
    protocol, arms, runs = results.protocol, results.arms, results.runs
    limit, threads = protocol["time_limit"], protocol["threads"]
    text = f"{limit:g} s (killed {grace(limit):g} s later)"
    if fixed := [arm for arm in arms if arm["time_limit"] is None]:
        work = (
            ", ".join(f"{protocol[key]} {key}" for key in ("runs", "steps") if protocol[key])
            or "as in their options"
        )
        text = (
            f"fixed work for {_listed([arm['solver'] for arm in fixed])} ({work})"
            + f", and {text} for the others" * (len(fixed) < len(arms))
        )
    notes = [
        "η is 1 at the best known energy and 0 at the mean of all states. The table gives the best "
        "run's, as the median over instances; (2/3) means that only two of three had an answer.",
        f"Limits: {text}, on {threads} thread{'s' * (threads > 1)}.",
    ]
    others = list(
        dict.fromkeys(arm["solver"] for arm in arms if arm["readout"] != protocol["readout"])
    )
    words = {"final": "final state", "best": "best state"}
    notes.append(
        f"A run answers with its {words.pop(protocol['readout'])}"
        + (f"; for {_listed(others)} that is its {words.popitem()[1]}." if others else ".")
    )
    if (inexact := runs[~runs["exact_reduction"]]["broken_share"]).notna().any():
        notes.append(
            f"At the penalty scale {protocol['penalty_scale']:g} the reductions are not exact; on "
            f"average {inexact.mean():.0%} of samples broke an ancilla."
        )
    if count := runs["message"].str.contains("hard clause").sum():
        notes.append(f"{count} answers break a hard clause; see the column 'message' of runs.csv.")
    if results.pending:
        notes.append(f"{results.pending} planned results are still missing.")
    took_part = set(runs[~runs["refused"]]["solver"])
    return notes + [
        notice
        for name in SOLVERS.builtin
        if name in took_part and (notice := SOLVERS.get(name).notice)
    ]
