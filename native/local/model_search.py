"""Anneals of a model itself, with restarts of growing length."""

import functools
import math
import time

import numpy as np

from ...core import terms as ops
from ...core.algebra.model import Model
from ...core.algebra.variables import variables
from ...core.search import Pacer, Search
from ...core.solver import Status
from ..base import run_keys
from ..kernels import constrained
from .model_layout import lay_out, start
from .portfolio import luby

_COOLING = (10, 1000)
"""The least and the most by which the temperature falls."""


class ModelSearch:
    def __init__(self, model: Model, sweeps: int) -> None:
        objective = model.objective.minimization()
        self._layout = lay_out(model, objective)
        self._size, self._steps = model.size, sweeps * model.size
        self._floor = objective.extremes[0]
        self._heat = np.array([1.0, 1 / _COOLING[0]])
        if objective.blocks:
            flips = np.sqrt(ops.per_variable(objective.blocks, model.size, 2))
            hot = float(np.median(flips[flips > 0]))
            fall = np.clip(5 * hot / objective.magnitudes.min(), *_COOLING)
            self._heat = np.array([hot, hot / fall])

    def run(self, search: Search) -> Status | None:
        search.in_threads(functools.partial(self._draw, search))
        return "optimal" if search.best_energy <= self._floor else None

    def _draw(self, search: Search) -> None:
        """Under a time limit, the longer anneals get more of it, and each is cut to fit."""
        pace = 0.0
        while runs := search.claim(1):
            steps = self._steps * luby(runs.start)
            if search.time_limit is not None:
                fitting = 0.9 * search.remaining * pace if pace else self._steps // 4
                steps = max(self._size, int(min(steps * luby(runs.start), fitting)))
            started = time.perf_counter()
            self._anneal(search, runs, steps)
            pace = steps / (time.perf_counter() - started)
            if search.time_limit is not None and search.best_energy <= self._floor:
                search.halt()

    def _anneal(self, search: Search, runs: range, steps: int) -> None:
        key = run_keys(search.seed, runs)
        bits = np.random.default_rng(key).integers(2, size=self._size, dtype=np.uint8)
        if search.initial is not None and runs.start % 2 == 0:
            bits = search.initial.astype(np.uint8)
        walker = start(self._layout, bits, key, self._heat[0])
        moves = functools.partial(constrained.sweep, self._layout, walker, self._heat, steps)
        pacer, done, offered = Pacer(), 0, math.inf
        while done < steps and not (done and search.stopped):
            done += pacer.run(functools.partial(moves, done), steps - done)
            if search.may_stop_early and walker.totals[constrained.BEST] < offered:
                offered = walker.totals[constrained.BEST]
                search.offer(walker.best)
        state = walker.best if walker.totals[constrained.BEST] < math.inf else walker.bits
        if done == steps:
            search.report(state[None], runs.start)
        else:
            search.offer(state)


@functools.cache
def load() -> None:
    a, b = variables("a b", "binary")
    layout = lay_out(Model(a * b, [a + b >= 1]), a * b)
    walker = start(layout, np.zeros(2, np.uint8), run_keys(0, range(1)), 1.0)
    constrained.sweep(layout, walker, np.ones(2), 1, 0, 1)
