"""The growth of the time to solution, as tables, warnings and a figure.

`stats/growth.py` makes the fits and the points that are shown here.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..stats.growth import Growth
from ..stats.measures import contestant
from .grids import ReportTable
from .phrases import HANDY, Times, counted, listed, plain_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CAPTION = (
    "The median time to solution, without the time to reduce, and its fit as b^N. Whiskers and "
    "bands are 95% intervals. A size is not solved if half its instances or more were not."
)
_MARK_SHIFT = 0.15
"""How far apart in N the routes' marks of an unsolved size stand, so that all of them show."""


def _base(fit: dict[str, Any], middle: str, low: str, high: str) -> str:
    """Write a fitted base with its interval, from the fit's columns of these three names."""
    return "" if np.isnan(fit[middle]) else f"{fit[middle]:.3f} [{fit[low]:.3f}, {fit[high]:.3f}]"


def grids(growth: Growth, times: Times = HANDY) -> Iterator[ReportTable]:
    """Yield each family's table of fits, and then each one's table of its sweeps' best variants."""
    for family, fits in growth.fits.groupby("class", sort=False):
        yield _fit_grid(family, fits)
    for family, points in growth.points.dropna(subset="best_variant").groupby("class", sort=False):
        yield _best_variant_grid(family, points, times)


def _fit_grid(family: str, fits: pd.DataFrame) -> ReportTable:
    rows = [
        [
            contestant(fit["solver"], fit["reduction"]),
            _base(fit, "base", "base_low", "base_high"),
            f"{fit['first']} to {fit['last']}",
            counted(fit["missed"], "size") if fit["missed"] else "",
            _base(fit, "common_base", "common_low", "common_high"),
            "" if np.isnan(fit["steps_base"]) else f"{fit['steps_base']:.3f}",
            _fit_note(fit),
        ]
        for fit in fits.to_dict("records")
    ]
    common = "b on common sizes"
    if fits["common_first"].notna().any():
        common = f"b on N = {fits['common_first'].min():g} to {fits['common_last'].min():g}"
    header = [
        "route",
        "b, with its 95% interval",
        "solved N",
        "not solved",
        common,
        "b in steps",
        "note",
    ]
    return ReportTable(f"{family}: time to solution grows as b^N", header, [rows], (0, 6))


def _fit_note(fit: dict[str, Any]) -> str:
    if fit["biased"]:
        return "biased: one run length"
    return "at the grid's edge" if fit["at_edge"] else ""


def _best_variant_grid(family: str, points: pd.DataFrame, times: Times) -> ReportTable:
    rows = [
        [
            contestant(row.best_variant, row.reduction),
            str(row.size),
            times.text(row.tts99_seconds),
            plain_text(row.tts99_steps),
            "at the grid's edge" if row.at_edge else "",
        ]
        for row in points.itertuples()
    ]
    header = ["best variant", "N", f"time to solution{times.unit}", "in steps", "note"]
    return ReportTable(f"{family}: the best of the sweep at each size", header, [rows], (0, 4))


def warnings(growth: Growth) -> Iterator[str]:
    """Say where a sweep's best variant is at its edge, and which fits need a sweep."""
    edges = growth.points[growth.points["at_edge"].astype(bool)]
    for (family, *route), points in edges.groupby(["class", "solver", "reduction"], sort=False):
        sizes = listed(list(map(str, points["size"])))
        yield f"{family}: {contestant(*route)} is at the grid's edge at N = {sizes}; widen it."
    fixed = growth.fits[
        growth.fits["biased"].astype(bool) & ~growth.fits["is_variant"].astype(bool)
    ]
    if len(fixed):
        names = dict.fromkeys(map(contestant, fixed["solver"], fixed["reduction"]))
        yield (
            f"The growth of {listed(list(names))} is fitted at one run length, and so is biased: "
            "runs that are too long for small sizes make b look small. Sweep the length."
        )


def figure(growth: Growth, family: str) -> "Figure":
    """Draw a family's times to solution by size, with their fits. A sweep shows only its best."""
    from . import figure_style as style  # It is slow to import.

    plot, (axis,) = style.column(1, 3.6)
    is_shown = (growth.points["class"] == family) & ~growth.points["is_variant"].astype(bool)
    shown = growth.points[is_shown]
    bases = growth.fits[growth.fits["class"] == family].set_index(["solver", "reduction"])["base"]
    styles = style.route_styles(shown)
    missing: list[tuple[pd.Series, dict[str, Any]]] = []
    for route, points in shown.groupby(["solver", "reduction"], sort=False):
        name = contestant(*route)
        look = styles[route]
        label = style.plain(name)
        if route in bases.index:
            label += f", b = {bases[route]:.3f}"
        seconds = points["tts99_seconds"]
        _draw_route(axis, points[np.isfinite(seconds)], label, look)
        unsolved_sizes = points["size"][np.isinf(seconds)]
        missing.append((unsolved_sizes + _MARK_SHIFT * len(missing), look))
        ends = points["tts99_seconds_low"], points["tts99_seconds_high"]
        style.keep(axis, name, points["size"], seconds, *ends)
        fitted = points.dropna(subset="fitted")
        if len(fitted):
            band = fitted["fitted"], fitted["fitted_low"], fitted["fitted_high"]
            style.keep(axis, f"{name}, fitted", fitted["size"], *band)
    axis.set(title=style.plain(family), xlabel="size, N", ylabel="time to solution, seconds")
    axis.set_yscale("log")
    style.mark_missing(axis, missing, "not solved")
    style.widen(axis)
    style.legend_below(plot)
    return plot


def _draw_route(axis: "Axes", points: pd.DataFrame, label: str, look: dict[str, Any]) -> None:
    """Draw a route's solved points with whiskers, and its fitted line with a band."""
    sizes = points["size"]
    colour = look["color"]
    dots: dict[str, Any] = look | {"linestyle": "none", "markerfacecolor": "none"}
    axis.plot(sizes, points["tts99_seconds"], label=label, **dots)
    axis.vlines(
        sizes, points["tts99_seconds_low"], points["tts99_seconds_high"], colour, linewidth=0.8
    )
    fitted, low, high = (
        points[name].astype(float) for name in ("fitted", "fitted_low", "fitted_high")
    )
    line: dict[str, Any] = look | {"marker": ""}
    axis.plot(sizes, fitted, **line)
    axis.fill_between(sizes, low, high, color=colour, alpha=0.15, linewidth=0)
