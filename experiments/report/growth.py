"""The growth of the time to solution, as tables and a figure."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..stats.growth import Growth
from ..stats.measures import contestant
from .grids import ReportTable
from .phrases import HANDY, Times, counted, listed, plain_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAPTION = (
    "The median time to solution, without the time to reduce, and its fit as b^N. Whiskers and "
    "bands are 95% intervals. A size is not solved if half its instances or more were not."
)


def _base(fit: dict[str, Any], middle: str, low: str, high: str) -> str:
    return "" if np.isnan(fit[middle]) else f"{fit[middle]:.3f} [{fit[low]:.3f}, {fit[high]:.3f}]"


def grids(found: Growth, times: Times = HANDY) -> Iterator[ReportTable]:
    for family, fits in found.fits.groupby("class", sort=False):
        rows = [
            [
                contestant(fit["solver"], fit["reduction"]),
                _base(fit, "base", "base_low", "base_high"),
                f"{fit['first']} to {fit['last']}",
                counted(fit["missed"], "size") if fit["missed"] else "",
                _base(fit, "common_base", "common_low", "common_high"),
                "" if np.isnan(fit["steps_base"]) else f"{fit['steps_base']:.3f}",
                "biased: one run length"
                if fit["biased"]
                else "at the grid's edge"
                if fit["at_edge"]
                else "",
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
        yield ReportTable(f"{family}: time to solution grows as b^N", header, [rows], (0, 6))
    for family, points in found.points.dropna(subset="best_variant").groupby("class", sort=False):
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
        yield ReportTable(f"{family}: the best of the sweep at each size", header, [rows], (0, 4))


def warnings(found: Growth) -> Iterator[str]:
    edges = found.points[found.points["at_edge"].astype(bool)]
    for (family, *route), own in edges.groupby(["class", "solver", "reduction"], sort=False):
        sizes = listed(list(map(str, own["size"])))
        yield f"{family}: {contestant(*route)} is at the grid's edge at N = {sizes}; widen it."
    fixed = found.fits[found.fits["biased"].astype(bool) & ~found.fits["is_variant"].astype(bool)]
    if len(fixed):
        names = dict.fromkeys(map(contestant, fixed["solver"], fixed["reduction"]))
        yield (
            f"The growth of {listed(list(names))} is fitted at one run length, and so is biased: "
            "runs that are too long for small sizes make b look small. Sweep the length."
        )


def figure(found: Growth, family: str) -> "Figure":
    """A sweep stands there by its best variant."""
    from . import figure_style as style  # It is slow to import.

    drawn, (axis,) = style.column(1, 3.6)
    points = found.points[
        (found.points["class"] == family) & ~found.points["is_variant"].astype(bool)
    ]
    bases = found.fits[found.fits["class"] == family].set_index(["solver", "reduction"])["base"]
    styles, missing = style.route_styles(points), list[tuple[Any, dict[str, Any]]]()
    for route, own in points.groupby(["solver", "reduction"], sort=False):
        name, look = contestant(*route), styles[route]
        label = style.plain(name) + (f", b = {bases[route]:.3f}" if route in bases.index else "")
        _draw_route(axis, own[np.isfinite(own["tts99_seconds"])], label, look)
        missing.append((own["size"][np.isinf(own["tts99_seconds"])] + 0.15 * len(missing), look))
        ends = own["tts99_seconds_low"], own["tts99_seconds_high"]
        style.keep(axis, name, own["size"], own["tts99_seconds"], *ends)
        if len(fitted := own.dropna(subset="fitted")):
            band = fitted["fitted"], fitted["fitted_low"], fitted["fitted_high"]
            style.keep(axis, f"{name}, fitted", fitted["size"], *band)
    axis.set(title=style.plain(family), xlabel="size, N", ylabel="time to solution, seconds")
    axis.set_yscale("log")
    style.mark_missing(axis, missing, "not solved")
    style.widen(axis)
    style.legend_below(drawn)
    return drawn


def _draw_route(axis: Any, own: pd.DataFrame, label: str, look: dict[str, Any]) -> None:
    sizes, colour = own["size"], look["color"]
    dots = look | {"linestyle": "none", "markerfacecolor": "none"}
    axis.plot(sizes, own["tts99_seconds"], label=label, **dots)
    axis.vlines(sizes, own["tts99_seconds_low"], own["tts99_seconds_high"], colour, linewidth=0.8)
    fitted, low, high = (
        own[name].astype(float) for name in ("fitted", "fitted_low", "fitted_high")
    )
    axis.plot(sizes, fitted, **look | {"marker": ""})
    axis.fill_between(sizes, low, high, color=colour, alpha=0.15, linewidth=0)
