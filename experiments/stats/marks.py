"""How well each route did at each size, and who leads there.

A `Mark` sums up a route's tries in a few numbers, by which routes are sorted. `report/groups.py`
keeps the marks and the leads, for the verdict and the table of quality. Whether a lead is
statistically sure is for `pairs.py` to say.
"""

import itertools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from .measures import contestants, seconds_to_answer, typical

ETA = "eta"
"""The usual measure of quality: η."""
PER_CENT = "per_cent"
"""The measure where η would mislead: the distance from the best known, in per cent."""
DISTANCE = "distance"
"""The measure in place of per cent where a best value is 0: the distance as it is."""
AS_QUICK = 1.25
"""A route whose time is within this factor of the quickest shares the lead."""


class Mark(NamedTuple):
    """How a route did on some problems. In each field less is better, and they count in turn."""

    defeats: int
    """The number of routes that have solved more of the problems that both could try.

    It is 0 unless the problems are unrelated.
    """
    unsolved: int
    """The number of problems that it has not solved. It is 0 unless they are unrelated."""
    shortfall: float
    """How far its median answer is from the best known; infinite if half or more have none."""
    unanswered: float
    """The share of its tries that have no answer."""
    missed: float
    """The share of its tries that have not reached the best known."""
    seconds: float
    """Its median time to solution, with reducing and building. NaN if that is unknown."""
    is_outdone: bool = False
    """True if a route with more problems is better on those that they share. It then cannot lead,
    since its good median may only come from having tried the easy problems."""

    @property
    def quality(self) -> tuple[float, ...]:
        """The fields that speak of the answers. The shortfall is rounded, so that noise ties."""
        return self.defeats, self.unsolved, round(self.shortfall, 12), self.unanswered, self.missed

    @property
    def rank(self) -> tuple[float, ...]:
        """What routes are sorted by. An unknown time comes last."""
        return *self.quality, math.inf if math.isnan(self.seconds) else self.seconds

    @property
    def is_perfect(self) -> bool:
        """Say whether every try has reached the best known."""
        return not any(self.quality)

    @property
    def has_answers(self) -> bool:
        return self.unanswered < 1


class Lead(NamedTuple):
    """A stretch of sizes, and the routes that no other beats at any of them."""

    sizes: list[int]
    names: list[str]


Marks = Mapping[str, Mark]
"""The mark of each route that took part, under its name."""


def measure_of(runs: pd.DataFrame) -> str:
    """Choose the measure of quality for these rows. There is no per cent of a best value of 0."""
    lacks_eta = runs["energy"].notna() & runs["eta"].isna()
    if not (runs["eta_hides"] | lacks_eta).any():
        return ETA
    return DISTANCE if (runs["best_known"] == 0).any() else PER_CENT


def shortfalls(runs: pd.DataFrame, measure: str) -> pd.Series:
    """Give each try's distance from the best known. It is infinite for no answer or a failure."""
    if measure == ETA:
        distances = 1 - runs["eta"]
    elif measure == PER_CENT:
        distances = 100 * runs["gap_to_best"]
    else:
        distances = (runs["energy"] - runs["best_known"]).abs().mask(runs["gap_to_best"] == 0, 0)
    return distances.mask(runs["refused"]).fillna(np.inf)


def mark_of(tries: pd.DataFrame, measure: str) -> Mark:
    """Sum up the tries of one route. None of them may be left out."""
    distances = shortfalls(tries, measure)
    seconds = seconds_to_answer(tries).mask(distances > 0, np.inf).dropna()
    return Mark(
        defeats=0,
        unsolved=0,
        shortfall=float(np.median(distances)),
        unanswered=float(np.isinf(distances).mean()),
        missed=float((distances > 0).mean()),
        seconds=float(np.median(seconds)) if len(seconds) else math.nan,
    )


def marks_of(runs: pd.DataFrame, measure: str) -> dict[str, Mark]:
    """Mark each route on these rows. What a licence has refused is left out."""
    tried = runs[~runs["left_out"]]
    by_route = tried.groupby(contestants(tried), sort=False)
    return {name: mark_of(tries, measure) for name, tries in by_route}


def outdone_routes(runs: pd.DataFrame, measure: str) -> set[str]:
    """Find the routes that a route with more problems beats on the problems that both tried."""
    tried = runs[~runs["left_out"]]
    by_route = dict(list(tried.groupby(contestants(tried), sort=False)))
    counts = {name: tries["instance"].nunique() for name, tries in by_route.items()}
    return {
        name
        for name, rival in itertools.permutations(by_route, 2)
        if counts[name] < counts[rival]
        and leads_on_shared(by_route[rival], by_route[name], measure)
    }


def leads_on_shared(tries: pd.DataFrame, rivals: pd.DataFrame, measure: str) -> bool:
    """Say whether a route alone leads its rival on the problems that both could try."""
    tries, rivals = tries[~tries["left_out"]], rivals[~rivals["left_out"]]
    shared = set(tries["instance"]) & set(rivals["instance"])
    if not shared:
        return False
    marks = {
        "route": mark_of(tries[tries["instance"].isin(shared)], measure),
        "rival": mark_of(rivals[rivals["instance"].isin(shared)], measure),
    }
    return leaders(marks) == ["route"]


def marks_on_unrelated(runs: pd.DataFrame, measure: str) -> dict[str, Mark]:
    """Mark each route by the problems that it has solved, before its median answer counts."""
    marks = marks_of(runs, measure)
    names = contestants(runs)
    # A row for each problem. A cell is 1 if it is solved, 0 if not, and NaN if it is left out.
    table = pd.DataFrame({name: _are_solved(runs[names == name], measure) for name in marks})
    for name in marks:
        leads_of_others = table.sub(table[name], axis=0).sum()
        unsolved = runs["instance"].nunique() - int(table[name].sum())
        defeats = int((leads_of_others > 0).sum())
        marks[name] = marks[name]._replace(defeats=defeats, unsolved=unsolved)
    return marks


def _are_solved(tries: pd.DataFrame, measure: str) -> pd.Series:
    """Give 1.0 for each problem on which a route's median try is at the best, and else 0.0."""
    return (_by_problem(tries, measure) == 0).astype(float)


def _by_problem(tries: pd.DataFrame, measure: str) -> pd.Series:
    """Give the shortfall of a route's median try on each problem that it could try."""
    tries = tries[~tries["left_out"]]
    return shortfalls(tries, measure).groupby(tries["instance"]).agg(typical)


def problems_won(tries: pd.DataFrame, rivals: pd.DataFrame, measure: str) -> tuple[int, int]:
    """Count the problems on which a route has the better answer, and those that both could try."""
    of_route, of_rival = _by_problem(tries, measure).align(
        _by_problem(rivals, measure), join="inner"
    )
    return int((of_route < of_rival).sum()), len(of_route)


def solved(tries: pd.DataFrame, measure: str) -> tuple[int, int]:
    """Count the problems on which a route's median try is at the best, and those it could try."""
    are_solved = _are_solved(tries, measure)
    return int(are_solved.sum()), len(are_solved)


def in_order(marks: Marks) -> list[str]:
    """List the routes from the best to the worst."""
    return sorted(marks, key=lambda name: marks[name].rank)


def with_best_answers(marks: Marks) -> list[str]:
    """List the routes that tie for the best answers, the quickest first."""
    names = [name for name in in_order(marks) if marks[name].has_answers]
    names = [name for name in names if not marks[name].is_outdone]
    return [name for name in names if marks[name].quality == marks[names[0]].quality]


def leaders(marks: Marks) -> list[str]:
    """List the routes with the best answers that are not known to be slower than another such."""
    names = with_best_answers(marks)
    # An unknown time is NaN, which `<=` would drop.
    return [name for name in names if not marks[name].seconds > AS_QUICK * marks[names[0]].seconds]


def leads(by_size: Mapping[int, Marks]) -> list[Lead]:
    """Find who leads at which sizes, from the least size on.

    A route that alone has the best answers at the largest size, and is never behind in its answers,
    leads throughout. Otherwise the time decides wherever the answers tie.
    """
    best = {size: with_best_answers(marks) for size, marks in by_size.items()}
    best = {size: names for size, names in best.items() if names}
    if not best:
        return []
    best_at_largest = best[max(best)]
    if len(best_at_largest) == 1 and all(best_at_largest[0] in names for names in best.values()):
        return [Lead(sorted(best), best_at_largest)]
    largest, *smaller = sorted(best, reverse=True)
    from_the_largest = [Lead([largest], leaders(by_size[largest]))]
    for size in smaller:
        current = from_the_largest[-1]
        leading_here = leaders(by_size[size])
        still_leading = [name for name in current.names if name in leading_here]
        if still_leading:
            from_the_largest[-1] = Lead([size, *current.sizes], still_leading)
        else:
            from_the_largest.append(Lead([size], leading_here))
    return from_the_largest[::-1]
