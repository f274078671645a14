"""Simulated annealing on the polynomial itself."""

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

_COLDEST_SHARE = 5


@dataclass(frozen=True)
class AnnealOptions(SamplerOptions):
    """A run is `steps` sweeps, cooling geometrically.

    Both ends are set by what flips cost at a local minimum: it starts at `hot` times their mean,
    and ends at `cold` times the cheapest (the 5th percentile).
    """

    hot: float = option(0.3, 1e-9, tune=(0.03, 3))
    cold: float = option(0.2, 1e-9, tune=(0.03, 3))
    readout: Literal["final", "best"] = "best"


@inner
def sweeps(land: Landscape, walk: FieldWalker, p: Array, first: int, last: int, steps: int) -> bool:
    spins, h = walk.spins, walk.fields
    for step in range(first, last):
        half = 0.5 * p[0] * math.pow(p[1] / p[0], (step + 1) / steps)
        draw = np.uint64(next_random(walk.random))
        for v in range(len(spins)):
            draw = next_draw(draw)
            # One flip in 64 is refused, or else flips that cost nothing would cycle in step.
            if -spins[v] * h[v] < half * exponential(draw) and draw >> np.uint64(40) & np.uint64(
                63
            ):
                flip(land, walk, v)
    return False


@kernel
def _quench(land: Landscape, walk: FieldWalker, key: int, initial: Array) -> None:
    restart(land, walk, np.uint64(key), initial)
    for _ in range(30):
        moved = False
        for v in range(len(walk.spins)):
            if walk.spins[v] * walk.fields[v] > land.epsilon:
                flip(land, walk, v)
                moved = True
        if not moved:
            return


def local_minimum(land: Landscape, seed: int) -> Array:
    walk = fields.walker(land)
    _quench(land, walk, seed, np.empty(0, np.uint8))
    return walk.spins


def temperatures(land: Landscape, options: AnnealOptions) -> Array:
    walk, found = fields.walker(land), []
    for key in range(min(16, 1 + 1000 // len(land.fields))):
        _quench(land, walk, key, np.empty(0, np.uint8))
        found.append(2 * np.abs(walk.fields))
    costs = np.concatenate(found)
    costs = costs[costs > 4 * land.epsilon]
    if not len(costs):  # A plateau: only the largest weight, about 1 here, gives a scale.
        costs = np.ones(1)
    hot = options.hot * costs.mean()
    return np.array([hot, min(hot, options.cold * np.percentile(costs, _COLDEST_SHARE))])


class Anneal(LocalSearch):
    options_class = AnnealOptions

    def plan(self, land: Landscape) -> tuple[Callable[..., bool], int, Array]:
        return sweeps, self.options.steps, temperatures(land, self.options)
