"""Labels in our own JSON."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from ..core.errors import InputError
from ..core.output import quoted
from ..core.terms.integers import LARGEST
from ..core.terms.labels import (
    BINARY,
    ENCODINGS,
    Ancilla,
    Digit,
    Grid,
    Helper,
    Label,
    canonical_order,
    digit_count,
    plain,
)


def encode_label(label: Label) -> Any:
    label = plain(label)
    if isinstance(label, Ancilla):
        return {"ancilla": label.number}
    if isinstance(label, Digit):
        numbers = [label.place, label.lower, label.upper, label.step]
        encoding = [] if label.encoding == BINARY else [label.encoding]
        return {"digit": [encode_label(label.name), *numbers, *encoding]}
    if isinstance(label, Grid):
        return {"grid": [encode_label(label.name), label.origin, label.spacing]}
    if isinstance(label, Helper):
        return {"helper": label.key}
    if isinstance(label, tuple):
        return [encode_label(part) for part in label]
    if isinstance(label, frozenset):
        parts = list(label)
        return {"set": [encode_label(parts[i]) for i in canonical_order(parts)]}
    if (
        label is None
        or isinstance(label, str | int)
        or (isinstance(label, float) and math.isfinite(label))
    ):
        return label
    raise InputError(
        f"the label {quoted(label)} cannot be written: use text, numbers or tuples of them"
    )


def decode_label(value: Any, helpers: Mapping[str, Helper] = MappingProxyType({})) -> Label:
    """A helper that is not among `helpers` has no definition, as in a QUBO."""
    match value:
        case list():
            return tuple(map(decode_label, value))
        case {"ancilla": int(number)}:
            return Ancilla(number)
        case {"digit": [name, int(place), int(lower), int(upper), 1 | 2 as step, *named]} if (
            -LARGEST <= lower <= upper <= LARGEST
            and named in ([], *([encoding] for encoding in ENCODINGS))
            and 0 <= place < digit_count((upper - lower) // int(step), *named)
        ):
            return Digit(decode_label(name, helpers), place, lower, upper, int(step), *named)
        case {"grid": [name, int() | float() as origin, int() | float() as spacing]} if (
            abs(origin) < 1e300 and 0 < spacing < 1e300
        ):
            return Grid(decode_label(name), float(origin), float(spacing))
        case {"helper": str(key)}:
            return helpers.get(key, Helper(key))
        case {"set": list(parts)}:
            return frozenset(map(decode_label, parts))
        case dict():
            raise InputError(f"{quoted(value)} is not a label")
    label: Label = value
    return label
