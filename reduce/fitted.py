"""The reduction `fitted`: penalties that an annealer can climb, and then `compact`.

`fitting/` finds the settings by short anneals, and this module turns them into stages of a chain.
Nothing about them is proven.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..core.compiler.watch import stopwatch
from ..core.problem.problem import Problem
from ..core.terms import Array
from .compact import Compact
from .fitting.plan import best_settings
from .fitting.shapes import Shapes
from .penalties import Penalised, limiting_rows, penalise
from .row_penalties import WholeRows

NOT_PROVEN = "the penalty weights are fitted, not proven"
_HARDLY_BETTER = "their samples hardly beat feasible ones that ignore the objective"
_HEAVIER = (1.4, 2, 3)
"""A coarse machine also tries the chosen weights times each of these."""
_RIVALS = 3
"""A coarse machine also tries so many of the other settings."""


class Fitted(Compact):
    """The reduction `compact`, but with a model's penalties fitted by trial anneals."""

    def penalise(self, model: Problem, penalty_scale: float, seed: int) -> Penalised:
        return next(_fits(model, penalty_scale, seed))

    def penalties_to_try(
        self, model: Problem, penalty_scale: float, seed: int
    ) -> Iterator[Penalised]:
        return _fits(model, penalty_scale, seed)


@dataclass(frozen=True)
class Fit:
    """The fitted weight and centre of each limiting row."""

    shapes: Shapes
    weights: Array
    centres: Array

    def scaled(self, factors: Array | float) -> "Fit":
        """Multiply the weights by `factors`, and keep the same pull on each row at its limit."""
        shapes = self.shapes
        rests = np.clip(self.centres, shapes.rows.lower, shapes.rows.upper)
        centres = np.where(shapes.is_clause, self.centres, rests + (self.centres - rests) / factors)
        return Fit(shapes, self.weights * factors, centres)

    def penalised(self, started: float) -> Penalised:
        """Add these penalties to the objective. `started` is the time at which the work began."""
        shapes, weights = self.shapes, self.weights
        terms = shapes.terms(weights, self.centres)
        stage = Penalised.of(shapes.model, shapes.objective, terms, shapes.slack, weights, started)
        return replace(stage, doubt=NOT_PROVEN)


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedPenalties(Penalised):
    """A model with fitted penalties, which keeps the fit that made them."""

    fit: Fit
    """What the route `subproblems` needs to raise the weights of single rows."""


def _fits(model: Problem, scale: float, seed: int) -> Iterator[Penalised]:
    """Fit a model's penalties, and yield the best in floats and then the alternatives.

    Nothing is fitted if no row is left whose weight is ours to choose, or if a row never holds.
    """
    limiting = limiting_rows(model)
    has_rows_to_fit = np.isnan(model.rows.stated.weights[limiting]).any()
    if not has_rows_to_fit or len(model.rows.impossible):
        yield penalise(model, scale)
        return
    with stopwatch() as seconds:
        trials, beats_blind = best_settings(model, WholeRows.of(model.rows, limiting), seed)
    best, *others = trials
    doubt = NOT_PROVEN
    if not best.merit.feasible_share:
        doubt += ", and no trial sample was feasible"
    elif beats_blind is False:
        doubt += f", and {_HARDLY_BETTER}"
    other_shape = [trial for trial in others[_RIVALS:] if trial.shapes.slack != best.shapes.slack]
    settings = [(best, factor) for factor in (1, *_HEAVIER)]
    settings += [(trial, 1) for trial in (*others[:_RIVALS], *other_shape[:1])]
    for trial, factor in settings:
        fit = Fit(trial.shapes, trial.weights, trial.centres).scaled(scale * factor)
        stage = fit.penalised(time.perf_counter() - seconds())
        share = trial.merit.feasible_share
        stage = replace(stage, doubt=doubt, feasible_share=share, beats_blind=beats_blind)
        yield FittedPenalties(**vars(stage), fit=fit)
