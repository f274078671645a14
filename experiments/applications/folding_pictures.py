"""Pictures of a fold, of the run that found it, and of the encoding's size.

Each function returns a figure, which `pubobench fold` saves in its folder.
"""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...core.modelling.polynomial import Polynomial
from ...core.terms import Array
from ...problems.folding import TurnAncilla
from ...problems.lattice import Fold, Protein
from ..report.figure_style import grid, legend, plain, reduction_style

_BLUE = "#0072B2"
_ORANGE = "#E69F00"
_GREEN = "#009E73"


def fold_picture(protein: Protein, fold: Fold) -> Figure:
    """Draw a fold on its lattice, with each contact and its energy."""
    figure = Figure(figsize=(5.5, 5), layout="constrained")
    axis = figure.subplots()
    points = np.array(fold.positions)
    axis.plot(*points.T, color="#444444", linewidth=3, zorder=1)
    for i, j in fold.contacts:
        ends = points[[i - 1, j - 1]]
        axis.plot(*ends.T, color=_GREEN, linestyle=":", linewidth=3, zorder=1)
        label = f"{protein.interaction(i - 1, j - 1):g}"
        axis.annotate(
            label, ends.mean(axis=0), xytext=(6, 6), textcoords="offset points", color=_GREEN
        )
    touching = {residue for pair in fold.contacts for residue in pair}
    for number, (residue, (x, y)) in enumerate(zip(protein.sequence, points, strict=True), 1):
        axis.scatter(
            x,
            y,
            s=750,
            color=_ORANGE if number in touching else "#DDDDDD",
            edgecolor="#444444",
            zorder=2,
        )
        axis.text(x, y, plain(f"{residue}{number}"), ha="center", va="center", fontsize=9, zorder=3)
    low, high = points.min(axis=0) - 0.5, points.max(axis=0) + 0.5
    outcome = f"energy {fold.energy:g}" if fold.self_avoiding else "not self-avoiding"
    axis.set(
        xlim=(low[0], high[0]),
        ylim=(low[1], high[1]),
        aspect="equal",
        title=f"{plain(protein.sequence)}: {outcome}",
    )
    axis.axis("off")
    return figure


def run_picture(
    encoding: TurnAncilla, problem: Polynomial, path: Array, energies: Array, best: float
) -> Figure:
    """Draw one run: its amplitudes above, and the energy of their signs below.

    `path` is steps by variables, and `energies` has one for each step. `best` is the energy of the
    best fold, which is drawn as a line.
    """
    figure, axes = grid(2, 1, sharex=True)
    top, bottom = axes[:, 0]
    turns = np.array([label in encoding.turn_bits for label in problem.variables])
    for which, colour, name in (
        (~turns, _ORANGE, "slack and contact bits"),
        (turns, _BLUE, "turn bits"),
    ):
        lines = top.plot(path[:, which], color=colour, linewidth=0.6, alpha=0.7)
        for number, line in enumerate(lines):
            line.set_label(name if number == 0 else "_")  # The legend leaves out "_".
    top.set(ylabel="amplitude", title="PolySimCIM's best run")
    bottom.plot(energies, color=_BLUE, linewidth=0.8, label=f"signs (ends at {energies[-1]:g})")
    bottom.axhline(best, color=_GREEN, linestyle="--", label=f"best fold ({best:g})")
    bottom.set_yscale("symlog", linthresh=max(10, abs(best)))
    bottom.set_ylim(bottom=min(best, energies.min()) - 3)
    bottom.set(xlabel="step", ylabel="energy")
    for row in axes:
        legend(row)
    return figure


def length_picture(encodings: Sequence[TurnAncilla], marked: TurnAncilla) -> Figure:
    """Plot the bits of the PUBO and of the QUBO against the length, with stars for `marked`."""
    figure, axes = grid(1, 1)
    axis = axes[0, 0]
    lengths = [encoding.length for encoding in encodings]
    qubo_bits = [encoding.qubo_bits for encoding in encodings]
    pubo_bits = [encoding.bits for encoding in encodings]
    axis.plot(lengths, qubo_bits, label="QUBO (Babbush)", **reduction_style("qubovert"))
    axis.plot(lengths, pubo_bits, label="PUBO", **reduction_style("none"))
    axis.plot(
        [marked.length] * 2,
        [marked.bits, marked.qubo_bits],
        "*",
        color=_BLUE,
        markersize=12,
        label=plain(marked.protein.sequence),
    )
    axis.set(xlabel="residues", ylabel="bits", title="When all residues interact")
    axis.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend(axes[0])
    return figure
