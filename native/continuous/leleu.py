"""Leleu's amplitude-heterogeneity correction, in the variant made for the G-set.

Each amplitude x has an error variable e, which multiplies its force f. The error grows while x**2
is below a target and shrinks while it is above, which drives a run out of local minima. A step is

    x += dt * ((pump - phi) * x - x**3 + xi * e * f)
    e -= dt * beta * (x**2 - (alpha + phi)) * e
    phi = rho * tanh(delta * (energy - lowest))

The energy is that of the signs of x, and `lowest` is the run's best so far. The rate beta is
gamma / N times a clock, which goes back to 0 when the run has long found nothing better.
"""

from dataclasses import dataclass
from typing import Any

from ...core.options import option
from .dynamics import Dynamics
from .rule import DynamicsOptions, Rule
from .vocabulary import (
    Runs,
    clip,
    energy_of_signs,
    force,
    get,
    noise,
    per_run,
    put,
    rows,
    shared,
    summed,
    tanh,
    where,
)

_CLOCK, _STALE, _LOWEST, _PHI = range(4)
"""The places in each run's memo. `_STALE` counts the steps since it last improved or was reset."""
_PATIENCE = 7
"""The stale steps, for each variable, after which the clock is reset."""
_WALL = 1.5
"""The bound on the amplitudes. Beyond it, the force of a term of degree 4 or more would outgrow
-x**3."""
_MEAN_ERROR_CAP = 100.0
"""Once a run's errors have this mean, they are scaled back to a mean of 1."""


@dataclass(frozen=True)
class LeleuOptions(DynamicsOptions):
    """The options of `leleu`.

    Attributes:
        dt: The time step.
        xi: The strength of the force.
        pump: The linear gain of the amplitudes.
        alpha: The target of x**2.
        rho: The most by which a high energy lowers the gain and raises the target.
        delta: How steeply that sets in, as the energy rises above the run's best.
        gamma: The rate at which error correction sets in.
        spread: The standard deviation of the amplitudes at the start.
    """

    dt: float = option(0.21, 0, tune=(0.01, 1))
    xi: float = option(0.8, 0, tune=(0.1, 30))
    pump: float = option(0.023, tune=(0.001, 3))
    alpha: float = option(1.2, 0, tune=(0.03, 2))
    rho: float = option(0.035, 0, tune=(0.01, 5))
    delta: float = option(0.52, 0, tune=(0.01, 10))
    gamma: float = option(0.8, 0, tune=(0.003, 30))
    spread: float = option(0.5, 0, tune=(0.01, 1))


@shared
def start(runs: Runs, p: Any, t: int) -> None:
    amplitudes, errors = runs.state[0], runs.state[1]
    for i in rows(amplitudes):
        put(amplitudes, i, p.spread * noise(runs, 0, i))
        put(errors, i, per_run(amplitudes, 1.0))
    put(runs.memo, _LOWEST, per_run(amplitudes, 1e30))


@shared
def step(runs: Runs, p: Any, t: int) -> None:
    amplitudes = runs.state[0]
    errors = runs.state[1]
    forces = runs.state[2]
    memo = runs.memo
    size = len(amplitudes)
    phi = get(memo, _PHI)
    beta = get(memo, _CLOCK) * (p.gamma / size)
    force(runs, runs.model, amplitudes, forces)
    mean_error = per_run(amplitudes, 0.0)
    for i in rows(amplitudes):
        x, e = get(amplitudes, i), get(errors, i)
        dx = (p.pump - phi) * x - x * x * x + p.xi * e * get(forces, i)
        e = clip(e - p.dt * beta * (x * x - (p.alpha + phi)) * e, 0.0, 1e30)
        put(amplitudes, i, clip(x + p.dt * dx, -_WALL, _WALL))
        put(errors, i, e)
        mean_error = mean_error + summed(e) * (1 / size)
    shrink = where(mean_error < _MEAN_ERROR_CAP, 1.0, 1.0 / mean_error)
    for i in rows(errors):
        put(errors, i, get(errors, i) * shrink)

    energy = energy_of_signs(runs)
    lowest = get(memo, _LOWEST)
    stale = where(energy < lowest, 0.0, get(memo, _STALE) + 1.0)
    lowest = where(energy < lowest, energy, lowest)
    is_patient = stale < _PATIENCE * size
    put(memo, _LOWEST, lowest)
    put(memo, _STALE, where(is_patient, stale, 0.0))
    put(memo, _CLOCK, where(is_patient, get(memo, _CLOCK) + p.dt, 0.0))
    put(memo, _PHI, p.rho * tanh(p.delta * (energy - lowest)))


class Leleu(Dynamics):
    """The solver `leleu`: amplitudes whose forces are weighted by error variables."""

    options_class = LeleuOptions
    rule = Rule(start, step, planes=3, memos=4)
