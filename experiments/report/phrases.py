"""Numbers and lists as people read them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..stats.marks import ETA, PER_CENT
from ..stats.measures import NOT_REACHED

WEIGHT_RANGE = "largest / smallest weight"


def seconds(value: float) -> str:
    if math.isnan(value) or math.isinf(value):
        return "" if math.isnan(value) else NOT_REACHED
    for unit, size in (("d", 86400), ("h", 3600), ("min", 60), ("s", 1), ("ms", 1e-3)):
        if value >= (size if size <= 1 else 2 * size):
            return f"{float(f'{value / size:.3g}'):g} {unit}"
    return f"{float(f'{value * 1e6:.2g}'):g} µs"


def plain_text(value: float) -> str:
    """A time in seconds or in steps, with no unit."""
    return f"{value:.3g}" if math.isfinite(value) else seconds(value)


def eta_text(value: float, decimals: int = 3) -> str:
    """Write η so that rounding never makes a miss look like the best known energy."""
    if math.isnan(value):
        return "n/a"
    if value < 1:
        value = min(value, 1 - 10.0**-decimals)
    return f"{value:.{decimals}f}"


def shortfall_text(shortfall: float, measure: str) -> str:
    """Write a finite distance from the best known in the measure that it is of."""
    if measure == ETA:
        return eta_text(1 - shortfall, decimals=2)
    return gap_text(shortfall / 100) if measure == PER_CENT else f"{shortfall:.6g}"


def share_text(share: float) -> str:
    """Rounding never makes some look like none, or like all."""
    return (
        "" if math.isnan(share) else f"{np.clip(share, 0.01, 0.99) if 0 < share < 1 else share:.0%}"
    )


def gap_text(gap: float) -> str:
    """An infinite one has missed a best value of 0."""
    if math.isinf(gap):
        return "missed"
    return "n/a" if math.isnan(gap) else f"{float(f'{100 * gap:.3g}'):g}%"


def range_text(value: float) -> str:
    """Write the ratio of the largest weight to the smallest."""
    if math.isnan(value):
        return ""
    return f"{value:,.0f}" if 100 <= value < 1e6 else f"{value:.3g}"


def objective_text(value: float) -> str:
    return "n/a" if math.isnan(value) else f"{value + 0.0:.{16 if value % 1 == 0 else 10}g}"


def listed(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def counted(count: int, thing: str) -> str:
    return f"{count} {thing if count == 1 else 'tries' if thing == 'try' else thing + 's'}"


def sizes_text(chosen: list[int], every: list[int]) -> str:
    unbroken = chosen == [size for size in every if chosen[0] <= size <= chosen[-1]]
    if unbroken and len(chosen) > 2:
        return f"N = {chosen[0]} to {chosen[-1]}"
    return f"N = {listed(list(map(str, chosen)))}"


class Times(NamedTuple):
    """How the times in a table are written."""

    text: Callable[[float], str]
    unit: str
    """What follows a heading over them."""


HANDY, SECONDS = Times(seconds, ""), Times(plain_text, " (s)")
"""Each in the unit that suits it, for a screen; or all in one, for a paper."""
