"""The bounds that a model's rows put on its bits and integers. No feasible state is outside.

This is bound propagation, as in the presolve of a MIP solver. Put each term of a row at its value
that is farthest from a limit. The room that is left up to that limit is the most by which any one
term can move, and so bounds its variable. Tighter bounds leave less room in other rows, so this is
repeated until nothing changes. `presolve.py` makes a smaller model from the result.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..precision import LARGE, ROUNDING, is_whole
from ..problem.normal_form import without_constants
from ..problem.problem import Problem
from ..problem.rows import Rows, merged_rows
from ..terms import Array
from ..terms.integers import Digits
from .row_room import LOWER, UPPER, RowRoom

_MOST_VISITS = 3e7
"""The most entries of rows that all rounds together may visit, which takes about a second. A long
chain of rows stops short of its tightest bounds."""
_ROUNDS = (8, 500)
"""The range within which the limit on rounds stays, whatever `_MOST_VISITS` would allow."""
_ROW_ROUNDING = 4 * ROUNDING
"""The share of its size by which an inexact row is widened, so that rounding cuts off no state."""


class Bounds(NamedTuple):
    """The least and the greatest value of each bit, and of each integer's weighted sum of digits.

    Both arrays have a row for each variable, with those two numbers.
    """

    bits: Array
    integers: Array


def digit_matrix(digits: Digits, width: int) -> sparse.csr_array:
    """Make the matrix of integers by `width` columns that holds the weight of each digit.

    Its product with a state gives each integer's weighted sum of digits.
    """
    columns = np.array([bit for bits, _ in digits for bit in bits], int)
    starts = np.cumsum([0, *(len(bits) for bits, _ in digits)])
    entries = np.array([weight for _, weights in digits for weight in weights], float)
    return sparse.csr_array((entries, columns, starts), (len(digits), width))


def by_integers(
    matrix: sparse.csr_array, digits: Digits
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Split rows over bits into a part over whole integers, and the rest.

    An integer's coefficient in a row is that of its lowest digit. The first matrix is rows by
    integers. The second has the shape of `matrix`, and holds all that the first does not account
    for.
    """
    of_integers = matrix[:, np.array([bits[0] for bits, _ in digits], int)]
    in_digits = of_integers @ digit_matrix(digits, matrix.shape[1])
    rest = sparse.csr_array(matrix - in_digits)
    # In real weights, a rest may be no more than their rounding.
    rounding = in_digits.copy()
    rounding.data = np.where(is_whole(in_digits.data), 0, ROUNDING * np.abs(in_digits.data))
    return of_integers, sparse.csr_array(rest.multiply(abs(rest) > rounding))


def propagated(problem: Problem) -> Bounds | None:
    """Find the bounds that the rows allow. Gives None if the rows contradict each other."""
    rows, digits = problem.rows, problem.digits
    matrix, limits, allowance = _stated_system(problem) if digits else _normal_system(rows)
    entries = matrix.tocoo()
    owners, columns = entries.coords
    weights = entries.data
    is_exact = np.bincount(owners, ~is_whole(weights), len(limits)) == 0

    # The columns are the bits, then their products, and then the integers.
    first_integer = rows.matrix.shape[1]
    spelling = digit_matrix(digits, first_integer)
    low = np.zeros(matrix.shape[1])
    high = np.append(np.ones(first_integer), spelling.sum(axis=1))

    most_rounds = int(np.clip(_MOST_VISITS / max(entries.nnz, 1), *_ROUNDS))
    for _ in range(most_rounds):
        old_low, old_high = low.copy(), high.copy()
        ends = weights * low[columns], weights * high[columns]
        least_terms, greatest_terms = np.minimum(*ends), np.maximum(*ends)
        for side, outwards, starts in ((1, UPPER, least_terms), (0, LOWER, greatest_terms)):
            size = np.bincount(owners, np.abs(starts), len(limits)) + np.abs(limits[:, side])
            error = np.where(is_exact & (size < LARGE), 0, _ROW_ROUNDING * size)
            room = RowRoom.of(owners, starts, limits[:, side], outwards).of_rows
            room = room + (allowance[:, side] + error)
            if (room < 0).any():
                return None
            # How many whole steps each entry's variable can take from its start.
            steps = np.floor(room[owners] / np.abs(weights) * (1 + ROUNDING))
            tighter = np.flatnonzero(steps < (old_high - old_low)[columns])
            is_capped = outwards * weights[tighter] > 0
            capped, raised = tighter[is_capped], tighter[~is_capped]
            np.minimum.at(high, columns[capped], old_low[columns[capped]] + steps[capped])
            np.maximum.at(low, columns[raised], old_high[columns[raised]] - steps[raised])
        if rows.products:
            _tie_products(rows, low[:first_integer], high[:first_integer])
        most_from_digits = spelling @ high[:first_integer]
        high[first_integer:] = np.minimum(high[first_integer:], most_from_digits)
        if (low > high).any():
            return None
        if (low == old_low).all() and (high == old_high).all():
            break
    bounds = np.column_stack([low, high]).astype(np.int64)
    return Bounds(bounds[: rows.size], bounds[first_integer:])


def _normal_system(rows: Rows) -> tuple[sparse.csr_array, Array, Array]:
    """Give the matrix of the rows that limit something, their limits, and their allowances.

    The limits have a row's lower and upper one side by side. An allowance is the amount by which a
    limit may be missed, and in the normal form it is 0.
    """
    used = np.flatnonzero(rows.limiting.any(axis=1))
    limits = np.column_stack([rows.lower, rows.upper])[used]
    return rows.matrix[used], limits, np.zeros(limits.shape)


def _stated_system(problem: Problem) -> tuple[sparse.csr_array, Array, Array]:
    """Give what `_normal_system` does, but of the rows as stated, with a column for each integer.

    The normal form would not do, as it cuts the coefficients of the high digits.
    """
    rows = problem.rows
    _, in_bits, _ = merged_rows(rows.size, rows.stated)
    of_integers, rest = by_integers(in_bits, problem.digits)
    matrix = sparse.hstack([rest, of_integers], "csr")
    matrix.eliminate_zeros()
    limits, lost = without_constants(rows.stated)
    return matrix, limits, rows.slack + lost


def _tie_products(rows: Rows, low: Array, high: Array) -> None:
    """Pass what is known from each product to its factors, and back.

    `low` and `high` hold the bounds of the bits and then of the products, and are changed in place.
    """
    factors, bits = rows.factors, slice(rows.size)
    # If a product is 1, so are all its factors.
    low[bits] = np.maximum(low[bits], factors.T @ low > 0)
    # If a product is 0 and all its factors but one are 1, the last is 0.
    open_factors = factors @ (1 - low[bits])
    is_last_to_decide = factors.T @ ((high == 0) & (open_factors == 1)) > 0
    high[bits][is_last_to_decide & (low[bits] == 0)] = 0
    # A product is 1 if all its factors are, and 0 if any of them is.
    low[open_factors == 0] = 1
    high[factors @ (1 - high[bits]) > 0] = 0
