"""The bounds that a model's rows put on its bits and integers. No feasible state is outside."""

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
"""Of the rows' entries, in all rounds together: about a second. A long chain stops short."""
_ROUNDS = (8, 500)


class Bounds(NamedTuple):
    """The least and the greatest of each bit, and of each integer's sum of digits."""

    bits: Array
    integers: Array


def digit_matrix(digits: Digits, width: int) -> sparse.csr_array:
    """Integers by columns, with the weight of each digit."""
    bits = np.array([bit for own, _ in digits for bit in own], int)
    starts = np.cumsum([0, *(len(own) for own, _ in digits)])
    weights = np.array([weight for _, own in digits for weight in own], float)
    return sparse.csr_array((weights, bits, starts), (len(digits), width))


def by_integers(
    matrix: sparse.csr_array, digits: Digits
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Each row takes an integer by the weight of its lowest digit. The second part is the rest."""
    whole = matrix[:, np.array([bits[0] for bits, _ in digits], int)]
    spelt = whole @ digit_matrix(digits, matrix.shape[1])
    rest = sparse.csr_array(matrix - spelt)
    # In real weights, a rest may be no more than their rounding.
    rounded = spelt.copy()
    rounded.data = np.where(is_whole(spelt.data), 0, ROUNDING * np.abs(spelt.data))
    return whole, sparse.csr_array(rest.multiply(abs(rest) > rounded))


def propagated(problem: Problem) -> Bounds | None:
    """None if the rows contradict each other."""
    rows, digits = problem.rows, problem.digits
    matrix, limits, allowance = _stated_system(problem) if digits else _normal_system(rows)
    entries, count = matrix.tocoo(), rows.matrix.shape[1]
    (owners, columns), weights = entries.coords, entries.data
    spelling = digit_matrix(digits, count)
    low, high = np.zeros(matrix.shape[1]), np.append(np.ones(count), spelling.sum(axis=1))
    is_exact = np.bincount(owners, ~is_whole(weights), len(limits)) == 0
    for _ in range(int(np.clip(_MOST_VISITS / max(entries.nnz, 1), *_ROUNDS))):
        before, ends = (low.copy(), high.copy()), (weights * low[columns], weights * high[columns])
        for side, outwards, terms in ((1, UPPER, np.minimum(*ends)), (0, LOWER, np.maximum(*ends))):
            size = np.bincount(owners, np.abs(terms), len(limits)) + np.abs(limits[:, side])
            error = np.where(is_exact & (size < LARGE), 0, 4 * ROUNDING * size)
            room = RowRoom.of(owners, terms, limits[:, side], outwards).of_rows
            room = room + (allowance[:, side] + error)
            if (room < 0).any():
                return None
            steps = np.floor(room[owners] / np.abs(weights) * (1 + ROUNDING))
            at = np.flatnonzero(steps < (before[1] - before[0])[columns])
            is_capped = outwards * weights[at] > 0
            capped, raised = at[is_capped], at[~is_capped]
            np.minimum.at(high, columns[capped], before[0][columns[capped]] + steps[capped])
            np.maximum.at(low, columns[raised], before[1][columns[raised]] - steps[raised])
        if rows.products:
            _tie_products(rows, low[:count], high[:count])
        high[count:] = np.minimum(high[count:], spelling @ high[:count])
        if (low > high).any():
            return None
        if (low == before[0]).all() and (high == before[1]).all():
            break
    both = np.column_stack([low, high]).astype(np.int64)
    return Bounds(both[: rows.size], both[count:])


def _normal_system(rows: Rows) -> tuple[sparse.csr_array, Array, Array]:
    """The matrix, its limits, and by how much each may be missed."""
    used = np.flatnonzero(rows.limiting.any(axis=1))
    limits = np.column_stack([rows.lower, rows.upper])[used]
    return rows.matrix[used], limits, np.zeros(limits.shape)


def _stated_system(problem: Problem) -> tuple[sparse.csr_array, Array, Array]:
    """With a column for each integer. The normal form would not do, as it cuts the high digits."""
    rows = problem.rows
    whole, rest = by_integers(merged_rows(rows.size, rows.stated)[1], problem.digits)
    matrix = sparse.hstack([rest, whole], "csr")
    matrix.eliminate_zeros()
    limits, lost = without_constants(rows.stated)
    return matrix, limits, rows.slack + lost


def _tie_products(rows: Rows, low: Array, high: Array) -> None:
    """Pass what is known from each product to its factors, and back."""
    factors, bits = rows.factors, slice(rows.size)
    low[bits] = np.maximum(low[bits], factors.T @ low > 0)
    lacking = factors @ (1 - low[bits])
    is_last_to_decide = factors.T @ ((high == 0) & (lacking == 1)) > 0
    high[bits][is_last_to_decide & (low[bits] == 0)] = 0
    low[lacking == 0] = 1
    high[factors @ (1 - high[bits]) > 0] = 0
