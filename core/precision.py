"""The one rule for numbers: what is exact, what a unit is, and how close counts as equal.

Whole numbers, and halves down to sixteenths, are exact. Any other number may be off by a float64's
rounding, and a long decimal by the rounding of its last digit: that is its spread. Merging terms,
the normal form of rows and the checks on proofs all go by this; docs/reference/numbers.md tells
users of it.

Many functions work on several groups of numbers at once, such as the rows of a model. The groups
lie end to end in one array. `owners` then gives the group of each number, and `count` the number of
groups.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

EXACT = 2.0**53
"""The size up to which a float64 holds every whole number."""
LARGE = EXACT / 32
"""The size from which a sum or a product of exact numbers may lose digits."""
ROUNDING = 2.0**-46
"""How far a number that was computed may be off, as a share of its size."""
VENDOR_TOLERANCE = 1e-6
"""By how much SCIP, CPLEX and Gurobi let a row miss its limit, or a bound be off."""
UNRESOLVED = "the weights are too large for a float64 to resolve the objective"
"""The reason that a result gives when rounding stands in the way of a proof."""

CANCELLING = 8
"""The ratio of a sum's parts to the sum, above which their rounding may exceed its spread."""

_SUM_ROUNDING = 2.0**-48
"""How far a plain sum may be off, as a share of the sum of its parts' sizes."""
_PART_ROUNDING = 2.0**-50
"""How far the product of a few decimals may be off, as a share of its size."""
_MOST_PLACES = 22
"""The highest power of ten that a float64 holds exactly."""
_WRITTEN_DIGITS = 12
"""The fewest digits that a file's writer keeps. From 15 on, its rounding is within `ROUNDING`."""
_FLOAT32_ROUNDING = 2.0**-24
"""How far a number that has been a float32 may be off, as a share of its size."""
_FLOAT32_DIGITS = 5
"""The most digits of a decimal that is recognised after it has been a float32.

With more digits, too many of a float32's values would pass for decimals by chance.
"""
_FRACTION_PLACES = 7
"""The fewest places behind the point with which a decimal, as 0.3333333, stands for a fraction."""
_FRACTION_DIGITS = 6
"""The fewest significant digits with which it does, so that 0.0000003 stays a decimal."""
_COINCIDENCE = 1e-3
"""The greatest chance that a number is taken for a fraction which it only happens to be near."""
_DEEP_CANCELLING = 1000
"""The ratio of a sum's parts to the sum, above which `simplest` guesses more boldly."""
_BOLD_COINCIDENCE = 0.3
"""The greater risk at which a sum that has cancelled deeply is taken for a decimal.

A wrong guess moves the sum by no more than its rounding has.
"""
_RESIDUE = 1e-12
"""The largest weight that may be taken for what rounding has left of a zero."""
_ROUNDED_BITS = 30
"""The bits that the largest weight keeps, where weights with no unit must be made whole."""
_SAMPLE = 64
"""How many weights `unit` tries first. If these have no unit, the others need no look."""
_MOST_SCALED_SPREAD = 0.01
"""The most that a group's spreads may add up to once it is scaled to whole numbers.

A larger factor would make the numbers pass for whole only because their spreads grow with it.
"""


def is_whole(values: Any) -> Any:
    """Say of a number, or of each in an array, whether it is whole."""
    return values == np.rint(values)


def is_exact(values: Any) -> Any:
    """Say of a number, or of each in an array, whether it is a multiple of a sixteenth."""
    return is_whole(16 * np.modf(values)[0])


def as_floats(number: Any) -> list[float]:
    """Split a number into floats that add up to it, the largest first.

    Only a whole number beyond `EXACT` can need more than one.
    """
    parts = [float(number)]
    if abs(parts[0]) >= EXACT and isinstance(number, int | np.integer):
        rest = int(number) - int(parts[0])
        if rest:
            parts += as_floats(rest)
    return parts


def difference(first: float, second: float) -> float:
    """Subtract two numbers as they were written, so that 1000000.1 - 1000000 is 0.1."""
    if not math.isfinite(first - second) or not second or (first % 1 == second % 1 == 0):
        return first - second
    return float(Fraction(str(first)) - Fraction(str(second)))


def product_error(first: Any, second: Any) -> Any:
    """Give what rounding takes from each product of two exact numbers, and 0 for other products.

    This is Dekker's method: each factor is split into two halves, whose products a float64 holds
    exactly.
    """

    def halves(value: Any) -> tuple[Any, Any]:
        stretched = value * (2.0**27 + 1)
        high = stretched - (stretched - value)
        return high, value - high

    with np.errstate(over="ignore", invalid="ignore"):
        a, b = halves(first)
        c, d = halves(second)
        error = a * c - first * second + a * d + b * c + b * d
        return np.where(is_exact(first) & is_exact(second) & np.isfinite(error), error, 0.0)


def two_sum(first: Array, second: Array) -> tuple[Array, Array]:
    """Give the float64 sum of two arrays, and what rounding takes from it (Knuth's method)."""
    total = first + second
    part = total - first
    return total, (first - (total - part)) + (second - part)


def _last_place(reach: Any) -> Any:
    """Give a power of two whose multiples add up exactly, while their sizes add up to `reach`."""
    return np.ldexp(1.0, np.maximum(np.frexp(reach)[1] - 53, -1074))


def limbs(values: Array, owners: Array) -> Iterator[Array]:
    """Split `values` into arrays that add up to them, the highest digits first.

    Within each array, or limb, a group's sum loses no digit. A group that is too large for that is
    rounded to a coarse step, and what the rounding leaves goes on to the next limb.
    """
    while True:
        reach = np.bincount(owners, np.abs(values))[owners]
        is_large = (reach >= LARGE) & np.isfinite(reach)
        step = 2 * _last_place(reach[is_large])
        high = values.copy()
        high[is_large] = np.rint(values[is_large] / step) * step
        yield high
        if not is_large.any():
            return
        values = np.where(is_large, values - high, 0.0)


def add_up(values: Array, owners: Array, count: int) -> tuple[Array, list[Array]]:
    """Add up each group without losing a digit of its exact numbers.

    Return the float64 sums, and arrays of the exact numbers that a float64 leaves out of them.
    There is usually no such array.
    """
    total = np.zeros(count)
    residues = []
    with np.errstate(over="ignore", invalid="ignore"):
        for limb in limbs(values, owners):
            total, error = two_sum(total, np.bincount(owners, limb, count))
            residues.append(np.where(is_exact(error) & np.isfinite(error), error, 0.0))
    return total, [residue for residue in residues if residue.any()]


def sum_error(weights: Array) -> float:
    """Say how far a plain float64 sum of some of these weights may be off."""
    reach = float(np.abs(weights).sum())
    if is_whole(weights / _last_place(reach)).all():
        return 0.0
    return reach * _SUM_ROUNDING


def _decimals(sizes: Array) -> tuple[Array, Array]:
    """Count the digits of each positive number, of 15 at most, and those behind its point.

    Zeros at the end do not count, so 0.25 has 2 digits and 2 places, and 300 has 1 and -2.
    """
    places = np.clip(14 - np.floor(np.log10(sizes)), -300, 300)
    written = np.rint(sizes * 10.0**places).astype(np.int64)
    zeros = np.zeros(len(sizes))
    for count in (8, 4, 2, 1):
        ends_in_zeros = written % 10**count == 0
        written[ends_in_zeros] //= 10**count
        zeros += count * ends_in_zeros
    return 15 - zeros, places - zeros


def _denominators(values: Array, allowed: Array) -> Array:
    """Find the denominator of the simplest fraction within `allowed` of each value.

    The candidates are the convergents of the value's continued fraction. The result is NaN once
    they are so fine that the value might be near one by coincidence.
    """
    denominators = np.full(len(values), np.nan)
    pending = np.arange(len(values))
    rest = values % 1
    previous = np.zeros(len(values))
    candidate = np.ones(len(values))
    with np.errstate(all="ignore"):
        while len(pending):
            scaled = values[pending] * candidate
            room = allowed[pending] * candidate
            is_telling = room * candidate <= _COINCIDENCE
            is_near = is_telling & (np.abs(scaled - np.rint(scaled)) <= room)
            denominators[pending[is_near]] = candidate[is_near]
            goes_on = is_telling & ~is_near
            quotient, rest = np.divmod(1 / rest[goes_on], 1)
            following = quotient * candidate[goes_on] + previous[goes_on]
            previous, candidate = candidate[goes_on], following
            pending = pending[goes_on]
    return denominators


def float_spreads(values: Array) -> Array:
    """Say how far a float64's rounding alone may have moved each value: 0 if it is exact."""
    spreads = np.zeros(len(values))
    inexact = ~is_exact(values)
    sizes = np.abs(values[inexact])
    spreads[inexact] = np.minimum(
        ROUNDING * sizes, np.maximum(VENDOR_TOLERANCE, _PART_ROUNDING * sizes)
    )
    return spreads


def spreads(values: Array, owners: Array) -> Array:
    """Say how far each value may be from the number that was meant.

    A decimal counts as rounded if it has 10 to 14 digits, or spells a simple fraction to seven
    places or more, or has been a float32. The other long decimals of its group, often its
    multiples, are as far off for their size.
    """
    spread = float_spreads(values)
    inexact = np.flatnonzero(spread)
    sizes = np.abs(values[inexact])
    digits, places = _decimals(sizes)
    is_rounded, half_digit = _rounded_decimals(sizes, digits, places)
    is_single = _is_from_float32(sizes)

    group_shares = np.zeros(owners.max(initial=0) + 1)
    np.maximum.at(group_shares, owners[inexact[is_rounded]], (half_digit / sizes)[is_rounded])
    np.maximum.at(group_shares, owners[inexact[is_single]], _FLOAT32_ROUNDING)
    is_long = (places >= _FRACTION_PLACES) | is_rounded | is_single
    spread[inexact] += is_long * group_shares[owners[inexact]] * sizes
    return spread


def _rounded_decimals(sizes: Array, digits: Array, places: Array) -> tuple[Array, Array]:
    """Mark the decimals that were rounded as they were written, and say by how much at most.

    A writer leaves out the zeros at the end. So a decimal that spells no fraction is taken to be
    right to `_WRITTEN_DIGITS`, even if it shows fewer.
    """
    half_last_digit = 0.5 * 10.0**-places
    is_fraction = (places >= _FRACTION_PLACES) & (digits >= _FRACTION_DIGITS)
    is_fraction &= digits <= _WRITTEN_DIGITS
    is_fraction[is_fraction] = _denominators(sizes[is_fraction], half_last_digit[is_fraction]) > 1
    dropped_zeros = np.where(is_fraction, 0, np.maximum(_WRITTEN_DIGITS - digits, 0))
    half_digit = half_last_digit / 10.0**dropped_zeros
    has_written_length = (digits >= _WRITTEN_DIGITS - 2) & (digits < 15)
    is_rounded = is_fraction | (has_written_length & (half_digit < VENDOR_TOLERANCE))
    return is_rounded, half_digit


def _is_from_float32(sizes: Array) -> Array:
    """Mark the numbers that are short decimals as a float32 holds them, such as 0.10000000149."""
    scales = 10.0 ** np.clip(_FLOAT32_DIGITS - 1 - np.floor(np.log10(sizes)), 0, _MOST_PLACES)
    decimals = np.rint(sizes * scales) / scales
    with np.errstate(over="ignore"):
        return np.asarray((decimals.astype(np.float32) == sizes) & (decimals != sizes))


def whole_factors(weights: Array, spread: Array, owners: Array, count: int) -> Array:
    """Find for each group a factor that makes all its weights whole, within their `spread`.

    The factor is 10 for 0.1 and 0.3. It is NaN where there is none, as for pi and 1. Three starts
    are refined in turn: a power of ten for decimals, 1 for fractions, and one over the smallest
    weight for the multiples of any other number.
    """
    sizes = np.abs(weights)
    factors = np.ones(count)
    factors[owners[~is_whole(sizes)]] = np.nan
    pending = np.isnan(factors)[owners]
    places = np.zeros(count)
    np.maximum.at(places, owners[pending], _decimals(sizes[pending])[1])
    least = np.full(count, np.inf)
    np.minimum.at(least, owners[pending], sizes[pending])
    with np.errstate(all="ignore"):
        for start in (10.0**places, np.ones(count), 1 / least):
            unsettled = np.isnan(factors)
            pending = unsettled[owners]
            refined = _refined(start, sizes[pending], spread[pending], owners[pending])
            factors[unsettled] = refined[unsettled]
    return factors


def _refined(factors: Array, sizes: Array, spread: Array, owners: Array) -> Array:
    """Multiply each group's factor by the denominators that are left, until the group is whole.

    Each round takes the first number of each group that is not whole yet. A group that cannot be
    made whole gets NaN. `factors` is overwritten.
    """
    spread = np.maximum(spread, 2 * np.spacing(sizes))
    total_spread = np.bincount(owners, spread, len(factors))
    while len(sizes):
        scaled = sizes * factors[owners]
        allowed = spread * factors[owners]
        not_whole = np.flatnonzero(np.abs(scaled - np.rint(scaled)) > allowed)
        firsts = not_whole[np.diff(owners[not_whole], prepend=-1) > 0]
        factors[owners[firsts]] *= _denominators(scaled[firsts], allowed[firsts])
        goes_on = np.isin(owners, owners[firsts])
        sizes = sizes[goes_on]
        spread = spread[goes_on]
        owners = owners[goes_on]
    return np.where(factors * total_spread < _MOST_SCALED_SPREAD, factors, np.nan)


def common_divisors(whole: Array, owners: Array, count: int) -> Array:
    """Give the greatest common divisor of each group of whole numbers, and 1 for an empty group."""
    fits_int64 = np.abs(whole).max(initial=0) < 2**63
    integers = whole.astype(np.int64) if fits_int64 else np.array(list(map(int, whole)), object)
    firsts = np.flatnonzero(np.diff(owners, prepend=-1))
    divisors = np.ones(count)
    divisors[owners[firsts]] = np.gcd.reduceat(np.abs(integers), firsts)
    return np.maximum(divisors, 1)


def unit(weights: Array) -> float | None:
    """Find the largest number of which all the weights are multiples, if there is one."""
    if len(weights) > _SAMPLE and weights[:_SAMPLE].any() and not unit(weights[:_SAMPLE]):
        return None
    sizes = np.unique(np.abs(weights[weights != 0]))
    owners = np.zeros(len(sizes), int)
    factor = whole_factors(sizes, float_spreads(sizes), owners, 1)[0]
    if math.isnan(factor):
        return None
    return float(common_divisors(np.rint(factor * sizes), owners, 1)[0] / factor)


def grain(weights: Array) -> float:
    """Give the least difference between two sums of the weights that a proof has to tell.

    That is their unit. With no unit it is the smallest weight, or the usual step from one weight to
    the next if that is less. What rounding has left of a zero does not count.
    """
    sizes = np.abs(weights)
    residue = min(_RESIDUE, sum_error(sizes))
    sizes = sizes[sizes > residue]
    if common_unit := unit(sizes):
        return common_unit
    sizes = np.sort(sizes)
    steps = np.diff(sizes)
    steps = steps[steps > np.maximum(2 * float_spreads(sizes[1:]), residue)]
    usual_step = np.median(steps) if len(steps) else math.inf
    return float(min(sizes[0], usual_step))


def resolves(error: float, weights: Array) -> bool:
    """Say whether sums of the weights keep their order, if each is off by up to `error`."""
    return not error or not weights.any() or 2 * error < grain(weights)


def rounding_scale(weights: Array) -> float:
    """Give the power of two that brings the largest weight to 30 bits."""
    return math.ldexp(1, _ROUNDED_BITS - math.frexp(np.abs(weights).max())[1])


def whole_scale(weights: Array) -> tuple[float, bool]:
    """Give a factor for solvers that want whole weights, and say whether it makes them whole.

    If it does not, the caller has to round the scaled weights.
    """
    common_unit = unit(weights)
    if common_unit and np.abs(weights).sum() / common_unit < EXACT / 2:
        return 1 / common_unit, True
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
    decimals_or_sums = np.where(is_decimal, decimals, sums)
    return np.where(np.isnan(fractions), decimals_or_sums, fractions) + 0.0


def tidied(sums: Array, sizes: Array) -> Array:
    """Round values for people to read, so that three steps of 0.1 are shown as 0.3.

    `sizes` says how large each one's parts were. `simplest` is the stricter rule for weights.
    """
    digits_before_point = np.ceil(np.log10(np.where(sizes > 0, sizes, 1)))
    places = (_WRITTEN_DIGITS - digits_before_point).astype(int)
    short = np.array(
        [round(value, place) for value, place in zip(sums.tolist(), places.tolist(), strict=True)]
    )
    return np.where(np.abs(short - sums) <= ROUNDING * sizes, short, sums) + 0.0
