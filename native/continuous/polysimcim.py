"""PolySimCIM: a simulated coherent Ising machine for polynomials of any degree."""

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

_MOST_QUICKENING = 4


@dataclass(frozen=True)
class PolySimCIMOptions(DynamicsOptions):
    """The paper's xi, sigma, O (`gain`), S (`steepness`), D (`loss`), alpha and x_sat."""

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
    amplitudes, momenta, forces = runs.state[0], runs.state[1], runs.state[2]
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
    options_class = PolySimCIMOptions
    rule = Rule(at_rest, step, planes=3)

    def slowed(self, factor: float) -> DynamicsOptions:
        """With no time step to cut, every force shrinks, and the noise keeps the temperature."""
        forces = {name: factor * getattr(self.options, name) for name in ("xi", "gain", "loss")}
        slower: DynamicsOptions = replace(
            self.options, **forces, sigma=math.sqrt(factor) * self.options.sigma
        )
        return slower

    def hurried(self, options: Any, steps: int) -> DynamicsOptions:
        """A short run has no time to build up momentum, or to shed noise."""
        haste = USUAL_STEPS / steps
        quicker: DynamicsOptions = replace(
            options,
            steps=steps,
            momentum=max(0.0, 1 - (1 - options.momentum) * min(haste**0.4, _MOST_QUICKENING)),
            sigma=options.sigma / haste**0.25,
            steepness=options.steepness / haste**0.25,
        )
        return quicker
