"""Several kinds of search that share the time, with restarts of growing length."""

import functools
import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core.search import Pacer, Search
from ...core.terms import Array
from ..base import run_keys
from ..kernels import fields, packing, swarm
from ..kernels.form import Form
from . import anneal, population, tabu
from .walk import Walk

_LEADER_SHARE = 8
_HEAT = (1.0, 1.0, 1.0, 1.0, 2.0)
_FAIR_TURNS = 2
"""No member is judged before all have had so many."""
_LAGGING_RUN = 0.2
"""The most of the time limit that one run of a member may take before it leads."""
_SWAPS = 400
"""For each sweep of the shortest anneal."""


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
    growth: Callable[[int], int] = luby
    """Under a time limit, how many times its `length` each turn is."""
    turns: int = 0
    finished: int = 0
    seconds: float = 0.0
    pace: float = 0.0
    """Steps a second."""
    breeding: float = 0.0
    """The seconds that its last run took after its steps."""
    best: float = math.inf


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.walks: dict[Callable[..., bool], Walk] = {}
        self.breeding = 0.0
        """The seconds that the present run has spent on recombining."""


class Portfolio:
    def __init__(self, form: Form, sweeps: int) -> None:
        self.land, self._form, self._sweeps = fields.build(form), form, sweeps
        self._linear, self.graph = form.linear(), packing.as_graph(self.land)
        self._temperatures = anneal.temperatures(self.land, anneal.AnnealOptions())
        self._local = _PerThread()

    @functools.cached_property
    def _breeder(self) -> population.Breeder:
        return population.Breeder(self._form, self._temperatures, self.land.epsilon)

    def warm_up(self, search: Search) -> None:
        no_edges = np.zeros(self._form.size + 1, np.uint64), np.empty(0, np.uint32)
        self.graph = packing.Graph(*no_edges, np.ones(self._form.size))
        for launch in (
            self._tabu,
            self._anneal,
            self._swarm,
            self._population,
            self._cycles,
            self._swaps,
        ):
            launch(search, 0, 1, 0)

    def fall_back(self, search: Search) -> None:
        """Offer a quick answer, in case nothing else ends in time."""
        search.offer(anneal.local_minimum(self.land, search.seed) > 0)

    def run(self, search: Search) -> None:
        anneals = self._swarm if swarm.suits(self.land) else self._anneal
        members = [
            _Member(self._tabu, 100 * min(self._form.size, 1000)),
            _Member(anneals, self._sweeps),
        ]
        if self.graph:
            for penalised in (False, True):
                members.append(
                    _Member(
                        functools.partial(self._swaps, penalised=penalised), _SWAPS * self._sweeps
                    )
                )
        elif population.suits(self._form):
            members[1] = _Member(
                self._population, self._sweeps // 2 + 1, lambda turn: 3 ** min(turn, 20)
            )
            members.append(_Member(self._cycles, 6 * self._sweeps))
        timed = search.time_limit is not None
        search.in_threads(functools.partial(self._timed if timed else self._fixed, search, members))

    def _fixed(self, search: Search, members: list[_Member]) -> None:
        """The members take turns, so that the work is the same on any number of threads."""
        while runs := search.claim(1):
            turn, which = divmod(runs.start, len(members))
            members[which].launch(search, runs.start, members[which].length * luby(turn), turn)

    def _timed(self, search: Search, members: list[_Member]) -> None:
        """The members share the time, and those that hold the best energy get more."""

        def lags(member: _Member) -> bool:
            known = all(other.finished >= _FAIR_TURNS for other in members)
            return known and member.best > min(other.best for other in members)

        def used(member: _Member) -> tuple[float, int]:
            return member.seconds * (_LEADER_SHARE if lags(member) else 1), member.turns

        while runs := search.claim(1):
            member = min(members, key=used)
            turn, member.turns = member.turns, member.turns + 1
            # A run is cut to fit the time, since half an anneal is worth little. The first is
            # short, to learn the pace.
            steps = max(1, member.length // 32)
            if member.pace:
                share = _LAGGING_RUN if lags(member) or member.finished < _FAIR_TURNS else 1
                seconds = min(0.8 * search.remaining, share * (search.time_limit or 0))
                fitting = max(seconds - member.breeding, seconds / 4) * member.pace
                steps = max(1, int(min(member.length * member.growth(turn), fitting)))
            # It is charged in advance, or the other threads would all choose it too.
            expected = steps / member.pace + member.breeding if member.pace else 0
            member.seconds += expected
            started, self._local.breeding = time.perf_counter(), 0.0
            member.best = min(member.launch(search, runs.start, steps, turn), member.best)
            seconds = time.perf_counter() - started
            member.seconds += seconds - expected
            member.breeding, member.finished = self._local.breeding, member.finished + 1
            member.pace = steps / max(seconds - self._local.breeding, 1e-9)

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
        states = self._block(search, run_keys(search.seed, range(run, run + 1)), steps, turn) > 0
        return search.report(states[[search.score(states).best]], run)

    def _population(self, search: Search, run: int, steps: int, turn: int) -> float:
        key = run_keys(search.seed, range(run, run + 1))
        return self._breed(self._block(search, key, steps, turn), search, run, key, 10 * steps)

    def _cycles(self, search: Search, run: int, steps: int, turn: int) -> float:
        key, terms = run_keys(search.seed, range(run, run + 1)), self._breeder.terms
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
        self._local.breeding = time.perf_counter() - started
        return energy

    def _swaps(
        self, search: Search, run: int, steps: int, turn: int, penalised: bool = False
    ) -> float:
        assert self.graph
        packer = packing.packer(self.graph, run_keys(search.seed, range(run, run + 1))[0])
        work = functools.partial(packing.search, self.graph, packer, penalised)
        pacer, done, offered = Pacer(), 0, 0.0
        while done < steps and not (done and search.stopped):
            done += pacer.run(work, steps - done)
            if search.may_stop_early and packer.totals[packing.HEAVIEST] > offered:
                offered = packer.totals[packing.HEAVIEST]
                search.offer(packer.best)
        return search.report(packer.best[None], run)
