"""The growth of the time to solution, as a table and a figure."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..stats.measures import contestant
from .phrases import counted
from .tables import Grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAPTION = (
    "The median time to solution, without the time to reduce, and its fit as b^N, with a 95% "
    "interval for b. A size that a route did not solve is left out of its fit, which flatters it."
)


def grid(fits: pd.DataFrame) -> Grid:
    rows = [
        [
            f"{fit['class']}: {contestant(fit['solver'], fit['reduction'])}",
            f"{fit['base']:.3f} [{fit['base_low']:.3f}, {fit['base_high']:.3f}]",
            f"{fit['first']} to {fit['last']}",
            counted(fit["missed"], "size") if fit["missed"] else "",
        ]
        for fit in fits.to_dict("records")
    ]
    header = ["route", "b, with its 95% interval", "fitted on N", "not solved, and left out"]
    return Grid("Time to solution grows as b^N", header, [rows])


def figure(summary: pd.DataFrame, fits: pd.DataFrame) -> "Figure":
    from .figure_style import column, plain, route_style  # They are slow to import.

    families = list(dict.fromkeys(fits["class"]))
    drawn, axes = column(len(families), 4.4)
    for axis, family in zip(axes, families, strict=True):
        rows = summary[(summary["class"] == family) & np.isfinite(summary["tts99_seconds"])]
        own = fits[fits["class"] == family].set_index(["solver", "reduction"])
        for route, points in rows.groupby(["solver", "reduction"], sort=False):
            label, style = plain(contestant(*route)), route_style(*route)
            if route in own.index:
                fit = own.loc[route]
                ends = np.array([fit["first"], fit["last"]], float)
                axis.plot(ends, fit["factor"] * fit["base"] ** ends, **style | {"marker": ""})
                label += f", b = {fit['base']:.3f}"
            dots = style | {"linestyle": "none", "markerfacecolor": "none"}
            axis.plot(points["size"], points["tts99_seconds"], label=label, **dots)
        axis.set(title=plain(family), xlabel="variables, N", ylabel="time to solution, seconds")
        axis.set_yscale("log")
        axis.legend(
            loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2, frameon=False, fontsize=8
        )
    return drawn
