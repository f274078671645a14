"""Penalties that an annealer can climb, and then `compact`. Nothing about them is proven."""

import time
from dataclasses import dataclass, replace

import numpy as np

from ..core.algebra.problem import Problem
from ..core.compiler.watch import stopwatch
from ..core.terms import Array
from .compact import Compact
from .fitting.plan import best_setting
from .fitting.shapes import Shapes
from .penalties import Penalised, limiting_rows, penalise
from .row_penalties import WholeRows

NOT_PROVEN = "the penalty weights are fitted, not proven"


class Fitted(Compact):
    def penalise(self, model: Problem, penalty_scale: float, seed: int) -> Penalised:
        return fit_penalties(model, penalty_scale, seed)[0]


@dataclass(frozen=True)
class Fit:
    """Each limiting row's weight and centre."""

    shapes: Shapes
    weights: Array
    centres: Array

    def scaled(self, factors: Array | float) -> "Fit":
        """With other weights, and the same pull on each row at its limit."""
        shapes = self.shapes
        anchors = np.clip(self.centres, shapes.rows.lower, shapes.rows.upper)
        centres = np.where(
            shapes.is_clause, self.centres, anchors + (self.centres - anchors) / factors
        )
        return Fit(shapes, self.weights * factors, centres)

    def penalised(self, started: float) -> Penalised:
        shapes, weights = self.shapes, self.weights
        terms = shapes.terms(weights, self.centres)
        made = Penalised.of(shapes.model, shapes.objective, terms, shapes.slack, weights, started)
        return replace(made, doubt=NOT_PROVEN)


def fit_penalties(model: Problem, scale: float, seed: int) -> tuple[Penalised, Fit | None]:
    """There is no fit if no row is left to fit, or if one can never hold."""
    limiting = limiting_rows(model)
    if not np.isnan(model.rows.stated.weights[limiting]).any() or len(model.rows.impossible):
        return penalise(model, scale), None
    with stopwatch() as seconds:
        best = best_setting(model, WholeRows.of(model.rows, limiting), seed)
    started = time.perf_counter() - seconds()
    fit = Fit(best.shapes, best.weights, best.centres).scaled(scale)
    made = replace(fit.penalised(started), feasible_share=best.feasible_share)
    none = "" if best.feasible_share else ", and no trial sample was feasible"
    return replace(made, doubt=made.doubt + none), fit
