"""A result's trace as a figure."""

from typing import Any

import numpy as np
from matplotlib import pyplot

from ..core.errors import InputError


def plot_trace(
    trace: list[tuple[float, float]], seconds: float, bound: float | None, axis: Any
) -> Any:
    """Returns the axis. It goes through pyplot, so that a notebook shows it."""
    points = [(at, energy) for at, energy in trace if np.isfinite(energy)]
    if not points:
        raise InputError("there is no feasible answer, and so no trace to plot")
    axis = axis or pyplot.subplots(figsize=(6, 3.5), layout="constrained")[1]
    times, energies = zip(*points, (max(seconds, points[-1][0]), points[-1][1]), strict=True)
    axis.plot(times, energies, drawstyle="steps-post", marker=".", markevery=slice(len(points)))
    if bound is not None:
        axis.axhline(bound, color="grey", linestyle=":", label="proven bound")
        axis.legend(frameon=False)
    axis.set(xscale="log", xlabel="seconds of solving", ylabel="best objective so far")
    return axis
