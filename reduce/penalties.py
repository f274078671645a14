"""A model as one polynomial: its objective, and a penalty for each constraint."""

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


@dataclass(frozen=True, eq=False, kw_only=True)
class Penalised(Stage):
    """A model with its rows as penalties."""

    weights: dict[str, float]
    """Of each constraint that does not always hold."""
    overhead: Overhead
    objective: BarePolynomial
    """What the penalties are added to. At every feasible state it is the model's, minimised."""
    feasible_share: float | None = None
    """Of the trial anneals, if the weights were fitted."""
    beats_blind: bool | None = None
    """Whether those were clearly better than feasible samples that ignore the objective."""

    name = PENALTIES

    @property
    def polynomial(self) -> BarePolynomial:
        """What is to be minimised. The model's bits come first, and then the slack, as ancillas."""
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
        """`weights` are those of the limiting rows."""
        if any(isinstance(label, Ancilla) for label in model.variables):
            raise InputError("a model with a reduction's ancillas cannot get penalties")
        labels = (*map(undefined, model.variables), *map(Ancilla, range(slack)))
        polynomial = BarePolynomial.assemble(
            labels, [*objective.piece()[1], *terms.folded()], "binary"
        )
        overhead = measure(model, polynomial, time.perf_counter() - started)
        overhead = overhead if polynomial.degree <= 2 else replace(overhead, fits=())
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
    return np.flatnonzero(model.rows.limiting.any(axis=1))


def penalise(model: Problem, scale: float = 1.0) -> Penalised:
    """With proven weights, but for those that the user has set."""
    started, limiting = time.perf_counter(), limiting_rows(model)
    terms, slack = row_penalties(model.rows, limiting)
    objective, bounds = proven_weights(model)
    margin, given = _margin(objective, bounds), model.rows.stated.weights
    weights = scale * np.where(np.isnan(given), bounds + margin, given)
    terms = terms._replace(weights=weights[terms.owners] * terms.weights)
    made = Penalised.of(model, objective, terms, slack, weights[limiting], started)
    if not len(limiting):
        return made
    doubt = _rounding_doubt(
        model, objective, terms, min(margin, (weights - bounds)[limiting].min())
    )
    if len(too_low := limiting[(weights <= bounds)[limiting] & ~np.isnan(given[limiting])]):
        at = too_low[0]
        doubt = f"the weight of {model.names[at]} is not above {bounds[at]:.6g}, the proven bound"
    return replace(made, doubt=SCALED_DOWN if scale < 1 else doubt)


def _margin(objective: BarePolynomial, bounds: Array) -> float:
    """By how much a weight exceeds its bound: the least coefficient, or enough to be seen."""
    sizes = objective.magnitudes
    margin = max(sizes.min(), bounds.max(initial=0) / 1024) if len(sizes) else 1.0
    return math.ceil(margin) if precision.is_whole(sizes).all() else margin


def _rounding_doubt(model: Problem, objective: BarePolynomial, terms: Sums, margin: float) -> str:
    limiting = limiting_rows(model)
    if len(inexact := limiting[~model.rows.whole[limiting]]):
        at = inexact[0]
        if precision.is_whole(model.rows.stated.coefficients(at)).all():
            return f"the coefficients of {model.names[at]} are too large, and are rounded"
        return f"the real coefficients of {model.names[at]} are rounded"
    own = (block.weights for block in objective.piece()[1])
    error = max(
        precision.sum_error(np.concatenate([*own, terms.weights])), model.objective.sum_error
    )
    resolved = 2 * error < margin and model.objective.is_resolved(error)
    return "" if resolved else precision.UNRESOLVED
