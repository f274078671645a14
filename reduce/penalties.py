"""A model as one polynomial: its objective, and a penalty for each constraint."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from ..core import precision
from ..core import terms as ops
from ..core.algebra.labels import Ancilla
from ..core.algebra.model import Model
from ..core.algebra.polynomial import Polynomial
from ..core.algebra.rows import Rows
from ..core.errors import InputError
from ..core.terms import Array, Block
from .overhead import Overhead, measure
from .row_penalties import row_penalties

PENALTIES = "penalties"
"""The name of this step, where its overhead stands beside those of the reductions."""

NOT_EXACT = "the penalties are not exact"
SCALED_DOWN = "the penalty weights are scaled down"


@dataclass(frozen=True)
class Penalised:
    polynomial: Polynomial
    """To be minimised. The model's bits come first, and then the slack, as ancillas."""
    weights: dict[str, float]
    """Of each constraint that does not always hold."""
    overhead: Overhead
    doubt: str
    """Why its minima may not be the model's optima; empty if they are."""


def penalise(model: Model, scale: float = 1.0) -> Penalised:
    started, objective = time.perf_counter(), model.objective.minimization()
    if any(isinstance(label, Ancilla) for label in model.variables):
        raise InputError("a model with a reduction's ancillas cannot get penalties")
    limiting = np.flatnonzero(model.rows.limiting.any(axis=1))
    terms, slack = row_penalties(model.rows, limiting)
    enough, margin = _sufficient_weights(objective, model.rows)
    weights = scale * (enough + margin)
    penalties = terms._replace(weights=weights[terms.owners] * terms.weights)
    blocks = [*objective.piece()[1], *penalties.folded()]
    labels = (*model.variables, *map(Ancilla, range(slack)))
    polynomial = Polynomial.assemble(labels, blocks, "binary")
    overhead = measure(model, polynomial, time.perf_counter() - started)
    return Penalised(
        polynomial,
        {model.names[at]: float(weights[at]) for at in limiting.tolist()},
        overhead if polynomial.degree <= 2 else replace(overhead, fits=()),
        _doubt(model, limiting, blocks, margin, scale) if len(limiting) else "",
    )


def _doubt(model: Model, limiting: Array, blocks: list[Block], margin: float, scale: float) -> str:
    for at in limiting[~model.rows.whole[limiting]][:1]:
        if precision.is_whole(model.rows.stated.weights_of(at)).all():
            return f"the coefficients of {model.names[at]} are too large, and are rounded"
        return f"the real coefficients of {model.names[at]} are rounded"
    error = precision.sum_error(np.concatenate([block.weights for block in blocks]))
    if 2 * error >= margin or not model.objective.is_resolved(error):
        return precision.UNRESOLVED
    return SCALED_DOWN if scale < 1 else ""


def _sufficient_weights(objective: Polynomial, rows: Rows) -> tuple[Array, float]:
    """With these plus the margin, no state that breaks a row is a minimum, unless all break one.

    More than the objective's whole range is always enough. But if each variable of a linear row
    can mend it without harming any row, more than the dearest such flip is enough.
    """
    below, above = rows.limiting.T
    positive, negative = rows.matrix > 0, rows.matrix < 0
    harms_up = (positive.T @ above) | (negative.T @ below)
    harms_down = (positive.T @ below) | (negative.T @ above)
    locked = harms_up & harms_down
    locked[rows.size :] = True
    for factors in rows.products:
        locked[factors] = True
    sizes, dearest = objective.magnitudes, np.zeros(len(rows))
    flips = ops.per_variable(objective.blocks, len(locked), 1)
    owners, columns = rows.matrix.tocoo().coords
    np.maximum.at(dearest, owners, np.where(locked, sizes.sum(), flips)[columns])
    margin = max(sizes.min(), sizes.sum() / 1024) if len(sizes) else 1.0
    return dearest, math.ceil(margin) if precision.is_whole(sizes).all() else margin
