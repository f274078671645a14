"""Pictures of molecules' energies, and of their polynomials' sizes."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..report.figure_style import grid, legend, plain, reduction_style, solver_style

_ORANGE = "#E69F00"


def curve_picture(curve: pd.DataFrame, title: str, solver: str) -> Figure:
    figure, axes = grid(1, 1)
    axis, curve = axes[0, 0], curve.sort_values("distance")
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
    figure, axes = grid(1, 2)
    for axis, measure in zip(axes[0], ("bits", "terms"), strict=True):
        for name, own in sizes.groupby("reduction"):
            axis.plot(
                own["copies"],
                own[f"qubo_{measure}"],
                label=f"QUBO ({name})",
                **reduction_style(name),
            )
        axis.plot(sizes["copies"], sizes[measure], label="PUBO", **reduction_style("none"))
        axis.set(xlabel="copies, r", ylabel=measure, yscale="log", title=plain(title))
        axis.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend(axes[0])
    return figure
