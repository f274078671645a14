"""The constraints that an answer may break at a cost."""

from typing import NamedTuple

from ..terms.bare_polynomial import BarePolynomial


class SoftRow(NamedTuple):
    """A constraint that may be broken at a cost.

    The cost is already in the objective. The row is kept only so that an answer can name it.
    """

    name: str
    cost: float
    holds: BarePolynomial
    """A polynomial that is 1 where the row holds, and 0 elsewhere."""
