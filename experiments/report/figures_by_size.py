"""Figures against the problem's size: overhead, η and time. A single problem gets bars.

`pictures.py` and `folder_figures.py` choose which of them to draw. A figure has a panel for each
class with several sizes, which bears the class's name as its title. A panel whose title is empty
has the other problems side by side.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...core.terms import Array
from ..stats.marks import DISTANCE, PER_CENT
from ..stats.measures import contestant
from .figure_style import (
    NO_ANSWER,
    SURELY_ANSWERED,
    Style,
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
"""The label of the axis for each measure of distance."""
_HATCHES = ("", "//", "..", "xx", "\\\\", "||", "oo", "--", "++")
_MOST_LINES = 8
"""More routes than this are split over two rows of axes, where they can be."""
_MOST_PANELS = 4
"""The most classes that get a panel of their own."""
_MOST_NAMES = 20
"""From this many problems side by side, only some have their names on the axis."""
_QUARTILES = (0.25, 0.5, 0.75)


class Series(NamedTuple):
    """A median with its quartiles, at each x."""

    label: str
    style: Style
    x: Array
    bands: list[Array]
    """The lower quartile, the median and the upper quartile. NaN stands for no answer."""


def panels(frame: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Split rows into panels, and give each one's title and its rows with a column `x`.

    A class with several sizes gets a panel, in which x is the size. The rest share one with no
    title, in which x counts the pairs of class and size, and the column `name` labels them.
    """
    sizes = frame.groupby("class", sort=False)["size"].nunique()
    curves = list(sizes.index[sizes > 1])[:_MOST_PANELS]
    result = [
        (plain(name), frame[frame["class"] == name].assign(x=frame["size"])) for name in curves
    ]
    rest = frame[~frame["class"].isin(curves)]
    if len(rest):
        names = [
            f"{plain(name)}\nN = {size}"
            for name, size in zip(rest["class"], rest["size"], strict=True)
        ]
        result.append(("", rest.assign(x=pd.factorize(pd.Series(names))[0], name=names)))
    return result


def line_groups(frame: pd.DataFrame) -> list[list[tuple[str, str]]]:
    """List the routes, each as its solver and reduction, in one group or if they are many in two.

    The first group then has those on the polynomial. The second has those through QUBOs, after one
    of the first for comparison.
    """
    routes = list(dict.fromkeys(zip(frame["solver"], frame["reduction"], strict=True)))
    direct = [(solver, reduction) for solver, reduction in routes if reduction == "none"]
    through_qubos = [(solver, reduction) for solver, reduction in routes if reduction != "none"]
    if len(routes) <= _MOST_LINES or not direct or not through_qubos:
        return [routes]
    return [direct, direct[:1] + through_qubos]


def _label_x(axis: Axes, title: str, panel: pd.DataFrame) -> None:
    """Label the x axis with the sizes, or in a panel with no title with the problems' names."""
    if title:
        axis.set(title=title, xlabel="variables, N")
        axis.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        return
    names = list(dict.fromkeys(panel["name"]))
    axis.set_xlim(-0.5, len(names) - 0.5)
    shown = range(0, len(names), 1 + len(names) // _MOST_NAMES)
    axis.set_xticks(
        shown, [names[i] for i in shown], rotation=90 if len(names) > 3 else 0, fontsize=8
    )


def _series(label: str, style: Style, x: pd.Series, values: pd.Series) -> Series:
    """Take the quartiles of the values at each x.

    An infinite value stands for no answer, and a quartile that it reaches is left out.
    """
    by_x = values.astype(float).clip(-NO_ANSWER, NO_ANSWER).groupby(x)
    quartiles = (by_x.quantile(q) for q in _QUARTILES)
    bands = [band.where(band.abs() < SURELY_ANSWERED) for band in quartiles]
    distinct_x = bands[0].index.to_numpy()
    return Series(plain(label), style, distinct_x, [band.to_numpy() for band in bands])


def _draw(
    axis: Axes, title: str, panel: pd.DataFrame, all_series: list[Series], label: str, log: bool
) -> None:
    """Draw a panel's series as points with whiskers, or as bars if there is only one x."""
    has_sizes = bool(title)
    names = None if has_sizes else panel.groupby("x")["name"].first().str.replace("\n", ", ")
    for series in all_series:
        low, middle, high = series.bands
        keep(axis, series.label, series.x if names is None else names[series.x], middle, low, high)
    if panel["x"].nunique() == 1:
        _bars(axis, all_series, label)
        axis.set_title(panel["name"].iloc[0].replace("\n", ", "))
        return
    missing = []
    # Each series stands a little to the side, so that those that coincide all stay visible.
    spread = 0.07 * np.ptp(panel["x"]) if has_sizes else 0.7
    for position, series in enumerate(all_series):
        low, middle, high = series.bands
        style = series.style
        beside = series.x + spread * ((position + 0.5) / len(all_series) - 0.5)
        line = axis.plot(beside, middle, label=series.label, markerfacecolor="none", **style)[0]
        axis.vlines(beside, low, high, color=style["color"], alpha=0.5, linewidth=1)
        missing.append((beside[np.isnan(middle)], style))
        if not has_sizes:
            line.set_linestyle("none")
    _label_x(axis, title, panel)
    mark_missing(axis, missing, "no answer")
    axis.set(ylabel=label, yscale="log" if log else "linear")
    if label.startswith("η"):
        widen(axis, 0.1)
    else:
        widen(axis, 1, zero=True)


def _bars(axis: Axes, all_series: list[Series], label: str) -> None:
    """Draw series that have one point each as horizontal bars, with their values beside them."""
    low, values, high = np.array([series.bands for series in all_series]).reshape(-1, 3).T
    colours = [series.style["color"] for series in all_series]
    places = np.arange(len(all_series))
    # The routes of one solver share a colour, and so each further one is hatched in another way.
    earlier_uses = [colours[:place].count(colour) for place, colour in enumerate(colours)]
    hatches = [_HATCHES[uses % len(_HATCHES)] for uses in earlier_uses]
    axis.barh(places, np.nan_to_num(values), color=colours, hatch=hatches, edgecolor="white")
    axis.hlines(places, low, high, color="black", linewidth=1)
    for place, value, end in zip(places, values, np.fmax(values, high), strict=True):
        tip = np.fmax(end, 0), place
        text = _bar_text(value)
        axis.annotate(text, tip, (4, 0), textcoords="offset points", va="center", fontsize=9)
    axis.set_yticks(range(len(all_series)), [series.label for series in all_series])
    axis.grid(False, axis="y")
    axis.margins(x=0.15)
    axis.invert_yaxis()
    axis.set_xlabel(label)


def _bar_text(value: float) -> str:
    if np.isnan(value):
        return "no answer"
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _shade_chance(axis: Axes, title: str, panel: pd.DataFrame) -> None:
    """Shade the values of η that are no better than guessing."""
    chance = panel.groupby("x")["eta_chance"].median().dropna()
    shade: Style = {"color": "#999999", "alpha": 0.25, "linewidth": 0, "zorder": 0}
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


def _contestants(
    panel: pd.DataFrame, measure: str, styles: dict[tuple[str, str], Style]
) -> Iterator[Series]:
    """Yield each route's series of the column `measure`. No answer counts as the worst."""
    for (solver, reduction), tries in panel.groupby(["solver", "reduction"], sort=False):
        style = styles[solver, reduction]
        worst = -np.inf if measure.startswith("eta") else np.inf
        yield _series(
            contestant(solver, reduction), style, tries["x"], tries[measure].fillna(worst)
        )


def by_size(runs: pd.DataFrame, measure: str, label: str, log: bool = False) -> Figure:
    """Draw each route's median of the column `measure` by size, with its quartiles as whiskers.

    `label` names the y axis, and `log` makes that logarithmic.
    """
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
    """Draw η of each route's best run. Guessing is a band, and on any other route a series."""
    on_other_routes = controls[
        (controls["reduction"] != "none") & controls["class"].isin(runs["class"])
    ]
    if len(on_other_routes):
        runs = pd.concat([runs, on_other_routes.assign(solver=GUESSING)], ignore_index=True)
    return by_size(runs, "eta", "η of the best run")


def distance_measure(runs: pd.DataFrame) -> str:
    """Choose per cent, unless a best known value is 0, of which there is no per cent."""
    return DISTANCE if (runs["best_known"] == 0).any() else PER_CENT


def distance(measure: str, energy: Any, best: Any) -> Any:
    """Give the distance of energies from the best known, in this measure."""
    return np.abs(energy - best) * (100 / np.abs(best) if measure == PER_CENT else 1)


def distances(runs: pd.DataFrame) -> Figure:
    """Draw each route's distance from the best known, by size."""
    measure = distance_measure(runs)
    values = distance(measure, runs["energy"], runs["best_known"]).mask(runs["gap_to_best"] == 0, 0)
    return by_size(runs.assign(**{measure: values}), measure, DISTANCES[measure])


def overhead(table: pd.DataFrame) -> Figure:
    """Draw the bits and the terms of each reduction's QUBOs by size, beside the problem's own."""
    shown = [
        (measure, *panel)
        for panel in panels(table.dropna(subset="bits"))
        for measure in ("bits", "terms")
    ]
    figure, axes = column(len(shown), 2.6)
    styles = reduction_styles(["none", *dict.fromkeys(table["reduction"])])
    for axis, (measure, title, panel) in zip(axes, shown, strict=True):
        all_series = [
            _series("the problem itself", styles["none"], panel["x"], panel[f"original_{measure}"])
        ]
        for name, qubos in panel.groupby("reduction", sort=False):
            all_series.append(_series(name, styles[name], qubos["x"], qubos[measure]))
        _draw(axis, title, panel, all_series, measure, log=panel["x"].nunique() > 1)
    legend_below(figure)
    return figure
