"""Tabu search on a low-autocorrelation sequence, through its N correlations and not its terms."""

import functools
from typing import NamedTuple

import numpy as np

from ...core.compiler.draws import pick
from ...core.compiler.jit import kernel
from ...core.problem import scoring
from ...core.terms import Array
from ...core.terms.bare_polynomial import BarePolynomial
from ..kernels.vector import LANES, aligned, floats, item, load_at, splat, store
from .run import KernelRun, Resumable, Start
from .schedule import Member

_PROBES = 12
_REST = (4, 0.1)
"""A flipped spin rests for so many steps, and at random up to this share of N more."""
_ENERGY, _LOWEST = range(2)
_STEPS_PER_SPIN = 2000


def _correlations(spins: Array) -> Array:
    return np.correlate(spins, spins, "full")[len(spins) :]


def members(problem: BarePolynomial) -> list[Member]:
    """None unless its energy rises in step with the sidelobes' on some random states."""
    size = problem.size
    if problem.degree != 4 or size < 16 or problem.blocks[-1].size < size**3 / 20:
        return []
    states = np.random.default_rng(0).integers(2, size=(_PROBES, size))
    sidelobes = [(_correlations(2 * state - 1) ** 2).sum() for state in states]
    energies = scoring.energies(problem, states.astype(np.uint8))
    if not np.ptp(energies) or np.corrcoef(sidelobes, energies)[0, 1] < 1 - 1e-9:
        return []
    return [Member(Resumable(_steps, functools.partial(_begin, size)), _STEPS_PER_SPIN * size)]


class _Walker(NamedTuple):
    spins: Array
    """With as many zeros before them and after them."""
    lags: Array
    """The correlations C at the lags from -N to N, with 0 for the lag 0."""
    squares: Array
    """For each spin v, the sum over the lags k of (s[v + k] + s[v - k])**2."""
    pulls: Array
    """For each spin v, the sum of C[v - u] s[u], in vectors; and the same as plain floats."""
    plain_pulls: Array
    rests_until: Array
    best: Array
    energies: Array
    random: Array


@kernel
def _steps(walker: _Walker, first: int, count: int) -> None:
    """Flipping v changes the energy by 4 (`squares[v]` - s[v] `pulls[v]`)."""
    padded, lags, squares, pulls, plain_pulls, rests_until, best, energies, random = walker
    size = len(best)
    spins = padded[size : 2 * size]
    for step in range(first, first + count):
        for part in range(len(pulls)):
            total = splat(pulls, 0.0)
            for u in range(size):
                total += item(spins, u) * load_at(lags, size + part * LANES - u)
            store(pulls, part, total)
        chosen, least, to_best = 0, np.inf, (energies[_LOWEST] - energies[_ENERGY]) / 4
        for v in range(size):
            rise = squares[v] - spins[v] * plain_pulls[v]
            if rise < least and (rests_until[v] <= step or rise < to_best):
                chosen, least = v, rise
        twice = 2 * spins[chosen]
        spins[chosen] = 0
        ahead, behind = padded[chosen:], padded[2 * size + chosen :: -1]
        for k in range(2 * size):
            lags[k] -= twice * (ahead[k] + behind[k])
        mirrors = padded[size - chosen :: 2]
        for v in range(size):
            squares[v] -= 2 * twice * mirrors[v]
        spins[chosen] = -twice / 2
        rests_until[chosen] = step + _REST[0] + pick(random, int(_REST[1] * size))
        energies[_ENERGY] += 4 * least
        if energies[_ENERGY] < energies[_LOWEST]:
            energies[_LOWEST] = energies[_ENERGY]
            for v in range(size):
                best[v] = spins[v] > 0


def _walker(size: int, key: Array) -> _Walker:
    spins = 2 * np.random.default_rng(key).integers(2, size=size) - 1
    padded, lags, pulls = np.pad(spins, size), _correlations(spins), aligned(-(-size // LANES))
    v, k = size + np.arange(size)[:, None], np.arange(1, size)
    return _Walker(
        padded.astype(np.float32),
        np.concatenate([[0], lags[::-1], [0], lags, np.zeros(LANES + 1)]).astype(np.float32),
        ((padded[v + k] + padded[v - k]) ** 2).sum(axis=1).astype(np.float32),
        pulls,
        floats(pulls).reshape(-1),
        np.zeros(size, np.int64),
        (spins > 0).astype(np.uint8),
        np.full(2, float(lags @ lags)),
        key.copy(),
    )


def _begin(size: int, start: Start) -> KernelRun:
    walker = _walker(size, start.key)
    advance = functools.partial(_steps, walker)
    return KernelRun(advance, lambda: walker.best, lambda: walker.energies[_LOWEST])
