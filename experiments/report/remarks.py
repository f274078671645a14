"""What a reader must know beside a verdict: what was unequal, and who found nothing."""

from collections.abc import Iterator

import pandas as pd

from ...harness.routes import Route, Subproblems
from ..stats.measures import contestants
from ..stats.results import Results
from .phrases import counted, eta_text, listed, seconds, sizes_text

_UNEQUAL = 1.5


def caveats(rows: pd.DataFrame) -> Iterator[str]:
    """Why the routes of a verdict were not on equal terms."""
    here, names = rows[~rows["measured_elsewhere"]], contestants(rows)
    spent = here["solve_seconds"].groupby(names).median()
    has_one_limit = here["time_limit"].notna().all() and here["time_limit"].nunique() == 1
    if len(spent) > 1 and not has_one_limit and spent.max() > _UNEQUAL * spent.min():
        ends = (f"{seconds(spent[name])} for {name}" for name in (spent.idxmin(), spent.idxmax()))
        yield f"The times were unequal, from {' to '.join(ends)}."
    threads = here["threads"].groupby(names).max()
    if fewer := list(threads.index[threads < threads.max()]):
        yield f"The threads were unequal: {listed(fewer)} used fewer than {threads.max()}."
    if short := list(dict.fromkeys(names[rows["fitted_steps"].notna()])):
        yield f"The reads of {listed(short)} were cut short, to fit the time limit."
    if rows["measured_elsewhere"].any():
        yield "What was measured elsewhere is scored here, but its times are as they were given."


def remarks_on_all(results: Results) -> Iterator[str]:
    """For each family: who has no answer, and how the routes stand to guessing."""
    runs, controls = results.runs, results.controls
    for family, rows in runs[~runs["refused"]].groupby("class", sort=False):
        found = list(_unanswered(rows))
        if not rows["eta_hides"].any():
            largest = rows["instance"][rows["size"] == rows["size"].max()]
            found += _chance(controls[controls["instance"].isin(largest)])
        if found := [*found, *_against_guessing(rows)]:
            yield f"{family}: {' '.join(found)}"


def _wanted(rows: pd.DataFrame) -> str:
    return "feasible answer" if rows["constrained"].any() else "answer"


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


def _chance(controls: pd.DataFrame) -> Iterator[str]:
    medians = controls.groupby("reduction")["eta"].median().dropna()
    if "none" in medians:
        looped = medians.get(Subproblems.name)
        more = "" if looped is None else f", and {eta_text(looped)} as the solver of subproblems"
        yield f"Guessing gets η = {eta_text(medians['none'])}{more}."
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
