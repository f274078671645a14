"""Which figures a report has, each with a caption that fits its data."""

import functools
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from ..campaigns.store import Store
from ..stats.growth import Growth
from ..stats.results import Results
from . import figures_by_size, figures_of_runs, growth
from .figures_by_size import by_size
from .tables import has_sample_share


class Picture(NamedTuple):
    name: str
    title: str
    text: str
    draw: Callable[[], Figure]
    wide: bool = False
    family: str = ""


def _over(runs: pd.DataFrame) -> str:
    """What a point sums up; empty if it is one try."""
    instances = runs.groupby(["class", "size"])["instance"].nunique().max() > 1
    return " and ".join(["instances"] * int(instances) + ["seeds"] * (runs["seed"].nunique() > 1))


def _medians(runs: pd.DataFrame) -> str:
    if over := _over(runs):
        return f"Medians over {over}, with quartiles as whiskers."
    return "One try for each route."


def _at_largest(runs: pd.DataFrame) -> str:
    several = runs.groupby("class")["size"].nunique().max() > 1
    return " At each class's largest size." * int(several)


def _progress(store: Store, runs: pd.DataFrame, results: Results, measure: str) -> Picture:
    name = "η" if measure == "eta" else "The answer"
    median = (
        f", as the median over {_over(runs)}, with a band between the quartiles"
        if _over(runs)
        else ""
    )
    controls = results.controls[results.controls["instance"].isin(runs["instance"])]
    return Picture(
        "eta_against_time" if measure == "eta" else "answer_against_time",
        f"{name} against time",
        f"The best so far{median}.{_at_largest(runs)}",
        functools.partial(figures_of_runs.progress, store, runs, controls, measure),
        wide=True,
    )


def _of_objectives(store: Store, runs: pd.DataFrame, results: Results) -> Iterator[Picture]:
    measure = figures_by_size.distance_measure(runs)
    yield Picture(
        "gap_to_best",
        "Distance from the best known",
        f"How far each route's answer is from the best known; less is better. {_medians(runs)}",
        functools.partial(figures_by_size.distances, runs),
    )
    if (sampled := has_sample_share(runs)).any():
        shares = runs[sampled].assign(per_cent=100 * runs["feasible_share"])
        yield Picture(
            "feasible_share",
            "Feasible samples",
            "The share that keep every constraint. A solver that answers with its best state has "
            f"no such share. {_medians(runs)}",
            functools.partial(by_size, shares, "per_cent", "feasible samples, %"),
        )
    if not runs["is_untimed"].all():
        yield _progress(store, runs, results, measure)


def _of_eta(store: Store, runs: pd.DataFrame, results: Results) -> Iterator[Picture]:
    medians = _medians(runs)
    yield Picture(
        "best_eta",
        "η of the best run",
        medians,
        functools.partial(figures_by_size.best_eta, runs, results.controls),
    )
    yield Picture(
        "median_eta",
        "η of a typical run",
        f"Half of a solver's runs do better than this. {medians}",
        functools.partial(by_size, runs, "eta_median", "η of a typical run"),
    )
    yield Picture(
        "histograms",
        "All runs",
        f"η below −0.5 counts in the first bin.{_at_largest(runs)}",
        functools.partial(figures_of_runs.histograms, store, runs),
        wide=True,
    )
    if not runs["is_untimed"].all():
        yield _progress(store, runs, results, "eta")


def pictures(store: Store, results: Results, found: Growth) -> Iterator[Picture]:
    """Each family has its own. The problems that stand alone share theirs, and come first.

    The first family's files have plain names, and the others have their family's name too.
    """
    counts = results.instances.groupby("class", sort=False).size()
    groups = [list(counts.index[counts == 1])] if (counts == 1).any() else []
    groups += [[name] for name in counts.index[counts > 1]]
    groups.sort(key=lambda names: (len(names) == 1, list(counts.index).index(names[0])))
    for at, names in enumerate(groups, 1):
        family = names[0] if len(names) == 1 else "single problems"
        suffix = f"_{at}_{re.sub('[^a-z0-9]+', '_', family.lower())[:30]}" if at > 1 else ""
        for picture in _of_family(store, results, names, found):
            yield picture._replace(name=picture.name + suffix, family=family)


def _of_family(
    store: Store, results: Results, names: list[str], found: Growth
) -> Iterator[Picture]:
    runs, overhead = (own[own["class"].isin(names)] for own in (results.runs, results.overhead))
    if names[0] in set(found.fits["class"]):
        draw = functools.partial(growth.figure, found, names[0])
        yield Picture("growth", "Growth with the size", growth.CAPTION, draw)
    if runs["best_known"].notna().any() and not runs["refused"].all():
        yield from (_of_objectives if runs["eta_hides"].any() else _of_eta)(store, runs, results)
    if len(timed := runs[runs["solve_seconds"] > 0]):
        times = functools.partial(by_size, timed, "solve_seconds", "seconds", log=True)
        yield Picture("times", "Time spent solving", _medians(runs), times)
    if runs["tts99_with_reduction_seconds"].notna().any() and runs["instance"].nunique() > 1:
        yield Picture(
            "profile",
            "Performance profile",
            "The share of instances solved within a factor of the quickest solver's time to "
            "solution, reduction included. Each curve covers the tries that its solver could "
            "make, counted in the legend.",
            functools.partial(figures_of_runs.performance_profile, runs),
            wide=True,
        )
    if (overhead["terms"] > 0).any():
        yield Picture(
            "overhead",
            "Overhead",
            "The size of each QUBO beside the problem's.",
            functools.partial(figures_by_size.overhead, overhead),
        )
