"""Figures against the problem's size: overhead, η and time. A single problem gets bars."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...core.terms import Array
from ..stats.marks import DISTANCE, PER_CENT
from ..stats.measures import contestant
from .figure_style import (
    column,
    keep,
    legend_below,
    mark_missing,
    plain,
    reduction_styles,
    route_styles,
    widen,
)
from .groups import GUESSING

DISTANCES = {PER_CENT: "from the best known, %", DISTANCE: "from the best known objective"}
_HATCHES = ("", "//", "..", "xx", "\\\\", "||", "oo", "--", "++")
_MOST_LINES = 8
_MOST_PANELS = 4
_QUARTILES = (0.25, 0.5, 0.75)


class Series(NamedTuple):
    """A median with its quartiles, at each x."""

    label: str
    style: dict[str, Any]
    x: Array
    bands: list[Array]


def panels(frame: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """A panel for each class with several sizes, and one where the rest stand side by side."""
    sizes = frame.groupby("class", sort=False)["size"].nunique()
    curves = list(sizes.index[sizes > 1])[:_MOST_PANELS]
    found = [
        (plain(name), frame[frame["class"] == name].assign(x=frame["size"])) for name in curves
    ]
    rest = frame[~frame["class"].isin(curves)]
    if len(rest):
        names = [
            f"{plain(name)}\nN = {size}"
            for name, size in zip(rest["class"], rest["size"], strict=True)
        ]
        found.append(("", rest.assign(x=pd.factorize(pd.Series(names))[0], name=names)))
    return found


def line_groups(frame: pd.DataFrame) -> list[list[tuple[str, str]]]:
    """The contestants, split when they are many: on the polynomial, then QUBO routes."""
    arms = list(dict.fromkeys(zip(frame["solver"], frame["reduction"], strict=True)))
    direct = [arm for arm in arms if arm[1] == "none"]
    if len(arms) <= _MOST_LINES or len(direct) in (0, len(arms)):
        return [arms]
    return [direct, direct[:1] + [arm for arm in arms if arm[1] != "none"]]


def _label_x(axis: Any, title: str, panel: pd.DataFrame) -> None:
    if title:
        axis.set(title=title, xlabel="variables, N")
        axis.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        return
    names = list(dict.fromkeys(panel["name"]))
    axis.set_xlim(-0.5, len(names) - 0.5)
    shown = range(0, len(names), 1 + len(names) // 20)
    axis.set_xticks(
        shown, [names[i] for i in shown], rotation=90 if len(names) > 3 else 0, fontsize=8
    )


def _series(label: str, style: dict[str, Any], x: pd.Series, values: pd.Series) -> Series:
    """An infinite value stands for no answer, and a quartile that it reaches is left out."""
    far = 1e300
    groups = values.astype(float).clip(-far, far).groupby(x)
    quartiles = (groups.quantile(q) for q in _QUARTILES)
    bands = [band.where(band.abs() < far / 8) for band in quartiles]
    return Series(plain(label), style, bands[0].index.to_numpy(), [b.to_numpy() for b in bands])


def _draw(
    axis: Any, title: str, panel: pd.DataFrame, every: list[Series], label: str, log: bool
) -> None:
    names = panel.groupby("x")["name"].first().str.replace("\n", ", ") if not title else None
    for series in every:
        low, middle, high = series.bands
        keep(axis, series.label, series.x if names is None else names[series.x], middle, low, high)
    if panel["x"].nunique() == 1:
        _bars(axis, every, label)
        axis.set_title(panel["name"].iloc[0].replace("\n", ", "))
        return
    missing = []
    # Each series stands a little to the side, so that those that coincide all stay visible.
    width = 0.035 * np.ptp(panel["x"]) if title else 0.7
    for k, (name, style, x, (low, middle, high)) in enumerate(every):
        beside = x + width * ((k + 0.5) / len(every) - 0.5) * (2 if title else 1)
        line = axis.plot(beside, middle, label=name, markerfacecolor="none", **style)[0]
        axis.vlines(beside, low, high, color=style["color"], alpha=0.5, linewidth=1)
        missing.append((beside[np.isnan(middle)], style))
        if not title:
            line.set_linestyle("none")
    _label_x(axis, title, panel)
    mark_missing(axis, missing, "no answer")
    axis.set(ylabel=label, yscale="log" if log else "linear")
    widen(axis, 0.1 if label.startswith("η") else 1, zero=not label.startswith("η"))


def _bars(axis: Any, every: list[Series], label: str) -> None:
    low, values, high = np.array([series.bands for series in every]).reshape(-1, 3).T
    colours, places = [series.style["color"] for series in every], np.arange(len(every))
    # The routes of one solver share a colour, and so each further one is hatched in another way.
    hatches = [_HATCHES[colours[:at].count(own) % len(_HATCHES)] for at, own in enumerate(colours)]
    axis.barh(places, np.nan_to_num(values), color=colours, hatch=hatches, edgecolor="white")
    axis.hlines(places, low, high, color="black", linewidth=1)
    for at, value, end in zip(places, values, np.fmax(values, high), strict=True):
        text = (
            "no answer" if np.isnan(value) else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
        )
        where = np.fmax(end, 0), at
        axis.annotate(text, where, (4, 0), textcoords="offset points", va="center", fontsize=9)
    axis.set_yticks(range(len(every)), [series.label for series in every])
    axis.grid(False, axis="y")
    axis.margins(x=0.15)
    axis.invert_yaxis()
    axis.set_xlabel(label)


def _shade_chance(axis: Any, title: str, panel: pd.DataFrame) -> None:
    """Whatever lies in the band is no better than guessing."""
    chance = panel.groupby("x")["eta_chance"].median().dropna()
    shade = {"color": "#999999", "alpha": 0.25, "linewidth": 0, "zorder": 0}
    label = "no better than guessing"
    if chance.empty:
        return
    if panel["x"].nunique() == 1:
        axis.axvspan(min(0, axis.get_xlim()[0]), chance.iloc[0], label=label, **shade)
        return
    floor = min(0, axis.get_ylim()[0])
    if title:
        axis.fill_between(chance.index, floor, chance, label=label, **shade)
    else:
        axis.bar(chance.index, chance - floor, 0.9, floor, label=label, **shade)


def _contestants(panel: pd.DataFrame, measure: str, styles: dict[Any, Any]) -> Iterator[Series]:
    for (solver, reduction), own in panel.groupby(["solver", "reduction"], sort=False):
        style = styles[solver, reduction]
        worst = -np.inf if measure.startswith("eta") else np.inf
        yield _series(contestant(solver, reduction), style, own["x"], own[measure].fillna(worst))


def by_size(runs: pd.DataFrame, measure: str, label: str, log: bool = False) -> Figure:
    """Medians over instances, with their quartiles as whiskers."""
    runs = runs.assign(**{measure: runs[measure].mask(runs["refused"])})
    shown = panels(runs if runs["left_out"].all() else runs[~runs["left_out"]])
    figure, axes = column(len(shown))
    styles = route_styles(runs)
    for axis, (title, panel) in zip(axes, shown, strict=True):
        _draw(axis, title, panel, list(_contestants(panel, measure, styles)), label, log)
        if measure == "eta":
            _shade_chance(axis, title, panel)
    legend_below(figure)
    return figure


def best_eta(runs: pd.DataFrame, controls: pd.DataFrame) -> Figure:
    looped = controls[(controls["reduction"] != "none") & controls["class"].isin(runs["class"])]
    if len(looped):
        runs = pd.concat([runs, looped.assign(solver=GUESSING)], ignore_index=True)
    return by_size(runs, "eta", "η of the best run")


def distance_measure(runs: pd.DataFrame) -> str:
    """There is no per cent of a best known value of 0."""
    return DISTANCE if (runs["best_known"] == 0).any() else PER_CENT


def distance(measure: str, energy: Any, best: Any) -> Any:
    return np.abs(energy - best) * (100 / np.abs(best) if measure == PER_CENT else 1)


def distances(runs: pd.DataFrame) -> Figure:
    measure = distance_measure(runs)
    values = distance(measure, runs["energy"], runs["best_known"]).mask(runs["gap_to_best"] == 0, 0)
    return by_size(runs.assign(**{measure: values}), measure, DISTANCES[measure])


def overhead(table: pd.DataFrame) -> Figure:
    shown = [
        (measure, *panel)
        for panel in panels(table.dropna(subset="bits"))
        for measure in ("bits", "terms")
    ]
    figure, axes = column(len(shown), 2.6)
    styles = reduction_styles(["none", *dict.fromkeys(table["reduction"])])
    for axis, (measure, title, panel) in zip(axes, shown, strict=True):
        every = [
            _series("the problem itself", styles["none"], panel["x"], panel[f"original_{measure}"])
        ]
        for name, own in panel.groupby("reduction", sort=False):
            every.append(_series(name, styles[name], own["x"], own[measure]))
        _draw(axis, title, panel, every, measure, log=panel["x"].nunique() > 1)
    legend_below(figure)
    return figure
