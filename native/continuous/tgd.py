"""TGD+CC: tensor gain-dissipative dynamics of complex amplitudes, with coupling switching.

For a cubic term the coupling sum_jk T_ijk psi_j conj(psi_k) is real, and is the gradient at
Re psi plus the gradient at Im psi. That form is used for every degree, with linear terms counted
once. On real amplitudes, where the dynamics settle, it is the true gradient.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.options import option
from ..kernels.form import KernelForm
from .dynamics import Dynamics
from .rule import DynamicsOptions, Rule
from .vocabulary import Runs, clip, each, force, get, is_late, noise, put, root, rows, shared

_WALL = 2.0


@dataclass(frozen=True)
class TGDOptions(DynamicsOptions):
    """Gains start at `-loss` and steer |psi|**2 to `rho`, at the rate `epsilon`.

    After `steps` steps, as many again follow, with a random share `switched` of the couplings
    multiplied by 1 + `twist` * i.
    """

    dt: float = option(0.34, 0, tune=(0.01, 0.7))
    xi: float = option(0.53, 0, tune=(0.05, 20))
    rho: float = option(1.0, 1e-9, tune=(0.05, 5))
    loss: float = option(0.07, tune=(0.01, 20))
    epsilon: float = option(0.01, 0, tune=(0.001, 3))
    sigma: float = option(1.45, 0, tune=(0.03, 30))
    switched: float = option(0.038, 0, 1, tune=(0.002, 0.3))
    twist: float = option(3.0)


@shared
def start(runs: Runs, p: Any, t: int) -> None:
    gains, linear = runs.state[2], runs.state[3]
    force(runs, runs.model, runs.state[0], linear)
    for i in rows(gains):
        put(gains, i, each(gains, -p.loss))


@shared
def _coupling(runs: Runs, model: Any, out: Any) -> None:
    scratch = runs.state[6]
    force(runs, model, runs.state[0], out)
    force(runs, model, runs.state[1], scratch)
    for i in rows(out):
        put(out, i, get(out, i) + get(scratch, i))


@shared
def step(runs: Runs, p: Any, t: int) -> None:
    real, imaginary, gains, linear = runs.state[0], runs.state[1], runs.state[2], runs.state[3]
    along, across = runs.state[4], runs.state[5]
    _coupling(runs, runs.model, along)
    if is_late(p, t):
        _coupling(runs, runs.switched, across)
    for i in rows(real):
        a, b, gain = get(real, i), get(imaginary, i), get(gains, i)
        density = a * a + b * b
        # Two normal draws, brought to unit length, are a random phase.
        u, v = noise(runs, 2 * t, i), noise(runs, 2 * t + 1, i)
        kick = p.sigma * clip(1.0 - density * (1 / p.rho), 0.0, 1.0) / root(u * u + v * v + 1e-12)
        da = (gain - density) * a + p.xi * (get(along, i) - get(linear, i)) + kick * u
        db = (gain - density) * b + p.xi * p.twist * get(across, i) + kick * v
        put(real, i, clip(a + p.dt * da, -_WALL, _WALL))
        put(imaginary, i, clip(b + p.dt * db, -_WALL, _WALL))
        put(gains, i, gain + p.dt * p.epsilon * (p.rho - density))


class TGD(Dynamics):
    options_class = TGDOptions
    rule = Rule(start, step, planes=7, phases=2)

    def switched_terms(self, form: KernelForm, seed: int) -> KernelForm:
        random = np.random.default_rng(seed)
        couplings = [block for block in form.spins if block.degree > 1]
        chosen = [b.take(random.random(b.size) < self.options.switched) for b in couplings]
        return KernelForm(form.size, tuple(block for block in chosen if block.size), ())
