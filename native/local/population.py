"""A block of anneals as a population, whose states are recombined while that still gains.

`portfolio.py` uses this on large sparse problems. A block anneals one state in each SIMD lane. Two
such states are each the better in some regions, so `Breeder` joins their best parts, by the two
operators in `kernels/recombine.py`: partition crossover, and Houdayer and Martin's renormalisation.
States here are spins of -1 and 1, as int8.
"""

import functools
import threading

import numpy as np

from ...core.search import Search
from ...core.terms import Array
from ..kernels import recombine, swarm
from ..kernels.fields import Landscape
from ..kernels.form import KernelForm
from ..kernels.vector import aligned
from .run import KernelRun, drive

_CHILD_SWEEPS = 30
"""The sweeps of the anneal that makes a child, on the clusters on which its parents agree."""
_PARENTS = (3, 7)
"""The range, without its end, from which a child's number of parents is drawn."""
_IDLE_ROUNDS = 2
"""Breeding ends once each state of the pool has had so many children with no gain."""
_CHILDREN_AN_ELITE_STATE = 4
"""The most children for each state, when a new state is bred with the best of earlier runs."""
_CYCLE = 20
"""The sweeps in one cycle of warming and cooling."""
_CYCLE_HEATS = (0.7, 0.3)
"""A cycle's first and last temperature, as shares of an anneal's first."""
_POOL = 24
"""The number of states that breed. The others are first crossed into these."""
_SHOW_SECONDS = 0.25
"""The time between two offers of the best state while breeding, since each has to be scored."""
_ELITE = 8
"""The number of best states that are remembered from one run to the next."""
LEAST_VARIABLES = 200
"""The fewest variables with which a problem counts as large enough for a population."""
_MOST_NEIGHBOURS = 30
"""The most neighbours of an average variable with which a problem counts as sparse."""


def anneal_block(
    land: Landscape, linear: Array, search: Search, key: Array, temperatures: Array, steps: int
) -> Array:
    """Anneal a random state in each lane for `steps` sweeps. Return spins of shape (lanes, size).

    `linear` has each variable's linear weight, and `temperatures` the first and the last.
    """
    x = aligned(len(linear))
    x[:] = 2 * np.random.default_rng(key).integers(2, size=x.shape, dtype=np.int8) - 1
    sweeps = functools.partial(swarm.sweep_block, land, linear, x, key, temperatures, steps)
    drive(search, KernelRun(sweeps, lambda: x), steps)
    return np.ascontiguousarray(x.astype(np.int8).T)


def cycle_block(
    land: Landscape,
    linear: Array,
    search: Search,
    key: Array,
    temperatures: Array,
    steps: int,
    terms: recombine.Terms,
) -> Array:
    """Improve a block by thermal cycling, and return its spins, of shape (lanes, size).

    Each state is warmed and cooled again, and keeps only the changes that leave it no worse. An
    anneal ends in the widest valley. Cycling keeps each state in its own valley, and so finds
    narrow ones too.
    """
    states = anneal_block(land, linear, search, key, temperatures, _CYCLE // 2)
    x = aligned(len(linear))
    warm = temperatures[0] * np.array(_CYCLE_HEATS)
    for _ in range(steps // _CYCLE):
        if search.stopped:
            break
        x[:] = states.T
        swarm.sweep_block(land, linear, x, key, warm, _CYCLE, 0, _CYCLE)
        cooled_states = np.ascontiguousarray(x.astype(np.int8).T)
        for state, cooled in zip(states, cooled_states, strict=True):
            recombine.cross(terms, state, cooled)
    return states


def suits(form: KernelForm) -> bool:
    """Say whether a problem is large, sparse and all in spins, so that a population pays.

    Only in a large sparse problem do two good states differ in separate places.
    """
    neighbours = sum(block.size * block.degree * (block.degree - 1) for block in form.spins)
    return (
        not form.bits
        and form.size >= LEAST_VARIABLES
        and neighbours <= _MOST_NEIGHBOURS * form.size
    )


class Breeder:
    """The recombination of one problem's states, shared by all threads.

    Its elite is the memory that lasts from one run to the next.
    """

    def __init__(self, form: KernelForm, temperatures: Array, epsilon: float) -> None:
        self.terms = recombine.terms_of(form)
        self._temperatures = temperatures
        self._epsilon = epsilon
        self._elite = np.empty((0, form.size), np.int8)
        self._lock = threading.Lock()

    def _energies(self, states: Array) -> Array:
        return np.array([recombine.energy(self.terms, state) for state in states])

    def _pool(self, states: Array) -> tuple[Array, Array]:
        """Give the best `_POOL` states and their energies, with the others crossed into them."""
        energies = self._energies(states)
        order = np.argsort(energies, kind="stable")
        pool, spares = order[:_POOL], order[_POOL:]
        # The spares are dealt to the states of the pool in turn.
        for spare, kept in zip(spares, np.resize(pool, len(order)), strict=False):
            energies[kept] += recombine.cross(self.terms, states[kept], states[spare])
        return states[pool], energies[pool]

    def breed(self, states: Array, search: Search, key: Array, most: int) -> Array:
        """Recombine the rows of `states` by up to `most` children, and return the best state.

        Each state of the pool is in turn the first parent of a child, and takes over the child's
        parts that are no worse. Breeding ends early after `_IDLE_ROUNDS` with no gain.
        """
        random = np.random.default_rng(key)
        states, energies = self._pool(states)
        idle = 0
        shown = search.elapsed
        for child_number in range(most):
            if len(states) < 2 or idle > _IDLE_ROUNDS * len(states) or search.stopped:
                break
            first = child_number % len(states)
            shuffled = random.permutation(len(states) - 1)
            others = shuffled[: random.integers(*_PARENTS) - 1]
            parents = np.append(first, (first + 1 + others) % len(states))
            child = recombine.renormalise(
                self.terms, states, parents, self._temperatures, _CHILD_SWEEPS, key
            )
            change = recombine.cross(self.terms, states[first], child)
            energies[first] += change
            idle = 0 if change < -self._epsilon else idle + 1
            if search.may_stop_early and search.elapsed > shown + _SHOW_SECONDS:
                shown = search.elapsed
                search.offer(states[energies.argmin()] > 0)
        best = states[energies.argmin()].copy()
        for state in states:
            recombine.cross(self.terms, best, state)
        return np.asarray(best)

    def remember(self, state: Array, search: Search, key: Array) -> Array:
        """Add a state to the elite, and return the best that it and they make together."""
        with self._lock:
            states = np.vstack([self._elite, state])
            self._elite = states[np.argsort(self._energies(states), kind="stable")[:_ELITE]]
        best = self.breed(states, search, key, _CHILDREN_AN_ELITE_STATE * len(states))
        with self._lock:
            recombine.cross(self.terms, self._elite[0], best)
        return best
