"""One run of a search, made in slices so that limits and Ctrl-C are seen between them.

A search gives a function that turns a `Start` into a `KernelRun`. `Resumable` makes of that the
launch of a `Member` in `schedule.py`, and `drive` is the loop over the slices.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...core.search import Pacer, Search
from ...core.terms import Array
from ..base import run_key


class Start(NamedTuple):
    """What a run begins with."""

    key: Array
    """The run's seed, as an array of one uint64."""
    steps: int
    turn: int
    """How many runs of its kind came before it."""
    initial: Array | None
    """The 0/1 state to start from, or None where the search is to choose."""

    def bits(self, size: int) -> Array:
        """Draw a random 0/1 state from the run's seed."""
        return np.random.default_rng(self.key).integers(2, size=size, dtype=np.uint8)


class KernelRun(NamedTuple):
    """A run in progress, as the functions that advance it and look at it."""

    advance: Callable[[int, int], object]
    """The function `advance(done, count)` makes `count` more steps, after the `done` so far."""
    best: Callable[[], Array]
    """A function that gives the run's answer so far."""
    lowest: Callable[[], float] = lambda: math.inf
    """A function that gives the cost of `best`, in any unit. While that is infinite, `best` is not
    offered between slices."""
    has_ended: Callable[[], bool] = lambda: False
    """A function that says whether the run is over before it has made all its steps."""


def drive(search: Search, run: KernelRun, steps: int, pacer: Pacer | None = None) -> None:
    """Make the steps, or as many as there is time for, and at least one."""
    pacer = pacer or Pacer()
    done = 0
    offered = math.inf
    while True:
        done += pacer.run(functools.partial(run.advance, done), steps - done)
        if done == steps or run.has_ended() or search.stopped:
            return
        # Where slices end depends on timing, so fixed work shows nothing between them.
        if search.may_stop_early and run.lowest() < offered:
            offered = run.lowest()
            search.offer(run.best())


@dataclass(frozen=True)
class Resumable:
    """A kind of run. Calling it makes one run, reports its answer, and returns its energy.

    Every other turn starts from the user's state, if there is one.
    """

    kernel: Any
    """The Numba function that the runs call. It is held only to tell whether it is compiled."""
    begin: Callable[[Start], KernelRun]

    def __call__(self, search: Search, number: int, steps: int, turn: int) -> float:
        initial = search.initial if turn % 2 == 0 else None
        run = self.begin(Start(run_key(search, number), steps, turn, initial))
        drive(search, run, steps)
        return search.report(run.best()[None], number)

    def load(self) -> None:
        """Compile the kernel, unless that has been done, by advancing a run by no steps."""
        if not self.kernel.signatures:
            self.begin(Start(np.zeros(1, np.uint64), 1, 0, None)).advance(0, 0)
