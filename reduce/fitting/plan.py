"""Which settings are tried, and how the fixed work is shared among them."""

from collections.abc import Iterator

import numpy as np

from ...core.algebra.counting import Counting
from ...core.algebra.problem import Problem
from ..equivalent import Levelling, without_impossible_terms
from ..row_penalties import WholeRows
from .search import BATCH, Fitter, Trial
from .shapes import Shapes
from .trials import sweep_work

_WORK = 3e9
"""In about nanoseconds of one core."""
_SWEEPS = (10, 300)
_ANNEALS = (900, 4000)
_ANNEALS_PER_BIT = 40
_SHARES = (0.4, 0.2)
_LOOSENINGS = 7
_USUAL_SWEEPS, _FEWEST_ROUNDS = 500, 16


def best_setting(model: Problem, rows: WholeRows, seed: int) -> Trial:
    counting = Counting.of(model.rows)
    counting = counting.take(np.isnan(model.rows.stated.weights[counting.numbers]))
    objective = without_impossible_terms(model.objective.minimization(), counting)
    shapes, levelling = (
        Shapes.of(model, objective, rows, loose=True),
        Levelling(objective, counting),
    )
    affordable = _WORK / sweep_work(shapes.layout())
    sweeps = int(np.clip(affordable / _ANNEALS[0], *_SWEEPS))
    anneals = min(affordable / sweeps, _ANNEALS[1], _ANNEALS[0] + _ANNEALS_PER_BIT * model.size)
    fitter = Fitter(shapes, sweeps, np.random.default_rng(seed))
    return min(_trials(fitter, levelling, anneals / BATCH), key=lambda trial: trial.rank)


def _trials(fitter: Fitter, levelling: Levelling, rounds: float) -> Iterator[Trial]:
    """Each stage goes on from the one before, with its share of the rounds that are left."""
    shapes = fitter.shapes
    if shapes.is_loose.any():  # Slack is kept only if it does better than none.
        with_slack = fitter.restarted(Shapes.of(shapes.model, shapes.objective, shapes.rows, False))
        yield with_slack.settled(0.2 * rounds, _SHARES[0], pace=1)
        rounds *= 0.8
        fitter.scale(shapes.is_loose, 4)
    yield (plain := fitter.settled(0.3 * rounds, _SHARES[0], pace=1))
    rounds *= 0.7
    if levelling.applies and len(plain.best_states):
        levelled = fitter.with_objective(levelling.objective(plain.best_states))
        yield (trial := levelled.settled(0.4 * rounds, _SHARES[0], pace=0.8))
        fitter, rounds = levelled if trial.rank <= plain.rank else fitter, 0.6 * rounds
    if shapes.is_loose.any():  # Its centre keeps such a row, so its weight need only steer it.
        for _ in range(_LOOSENINGS):
            fitter.scale(shapes.is_loose, 1 / 4)
            yield fitter.settled(rounds / _LOOSENINGS, _SHARES[0], pace=0.6)
    elif (longer := min(_USUAL_SWEEPS / fitter.sweeps, rounds / _FEWEST_ROUNDS)) > 2:
        fitter.sweeps = int(longer * fitter.sweeps)  # A slow anneal finds more ways to cheat.
        yield fitter.settled(rounds / longer, _SHARES[0], pace=0.6)
    else:
        for share in _SHARES:  # Lower weights give fewer feasible samples, and mostly better ones.
            yield fitter.settled(rounds / len(_SHARES), share, pace=0.4)
