"""Numbers and lists as people read them.

The report's tables and sentences, and the command line, write their values with these functions.
NaN stands for a value that is not known.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..stats.marks import ETA, PER_CENT
from ..stats.measures import NOT_REACHED

WEIGHT_RANGE = "largest / smallest weight"
"""The heading over the range of a QUBO's weights."""
_TIME_UNITS = (("d", 86400), ("h", 3600), ("min", 60), ("s", 1), ("ms", 1e-3))
"""The units of time with their lengths in seconds, from the longest down."""


def _rounded(value: float, digits: int) -> str:
    """Write a number to so many significant digits, as 1230 and not as 1.23e+03."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:g}"


def seconds(value: float) -> str:
    """Write a time in the unit that suits it. Minutes, hours and days are used from two on."""
    if math.isnan(value):
        return ""
    if math.isinf(value):
        return NOT_REACHED
    for unit, length in _TIME_UNITS:
        least = 2 * length if length > 1 else length
        if value >= least:
            return f"{_rounded(value / length, 3)} {unit}"
    return f"{_rounded(value * 1e6, 2)} µs"


def plain_text(value: float) -> str:
    """Write a time in seconds or in steps, with no unit."""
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
    """Write a share in per cent, so that rounding never makes some look like none, or like all."""
    if math.isnan(share):
        return ""
    if 0 < share < 1:
        share = np.clip(share, 0.01, 0.99)
    return f"{share:.0%}"


def gap_text(gap: float) -> str:
    """Write a relative gap in per cent. An infinite one has missed a best value of 0."""
    if math.isinf(gap):
        return "missed"
    return "n/a" if math.isnan(gap) else f"{_rounded(100 * gap, 3)}%"


def range_text(value: float) -> str:
    """Write the ratio of the largest weight to the smallest."""
    if math.isnan(value):
        return ""
    return f"{value:,.0f}" if 100 <= value < 1e6 else f"{value:.3g}"


def objective_text(value: float) -> str:
    """Write an objective: a whole number with up to 16 digits, and any other with up to 10."""
    if math.isnan(value):
        return "n/a"
    digits = 16 if value % 1 == 0 else 10
    return f"{value + 0.0:.{digits}g}"  # Adding 0.0 turns -0.0 into 0.0.


def listed(names: list[str]) -> str:
    """Join one name or more, as in "a, b and c"."""
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def counted(count: int, thing: str) -> str:
    """Write a count with its noun, as in "1 seed" or "3 tries"."""
    if count == 1:
        return f"{count} {thing}"
    plural = "tries" if thing == "try" else thing + "s"
    return f"{count} {plural}"


def sizes_text(chosen: list[int], all_sizes: list[int]) -> str:
    """Write some of a family's sizes: as a range if they are three or more in a row."""
    unbroken = chosen == [size for size in all_sizes if chosen[0] <= size <= chosen[-1]]
    if unbroken and len(chosen) > 2:
        return f"N = {chosen[0]} to {chosen[-1]}"
    return f"N = {listed(list(map(str, chosen)))}"


class Times(NamedTuple):
    """How the times in a table are written."""

    text: Callable[[float], str]
    """Writes one time, which is given in seconds."""
    unit: str
    """What follows a heading over them."""


HANDY = Times(seconds, "")
"""Writes each time in the unit that suits it, for a screen."""
SECONDS = Times(plain_text, " (s)")
"""Writes all times in seconds, for a paper."""
