"""Feasibility and quality against the penalty scale, as one table and one figure.

Both are shown where `--penalty-scale` has several values. They take the runs of all those
campaigns, as `all_runs` joins them.
"""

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
    """Say whether any route has run at more than one penalty scale."""
    return bool(len(runs) and len(_scaled(runs)))


def _scaled(runs: pd.DataFrame) -> pd.DataFrame:
    """Keep the tries of the routes that ran at several scales, and add the column `kept`.

    That is the share of a try's runs in which no penalty failed.
    """
    varies = runs.groupby(contestants(runs))["penalty_scale"].transform("nunique") > 1
    kept = runs["feasible_share"].fillna(1 - runs["broken_share"])
    return runs.assign(kept=kept.where(~runs["refused"]))[varies]


def _kept_words(runs: pd.DataFrame) -> str:
    """Say what the column `kept` is a share of, for a label."""
    return "feasible runs" if runs["feasible_share"].notna().any() else "runs with sound ancillas"


def grid(runs: pd.DataFrame) -> ReportTable:
    """Make the table of each route's distance from the best known, and share kept, by scale."""
    runs = _scaled(runs)
    scales = sorted(set(runs["penalty_scale"]))
    gap_rows = []
    share_rows = []
    for name, rows in runs.groupby(contestants(runs), sort=False):
        by_scale = [rows[rows["penalty_scale"] == scale] for scale in scales]
        gaps = [
            answer_cell("gap_to_best", gap_text, tries) if len(tries) else "" for tries in by_scale
        ]
        gap_rows.append([f"from the best known: {name}", *gaps])
        if rows["kept"].notna().any():
            shares = [share_text(tries["kept"].mean()) for tries in by_scale]
            share_rows.append([f"{_kept_words(runs)}: {name}", *shares])
    header = ["penalty scale", *(f"{scale:g}" for scale in scales)]
    return ReportTable(TITLE, header, list(filter(None, [gap_rows, share_rows])), is_mixed=True)


def figure(runs: pd.DataFrame) -> "Figure":
    """Draw each route's distance from the best known, and its share kept, against the scale."""
    from .figure_style import (  # Slow imports.
        column,
        keep,
        legend_below,
        plain,
        route_styles,
        widen,
    )

    runs = _scaled(runs)
    plot, (quality, feasibility) = column(2, 2.6)
    quality.set_xscale("log")
    feasibility.sharex(quality)
    styles = route_styles(runs)
    for route, rows in runs[~runs["refused"]].groupby(["solver", "reduction"], sort=False):
        name = contestant(*route)
        by_scale = rows.groupby("penalty_scale")
        gaps = 100 * by_scale["gap_to_best"].median()
        shares = 100 * by_scale["kept"].mean()
        quality.plot(gaps, label=plain(name), **styles[route])
        feasibility.plot(shares, **styles[route])
        keep(quality, name, gaps.index, gaps)
        keep(feasibility, name, shares.index, shares)
    quality.set(ylabel="from the best known, %")
    widen(quality, 1, zero=True)
    feasibility.set(xlabel="penalty scale", ylabel=f"{_kept_words(runs)}, %", ylim=(-4, 104))
    legend_below(plot)
    return plot
