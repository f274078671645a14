"""Typed option classes, and the checks on what users put in them."""

import dataclasses
import functools
import math
import numbers
import sys
import types
import typing
from collections.abc import Mapping
from typing import Any, Literal, TypeVar

import numpy as np

from .errors import InputError
from .spelling import setting

T = TypeVar("T")
_hints: Any = functools.cache(typing.get_type_hints)


def option(
    default: Any,
    low: float = -math.inf,
    high: float = math.inf,
    tune: tuple[float, float] | None = None,
) -> Any:
    """A numeric field with its allowed range, and the log range that `pubobench tune` searches."""
    return dataclasses.field(default=default, metadata={"low": low, "high": high, "tune": tune})


@dataclasses.dataclass(frozen=True)
class Options:
    """Base of all option classes: checks each field against its annotation and range."""

    def __post_init__(self) -> None:
        hints = _hints(type(self))
        for field in dataclasses.fields(self):
            name = setting(field.name)
            value = _checked(name, getattr(self, field.name), hints[field.name])
            low, high = field.metadata.get("low"), field.metadata.get("high")
            if value is not None and low is not None and not low <= value <= high:
                bounds = f"at least {low}" if high == math.inf else f"from {low} to {high}"
                raise InputError(f"{name} must be {bounds}, not {value}")
            object.__setattr__(self, field.name, value)


def make_options(kind: type[T], given: Mapping[str, Any], owner: str) -> T:
    """Build an option class. An unknown name is an error."""
    known = [field.name for field in dataclasses.fields(kind)]  # type: ignore[arg-type]
    for name in given:
        if name not in known:
            raise InputError(f"{owner} has no option {name!r}; it has {', '.join(known) or 'none'}")
    return kind(**given)


def _checked(name: str, value: Any, hint: Any) -> Any:
    if typing.get_origin(hint) in (types.UnionType, typing.Union):
        if value is None:
            return None
        hint = typing.get_args(hint)[0]
    if typing.get_origin(hint) is Literal:
        if not isinstance(value, str) or value not in typing.get_args(hint):
            raise InputError(f"{name} must be {' or '.join(typing.get_args(hint))}, not {value!r}")
    elif hint is bool:
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{name} must be true or false, not {value!r}")
        return bool(value)
    elif hint is int:
        if isinstance(value, bool) or not isinstance(value, numbers.Integral):
            raise InputError(f"{name} must be a whole number, not {value!r}")
        return int(value)
    elif hint is float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise InputError(f"{name} must be a number, not {value!r}")
        if not -sys.float_info.max <= typing.cast(float, value) <= sys.float_info.max:
            raise InputError(f"{name} must be finite, not {value!r}")
        return float(value)
    elif hint is str and not isinstance(value, str):
        raise InputError(f"{name} must be text, not {value!r}")
    return value
