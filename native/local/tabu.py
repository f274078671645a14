"""One-flip tabu search with restarts.

Each step makes the best flip, even uphill, among the variables that have not flipped lately. `Tabu`
is the solver `tabu`, and `portfolio.py` and `repair.py` use the same move.
"""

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
_FLIPS_A_VARIABLE = 50
"""The default length of a run, in flips for each variable."""


@dataclass(frozen=True)
class TabuOptions(Options):
    """The options of the solver `tabu`.

    A run is `steps` flips. A flipped variable rests for 2 + rand(`tenure` * N) of them.
    """

    runs: int | None = option(None, 1, 2**31)
    steps: int | None = option(None, 1, 2**40)
    tenure: float = option(0.125, 0, 1, tune=(0.02, 0.6))


@inner
def flips(land: Landscape, walk: FieldWalker, p: Array, first: int, last: int, steps: int) -> bool:
    """Make the tabu steps from `first` up to `last`. It never ends a run early.

    `p` holds the tenure. A tabu flip is allowed if it leads to a new lowest energy. The steps take
    the windows of a large problem in turn.
    """
    size = len(walk.spins)
    windows = -(-size // WINDOW)
    spread = max(3, int(p[0] * size))
    for step in range(first, last):
        window = step % windows
        start = window * size // windows
        end = (window + 1) * size // windows
        to_best = walk.energies[LOWEST] - walk.energies[ENERGY] - land.epsilon
        v = cheapest(walk, start, end - start, step, to_best)
        if v >= 0:
            flip(land, walk, v)
            walk.tabu_until[v] = step + 3 + below(walk.random, spread)
    return False


class Tabu(LocalSearch):
    """The solver `tabu`: independent tabu searches, each of which answers with its best state."""

    options_class = TabuOptions

    def plan(self, land: Landscape) -> tuple[Callable[..., bool], int, Array]:
        steps = self.options.steps or _FLIPS_A_VARIABLE * len(land.fields)
        return flips, steps, np.array([self.options.tenure])
