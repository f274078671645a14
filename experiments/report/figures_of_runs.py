"""Figures over many instances: histograms of η, η against time, and the performance profile."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...core.terms import Array
from ..campaigns.store import Store, unpack_energies
from ..stats.measures import contestant, contestants
from ..stats.results import eta
from .figure_style import grid, keep, legend, plain, route_styles, widen
from .figures_by_size import DISTANCES, distance, line_groups, panels

_MOST_INSTANCES = 200
_FAR = 1e300
"""Stands for no answer, as an infinity would spoil a quantile."""


def _layered(k: int, count: int) -> dict[str, Any]:
    """Each line is thinner than the one beneath it, so that those that coincide all show."""
    under = 1 - k / max(count - 1, 1)
    return {"linewidth": 0.9 + 2 * under, "markersize": 4 + 6 * under, "markerfacecolor": "none"}


def _cells(
    runs: pd.DataFrame, ylabel: str, xlabel: str
) -> tuple[Figure, Iterator[tuple[Any, pd.DataFrame, dict[str, Any]]]]:
    """A grid, and for each axis and contestant in it, the rows at the class's largest size."""
    shown, groups, styles = panels(runs), line_groups(runs), route_styles(runs)
    figure, axes = grid(len(groups), len(shown))

    def cells() -> Iterator[tuple[Any, pd.DataFrame, dict[str, Any]]]:
        for row, arms in zip(axes, groups, strict=True):
            row[0].set_ylabel(ylabel)
            for axis, (title, panel) in zip(row, shown, strict=True):
                largest = panel[panel["size"] == panel["size"].max()] if title else panel
                axis.set(title=title and f"{title}, N = {largest['size'].max()}", xlabel=xlabel)
                for k, (solver, reduction) in enumerate(arms):
                    own = largest[
                        (largest["solver"] == solver) & (largest["reduction"] == reduction)
                    ]
                    style = styles[solver, reduction] | _layered(k, len(arms))
                    style["label"] = plain(contestant(solver, reduction))
                    finished = own[~own["refused"]].head(_MOST_INSTANCES)
                    if finished["eta"].notna().any():
                        yield axis, finished, style
                    elif len(finished):
                        axis.plot([], [], **style | {"label": f"{style['label']}: no answer"})
            legend(row)

    return figure, cells()


def _etas(row: Any, energies: Array) -> Array:
    return eta(energies, row.mean, row.best_known, row.sign, row.tolerance)


def histograms(store: Store, runs: pd.DataFrame) -> Figure:
    """Each instance weighs the same, however many runs it had."""
    figure, cells = _cells(runs, "share of runs", "η of a run")
    for axis, own, style in cells:
        edges, shares = np.linspace(-0.5, 1, 61), []
        for row in own.dropna(subset="eta").itertuples():
            energies = unpack_energies(
                store.query("SELECT energies FROM results WHERE id = ?", row.id)[0][0]
            )
            shares.append(
                np.histogram(np.clip(_etas(row, energies), -0.5, 1), edges)[0] / len(energies)
            )
        share = np.mean(shares, axis=0)
        filled = np.flatnonzero(share)
        kept = slice(max(filled[0] - 1, 0), filled[-1] + 2)
        middles = (edges[1:] + edges[:-1]) / 2
        keep(axis, style["label"], middles[kept], share[kept])
        axis.plot(
            middles[kept],
            share[kept],
            drawstyle="steps-mid",
            markevery=[int(share[kept].argmax())],
            **style,
        )
    return figure


def progress(store: Store, runs: pd.DataFrame, controls: pd.DataFrame, measure: str) -> Figure:
    """The median over the tries, from when half of them have an answer, with their quartiles."""
    runs = runs[~runs["is_untimed"]]
    if len(controls):
        runs = pd.concat([runs, controls], ignore_index=True)
    label, sign = DISTANCES.get(measure, "η of the best so far"), -1 if measure in DISTANCES else 1
    figure, cells = _cells(runs, label, "seconds of solving")
    for axis, own, style in cells:
        traces = [
            json.loads(store.query("SELECT trace FROM results WHERE id = ?", k)[0][0] or "[]")
            for k in own["id"]
        ]
        times = np.unique(
            [at for trace in traces for at, _ in trace] + [own["solve_seconds"].max()]
        )
        curves = np.full((len(traces), len(times)), -np.inf)
        for curve, row, trace in zip(curves, own.itertuples(), traces, strict=True):
            if trace:
                at, energies = np.array(trace).T
                if measure in DISTANCES:
                    values = -distance(measure, energies, row.best_known)
                else:
                    values = _etas(row, energies)
                curve[:] = np.append(-np.inf, values)[np.searchsorted(at, times, side="right")]
        bands = sign * np.quantile(curves.clip(-_FAR), [0.25, 0.5, 0.75], axis=0)
        low, middle, high = np.where(np.abs(bands) < _FAR / 8, bands, np.nan)[::sign]
        if np.isnan(middle).all():
            style["label"] += ": mostly no answer"
        axis.plot(times, middle, drawstyle="steps-post", markevery=[-1], **style)
        shade = {"color": style["color"], "alpha": 0.15, "linewidth": 0, "step": "post"}
        axis.fill_between(times, low, high, **shade)
        keep(axis, style["label"], times, middle, low, high)
        axis.set_xscale("log")
        if measure in DISTANCES:
            axis.set_yscale("symlog", linthresh=1)
    for axis in figure.axes:
        widen(axis, 1 if measure in DISTANCES else 0.1, zero=measure in DISTANCES)
        if measure in DISTANCES:
            axis.set_ylim(bottom=-0.1)
    return figure


def performance_profile(runs: pd.DataFrame) -> Figure:
    """Draw Dolan and Moré's profile. A failure is never solved, and unknown times do not count."""
    has_failed = runs["refused"] & ~runs["left_out"]
    runs = runs.assign(total_seconds=runs["total_seconds"].mask(has_failed, np.inf))
    runs = runs.dropna(subset="total_seconds")
    times = runs["total_seconds"]
    ratios = (times / times.groupby(runs["instance"]).transform("min")).fillna(np.inf)
    top = 2 * max(ratios[np.isfinite(ratios)].max(), 5) if np.isfinite(ratios).any() else 10
    groups, names, styles = line_groups(runs), contestants(runs), route_styles(runs)
    figure, axes = grid(len(groups), 1)
    for row, arms in zip(axes, groups, strict=True):
        for k, (solver, reduction) in enumerate(arms):
            own = np.sort(ratios[names == contestant(solver, reduction)])
            if not len(own):
                continue
            x = np.concatenate([[1], own[np.isfinite(own)], [top]])
            label = f"{plain(contestant(solver, reduction))} ({len(own)})"
            solved = np.searchsorted(own, x, side="right") / len(own)
            keep(row[0], label, x, solved)
            row[0].plot(
                x,
                solved,
                drawstyle="steps-post",
                markevery=[-1],
                label=label,
                **styles[solver, reduction] | _layered(k, len(arms)),
            )
        row[0].set(
            xscale="log",
            ylim=(-0.03, 1.03),
            xlabel="time to solution, over the quickest solver's",
            ylabel="share of instances",
        )
        legend(row)
    return figure
