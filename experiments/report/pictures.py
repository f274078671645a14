"""Which figures a report has, each with a caption that fits its data."""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from ..campaigns.store import Store
from ..stats.results import Results
from . import figures_by_size, figures_of_runs
from .figures_by_size import by_size


class Picture(NamedTuple):
    name: str
    title: str
    text: str
    draw: Callable[[], Figure]
    wide: bool = False


def _over(runs: pd.DataFrame) -> str:
    """What a point sums up; empty if it is one try."""
    instances = runs.groupby(["class", "size"])["instance"].nunique().max() > 1
    return " and ".join(["instances"] * int(instances) + ["seeds"] * (runs["seed"].nunique() > 1))


def _medians(runs: pd.DataFrame) -> str:
    if over := _over(runs):
        return f"Medians over {over}, with their quartiles as whiskers."
    return "One try for each route."


def _at_largest(runs: pd.DataFrame) -> str:
    several = runs.groupby("class")["size"].nunique().max() > 1
    return " At each class's largest size." * int(several)


def _progress(store: Store, runs: pd.DataFrame, results: Results, measure: str) -> Picture:
    name = "η" if measure == "eta" else "The answer"
    median = f", as the median over {_over(runs)}" * bool(_over(runs))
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
    if runs["feasible_share"].notna().any():
        shares = runs.assign(per_cent=100 * runs["feasible_share"])
        yield Picture(
            "feasible_share",
            "Feasible runs",
            f"The share of each route's runs that keep every constraint. {_medians(runs)}",
            functools.partial(by_size, shares, "per_cent", "feasible runs, %"),
        )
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
    yield _progress(store, runs, results, "eta")


def pictures(store: Store, results: Results) -> Iterator[Picture]:
    """The first opens the page."""
    runs = results.runs
    hidden = runs.groupby("class")["eta_hides"].transform("any").astype(bool)
    for own, kind in ((runs[hidden], _of_objectives), (runs[~hidden], _of_eta)):
        if own["eta"].notna().any():
            yield from kind(store, own, results)
    if runs["eta"].notna().any():
        times = functools.partial(by_size, runs, "solve_seconds", "seconds", log=True)
        yield Picture("times", "Time spent solving", _medians(runs), times)
    if runs["eta"].notna().any() and runs["instance"].nunique() > 1:
        yield Picture(
            "profile",
            "Performance profile",
            "The share of instances solved within a factor of the quickest solver's time to "
            "solution, reduction included. Each curve covers the tries that its solver could "
            "make, counted in the legend.",
            functools.partial(figures_of_runs.performance_profile, runs),
            wide=True,
        )
    if (results.overhead["terms"] > 0).any():
        yield Picture(
            "overhead",
            "Overhead",
            "The size of each QUBO beside the problem's.",
            functools.partial(figures_by_size.overhead, results.overhead),
        )
