"""Penalties for rows on a few bits, read off their truth tables. They need no slack.

`ChipForm` uses them, since each slack bit would cost a chain of qubits.
"""

import numpy as np

from ...core import terms as ops
from ...core.problem.rows import Rows
from ...core.terms import Array, Block
from ...core.terms.sums import Sums
from ..row_penalties import WholeRows

_MOST_BITS = 4
"""The most bits in a short row. Its penalty may have as high a degree."""


def are_short(rows: Rows, whole: WholeRows) -> Array:
    """Mark the rows on a few bits whose squares would need slack, or would multiply products."""
    bit_counts = np.diff((abs(whole.matrix) @ rows.factors).indptr)
    is_awkward = (whole.upper - whole.lower > 1) | whole.has_products
    return np.asarray((bit_counts <= _MOST_BITS) & is_awkward)


def broken_where(rows: Rows, whole: WholeRows, which: Array) -> Sums:
    """Give each row that `which` marks the polynomial that is 1 where it is broken, and else 0.

    A term's owner is its row's place in `whole`.
    """
    polynomials: list[list[Block]] = [[] for _ in whole.numbers]
    for at in np.flatnonzero(which).tolist():
        row = whole.matrix[[at]]
        factors = rows.factors[row.indices]
        bits = np.unique(factors.indices)
        states = (np.arange(1 << len(bits))[:, None] >> np.arange(len(bits))) & 1
        # A column of the row is 1 in a state if all its factors are.
        is_on = states @ factors[:, bits].T == np.diff(factors.indptr)
        sums = is_on @ row.data
        broken = states[(sums < whole.lower[at]) | (sums > whole.upper[at])]
        # Each broken state gives a product, with x for a bit that is 1 and 1 - x for one that is 0.
        lengths = np.full(len(broken), len(bits))
        flat = np.tile(bits, len(broken))
        terms = ops.multiply_out(lengths, flat, broken.ravel() == 0, np.ones(len(broken)))
        polynomials[at] = ops.merge_exactly(terms).whole
    return Sums.of(polynomials)
