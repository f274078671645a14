"""`quadratize`, which takes other libraries' models as well as our own."""

from typing import Any

from .formats.objects import as_polynomial
from .reduce.reduction import DEFAULT, Reduction, make_reduction


def quadratize(problem: Any, reduction: str = DEFAULT, penalty_scale: float = 1.0) -> Reduction:
    """Reduce `problem` to a QUBO. A `penalty_scale` below 1 trades exactness for smoothness."""
    return make_reduction(as_polynomial(problem), reduction, penalty_scale)
