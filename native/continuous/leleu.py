"""Leleu's amplitude-heterogeneity correction, in the variant made for the G-set."""

from dataclasses import dataclass
from typing import Any

from ...core.options import option
from .dynamics import Dynamics
from .rule import DynamicsOptions, Rule
from .vocabulary import (
    Runs,
    clip,
    each,
    energy_of_signs,
    force,
    get,
    noise,
    put,
    rows,
    shared,
    summed,
    tanh,
    where,
)

_CLOCK, _STALE, _LOWEST, _PHI = range(4)
_PATIENCE = 7
_WALL = 1.5  # Beyond it, the force of a term of degree 4 or more would outgrow -x**3.
_MEAN_ERROR_CAP = 100.0


@dataclass(frozen=True)
class LeleuOptions(DynamicsOptions):
    """`alpha` is the target of x**2, and `gamma` the rate at which error correction sets in."""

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
        put(errors, i, each(amplitudes, 1.0))
    put(runs.memo, _LOWEST, each(amplitudes, 1e30))


@shared
def step(runs: Runs, p: Any, t: int) -> None:
    amplitudes, errors, forces, memo = runs.state[0], runs.state[1], runs.state[2], runs.memo
    size = len(amplitudes)
    phi, beta = get(memo, _PHI), get(memo, _CLOCK) * (p.gamma / size)
    force(runs, runs.model, amplitudes, forces)
    mean = each(amplitudes, 0.0)
    for i in rows(amplitudes):
        x, e = get(amplitudes, i), get(errors, i)
        dx = (p.pump - phi) * x - x * x * x + p.xi * e * get(forces, i)
        e = clip(e - p.dt * beta * (x * x - (p.alpha + phi)) * e, 0.0, 1e30)
        put(amplitudes, i, clip(x + p.dt * dx, -_WALL, _WALL))
        put(errors, i, e)
        mean = mean + summed(e) * (1 / size)
    shrink = where(mean < _MEAN_ERROR_CAP, 1.0, 1.0 / mean)
    for i in rows(errors):
        put(errors, i, get(errors, i) * shrink)

    energy, lowest = energy_of_signs(runs), get(memo, _LOWEST)
    stale = where(energy < lowest, 0.0, get(memo, _STALE) + 1.0)
    lowest = where(energy < lowest, energy, lowest)
    patient = stale < _PATIENCE * size
    put(memo, _LOWEST, lowest)
    put(memo, _STALE, where(patient, stale, 0.0))
    put(memo, _CLOCK, where(patient, get(memo, _CLOCK) + p.dt, 0.0))
    put(memo, _PHI, p.rho * tanh(p.delta * (energy - lowest)))


class Leleu(Dynamics):
    options_class = LeleuOptions
    rule = Rule(start, step, planes=3, memos=4)
