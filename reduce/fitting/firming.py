"""Raising the penalties until the lowest states keep the rows, since a machine returns its lowest.

Short anneals leave the deepest ways of cheating unfound. So long ones fill a pool of states, whose
energies are cheap to work out again as the weights change. A *cheat* is a state that gains by
breaking a row. `plan.py` calls `firm` on its best settings, as the last part of the fit.
"""

from typing import NamedTuple

import numpy as np

from ...core.problem import scoring
from ...core.terms import Array
from .search import Fitter

# bench_hardware.py guards these numbers.
_ANNEALS = 12
"""The long anneals that each round adds to the pool."""
_FEWEST_SWEEPS = 10
_LONG_SWEEPS = 3000
"""The sweeps of a long anneal, if the work allows so many."""
_ROUNDS = (6, 16)
"""The fewest and the most rounds that are planned. Between them, the work decides."""
_QUIET_ROUNDS = 3
"""Firming ends early after so many rounds in a row that raise nothing."""
_RAISE = 0.02
"""The size of one raise; see `Fitter.push`."""
_FIRST_RAISES = 3
"""How many raises a round may make at first. A broken lowest state doubles that."""
_MOST_RAISES = 48
_CHEATING_ROUNDS = 6
"""The most rounds of looking for cheats behind a barrier."""
_CHEATS = 4
_LIGHTENINGS = (1.5, 2.2, 3.3, 5, 8)
"""In each round, `_CHEATS` anneals look for cheats with the weights divided by each of these."""
_FEW_LEVELS = 12
"""Where the objective has no more values than this, the best cheat is hard to find."""
_MARGIN_ON_STEPS = 1.3
"""The cheats that are found there must cost so many times what they gain."""
_BAR = 0.08
"""No broken state may be lower than this quantile of the feasible ones."""


class _Pool(NamedTuple):
    """What is kept of some annealed states, to work out their energies under any weights."""

    objectives: Array
    sums: Array
    """The sum of each row in each state, with its slack."""
    misses: Array
    """The side on which each state misses each row: 1 above its limits, -1 below them, or 0."""


def firm(fitter: Fitter, affordable: float) -> bool:
    """Raise a fitter's penalties until its lowest states are feasible.

    The rounds take about `affordable` sweeps in all. Returns whether the lowest new state was
    feasible in most of the last rounds.
    """
    sweeps = int(np.clip(affordable / _ANNEALS / _ROUNDS[0], _FEWEST_SWEEPS, _LONG_SWEEPS))
    rounds = int(np.clip(affordable / _ANNEALS / sweeps, *_ROUNDS))
    pools = []
    lowest_was_feasible = []
    quiet_rounds = 0
    raises = _FIRST_RAISES
    for _ in range(rounds):
        fresh = _sampled(fitter, _ANNEALS, sweeps)
        pools.append(fresh)
        lowest = _energies(fitter, fresh).argmin()
        is_feasible = not fresh.misses[lowest].any()
        lowest_was_feasible.append(is_feasible)
        if not is_feasible:
            raises *= 2
        has_raised = _raise(fitter, _joined(pools), min(raises, _MOST_RAISES))
        quiet_rounds = 0 if has_raised else quiet_rounds + 1
        if quiet_rounds == _QUIET_ROUNDS:
            break
    _outbid_deep_cheats(fitter, pools, sweeps)
    return sum(lowest_was_feasible[-_QUIET_ROUNDS:]) > _QUIET_ROUNDS / 2


def _outbid_deep_cheats(fitter: Fitter, pools: list[_Pool], sweeps: int) -> None:
    """Raise the weights above what the states of anneals under lighter weights would gain.

    Some cheats lie behind a barrier. A colouring may save a whole colour by breaking one row, but
    only once no node has that colour. Under lighter weights an anneal crosses such a barrier.
    """
    for _ in range(_CHEATING_ROUNDS):
        pools += [_sampled(fitter, _CHEATS, sweeps, lightening) for lightening in _LIGHTENINGS]
        pool = _joined(pools)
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
    """Make `count` anneals, with the weights divided by `lightening`, and pool their states."""
    shapes = fitter.shapes
    states, sums = fitter.sample(count, sweeps, lightening)
    objectives = scoring.energies(shapes.objective, states[:, : shapes.model.size])
    return _Pool(objectives, sums, shapes.misses(states, sums))


def _joined(pools: list[_Pool]) -> _Pool:
    return _Pool(*map(np.concatenate, zip(*pools, strict=True)))


def _energies(fitter: Fitter, pool: _Pool, margin: float = 1) -> Array:
    """Give the pool's energies under the present penalties, which are divided by `margin`."""
    penalties = fitter.shapes.penalties(*fitter.setting()).costs(pool.sums)
    return np.asarray(pool.objectives + penalties / margin)


def _raise(fitter: Fitter, pool: _Pool, most: int, margin: float = 1) -> bool:
    """Raise the rows that the pool's low states break, up to `most` times and then once more.

    That last raise is a margin. Returns whether there was anything to raise.
    """
    feasible = ~pool.misses.any(axis=1)
    misses = None
    for _ in range(most):
        energies = _energies(fitter, pool, margin)
        bar = np.quantile(energies[feasible], _BAR) if feasible.any() else np.inf
        too_low = ~feasible & (energies <= bar)
        if not too_low.any():
            break
        misses = np.sign(pool.misses[too_low].sum(axis=0))
        fitter.push(misses, _RAISE)
    if misses is None:
        return False
    fitter.push(misses, _RAISE)
    return True
