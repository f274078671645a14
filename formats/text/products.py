"""Products of literals, x or 1 - x, multiplied out."""

from collections.abc import Iterator

import numpy as np

from ...core import terms as ops
from ...core.errors import TooLargeError
from ...core.terms import Array, Block
from .cells import Where
from .source import Source

MAX_COMPLEMENTS = 20
"""Factors 1 - x in one product: each doubles its number of terms."""


def multiply_out(
    source: Source,
    lengths: Array,
    variables: Array,
    complemented: Array,
    weights: Array,
    where: Where,
) -> Iterator[Block]:
    """The products lie end to end in `variables`. `where` gives the line of each."""
    owner = np.repeat(np.arange(len(lengths)), lengths)
    doublings = np.bincount(owner[complemented], minlength=len(lengths))
    for at in np.flatnonzero(doublings > MAX_COMPLEMENTS)[:1]:
        raise source.error(
            f"this clause or product would multiply out to 2^{doublings[at]} terms; "
            f"the limit is 2^{MAX_COMPLEMENTS}",
            where(at),
            TooLargeError,
        )
    ops.check_expansion(int((1 << doublings).sum()), "multiplying out the products", "")
    variables = variables[np.argsort(2 * owner + ~complemented, kind="stable")].astype(np.int32)
    for count in np.unique(doublings):
        chosen = doublings == count
        for rows, group in ops.by_degree(
            lengths[chosen], variables[chosen[owner]], weights[chosen]
        ):
            for part in ops.expand(Block(rows[:, :count], group), -1.0, 1.0):
                plain = np.repeat(rows[:, count:], part.size // len(group), axis=0)
                yield Block(np.hstack([part.rows, plain]), part.weights)
