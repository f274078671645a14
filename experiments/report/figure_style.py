"""What all figures share: colours, labels, axes and saving."""

import io
import itertools
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ...core.output import atomic, printable
from .csv_files import write_csv

# Colours from Okabe and Ito's palette and Paul Tol's, both made for colour-blind readers.
# So many cannot all be told apart by hue, so each solver also has a marker of its own.
_SOLVERS = {
    "polysimcim": ("#0072B2", "o"),
    "hopfield": ("#E69F00", "s"),
    "leleu": ("#009E73", "^"),
    "tgd": ("#CC79A7", "v"),
    "greedy": ("#888888", "P"),
    "bifurcation": ("#56B4E9", "<"),
    "anneal": ("#882255", ">"),
    "tabu": ("#000000", "*"),
    "auto": ("#332288", "h"),
    "exact": ("#661100", "H"),
    "neal": ("#D55E00", "D"),
    "gurobi": ("#AA4499", "X"),
    "cplex": ("#117733", "d"),
    "scip": ("#999933", "p"),
    "cpsat": ("#44AA99", "8"),
    "openjij": ("#CC6677", "x"),
    "toulbar2": ("#6699CC", "1"),
    "highs": ("#997700", "2"),
    "random": ("#555555", "+"),
    "guessing": ("#555555", "+"),
}
_REDUCTIONS: dict[str, "Look"] = {
    "none": ("#000000", "o", "-"),
    "qubovert": ("#E69F00", "s", "--"),
    "xbk": ("#56B4E9", "^", ":"),
    "compact": ("#009E73", "D", "-."),
    "dimod": ("#CC79A7", "v", (0, (6, 1.5, 1, 1.5, 1, 1.5))),
    "termwise": ("#888888", "P", (0, (8, 3))),
    "dimod_spin": ("#882255", "<", (0, (3, 3))),
    "fitted": ("#D55E00", "X", (0, (5, 1))),
    "subproblems": ("#0072B2", "*", (0, (9, 1.5, 1.5, 1.5))),
}

Look = tuple[str, str, Any]
"""A colour, a marker and a line."""


class Plot(Figure):
    """A figure for a paper. It keeps the numbers that it shows, before any shift for the eye."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.kept: list[tuple[Any, pd.DataFrame]] = []


def keep(axis: Any, series: str, x: Any, y: Any, low: Any = np.nan, high: Any = np.nan) -> None:
    columns = {"x": x, "y": y, "low": low, "high": high}
    table = pd.DataFrame(
        {name: np.asarray(own) if np.ndim(own) else own for name, own in columns.items()}
    )
    axis.figure.kept.append((axis, table.assign(series=series)))


def _data(figure: Plot) -> pd.DataFrame:
    tables = [
        table.assign(panel=axis.get_title(), x_is=axis.get_xlabel(), y_is=axis.get_ylabel())
        for axis, table in figure.kept
    ]
    return pd.concat(tables)[["panel", "series", "x", "y", "low", "high", "x_is", "y_is"]]


def mark_missing(axis: Any, missing: list[tuple[Any, dict[str, Any]]], words: str) -> None:
    """In a strip above the axes, the x at which each style has no value."""
    if not any(len(x) for x, _ in missing):
        return
    place = axis.get_xaxis_transform()
    for x, style in missing:
        look = style | {"linestyle": "none", "markerfacecolor": "none", "clip_on": False}
        axis.plot(x, np.full(len(x), 1.04), transform=place, **look)
        axis.update_datalim(np.column_stack([x, np.ones(len(x))]), updatey=False)
    strip = Rectangle((0, 1.005), 1, 0.07, transform=axis.transAxes, color="#eeeeee", clip_on=False)
    axis.add_artist(strip)
    axis.text(-0.01, 1.04, words, transform=axis.transAxes, ha="right", va="center", fontsize=8)
    axis.set_title(axis.get_title(), y=1.08)


def widen(axis: Any, least: float = 0, zero: bool = False) -> None:
    """So that jitter does not fill it: to a decade if it is logarithmic, or else to this span."""
    axis.autoscale_view()
    low, high = axis.get_ylim()
    if axis.get_yscale() == "log":
        lack = np.sqrt(max(1, 10 * low / high))
        axis.set_ylim(low / lack, high * lack)
    elif zero:
        axis.set_ylim(-0.04 * max(high, least), max(high, least))
    else:
        axis.set_ylim(min(low, high - least), high)


def route_styles(runs: pd.DataFrame) -> dict[tuple[str, str], dict[str, Any]]:
    """Give each route a look of its own.

    One of ours has its solver's colour, and its reduction's marker and line. A variant, a user's
    solver, or a route with hardware or repair takes what is left.
    """
    routes = list(dict.fromkeys(zip(runs["solver"], runs["reduction"], strict=True)))
    wishes = {}
    for solver, reduction in routes:
        own = _SOLVERS.get(solver.removesuffix("[best]"))
        if own and reduction in _REDUCTIONS:
            _, marker, line = _REDUCTIONS[reduction]
            wishes[solver, reduction] = own[0], own[1] if reduction == "none" else marker, line
    return _distinct_styles(routes, wishes)


def reduction_styles(names: list[str]) -> dict[str, dict[str, Any]]:
    return _distinct_styles(names, _REDUCTIONS)


def reduction_style(name: str) -> dict[str, Any]:
    """Give the look of one of our own reductions."""
    return reduction_styles([name])[name]


def solver_style(name: str) -> dict[str, Any]:
    return route_styles(pd.DataFrame({"solver": [name], "reduction": "none"}))[name, "none"]


def _distinct_styles(keys: list[Any], wishes: Mapping[Any, Look]) -> dict[Any, dict[str, Any]]:
    """Grant each wish that is not taken. The others get spare looks, in unused colours first."""
    looks: dict[Any, Look] = {}
    for key in keys:
        if key in wishes and wishes[key][:2] not in [look[:2] for look in looks.values()]:
            looks[key] = wishes[key]
    taken = {look[:2] for look in looks.values()}
    used_colours = {colour for colour, _ in taken}
    spare = (look for look in _spare_looks(used_colours) if look[:2] not in taken)
    for key in keys:
        if key not in looks:
            looks[key] = next(spare)
    return {
        key: {"color": colour, "marker": marker, "linestyle": line, "markersize": 5}
        for key, (colour, marker, line) in looks.items()
    }


def _spare_looks(used_colours: set[str]) -> Iterator[Look]:
    """Go through the colours again and again, each time with other markers and another line."""
    pairs = list(dict.fromkeys(_SOLVERS.values()))
    colours = sorted((colour for colour, _ in pairs), key=used_colours.__contains__)
    markers = [marker for _, marker in pairs]
    lines = [line for _, _, line in _REDUCTIONS.values()]
    for turn in itertools.count():
        for at, colour in enumerate(colours):
            yield colour, markers[(at + turn) % len(markers)], lines[turn % len(lines)]


def plain(text: object) -> str:
    """Users' text, which matplotlib must not take for mathematics."""
    text = printable(str(text))
    return (text if len(text) <= 40 else text[:39] + "…").replace("$", r"\$")


def grid(rows: int, columns: int, **sharing: Any) -> tuple[Figure, Any]:
    """A figure with room for a legend at its right, and its axes by row and column."""
    figure = Plot(
        figsize=(2.2 + (5.2 if columns == 1 else 3.7) * columns, 0.3 + 3.4 * rows),
        layout="constrained",
    )
    axes = figure.subplots(rows, columns, squeeze=False, **sharing)
    for axis in axes.flat:
        axis.grid(alpha=0.25)
        axis.spines[["top", "right"]].set_visible(False)
    return figure, axes


def column(count: int, height: float = 3.6) -> tuple[Figure, list[Any]]:
    """Axes one above the other, narrow enough to be read on a phone."""
    figure = Plot(figsize=(5.2, 0.6 + height * count), layout="constrained")
    axes = list(figure.subplots(count, 1, squeeze=False)[:, 0])
    for axis in axes:
        axis.grid(alpha=0.25)
        axis.set_axisbelow(True)
        axis.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _legend_entries(axes: Any) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for axis in axes:
        handles, labels = axis.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    return entries


def legend_below(figure: Figure) -> None:
    if entries := _legend_entries(figure.axes):
        where: Any = {
            "loc": "outside lower center",
            "ncols": 2 if max(map(len, entries)) < 34 else 1,
            "handlelength": 3,
        }
        figure.set_figheight(figure.get_figheight() + 0.22 * len(entries) / where["ncols"])
        figure.legend(entries.values(), entries, frameon=False, fontsize=9, **where)


def legend(row: Any) -> None:
    """One legend for a row of axes."""
    if entries := _legend_entries(row):
        row[-1].legend(
            entries.values(),
            entries,
            loc="upper left",
            bbox_to_anchor=(1.02, 1),
            frameon=False,
            fontsize=8,
            handlelength=3.5,
        )


def save(figure: Figure, stem: Path) -> bytes:
    """Write PNG and SVG, and of a `Plot` also PDF and CSV. Return the SVG."""
    is_plot = isinstance(figure, Plot)
    if isinstance(figure, Plot) and figure.kept:
        write_csv(_data(figure), stem.with_name(f"{stem.name}_data.csv"))
    for kind in ("png", "pdf", "svg") if is_plot else ("png", "svg"):
        undated = {"CreationDate" if kind == "pdf" else "Date": None}
        with (
            warnings.catch_warnings(action="ignore"),
            rc_context({"svg.hashsalt": "pubobench", "pdf.fonttype": 42}),
        ):
            figure.savefig(stream := io.BytesIO(), format=kind, dpi=120, metadata=undated)
        figure.set_layout_engine("none")  # Laying out is most of the work, and once is enough.
        with atomic(stem.with_name(f"{stem.name}.{kind}")) as scratch:
            scratch.write_bytes(stream.getvalue())
    return stream.getvalue()
