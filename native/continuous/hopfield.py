"""The higher-order Hopfield-Tank network.

Each variable has a potential u, and the output tanh(u / beta). With f as the force at the outputs,
a step is

    u += dt * (xi * f - u)

When a run has settled its beta shrinks, which brings its outputs nearer to -1 and 1.
"""

from dataclasses import dataclass
from typing import Any

from ...core.options import option
from .dynamics import Dynamics
from .rule import DynamicsOptions, Rule
from .vocabulary import (
    Runs,
    clip,
    force,
    get,
    magnitude,
    noise,
    per_run,
    put,
    rows,
    shared,
    summed,
    tanh,
    where,
)

_BETA = 0
"""The place of each run's beta in its memo."""
_SETTLED = 1e-3
"""A run has settled when the speeds of its potentials add up to less than this."""
_WALL = 1e6
"""The bound on the potentials, on beta and on 1 / beta, which keeps a run from overflowing."""


@dataclass(frozen=True)
class HopfieldOptions(DynamicsOptions):
    """The options of `hopfield`.

    Attributes:
        dt: The time step.
        xi: The strength of the force.
        beta: The first width of the tanh that turns potentials into outputs.
        alpha: The factor on the beta of a run that has settled.
        spread: The standard deviation of the potentials at the start.
    """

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
    put(runs.memo, _BETA, per_run(potentials, p.beta))


@shared
def step(runs: Runs, p: Any, t: int) -> None:
    potentials = runs.state[0]
    outputs = runs.state[1]
    forces = runs.state[2]
    beta = get(runs.memo, _BETA)
    for i in rows(potentials):
        put(outputs, i, tanh(get(potentials, i) / beta))
    force(runs, runs.model, outputs, forces)
    motion = per_run(potentials, 0.0)
    for i in rows(potentials):
        u = get(potentials, i)
        du = p.xi * get(forces, i) - u
        put(potentials, i, clip(u + p.dt * du, -_WALL, _WALL))
        motion = motion + summed(magnitude(du))
    is_settled = motion < _SETTLED
    smaller_beta = clip(p.alpha * beta, 1 / _WALL, _WALL)
    put(runs.memo, _BETA, where(is_settled, smaller_beta, beta))


class Hopfield(Dynamics):
    """The solver `hopfield`: a higher-order Hopfield-Tank network."""

    options_class = HopfieldOptions
    rule = Rule(start, step, planes=3, memos=1)
