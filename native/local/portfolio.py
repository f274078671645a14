"""The searches on any polynomial: tabu, anneals, recombined populations and swaps."""

import functools
import threading
import time
from collections.abc import Callable

import numpy as np

from ...core.problem.judging import judge
from ...core.search import Limits, Search
from ...core.terms import Array
from ..base import WARM_UP, run_key
from ..kernels import fields, packing, swarm
from ..kernels.form import KernelForm
from . import anneal, population, tabu
from .run import KernelRun, Resumable, Start
from .schedule import Member, afterwork
from .walk import Walk

# bench_hard.py guards these numbers.
_HEAT = (1.0, 1.0, 1.0, 1.0, 2.0)
"""Factors on the first temperature, by turn. A hotter start now and then gets over high walls."""
_GLANCES, _GLANCE_FLIPS = 3, 20
"""The tabu searches before a proof, and their flips for each variable."""
_SWAPS = 400
"""For each sweep of the shortest anneal."""

# bench_auto.py guards these.
_LARGE_QUADRATIC, _LARGE_HIGHER_ORDER = 25_000, 3000
"""Variables. Blocks stay useful longer on pairs, whose states recombine well."""
_BLOCK_VISITS = 5000
"""For each second of the limit, the neighbours that a block's sweep may look at."""


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.walks: dict[Callable[..., bool], Walk] = {}


class Portfolio:
    def __init__(self, form: KernelForm, sweeps: int, time_limit: float | None = None) -> None:
        self.land, self._form, self._sweeps = fields.build(form), form, sweeps
        self._linear, self.graph = form.linear(), packing.as_graph(self.land)
        self._local, self._time_limit = _PerThread(), time_limit

    @functools.cached_property
    def _breeder(self) -> population.Breeder:
        return population.Breeder(self._form, self._temperatures, self.land.epsilon)

    def set_temperatures(self) -> None:
        """Before any member runs. It needs a kernel, which planning must not."""
        self._temperatures = anneal.temperatures(self.land, anneal.AnnealOptions())

    def load_walks(self, may_shrink: bool) -> None:
        """Only what its members need; or what those may need of all that shrinking can leave."""
        load_descent()
        load_tabu()
        if may_shrink or not swarm.suits(self.land) or self._is_too_large_for_blocks:
            _warm_up(Portfolio._anneal)

    def block_loads(self, may_shrink: bool) -> list[Callable[[], None]]:
        """The same for the searches on blocks of runs."""
        is_large = self._form.size >= population.LEAST_VARIABLES
        if population.suits(self._form) or (may_shrink and is_large):
            return [_load_swarm, _load_populations]
        return [_load_swarm] if may_shrink or swarm.suits(self.land) else []

    def fall_back(self, search: Search) -> None:
        """Offer a quick answer, in case nothing else ends in time."""
        search.offer(anneal.local_minimum(self.land, search.seed) > 0)

    def glance(self, search: Search) -> None:
        """Offer the answers of a few short tabu searches, which do not count as runs."""
        for run in range(_GLANCES):
            if search.stopped:
                return
            seconds = max(search.remaining, 1e-6) if search.time_limit else None
            own = Search(Limits(seconds, seed=search.seed), search.score)
            self._tabu(own, run, _GLANCE_FLIPS * self._form.size, 1)
            if own.best_state is not None:
                search.offer(own.best_state)

    def members(self) -> list[Member]:
        anneals = self._swarm if swarm.suits(self.land) else self._anneal
        members = [
            Member(self._tabu, 100 * min(self._form.size, 1000)),
            Member(anneals, self._sweeps),
        ]
        if self.graph:
            del members[0]  # Every flip between two good sets is uphill.
            for penalised in (False, True):
                begin = functools.partial(_begin_swaps, self.graph, penalised)
                members.append(Member(Resumable(packing.search, begin), _SWAPS * self._sweeps))
        elif self._is_too_large_for_blocks:
            members[1] = Member(self._anneal, self._sweeps, lambda turn: 8 ** min(turn, 10))
        elif population.suits(self._form):
            members[1] = Member(
                self._population, self._sweeps // 2 + 1, lambda turn: 3 ** min(turn, 20)
            )
            members.append(Member(self._cycles, 6 * self._sweeps))
        return members

    @property
    def _is_too_large_for_blocks(self) -> bool:
        """Whether the time is better spent on one slow anneal than on a block of hasty ones."""
        terms = self._form.spins + self._form.bits
        if self._time_limit is None or not terms:
            return False
        is_quadratic = max(block.degree for block in terms) <= 2
        loads = sum(block.size * block.degree * (block.degree - 1) for block in terms)
        is_large = self._form.size > (_LARGE_QUADRATIC if is_quadratic else _LARGE_HIGHER_ORDER)
        return is_large and loads > _BLOCK_VISITS * self._time_limit

    def _walk(self, moves: Callable[..., bool]) -> Walk:
        walks = self._local.walks
        if moves not in walks:
            walks[moves] = Walk(self.land, moves)
        return walks[moves]

    def _heated(self, turn: int) -> Array:
        return self._temperatures * [_HEAT[turn % len(_HEAT)], 1]

    def _tabu(self, search: Search, run: int, steps: int, turn: int) -> float:
        tenure = np.array([tabu.TabuOptions.tenure])
        initial = search.initial if turn % 2 == 0 else None
        return self._walk(tabu.flips).run(search, range(run, run + 1), steps, tenure, initial)

    def _anneal(self, search: Search, run: int, steps: int, turn: int) -> float:
        walk = self._walk(anneal.sweeps)
        return walk.run(search, range(run, run + 1), steps, self._heated(turn), None)

    def _block(self, search: Search, key: Array, steps: int, turn: int) -> Array:
        return population.anneal_block(
            self.land, self._linear, search, key, self._heated(turn), steps
        )

    def _swarm(self, search: Search, run: int, steps: int, turn: int) -> float:
        """A block of anneals, whose best counts as one run."""
        states = self._block(search, run_key(search, run), steps, turn) > 0
        return search.report(states[[search.score(states).best]], run)

    def _population(self, search: Search, run: int, steps: int, turn: int) -> float:
        key = run_key(search, run)
        return self._breed(self._block(search, key, steps, turn), search, run, key, 10 * steps)

    def _cycles(self, search: Search, run: int, steps: int, turn: int) -> float:
        key, terms = run_key(search, run), self._breeder.terms
        states = population.cycle_block(
            self.land, self._linear, search, key, self._temperatures, steps, terms
        )
        return self._breed(states, search, run, key, steps)

    def _breed(self, states: Array, search: Search, run: int, key: Array, most: int) -> float:
        """Only under a time limit may a run build on those before it."""
        started = time.perf_counter()
        best = self._breeder.breed(states, search, key, most)
        energy = search.report(best[None] > 0, run)
        if search.time_limit is not None:
            search.offer(self._breeder.remember(best, search, key) > 0)
        afterwork.seconds = time.perf_counter() - started
        return energy


def _begin_swaps(graph: packing.Graph, penalised: bool, start: Start) -> KernelRun:
    packer = packing.packer(graph, start.key[0])
    return KernelRun(
        lambda _, count: packing.search(graph, packer, penalised, count),
        lambda: packer.best,
        lambda: -packer.totals[packing.HEAVIEST],
    )


@functools.cache
def load_descent() -> None:
    anneal.local_minimum(fields.build(KernelForm.of(WARM_UP)), 0)


def load_tabu() -> None:
    _warm_up(Portfolio._tabu)


def load() -> None:
    load_descent()
    _warm_up(Portfolio._tabu, Portfolio._anneal)
    _load_swarm()
    _load_populations()


@functools.cache
def _warm_up(*launches: Callable[..., float]) -> None:
    """The temperatures are made up, since finding them would need another kernel."""
    made = Portfolio(KernelForm.of(WARM_UP), 1)
    made._temperatures = np.ones(2)
    for launch in launches:
        launch(made, Search(Limits(device="cpu"), judge(WARM_UP)), 0, 1, 0)


def _load_swarm() -> None:
    _warm_up(Portfolio._swarm)


def _load_populations() -> None:
    _warm_up(Portfolio._population, Portfolio._cycles)
