"""The kinds of operand that a formula may meet, such as numbers, formulas and arrays.

Every operator and logic function of a model asks `kind_of`, so that all of them agree on what a
value is. The other functions turn a number of any library into one of Python's own.
"""

import decimal
import enum
import functools
import numbers
import sys
from collections.abc import Iterable, Mapping
from typing import Any, cast

import numpy as np
from scipy import sparse

from ..errors import InputError
from . import foreign


class OperandKind(enum.Enum):
    """What a value counts as, where it is an operand."""

    NUMBER = enum.auto()
    """A real number, or a truth value of Python or of NumPy, which counts as 0 or 1."""
    FORMULA = enum.auto()
    """One polynomial, such as a variable."""
    CONDITION = enum.auto()
    """One constraint, or logic over constraints."""
    ARRAY = enum.auto()
    """An array of ours, of NumPy or of SciPy. Its elements are of the three kinds above."""
    LABELLED = enum.auto()
    """A Series or a frame."""
    LIST = enum.auto()
    """A list, a tuple, a generator or the like. Only beside an array does it count as one."""
    MISSING = enum.auto()
    """A missing value: None, or what pandas has in its place."""
    OTHER = enum.auto()
    """Anything else, such as text or a mapping."""


SINGLE = (OperandKind.NUMBER, OperandKind.FORMULA, OperandKind.CONDITION)
"""The kinds that stand for one value."""
SHAPED = (OperandKind.ARRAY, OperandKind.LABELLED)
"""The kinds that have a shape, and so hold an element at each index."""
_LARGEST = sys.float_info.max


def kind_of(value: object) -> OperandKind:
    """Say what kind of operand a value is."""
    cls: Any = type(value)
    return _kind_of_class(cls)


@functools.cache
def _kind_of_class(cls: Any) -> OperandKind:
    if declared := getattr(cls, "operand_kind", None):  # Our own classes say it themselves.
        return cast(OperandKind, declared)
    if issubclass(cls, numbers.Real | np.bool_ | decimal.Decimal):
        return OperandKind.NUMBER
    if issubclass(cls, np.ndarray | sparse.sparray | sparse.spmatrix):
        return OperandKind.ARRAY
    if foreign.is_labelled_class(cls):
        return OperandKind.LABELLED
    if foreign.is_missing_class(cls):
        return OperandKind.MISSING
    if issubclass(cls, Iterable) and not issubclass(cls, str | bytes | Mapping):
        return OperandKind.LIST
    return OperandKind.OTHER


def is_truth_value(value: object) -> bool:
    return isinstance(value, bool | np.bool_)


def as_number(value: Any) -> int | float:
    """Turn an operand of the kind NUMBER into Python's own int or float."""
    if isinstance(value, int | np.integer | np.bool_):
        return int(value)
    return float(value)


def is_finite(value: Any) -> bool:
    """Say whether a float64 can hold an operand of the kind NUMBER."""
    return abs(as_number(value)) <= _LARGEST


def as_coefficient(value: Any) -> int | float:
    """Turn an operand of the kind NUMBER into a plain number, which must be finite."""
    if not is_finite(value):
        foreign.refuse_gap_in_pandas_operation()
        raise InputError(f"a coefficient must be finite, not {value!r}")
    return as_number(value)
