"""The opening lines: what each route found. No answer counts as the worst answer."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...harness.routes import OneQubo, Route, Subproblems
from ..stats.intervals import median_interval
from ..stats.measures import contestants, typical
from ..stats.results import Results
from .phrases import counted, eta_text, gap_text, listed, objective_text, share_text, sizes_text
from .tables import with_control

_ROUTES = {
    Route.kind: "on the polynomial itself",
    OneQubo.kind: "through one QUBO",
    Subproblems.kind: "through subproblems",
}


def answer(results: Results) -> list[list[str]]:
    """For each class a headline and details, at the largest size that most kinds of route took."""
    runs, paragraphs = results.runs, []
    for family, rows in runs[~runs["refused"]].groupby("class", sort=False):
        variety = rows["kind"].groupby(rows["size"]).nunique()
        size = variety.index[variety == variety.max()].max()
        largest = rows[rows["size"] == size]
        controls = results.controls[results.controls["instance"].isin(largest["instance"])]
        if largest["energy"].isna().all():
            sentences = [f"{family}, N = {size}: no route has a {_wanted(rows)}."]
        elif rows["eta_hides"].any():
            sentences = [
                f"{family}, N = {size}: {_best_known(largest)}",
                *_objectives(with_control(largest, controls)),
            ]
        else:
            sentences = [f"{family}, N = {size}: η is {_etas(largest)}.", *_chance(controls)]
        paragraphs.append([*sentences, *_unanswered(rows), *_against_guessing(rows)])
    return paragraphs


def _wanted(rows: pd.DataFrame) -> str:
    return "feasible answer" if rows["constrained"].any() else "answer"


def _best_known(rows: pd.DataFrame) -> str:
    if (count := rows["instance"].nunique()) > 1:
        return f"medians over {count} instances."
    kind = "optimum" if rows["proven"].all() else "best known objective"
    tries = rows["seed"].nunique()
    medians = f" These are medians over {tries} seeds." * (tries > 1)
    return f"the {kind} is {objective_text(rows['best_known'].iloc[0])}.{medians}"


def _objectives(rows: pd.DataFrame) -> Iterator[str]:
    """The best first. Routes of which the same is said share a sentence."""
    names, sign = contestants(rows), rows["sign"].iloc[0]
    values = (rows["sign"] * rows["energy"]).groupby(names, sort=False).agg(typical)
    gaps = rows["gap_to_best"].groupby(names, sort=False).agg(typical)
    said: dict[str, list[str]] = {}
    for name in pd.concat([gaps, values], axis=1).sort_values([gaps.name, 0]).index:
        if np.isinf(values[name]):
            continue
        parts = []
        if rows["instance"].nunique() == 1 or np.isinf(gaps[name]):
            parts.append(objective_text(sign * values[name]))
        if np.isfinite(gaps[name]):
            spread = _spread(rows[names == name])
            parts.append(f"{gap_text(gaps[name])} from the best known{spread}")
        if share := share_text(rows["feasible_share"][names == name].mean()):
            parts.append(f"{share} of runs feasible")
        said.setdefault(", ".join(parts), []).append(name)
    return (f"{listed(own)}: {text}." for text, own in said.items())


def _spread(own: pd.DataFrame) -> str:
    """The interval of the median over one instance's seeds."""
    low, high = median_interval(own["gap_to_best"].fillna(np.inf).to_numpy())
    if own["instance"].nunique() > 1 or not low < high:
        return ""
    return f" (95% interval: {gap_text(low)} to {gap_text(high) if high < np.inf else 'no answer'})"


def _unanswered(rows: pd.DataFrame) -> Iterator[str]:
    lacking = []
    for name, own in rows.groupby(contestants(rows), sort=False):
        if missed := own["energy"].isna().sum():
            unit = "try" if len(own) > own["instance"].nunique() else "instance"
            lacking.append(
                f"{name} ({missed} of {counted(len(own), unit)})" if len(own) > 1 else name
            )
    if lacking:
        yield f"No {_wanted(rows)}: {listed(lacking)}."
    if (rows["status"] == "infeasible").any() and rows["energy"].isna().all():
        yield "It is proven that there is none."


def _etas(rows: pd.DataFrame) -> str:
    sides = ((where, rows[rows["kind"] == kind]) for kind, where in _ROUTES.items())
    return listed([_best_of(side, where) for where, side in sides if len(side)])


def _best_of(side: pd.DataFrame, where: str) -> str:
    medians = -(-side["eta"]).groupby(contestants(side), sort=False).agg(typical)
    if np.isinf(medians.max()):
        return f"not defined {where}"
    leaders = list(medians.index[medians == medians.max()])
    names = listed(leaders) if len(leaders) < 3 else f"{len(leaders)} solvers"
    return f"{eta_text(medians.max())} {where} ({names})"


def _chance(controls: pd.DataFrame) -> Iterator[str]:
    medians = controls.groupby("reduction")["eta"].median().dropna()
    if "none" in medians:
        looped = medians.get(Subproblems.name)
        more = "" if looped is None else f", and {eta_text(looped)} as the solver of subproblems"
        yield f"Guessing gets {eta_text(medians['none'])}{more}."
    if (repaired := medians.get(Route(repair=True).label)) is not None:
        yield f"Repaired guesses get {eta_text(repaired)}."


def _against_guessing(rows: pd.DataFrame) -> Iterator[str]:
    """By the medians at each size. A solver that finds the best known energy is never listed."""
    rows = rows.dropna(subset=["eta", "eta_chance"])
    medians = rows.groupby([contestants(rows), "size"], sort=False)[["eta", "eta_chance"]].median()
    chance = rows[~rows["repaired"]].groupby("size")["eta_chance"].median()
    easy = list(chance.index[chance >= 1])
    beaten = medians[(medians["eta"] <= medians["eta_chance"]) & (medians["eta"] < 1)]
    by_sizes: dict[str, list[str]] = {}
    for name, own in beaten.groupby(level=0, sort=False):
        sizes = sorted(own.index.get_level_values("size"))
        by_sizes.setdefault(sizes_text(sizes, list(chance.index)), []).append(str(name))
    if by_sizes:
        groups = [f"{listed(names)} at {where}" for where, names in by_sizes.items()]
        yield f"No better than guessing: {'; '.join(groups)}."
    if easy:
        where = sizes_text(easy, list(chance.index))
        yield f"At {where}, guessing finds the best known energy too."
