"""A model's rows with each integer in one piece, as a MIP solver's users would write them.

The normal form cuts a row's large weights, and so the high digits of an integer. That suits a
penalty, but a MIP solver would then need the digits as columns of their own. `program.py` takes
its rows from here, and asks whether they are *resolved*: whether a solver with tolerances can tell
which states keep them.
"""

import dataclasses
from typing import Any

import numpy as np
from scipy import sparse

from ..core import precision
from ..core.problem.problem import Problem
from ..core.problem.rows import Rows
from ..core.terms import Array
from ..core.terms.integers import Digits
from ..core.transforms.propagation import by_integers

RESOLVED_ROW = 2**15
"""The most by which a row's weights may exceed their grain. From 1e5 on, CPLEX and Gurobi call
wrong answers optimal, even at their finest tolerances."""
RESOLVED_SUM = 2**27
"""The most grains that a row over integers may add up to."""


def with_uncut_integers(problem: Problem) -> Rows:
    """Give the rows with each integer uncut. A row stays cut only if that alone resolves it."""
    cut = problem.rows
    digits = problem.digits
    if not digits or not len(cut):
        return cut
    is_digit = np.zeros(cut.size)
    is_digit[[bit for bits, _ in digits for bit in bits]] = 1
    columns_with_digits = np.flatnonzero(cut.factors @ is_digit)
    uncut = Rows.of(cut.size, cut.stated, uncut_columns=columns_with_digits)
    needs_cut = ~are_resolved(uncut, digits) & are_resolved(cut, digits)
    if not needs_cut.any():
        return uncut
    numbers = np.arange(len(cut))
    chosen = np.where(needs_cut, len(cut) + numbers, numbers)  # The cut rows follow the uncut.
    fields: dict[str, Any] = {
        name: np.concatenate([getattr(uncut, name), getattr(cut, name)])[chosen]
        for name in ("lower", "upper", "whole", "limiting", "margins")
    }
    matrix = sparse.vstack([uncut.matrix, cut.matrix], "csr")[chosen]
    return dataclasses.replace(uncut, matrix=matrix, **fields)


def are_resolved(rows: Rows, integers: Digits) -> Array:
    """Say for each row whether a solver with tolerances can tell which states keep it.

    Each of these integers is a column, and so counts by its own coefficient.
    """
    coefficients = rows.matrix
    if integers:
        of_integers, rest = by_integers(rows.matrix, integers)
        coefficients = sparse.hstack([of_integers, rest], "csr")
        coefficients.eliminate_zeros()
    is_limiting = rows.limiting.any(axis=1)
    grains = np.ones(len(rows))
    for at in np.flatnonzero(~rows.whole & is_limiting).tolist():
        weights = rows.row(at)[1]
        if len(weights):
            grains[at] = precision.grain(weights)
    is_resolved = _largest(coefficients) <= RESOLVED_ROW * grains
    has_wide_integer = _largest(rows.matrix) > RESOLVED_ROW * grains
    has_small_sum = abs(rows.matrix).sum(axis=1) <= RESOLVED_SUM * grains
    is_resolved &= ~has_wide_integer | has_small_sum
    return np.asarray(is_resolved | ~is_limiting)


def _largest(matrix: sparse.csr_array) -> Array:
    """Give the size of each row's largest coefficient."""
    largest = np.zeros(matrix.shape[0])
    np.maximum.at(largest, matrix.tocoo().coords[0], np.abs(matrix.data))
    return largest
