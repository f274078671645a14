"""The answer in plain words. A solver is called ahead only where the data separate them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...reduce.reduction import SUBPROBLEMS
from ..stats.intervals import RISK
from ..stats.measures import contestants, head_to_head, values_by_contestant
from ..stats.results import Results
from .tables import eta_text

_ROUTES = {
    "none": "on the polynomial itself",
    "whole": "through one QUBO",
    SUBPROBLEMS: "through subproblems",
}


def listed(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def answer(results: Results) -> list[str]:
    """For each class: each kind of route at its best, beside guessing, at the largest size."""
    runs, paragraphs = results.runs, []
    scored = runs[~runs["refused"]].dropna(subset="eta")
    for family, rows in scored.groupby("class", sort=False):
        kinds = rows["reduction"].where(rows["reduction"].isin(["none", SUBPROBLEMS]), "whole")
        variety = kinds.groupby(rows["size"]).nunique()
        size = variety.index[variety == variety.max()].max()
        largest = rows[rows["size"] == size]
        parts = [
            _best_of(largest[kinds[largest.index] == kind], words)
            for kind, words in _ROUTES.items()
            if (kinds[largest.index] == kind).any()
        ]
        controls = results.controls[results.controls["instance"].isin(largest["instance"])]
        sentences = [f"{family}, N = {size}: η is {listed(parts)}.", *_chance(controls)]
        paragraphs.append(" ".join([*sentences, *_no_better_than_guessing(rows)]))
    return paragraphs


def _best_of(side: pd.DataFrame, where: str) -> str:
    medians = side["eta"].groupby(contestants(side), sort=False).median()
    leaders = list(medians.index[medians == medians.max()])
    names = listed(leaders) if len(leaders) < 3 else f"{len(leaders)} solvers tie"
    return f"{eta_text(medians.max())} {where} ({names})"


def _chance(controls: pd.DataFrame) -> Iterator[str]:
    medians = controls.groupby("reduction")["eta"].median().dropna()
    if "none" in medians:
        looped = medians.get(SUBPROBLEMS)
        more = "" if looped is None else f", and {eta_text(looped)} as the solver of subproblems"
        yield f"Guessing gets {eta_text(medians['none'])}{more}."


def _no_better_than_guessing(rows: pd.DataFrame) -> Iterator[str]:
    """By the medians at each size. A solver that finds the best known energy is never listed."""
    rows = rows.dropna(subset="eta_chance")
    medians = rows.groupby([contestants(rows), "size"], sort=False)[["eta", "eta_chance"]].median()
    chance = rows.groupby("size")["eta_chance"].median()
    easy = list(chance.index[chance >= 1])
    beaten = medians[(medians["eta"] <= medians["eta_chance"]) & (medians["eta"] < 1)]
    by_sizes: dict[str, list[str]] = {}
    for name, own in beaten.groupby(level=0, sort=False):
        sizes = sorted(own.index.get_level_values("size"))
        by_sizes.setdefault(_sizes(sizes, list(chance.index)), []).append(str(name))
    if by_sizes:
        groups = [f"{listed(names)} at {where}" for where, names in by_sizes.items()]
        yield f"No better than guessing: {'; '.join(groups)}."
    if easy:
        yield f"At {_sizes(easy, list(chance.index))}, guessing finds the best known energy too."


def _sizes(chosen: list[int], every: list[int]) -> str:
    unbroken = chosen == [size for size in every if chosen[0] <= size <= chosen[-1]]
    if unbroken and len(chosen) > 2:
        return f"N = {chosen[0]} to {chosen[-1]}"
    return f"N = {listed(list(map(str, chosen)))}"


def standings(runs: pd.DataFrame, summary: pd.DataFrame) -> list[str]:
    """For each class, whom the leader is shown to be ahead of, over the instances of all sizes."""
    return [
        f"{family}: {_standing(rows, summary[summary['class'] == family])}"
        for family, rows in runs.groupby("class", sort=False)
    ]


def _standing(runs: pd.DataFrame, summary: pd.DataFrame) -> str:
    values = values_by_contestant(runs).dropna(axis=1, how="all")
    tolerance = runs.groupby("instance")["tolerance"].first()
    firsts = (values.le(values.min(axis=1) + tolerance, axis=0) & np.isfinite(values)).sum()
    if not firsts.any():
        return "no solver gave an answer."
    if len(firsts) == 1:
        return f"only {firsts.index[0]} took part."
    leader = str(firsts.idxmax())
    behind, tried = _beaten_by(leader, runs), values.count()
    level = [
        name
        for name in firsts.sort_values(ascending=False, kind="stable").index
        if name not in behind
    ]
    shares = listed([f"{name} ({firsts[name]} of {tried[name]})" for name in level])
    words = [f"The instances with the best answer: {shares}."]
    if len(level) == 1:
        return f"{leader} is ahead of all others. {words[0]}"
    if behind:
        words.append(f"{leader} is ahead of {listed(behind)}.")
    best = [name for name in level if firsts[name] == firsts.max()]
    tie = "a tie." if best == level else "a tie, as these instances are too few to separate all."
    return " ".join([tie, *words, *_sooner(best, summary)])


def _beaten_by(leader: str, runs: pd.DataFrame) -> list[str]:
    """By the sign test, corrected for the number of pairs."""
    beaten = []
    for pair in head_to_head(runs).itertuples():
        winner, loser = (pair.first, pair.second)[:: 1 if pair.wins > pair.losses else -1]
        if pair.p_holm < RISK and winner == leader:
            beaten.append(loser)
    return beaten


def _sooner(level: list[str], summary: pd.DataFrame) -> Iterator[str]:
    """Of those level on energy, one whose interval of time lies below all the others'."""
    size = summary["size"].max()
    largest = summary[summary["size"] == size]
    times = largest.set_index(contestants(largest)).reindex(level)
    # The intervals are of solving alone, so the time to reduce is added to both ends.
    low, high = (times[f"tts99_seconds_{end}"] + times["reduce_seconds"] for end in ("low", "high"))
    if len(level) > 1 and high.notna().all() and high.min() < low.drop(high.idxmin()).min():
        yield f"Of the leaders, {high.idxmin()} gets there soonest at N = {size}."
