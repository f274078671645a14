"""Tabu search on a low-autocorrelation sequence, through its N correlations and not its terms.

This is the step `labs` of `auto`. The energy of N spins s is the sum of their squared sidelobes
C[k] = sum of s[i] s[i + k], over the lags k from 1 on. Multiplied out, that has of the order of
N**3 terms, but from the correlations all N flips are priced in of the order of N**2 operations.
"""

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
"""The number of random states on which a problem's energy is compared with the sidelobes'."""
_LEAST_REST = 4
"""A flipped spin may flip again after so many steps, and a random number more."""
_REST_SHARE = 0.1
"""That random number is below this share of N."""
_FEWEST_SPINS = 16
"""A shorter sequence is left to the other steps."""
_ENERGY, _LOWEST = range(2)
"""The places in `_Walker.energies` of the present energy, and of the lowest so far."""
_STEPS_PER_SPIN = 2000
"""The length of the shortest run, in flips for each spin."""


def _correlations(spins: Array) -> Array:
    """Give a sequence's correlations with itself at the lags from 1 to N - 1."""
    return np.correlate(spins, spins, "full")[len(spins) :]


def members(problem: BarePolynomial) -> list[Member]:
    """Give the search if the problem looks like such a sequence, and otherwise nothing.

    It looks so if its energy rises in step with the sidelobes' on some random states.
    """
    size = problem.size
    if problem.degree != 4 or size < _FEWEST_SPINS:
        return []
    has_too_few_quartics = problem.blocks[-1].size < size**3 / 20
    if has_too_few_quartics:
        return []
    states = np.random.default_rng(0).integers(2, size=(_PROBES, size))
    sidelobes = [(_correlations(2 * state - 1) ** 2).sum() for state in states]
    energies = scoring.energies(problem, states.astype(np.uint8))
    if not np.ptp(energies) or np.corrcoef(sidelobes, energies)[0, 1] < 1 - 1e-9:
        return []
    launch = Resumable(_steps, functools.partial(_begin, size))
    return [Member(launch, _STEPS_PER_SPIN * size)]


class _Walker(NamedTuple):
    """The state of one run."""

    spins: Array
    """The N spins, with N zeros before them and N after, so that no index needs a check."""
    lags: Array
    """The correlations C at the lags from -N to N, with 0 for the lag 0."""
    squares: Array
    """The sum over the lags k of (s[v + k] + s[v - k])**2, for each spin v."""
    pulls: Array
    """The sum over u of C[v - u] s[u], for each spin v, in SIMD vectors."""
    plain_pulls: Array
    """The memory of `pulls`, seen as plain floats."""
    rests_until: Array
    """The step at which each spin stops being tabu."""
    best: Array
    """The best state so far, in bits."""
    energies: Array
    random: Array


@kernel
def _steps(walker: _Walker, first: int, count: int) -> None:
    """Make `count` flips from step `first` on, each the best that is not tabu.

    Flipping v changes the energy by 4 (`squares[v]` - s[v] `pulls[v]`). A tabu flip is allowed if
    it leads to a new lowest energy.
    """
    padded, lags, squares, pulls, plain_pulls, rests_until, best, energies, random = walker
    size = len(best)
    spins = padded[size : 2 * size]
    for step in range(first, first + count):
        for part in range(len(pulls)):
            total = splat(pulls, 0.0)
            for u in range(size):
                total += item(spins, u) * load_at(lags, size + part * LANES - u)
            store(pulls, part, total)
        chosen = 0
        least = np.inf
        to_best = (energies[_LOWEST] - energies[_ENERGY]) / 4
        for v in range(size):
            rise = squares[v] - spins[v] * plain_pulls[v]
            if rise < least and (rests_until[v] <= step or rise < to_best):
                chosen, least = v, rise
        twice = 2 * spins[chosen]
        spins[chosen] = 0  # So that the updates leave out its product with itself.
        ahead = padded[chosen:]
        behind = padded[2 * size + chosen :: -1]
        for k in range(2 * size):
            lags[k] -= twice * (ahead[k] + behind[k])
        mirrors = padded[size - chosen :: 2]  # The spin as far beyond v as `chosen` is before it.
        for v in range(size):
            squares[v] -= 2 * twice * mirrors[v]
        spins[chosen] = -twice / 2
        rests_until[chosen] = step + _LEAST_REST + pick(random, int(_REST_SHARE * size))
        energies[_ENERGY] += 4 * least
        if energies[_ENERGY] < energies[_LOWEST]:
            energies[_LOWEST] = energies[_ENERGY]
            for v in range(size):
                best[v] = spins[v] > 0


def _walker(size: int, key: Array) -> _Walker:
    """Set up a run at a random sequence."""
    spins = 2 * np.random.default_rng(key).integers(2, size=size) - 1
    padded = np.pad(spins, size)
    correlations = _correlations(spins)
    both_ways = np.concatenate([[0], correlations[::-1], [0], correlations, np.zeros(LANES + 1)])
    pulls = aligned(-(-size // LANES))
    v = size + np.arange(size)[:, None]
    k = np.arange(1, size)
    squares = ((padded[v + k] + padded[v - k]) ** 2).sum(axis=1)
    return _Walker(
        spins=padded.astype(np.float32),
        lags=both_ways.astype(np.float32),
        squares=squares.astype(np.float32),
        pulls=pulls,
        plain_pulls=floats(pulls).reshape(-1),
        rests_until=np.zeros(size, np.int64),
        best=(spins > 0).astype(np.uint8),
        energies=np.full(2, float(correlations @ correlations)),
        random=key.copy(),
    )


def _begin(size: int, start: Start) -> KernelRun:
    walker = _walker(size, start.key)
    advance = functools.partial(_steps, walker)
    return KernelRun(advance, lambda: walker.best, lambda: walker.energies[_LOWEST])
