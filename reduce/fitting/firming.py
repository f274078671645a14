"""Raising the penalties until the lowest states keep the rows, since a machine returns its lowest.

Short anneals leave the deepest ways of cheating unfound. So long ones fill a pool of states, whose
energies are cheap to work out again as the weights change.
"""

from typing import NamedTuple

import numpy as np

from ...core.problem import scoring
from ...core.terms import Array
from .search import Fitter

# bench_hardware.py guards these numbers.
_ANNEALS, _LONG_SWEEPS = 12, 3000
_ROUNDS, _QUIET_ROUNDS = (6, 16), 3
_RAISE, _FIRST_RAISES = 0.02, 3
"""The size of a raise, and how many a round may make. A broken lowest state doubles that."""
_MOST_RAISES = 48
_CHEATING_ROUNDS, _CHEATS, _LIGHTENINGS = 6, 4, (1.5, 2.2, 3.3, 5, 8)
"""In each round, so many anneals look for cheats with the weights divided by each of these."""
_FEW_LEVELS, _MARGIN_ON_STEPS = 12, 1.3
"""Where the objective has so few values, the best cheat is hard to find. So those that are found
must cost so many times what they gain."""
_BAR = 0.08
"""No broken state may be lower than this quantile of the feasible ones."""


class _Pool(NamedTuple):
    objectives: Array
    sums: Array
    """With the slack."""
    misses: Array
    """For each state and row: 1 above its limits, -1 below them, or 0."""


def firm(fitter: Fitter, affordable: float) -> bool:
    """With about so many sweeps. Returns whether the lowest were mostly feasible at the end."""
    sweeps = int(np.clip(affordable / _ANNEALS / _ROUNDS[0], 10, _LONG_SWEEPS))
    found, kept, quiet, raises = [], [], 0, _FIRST_RAISES
    for _ in range(int(np.clip(affordable / _ANNEALS / sweeps, *_ROUNDS))):
        found.append(fresh := _sampled(fitter, _ANNEALS, sweeps))
        kept.append(not fresh.misses[_energies(fitter, fresh).argmin()].any())
        raises *= 1 if kept[-1] else 2
        quiet = 0 if _raise(fitter, _joined(found), min(raises, _MOST_RAISES)) else quiet + 1
        if quiet == _QUIET_ROUNDS:
            break
    _outbid_deep_cheats(fitter, found, sweeps)
    return sum(kept[-_QUIET_ROUNDS:]) > _QUIET_ROUNDS / 2


def _outbid_deep_cheats(fitter: Fitter, found: list[_Pool], sweeps: int) -> None:
    """Raise the weights above what the states of anneals under lighter weights would gain.

    Some cheats lie behind a barrier. A colouring may save a whole colour by breaking one row, but
    only once no node has that colour. Under lighter weights an anneal crosses such a barrier.
    """
    for _ in range(_CHEATING_ROUNDS):
        found += [_sampled(fitter, _CHEATS, sweeps, lightening) for lightening in _LIGHTENINGS]
        pool = _joined(found)
        is_broken = pool.misses.any(axis=1)
        if is_broken.all():
            return
        has_steps = len(np.unique(pool.objectives)) <= _FEW_LEVELS
        margin = _MARGIN_ON_STEPS if has_steps else 1
        energies = _energies(fitter, pool, margin)
        if energies[~is_broken].min() < energies[is_broken].min(initial=np.inf):
            return
        _raise(fitter, pool, _MOST_RAISES, margin)


def _sampled(fitter: Fitter, count: int, sweeps: int, lightening: float = 1) -> _Pool:
    shapes = fitter.shapes
    states, sums = fitter.sample(count, sweeps, lightening)
    objectives = scoring.energies(shapes.objective, states[:, : shapes.model.size])
    return _Pool(objectives, sums, shapes.misses(states, sums))


def _joined(pools: list[_Pool]) -> _Pool:
    return _Pool(*map(np.concatenate, zip(*pools, strict=True)))


def _energies(fitter: Fitter, pool: _Pool, margin: float = 1) -> Array:
    """Give the pool's energies under the present weights, divided by `margin`."""
    penalties = fitter.shapes.penalties(*fitter.setting()).costs(pool.sums)
    return np.asarray(pool.objectives + penalties / margin)


def _raise(fitter: Fitter, pool: _Pool, most: int, margin: float = 1) -> bool:
    """Whether there was anything to raise. The last raise is a margin."""
    feasible, misses = ~pool.misses.any(axis=1), None
    for _ in range(most):
        energies = _energies(fitter, pool, margin)
        bar = np.quantile(energies[feasible], _BAR) if feasible.any() else np.inf
        if not (too_low := ~feasible & (energies <= bar)).any():
            break
        fitter.push(misses := np.sign(pool.misses[too_low].sum(axis=0)), _RAISE)
    if misses is not None:
        fitter.push(misses, _RAISE)
    return misses is not None
