"""Steepest descent: flip the best variable until no flip helps.

This is the solver `greedy`. It has only the move; `walk.py` has the loop over runs.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core.compiler.jit import inner
from ...core.options import Options, option
from ...core.terms import Array
from ..kernels.fields import FieldWalker, Landscape, cheapest, flip
from .walk import LocalSearch


@dataclass(frozen=True)
class GreedyOptions(Options):
    """The options of the solver `greedy`.

    `steps` caps the flips of a run; by default at a number that a descent does not reach.
    """

    runs: int | None = option(None, 1, 2**31)
    steps: int | None = option(None, 1, 2**40)


@inner
def descend(
    land: Landscape, walk: FieldWalker, p: Array, first: int, last: int, steps: int
) -> bool:
    """Make the steepest flips from step `first` up to `last`. Return True at a local minimum."""
    for _ in range(first, last):
        v = cheapest(walk, 0, len(walk.spins), 0, -np.inf)
        if 2 * walk.spins[v] * walk.fields[v] <= land.epsilon:
            return True
        flip(land, walk, v)
    return False


class Greedy(LocalSearch):
    """The solver `greedy`: each run descends from its start to a local minimum."""

    options_class = GreedyOptions

    @property
    def readout(self) -> str:
        return "final"

    def plan(self, land: Landscape) -> tuple[Callable[..., bool], int, Array]:
        steps = self.options.steps or 100 + 10 * len(land.fields)
        return descend, steps, np.empty(0)
