"""The greatest and the least of several formulas, and the absolute value.

Each becomes a helper integer, whose label holds the formulas as its definition. So the result is an
ordinary polynomial, and `logic_rows.py` adds the rows that it needs when a model is made.
"""

import itertools
from typing import Any

import numpy as np

from ..errors import InputError
from ..terms import per_variable
from ..terms.labels import MAXIMUM
from .arrays import PolynomialArray
from .condition_array import by_element
from .helpers import Definition
from .indicators import ZERO, as_formula
from .logic import listed
from .operands import OperandKind, kind_of
from .polynomial import Polynomial
from .variables import spelt_number
from .whole_rows import in_whole_numbers


def maximum(values: Any) -> Any:
    """Give the greatest of these values, as a polynomial.

    The result is exact whether it is minimised or maximised. For the least of `p` and `q`, write
    `-maximum([-p, -q])`.

    Args:
        values: Polynomials or numbers, in a list or in an array. A list of arrays gives an array,
            with the greatest for each element.

    Returns:
        A polynomial, or an array of them.

    Raises:
        InputError: If there are no values, or their coefficients have no common unit.

    Examples:
        >>> import pubobench as pb
        >>> n = pb.integer("n", 0, 9)
        >>> pb.solve(pb.maximum([n, 6 - 2 * n])).solution
        {'n': 2}
    """
    operands = listed(values, "maximum")
    if not operands:
        raise InputError("there is no maximum of nothing")
    greatest = by_element(_greatest, operands)
    return greatest if kind_of(greatest) is OperandKind.FORMULA else PolynomialArray.of(greatest)


def minimum(values: Any) -> Any:
    """Give the least of formulas, or of arrays of them."""
    negated = [-PolynomialArray.of(value) if np.ndim(value) else -value for value in values]
    return -maximum(negated)


def absolute(value: Any) -> Any:
    """Give the absolute value of a formula, of a condition, or of each element of an array."""
    if kind_of(value) is OperandKind.CONDITION:
        return value.indicator()
    return maximum([value, -value])


def _greatest(*values: Any) -> Polynomial:
    """Give the greatest of single operands, as a helper integer that counts their common unit.

    Only the rivals become its arguments: the formula with the highest lower bound, and those that
    can exceed that bound. A lone rival is the maximum itself, and needs no helper.
    """
    formulas = list(map(as_formula, values))
    wholes, unit = in_whole_numbers(formulas)
    ranges = np.array([whole.extremes for whole in wholes])
    lower, upper = map(int, ranges.max(axis=0))
    is_rival = ranges[:, 1] > lower
    is_rival[ranges[:, 0].argmax()] = True
    if is_rival.sum() == 1:
        return formulas[is_rival.argmax()] + sum((0 * formula for formula in formulas), ZERO)
    # Sorted and without repeats, the same formulas always give the same helper.
    by_digest = {whole.digest: whole for whole in itertools.compress(wholes, is_rival)}
    arguments = tuple(by_digest[digest] for digest in sorted(by_digest))
    helper = Definition(MAXIMUM, arguments, lower, upper).helper
    mentions = map(_mention, formulas, is_rival)
    return unit * spelt_number(helper, lower, upper) + sum(mentions, ZERO)


def _mention(formula: Polynomial, is_argument: bool) -> Polynomial:
    """Give a formula that is always 0, and keeps the variables and the sense of this one.

    The helper's definition keeps all of an argument's variables. So those that the argument only
    mentions are left out, or else nested maxima would each carry all that are within them.
    """
    if is_argument and formula.helpers:
        is_idle = per_variable(formula.blocks, formula.size, 0) == 0
        formula = formula.without(is_idle, np.ones(formula.size))
    return 0 * formula
