"""Labels in our own JSON, as `own.py`, the comments of a matrix and the store keep them.

Text, numbers and None stand for themselves, and a tuple is a list. Any other label is an object
with one key, which names its kind: `{"ancilla": 3}`.
"""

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

_LARGEST_ON_GRID = 1e300
"""A grid's origin and spacing must be smaller than this, which keeps out infinity and NaN too."""


def encode_label(label: Label) -> Any:
    """Give a label as a value that JSON can hold, or raise an `InputError` if there is none."""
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
    is_finite_float = isinstance(label, float) and math.isfinite(label)
    if label is None or isinstance(label, str | int) or is_finite_float:
        return label
    raise InputError(
        f"the label {quoted(label)} cannot be written: use text, numbers or tuples of them"
    )


def decode_label(value: Any, helpers: Mapping[str, Helper] = MappingProxyType({})) -> Label:
    """Give the label that a value in JSON stands for. This undoes `encode_label`.

    A helper that is not among `helpers` has no definition, as in a QUBO.
    """
    match value:
        case list():
            return tuple(map(decode_label, value))
        case {"ancilla": int(number)}:
            return Ancilla(number)
        # `named` holds the name of the integer's encoding, or nothing for the binary one.
        case {"digit": [name, int(place), int(lower), int(upper), 1 | 2 as step, *named]} if (
            -LARGEST <= lower <= upper <= LARGEST
            and named in ([], *([encoding] for encoding in ENCODINGS))
            and 0 <= place < digit_count((upper - lower) // int(step), *named)
        ):
            return Digit(decode_label(name, helpers), place, lower, upper, int(step), *named)
        case {"grid": [name, int() | float() as origin, int() | float() as spacing]} if (
            abs(origin) < _LARGEST_ON_GRID and 0 < spacing < _LARGEST_ON_GRID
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
