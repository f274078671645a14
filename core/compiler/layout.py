"""An objective and its rows as the lists that a kernel walks over, one flip at a time."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .. import terms as ops
from ..terms import Array, Block
from .lists import Lists


class Layout(NamedTuple):
    """The columns are the bits, the products in any row, and the objective's above degree 2."""

    linear: Array
    couplings: Lists
    costs: Array
    """Of the columns that are products."""
    factors: Lists
    """For each column."""
    holders: Lists
    """For each bit, its own column, and then the products that it is a factor of."""
    entries: Lists
    """For each column, its rows."""

    @classmethod
    def of(
        cls, objective: tuple[Block, ...], matrix: sparse.csr_array, products: list[Array]
    ) -> "Layout":
        """`matrix` has the rows' weights on the bits, and then on the `products`."""
        size = matrix.shape[1] - sum(map(len, products))
        in_rows = [
            Block(each, np.zeros(len(each))) for each in (np.arange(size)[:, None], *products)
        ]
        starts, flat, costs = ops.end_to_end(in_rows + [b for b in objective if b.degree > 2])
        factors = sparse.csr_array((np.ones(len(flat)), flat, starts), (len(costs), size))
        matrix = matrix.copy()
        matrix.resize(matrix.shape[0], len(costs))
        return cls(
            ops.linear_weights(objective, size),
            Lists.of(ops.couplings(objective, size)),
            costs,
            Lists.of(factors),
            Lists.of(factors.T),
            Lists.of(matrix.T),
        )
