"""The one rule for numbers: what is exact, what a unit is, and how close counts as equal.

Whole numbers, and halves down to sixteenths, are exact. Any other number may be off by a float64's
rounding, and a long decimal by the rounding of its last digit: that is its spread.

Arrays that hold several groups of numbers have them end to end, with an `owners` beside them.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

EXACT = 2.0**53
"""Up to here, a float64 holds every whole number."""
LARGE = EXACT / 32
"""From here on, a sum or a product of exact numbers may lose digits."""
ROUNDING = 2.0**-46
"""How far a number that was computed may be off, as a share of its size."""
VENDOR_TOLERANCE = 1e-6
"""By how much SCIP, CPLEX and Gurobi let a row miss its limit, or a bound be off."""
UNRESOLVED = "the weights are too large for a float64 to resolve the objective"

CANCELLING = 8
"""Where a sum's parts are so many times as large as it is, their rounding may exceed its spread."""

_SUM_ROUNDING = 2.0**-48
_PART_ROUNDING = 2.0**-50
"""How far the product of a few decimals may be off, as a share of its size."""
_MOST_PLACES = 22
"""The highest power of ten that a float64 holds exactly."""
_WRITTEN_DIGITS = 12
"""The fewest that a writer keeps. From 15 on, its rounding is within `ROUNDING`."""
_FLOAT32_ROUNDING, _FLOAT32_DIGITS = 2.0**-24, 5
"""With more digits, too many of a float32's values would pass for decimals by chance."""
_FRACTION_PLACES = 7
_COINCIDENCE = 1e-3
"""The greatest chance that a number is taken for a fraction which it only happens to be near."""
_DEEP_CANCELLING, _BOLD_COINCIDENCE = 1000, 0.3
"""A sum that is so much smaller than its parts is taken for a decimal at this greater risk. A wrong
guess moves it by no more than its rounding has."""
_RESIDUE = 1e-12
_ROUNDED_BITS = 30
_SAMPLE = 64


def is_whole(values: Any) -> Any:
    return values == np.rint(values)


def is_exact(values: Any) -> Any:
    return is_whole(16 * np.modf(values)[0])


def as_floats(number: Any) -> list[float]:
    """Floats that add up to it. Only a whole number beyond `EXACT` can need more than one."""
    parts = [float(number)]
    if abs(parts[0]) >= EXACT and isinstance(number, int | np.integer):
        rest = int(number) - int(parts[0])
        parts += as_floats(rest) if rest else []
    return parts


def difference(first: float, second: float) -> float:
    """Of two numbers as they were written, so that 1000000.1 - 1000000 is 0.1."""
    if not math.isfinite(first - second) or not second or (first % 1 == second % 1 == 0):
        return first - second
    return float(Fraction(str(first)) - Fraction(str(second)))


def product_error(first: Any, second: Any) -> Any:
    """What rounding takes from the product of two exact numbers (Dekker)."""

    def halves(value: Any) -> tuple[Any, Any]:
        stretched = value * (2.0**27 + 1)
        high = stretched - (stretched - value)
        return high, value - high

    with np.errstate(over="ignore", invalid="ignore"):
        (a, b), (c, d) = halves(first), halves(second)
        error = a * c - first * second + a * d + b * c + b * d
        return np.where(is_exact(first) & is_exact(second) & np.isfinite(error), error, 0.0)


def two_sum(first: Array, second: Array) -> tuple[Array, Array]:
    """Their sum, and what rounding takes from it (Knuth)."""
    total = first + second
    part = total - first
    return total, (first - (total - part)) + (second - part)


def _last_place(reach: Any) -> Any:
    """Multiples of this add up exactly, as long as their sizes add up to `reach`."""
    return np.ldexp(1.0, np.maximum(np.frexp(reach)[1] - 53, -1074))


def limbs(values: Array, owners: Array) -> Iterator[Array]:
    """Arrays that add up to `values`, the highest first. In each, a group's sum loses no digit."""
    while True:
        reach = np.bincount(owners, np.abs(values))[owners]
        large = (reach >= LARGE) & np.isfinite(reach)
        high, step = values.copy(), 2 * _last_place(reach[large])
        high[large] = np.rint(values[large] / step) * step
        yield high
        if not large.any():
            return
        values = np.where(large, values - high, 0.0)


def add_up(values: Array, owners: Array, count: int) -> tuple[Array, list[Array]]:
    """Each group's sum, and the exact numbers that a float64 leaves out of the sums."""
    total, residues = np.zeros(count), []
    with np.errstate(over="ignore", invalid="ignore"):
        for limb in limbs(values, owners):
            total, error = two_sum(total, np.bincount(owners, limb, count))
            residues.append(np.where(is_exact(error) & np.isfinite(error), error, 0.0))
    return total, [residue for residue in residues if residue.any()]


def sum_error(weights: Array) -> float:
    """How far a plain float64 sum of some of them may be off."""
    reach = float(np.abs(weights).sum())
    return 0.0 if is_whole(weights / _last_place(reach)).all() else reach * _SUM_ROUNDING


def _decimals(sizes: Array) -> tuple[Array, Array]:
    """How many digits each has, of 15 at most, and how many of those are behind the point."""
    places = np.clip(14 - np.floor(np.log10(sizes)), -300, 300)
    written, zeros = np.rint(sizes * 10.0**places).astype(np.int64), np.zeros(len(sizes))
    for count in (8, 4, 2, 1):
        ends_so = written % 10**count == 0
        written[ends_so] //= 10**count
        zeros += count * ends_so
    return 15 - zeros, places - zeros


def _denominators(values: Array, allowed: Array) -> Array:
    """That of the simplest fraction within `allowed` of each; NaN if it may be a coincidence."""
    found, at = np.full(len(values), np.nan), np.arange(len(values))
    rest, before, denominator = values % 1, np.zeros(len(at)), np.ones(len(at))
    with np.errstate(all="ignore"):
        while len(at):  # The convergents of the continued fraction.
            scaled, room = values[at] * denominator, allowed[at] * denominator
            telling = room * denominator <= _COINCIDENCE
            near = telling & (np.abs(scaled - np.rint(scaled)) <= room)
            found[at[near]] = denominator[near]
            left = telling & ~near
            quotient, rest = np.divmod(1 / rest[left], 1)
            before, denominator = denominator[left], quotient * denominator[left] + before[left]
            at = at[left]
    return found


def float_spreads(values: Array) -> Array:
    """How far a float64's rounding alone may have moved each."""
    spreads, inexact = np.zeros(len(values)), ~is_exact(values)
    sizes = np.abs(values[inexact])
    spreads[inexact] = np.minimum(
        ROUNDING * sizes, np.maximum(VENDOR_TOLERANCE, _PART_ROUNDING * sizes)
    )
    return spreads


def spreads(values: Array, owners: Array) -> Array:
    """How far each may be from the number that was meant.

    A decimal counts as rounded if it has 10 to 14 digits, or spells a simple fraction to seven
    places or more, or has been a float32. The other long decimals of its group,
    often its multiples, are as far off.
    """
    found = float_spreads(values)
    at = np.flatnonzero(found)
    sizes = np.abs(values[at])
    digits, places = _decimals(sizes)
    own_half, spells = 0.5 * 10.0**-places, (places >= _FRACTION_PLACES) & (digits >= 6)
    spells &= digits <= _WRITTEN_DIGITS
    spells[spells] = _denominators(sizes[spells], own_half[spells]) > 1
    dropped_zeros = np.where(spells, 0, np.maximum(_WRITTEN_DIGITS - digits, 0))
    half_digit = own_half / 10.0**dropped_zeros
    as_written = (digits >= _WRITTEN_DIGITS - 2) & (digits < 15)
    rounded = spells | (as_written & (half_digit < VENDOR_TOLERANCE))
    shares = np.zeros(owners.max(initial=0) + 1)
    np.maximum.at(shares, owners[at[rounded]], (half_digit / sizes)[rounded])
    is_single = _is_from_float32(sizes)
    np.maximum.at(shares, owners[at[is_single]], _FLOAT32_ROUNDING)
    long = (places >= _FRACTION_PLACES) | rounded | is_single
    found[at] += long * shares[owners[at]] * sizes
    return found


def _is_from_float32(sizes: Array) -> Array:
    """Mark the numbers that are short decimals as a float32 holds them, such as 0.10000000149."""
    scales = 10.0 ** np.clip(_FLOAT32_DIGITS - 1 - np.floor(np.log10(sizes)), 0, _MOST_PLACES)
    decimals = np.rint(sizes * scales) / scales
    with np.errstate(over="ignore"):
        return np.asarray((decimals.astype(np.float32) == sizes) & (decimals != sizes))


def whole_factors(weights: Array, spread: Array, owners: Array, count: int) -> Array:
    """For each group, what makes it whole, as 10 does 0.1 and 0.3; or NaN, as for pi and 1."""
    sizes, factors = np.abs(weights), np.ones(count)
    factors[owners[~is_whole(sizes)]] = np.nan
    at = np.isnan(factors)[owners]
    places, least = np.zeros(count), np.full(count, np.inf)
    np.maximum.at(places, owners[at], _decimals(sizes[at])[1])
    np.minimum.at(least, owners[at], sizes[at])
    with np.errstate(all="ignore"):
        for start in (10.0**places, np.ones(count), 1 / least):
            at = (unsettled := np.isnan(factors))[owners]
            factors[unsettled] = _refined(start, sizes[at], spread[at], owners[at])[unsettled]
    return factors


def _refined(factors: Array, sizes: Array, spread: Array, owners: Array) -> Array:
    """Each factor times the denominators that are left in its group."""
    spread = np.maximum(spread, 2 * np.spacing(sizes))
    total_spread = np.bincount(owners, spread, len(factors))
    while len(sizes):
        scaled, allowed = sizes * factors[owners], spread * factors[owners]
        odd = np.flatnonzero(np.abs(scaled - np.rint(scaled)) > allowed)
        odd = odd[np.diff(owners[odd], prepend=-1) > 0]
        factors[owners[odd]] *= _denominators(scaled[odd], allowed[odd])
        going_on = np.isin(owners, owners[odd])
        sizes, spread, owners = sizes[going_on], spread[going_on], owners[going_on]
    return np.where(factors * total_spread < 0.01, factors, np.nan)


def common_divisors(whole: Array, owners: Array, count: int) -> Array:
    """Of each group; 1 for one that is empty."""
    fits = np.abs(whole).max(initial=0) < 2**63
    integers = whole.astype(np.int64) if fits else np.array(list(map(int, whole)), object)
    firsts, divisors = np.flatnonzero(np.diff(owners, prepend=-1)), np.ones(count)
    divisors[owners[firsts]] = np.gcd.reduceat(np.abs(integers), firsts)
    return np.maximum(divisors, 1)


def unit(weights: Array) -> float | None:
    """The largest number of which all are multiples, if there is one."""
    if len(weights) > _SAMPLE and weights[:_SAMPLE].any() and not unit(weights[:_SAMPLE]):
        return None
    sizes = np.unique(np.abs(weights[weights != 0]))
    owners = np.zeros(len(sizes), int)
    factor = whole_factors(sizes, float_spreads(sizes), owners, 1)[0]
    if math.isnan(factor):
        return None
    return float(common_divisors(np.rint(factor * sizes), owners, 1)[0] / factor)


def grain(weights: Array) -> float:
    """The least difference between two sums of them that a proof has to tell.

    That is their unit. With none it is their smallest, or the usual step from one to the next if
    that is less. What rounding has left of a zero does not count.
    """
    sizes = np.abs(weights)
    residue = min(_RESIDUE, sum_error(sizes))
    sizes = sizes[sizes > residue]
    if found := unit(sizes):
        return found
    steps = np.diff(sizes := np.sort(sizes))
    steps = steps[steps > np.maximum(2 * float_spreads(sizes[1:]), residue)]
    return float(min(sizes[0], np.median(steps) if len(steps) else math.inf))


def resolves(error: float, weights: Array) -> bool:
    """Whether sums of the weights keep their order, if each is off by up to `error`."""
    return not error or not weights.any() or 2 * error < grain(weights)


def rounding_scale(weights: Array) -> float:
    """The power of two that brings the largest to 30 bits."""
    return math.ldexp(1, _ROUNDED_BITS - math.frexp(np.abs(weights).max())[1])


def whole_scale(weights: Array) -> tuple[float, bool]:
    """A factor for solvers that want whole numbers, and whether it makes them whole."""
    if (common := unit(weights)) and np.abs(weights).sum() / common < EXACT / 2:
        return 1 / common, True
    return rounding_scale(weights), False


def simplest(sums: Array, sizes: Array) -> Array:
    """Give the short decimal or the simple fraction that each sum is but for rounding, if any.

    `sizes` says how large the rounded parts of each sum were. So 1.1 * 330 - 363 becomes 0.
    """
    allowed = _PART_ROUNDING * sizes
    coincidence = np.where(sizes > _DEEP_CANCELLING * np.abs(sums), _BOLD_COINCIDENCE, _COINCIDENCE)
    scales = 10.0 ** np.minimum(np.floor(np.log10(coincidence / allowed)), _MOST_PLACES)
    decimals = np.rint(sums * scales) / scales
    is_decimal = (np.abs(decimals - sums) <= allowed) & (scales >= 1)
    denominators = _denominators(np.abs(sums), allowed)
    fractions = np.rint(sums * denominators) / denominators
    others = np.where(is_decimal, decimals, sums)
    return np.where(np.isnan(fractions), others, fractions) + 0.0


def tidied(sums: Array, sizes: Array) -> Array:
    """Round values for people to read, so that three steps of 0.1 are shown as 0.3.

    `sizes` says how large each one's parts were. `simplest` is the stricter rule for weights.
    """
    places = (_WRITTEN_DIGITS - np.ceil(np.log10(np.where(sizes > 0, sizes, 1)))).astype(int)
    short = np.array(
        [round(each, k) for each, k in zip(sums.tolist(), places.tolist(), strict=True)]
    )
    return np.where(np.abs(short - sums) <= ROUNDING * sizes, short, sums) + 0.0
