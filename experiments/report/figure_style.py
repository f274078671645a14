"""What all figures share: colours, labels, axes and saving."""

import hashlib
import io
import warnings
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from ...core.output import atomic, printable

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
_REDUCTIONS = {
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


def _entry(table: dict[str, Any], name: str) -> Any:
    """A name from a plug-in borrows an entry, and always the same one."""
    entries = list(table.values())[1:]
    return table.get(name) or entries[hashlib.sha256(name.encode()).digest()[0] % len(entries)]


def solver_style(solver: str, reduction: str = "none") -> dict[str, Any]:
    colour, marker = _entry(_SOLVERS, solver)
    return {
        "color": colour,
        "marker": marker,
        "linestyle": _entry(_REDUCTIONS, reduction)[2],
        "markersize": 5,
    }


def reduction_style(reduction: str) -> dict[str, Any]:
    colour, marker, line = _entry(_REDUCTIONS, reduction)
    return {"color": colour, "marker": marker, "linestyle": line, "markersize": 5}


def route_style(solver: str, reduction: str) -> dict[str, Any]:
    """The marker tells apart one solver's routes."""
    marker = {} if reduction == "none" else {"marker": reduction_style(reduction)["marker"]}
    return solver_style(solver, reduction) | marker


def plain(text: object) -> str:
    """Users' text, which matplotlib must not take for mathematics."""
    text = printable(str(text))
    return (text if len(text) <= 32 else text[:31] + "…").replace("$", r"\$")


def grid(rows: int, columns: int, **sharing: Any) -> tuple[Figure, Any]:
    """A figure with room for a legend at its right, and its axes by row and column."""
    figure = Figure(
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
    figure = Figure(figsize=(5.2, 0.6 + height * count), layout="constrained")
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
        figure.set_figheight(figure.get_figheight() + 0.12 * len(entries))
        where: Any = {"loc": "outside lower center", "ncols": 2, "handlelength": 3}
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
    """Write PNG and SVG, and return the SVG."""
    for kind in ("png", "svg"):
        with warnings.catch_warnings(action="ignore"), rc_context({"svg.hashsalt": "pubobench"}):
            figure.savefig(stream := io.BytesIO(), format=kind, dpi=120, metadata={"Date": None})
        figure.set_layout_engine("none")  # Laying out is most of the work, and once is enough.
        with atomic(stem.with_name(f"{stem.name}.{kind}")) as scratch:
            scratch.write_bytes(stream.getvalue())
    return stream.getvalue()
