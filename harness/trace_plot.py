"""Drawing a result's trace, for `Result.plot`.

This is a module of its own, so that matplotlib is imported only for a plot.
"""

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes

from ..core.errors import InputError


def plot_trace(
    trace: list[tuple[float, float]], seconds: float, bound: float | None, axis: Axes | None
) -> Axes:
    """Draw the best energy so far as a staircase that ends at `seconds`, and return the axis.

    A new figure is made through pyplot, so that a notebook shows it.
    """
    points = [(at, energy) for at, energy in trace if np.isfinite(energy)]
    if not points:
        raise InputError("there is no feasible answer, and so no trace to plot")
    if not axis:
        _, axis = pyplot.subplots(figsize=(6, 3.5), layout="constrained")
    last_time, best_energy = points[-1]
    end = (max(seconds, last_time), best_energy)  # It is no improvement, and gets no marker.
    times, energies = zip(*points, end, strict=True)
    axis.plot(times, energies, drawstyle="steps-post", marker=".", markevery=slice(len(points)))
    if bound is not None:
        axis.axhline(bound, color="grey", linestyle=":", label="proven bound")
        axis.legend(frameon=False)
    axis.set(xscale="log", xlabel="seconds of solving", ylabel="best objective so far")
    return axis
