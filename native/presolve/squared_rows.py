"""The equations behind a QUBO that is the sum of their squares.

Such a QUBO is x M x / 2 - h x, where M has as low a rank as there are equations, and its minima
solve M x = h. The QUBO shows M except for its diagonal, which is mixed into the linear terms. The
low rank gives that away.
"""

import numpy as np
from scipy import linalg

from ...core import precision
from ...core import terms as ops
from ...core.terms import Array
from ...core.terms.bare_polynomial import BarePolynomial

_MOST_RANK_SHARE = 0.25
"""Of the bits. Much beyond this, any matrix can be completed to one of that rank."""
_NEARLY_WHOLE = 1e-3


def equations_of(qubo: BarePolynomial) -> tuple[Array, Array] | None:
    """Give a whole matrix and its sides, whose solutions in bits are the QUBO's minima."""
    bits = qubo.to_domain("binary")
    pairs, weights = ops.of_degree(bits.blocks, 2)
    if not len(weights) or not (unit := precision.unit(np.abs(weights))):
        return None
    matrix = np.zeros((bits.size, bits.size))
    matrix[tuple(pairs.T)] = weights / unit
    matrix += matrix.T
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
    independent = linalg.qr(matrix, mode="r", pivoting=True)[1][:rank]
    return matrix[independent], np.rint(sides[independent])


def _diagonal_entry(matrix: Array, bit: int) -> float:
    """Give the entry that keeps the rank of a block which has no other entry of the diagonal."""
    rows, columns = np.array_split(np.delete(np.arange(len(matrix)), bit), 2)
    mixture, *_ = np.linalg.lstsq(matrix[np.ix_(rows, columns)], matrix[rows, bit], rcond=1e-11)
    return float(matrix[bit, columns] @ mixture)
