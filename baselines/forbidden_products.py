"""Rows that force products to 0, rewritten as a MIP solver's users would write them.

A product of k bits is 0 just where they add up to at most k - 1, so it needs no column of its own.
Forbidden pairs are merged into fewer and stronger rows where that is possible. `program.py` calls
`as_packing`.
"""

import numpy as np
from scipy import sparse

from ..core.problem.counting import Counting
from ..core.problem.rows import Rows
from ..core.terms import Array, row_keys
from ..core.transforms.orders import forbidding


def as_packing(rows: Rows) -> tuple[Array, sparse.csr_array, Array]:
    """Replace the rows that forbid products by linear rows on their factors.

    Return a mask of the rows that are replaced, the new rows over the bits, and their upper limits.
    """
    replaced = forbidding(rows)
    if not replaced.any():
        return replaced, sparse.csr_array((0, rows.size)), np.empty(0)
    factors = rows.factors[np.unique(rows.matrix[replaced].indices)]
    degrees = np.diff(factors.indptr)
    cliques = _cliques(factors[degrees == 2].indices.reshape(-1, 2), rows)
    limits = np.append(degrees[degrees != 2] - 1.0, np.ones(cliques.shape[0]))
    return replaced, sparse.vstack([factors[degrees != 2], cliques], "csr"), limits


def _cliques(pairs: Array, rows: Rows) -> sparse.csr_array:
    """Cover the forbidden `pairs`, of shape (count, 2), by rows of bits of which at most one is 1.

    A bit shares one row with all its partners that already exclude each other.
    """
    # Each pair is taken both ways round. A clique is a bit with its partners from one set.
    bits, partners = np.vstack([pairs, pairs[:, ::-1]]).T
    keys = row_keys(np.column_stack([bits, _sets(rows)[partners]]))
    _, firsts, clique, counts = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    entry_rows = np.append(clique, np.arange(len(firsts)))
    entry_bits = np.append(partners, bits[firsts])
    shape = (len(firsts), rows.size)
    matrix = sparse.csr_array((np.ones(len(entry_rows)), (entry_rows, entry_bits)), shape)
    forth, back = clique.reshape(2, -1)
    is_kept = counts > 1
    is_kept[forth[counts[back] == 1]] = True  # A pair that no larger row covers needs its own.
    return matrix[is_kept]


def _sets(rows: Rows) -> Array:
    """Give each bit a number, such that of the bits with the same number at most one is 1."""
    sets = np.arange(rows.size)
    counting = Counting.of(rows)
    for at in np.lexsort((counting.lengths, counting.lower)):  # The last row of a bit counts.
        if counting.upper[at] <= 1:
            sets[counting.of_row(at)] = rows.size + at
    return sets
