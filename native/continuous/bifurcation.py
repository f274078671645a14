"""Higher-order simulated bifurcation (Kanao and Goto), ballistic or discrete."""

from dataclasses import dataclass
from typing import Any, Literal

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
    root,
    rows,
    shared,
    sign,
    summed,
    where,
)


@dataclass(frozen=True)
class BifurcationOptions(DynamicsOptions):
    """At each step the force is scaled to a root mean square of `coupling`."""

    dt: float = option(0.8, 0, tune=(0.1, 1.5))
    coupling: float = option(0.9, 0, tune=(0.1, 3))
    variant: Literal["discrete", "ballistic"] = "discrete"


@shared
def start(runs: Runs, p: Any, t: int) -> None:
    positions, momenta = runs.state[0], runs.state[1]
    for i in rows(positions):
        put(positions, i, clip(0.5 * noise(runs, 0, i), -1.0, 1.0))
        put(momenta, i, clip(0.5 * noise(runs, 1, i), -1.0, 1.0))


@shared
def step(runs: Runs, p: Any, t: int) -> None:
    positions, momenta, felt, forces = runs.state[0], runs.state[1], runs.state[2], runs.state[3]
    for i in rows(positions):
        put(felt, i, sign(get(positions, i)) if p.discrete else get(positions, i))
    force(runs, runs.model, felt, forces)
    squares = each(forces, 1e-30)
    for i in rows(forces):
        squares = squares + summed(get(forces, i) * get(forces, i))
    c = p.coupling / root(squares * (1 / len(forces)))
    for i in rows(positions):
        x = get(positions, i)
        y = get(momenta, i) + p.dt * (c * get(forces, i) - (1 - t / p.steps) * x)
        x = x + p.dt * y
        put(momenta, i, where(magnitude(x) < 1.0, y, 0.0))
        put(positions, i, clip(x, -1.0, 1.0))


class Bifurcation(Dynamics):
    options_class = BifurcationOptions
    rule = Rule(start, step, planes=4)

    def slowed(self, factor: float) -> DynamicsOptions:
        """The rule is of second order, so what it can bear goes with the square of the step."""
        return super().slowed(factor**0.5)
