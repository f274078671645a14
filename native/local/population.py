"""A block of anneals as a population, whose states are recombined until they agree."""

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
_PARENTS = (3, 7)
_CYCLE = 20
_CYCLE_HEATS = (0.7, 0.3)
"""A cycle's first and last temperature, as shares of an anneal's first."""
_POOL = 24
_SHOW_SECONDS = 0.25
_ELITE = 8
LEAST_VARIABLES = 200
_MOST_NEIGHBOURS = 30


def anneal_block(
    land: Landscape, linear: Array, search: Search, key: Array, temperatures: Array, steps: int
) -> Array:
    """One state of spins for each lane."""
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
    """Thermal cycling: each state is warmed and cooled again, and keeps only the parts that gain.

    An anneal ends in the widest valley. These states stay in their own, and so find narrow ones.
    """
    states, x = (
        anneal_block(land, linear, search, key, temperatures, _CYCLE // 2),
        aligned(len(linear)),
    )
    warm = temperatures[0] * np.array(_CYCLE_HEATS)
    for _ in range(steps // _CYCLE):
        if search.stopped:
            break
        x[:] = states.T
        swarm.sweep_block(land, linear, x, key, warm, _CYCLE, 0, _CYCLE)
        for state, cooled in zip(states, np.ascontiguousarray(x.astype(np.int8).T), strict=True):
            recombine.cross(terms, state, cooled)
    return states


def suits(form: KernelForm) -> bool:
    """Only in a large sparse problem do two good states differ in separate places."""
    neighbours = sum(block.size * block.degree * (block.degree - 1) for block in form.spins)
    return (
        not form.bits
        and form.size >= LEAST_VARIABLES
        and neighbours <= _MOST_NEIGHBOURS * form.size
    )


class Breeder:
    """Shared by all threads. Its elite is the memory that lasts from one run to the next."""

    def __init__(self, form: KernelForm, temperatures: Array, epsilon: float) -> None:
        self.terms, self._temperatures = recombine.terms_of(form), temperatures
        self._epsilon = epsilon
        self._elite, self._lock = np.empty((0, form.size), np.int8), threading.Lock()

    def _energies(self, states: Array) -> Array:
        return np.array([recombine.energy(self.terms, state) for state in states])

    def breed(self, states: Array, search: Search, key: Array, most: int) -> Array:
        """The best state, after up to `most` children. Each replaces its best parent."""
        random, energies = np.random.default_rng(key), self._energies(states)
        order = np.argsort(energies, kind="stable")
        for spare, kept in zip(order[_POOL:], np.resize(order[:_POOL], len(order)), strict=False):
            energies[kept] += recombine.cross(self.terms, states[kept], states[spare])
        states, energies = states[order[:_POOL]], energies[order[:_POOL]]
        idle, shown = 0, search.elapsed
        for child in range(most):
            if len(states) < 2 or idle > 2 * len(states) or search.stopped:
                break
            first = child % len(states)
            others = random.permutation(len(states) - 1)[: random.integers(*_PARENTS) - 1]
            chosen = np.append(first, (first + 1 + others) % len(states))
            made = recombine.renormalise(
                self.terms, states, chosen, self._temperatures, _CHILD_SWEEPS, key
            )
            change = recombine.cross(self.terms, states[first], made)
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
        best = self.breed(states, search, key, 4 * len(states))
        with self._lock:
            recombine.cross(self.terms, self._elite[0], best)
        return best
