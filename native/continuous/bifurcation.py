"""Higher-order simulated bifurcation (Kanao and Goto), ballistic or discrete.

Each variable is a particle with a position x and a momentum y, between walls at -1 and 1. A spring
holds it near 0 at first, and fades as the steps go by. A step is

    y += dt * (c * f - (1 - t / steps) * x)
    x += dt * y

and a particle that meets a wall stops there. The force f is taken at x in the ballistic variant,
and at the signs of x in the discrete one. The factor c is set afresh for each run at each step.
"""

from dataclasses import dataclass
from typing import Any, Literal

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
    root,
    rows,
    shared,
    sign,
    summed,
    where,
)


@dataclass(frozen=True)
class BifurcationOptions(DynamicsOptions):
    """The options of `bifurcation`.

    Attributes:
        dt: The time step.
        coupling: The root mean square to which the force is scaled at each step.
        variant: Whether the force is taken at the signs of the positions, or at the positions.
    """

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
    positions = runs.state[0]
    momenta = runs.state[1]
    force_points = runs.state[2]
    forces = runs.state[3]
    for i in rows(positions):
        put(force_points, i, sign(get(positions, i)) if p.discrete else get(positions, i))
    force(runs, runs.model, force_points, forces)
    squares = per_run(forces, 1e-30)  # Not 0, since its root is a divisor.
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
    """The solver `bifurcation`: higher-order simulated bifurcation."""

    options_class = BifurcationOptions
    rule = Rule(start, step, planes=4)

    def slowed(self, factor: float) -> DynamicsOptions:
        """Cut the time step by the root of the factor.

        The rule is of second order, so what it can bear goes with the square of the step.
        """
        return super().slowed(factor**0.5)
