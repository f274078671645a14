"""Which settings of the penalties are tried, and how the fixed work is shared among them.

The fit goes in stages. The first has the proven shapes, a second may level the objective, and the
rest drop the slack or aim at lighter weights. The best stages are then made firm, and
`best_settings` hands them to `reduce/fitted.py`.
"""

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
_WORK = 2.7e9
"""The work of all the stages, in about nanoseconds of one core."""
_FIRMING_WORK = 1e9
"""The work of making one stage firm, in the same unit."""
_SWEEPS = (10, 300)
"""The fewest and the most sweeps of a short anneal."""
_ANNEALS = (1100, 4000)
"""The anneals for which the sweeps are planned, and the most that are made."""
_ANNEALS_PER_BIT = 40
"""Each bit allows so many anneals beyond the planned ones, so a small model finishes early."""
_SHARE = 0.4
"""The share of feasible samples at which a stage aims."""
_LOW_SHARE = 0.2
"""The share for a last stage. Lower weights give fewer feasible samples, and mostly better ones."""
_FEW_ANNEALS = 32
"""The anneals that judge a firmed setting, and those that ignore the objective."""
_FIRMED = 3
"""At most so many of the best stages are made firm."""
_LOOSENINGS = 5
"""The most further weights that are tried for the rows without slack."""
_PATIENCE = 2
"""Lighter weights are tried until they are so many steps beyond the best."""
_FIRST_LOOSENING = 8
"""A row that loses its slack starts with its weight divided by this."""
_LOOSENING = 3
"""Each further step multiplies or divides that weight by this."""


class _Effort(NamedTuple):
    """How much a stage may adapt its setting."""

    share_of_rounds: float
    pace: float
    """The size of its first steps. A stage that starts near a good setting takes smaller ones."""


# Where rows can lose their slack, the first two stages are shorter, to leave rounds for that.
_FIRST_STAGE = _Effort(0.35, pace=1)
_SHORT_FIRST_STAGE = _Effort(0.22, pace=1)
_LEVELLED_STAGE = _Effort(0.3, pace=0.8)
_SHORT_LEVELLED_STAGE = _Effort(0.14, pace=0.8)
_LOW_SHARE_STAGE = _Effort(0.35, pace=0.4)
_FIRST_LOOSE_STAGE = _Effort(0.22, pace=1)
_FURTHER_LOOSE_STAGE = _Effort(0.14, pace=0.7)


class FittingStage(NamedTuple):
    """A fitter that has settled, and the trial of its setting."""

    fitter: Fitter
    trial: Trial


class Settings(NamedTuple):
    """The result of a fit."""

    trials: list[Trial]
    """The chosen setting, and then each stage's from the best on."""
    beats_blind: bool | None
    """True if the chosen setting's samples clearly beat feasible ones that ignore the objective."""


def best_settings(model: Problem, rows: WholeRows, seed: int) -> Settings:
    """Fit the penalties of a model's limiting `rows`, with a fixed amount of work."""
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


def _settled(fitter: Fitter, rounds: float, effort: _Effort, share: float = _SHARE) -> FittingStage:
    """Run one stage. `rounds` are those of the whole fit."""
    trial = fitter.settled(effort.share_of_rounds * rounds, effort.pace, share)
    return FittingStage(fitter, trial)


def _stages(fitter: Fitter, levelling: Levelling, rounds: float) -> Iterator[FittingStage]:
    """Run the stages, each going on from the best before it.

    The first has slack wherever a proven penalty has.
    """
    shapes = fitter.shapes
    without_slack = Shapes.of(shapes.model, shapes.objective, shapes.rows, loose=True)
    can_loosen = without_slack.is_loose.any()
    best = _settled(fitter, rounds, _SHORT_FIRST_STAGE if can_loosen else _FIRST_STAGE)
    yield best
    if levelling.applies and len(best.trial.best_states):
        objective = levelling.objective(best.trial.best_states)
        levelled = fitter.restarted(dataclasses.replace(shapes, objective=objective))
        stage = _settled(levelled, rounds, _SHORT_LEVELLED_STAGE if can_loosen else _LEVELLED_STAGE)
        yield stage
        if stage.trial.merit <= best.trial.merit:
            best = stage
    if can_loosen:
        shapes = dataclasses.replace(without_slack, objective=best.trial.shapes.objective)
        yield from _loosened(best.fitter.restarted(shapes), rounds)
    else:
        fitter_copy = best.fitter.loosened(1)
        yield _settled(fitter_copy, rounds, _LOW_SHARE_STAGE, share=_LOW_SHARE)


def _loosened(fitter: Fitter, rounds: float) -> Iterator[FittingStage]:
    """Try a ladder of weights for the rows without slack. A higher level is a lighter weight.

    Such a row is kept by its centre, so its weight is chosen for the samples' quality.
    """
    tried = {0: _settled(fitter.loosened(_FIRST_LOOSENING), rounds, _FIRST_LOOSE_STAGE)}
    for _ in range(_LOOSENINGS):
        best = min(tried, key=lambda level: tried[level].trial.merit)
        heaviest, lightest = min(tried), max(tried)
        if not tried[lightest].trial.merit.lacking and lightest - best < _PATIENCE:
            start, step = lightest, 1
        elif best == heaviest:
            start, step = best, -1
        else:
            break
        nearby = tried[start].fitter.loosened(_LOOSENING**step)
        tried[start + step] = _settled(nearby, rounds, _FURTHER_LOOSE_STAGE)
    yield from tried.values()


def _firmed(stages: list[FittingStage], affordable: float) -> Trial:
    """Make the best stages firm in turn, each with about `affordable` sweeps, and choose one.

    The first that becomes firm and whose best samples are all feasible is taken, or else the first
    with such samples. If there is none, the best stage stays as it was.
    """
    first_not_firm = None
    for fitter, trial in stages[:_FIRMED]:
        if not trial.merit.feasible_share:
            continue
        is_firm = firming.firm(fitter, affordable)
        firmed = fitter.trial(_FEW_ANNEALS)
        if firmed.merit.lacking:
            continue
        if is_firm:
            return firmed
        if first_not_firm is None:
            first_not_firm = firmed
    return stages[0].trial if first_not_firm is None else first_not_firm


def _beats_blind(chosen: Trial, plain: Fitter) -> bool | None:
    """Say whether the chosen samples beat *blind* ones, which are annealed with no objective.

    They must be better by a standard deviation of the feasible blind ones. The answer is None if
    either side has too few feasible samples, or if those blind ones are all equal.
    """
    model = plain.shapes.model
    no_objective = BarePolynomial.assemble(model.variables, [], "binary")
    blind = plain.restarted(dataclasses.replace(plain.shapes, objective=no_objective))
    states, _ = blind.sample(_FEW_ANNEALS, blind.sweeps)
    scores = judging.scores(model, states)
    blind_merit, _ = merit_of(scores)
    if blind_merit.lacking or chosen.merit.lacking:
        return None
    deviation = scores.objectives[scores.feasible].std()
    if not deviation:
        return None
    return bool(chosen.merit.value < blind_merit.value - deviation)
