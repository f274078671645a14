"""Finds the equations behind a QUBO that is the sum of their squares.

Such a QUBO is x M x / 2 - h x, where M has as low a rank as there are equations, and its minima
solve M x = h. The QUBO shows M except for its diagonal, which is mixed into the linear terms. The
low rank gives that away. `local/equations.py` then solves the equations on a lattice.
"""

import numpy as np
from scipy import linalg

from ...core import precision
from ...core import terms as ops
from ...core.terms import Array
from ...core.terms.bare_polynomial import BarePolynomial

_MOST_RANK_SHARE = 0.25
"""The highest rank that is believed, as a share of the bits. Much beyond this, any matrix can be
completed to one of that rank."""
_LEAST_SINGULAR_VALUE = 1e-11
"""A singular value below this share of the largest is rounding, and does not add to a rank."""
_NEARLY_WHOLE = 1e-3
"""The rounding that is allowed, in numbers that should be whole or at least 0."""


def equations_of(qubo: BarePolynomial) -> tuple[Array, Array] | None:
    """Give a whole matrix and its sides, whose solutions in bits are the QUBO's minima.

    Return None if the QUBO does not look like a sum of a few squares.
    """
    bits = qubo.to_domain("binary")
    pairs, weights = ops.of_degree(bits.blocks, 2)
    if not len(weights):
        return None
    unit = precision.unit(np.abs(weights))
    if not unit:
        return None
    matrix = np.zeros((bits.size, bits.size))
    matrix[tuple(pairs.T)] = weights / unit
    matrix += matrix.T

    # A block that is off the diagonal is known in full, and shows the rank.
    half = bits.size // 2
    rank = int(np.linalg.matrix_rank(matrix[:half, half:]))
    if not 0 < rank <= _MOST_RANK_SHARE * bits.size:
        return None

    diagonal = np.array([_diagonal_entry(matrix, bit) for bit in range(bits.size)])
    matrix = np.rint(matrix + np.diag(diagonal))
    sides = np.rint(diagonal) / 2 - ops.linear_weights(bits.blocks, bits.size) / unit
    is_whole = np.abs(sides - np.rint(sides)).max() < _NEARLY_WHOLE
    if not is_whole or diagonal.min() < -_NEARLY_WHOLE or np.linalg.matrix_rank(matrix) != rank:
        return None
    _, pivots = linalg.qr(matrix, mode="r", pivoting=True)
    independent = pivots[:rank]
    return matrix[independent], np.rint(sides[independent])


def _diagonal_entry(matrix: Array, bit: int) -> float:
    """Give the entry that keeps the rank of a block which has no other entry of the diagonal.

    The other bits are split into rows and columns. On those rows, the bit's column is a mixture of
    those columns. At a low rank, the same mixture holds in the bit's own row.
    """
    rows, columns = np.array_split(np.delete(np.arange(len(matrix)), bit), 2)
    block = matrix[np.ix_(rows, columns)]
    mixture, *_ = np.linalg.lstsq(block, matrix[rows, bit], rcond=_LEAST_SINGULAR_VALUE)
    return float(matrix[bit, columns] @ mixture)
