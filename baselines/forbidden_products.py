"""A sum of products that must be 0. A MIP solver's users would write rows on their factors."""

import numpy as np
from scipy import sparse

from ..core.problem.counting import Counting
from ..core.problem.rows import Rows
from ..core.terms import Array, row_keys
from ..core.transforms.orders import forbidding


def as_packing(rows: Rows) -> tuple[Array, sparse.csr_array, Array]:
    """Which rows are replaced, and the linear rows with upper limits that replace them."""
    replaced = forbidding(rows)
    if not replaced.any():
        return replaced, sparse.csr_array((0, rows.size)), np.empty(0)
    factors = rows.factors[np.unique(rows.matrix[replaced].indices)]
    degrees = np.diff(factors.indptr)
    cliques = _cliques(factors[degrees == 2].indices.reshape(-1, 2), rows)
    limits = np.append(degrees[degrees != 2] - 1.0, np.ones(cliques.shape[0]))
    return replaced, sparse.vstack([factors[degrees != 2], cliques], "csr"), limits


def _cliques(pairs: Array, rows: Rows) -> sparse.csr_array:
    """A bit shares one row with all its partners that already exclude each other."""
    own, other = np.vstack([pairs, pairs[:, ::-1]]).T
    keys = row_keys(np.column_stack([own, _sets(rows)[other]]))
    _, firsts, clique, counts = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    places = np.append(clique, np.arange(len(firsts))), np.append(other, own[firsts])
    matrix = sparse.csr_array((np.ones(len(places[0])), places), (len(firsts), rows.size))
    forth, back = clique.reshape(2, -1)
    is_kept = counts > 1
    is_kept[forth[counts[back] == 1]] = True  # A pair that no larger row covers needs its own.
    return matrix[is_kept]


def _sets(rows: Rows) -> Array:
    """A number for each bit. Of the bits with the same number, at most one is 1."""
    sets, counting = np.arange(rows.size), Counting.of(rows)
    for at in np.lexsort((counting.lengths, counting.lower)):  # The last row of a bit counts.
        if counting.upper[at] <= 1:
            sets[counting.of_row(at)] = rows.size + at
    return sets
