"""The searches on any polynomial: tabu, anneals, recombined populations and swaps.

`Portfolio` lays a polynomial out once, and picks the searches that suit its size and density. The
steps `descent`, `glance` and `portfolio` of `auto` all use it. The functions at the end compile its
kernels, by running each search on a tiny problem.
"""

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
_GLANCES = 3
"""The number of tabu searches before a proof."""
_GLANCE_FLIPS = 20
"""The flips of each of those, for each variable."""
_SWAPS = 400
"""The steps of the shortest search by swaps, for each sweep of the shortest anneal."""

# bench_auto.py guards these.
_LARGE_QUADRATIC = 25_000
"""The variables above which a quadratic problem may be too large for blocks of anneals. Blocks stay
useful longer on pairs, whose states recombine well."""
_LARGE_HIGHER_ORDER = 3000
"""The variables above which a problem of a higher degree may be too large for them."""
_BLOCK_VISITS = 5000
"""The neighbours that a block's sweep may look at, for each second of the time limit."""

_TABU_FLIPS = 100
"""The length of the shortest tabu search, in flips for each variable."""
_MOST_TABU_VARIABLES = 1000
"""Variables beyond this number do not make the shortest tabu search any longer."""


class _PerThread(threading.local):
    """A thread's own `Walk` for each kind of move, kept from one run to the next."""

    def __init__(self) -> None:
        self.walks: dict[Callable[..., bool], Walk] = {}


class Portfolio:
    """A polynomial, laid out for the general searches.

    `sweeps` is the length of the shortest anneal. The methods that take `(search, run, steps,
    turn)` are launches of a `Member`: each makes one run, reports it and returns its energy.
    """

    def __init__(self, form: KernelForm, sweeps: int, time_limit: float | None = None) -> None:
        self.land = fields.build(form)
        self._form = form
        self._sweeps = sweeps
        self._linear = form.linear()
        self.graph = packing.as_graph(self.land)
        """The graph, if the polynomial is an independent set under penalties; otherwise None."""
        self._local = _PerThread()
        self._time_limit = time_limit

    @functools.cached_property
    def _breeder(self) -> population.Breeder:
        return population.Breeder(self._form, self._temperatures, self.land.epsilon)

    def set_temperatures(self) -> None:
        """Choose the anneals' temperatures, which has to be done before any member runs.

        That needs a kernel, and planning must not, so the constructor does not do it.
        """
        self._temperatures = anneal.temperatures(self.land, anneal.AnnealOptions())

    def load_walks(self, may_shrink: bool) -> None:
        """Compile the searches on single states that the members need.

        With `may_shrink`, compile what they may need for any problem that shrinking can leave.
        """
        load_descent()
        load_tabu()
        if may_shrink or not swarm.suits(self.land) or self._is_too_large_for_blocks:
            _warm_up(Portfolio._anneal)

    def block_loads(self, may_shrink: bool) -> list[Callable[[], None]]:
        """List the functions that compile the searches on blocks, chosen as in `load_walks`."""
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
            side_search = Search(Limits(seconds, seed=search.seed), search.score)
            self._tabu(side_search, run, _GLANCE_FLIPS * self._form.size, 1)
            if side_search.best_state is not None:
                search.offer(side_search.best_state)

    def members(self) -> list[Member]:
        """Give the searches that suit the polynomial: mostly tabu search and one kind of anneal."""
        anneals = self._swarm if swarm.suits(self.land) else self._anneal
        members = [
            Member(self._tabu, _TABU_FLIPS * min(self._form.size, _MOST_TABU_VARIABLES)),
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
        """True if the time is better spent on one slow anneal than on a block of hasty ones."""
        terms = self._form.spins + self._form.bits
        if self._time_limit is None or not terms:
            return False
        is_quadratic = max(block.degree for block in terms) <= 2
        visits = sum(block.size * block.degree * (block.degree - 1) for block in terms)
        is_large = self._form.size > (_LARGE_QUADRATIC if is_quadratic else _LARGE_HIGHER_ORDER)
        return is_large and visits > _BLOCK_VISITS * self._time_limit

    def _walk(self, moves: Callable[..., bool]) -> Walk:
        walks = self._local.walks
        if moves not in walks:
            walks[moves] = Walk(self.land, moves)
        return walks[moves]

    def _heated(self, turn: int) -> Array:
        """Give the first and the last temperature for the anneal of this turn."""
        return self._temperatures * [_HEAT[turn % len(_HEAT)], 1]

    def _tabu(self, search: Search, run: int, steps: int, turn: int) -> float:
        """Make one tabu search. Every other turn starts at the user's state, if there is one."""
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
        """Make a block of anneals, whose best counts as one run."""
        states = self._block(search, run_key(search, run), steps, turn) > 0
        return search.report(states[[search.score(states).best]], run)

    def _population(self, search: Search, run: int, steps: int, turn: int) -> float:
        """Make a block of anneals, and breed its states."""
        key = run_key(search, run)
        states = self._block(search, key, steps, turn)
        return self._breed(states, search, run, key, 10 * steps)

    def _cycles(self, search: Search, run: int, steps: int, turn: int) -> float:
        """Improve a block by thermal cycling, and breed its states."""
        key = run_key(search, run)
        terms = self._breeder.terms
        states = population.cycle_block(
            self.land, self._linear, search, key, self._temperatures, steps, terms
        )
        return self._breed(states, search, run, key, steps)

    def _breed(self, states: Array, search: Search, run: int, key: Array, most: int) -> float:
        """Breed up to `most` children of these spins, report the best, and return its energy.

        Only under a time limit may a run build on those before it, through the breeder's elite.
        """
        started = time.perf_counter()
        best = self._breeder.breed(states, search, key, most)
        energy = search.report(best[None] > 0, run)
        if search.time_limit is not None:
            search.offer(self._breeder.remember(best, search, key) > 0)
        afterwork.seconds = time.perf_counter() - started
        return energy


def _begin_swaps(graph: packing.Graph, penalised: bool, start: Start) -> KernelRun:
    """Begin a search by swaps for a heavy independent set."""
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
    """Compile the descent, tabu search, and the anneals of single states and of blocks."""
    load_descent()
    _warm_up(Portfolio._tabu, Portfolio._anneal)
    _load_swarm()
    _load_populations()


@functools.cache
def _warm_up(*launches: Callable[..., float]) -> None:
    """Compile these methods of `Portfolio`, by making one step of each on a tiny problem.

    The temperatures are made up, since finding them would need another kernel.
    """
    tiny = Portfolio(KernelForm.of(WARM_UP), 1)
    tiny._temperatures = np.ones(2)
    for launch in launches:
        launch(tiny, Search(Limits(device="cpu"), judge(WARM_UP)), 0, 1, 0)


def _load_swarm() -> None:
    _warm_up(Portfolio._swarm)


def _load_populations() -> None:
    _warm_up(Portfolio._population, Portfolio._cycles)
