"""Rewriting a problem in the variables that its user wrote: integers, rather than their digits.

A `Problem` spells each integer in bits. The writer of LP and PIP, and `pubobench.interop`, hand
problems to libraries that know integers, and so undo that spelling here.

The idea is interpolation. Terms that differ only in the digits of one integer are a function of
those digits. We find the polynomial in the integer that has the same values at its first few steps,
and then check that the two agree everywhere. The arithmetic is in fractions.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import warn_at_caller
from ...core.modelling.variables import in_bits
from ...core.precision import CANCELLING, float_spreads, is_exact, simplest, unit
from ...core.problem.problem import Problem
from ...core.problem.statement import StatedRow
from ...core.terms.bare_polynomial import BarePolynomial
from ...core.terms.integers import digit_values
from ...core.terms.labels import BINARY, Digit, Label, digits_of

Terms = dict[tuple[Label, ...], Any]
"""The weight of each term, by the labels of its factors.

A power repeats its variable. A whole weight that a float64 cannot hold is an int.
"""

_HIGHEST_POWER = 8
"""The highest power that is tried where the terms do not show an integer's degree."""
_MOST_CANCELLED = 1e6
"""The most by which products of integers may outgrow the weights of their digits.

Products of integers that are far from 0 cancel, beyond what a solver's tolerances resolve.
"""
_NOISE = 1e-13
"""The relative error that multiplying out the digits may leave in a weight that is not whole."""


class WrittenRow(NamedTuple):
    """A constraint with one relation, and with its constant moved into the limit."""

    name: str
    terms: Terms
    sense: str
    """The relation: <=, >= or =."""
    limit: float


class Unspelt(NamedTuple):
    """A problem in the user's variables, ready to be written out."""

    variables: dict[Label, Digit | None]
    """Each variable's first digit, which has an integer's or a spin's bounds. A bit has None."""
    objective: Terms
    maximize: bool
    rows: list[WrittenRow]


def unspelt(problem: Problem, spins: bool) -> Unspelt:
    """Rewrite a problem with its integers in the place of their digits.

    An integer that cannot do without its digits keeps them, tied to it by a row. So does a spin,
    unless `spins` says that the reader knows spins.
    """
    warn_of_lost_weights(problem)
    objective = in_bits(problem.objective)
    first_digits = {
        label.name: label
        for label in objective.variables
        if isinstance(label, Digit) and label.place == 0
    }
    to_unspell = {
        name: first
        for name, first in first_digits.items()
        if first.encoding == BINARY and (spins or first.step == 1)
    }
    goal = _terms(objective, to_unspell)
    rows: list[WrittenRow] = []
    for row in problem.every_row:
        rows += _sides(row, _terms(row.expression, to_unspell))
    keys = itertools.chain(goal, *(row.terms for row in rows)) if first_digits else ()
    still_spelt = {label.name for key in keys for label in key if isinstance(label, Digit)}
    still_spelt |= first_digits.keys() - to_unspell.keys()
    variables: dict[Label, Digit | None] = {}
    for label in objective.variables:
        if isinstance(label, Digit):
            variables[label.name] = first_digits[label.name]
        if not isinstance(label, Digit) or label.name in still_spelt:
            variables[label] = None
    for label, value in problem.fixed.items():  # Its bounds keep its value.
        if value % 1:
            warn_at_caller(f"only our JSON holds the real value that {label!r} was fixed at")
        else:
            variables[label] = Digit(label, 0, int(value), int(value))
    for name, first in first_digits.items():
        if name in still_spelt:
            tie: Terms = {(digit,): -digit.weight for digit in digits_of(name, *first.kind)}
            rows.append(WrittenRow(f"{name} digits", {(name,): 1, **tie}, "=", first.lower))
    return Unspelt(variables, goal, objective.maximize, rows)


def warn_of_lost_weights(problem: Problem) -> None:
    """Warn if any row has a penalty weight, which other formats cannot hold."""
    if any(map(math.isfinite, problem.rows.stated.weights)):
        warn_at_caller("only our JSON holds penalty weights; they are left out")


def _sides(row: StatedRow, terms: Terms) -> Iterator[WrittenRow]:
    """Write a row as one constraint, or as two if it is a range. `terms` loses its constant."""
    constant = terms.pop((), 0)
    name = row.name or ""
    lower, upper = row.lower, row.upper
    sides = [("=", lower)] if lower == upper else [(">=", lower), ("<=", upper)]
    sides = [(sense, limit) for sense, limit in sides if limit is not None]
    endings = (" lower", " upper") if len(sides) > 1 else ("",)
    for (sense, limit), ending in zip(sides, endings, strict=False):
        rest = _without_constant(limit, constant, row.expression.offset, terms)
        yield WrittenRow(name + ending, terms, sense, rest)


def _without_constant(limit: Any, constant: float, offset: float, terms: Terms) -> float:
    """Take a row's constant from its limit, and remove what the rounding of large ones leaves.

    `offset` is the constant before the integers' lower bounds were taken out of it.
    """
    rest = _plain(_as_decimal(limit) - _as_decimal(constant))
    inexact_size = sum(abs(part) for part in (limit, constant, offset) if not is_exact(float(part)))
    if inexact_size <= CANCELLING * abs(rest):
        return rest
    weights = np.array(list(terms.values()), float)
    if weights.any() and (step := unit(weights)):  # The row's sums are multiples of that.
        nearest_sum = round(rest / step) * _as_decimal(step)
        spread = float_spreads(np.array([limit, constant, offset], float)).sum()
        if abs(nearest_sum - rest) <= spread:
            return _plain(nearest_sum)
    return _plain(simplest(np.array([float(rest)]), np.array([inexact_size]))[0])


def _plain(number: Fraction | float) -> float:
    """Turn a number into an int if it is whole, and else into a float."""
    return int(number) if number % 1 == 0 else float(number)


def _as_decimal(weight: float) -> Fraction:
    """Give the short decimal that a weight was before rounding, or else its exact value."""
    short = f"{weight:.11g}"
    is_near = weight % 1 and abs(float(short) - weight) <= _NOISE * abs(weight)
    return Fraction(short if is_near else weight)


def _sum(first: Fraction, second: Fraction) -> Fraction:
    """Add two weights, and give 0 where they cancel but for the noise of rounding."""
    total = first + second
    return Fraction() if total % 1 and abs(total) <= _NOISE * abs(second) else total


def _terms(polynomial: BarePolynomial, wanted: dict[Label, Digit]) -> Terms:
    """Give a polynomial's terms, with the `wanted` integers in the place of their digits.

    `wanted` has the first digit of each such integer, by its name. All the digits stay if the
    products of the integers would cancel by more than `_MOST_CANCELLED`.
    """
    terms: Terms = polynomial.to_dict()
    for rows, weights in polynomial.residue:
        for row, weight in zip(rows.tolist(), weights.tolist(), strict=True):
            key = tuple(polynomial.variables[at] for at in row)
            terms[key] = int(terms[key]) + int(weight)
    if not polynomial.has_integers:
        return terms
    in_integers = _without_digits(terms, polynomial, wanted)
    sizes = {name: max(abs(first.lower), abs(first.upper)) for name, first in wanted.items()}
    reach = sum(
        abs(weight) * math.prod(sizes.get(label, 1) for label in key)
        for key, weight in in_integers.items()
        if len(key) > 1
    )
    is_resolvable = reach <= _MOST_CANCELLED * polynomial.magnitudes.sum()
    return in_integers if is_resolvable else terms


def _without_digits(terms: Terms, polynomial: BarePolynomial, wanted: dict[Label, Digit]) -> Terms:
    """Replace the digits of the `wanted` integers by powers, for one integer at a time.

    A term waits under one of its integers. When that one has been replaced, the new terms wait
    under their next integer, or are done.
    """
    waiting: dict[Label, Terms] = {
        label.name: {}
        for label in polynomial.variables
        if isinstance(label, Digit) and label.name in wanted
    }
    done: Terms = {}

    def enqueue(more: Iterable[tuple[tuple[Label, ...], Fraction]]) -> None:
        """Add each term under the first of its integers that is still to be unspelt."""
        for key, weight in more:
            names = (label.name for label in key if isinstance(label, Digit))
            queue = next((waiting[name] for name in names if name in waiting), done)
            queue[key] = _sum(queue.get(key, 0), Fraction(weight))

    enqueue((key, _as_decimal(weight)) for key, weight in terms.items())
    for name in list(waiting):
        by_other_factors: dict[tuple[Label, ...], Terms] = defaultdict(dict)
        for key, weight in waiting.pop(name).items():
            digits = tuple(
                label for label in key if isinstance(label, Digit) and label.name == name
            )
            others = tuple(label for label in key if label not in digits)
            by_other_factors[others][digits] = weight
        for others, in_digits in by_other_factors.items():
            in_powers = _in_powers(wanted[name], in_digits)
            enqueue((others + key, weight) for key, weight in in_powers.items())
    merged: dict[tuple[Label, ...], Fraction] = defaultdict(Fraction)
    for key, weight in done.items():
        key = tuple(sorted(key, key=repr))
        merged[key] = _sum(merged[key], weight)
    return {key: _plain(weight) for key, weight in merged.items() if weight}


def _in_powers(first: Digit, in_digits: Terms) -> Terms:
    """Rewrite terms in one integer's digits as powers of it, unless floats cannot say that.

    `first` is the integer's first digit. A polynomial of degree d in the integer has products of up
    to d digits, so the longest product gives the degree. Only if that product has all the digits
    may the degree be higher. If no degree fits, the terms come back unchanged.
    """
    digits = digits_of(first.name, *first.kind)
    span = (first.upper - first.lower) // first.step
    longest_product = max(map(len, in_digits))
    is_whole = all(weight % 1 == 0 for weight in in_digits.values())
    tolerance = 0 if is_whole else _NOISE * math.fsum(abs(weight) for weight in in_digits.values())

    def active_weights(ones: Iterable[Digit]) -> list[Fraction]:
        """List the weights of the terms that count when just these digits are 1."""
        ones = sorted(ones, key=lambda digit: digit.place)
        counts = range(min(len(ones), longest_product) + 1)
        return [
            in_digits.get(key, 0) for count in counts for key in itertools.combinations(ones, count)
        ]

    def terms_at(value: int) -> Fraction:
        """Add up the terms at this value of the integer."""
        ones = [digit for digit, bit in digit_values(first, value).items() if bit]
        return sum(active_weights(ones), Fraction())

    def agrees(weights: Sequence[float | Fraction], ones: tuple[Digit, ...]) -> bool:
        """Say whether the powers with these weights equal the terms when just `ones` are 1."""
        value = first.lower + sum(digit.weight for digit in ones)
        of_powers = sum(Fraction(weight) * value**power for power, weight in enumerate(weights))
        return bool(abs(of_powers - sum(active_weights(ones))) <= tolerance)

    lowest = min(longest_product, span)
    highest = min(span, _HIGHEST_POWER) if lowest == len(digits) else lowest
    for degree in range(lowest, highest + 1):
        values = [first.lower + first.step * k for k in range(degree + 1)]
        exact = _through(values, [terms_at(value) for value in values])
        weights = list(map(float, exact)) if is_whole else exact
        # Two sums of products of up to `degree` bits are equal if they are wherever so few are 1.
        points = (ones for k in range(degree + 1) for ones in itertools.combinations(digits, k))
        if all(agrees(weights, ones) for ones in points):
            return {(first.name,) * power: weight for power, weight in enumerate(weights)}
    return in_digits


def _through(xs: list[int], ys: list[Fraction]) -> list[Fraction]:
    """Find the polynomial through these points, by Newton's divided differences.

    The result has the weight of each power, from the constant on. `ys` is overwritten.
    """
    for k in range(1, len(xs)):
        ys[k:] = [(ys[i] - ys[i - 1]) / (xs[i] - xs[i - k]) for i in range(k, len(xs))]
    weights: list[Fraction] = []
    for x, y in zip(xs[::-1], ys[::-1], strict=True):
        # Horner's rule: multiply by (t - x), where t is the variable, and add y.
        shifted = [y, *weights]
        padded = [*weights, Fraction()]
        weights = [below - x * weight for below, weight in zip(shifted, padded, strict=True)]
    return weights
