"""The value that a formula, a condition or an array of them has at an answer.

A result's method `value` calls `value_at`, with the values of the user's variables.
"""

from collections.abc import Mapping
from typing import Any

from ..terms.labels import Label
from . import foreign
from .arrays import PolynomialArray
from .axes import is_declared, labels_of
from .operands import OperandKind, kind_of
from .polynomial import Polynomial, name_of


def value_at(expression: Any, solution: Mapping[Label, Any]) -> Any:
    """Evaluate an expression at a solution. A condition is 1 where it holds, and else 0.

    Gives a number or a NumPy array; or a Series or a frame, if the expression has labels.
    """
    kind = kind_of(expression)
    if kind is OperandKind.CONDITION:
        return _number(expression.indicator(), solution)
    if kind is OperandKind.FORMULA:
        return _number(expression, solution)
    array = PolynomialArray.of(expression)
    values = array.value(solution)
    if kind is OperandKind.LABELLED or is_declared(array._axes):
        name = expression.name if kind is OperandKind.LABELLED and values.ndim == 1 else None
        return foreign.table_of(values, [labels_of(axis) for axis in array._axes], name)
    return values if values.shape else values.item()


def _number(formula: Polynomial, solution: Mapping[Label, Any]) -> Any:
    """Evaluate one formula. The value is an int if it and all the weights are whole."""
    name = name_of(formula)
    if name is not None and name in solution:
        return solution[name]  # A real variable's own sum could be off in its last digit.
    value = formula.energy(solution)
    is_whole = value.is_integer() and not (formula.magnitudes % 1).any()
    return int(value) if is_whole else value
