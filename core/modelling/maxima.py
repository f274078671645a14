"""The greatest of several formulas, and the absolute value. Each is a helper integer."""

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
    """The greatest of these, as a polynomial. It is exact whether it is minimised or maximised.

    Args:
        values: Polynomials or numbers, in a list or in an array. A list of arrays gives an array,
            with the greatest for each element.

    >>> import pubobench as pb
    >>> n = pb.integer("n", 0, 9)
    >>> pb.solve(pb.maximum([n, 6 - 2 * n])).solution
    {'n': 2}
    """
    if not (operands := listed(values, "maximum")):
        raise InputError("there is no maximum of nothing")
    made = by_element(_greatest, operands)
    return made if kind_of(made) is OperandKind.FORMULA else PolynomialArray.of(made)


def minimum(values: Any) -> Any:
    """Give the least of formulas, or of arrays of them."""
    return -maximum([-PolynomialArray.of(each) if np.ndim(each) else -each for each in values])


def absolute(value: Any) -> Any:
    if kind_of(value) is OperandKind.CONDITION:
        return value.indicator()
    return maximum([value, -value])


def _greatest(*values: Any) -> Polynomial:
    given = list(map(as_formula, values))
    wholes, unit = in_whole_numbers(given)
    ranges = np.array([each.extremes for each in wholes])
    lower, upper = map(int, ranges.max(axis=0))
    is_rival = ranges[:, 1] > lower
    is_rival[ranges[:, 0].argmax()] = True
    if is_rival.sum() == 1:
        return given[is_rival.argmax()] + sum((0 * each for each in given), ZERO)
    arguments = {each.digest: each for each in itertools.compress(wholes, is_rival)}
    in_order = tuple(arguments[digest] for digest in sorted(arguments))
    helper = Definition(MAXIMUM, in_order, lower, upper).helper
    mentions = map(_mention, given, is_rival)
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
