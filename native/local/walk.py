"""What the searches by single flips share: the loop over runs, in slices that can be interrupted.

`greedy.py`, `anneal.py` and `tabu.py` each write only their moves. This module compiles a kernel
around those, which makes many short runs in one call, or a part of one long run.
"""

import functools
import math
from abc import abstractmethod
from collections.abc import Callable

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
"""The most runs that a thread claims at once, which bounds the memory for their answers."""


@functools.cache
def _kernel_for(moves: Callable[..., bool]) -> Callable[..., None]:
    """Make the kernel that runs one kind of move.

    `moves(land, walk, p, first, last, steps)` makes the steps from `first` up to `last` of a run of
    `steps`, with its own parameters in `p`. It returns whether the run has ended early.
    """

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
        """Go on from `walk.cursor` for up to `budget` steps, through one run for each key.

        A run that ends writes its row of `answers`: its last state if `final`, and otherwise its
        best. Each run starts at `initial`, or at random if that is empty.
        """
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
    """The state with which one thread makes runs of one kind of move.

    With `final`, a run answers with its last state rather than its best.
    """

    def __init__(self, land: Landscape, moves: Callable[..., bool], final: bool = False) -> None:
        self.land = land
        self.walker = fields.walker(land)
        self.pacer = Pacer()
        self._walk_on = _kernel_for(moves)
        self._final = final

    def run(
        self, search: Search, runs: range, steps: int, p: Array, initial: Array | None
    ) -> float:
        """Make and report as many of these runs as there is time for. Return their best energy.

        `p` holds the moves' parameters. Each run starts at the 0/1 state `initial`, or at random.
        """
        walk = self.walker
        walk.cursor[:] = 0
        answers = np.empty((len(runs), len(walk.best)), np.uint8)
        start = np.empty(0, np.uint8) if initial is None else initial
        keys = run_keys(search.seed, runs)
        work = functools.partial(
            self._walk_on, self.land, walk, p, steps, self._final, keys, start, answers
        )
        batch = KernelRun(
            advance=lambda _, count: work(count),
            best=lambda: walk.best,
            lowest=lambda: math.inf if self._final else walk.energies[LOWEST],
            has_ended=lambda: walk.cursor[RUN] == len(runs),
        )
        drive(search, batch, len(runs) * steps, self.pacer)
        if walk.cursor[STEP]:  # A run was cut short. It does not count, but its state may be good.
            search.offer(walk.spins > 0 if self._final else walk.best)
        return search.report(answers[: walk.cursor[RUN]], runs.start)


class LocalSearch(NativeSolver):
    """The base class of solvers that make independent runs of one kind of move."""

    @abstractmethod
    def plan(self, land: Landscape) -> tuple[Callable[..., bool], int, Array]:
        """Give the moves, the number of steps in a run, and the moves' parameters."""

    def build(self, problem: BarePolynomial, search: Search) -> None:
        self.land = fields.build(KernelForm.of(problem))
        self.moves, self.steps, self.parameters = self.plan(self.land)

    def run(self, search: Search) -> None:
        def draw() -> None:
            walk = Walk(self.land, self.moves, self.readout == "final")
            while True:
                runs_in_a_slice = 1 + walk.pacer.amount // self.steps
                runs = search.claim(min(runs_in_a_slice, _MOST_RUNS_AT_ONCE))
                if not runs:
                    return
                walk.run(search, runs, self.steps, self.parameters, search.initial)

        search.plan(self.options.runs)
        search.in_threads(draw)
