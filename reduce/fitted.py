"""Penalties that an annealer can climb, and then `compact`. Nothing about them is proven."""

import time
from dataclasses import replace

import numpy as np

from ..core.algebra.model import Model
from ..core.compiler.jit import watch_compiler
from .compact import Compact
from .fitting.plan import WORK, best_setting
from .penalties import Penalised, limiting_rows, penalise
from .row_penalties import WholeRows

NOT_PROVEN = "the penalty weights are fitted, not proven"


class Fitted(Compact):
    def penalise(self, model: Model, penalty_scale: float, seed: int) -> Penalised:
        return fit_penalties(model, penalty_scale, seed)


def fit_penalties(model: Model, scale: float, seed: int, work: float = WORK) -> Penalised:
    limiting = limiting_rows(model)
    if not np.isnan(model.rows.stated.weights[limiting]).any() or len(model.rows.impossible):
        return penalise(model, scale)
    marks = [time.perf_counter()]
    with watch_compiler(lambda _: marks.append(time.perf_counter())):
        best = best_setting(model, WholeRows.of(model.rows, limiting), seed, work)
    started = marks[0] + sum(marks[2::2]) - sum(marks[1::2])  # Later by the time spent compiling.
    shapes, weights = best.shapes, scale * best.weights
    terms = shapes.terms(weights, best.centres)
    made = Penalised.of(model, shapes.objective, terms, shapes.slack, weights, started)
    none = "" if best.feasible_share else ", and no trial sample was feasible"
    return replace(made, doubt=NOT_PROVEN + none, feasible_share=best.feasible_share)
