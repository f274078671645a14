"""What a comparison shows, in plain words."""

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.search import grace
from ...harness.solver_table import SOLVERS
from ..stats.measures import contestants, values_by_contestant
from ..stats.results import Results
from .tables import eta_text, seconds


def _listed(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


class _Standing(NamedTuple):
    size: int
    winner: str
    tied: list[str]
    firsts: int
    instances: int


def _standing(size: int, runs: pd.DataFrame) -> _Standing:
    """Who had the best answer on the most instances. Time to solution settles a tie."""
    values = values_by_contestant(runs)
    tolerance = runs.groupby("instance")["tolerance"].first()
    firsts = (values.le(values.min(axis=1) + tolerance, axis=0) & np.isfinite(values)).sum()
    leaders = list(firsts.index[firsts == max(firsts.max(), 1)])
    times = runs["tts99_with_reduction_seconds"].groupby(contestants(runs)).median()[leaders]
    winner = leaders[0] if len(leaders) == 1 else times.idxmin() if np.isfinite(times).any() else ""
    tied = [name for name in leaders if name != winner]
    return _Standing(size, winner, tied, int(firsts.max()), len(values))


def winners(runs: pd.DataFrame) -> list[str]:
    """Who wins at which size. Neighbouring sizes with the same outcome share a sentence."""
    sentences = []
    for family, rows in runs.groupby("class", sort=False):
        standings = [_standing(size, group) for size, group in rows.groupby("size")]
        for _, run in itertools.groupby(
            standings, lambda s: (s.winner, bool(s.tied) if s.winner else s.tied)
        ):
            sentences.append(f"{family}, {_verdict(list(run))}")
    return sentences


def _verdict(standings: list[_Standing]) -> str:
    first, last = standings[0], standings[-1]
    where = f"N = {first.size}" + f" to {last.size}" * (len(standings) > 1)
    share = f"{sum(s.firsts for s in standings)} of {sum(s.instances for s in standings)}"
    if not first.firsts:
        return f"{where}: no solver gave an answer."
    if not first.winner:
        return (
            f"{where}: {_listed(first.tied)} tie, each with the best answer on {share} instances."
        )
    verdict = f"{where}: {first.winner} wins, with the best answer on {share} instances."
    if not first.tied:
        return verdict
    always = [name for name in first.tied if all(name in s.tied for s in standings)]
    others = _listed(always or ["others"])
    return f"{verdict} That is matched by {others}, with a longer time to solution."


def _best_of(side: pd.DataFrame) -> str:
    medians = side["eta"].groupby(contestants(side), sort=False).median()
    others = int((medians == medians.max()).sum()) - 1
    return f"{eta_text(medians.max())} ({medians.idxmax()}{f' and {others} more' * bool(others)})"


def routes(runs: pd.DataFrame) -> list[str]:
    """The best on the polynomial against the best QUBO route, at the largest size with both."""
    sentences = []
    scored = runs[~runs["refused"]].dropna(subset="eta")
    for family, rows in scored.groupby("class", sort=False):
        for size, group in reversed(list(rows.groupby("size"))):
            sides = [_best_of(side) for _, side in group.groupby(group["reduction"] != "none")]
            if len(sides) == 2:
                sentences.append(
                    f"{family}, N = {size}: the best median η is {sides[0]} on the polynomial "
                    f"itself, and {sides[1]} through a QUBO."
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
