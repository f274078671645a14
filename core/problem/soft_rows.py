"""The constraints that an answer may break at a cost."""

from typing import NamedTuple

from ..terms.bare_polynomial import BarePolynomial


class SoftRow(NamedTuple):
    """Its cost is already in the objective. It is kept only so that an answer can name it."""

    name: str
    cost: float
    holds: BarePolynomial
    """1 where the row holds, and 0 elsewhere."""
