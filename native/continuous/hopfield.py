"""The higher-order Hopfield-Tank network."""

from dataclasses import dataclass
from typing import Any

from ...core.options import option
from .dynamics import Dynamics
from .rule import DynamicsOptions, Rule
from .vocabulary import (
    Runs,
    clip,
    each,
    force,
    get,
    magnitude,
    noise,
    put,
    rows,
    shared,
    summed,
    tanh,
    where,
)

_SETTLED = 1e-3
_WALL = 1e6


@dataclass(frozen=True)
class HopfieldOptions(DynamicsOptions):
    """`spread` is the deviation of the start. A run that settles has beta multiplied by `alpha`."""

    dt: float = option(0.0233, 0, tune=(0.003, 1.5))
    xi: float = option(6.1, 0, tune=(1, 300))
    beta: float = option(0.658, 1e-9, tune=(0.01, 10))
    alpha: float = option(0.936, 0, 1, tune=(0.3, 1))
    spread: float = option(0.08, 0, tune=(1e-4, 10))


@shared
def start(runs: Runs, p: Any, t: int) -> None:
    potentials = runs.state[0]
    for i in rows(potentials):
        put(potentials, i, p.spread * noise(runs, 0, i))
    put(runs.memo, 0, each(potentials, p.beta))


@shared
def step(runs: Runs, p: Any, t: int) -> None:
    potentials, outputs, forces = runs.state[0], runs.state[1], runs.state[2]
    beta = get(runs.memo, 0)
    for i in rows(potentials):
        put(outputs, i, tanh(get(potentials, i) / beta))
    force(runs, runs.model, outputs, forces)
    motion = each(potentials, 0.0)
    for i in rows(potentials):
        u = get(potentials, i)
        d = p.xi * get(forces, i) - u
        put(potentials, i, clip(u + p.dt * d, -_WALL, _WALL))
        motion = motion + summed(magnitude(d))
    put(runs.memo, 0, where(motion < _SETTLED, clip(p.alpha * beta, 1 / _WALL, _WALL), beta))


class Hopfield(Dynamics):
    options_class = HopfieldOptions
    rule = Rule(start, step, planes=3, memos=1)
