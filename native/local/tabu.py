"""One-flip tabu search with restarts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core.compiler.draws import below
from ...core.compiler.jit import inner
from ...core.options import Options, option
from ...core.terms import Array
from ..kernels.fields import ENERGY, LOWEST, FieldWalker, Landscape, cheapest, flip
from .walk import LocalSearch

WINDOW = 4096
"""A step looks at no more variables than this, so that its cost does not grow with the problem."""


@dataclass(frozen=True)
class TabuOptions(Options):
    """A run is `steps` flips. A flipped variable rests for 2 + rand(`tenure` * N) of them."""

    runs: int | None = option(None, 1, 2**31)
    steps: int | None = option(None, 1, 2**40)
    tenure: float = option(0.125, 0, 1, tune=(0.02, 0.6))


@inner
def flips(land: Landscape, walk: FieldWalker, p: Array, first: int, last: int, steps: int) -> bool:
    size = len(walk.spins)
    windows, spread = -(-size // WINDOW), max(3, int(p[0] * size))
    for step in range(first, last):
        window = step % windows
        start, end = window * size // windows, (window + 1) * size // windows
        to_best = walk.energies[LOWEST] - walk.energies[ENERGY] - land.epsilon
        v = cheapest(walk, start, end - start, step, to_best)
        if v >= 0:
            flip(land, walk, v)
            walk.tabu_until[v] = step + 3 + below(walk.random, spread)
    return False


class Tabu(LocalSearch):
    options_class = TabuOptions

    def plan(self, land: Landscape) -> tuple[Callable[..., bool], int, Array]:
        steps = self.options.steps or 50 * len(land.fields)
        return flips, steps, np.array([self.options.tenure])
