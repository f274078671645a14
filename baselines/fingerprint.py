"""What identifies a sampler and its arguments in any process: values, never addresses.

A result's key holds the settings of its solver. `recordable` turns the objects among a user's
settings into JSON values that are the same each time, so that stored results are found again.
"""

import enum
import functools
import hashlib
import json
import numbers
import types
from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any

import numpy as np

from ..core.source_hash import source_hash

_DEEPEST = 8
"""Objects nested deeper than this are known only by their class, which also ends any cycle."""
_LONGEST_SHOWN = 80
"""The longest JSON text of a value that is recorded as it is, and not as a hash."""


def recordable(value: object) -> Any:
    """Turn any value into a JSON value: a short one as it is, and a long one as its hash."""
    plain = _plain(value, 0)
    text = json.dumps(plain)
    return plain if len(text) <= _LONGEST_SHOWN else hashlib.sha256(text.encode()).hexdigest()


def _plain(value: Any, depth: int) -> Any:
    """Describe a value, nested `depth` deep, by lists, numbers and strings alone."""

    def nested(part: object) -> Any:
        return _plain(part, depth + 1)

    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, enum.Enum | bytes | range | complex):
        return repr(value)
    if isinstance(value, type | types.ModuleType):
        return value.__name__
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist(), depth)
    class_name = f"{type(value).__module__}.{type(value).__qualname__}"
    if depth > _DEEPEST:
        return class_name
    if isinstance(value, list | tuple):
        return list(map(nested, value))
    if isinstance(value, Mapping | Set):
        members = value.items() if isinstance(value, Mapping) else value
        return sorted(map(nested, members), key=json.dumps)
    if isinstance(value, types.CodeType):
        return nested([value.co_code, value.co_consts, value.co_names])
    if isinstance(value, types.FunctionType):
        closure = [cell.cell_contents for cell in value.__closure__ or ()]
        return nested([value.__code__, value.__defaults__, closure])
    if isinstance(value, functools.partial):
        return nested([value.func, value.args, value.keywords])
    if hasattr(value, "to_serializable"):  # dimod's models and sample sets.
        return nested(value.to_serializable())
    if hasattr(value, "to_numpy"):  # Its attributes hold none of its data.
        return [class_name, source_hash(value)]
    if getattr(value, "__dict__", None) or not _is_data(value):
        return [class_name, nested(getattr(value, "__dict__", None))]
    return [class_name, source_hash(value)]


def _is_data(value: object) -> bool:
    """Say whether an object with no attributes has a value all the same, as a `Fraction` has."""
    return isinstance(value, numbers.Number | Iterable) and not isinstance(value, Iterator)
