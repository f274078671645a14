"""Which figures a report has, each with a caption that fits its data.

`page.py` calls `draw_group` and `draw_scales`, which save the figures as files and return them for
the page. The drawing itself is in `figures_by_size.py`, `figures_of_runs.py`, `growth.py` and
`scales.py`.
"""

import base64
import functools
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from ...harness.routes import Subproblems
from ..campaigns.store import Store
from ..stats.marks import ETA
from ..stats.measures import contestants
from . import figures_by_size, figures_of_runs, growth, scales
from .details import Details
from .figure_style import save
from .figures_by_size import by_size
from .groups import Group
from .tables import has_sample_share

_UNEQUAL = 1.5
"""The times spent are drawn only where the longest is so many times the shortest."""


class Picture(NamedTuple):
    """A figure that is yet to be drawn, with the words that the page puts around it."""

    name: str
    """The stem of its files' names."""
    title: str
    text: str
    """The caption."""
    draw: Callable[[], Figure]
    wide: bool = False
    family: str = ""
    """The title of its group."""
    leads: bool = False
    """True if it stands on the first screen."""


class DrawnPicture(NamedTuple):
    """A figure that is ready to be put into the page."""

    picture: Picture
    svg: str
    """The SVG file, in base 64."""


def _over(runs: pd.DataFrame) -> str:
    """Say what a point sums up, such as "instances and seeds". It is empty for one try."""
    nouns = []
    if runs.groupby(["class", "size"])["instance"].nunique().max() > 1:
        nouns.append("instances")
    if runs["seed"].nunique() > 1:
        nouns.append("seeds")
    return " and ".join(nouns)


def _medians(runs: pd.DataFrame) -> str:
    """Give the sentence of a caption that says what a point by size stands for."""
    if over := _over(runs):
        return f"Medians over {over}, with quartiles as whiskers."
    return "One try for each route."


def _at_largest(runs: pd.DataFrame) -> str:
    """Give the sentence that only the largest size is drawn, if there are several sizes."""
    has_several_sizes = runs.groupby("class")["size"].nunique().max() > 1
    return " At each class's largest size." if has_several_sizes else ""


def _progress(store: Store, group: Group) -> Picture:
    runs = group.runs
    is_eta = group.measure == ETA
    median = ""
    if over := _over(runs):
        median = f", as the median over {over}, with a band between the quartiles"
    return Picture(
        "eta_against_time" if is_eta else "answer_against_time",
        "η against time" if is_eta else "The answer against time",
        f"The best so far{median}.{_at_largest(runs)}",
        functools.partial(figures_of_runs.progress, store, runs, group.controls, group.measure),
        wide=True,
    )


def _quality(group: Group) -> Picture:
    runs = group.runs
    caption = _medians(runs)
    if (runs["kind"] == Subproblems.kind).any():
        caption += f" '{Subproblems.name}' is the route of many small QUBOs."
    if group.measure == ETA:
        draw = functools.partial(figures_by_size.best_eta, runs, group.controls)
        return Picture("best_eta", "η of the best run", f"More is better. {caption}", draw)
    return Picture(
        "gap_to_best",
        "Distance from the best known",
        f"How far each route's answer is from the best known; less is better. {caption}",
        functools.partial(figures_by_size.distances, runs),
    )


def _overhead(group: Group) -> Picture:
    draw = functools.partial(figures_by_size.overhead, group.overhead)
    return Picture("overhead", "Overhead", "The size of each QUBO beside the problem's.", draw)


def _of_single_runs(store: Store, group: Group) -> Iterator[Picture]:
    """Give the figures that look behind each try's best run."""
    runs = group.runs
    sampled = has_sample_share(runs)
    if sampled.any():
        shares = runs[sampled].assign(per_cent=100 * runs["feasible_share"])
        yield Picture(
            "feasible_share",
            "Feasible samples",
            "The share that keep every constraint. A solver that answers with its best state has "
            f"no such share. {_medians(runs)}",
            functools.partial(by_size, shares, "per_cent", "feasible samples, %"),
        )
    if group.measure == ETA and (runs["samples"] > 1).any():
        yield Picture(
            "median_eta",
            "η of a typical run",
            f"Half of a solver's runs do better than this. {_medians(runs)}",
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
        yield _progress(store, group)


def _of_times(group: Group) -> Iterator[Picture]:
    """Give the figure of the times spent if they differ, and the profile if there is a contest."""
    runs = group.runs
    timed = runs[(runs["solve_seconds"] > 0) & ~runs["refused"]]
    if timed["solve_seconds"].max() > _UNEQUAL * timed["solve_seconds"].min():
        draw = functools.partial(by_size, timed, "solve_seconds", "seconds", log=True)
        yield Picture("times", "Time spent solving", _medians(runs), draw)
    has_several = len(group.instances) > 1 and contestants(runs).nunique() > 1
    if has_several and runs["total_seconds"].notna().any():
        yield Picture(
            "profile",
            "Performance profile",
            "The share of instances solved within a factor of the quickest solver's time to "
            "solution, with reducing and building. Each curve covers the tries that are not left "
            "out, counted in the legend.",
            functools.partial(figures_of_runs.performance_profile, runs),
            wide=True,
        )


def _of_group(store: Store, group: Group, details: Details) -> Iterator[Picture]:
    """Give all figures of a group, in the page's order.

    The growth leads only after a sweep, since a fit at one length of run is biased.
    """
    if group.title in set(details.growth.fits["class"]):
        draw = functools.partial(growth.figure, details.growth, group.title)
        yield Picture(
            "growth", "Growth with the size", growth.CAPTION, draw, leads=details.is_swept
        )
    has_answers = bool(len(group.runs) and group.leads)
    if has_answers:
        yield _quality(group)._replace(leads=True)
    if (group.overhead["terms"] > 0).any():
        yield _overhead(group)._replace(leads=True)
    if has_answers:
        yield from _of_single_runs(store, group)
        yield from _of_times(group)


def _named_for_files(picture: Picture, group: Group, number: int) -> Picture:
    """Name a figure after its group. From the second group on, its files say which that is."""
    name = re.sub("[^a-z0-9]+", "_", group.title.lower().lstrip("0123456789 "))[:30]
    suffix = f"_{number}_{name}" if number > 1 else ""
    return picture._replace(name=picture.name + suffix, family=group.title)


def draw_group(store: Store, details: Details, group: Group, folder: Path) -> list[DrawnPicture]:
    """Draw a group's figures into the folder."""
    number = 1 + [other.title for other in details.groups].index(group.title)
    pictures = _of_group(store, group, details)
    return [_drawn(_named_for_files(picture, group, number), folder) for picture in pictures]


def draw_scales(runs: pd.DataFrame, folder: Path) -> DrawnPicture:
    """Draw the figure against the penalty scale into the folder."""
    draw = functools.partial(scales.figure, runs)
    return _drawn(Picture("penalty_scale", scales.TITLE, scales.CAPTION, draw), folder)


def _drawn(picture: Picture, folder: Path) -> DrawnPicture:
    svg = save(picture.draw(), folder / picture.name)
    return DrawnPicture(picture, base64.b64encode(svg).decode())
