"""A problem in the variables that its user wrote: integers, rather than their digits."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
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
"""A power repeats its variable. A whole weight that a float64 cannot hold is an int."""

_HIGHEST_POWER = 8
_MOST_CANCELLED = 1e6
"""Products of integers that are far from 0 cancel, beyond what a solver's tolerances resolve."""
_NOISE = 1e-13
"""Of a weight that is not whole, what multiplying out the digits may have left wrong."""


class WrittenRow(NamedTuple):
    name: str
    terms: Terms
    sense: str
    """<=, >= or =."""
    limit: float


class Unspelt(NamedTuple):
    variables: dict[Label, Digit | None]
    """For an integer or a spin, its first digit, which has its bounds."""
    objective: Terms
    maximize: bool
    rows: list[WrittenRow]


def unspelt(problem: Problem, spins: bool) -> Unspelt:
    """An integer that cannot do without its digits keeps them, tied to it by a row.

    So does a spin, unless the reader knows `spins`.
    """
    warn_of_lost_weights(problem)
    objective = in_bits(problem.objective)
    firsts = {d.name: d for d in objective.variables if isinstance(d, Digit) and d.place == 0}
    wanted = {n: d for n, d in firsts.items() if d.encoding == BINARY and (spins or d.step == 1)}
    goal, rows = _terms(objective, wanted), list[WrittenRow]()
    for row in problem.every_row:
        rows += _sides(row, _terms(row.expression, wanted))
    keys = itertools.chain(goal, *(row.terms for row in rows)) if firsts else ()
    kept = {label.name for key in keys for label in key if isinstance(label, Digit)}
    kept |= firsts.keys() - wanted.keys()
    variables: dict[Label, Digit | None] = {}
    for label in objective.variables:
        if isinstance(label, Digit):
            variables[label.name] = firsts[label.name]
        if not isinstance(label, Digit) or label.name in kept:
            variables[label] = None
    for label, value in problem.fixed.items():  # Its bounds keep its value.
        if value % 1:
            warn_at_caller(f"only our JSON holds the real value that {label!r} was fixed at")
        else:
            variables[label] = Digit(label, 0, int(value), int(value))
    for name, first in (pair for pair in firsts.items() if pair[0] in kept):
        tie: Terms = {(digit,): -digit.weight for digit in digits_of(name, *first.kind)}
        rows.append(WrittenRow(f"{name} digits", {(name,): 1, **tie}, "=", first.lower))
    return Unspelt(variables, goal, objective.maximize, rows)


def warn_of_lost_weights(problem: Problem) -> None:
    if any(map(math.isfinite, problem.rows.stated.weights)):
        warn_at_caller("only our JSON holds penalty weights; they are left out")


def _sides(row: StatedRow, terms: Terms) -> Iterator[WrittenRow]:
    constant, name, lower, upper = terms.pop((), 0), row.name or "", row.lower, row.upper
    sides = [("=", lower)] if lower == upper else [(">=", lower), ("<=", upper)]
    sides = [(sense, limit) for sense, limit in sides if limit is not None]
    for (sense, limit), ending in zip(sides, (" lower", " upper"), strict=False):
        rest = _without_constant(limit, constant, row.expression.offset, terms)
        yield WrittenRow(name + ending * (len(sides) > 1), terms, sense, rest)


def _without_constant(limit: Any, constant: Any, offset: float, terms: Terms) -> Any:
    """Take a row's constant from its limit, and remove what the rounding of large ones leaves.

    `offset` is the constant before the integers' lower bounds were taken out of it.
    """
    rest = _plain(_as_decimal(limit) - _as_decimal(constant))
    size = sum(abs(part) for part in (limit, constant, offset) if not is_exact(float(part)))
    if size <= CANCELLING * abs(rest):
        return rest
    weights = np.array(list(terms.values()), float)
    if weights.any() and (step := unit(weights)):  # The row's sums are multiples of that.
        nearest_sum = round(rest / step) * _as_decimal(step)
        if (
            abs(nearest_sum - rest)
            <= float_spreads(np.array([limit, constant, offset], float)).sum()
        ):
            return _plain(nearest_sum)
    return _plain(simplest(np.array([float(rest)]), np.array([size]))[0])


def _plain(number: Any) -> Any:
    return int(number) if number % 1 == 0 else float(number)


def _as_decimal(weight: float) -> Fraction:
    """The short decimal that it was before rounding, if there is one."""
    short = f"{weight:.11g}"
    is_near = weight % 1 and abs(float(short) - weight) <= _NOISE * abs(weight)
    return Fraction(short if is_near else weight)


def _sum(first: Fraction, second: Fraction) -> Fraction:
    total = first + second
    return Fraction() if total % 1 and abs(total) <= _NOISE * abs(second) else total


def _terms(polynomial: BarePolynomial, wanted: dict[Label, Digit]) -> Terms:
    terms: Terms = polynomial.to_dict()
    for rows, weights in polynomial.residue:
        for row, weight in zip(rows.tolist(), weights.tolist(), strict=True):
            key = tuple(polynomial.variables[at] for at in row)
            terms[key] = int(terms[key]) + int(weight)
    if not polynomial.has_integers:
        return terms
    made = _without_digits(terms, polynomial, wanted)
    sizes = {name: max(abs(first.lower), abs(first.upper)) for name, first in wanted.items()}
    products = ((key, weight) for key, weight in made.items() if len(key) > 1)
    reach = sum(abs(w) * math.prod(sizes.get(label, 1) for label in key) for key, w in products)
    return made if reach <= _MOST_CANCELLED * polynomial.magnitudes.sum() else terms


def _without_digits(terms: Terms, polynomial: BarePolynomial, wanted: dict[Label, Digit]) -> Terms:
    waiting: dict[Label, Terms] = {d.name: {} for d in polynomial.variables if isinstance(d, Digit)}
    waiting, done = {name: own for name, own in waiting.items() if name in wanted}, Terms()

    def file(more: Iterable[tuple[tuple[Label, ...], Any]]) -> None:
        """Under the first integer that is still to be unspelt."""
        for key, weight in more:
            names = (d.name for d in key if isinstance(d, Digit) and d.name in waiting)
            own = next((waiting[name] for name in names), done)
            own[key] = _sum(own.get(key, 0), Fraction(weight))

    file((key, _as_decimal(weight)) for key, weight in terms.items())
    for name in list(waiting):
        beside: dict[tuple[Label, ...], Terms] = defaultdict(dict)
        for key, weight in waiting.pop(name).items():
            digits = tuple(d for d in key if isinstance(d, Digit) and d.name == name)
            beside[tuple(label for label in key if label not in digits)][digits] = weight
        for rest, old in beside.items():
            file((rest + key, weight) for key, weight in _in_powers(wanted[name], old).items())
    merged: dict[tuple[Label, ...], Fraction] = defaultdict(Fraction)
    for key, weight in done.items():
        key = tuple(sorted(key, key=repr))
        merged[key] = _sum(merged[key], weight)
    return {key: _plain(weight) for key, weight in merged.items() if weight}


def _in_powers(first: Digit, old: Terms) -> Terms:
    """Terms in one integer's digits as powers of it, or unchanged if floats cannot say that."""
    digits, span = digits_of(first.name, *first.kind), (first.upper - first.lower) // first.step
    is_whole = all(weight % 1 == 0 for weight in old.values())
    allowed = 0 if is_whole else _NOISE * math.fsum(abs(weight) for weight in old.values())

    def parts(ones: Iterable[Digit]) -> list[Fraction]:
        ones = sorted(ones, key=lambda digit: digit.place)
        counts = range(min(len(ones), max(map(len, old))) + 1)
        return [old.get(key, 0) for k in counts for key in itertools.combinations(ones, k)]

    def agrees(weights: list[Any], ones: tuple[Digit, ...]) -> bool:
        value, own = first.lower + sum(digit.weight for digit in ones), parts(ones)
        miss = sum(Fraction(w) * value**power for power, w in enumerate(weights)) - sum(own)
        return bool(abs(miss) <= allowed)

    least = min(max(map(len, old)), span)
    for degree in range(least, min(span, _HIGHEST_POWER if least == len(digits) else least) + 1):
        values = [first.lower + first.step * k for k in range(degree + 1)]
        spelt = ([d for d, bit in digit_values(first, value).items() if bit] for value in values)
        exact = _through(values, [sum(parts(ones), Fraction()) for ones in spelt])
        weights = list(map(float, exact)) if is_whole else exact
        # Two sums of products of up to `degree` bits are equal if they are wherever so few are 1.
        points = (ones for k in range(degree + 1) for ones in itertools.combinations(digits, k))
        if all(agrees(weights, ones) for ones in points):
            return {(first.name,) * power: weight for power, weight in enumerate(weights)}
    return old


def _through(xs: list[int], ys: list[Fraction]) -> list[Fraction]:
    """The weights of the powers of the polynomial through these points, by Newton's differences."""
    for k in range(1, len(xs)):
        ys[k:] = [(ys[i] - ys[i - 1]) / (xs[i] - xs[i - k]) for i in range(k, len(xs))]
    weights: list[Fraction] = []
    for x, y in zip(xs[::-1], ys[::-1], strict=True):
        weights = [
            low - x * own for low, own in zip([y, *weights], [*weights, Fraction()], strict=True)
        ]
    return weights
