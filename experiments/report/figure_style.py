"""What all figures share: colours, labels, axes and saving.

A figure starts from `grid` or `column`, notes the numbers that it draws with `keep`, and ends in
`save`. This module imports matplotlib, which is slow, so it is itself imported only where a figure
is drawn.
"""

import io
import itertools
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike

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
Style = dict[str, Any]
"""A look as keywords for matplotlib's `plot`."""

NO_ANSWER = 1e300
"""The number that stands for no answer in a quantile, which an infinity would spoil."""
SURELY_ANSWERED = NO_ANSWER / 8
"""A quartile is smaller than this only if `NO_ANSWER` has no part in it."""

_LONGEST_LABEL = 40
"""A user's text is cut to this many characters, so that it leaves room for the plot."""
_WIDE_LABEL = 34
"""A legend with a label of this many characters has one column, and not two."""


class Plot(Figure):
    """A figure for a paper. It keeps the numbers that it shows, before any shift for the eye."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.kept: list[tuple[Axes, pd.DataFrame]] = []


def keep(
    axis: Axes,
    series: str,
    x: ArrayLike,
    y: ArrayLike,
    low: ArrayLike = np.nan,
    high: ArrayLike = np.nan,
) -> None:
    """Note a series that an axis of a `Plot` shows, with any band, for the figure's CSV file."""
    columns = {"x": x, "y": y, "low": low, "high": high}
    # As plain arrays, columns from pandas are not aligned by their indices.
    table = pd.DataFrame(
        {
            name: np.asarray(values) if np.ndim(values) else values
            for name, values in columns.items()
        }
    )
    cast(Plot, axis.figure).kept.append((axis, table.assign(series=series)))


def _data(figure: Plot) -> pd.DataFrame:
    """Join all that was kept of a figure into one table, with its axes' titles and labels."""
    tables = [
        table.assign(panel=axis.get_title(), x_is=axis.get_xlabel(), y_is=axis.get_ylabel())
        for axis, table in figure.kept
    ]
    return pd.concat(tables)[["panel", "series", "x", "y", "low", "high", "x_is", "y_is"]]


def mark_missing(axis: Axes, missing: list[tuple[Any, Style]], words: str) -> None:
    """Mark where series have no value, in a strip above the axes that is labelled `words`.

    `missing` has each series' values of x without a y, and its style.
    """
    if not any(len(x) for x, _ in missing):
        return
    transform = axis.get_xaxis_transform()
    for x, style in missing:
        look: Style = style | {"linestyle": "none", "markerfacecolor": "none", "clip_on": False}
        axis.plot(x, np.full(len(x), 1.04), transform=transform, **look)
        axis.update_datalim(np.column_stack([x, np.ones(len(x))]), updatey=False)
    strip = Rectangle((0, 1.005), 1, 0.07, transform=axis.transAxes, color="#eeeeee", clip_on=False)
    axis.add_artist(strip)
    axis.text(-0.01, 1.04, words, transform=axis.transAxes, ha="right", va="center", fontsize=8)
    axis.set_title(axis.get_title(), y=1.08)


def widen(axis: Axes, least: float = 0, zero: bool = False) -> None:
    """Widen the y axis, so that mere jitter does not fill it.

    A logarithmic axis spans at least a decade, and any other at least `least`. With `zero`, it
    starts just below 0.
    """
    axis.autoscale_view()
    low, high = axis.get_ylim()
    if axis.get_yscale() == "log":
        stretch = np.sqrt(max(1, 10 * low / high))
        axis.set_ylim(low / stretch, high * stretch)
    elif zero:
        axis.set_ylim(-0.04 * max(high, least), max(high, least))
    else:
        axis.set_ylim(min(low, high - least), high)


def route_styles(runs: pd.DataFrame) -> dict[tuple[str, str], Style]:
    """Give each route a look of its own, under its solver and reduction.

    A route of ours has its solver's colour, and its reduction's marker and line. A variant, a
    user's solver, or a route with hardware or repair takes what is left.
    """
    routes = list(dict.fromkeys(zip(runs["solver"], runs["reduction"], strict=True)))
    wishes = {}
    for solver, reduction in routes:
        name = solver.removesuffix("[best]")
        if name in _SOLVERS and reduction in _REDUCTIONS:
            colour, solver_marker = _SOLVERS[name]
            _, reduction_marker, line = _REDUCTIONS[reduction]
            marker = solver_marker if reduction == "none" else reduction_marker
            wishes[solver, reduction] = colour, marker, line
    return _distinct_styles(routes, wishes)


def reduction_styles(names: list[str]) -> dict[str, Style]:
    return _distinct_styles(names, _REDUCTIONS)


def reduction_style(name: str) -> Style:
    """Give the look of one of our own reductions."""
    return reduction_styles([name])[name]


def solver_style(name: str) -> Style:
    return route_styles(pd.DataFrame({"solver": [name], "reduction": "none"}))[name, "none"]


def _distinct_styles(keys: list[Any], wishes: Mapping[Any, Look]) -> dict[Any, Style]:
    """Give each key the look that it wishes for, unless that colour and marker are taken.

    The other keys get spare looks, in unused colours first.
    """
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
        for position, colour in enumerate(colours):
            yield colour, markers[(position + turn) % len(markers)], lines[turn % len(lines)]


def plain(text: object) -> str:
    """Make a label of a user's text: printable, short, and not taken for mathematics."""
    label = printable(str(text))
    if len(label) > _LONGEST_LABEL:
        label = label[: _LONGEST_LABEL - 1] + "…"
    return label.replace("$", r"\$")


def grid(rows: int, columns: int, **sharing: Any) -> tuple[Figure, Any]:
    """Make a figure with room for a legend at its right, and its axes by row and column."""
    panel_width = 5.2 if columns == 1 else 3.7  # In inches.
    figure = Plot(figsize=(2.2 + panel_width * columns, 0.3 + 3.4 * rows), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **sharing)
    for axis in axes.flat:
        axis.grid(alpha=0.25)
        axis.spines[["top", "right"]].set_visible(False)
    return figure, axes


def column(count: int, height: float = 3.6) -> tuple[Figure, list[Axes]]:
    """Make a figure of axes one above the other, narrow enough to be read on a phone.

    `height` is that of each, in inches.
    """
    figure = Plot(figsize=(5.2, 0.6 + height * count), layout="constrained")
    axes = list(figure.subplots(count, 1, squeeze=False)[:, 0])
    for axis in axes:
        axis.grid(alpha=0.25)
        axis.set_axisbelow(True)
        axis.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _legend_entries(axes: Iterable[Axes]) -> dict[str, Any]:
    """Gather the legend's handles of these axes under their labels, so that each stands once."""
    entries: dict[str, Any] = {}
    for axis in axes:
        handles, labels = axis.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    return entries


def legend_below(figure: Figure) -> None:
    """Put one legend for all axes under the figure, which grows to hold it."""
    if entries := _legend_entries(figure.axes):
        layout: Any = {
            "loc": "outside lower center",
            "ncols": 2 if max(map(len, entries)) < _WIDE_LABEL else 1,
            "handlelength": 3,
        }
        figure.set_figheight(figure.get_figheight() + 0.22 * len(entries) / layout["ncols"])
        figure.legend(entries.values(), entries, frameon=False, fontsize=9, **layout)


def legend(row: Sequence[Axes]) -> None:
    """Put one legend for a row of axes at its right."""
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
    """Write a figure as PNG and SVG, and a `Plot` as PDF and CSV too. Return the SVG.

    The files hold no date and no random names, so the same figure gives the same bytes.
    """
    endings = ["png", "svg"]
    if isinstance(figure, Plot):
        endings = ["png", "pdf", "svg"]
        if figure.kept:
            write_csv(_data(figure), stem.with_name(f"{stem.name}_data.csv"))
    for ending in endings:
        undated = {"CreationDate" if ending == "pdf" else "Date": None}
        stream = io.BytesIO()
        with (
            warnings.catch_warnings(action="ignore"),
            rc_context({"svg.hashsalt": "pubobench", "pdf.fonttype": 42}),
        ):
            figure.savefig(stream, format=ending, dpi=120, metadata=undated)
        figure.set_layout_engine("none")  # Laying out is most of the work, and once is enough.
        with atomic(stem.with_name(f"{stem.name}.{ending}")) as scratch:
            scratch.write_bytes(stream.getvalue())
    return stream.getvalue()  # The SVG came last.
