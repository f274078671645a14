"""An objective and its rows as the lists that a kernel walks over, one flip at a time.

The searches on models and the fit of penalties share this layout.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .. import terms as ops
from ..terms import Array, Block
from .lists import Lists


class Layout(NamedTuple):
    """A model's terms, arranged so that a kernel finds all that one bit's flip changes.

    A column is something that is 0 or 1 in each state. The columns are the bits, then the products
    that are in any row, and then the objective's products above degree 2.
    """

    linear: Array
    """The objective's weight on each bit."""
    couplings: Lists
    """The objective's terms of degree 2: for each bit, its partners and their weights."""
    costs: Array
    """The objective's weight on each column: 0 but for its own products above degree 2."""
    factors: Lists
    """The bits that each column is the product of."""
    holders: Lists
    """The columns that hold each bit: its own, and then the products that it is a factor of."""
    entries: Lists
    """The rows that each column is in, with its weight in each."""

    @classmethod
    def of(
        cls, objective: tuple[Block, ...], matrix: sparse.csr_array, products: list[Array]
    ) -> "Layout":
        """Lay out an objective in bits, and its rows.

        `matrix` has the rows' weights on the bits, and then on the `products`. Those are given by
        their factors, in one array for each degree.
        """
        size = matrix.shape[1] - sum(map(len, products))
        bits = np.arange(size)[:, None]
        in_rows = [Block(columns, np.zeros(len(columns))) for columns in (bits, *products)]
        in_objective = [block for block in objective if block.degree > 2]
        starts, flat, costs = ops.end_to_end(in_rows + in_objective)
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
