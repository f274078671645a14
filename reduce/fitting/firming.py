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
    found, kept, quiet, raises, shapes = [], [], 0, _FIRST_RAISES, fitter.shapes
    for _ in range(int(np.clip(affordable / _ANNEALS / sweeps, *_ROUNDS))):
        states, sums = fitter.sample(_ANNEALS, sweeps)
        objectives = scoring.energies(shapes.objective, states[:, : shapes.model.size])
        found.append(fresh := _Pool(objectives, sums, shapes.misses(states, sums)))
        kept.append(not fresh.misses[_energies(fitter, fresh).argmin()].any())
        raises *= 1 if kept[-1] else 2
        pool = _Pool(*map(np.concatenate, zip(*found, strict=True)))
        quiet = 0 if _raise(fitter, pool, min(raises, 16 * _FIRST_RAISES)) else quiet + 1
        if quiet == _QUIET_ROUNDS:
            break
    return sum(kept[-_QUIET_ROUNDS:]) > _QUIET_ROUNDS / 2


def _energies(fitter: Fitter, pool: _Pool) -> Array:
    return np.asarray(pool.objectives + fitter.shapes.penalties(*fitter.setting()).costs(pool.sums))


def _raise(fitter: Fitter, pool: _Pool, most: int) -> bool:
    """Whether there was anything to raise. The last raise is a margin."""
    feasible, misses = ~pool.misses.any(axis=1), None
    for _ in range(most):
        energies = _energies(fitter, pool)
        bar = np.quantile(energies[feasible], _BAR) if feasible.any() else np.inf
        if not (too_low := ~feasible & (energies <= bar)).any():
            break
        fitter.push(misses := np.sign(pool.misses[too_low].sum(axis=0)), _RAISE)
    if misses is not None:
        fitter.push(misses, _RAISE)
    return misses is not None
