"""Converting between the digits that stand for integers, and the values that users see.

Within a polynomial, an integer is a few bits whose labels are `Digit`s. An answer shows the integer
under its own name instead, and a user gives its value in the same way.
"""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from . import Array
from .labels import BINARY, ONE_HOT, Digit, Grid, Label, digit_count, digits_of, shown

LARGEST = 2**52
"""The largest size of an integer's bound, so that a float64 holds any difference of two."""
_OFF_GRID = 1e-6
"""How far a real value may be from its grid, as a share of one step."""
Digits = Sequence[tuple[list[int], list[int]]]
"""The positions and the weights of the digits, for each integer of several binary digits."""


def check_names(labels: Iterable[Label]) -> None:
    """Refuse labels in which a name stands for two things, or an integer lacks a digit."""
    kinds: dict[Label, object] = {}
    unseen_digits: dict[Label, int] = {}
    for label in set(labels):
        name = label
        kind = None
        if isinstance(label, Digit):
            name = shown(label.name)
            kind = label.name, label.kind
        if kinds.setdefault(name, kind) != kind:
            raise InputError(f"{name!r} names two variables, of different kinds or bounds")
        if isinstance(label, Digit):
            span = (label.upper - label.lower) // label.step
            unseen_digits[name] = unseen_digits.get(name, digit_count(span, label.encoding)) - 1
    for name, count in unseen_digits.items():
        if count > 0:
            raise InputError(f"the integer {name!r} lacks one of its digits")


def joined(values: Mapping[Label, int]) -> dict[Label, Any]:
    """Replace the digits in an assignment by the values of their integers.

    Of several one-hot digits that are 1, the last counts. An integer that counts the steps of a
    real variable becomes that variable's value.
    """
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
        return {
            shown(name): name.value(number) if isinstance(name, Grid) else number
            for name, number in whole.items()
        }
    return whole


def with_digits(values: Mapping[Any, Any], labels: Sequence[Label], low: int) -> dict[Label, Any]:
    """Replace each integer in an assignment by its digits among `labels`, which undoes `joined`.

    A digit is 1 or `low`, which is 0 for bits and -1 for spins.
    """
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
    """Turn a real variable's value into its number of steps. An integer's stays as it is."""
    grid = first.name
    if not isinstance(grid, Grid):
        return value
    if isinstance(value, numbers.Real):
        steps = (float(value) - grid.origin) / grid.spacing
        is_on_grid = abs(steps - np.rint(steps)) <= _OFF_GRID
        if is_on_grid and first.lower <= round(steps) <= first.upper:
            return round(steps)
    low, high = grid.value(first.lower), grid.value(first.upper)
    raise InputError(
        f"{grid.name!r} is {value!r}, not from {low:g} to {high:g} in steps of {grid.spacing:g}"
    )


def digit_values(first: Digit, value: Any) -> dict[Digit, int]:
    """Spell a value in 0/1 digits, for the integer whose first digit is `first`.

    The heaviest digits are set first. A value that the integer cannot take is an error.
    """
    lower, upper = first.lower, first.upper
    is_within = isinstance(value, numbers.Real) and lower <= float(value) <= upper
    if not is_within or (value - lower) % first.step:
        allowed = f"a whole number from {lower} to {upper}" if first.step == 1 else "-1 or 1"
        raise InputError(f"{first.name!r} is {value!r}, not {allowed}")
    remainder = int(value) - lower
    digits = digits_of(first.name, *first.kind)
    if first.encoding == ONE_HOT:
        return {digit: int(digit.weight == remainder) for digit in digits}
    bits = {}
    for digit in sorted(digits, key=lambda digit: -digit.weight):
        bits[digit] = int(0 < digit.weight <= remainder)
        remainder -= bits[digit] * digit.weight
    return bits


def spelt(values: Any, weights: Sequence[int]) -> Array:
    """Spell whole numbers in binary digits of these weights, which lie along a new last axis."""
    remainders = np.array(values, np.int64)
    bits = np.zeros((*np.shape(values), len(weights)), np.uint8)
    heaviest_first = np.argsort(weights, kind="stable")[::-1]
    for place in heaviest_first.tolist():
        is_on = weights[place] <= remainders
        bits[..., place] = is_on
        remainders -= weights[place] * is_on
    return bits


def groups(labels: Sequence[Label]) -> Digits:
    """Find the integers of several binary digits among the labels; see `Digits`."""
    by_name: dict[Label, tuple[list[int], list[int]]] = {}
    for at, label in enumerate(labels):
        if isinstance(label, Digit) and label.encoding == BINARY:
            places, weights = by_name.setdefault(label.name, ([], []))
            places.append(at)
            weights.append(label.weight)
    return [group for group in by_name.values() if len(group[0]) > 1]
