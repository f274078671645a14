"""A model as one polynomial: its objective, and a penalty for each constraint.

`penalise` takes the penalties' shapes from `row_penalties.py`, and the bounds that their weights
must exceed from `proven_weights.py`. Fitted penalties end in the same stage, `Penalised`.
"""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from ..core import precision
from ..core.errors import InputError
from ..core.problem.problem import Problem
from ..core.terms import Array
from ..core.terms.bare_polynomial import BarePolynomial
from ..core.terms.labels import Ancilla, undefined
from ..core.terms.sums import Sums
from ..core.transforms.chain import Stage
from ..core.transforms.saved import Appended
from .overhead import Overhead, measure
from .proven_weights import proven_weights
from .row_penalties import row_penalties

PENALTIES = "penalties"
"""The name of this step, where its overhead stands beside those of the reductions."""

NOT_EXACT = "the penalties are not exact"
SCALED_DOWN = "the penalty weights are scaled down"
"""The doubt that a `penalty_scale` below 1 casts."""
_BOUND_OVER_MARGIN = 1024
"""The largest bound is at most so many times the margin, so that the margin shows beside it."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Penalised(Stage):
    """A model with its rows as penalties."""

    weights: dict[str, float]
    """The weight of each constraint that does not always hold, by its name."""
    overhead: Overhead
    objective: BarePolynomial
    """What the penalties are added to. At every feasible state it is the model's, minimised."""
    feasible_share: float | None = None
    """The share of the trial anneals that ended feasible, if the weights were fitted."""
    beats_blind: bool | None = None
    """True if those anneals clearly beat feasible samples that ignore the objective."""

    name = PENALTIES

    @property
    def polynomial(self) -> BarePolynomial:
        """The polynomial to minimise: over the model's bits, and then the slack, as ancillas."""
        return self.problem.objective

    @classmethod
    def of(
        cls,
        model: Problem,
        objective: BarePolynomial,
        terms: Sums,
        slack: int,
        weights: Array,
        started: float,
    ) -> "Penalised":
        """Add weighted penalties to an objective, and measure the result.

        `terms` are the penalties, over the model's bits and then `slack` more. `weights` are those
        of the limiting rows, and `started` is the `perf_counter` at which the work began.
        """
        if any(isinstance(label, Ancilla) for label in model.variables):
            raise InputError("a model with a reduction's ancillas cannot get penalties")
        labels = (*map(undefined, model.variables), *map(Ancilla, range(slack)))
        polynomial = BarePolynomial.assemble(
            labels, [*objective.piece()[1], *terms.folded()], "binary"
        )
        overhead = measure(model, polynomial, time.perf_counter() - started)
        if polynomial.degree > 2:
            overhead = replace(overhead, fits=())
        overhead = replace(overhead, polynomial_qaoa_gates=overhead.qaoa_gates)
        names = (model.names[at] for at in limiting_rows(model).tolist())
        return cls(
            problem=Problem.of_terms(polynomial),
            inverse=Appended(model.size, slack),
            seconds=overhead.seconds,
            weights=dict(zip(names, weights.tolist(), strict=True)),
            overhead=overhead,
            objective=objective,
        )


def limiting_rows(model: Problem) -> Array:
    """List the numbers of the rows that some state might break. Only those need a penalty."""
    return np.flatnonzero(model.rows.limiting.any(axis=1))


def penalise(model: Problem, scale: float = 1.0) -> Penalised:
    """Turn a model's rows into penalties, with proven weights but for those that the user set."""
    started = time.perf_counter()
    limiting = limiting_rows(model)
    terms, slack = row_penalties(model.rows, limiting)
    objective, bounds = proven_weights(model)
    margin = _margin(objective, bounds)
    user_weights = model.rows.stated.weights  # NaN where the user has set none.
    weights = scale * np.where(np.isnan(user_weights), bounds + margin, user_weights)
    terms = terms._replace(weights=weights[terms.owners] * terms.weights)
    stage = Penalised.of(model, objective, terms, slack, weights[limiting], started)
    if not len(limiting):
        return stage

    least_margin = min(margin, (weights - bounds)[limiting].min())
    doubt = _rounding_doubt(model, objective, terms, least_margin)
    too_low = limiting[(weights <= bounds)[limiting] & ~np.isnan(user_weights[limiting])]
    if len(too_low):
        at = too_low[0]
        doubt = f"the weight of {model.names[at]} is not above {bounds[at]:.6g}, the proven bound"
    return replace(stage, doubt=SCALED_DOWN if scale < 1 else doubt)


def _margin(objective: BarePolynomial, bounds: Array) -> float:
    """Choose by how much a weight exceeds its bound: the least coefficient, or enough to show."""
    sizes = objective.magnitudes
    margin = max(sizes.min(), bounds.max(initial=0) / _BOUND_OVER_MARGIN) if len(sizes) else 1.0
    return math.ceil(margin) if precision.is_whole(sizes).all() else margin


def _rounding_doubt(model: Problem, objective: BarePolynomial, terms: Sums, margin: float) -> str:
    """Say why rounding, of a row or in float64, may move the minima; empty if it cannot."""
    limiting = limiting_rows(model)
    inexact = limiting[~model.rows.whole[limiting]]
    if len(inexact):
        at = inexact[0]
        if precision.is_whole(model.rows.stated.coefficients(at)).all():
            return f"the coefficients of {model.names[at]} are too large, and are rounded"
        return f"the real coefficients of {model.names[at]} are rounded"
    objective_weights = [block.weights for block in objective.piece()[1]]
    all_weights = np.concatenate([*objective_weights, terms.weights])
    error = max(precision.sum_error(all_weights), model.objective.sum_error)
    resolved = 2 * error < margin and model.objective.is_resolved(error)
    return "" if resolved else precision.UNRESOLVED
