"""The default solver: exact where that is cheap, otherwise a portfolio of local searches."""

import functools
import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core.options import option
from ..core.polynomial import Polynomial
from ..core.search import Pacer, Search
from ..core.solver import SamplerOptions, Status
from ..core.terms import Array
from .base import WARM_UP, NativeSolver, run_keys
from .exact.solver import Exact, cheapest_method
from .exact.tabulation import Tabulation
from .kernels import fields, swarm
from .kernels.form import Form
from .kernels.vector import aligned
from .local import anneal, tabu
from .local.walk import Walk

_EXACT_SHARE = 0.4
_EXACT_SECONDS = 2.0
_FALLBACK_WORK = 10**7
_LEADER_SHARE = 8
_HEAT = (1.0, 1.0, 1.0, 1.0, 2.0)


@dataclass(frozen=True)
class AutoOptions(SamplerOptions):
    """`steps` is the number of sweeps in the shortest anneal. Longer ones are multiples of it."""

    steps: int = option(768, 1, 2**31)


def luby(index: int) -> int:
    """1, 1, 2, 1, 1, 2, 4, ...: restart lengths that give every scale the same time."""
    index += 1
    while index & (index + 1):
        index -= (1 << index.bit_length() - 1) - 1
    return (index + 1) // 2


@dataclass
class _Member:
    """`launch(search, run, steps, turn)` makes one run and returns its energy."""

    launch: Callable[[Search, int, int, int], float]
    length: int
    turns: int = 0
    seconds: float = 0.0
    steps: int = 0
    best: float = math.inf


class Auto(NativeSolver):
    options_class = AutoOptions
    proves = True
    default_time_limit = 10.0

    def load_for(self, problem: Polynomial) -> None:
        if not Tabulation.plan(problem):
            self.load()

    def warm_up(self, search: Search) -> None:
        Exact(None).load()
        solver = Auto(AutoOptions(steps=1))
        solver._prepare(WARM_UP)
        for launch in (solver._tabu, solver._anneal, solver._swarm):
            launch(search, 0, 1, 0)

    def build(self, problem: Polynomial, search: Search) -> None:
        self.problem, self.table = problem, Tabulation.plan(problem)
        if not self.table:
            self._prepare(problem)

    def _prepare(self, problem: Polynomial) -> None:
        form = Form.of(problem)
        self.land, self.linear = fields.build(form), form.linear()
        self.temperatures = anneal.temperatures(self.land, anneal.AnnealOptions())
        self._local = threading.local()

    def run(self, search: Search) -> Status | None:
        if self.table and self.table.run(search):
            return "optimal"
        timed = search.time_limit is not None
        method = cheapest_method(
            self.problem, _EXACT_SHARE * search.remaining if timed else _EXACT_SECONDS
        )
        if method:
            # An answer to fall back on, should the estimate of the time prove wrong.
            flips = min(20 * self.problem.size, _FALLBACK_WORK // self.problem.num_terms)
            self._tabu(search, 0, max(flips, 1), 0)
            return "optimal" if method.run(search) else None

        members = [
            _Member(self._tabu, 100 * min(len(self.linear), 1000)),
            _Member(self._swarm if swarm.suits(self.land) else self._anneal, self.options.steps),
        ]
        search.plan(self.options.runs)
        search.in_threads(functools.partial(self._timed if timed else self._fixed, search, members))
        return None

    def _fixed(self, search: Search, members: list[_Member]) -> None:
        """The members take turns, so that the work is the same on any number of threads."""
        while runs := search.claim(1):
            turn, which = divmod(runs.start, len(members))
            members[which].launch(search, runs.start, members[which].length * luby(turn), turn)

    def _timed(self, search: Search, members: list[_Member]) -> None:
        """The members share the time, and one that alone holds the best energy gets more."""

        def used(member: _Member) -> tuple[float, int]:
            leads = all(member.best < other.best for other in members if other is not member)
            return member.seconds / (_LEADER_SHARE if leads else 1), member.turns

        while runs := search.claim(1):
            member = min(members, key=used)
            turn, member.turns = member.turns, member.turns + 1
            # A run is cut to fit the time, since half an anneal is worth little. The first is
            # short, to learn the pace.
            steps = max(1, member.length // 32)
            if member.steps:
                fitting = 0.8 * search.remaining * member.steps / member.seconds
                steps = max(1, int(min(member.length * luby(turn), fitting)))
            started = time.perf_counter()
            energy = member.launch(search, runs.start, steps, turn)
            member.seconds += time.perf_counter() - started
            member.steps += steps
            member.best = min(member.best, energy)

    def _walk(self, moves: Callable[..., bool]) -> Walk:
        walks = vars(self._local)
        if moves.__name__ not in walks:
            walks[moves.__name__] = Walk(self.land, moves)
        walk: Walk = walks[moves.__name__]
        return walk

    def _heated(self, turn: int) -> Array:
        return self.temperatures * [_HEAT[turn % len(_HEAT)], 1]

    def _tabu(self, search: Search, run: int, steps: int, turn: int) -> float:
        tenure = np.array([tabu.TabuOptions.tenure])
        initial = search.initial if turn % 2 == 0 else None
        return self._walk(tabu.flips).run(search, range(run, run + 1), steps, tenure, initial)

    def _anneal(self, search: Search, run: int, steps: int, turn: int) -> float:
        walk = self._walk(anneal.sweeps)
        return walk.run(search, range(run, run + 1), steps, self._heated(turn), None)

    def _swarm(self, search: Search, run: int, steps: int, turn: int) -> float:
        """A block of anneals, whose best counts as one run."""
        key = run_keys(search.seed, range(run, run + 1))
        x = aligned(len(self.linear))
        x[:] = np.random.default_rng(key).choice([-1, 1], x.shape)
        sweeps = functools.partial(
            swarm.sweep_block, self.land, self.linear, x, key, self._heated(turn), steps
        )
        pacer, done = Pacer(), 0
        while done < steps and not (done and search.stopped):
            done += pacer.run(functools.partial(sweeps, done), steps - done)
        states = x.T > 0
        return search.report(states[[search.score(states).argmin()]], run)
