"""Which settings are tried, and how the fixed work is shared among them."""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.problem import judging
from ...core.problem.counting import Counting
from ...core.problem.problem import Problem
from ...core.terms.bare_polynomial import BarePolynomial
from ..equivalent import Levelling, without_impossible_terms
from ..row_penalties import WholeRows
from . import firming
from .merit import merit_of
from .search import BATCH, Fitter, Trial
from .shapes import Shapes
from .trials import sweep_work

# bench_penalties.py and bench_hardware.py guard these numbers.
_WORK, _FIRMING_WORK = 2.7e9, 1e9
"""In about nanoseconds of one core."""
_SWEEPS = (10, 300)
_ANNEALS, _ANNEALS_PER_BIT = (1100, 4000), 40
_SHARE, _LOW_SHARE = 0.4, 0.2
"""Of feasible samples. Lower weights give fewer of them, and mostly better ones."""
_FEW_ANNEALS = 32
_FIRMED = 3
_LOOSENINGS, _PATIENCE = 5, 2
_FIRST_LOOSENING, _LOOSENING = 8, 3
"""Without its slack a row starts with so much less weight, which then moves in steps of so much."""


class FittingStage(NamedTuple):
    fitter: Fitter
    trial: Trial


class Settings(NamedTuple):
    trials: list[Trial]
    """The chosen one, and then each stage's from the best on."""
    beats_blind: bool | None
    """Whether its samples are clearly better than feasible ones that ignore the objective."""


def best_settings(model: Problem, rows: WholeRows, seed: int) -> Settings:
    counting = Counting.of(model.rows)
    counting = counting.take(np.isnan(model.rows.stated.weights[counting.numbers]))
    objective = without_impossible_terms(model.objective.minimization(), counting)
    shapes = Shapes.of(model, objective, rows, loose=False)
    work = sweep_work(shapes.layout())
    sweeps = int(np.clip(_WORK / work / _ANNEALS[0], *_SWEEPS))
    anneals = min(_WORK / work / sweeps, _ANNEALS[1], _ANNEALS[0] + _ANNEALS_PER_BIT * model.size)
    fitter = Fitter(shapes, sweeps, np.random.default_rng(seed))
    stages = list(_stages(fitter, Levelling(objective, counting), anneals / BATCH))
    ranked = sorted(stages, key=lambda stage: stage.trial.merit)
    chosen = _firmed(ranked, _FIRMING_WORK / work)
    others = [stage.trial for stage in ranked]
    return Settings([chosen, *others], _beats_blind(chosen, stages[0].fitter))


def _settled(fitter: Fitter, rounds: float, pace: float, share: float = _SHARE) -> FittingStage:
    return FittingStage(fitter, fitter.settled(rounds, pace, share))


def _stages(fitter: Fitter, levelling: Levelling, rounds: float) -> Iterator[FittingStage]:
    """Each goes on from the best before it. The first has slack wherever a proven penalty has."""
    shapes = fitter.shapes
    without_slack = Shapes.of(shapes.model, shapes.objective, shapes.rows, loose=True)
    can_loosen = without_slack.is_loose.any()
    yield (best := _settled(fitter, (0.22 if can_loosen else 0.35) * rounds, pace=1))
    if levelling.applies and len(best.trial.best_states):
        objective = levelling.objective(best.trial.best_states)
        levelled = fitter.restarted(dataclasses.replace(shapes, objective=objective))
        yield (stage := _settled(levelled, (0.14 if can_loosen else 0.3) * rounds, pace=0.8))
        best = stage if stage.trial.merit <= best.trial.merit else best
    if can_loosen:
        shapes = dataclasses.replace(without_slack, objective=best.trial.shapes.objective)
        yield from _loosened(best.fitter.restarted(shapes), rounds)
    else:
        yield _settled(best.fitter.loosened(1), 0.35 * rounds, pace=0.4, share=_LOW_SHARE)


def _loosened(fitter: Fitter, rounds: float) -> Iterator[FittingStage]:
    """Its centre keeps a row without slack, so its weight is chosen for the samples' quality."""
    tried = {0: _settled(fitter.loosened(_FIRST_LOOSENING), 0.22 * rounds, pace=1)}
    for _ in range(_LOOSENINGS):
        best, lightest = min(tried, key=lambda level: tried[level].trial.merit), max(tried)
        if not tried[lightest].trial.merit.lacking and lightest - best < _PATIENCE:
            start, step = lightest, 1
        elif best == min(tried):
            start, step = best, -1
        else:
            break
        nearby = tried[start].fitter.loosened(_LOOSENING**step)
        tried[start + step] = _settled(nearby, 0.14 * rounds, pace=0.7)
    yield from tried.values()


def _firmed(stages: list[FittingStage], affordable: float) -> Trial:
    """The first that can be made firm and still has feasible samples; or else the best."""
    found = []
    for fitter, trial in stages[:_FIRMED]:
        if trial.merit.feasible_share:
            is_firm = firming.firm(fitter, affordable)
            firmed = fitter.trial(_FEW_ANNEALS)
            found.append(((firmed.merit.lacking, not is_firm), firmed))
            if is_firm and not firmed.merit.lacking:
                break
    if not found or all(lacking for (lacking, _), _ in found):
        return stages[0].trial
    return min(found, key=lambda each: each[0])[1]


def _beats_blind(chosen: Trial, plain: Fitter) -> bool | None:
    """By a deviation of theirs. None if either has too few feasible samples, or all are equal."""
    model = plain.shapes.model
    nothing = BarePolynomial.assemble(model.variables, [], "binary")
    blind = plain.restarted(dataclasses.replace(plain.shapes, objective=nothing))
    scores = judging.scores(model, blind.sample(_FEW_ANNEALS, blind.sweeps)[0])
    merit, spread = merit_of(scores)[0], scores.objectives[scores.feasible]
    if merit.lacking or chosen.merit.lacking or not spread.std():
        return None
    return bool(chosen.merit.value < merit.value - spread.std())
