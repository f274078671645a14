"""What the local searches share: the loop over runs, in slices that can be interrupted."""

import functools
import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.compiler.jit import kernel
from ...core.search import Pacer, Search
from ...core.terms import Array
from ...core.terms.bare_polynomial import BarePolynomial
from ..base import NativeSolver, run_keys
from ..kernels import fields
from ..kernels.fields import LOWEST, RUN, STEP, FieldWalker, Landscape, keep_state, restart
from ..kernels.form import KernelForm
from .run import KernelRun, drive

_MOST_RUNS_AT_ONCE = 1024


@functools.cache
def _kernel_for(moves: Any) -> Any:
    """`moves(land, walk, p, first, last, steps)` makes steps, and says if the run ended early."""

    def walk_on(
        land: Landscape,
        walk: FieldWalker,
        p: Array,
        steps: int,
        final: bool,
        keys: Array,
        initial: Array,
        answers: Array,
        budget: int,
    ) -> None:
        cursor = walk.cursor
        while budget > 0 and cursor[RUN] < len(keys):
            first = cursor[STEP]
            if first == 0:
                restart(land, walk, keys[cursor[RUN]], initial)
            cursor[STEP] = last = min(steps, first + budget)
            budget -= last - first
            if moves(land, walk, p, first, last, steps) or last == steps:
                if final:
                    keep_state(walk)
                for i in range(len(walk.best)):
                    answers[cursor[RUN], i] = walk.best[i]
                cursor[RUN] += 1
                cursor[STEP] = 0

    walk_on.__qualname__ += f"_{moves.__module__}"  # Each search gets cache files of its own.
    return kernel(walk_on)


class Walk:
    """One thread's use of one kind of move."""

    def __init__(self, land: Landscape, moves: Callable[..., bool], final: bool = False) -> None:
        self.land, self.walker, self.pacer = land, fields.walker(land), Pacer()
        self._walk_on, self._final = _kernel_for(moves), final

    def run(
        self, search: Search, runs: range, steps: int, p: Array, initial: Array | None
    ) -> float:
        """Make and report as many of these runs as there is time for. Return their best energy."""
        walk = self.walker
        walk.cursor[:] = 0
        answers = np.empty((len(runs), len(walk.best)), np.uint8)
        start = np.empty(0, np.uint8) if initial is None else initial
        keys = run_keys(search.seed, runs)
        work = functools.partial(
            self._walk_on, self.land, walk, p, steps, self._final, keys, start, answers
        )
        batch = KernelRun(
            lambda _, count: work(count),
            lambda: walk.best,
            lambda: math.inf if self._final else walk.energies[LOWEST],
            lambda: walk.cursor[RUN] == len(runs),
        )
        drive(search, batch, len(runs) * steps, self.pacer)
        if walk.cursor[STEP]:
            search.offer(walk.spins > 0 if self._final else walk.best)
        return search.report(answers[: walk.cursor[RUN]], runs.start)


class LocalSearch(NativeSolver):
    """Independent runs of one kind of move, each from a fresh start."""

    @abstractmethod
    def plan(self, land: Landscape) -> tuple[Callable[..., bool], int, Array]:
        """The moves, the number of steps in a run, and the moves' parameters."""

    def build(self, problem: BarePolynomial, search: Search) -> None:
        self.land = fields.build(KernelForm.of(problem))
        self.moves, self.steps, self.parameters = self.plan(self.land)

    def run(self, search: Search) -> None:
        def draw() -> None:
            walk = Walk(self.land, self.moves, self.readout == "final")
            while runs := search.claim(
                min(1 + walk.pacer.amount // self.steps, _MOST_RUNS_AT_ONCE)
            ):
                walk.run(search, runs, self.steps, self.parameters, search.initial)

        search.plan(self.options.runs)
        search.in_threads(draw)
