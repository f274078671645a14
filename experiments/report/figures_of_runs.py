"""Figures over many instances: histograms of η, η against time, and the performance profile.

`pictures.py` chooses which of them to draw. The first two need each run's energy and each try's
trace, which they read from the store.
"""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.terms import Array
from ..campaigns.store import Store, unpack_energies
from ..stats.measures import contestant, contestants
from ..stats.results import eta
from .figure_style import (
    NO_ANSWER,
    SURELY_ANSWERED,
    Style,
    grid,
    keep,
    legend,
    plain,
    route_styles,
    widen,
)
from .figures_by_size import DISTANCES, distance, line_groups, panels

_MOST_INSTANCES = 200
"""The most tries of one route that a curve sums up. Each has to be read from the store."""
_LOWEST_ETA = -0.5
"""A histogram starts at this η, and counts any lower one in its first bin."""
_BINS = 60

_Curve = tuple[Axes, pd.DataFrame, Style]
"""The axes that a route is to be drawn on, its tries there, and its style with a label."""


def _layered(position: int, count: int) -> Style:
    """Make each of `count` lines thinner than the one beneath it, so that all of them show."""
    depth = 1 - position / max(count - 1, 1)
    return {"linewidth": 0.9 + 2 * depth, "markersize": 4 + 6 * depth, "markerfacecolor": "none"}


def _curves(runs: pd.DataFrame, ylabel: str, xlabel: str) -> tuple[Figure, Iterator[_Curve]]:
    """Make a grid of axes, and list the curves to draw on them, at each class's largest size.

    The grid has a column for each panel, and a row for each group of routes. The caller must draw
    each curve before it takes the next, since a row gets its legend once its curves are taken.
    """
    shown = panels(runs)
    groups = line_groups(runs)
    styles = route_styles(runs)
    figure, axes = grid(len(groups), len(shown))

    def curves_on(
        axis: Axes, panel: pd.DataFrame, routes: list[tuple[str, str]]
    ) -> Iterator[_Curve]:
        for position, (solver, reduction) in enumerate(routes):
            tries = panel[(panel["solver"] == solver) & (panel["reduction"] == reduction)]
            style = styles[solver, reduction] | _layered(position, len(routes))
            style["label"] = plain(contestant(solver, reduction))
            finished = tries[~tries["refused"]].head(_MOST_INSTANCES)
            if finished["eta"].notna().any():
                yield axis, finished, style
            elif len(finished):  # It stands only in the legend.
                style["label"] += ": no answer"
                axis.plot([], [], **style)

    def all_curves() -> Iterator[_Curve]:
        for row, routes in zip(axes, groups, strict=True):
            row[0].set_ylabel(ylabel)
            for axis, (title, panel) in zip(row, shown, strict=True):
                if title:
                    largest = panel["size"].max()
                    panel = panel[panel["size"] == largest]
                    title = f"{title}, N = {largest}"
                axis.set(title=title, xlabel=xlabel)
                yield from curves_on(axis, panel, routes)
            legend(row)

    return figure, all_curves()


def _etas(row: Any, energies: Array) -> Array:
    """Turn energies into η, on the instance of a row from `itertuples`."""
    return eta(energies, row.mean, row.best_known, row.sign, row.tolerance)


def histograms(store: Store, runs: pd.DataFrame) -> Figure:
    """Draw each route's histogram of η over all its runs.

    Each try weighs the same, however many runs it had.
    """
    figure, curves = _curves(runs, "share of runs", "η of a run")
    edges = np.linspace(_LOWEST_ETA, 1, _BINS + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    for axis, tries, style in curves:
        rows = tries.dropna(subset="eta").itertuples()
        shares = np.mean([_shares_of_runs(store, row, edges) for row in rows], axis=0)
        filled = np.flatnonzero(shares)
        shown = slice(max(filled[0] - 1, 0), filled[-1] + 2)  # With an empty bin on each side.
        keep(axis, style["label"], middles[shown], shares[shown])
        axis.plot(
            middles[shown],
            shares[shown],
            drawstyle="steps-mid",
            markevery=[int(shares[shown].argmax())],
            **style,
        )
    return figure


def _shares_of_runs(store: Store, row: Any, edges: Array) -> Array:
    """Give the share of one try's runs whose η is in each bin."""
    packed = store.query("SELECT energies FROM results WHERE id = ?", row.id)[0][0]
    energies = unpack_energies(packed)
    counts, _ = np.histogram(np.clip(_etas(row, energies), _LOWEST_ETA, 1), edges)
    return counts / len(energies)


def progress(store: Store, runs: pd.DataFrame, controls: pd.DataFrame, measure: str) -> Figure:
    """Draw the best answer so far against the time, as η or as a distance.

    A curve is the median over a route's tries, from when half of them have an answer. Its band
    lies between their quartiles.
    """
    runs = runs[~runs["is_untimed"]]
    if len(controls):
        runs = pd.concat([runs, controls], ignore_index=True)
    is_distance = measure in DISTANCES
    label = DISTANCES.get(measure, "η of the best so far")
    figure, curves = _curves(runs, label, "seconds of solving")
    for axis, tries, style in curves:
        times, scores = _scores_over_time(store, tries, measure)
        quartiles = np.quantile(scores.clip(-NO_ANSWER), [0.25, 0.5, 0.75], axis=0)
        if is_distance:  # Its scores are negated, which also swaps the outer quartiles.
            quartiles = -quartiles[::-1]
        low, middle, high = np.where(np.abs(quartiles) < SURELY_ANSWERED, quartiles, np.nan)
        if np.isnan(middle).all():
            style["label"] += ": mostly no answer"
        axis.plot(times, middle, drawstyle="steps-post", markevery=[-1], **style)
        shade = {"color": style["color"], "alpha": 0.15, "linewidth": 0, "step": "post"}
        axis.fill_between(times, low, high, **shade)
        keep(axis, style["label"], times, middle, low, high)
        axis.set_xscale("log")
        if is_distance:
            axis.set_yscale("symlog", linthresh=1)
    for axis in figure.axes:
        if is_distance:
            widen(axis, 1, zero=True)
            axis.set_ylim(bottom=-0.1)
        else:
            widen(axis, 0.1)
    return figure


def _scores_over_time(store: Store, tries: pd.DataFrame, measure: str) -> tuple[Array, Array]:
    """Give the times in these tries' traces, and each try's best score so far at each of them.

    The scores have the shape (tries, times). More is better: a score is η or minus the distance,
    and minus infinity before the try's first answer.
    """
    traces = [
        json.loads(store.query("SELECT trace FROM results WHERE id = ?", number)[0][0] or "[]")
        for number in tries["id"]
    ]
    improvements = [seconds for trace in traces for seconds, _ in trace]
    times = np.unique([*improvements, tries["solve_seconds"].max()])
    scores = np.full((len(traces), len(times)), -np.inf)
    for try_scores, row, trace in zip(scores, tries.itertuples(), traces, strict=True):
        if not trace:
            continue
        seconds, energies = np.array(trace).T
        if measure in DISTANCES:
            values = -distance(measure, energies, row.best_known)
        else:
            values = _etas(row, energies)
        answers_so_far = np.searchsorted(seconds, times, side="right")
        try_scores[:] = np.append(-np.inf, values)[answers_so_far]
    return times, scores


def performance_profile(runs: pd.DataFrame) -> Figure:
    """Draw Dolan and Moré's performance profile.

    Each try's time to solution is divided by the quickest on its instance. A route's curve is the
    share of its tries whose ratio is at most x. A failure is never solved, and unknown times do not
    count.
    """
    has_failed = runs["refused"] & ~runs["left_out"]
    runs = runs.assign(total_seconds=runs["total_seconds"].mask(has_failed, np.inf))
    runs = runs.dropna(subset="total_seconds")
    times = runs["total_seconds"]
    ratios = (times / times.groupby(runs["instance"]).transform("min")).fillna(np.inf)
    finite = ratios[np.isfinite(ratios)]
    right_end = 2 * max(finite.max(), 5) if len(finite) else 10
    groups = line_groups(runs)
    names = contestants(runs)
    styles = route_styles(runs)
    figure, axes = grid(len(groups), 1)
    for row, routes in zip(axes, groups, strict=True):
        for position, (solver, reduction) in enumerate(routes):
            route_ratios = np.sort(ratios[names == contestant(solver, reduction)])
            if not len(route_ratios):
                continue
            x = np.concatenate([[1], route_ratios[np.isfinite(route_ratios)], [right_end]])
            label = f"{plain(contestant(solver, reduction))} ({len(route_ratios)})"
            solved = np.searchsorted(route_ratios, x, side="right") / len(route_ratios)
            keep(row[0], label, x, solved)
            row[0].plot(
                x,
                solved,
                drawstyle="steps-post",
                markevery=[-1],
                label=label,
                **styles[solver, reduction] | _layered(position, len(routes)),
            )
        row[0].set(
            xscale="log",
            ylim=(-0.03, 1.03),
            xlabel="time to solution, over the quickest solver's",
            ylabel="share of instances",
        )
        legend(row)
    return figure
