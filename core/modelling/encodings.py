"""Spelling a problem's integers in other bits than binary digits."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..errors import InputError
from ..precision import ROUNDING
from ..problem.problem import Problem
from ..terms import Array, check_expansion
from ..terms.integers import digit_values
from ..terms.labels import (
    BINARY,
    DOMAIN_WALL,
    ENCODINGS,
    ONE_HOT,
    Digit,
    Label,
    digits_of,
    helper_of,
)
from .constraint import Constraint
from .helpers import rebuilt
from .polynomial import Polynomial
from .stating import restated

Term = tuple[tuple[Label, ...], float]
_MOST_VALUES = 10_000


def encoding_of(problem: Problem) -> str:
    used = (label.encoding for label in problem.variables if isinstance(label, Digit))
    return next((encoding for encoding in used if encoding != BINARY), BINARY)


def encoded(problem: Problem, encoding: str | None) -> Problem:
    """The same problem, with a row for what its new digits may not be. Two values keep one bit."""
    if encoding not in (None, *ENCODINGS):
        raise InputError(f"integers must be one of {', '.join(ENCODINGS)}, not {encoding!r}")
    if encoding in (None, present := encoding_of(problem)):
        return problem
    if present != BINARY:
        raise InputError(f"the integers are {present} already, and cannot be made {encoding}")
    firsts = [label for label in problem.variables if isinstance(label, Digit) and not label.place]
    firsts = [first for first in firsts if not helper_of(first)]
    integers = {d.name: _Integer(d, encoding) for d in firsts if d.upper - d.lower > d.step}
    if not integers:
        return problem
    if problem.objective.domain != "binary":
        raise InputError(f"only in bits can integers be made {encoding}")
    added = [row for integer in integers.values() for row in integer.rows()]
    if not (added or problem.is_model):
        made = Problem.of(_substituted(Polynomial.of(problem.objective), integers))
        return made.changed(rounded=problem.rounded)

    def respelt(polynomials: list[Polynomial]) -> list[Polynomial]:
        return rebuilt(polynomials, lambda each: _substituted(each, integers))

    return restated(problem.changed(written=(*problem.constraints, *added)), respelt)


class _Integer:
    def __init__(self, first: Digit, encoding: str) -> None:
        values = range(first.lower, first.upper + 1)
        if len(values) > _MOST_VALUES:
            raise InputError(
                f"{first.name!r} has {len(values):,} values, and {encoding} takes a bit for each; "
                f"the limit is {_MOST_VALUES:,}"
            )
        self.name, self.encoding = first.name, encoding
        self.digits = digits_of(first.name, first.lower, first.upper, 1, encoding)
        spelt = [digit_values(first, value) for value in values]
        self._columns: dict[Label, Array] = {
            old: np.array([bits[old] for bits in spelt], bool) for old in spelt[0]
        }

    def rows(self) -> Iterator[Constraint]:
        if self.encoding == ONE_HOT:
            count = Polynomial([((digit,), 1) for digit in self.digits], "binary")
            yield Constraint(count, 1, 1, f"{self.name}[{ONE_HOT}]")
        elif self.encoding == DOMAIN_WALL:
            for before, digit in itertools.pairwise(self.digits):
                rise = Polynomial({(digit,): 1, (before,): -1}, "binary")
                yield Constraint(rise, upper=0, name=f"{self.name}[wall {digit.place}]")

    def terms(self, old: list[Term]) -> Iterator[Term]:
        """In the new digits, of what these terms in the old ones come to at each value."""
        table = np.zeros(len(self.digits) + (self.encoding != ONE_HOT), object)
        for key, weight in old:
            table[np.all([self._columns[digit] for digit in key], axis=0)] += weight
        if self.encoding == ONE_HOT:
            yield from zip(zip(self.digits), table, strict=True)
        elif self.encoding == DOMAIN_WALL:
            yield from zip(zip(self.digits), np.diff(table), strict=True)
        else:
            yield from self._newton_series(table, ROUNDING * sum(abs(w) for _, w in old if w % 1))

    def _newton_series(self, table: Array, noise: float) -> Iterator[Term]:
        """Each product of k unary digits has the table's k-th difference at 0 as its weight."""
        for count in range(1, len(table)):
            table, noise = np.diff(table), 2 * noise
            if np.abs(table).max() <= 4 * noise:
                return
            work, advice = f"{self.name!r} in unary digits", f"Try {DOMAIN_WALL}."
            check_expansion(math.comb(len(self.digits), count), work, advice)
            yield from ((key, table[0]) for key in itertools.combinations(self.digits, count))


def _substituted(polynomial: Polynomial, integers: dict[Label, _Integer]) -> Polynomial:
    """One integer at a time, for each product of other variables that its digits stand beside."""

    def owner(label: Label) -> _Integer | None:
        is_old = isinstance(label, Digit) and label.encoding == BINARY
        return integers.get(label.name) if is_old else None  # type: ignore[attr-defined]

    labels = polynomial.variables
    owners = {label: own for label in labels if (own := owner(label))}
    if not owners:
        return polynomial
    waiting: dict[_Integer | None, list[Term]] = {own: [] for own in (*owners.values(), None)}

    def file(key: tuple[Label, ...], weight: float) -> None:
        waiting[next((owners[label] for label in key if label in owners), None)].append(
            (key, weight)
        )

    for rows, weights in polynomial.piece()[1]:
        for row, weight in zip(rows.tolist(), weights.tolist(), strict=True):
            file(tuple(labels[at] for at in sorted(row)), weight if weight % 1 else int(weight))
    new, count = [label for label in labels if label not in owners], 0
    for integer in filter(None, waiting):
        beside = defaultdict(list)
        for key, weight in waiting[integer]:
            digits = tuple(label for label in key if owners.get(label) is integer)
            beside[tuple(label for label in key if label not in digits)].append((digits, weight))
        count += len(beside) * len(integer.digits)
        check_expansion(count, f"spelling the integers as {integer.encoding}", "Keep them binary.")
        for rest, old in beside.items():
            for key, weight in integer.terms(old):
                file(rest + key, weight)
        new += integer.digits
    return Polynomial(waiting[None], "binary", polynomial.maximize, variables=new)
