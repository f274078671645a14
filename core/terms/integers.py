"""Between the digits that stand for integers, and the values that users see."""

import numbers
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from . import Array
from .labels import BINARY, ONE_HOT, Digit, Grid, Label, digit_count, digits_of, shown

LARGEST = 2**52
_OFF_GRID = 1e-6
"""Of a step, how far a real value may be from its grid."""
Digits = Sequence[tuple[list[int], list[int]]]
"""For each integer of several binary digits, their positions and their weights."""


def check_names(labels: Iterable[Label]) -> None:
    """No name may stand for two things, and no integer may lack a digit."""
    kinds: dict[Label, object] = {}
    counts = Counter[Label]()
    for label in set(labels):
        name, kind = (label, None)
        if isinstance(label, Digit):
            name, kind = shown(label.name), (label.name, label.kind)
        if kinds.setdefault(name, kind) != kind:
            raise InputError(f"{name!r} names two variables, of different kinds or bounds")
        if isinstance(label, Digit):
            span = (label.upper - label.lower) // label.step
            counts[name] = counts.get(name, digit_count(span, label.encoding)) - 1
    if lacking := list(+counts):
        raise InputError(f"the integer {lacking[0]!r} lacks one of its digits")


def joined(values: Mapping[Label, int]) -> dict[Label, Any]:
    """With each integer in the place of its digits. Of several one-hot digits, the last counts."""
    whole: dict[Label, int] = {}
    for label, value in values.items():
        if not isinstance(label, Digit):
            whole[label] = value
            continue
        so_far = whole.setdefault(label.name, label.lower)
        if value == 1:
            base = label.lower if label.encoding == ONE_HOT else so_far
            whole[label.name] = base + label.weight
    if Grid in set(map(type, whole)):
        return {shown(k): k.value(v) if isinstance(k, Grid) else v for k, v in whole.items()}
    return whole


def with_digits(values: Mapping[Any, Any], labels: Sequence[Label], low: int) -> dict[Label, Any]:
    """With the digits among `labels`, 1 or `low`, in the place of each integer's value."""
    digits = digits_from(values, labels, low)
    spelt_names = {shown(digit.name) for digit in digits}
    others = {name: value for name, value in values.items() if name not in spelt_names}
    return others | digits


def digits_from(values: Mapping[Any, Any], labels: Sequence[Label], low: int) -> dict[Any, int]:
    """Give the digits among `labels`, as 1 or `low`, of each integer that has a value."""
    digits: dict[Any, int] = {}
    for first in labels:
        if isinstance(first, Digit) and first.place == 0 and shown(first.name) in values:
            bits = digit_values(first, _counted(first, values[shown(first.name)]))
            digits |= {digit: bit or low for digit, bit in bits.items()}
    return digits


def _counted(first: Digit, value: Any) -> Any:
    """A real variable's value as its number of steps; an integer's as it is."""
    if not isinstance(grid := first.name, Grid):
        return value
    steps = (float(value) - grid.origin) / grid.spacing if isinstance(value, numbers.Real) else 0.5
    if not (
        abs(steps - np.rint(steps)) <= _OFF_GRID and first.lower <= round(steps) <= first.upper
    ):
        low, high = grid.value(first.lower), grid.value(first.upper)
        raise InputError(
            f"{grid.name!r} is {value!r}, not from {low:g} to {high:g} in steps of {grid.spacing:g}"
        )
    return round(steps)


def digit_values(first: Digit, value: Any) -> dict[Digit, int]:
    name, lower, upper, step = first.name, first.lower, first.upper, first.step
    within = isinstance(value, numbers.Real) and lower <= float(value) <= upper
    if not within or (value - lower) % step:
        allowed = f"a whole number from {lower} to {upper}" if step == 1 else "-1 or 1"
        raise InputError(f"{name!r} is {value!r}, not {allowed}")
    left, bits = int(value) - lower, {}
    digits = digits_of(name, *first.kind)
    if first.encoding == ONE_HOT:
        return {digit: int(digit.weight == left) for digit in digits}
    for digit in sorted(digits, key=lambda digit: -digit.weight):
        bits[digit] = int(0 < digit.weight <= left)
        left -= bits[digit] * digit.weight
    return bits


def spelt(values: Any, weights: Sequence[int]) -> Array:
    """For each value, along a last axis, the binary digits of these weights that add up to it."""
    left, bits = np.array(values, np.int64), np.zeros((*np.shape(values), len(weights)), np.uint8)
    for place in np.argsort(weights, kind="stable")[::-1].tolist():
        bits[..., place] = is_on = weights[place] <= left
        left -= weights[place] * is_on
    return bits


def groups(labels: Sequence[Label]) -> Digits:
    found: dict[Label, tuple[list[int], list[int]]] = {}
    for at, label in enumerate(labels):
        if isinstance(label, Digit) and label.encoding == BINARY:
            places, weights = found.setdefault(label.name, ([], []))
            places.append(at)
            weights.append(label.weight)
    return [group for group in found.values() if len(group[0]) > 1]
