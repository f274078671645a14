"""What identifies a sampler and its arguments in any process: values, never addresses."""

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
_LONGEST_SHOWN = 80


def recordable(value: object) -> Any:
    """A short value as it is, and a long one as a hash of all of it."""
    plain = _plain(value, 0)
    text = json.dumps(plain)
    return plain if len(text) <= _LONGEST_SHOWN else hashlib.sha256(text.encode()).hexdigest()


def _plain(value: Any, depth: int) -> Any:
    def of(part: Any) -> Any:
        return _plain(part, depth + 1)

    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, enum.Enum | bytes | range | complex):
        return repr(value)
    if isinstance(value, type | types.ModuleType):
        return value.__name__
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist(), depth)
    kind = f"{type(value).__module__}.{type(value).__qualname__}"
    if depth > _DEEPEST:
        return kind
    if isinstance(value, list | tuple):
        return list(map(of, value))
    if isinstance(value, Mapping | Set):
        members = value.items() if isinstance(value, Mapping) else value
        return sorted(map(of, members), key=json.dumps)
    if isinstance(value, types.CodeType):
        return of([value.co_code, value.co_consts, value.co_names])
    if isinstance(value, types.FunctionType):
        closure = [cell.cell_contents for cell in value.__closure__ or ()]
        return of([value.__code__, value.__defaults__, closure])
    if isinstance(value, functools.partial):
        return of([value.func, value.args, value.keywords])
    if hasattr(value, "to_serializable"):  # dimod's models and sample sets.
        return of(value.to_serializable())
    if hasattr(value, "to_numpy"):  # Its attributes hold none of its data.
        return [kind, source_hash(value)]
    if getattr(value, "__dict__", None) or not _is_data(value):
        return [kind, of(getattr(value, "__dict__", None))]
    return [kind, source_hash(value)]


def _is_data(value: object) -> bool:
    """Say whether an object with no attributes has a value all the same, as a `Fraction` has."""
    return isinstance(value, numbers.Number | Iterable) and not isinstance(value, Iterator)
