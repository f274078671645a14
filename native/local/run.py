"""One run of a search, made in slices so that limits and Ctrl-C are seen between them."""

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
    steps: int
    turn: int
    """How many runs of its kind came before it."""
    initial: Array | None

    def bits(self, size: int) -> Array:
        return np.random.default_rng(self.key).integers(2, size=size, dtype=np.uint8)


class KernelRun(NamedTuple):
    advance: Callable[[int, int], object]
    """Given how many steps are done, it makes so many more."""
    best: Callable[[], Array]
    lowest: Callable[[], float] = lambda: math.inf
    """The cost of `best`, in any unit. While that is infinite, `best` is not shown."""
    has_ended: Callable[[], bool] = lambda: False
    """Whether it is over before it has made all its steps."""


def drive(search: Search, run: KernelRun, steps: int, pacer: Pacer | None = None) -> None:
    """Make the steps, or as many as there is time for, and at least one."""
    pacer, done, offered = pacer or Pacer(), 0, math.inf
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
    """A kind of run. Calling it makes one, and gives its energy."""

    kernel: Any
    begin: Callable[[Start], KernelRun]

    def __call__(self, search: Search, number: int, steps: int, turn: int) -> float:
        initial = search.initial if turn % 2 == 0 else None
        run = self.begin(Start(run_key(search, number), steps, turn, initial))
        drive(search, run, steps)
        return search.report(run.best()[None], number)

    def load(self) -> None:
        if not self.kernel.signatures:
            self.begin(Start(np.zeros(1, np.uint64), 1, 0, None)).advance(0, 0)
