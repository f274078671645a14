"""Pictures of molecules' energies, and of their polynomials' sizes.

Each function returns a figure, which `pubobench molecule` saves in its folder.
"""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..report.figure_style import grid, legend, plain, reduction_style, solver_style

_ORANGE = "#E69F00"


def curve_picture(curve: pd.DataFrame, title: str, solver: str) -> Figure:
    """Plot a solver's energies against the distance, beside Hartree-Fock's and FCI's.

    `curve` has a row for each distance, as in curve.csv.
    """
    figure, axes = grid(1, 1)
    axis = axes[0, 0]
    curve = curve.sort_values("distance")
    # A line through a single point would not show, so that point is drawn as a dash.
    lone = {"marker": "_", "markersize": 30} if len(curve) == 1 else {}
    x = curve["distance"].astype(float).fillna(0)
    axis.plot(x, curve["hartree_fock"], color=_ORANGE, linestyle="--", label="Hartree-Fock", **lone)
    axis.plot(x, curve["fci"], color="black", label="FCI", **lone)
    style = {**solver_style(solver), "linestyle": "none"}
    axis.plot(x, curve["energy"], label=f"{plain(solver)}, r = {curve['copies'].iloc[0]}", **style)
    axis.set(ylabel="energy (Hartree)", title=plain(title))
    if curve["distance"].isna().all():
        axis.set_xticks([])
    else:
        axis.set_xlabel("distance (Å)")
    legend(axes[0])
    return figure


def copies_picture(sizes: pd.DataFrame, title: str) -> Figure:
    """Plot the bits and the terms of the PUBO and of its QUBO against the number of copies.

    `sizes` has a row for each `molecules.Size`.
    """
    figure, axes = grid(1, 2)
    for axis, measure in zip(axes[0], ("bits", "terms"), strict=True):
        for name, rows in sizes.groupby("reduction"):
            axis.plot(
                rows["copies"],
                rows[f"qubo_{measure}"],
                label=f"QUBO ({name})",
                **reduction_style(name),
            )
        axis.plot(sizes["copies"], sizes[measure], label="PUBO", **reduction_style("none"))
        axis.set(xlabel="copies, r", ylabel=measure, yscale="log", title=plain(title))
        axis.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend(axes[0])
    return figure
