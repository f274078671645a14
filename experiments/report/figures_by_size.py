"""Figures against the problem's size: overhead, η and time."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..stats.measures import contestant
from ..stats.results import Results
from .figure_style import grid, legend, plain, reduction_style, save, solver_style

_MOST_LINES = 8
_MOST_PANELS = 4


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


def _draw(
    axis: Any,
    curve: bool,
    x: Any,
    bands: list[Any],
    label: str,
    style: dict[str, Any],
    shift: float,
) -> None:
    """A median with its quartiles: a line and a band, or points set apart by `shift`."""
    low, middle, high = (np.asarray(band, float) for band in bands)
    if not np.isfinite(middle).any():
        return
    if curve:
        axis.plot(x, middle, label=label, **style)
        axis.fill_between(x, low, high, color=style["color"], alpha=0.13, linewidth=0)
    else:
        axis.plot(x + shift, middle, label=label, **style)[0].set_linestyle("none")
        axis.vlines(x + shift, low, high, color=style["color"], alpha=0.5)


def by_size(
    summary: pd.DataFrame, columns: tuple[str, str, str], label: str, log: bool = False
) -> Figure:
    """`columns` are the lower edge of the band, the line, and the upper edge."""
    shown, groups = panels(summary), line_groups(summary)
    figure, axes = grid(len(groups), len(shown), sharey="row")
    for row, arms in zip(axes, groups, strict=True):
        for axis, (title, panel) in zip(row, shown, strict=True):
            for k, (solver, reduction) in enumerate(arms):
                own = panel[
                    (panel["solver"] == solver) & (panel["reduction"] == reduction)
                ].sort_values("x")
                name, style = plain(contestant(solver, reduction)), solver_style(solver, reduction)
                if not title and reduction != "none":  # With no line to dash, the marker tells.
                    style["marker"] = reduction_style(reduction)["marker"]
                shift = 0.7 * ((k + 0.5) / len(arms) - 0.5)
                _draw(
                    axis,
                    bool(title),
                    own["x"].to_numpy(),
                    [own[c] for c in columns],
                    name,
                    style,
                    shift,
                )
            _label_x(axis, title, panel)
            axis.set_yscale("log" if log else "linear")
        row[0].set_ylabel(label)
        legend(row)
    return figure


def best_eta(summary: pd.DataFrame) -> Figure:
    return by_size(summary, ("eta_q25", "eta_median", "eta_q75"), "η of the best run")


def overhead(table: pd.DataFrame) -> Figure:
    table = table.dropna(subset="bits")
    shown = panels(table)
    figure, axes = grid(2, len(shown), sharey="row")
    for row, measure in zip(axes, ("bits", "terms"), strict=True):
        for axis, (title, panel) in zip(row, shown, strict=True):
            lines = {"none": panel.assign(y=panel[f"original_{measure}"])}
            lines |= {
                name: own.assign(y=own[measure])
                for name, own in panel.groupby("reduction", sort=False)
            }
            for k, (name, own) in enumerate(lines.items()):
                values = own["y"].astype(float).groupby(own["x"])
                bands = [values.quantile(q) for q in (0.25, 0.5, 0.75)]
                label, shift = (
                    "polynomial" if name == "none" else plain(name),
                    0.5 * ((k + 0.5) / len(lines) - 0.5),
                )
                _draw(
                    axis,
                    bool(title),
                    bands[0].index.to_numpy(),
                    bands,
                    label,
                    reduction_style(name),
                    shift,
                )
            _label_x(axis, title, panel)
            axis.set_yscale("log")
        row[0].set_ylabel(measure)
        legend(row)
    return figure


def write_comparison_figures(results: Results, summary: pd.DataFrame, folder: Path) -> None:
    if (results.overhead["terms"] > 0).any():
        save(overhead(results.overhead), folder / "overhead")
    if len(summary):
        save(best_eta(summary), folder / "eta")
