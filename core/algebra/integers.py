"""Between the digits that stand for integers, and the values that users see."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..errors import InputError
from .labels import Digit, Label, digits_of

LARGEST = 2**52


def check_names(labels: Iterable[Label]) -> None:
    """No name may stand for two things, and no integer may lack a digit."""
    kinds: dict[Label, object] = {}
    for label in (listed := set(labels)):
        name, kind = label, None
        if isinstance(label, Digit):
            name, kind = label.name, (label.lower, label.upper, label.step)
            if not listed.issuperset(digits_of(name, *kind)):
                raise InputError(f"the integer {name!r} lacks one of its digits")
        if kinds.setdefault(name, kind) != kind:
            raise InputError(f"{name!r} names two variables, of different kinds or bounds")


def joined(values: Mapping[Label, int]) -> dict[Label, int]:
    """With each integer in the place of its digits."""
    whole: dict[Label, int] = {}
    for label, value in values.items():
        if isinstance(label, Digit):
            whole[label.name] = whole.get(label.name, label.lower) + label.weight * (value == 1)
        else:
            whole[label] = value
    return whole


def with_digits(values: Mapping[Any, Any], labels: Sequence[Label], low: int) -> dict[Label, Any]:
    """With the digits among `labels`, 1 or `low`, in the place of each integer's value."""
    split = dict(values)
    for first in labels:
        if isinstance(first, Digit) and first.place == 0 and first.name in values:
            bits = _digits(first, split.pop(first.name))
            split |= {digit: bit or low for digit, bit in bits.items()}
    return split


def _digits(first: Digit, value: Any) -> dict[Digit, int]:
    name, lower, upper, step = first.name, first.lower, first.upper, first.step
    within = isinstance(value, numbers.Real) and lower <= float(value) <= upper
    if not within or (value - lower) % step:
        allowed = f"a whole number from {lower} to {upper}" if step == 1 else "-1 or 1"
        raise InputError(f"{name!r} is {value!r}, not {allowed}")
    left, bits = int(value) - lower, {}
    for digit in sorted(digits_of(name, lower, upper, step), key=lambda digit: -digit.weight):
        bits[digit] = int(0 < digit.weight <= left)
        left -= bits[digit] * digit.weight
    return bits


def groups(labels: Sequence[Label]) -> list[tuple[list[int], list[int]]]:
    """For each integer of several digits, their positions among `labels` and their weights."""
    found: dict[Label, tuple[list[int], list[int]]] = {}
    for at, label in enumerate(labels):
        if isinstance(label, Digit):
            places, weights = found.setdefault(label.name, ([], []))
            places.append(at)
            weights.append(label.weight)
    return [group for group in found.values() if len(group[0]) > 1]
