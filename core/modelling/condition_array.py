"""Arrays of conditions, as a comparison of arrays gives them.

Such an array is a plain NumPy array of objects, unless it has labels. Then it is a
`ConditionArray`, which keeps them. `by_element` lets logic and maxima, which are written for single
operands, take arrays too.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..terms import Array
from . import circle
from .axes import Axes, labelled, lost, paired, reshaped, transposed
from .indexing import Indexing, axes_or_lost
from .operands import SINGLE, OperandKind, kind_of


class ConditionArray(Indexing, np.ndarray):
    """A NumPy array of conditions, which pairs with other labelled things by label."""

    operand_kind = OperandKind.ARRAY
    __pandas_priority__ = 5000  # pandas then leaves its operators to us,
    __array_priority__ = 5000  # and NumPy's functions, to which ours turn.

    def __array_finalize__(self, origin: Any) -> None:
        self._axes = lost(getattr(origin, "_axes", ()), self.ndim)

    def __reduce__(self) -> Any:
        return with_labels, (np.asarray(self), self._axes)

    def _picked(self, key: tuple[Any, ...], axes: Axes) -> Any:
        picked = np.asarray(self)[key]
        if not isinstance(picked, np.ndarray):
            return picked
        return with_labels(picked, axes_or_lost(axes, picked.ndim))

    def transpose(self, *order: Any) -> Any:
        move = operator.methodcaller("transpose", *order)
        return with_labels(move(np.asarray(self)), transposed(self._axes, move))

    def reshape(self, *shape: Any, **keywords: Any) -> Any:
        moved = np.asarray(self).reshape(*shape, **keywords)
        return with_labels(moved, reshaped(self._axes, self.shape, moved.shape))

    T = property(transpose)

    def copy(self, order: Any = "C") -> Any:
        return with_labels(np.array(self), self._axes)

    def sum(self, *arguments: Any, **keywords: Any) -> Any:
        """Count the conditions that hold."""
        return circle.arrays().PolynomialArray.of(self).sum(*arguments, **keywords)

    def dot(self, other: Any) -> Any:  # type: ignore[override]
        return circle.arrays().PolynomialArray.of(self).dot(other)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        return circle.numpy_functions().call_ufunc(ufunc, method, inputs, keywords)

    def __array_function__(self, function: Any, _: Any, arguments: Any, keywords: Any) -> Any:
        return circle.numpy_functions().call_on_conditions(function, arguments, keywords)

    def _not_in_place(self, other: Any) -> Any:
        """Make Python fall back on `rows = rows & other`, which pairs by label."""
        return NotImplemented

    __iand__ = __ior__ = __ixor__ = __iadd__ = __isub__ = __imul__ = _not_in_place


def with_labels(conditions: Array, axes: Axes) -> Any:
    """Give a NumPy array of conditions its labels, if it has any."""
    if not any(axes):
        return conditions
    array = conditions.view(ConditionArray)
    array._axes = axes
    return array


def holds_conditions(value: object) -> bool:
    """Say whether an operand is a condition, or has one among its elements."""
    kind = kind_of(value)
    if kind is OperandKind.CONDITION:
        return True
    if isinstance(value, list | tuple):
        return any(map(holds_conditions, value))
    if not (isinstance(value, np.ndarray) or kind is OperandKind.LABELLED):
        return False
    elements = np.asarray(value)
    if elements.dtype != object:
        return False
    return any(kind_of(element) is OperandKind.CONDITION for element in elements.flat)


def as_array(table: Any) -> Any:
    """Turn a Series or a frame of formulas or of conditions into our array with its labels."""
    if holds_conditions(table):
        conditions, axes, _ = labelled(table, object)
        return with_labels(conditions, axes)
    return circle.arrays().PolynomialArray.of(table)


def by_element(function: Callable[..., Any], operands: Sequence[Any]) -> Any:
    """Call a function on single operands, or on each set of partners in arrays of them."""
    if all(kind_of(operand) in SINGLE for operand in operands):
        return function(*operands)
    arrays, axes = paired(*(labelled(operand, object) for operand in operands))
    calls = map(function, *(array.flat for array in arrays))
    results = np.fromiter(calls, object, arrays[0].size).reshape(arrays[0].shape)
    return with_labels(results, axes) if results.ndim else results.item()
