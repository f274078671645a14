"""Typed option classes, and the checks on what users put in them.

A solver's options are the fields of a frozen dataclass that derives from `Options`. `make_options`
builds one from what the user typed, and `recorded` gives the values that go into a stored result.
"""

import dataclasses
import functools
import json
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
QUIET = {"quiet": True}
"""The metadata of a field that is recorded only where it is set; see `option`."""
_hints: Any = functools.cache(typing.get_type_hints)
"""`typing.get_type_hints`, cached so that a class's annotations are resolved only once."""


def option(
    default: Any,
    low: float = -math.inf,
    high: float = math.inf,
    tune: tuple[float, float] | None = None,
    quiet: bool = False,
) -> Any:
    """Make a numeric field of an option class.

    Args:
        default: The value when the user gives none.
        low: The least value that is allowed.
        high: The greatest value that is allowed.
        tune: The range that `pubobench tune` searches, on a log scale.
        quiet: Whether the option is recorded only where it is set, so that adding it changes no
            stored result's key.
    """
    metadata = {"low": low, "high": high, "tune": tune, "quiet": quiet}
    return dataclasses.field(default=default, metadata=metadata)


def recorded(options: Any) -> dict[str, Any]:
    """Give the options' values by name, without the quiet ones that are at their default."""
    values = dataclasses.asdict(options)
    for field in dataclasses.fields(options):
        if field.metadata.get("quiet") and values[field.name] in (field.default, {}):
            del values[field.name]
    return values


def flattened(given: Mapping[str, Any]) -> dict[str, Any]:
    """Spell nested vendor options with dots, so that sets of options can be merged.

    `vendor={"a": {"b": 0}}` becomes `vendor.a.b=0`. All other options stay as they are.
    """
    flat: dict[str, Any] = {}
    for name, value in given.items():
        if name.partition(".")[0] == "vendor" and isinstance(value, Mapping):
            flat |= flattened({f"{name}.{key}": part for key, part in value.items()})
        else:
            flat[name] = value
    return flat


@dataclasses.dataclass(frozen=True)
class Options:
    """The base of all option classes, which checks each field against its annotation and range."""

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
    """Build the option class `kind` from the values that the user gave.

    An unknown name is an error, whose message names the `owner` of the options.
    """
    known = [field.name for field in dataclasses.fields(kind)]  # type: ignore[arg-type]
    values = flattened(given)
    vendor_names = [name for name in values if name.startswith("vendor.")]
    if vendor_names:
        values["vendor"] = {name.removeprefix("vendor."): values.pop(name) for name in vendor_names}
    for name in values:
        if name not in known:
            raise InputError(f"{owner} has no option {name!r}; it has {', '.join(known) or 'none'}")
    return kind(**values)


def _checked(name: str, value: Any, hint: Any) -> Any:
    """Check an option's value against its annotation, and return it as a plain Python value.

    A union is taken to be `X | None`. A value whose annotation is not known here passes as it is.
    """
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
    elif typing.get_origin(hint) is dict:
        try:
            # The trip through JSON turns NumPy's values into Python's, and refuses other objects.
            text = json.dumps(dict(value), allow_nan=False, default=lambda array: array.tolist())
            return json.loads(text)
        except (TypeError, ValueError, AttributeError):
            raise InputError(f"{name} must map names to numbers or text, not {value!r}") from None
    elif hint is str and not isinstance(value, str):
        raise InputError(f"{name} must be text, not {value!r}")
    return value
