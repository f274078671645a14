"""Feasibility and quality against the penalty scale, as one table and one figure."""

from typing import TYPE_CHECKING

import pandas as pd

from ..stats.measures import contestant, contestants
from .grids import ReportTable
from .phrases import gap_text, share_text
from .tables import answer_cell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TITLE = "Against the penalty scale"
CAPTION = "Low penalties let runs break them, and high ones hide the objective from the solver."


def vary(runs: pd.DataFrame) -> bool:
    return bool(len(runs) and len(_scaled(runs)))


def _scaled(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs of the routes that have penalties. `kept` is the share that no penalty failed in."""
    varies = runs.groupby(contestants(runs))["penalty_scale"].transform("nunique") > 1
    kept = runs["feasible_share"].fillna(1 - runs["broken_share"])
    return runs.assign(kept=kept.where(~runs["refused"]))[varies]


def _kept_words(runs: pd.DataFrame) -> str:
    return "feasible runs" if runs["feasible_share"].notna().any() else "runs with sound ancillas"


def grid(runs: pd.DataFrame) -> ReportTable:
    runs = _scaled(runs)
    scales, gaps, shares = sorted(set(runs["penalty_scale"])), [], []
    for name, rows in runs.groupby(contestants(runs), sort=False):
        own = [rows[rows["penalty_scale"] == scale] for scale in scales]
        cells = [answer_cell("gap_to_best", gap_text, at) if len(at) else "" for at in own]
        gaps.append([f"from the best known: {name}", *cells])
        if rows["kept"].notna().any():
            shares.append(
                [f"{_kept_words(runs)}: {name}", *(share_text(at["kept"].mean()) for at in own)]
            )
    header = ["penalty scale", *(f"{scale:g}" for scale in scales)]
    return ReportTable(TITLE, header, list(filter(None, [gaps, shares])), is_mixed=True)


def figure(runs: pd.DataFrame) -> "Figure":
    from .figure_style import (  # Slow imports.
        column,
        keep,
        legend_below,
        plain,
        route_styles,
        widen,
    )

    runs = _scaled(runs)
    drawn, (quality, feasibility) = column(2, 2.6)
    quality.set_xscale("log")
    feasibility.sharex(quality)
    styles = route_styles(runs)
    for route, rows in runs[~runs["refused"]].groupby(["solver", "reduction"], sort=False):
        by_scale, style = rows.groupby("penalty_scale"), styles[route]
        quality.plot(
            100 * by_scale["gap_to_best"].median(), label=plain(contestant(*route)), **style
        )
        gaps, shares = 100 * by_scale["gap_to_best"].median(), 100 * by_scale["kept"].mean()
        keep(quality, contestant(*route), gaps.index, gaps)
        keep(feasibility, contestant(*route), shares.index, shares)
        feasibility.plot(100 * by_scale["kept"].mean(), **style)
    quality.set(ylabel="from the best known, %")
    widen(quality, 1, zero=True)
    feasibility.set(xlabel="penalty scale", ylabel=f"{_kept_words(runs)}, %", ylim=(-4, 104))
    legend_below(drawn)
    return drawn
