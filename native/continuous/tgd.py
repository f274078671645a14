"""TGD+CC: tensor gain-dissipative dynamics of complex amplitudes, with coupling switching.

The method is Stroev and Berloff's. Each variable has a complex amplitude psi = a + i b, and a gain
that steers its density |psi|**2 to rho. The answer is the signs of a. A step is

    psi += dt * ((gain - |psi|**2) * psi + xi * coupling + kick)
    gain += dt * epsilon * (rho - |psi|**2)

The kick has a random phase, and fades as the density nears rho. In a second phase of the run, some
couplings are made complex, which shakes the amplitudes out of the state they have settled in.

For a cubic term the coupling sum_jk T_ijk psi_j conj(psi_k) is real, and is the gradient at Re psi
plus the gradient at Im psi. That form is used for every degree, with linear terms counted once. On
real amplitudes, where the dynamics settle, it is the true gradient.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.options import option
from ..kernels.form import KernelForm
from .dynamics import Dynamics
from .rule import DynamicsOptions, Rule
from .vocabulary import Runs, clip, force, get, is_late, noise, per_run, put, root, rows, shared

_WALL = 2.0
"""The bound on the real and the imaginary parts, which keeps a run from overflowing."""


@dataclass(frozen=True)
class TGDOptions(DynamicsOptions):
    """The options of `tgd`.

    After `steps` steps, as many again follow, with some couplings switched.

    Attributes:
        dt: The time step.
        xi: The strength of the coupling.
        rho: The density |psi|**2 that the gains steer to.
        loss: The gains start at minus this.
        epsilon: The rate at which the gains change.
        sigma: The size of the random kick, at a density of 0.
        switched: The share of the couplings that are switched, at random.
        twist: A switched coupling is multiplied by 1 + `twist` * i.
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
    """Set the gains, and keep the force of the linear terms, which is the force at 0."""
    gains, linear = runs.state[2], runs.state[3]
    force(runs, runs.model, runs.state[0], linear)
    for i in rows(gains):
        put(gains, i, per_run(gains, -p.loss))


@shared
def _coupling(runs: Runs, model: Any, out: Any) -> None:
    """Set `out` to the force at Re psi plus that at Im psi. It has the linear terms twice."""
    scratch = runs.state[6]
    force(runs, model, runs.state[0], out)
    force(runs, model, runs.state[1], scratch)
    for i in rows(out):
        put(out, i, get(out, i) + get(scratch, i))


@shared
def step(runs: Runs, p: Any, t: int) -> None:
    real = runs.state[0]
    imaginary = runs.state[1]
    gains = runs.state[2]
    linear = runs.state[3]
    real_coupling, switched_coupling = runs.state[4], runs.state[5]
    _coupling(runs, runs.model, real_coupling)
    if is_late(p, t):
        _coupling(runs, runs.switched, switched_coupling)
    for i in rows(real):
        a = get(real, i)
        b = get(imaginary, i)
        gain = get(gains, i)
        density = a * a + b * b
        # Two normal draws, brought to unit length, are a random phase.
        u = noise(runs, 2 * t, i)
        v = noise(runs, 2 * t + 1, i)
        kick = p.sigma * clip(1.0 - density * (1 / p.rho), 0.0, 1.0) / root(u * u + v * v + 1e-12)
        da = (gain - density) * a + p.xi * (get(real_coupling, i) - get(linear, i)) + kick * u
        db = (gain - density) * b + p.xi * p.twist * get(switched_coupling, i) + kick * v
        put(real, i, clip(a + p.dt * da, -_WALL, _WALL))
        put(imaginary, i, clip(b + p.dt * db, -_WALL, _WALL))
        put(gains, i, gain + p.dt * p.epsilon * (p.rho - density))


class TGD(Dynamics):
    """The solver `tgd`: gain-dissipative dynamics with coupling switching."""

    options_class = TGDOptions
    rule = Rule(start, step, planes=7, phases=2)

    def switched_terms(self, form: KernelForm, seed: int) -> KernelForm:
        """Draw the couplings that the second phase switches. All runs share them."""
        random = np.random.default_rng(seed)
        couplings = [block for block in form.spins if block.degree > 1]
        chosen = [
            block.take(random.random(block.size) < self.options.switched) for block in couplings
        ]
        return KernelForm(form.size, tuple(block for block in chosen if block.size), ())
