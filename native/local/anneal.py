"""Simulated annealing on the polynomial itself, with the Metropolis rule.

`Anneal` is the solver `anneal`. `portfolio.py` uses the same sweeps and temperatures for `auto`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core.compiler.draws import exponential, next_draw, next_random
from ...core.compiler.jit import inner, kernel
from ...core.options import option
from ...core.solver import SamplerOptions
from ...core.terms import Array
from ..kernels import fields
from ..kernels.fields import FieldWalker, Landscape, flip, restart
from .walk import LocalSearch

_CHEAP_PERCENTILE = 5
"""The percentile of the flips' costs that counts as the cheapest, so that outliers do not."""
_MOST_QUENCH_SWEEPS = 30
"""A quench gives up after so many sweeps, even if it has not reached a local minimum."""
_MOST_QUENCHES = 16
"""The most local minima from which the temperatures are estimated."""
_SAMPLED_FLIPS = 1000
"""About so many flips' costs are sampled for that, so a larger problem needs fewer minima."""


@dataclass(frozen=True)
class AnnealOptions(SamplerOptions):
    """The options of the solver `anneal`. A run is `steps` sweeps, cooling geometrically.

    Both ends are set by what flips cost at a local minimum: it starts at `hot` times their mean,
    and ends at `cold` times the cheapest (the 5th percentile).
    """

    hot: float = option(0.3, 1e-9, tune=(0.03, 3))
    cold: float = option(0.2, 1e-9, tune=(0.03, 3))
    readout: Literal["final", "best"] = "best"


@inner
def sweeps(land: Landscape, walk: FieldWalker, p: Array, first: int, last: int, steps: int) -> bool:
    """Make the sweeps from `first` up to `last` of a run of `steps`. It never ends a run early.

    `p` holds the first and the last temperature. A flip raises the energy by -2 times its spin
    times its field, and is accepted if that is below the temperature times an exponential draw.
    """
    spins, h = walk.spins, walk.fields
    for step in range(first, last):
        half_temperature = 0.5 * p[0] * math.pow(p[1] / p[0], (step + 1) / steps)
        draw = np.uint64(next_random(walk.random))
        for v in range(len(spins)):
            draw = next_draw(draw)
            is_accepted = -spins[v] * h[v] < half_temperature * exponential(draw)
            # One flip in 64 is refused, or else flips that cost nothing would cycle in step.
            if is_accepted and (draw >> np.uint64(40)) & np.uint64(63):
                flip(land, walk, v)
    return False


@kernel
def _quench(land: Landscape, walk: FieldWalker, key: int, initial: Array) -> None:
    """Start from `initial`, or at random if that is empty, and make flips while they gain."""
    restart(land, walk, np.uint64(key), initial)
    for _ in range(_MOST_QUENCH_SWEEPS):
        moved = False
        for v in range(len(walk.spins)):
            if walk.spins[v] * walk.fields[v] > land.epsilon:
                flip(land, walk, v)
                moved = True
        if not moved:
            return


def local_minimum(land: Landscape, seed: int) -> Array:
    """Quench a random state, and return its spins as -1 and 1."""
    walk = fields.walker(land)
    _quench(land, walk, seed, np.empty(0, np.uint8))
    return walk.spins


def temperatures(land: Landscape, options: AnnealOptions) -> Array:
    """Choose the first and the last temperature, from what flips cost at a few local minima."""
    walk = fields.walker(land)
    costs_by_minimum = []
    for key in range(min(_MOST_QUENCHES, 1 + _SAMPLED_FLIPS // len(land.fields))):
        _quench(land, walk, key, np.empty(0, np.uint8))
        costs_by_minimum.append(2 * np.abs(walk.fields))
    costs = np.concatenate(costs_by_minimum)
    costs = costs[costs > 4 * land.epsilon]
    if not len(costs):  # A plateau: only the largest weight, about 1 here, gives a scale.
        costs = np.ones(1)
    hot = options.hot * costs.mean()
    cold = options.cold * np.percentile(costs, _CHEAP_PERCENTILE)
    return np.array([hot, min(hot, cold)])


class Anneal(LocalSearch):
    """The solver `anneal`: independent anneals, each of which sweeps the variables in order."""

    options_class = AnnealOptions

    def plan(self, land: Landscape) -> tuple[Callable[..., bool], int, Array]:
        return sweeps, self.options.steps, temperatures(land, self.options)
