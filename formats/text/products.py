"""The limits on multiplying out products of literals, x or 1 - x, in DIMACS and OPB files."""

import numpy as np

from ...core import terms as ops
from ...core.errors import TooLargeError
from ...core.terms import Array, first_of
from .cells import Where
from .source import Source

MAX_COMPLEMENTS = 20
"""The most factors 1 - x in one product. Each doubles its number of terms."""


def check_products(source: Source, doublings: Array, where: Where) -> None:
    """Raise a `TooLargeError` if one product, or all together, would give too many terms.

    `doublings` counts each product's factors 1 - x, and `where` gives its line.
    """
    at = first_of(np.flatnonzero(doublings > MAX_COMPLEMENTS))
    if at is not None:
        raise source.error(
            f"this clause or product would multiply out to 2^{doublings[at]} terms; "
            f"the limit is 2^{MAX_COMPLEMENTS}",
            where(at),
            TooLargeError,
        )
    ops.check_expansion(int((1 << doublings).sum()), "multiplying out the products", "")
