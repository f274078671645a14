"""PolySimCIM: a simulated coherent Ising machine for polynomials of any degree.

The amplitudes x start at 0. The net gain nu rises as the steps go by, from damping them to driving
them to the walls at -x_sat and x_sat. With f as the force, -grad H scaled, a step is

    nu = O * tanh(S * (t / steps - 1/2)) - D
    delta = nu * x + xi * f + sigma * noise
    m = alpha * m + (1 - alpha) * delta
    x += m

docs/reference/solvers.md lists where this differs from the paper.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

from ...core.options import option
from .dynamics import Dynamics
from .rule import USUAL_STEPS, DynamicsOptions, Rule, at_rest
from .vocabulary import (
    Runs,
    clip,
    force,
    get,
    magnitude,
    noise,
    put,
    rows,
    shared,
    tanh_of_number,
    where,
)

_MOMENTUM_POWER = 0.4
"""A run that is k times shorter than usual has 1 - alpha multiplied by k to this power."""
_CALMING_POWER = 0.25
"""A run that is k times shorter than usual has sigma and S divided by k to this power."""
_MOST_QUICKENING = 4
"""The largest factor by which a short run raises 1 - alpha, the weight of a new increment."""


@dataclass(frozen=True)
class PolySimCIMOptions(DynamicsOptions):
    """The options of `polysimcim`, with the paper's symbols.

    Attributes:
        xi: The strength of the force.
        sigma: The standard deviation of the noise.
        gain: O, the height of the tanh that the net gain follows.
        steepness: S, how quickly the net gain rises.
        loss: D, which is taken off the gain.
        momentum: alpha, the weight of the old increment in the new.
        saturation: x_sat, the largest size of an amplitude.
        wall: What an amplitude does that would pass x_sat. With "clip" it stops at x_sat, and with
            "reject" it stays where it was.
    """

    xi: float = option(17.0, 0, tune=(0.5, 300))
    sigma: float = option(11.0, 0, tune=(0.3, 100))
    gain: float = option(15.0, 0, tune=(0.5, 300))
    steepness: float = option(3.5, 0, tune=(0.3, 10))
    loss: float = option(8.3, tune=(0.3, 100))
    momentum: float = option(0.945, 0, 1, tune=(0.8, 0.999))
    saturation: float = option(1.0, 1e-6)
    wall: Literal["clip", "reject"] = "clip"


@shared
def step(runs: Runs, p: Any, t: int) -> None:
    amplitudes = runs.state[0]
    momenta = runs.state[1]
    forces = runs.state[2]
    nu = p.gain * tanh_of_number(p.steepness * (t / p.steps - 0.5)) - p.loss
    force(runs, runs.model, amplitudes, forces)
    for i in rows(amplitudes):
        x = get(amplitudes, i)
        delta = nu * x + p.xi * get(forces, i) + p.sigma * noise(runs, t, i)
        m = p.momentum * get(momenta, i) + (1 - p.momentum) * delta
        put(momenta, i, m)
        if p.reject:
            put(amplitudes, i, where(magnitude(x + m) < p.saturation, x + m, x))
        else:
            put(amplitudes, i, clip(x + m, -p.saturation, p.saturation))


class PolySimCIM(Dynamics):
    """The solver `polysimcim`: the paper's simulated coherent Ising machine."""

    options_class = PolySimCIMOptions
    rule = Rule(at_rest, step, planes=3)

    def slowed(self, factor: float) -> DynamicsOptions:
        """Shrink every force, as there is no time step to cut.

        The noise shrinks by the root of the factor, which keeps the temperature.
        """
        forces = {name: factor * getattr(self.options, name) for name in ("xi", "gain", "loss")}
        slower: DynamicsOptions = replace(
            self.options, **forces, sigma=math.sqrt(factor) * self.options.sigma
        )
        return slower

    def hurried(self, options: Any, steps: int) -> DynamicsOptions:
        """Lower the momentum, the noise and the steepness for a short run.

        It has no time to build up momentum, or to shed noise.
        """
        haste = USUAL_STEPS / steps
        quickening = min(haste**_MOMENTUM_POWER, _MOST_QUICKENING)
        calming = haste**_CALMING_POWER
        quicker: DynamicsOptions = replace(
            options,
            steps=steps,
            momentum=max(0.0, 1 - (1 - options.momentum) * quickening),
            sigma=options.sigma / calming,
            steepness=options.steepness / calming,
        )
        return quicker
