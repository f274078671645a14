"""Spelling a problem's integers in other bits than binary digits: unary, domain wall or one-hot.

The option `integers` leads here, through `encoded`. The terms in one integer's binary digits are a
function of its value. That function is tabulated, and the table is then written in the new digits.
One-hot digits take the entries as their weights, and those of a domain wall the differences between
neighbouring entries. Unary digits take Newton's series of forward differences.
"""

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
"""The labels of a term's factors, and its weight."""
_MOST_VALUES = 10_000
"""The most values that an integer may have, as each of these encodings takes a bit for each."""
_NOISE_MARGIN = 4
"""Differences within so many times their possible rounding count as 0, and end Newton's series."""


def encoding_of(problem: Problem) -> str:
    """Give the encoding of a problem's integers: the first that is not binary, if there is one."""
    used = (label.encoding for label in problem.variables if isinstance(label, Digit))
    return next((encoding for encoding in used if encoding != BINARY), BINARY)


def encoded(problem: Problem, encoding: str | None) -> Problem:
    """Give the same problem with its integers in this encoding. None leaves them as they are.

    Rows are added for the states that the new digits may not have. An integer of two values keeps
    its one bit, and helpers stay binary.
    """
    if encoding not in (None, *ENCODINGS):
        raise InputError(f"integers must be one of {', '.join(ENCODINGS)}, not {encoding!r}")
    present = encoding_of(problem)
    if encoding in (None, present):
        return problem
    if present != BINARY:
        raise InputError(f"the integers are {present} already, and cannot be made {encoding}")
    digits = [label for label in problem.variables if isinstance(label, Digit)]
    first_digits = [digit for digit in digits if digit.place == 0 and not helper_of(digit)]
    integers = {
        first.name: _Integer(first, encoding)
        for first in first_digits
        if first.upper - first.lower > first.step
    }
    if not integers:
        return problem
    if problem.objective.domain != "binary":
        raise InputError(f"only in bits can integers be made {encoding}")
    new_rows = [row for integer in integers.values() for row in integer.rows()]
    if not (new_rows or problem.is_model):
        objective = _substituted(Polynomial.of(problem.objective), integers)
        return Problem.of(objective).changed(rounded=problem.rounded)

    def respelt(polynomials: list[Polynomial]) -> list[Polynomial]:
        return rebuilt(polynomials, lambda polynomial: _substituted(polynomial, integers))

    return restated(problem.changed(written=(*problem.constraints, *new_rows)), respelt)


class _Integer:
    """An integer that gets new digits. It is made from the first of its binary ones."""

    def __init__(self, first: Digit, encoding: str) -> None:
        values = range(first.lower, first.upper + 1)
        if len(values) > _MOST_VALUES:
            raise InputError(
                f"{first.name!r} has {len(values):,} values, and {encoding} takes a bit for each; "
                f"the limit is {_MOST_VALUES:,}"
            )
        self.name = first.name
        self.encoding = encoding
        self.digits = digits_of(first.name, first.lower, first.upper, 1, encoding)
        spelt = [digit_values(first, value) for value in values]
        self._columns: dict[Label, Array] = {
            old: np.array([bits[old] for bits in spelt], bool) for old in spelt[0]
        }
        """The bit of each old digit at each of the integer's values, from the least on."""

    def rows(self) -> Iterator[Constraint]:
        """Give the rows that the new digits must keep. Unary digits need none."""
        if self.encoding == ONE_HOT:
            count = Polynomial([((digit,), 1) for digit in self.digits], "binary")
            yield Constraint(count, 1, 1, f"{self.name}[{ONE_HOT}]")
        elif self.encoding == DOMAIN_WALL:
            for before, digit in itertools.pairwise(self.digits):
                rise = Polynomial({(digit,): 1, (before,): -1}, "binary")
                yield Constraint(rise, upper=0, name=f"{self.name}[wall {digit.place}]")

    def terms(self, old_terms: list[Term]) -> Iterator[Term]:
        """Rewrite terms that hold only this integer's old digits as terms in its new ones.

        The table has their sum at each value. Its first entry is 0, as no old digit is 1 there.
        """
        value_count = len(self.digits) if self.encoding == ONE_HOT else len(self.digits) + 1
        table = np.zeros(value_count, object)  # Python's ints keep whole weights exact.
        for key, weight in old_terms:
            is_on = np.all([self._columns[digit] for digit in key], axis=0)
            table[is_on] += weight
        keys = ((digit,) for digit in self.digits)
        if self.encoding == ONE_HOT:
            yield from zip(keys, table, strict=True)
        elif self.encoding == DOMAIN_WALL:
            yield from zip(keys, np.diff(table), strict=True)
        else:
            noise = ROUNDING * sum(abs(weight) for _, weight in old_terms if weight % 1)
            yield from self._newton_series(table, noise)

    def _newton_series(self, table: Array, noise: float) -> Iterator[Term]:
        """Write a table in unary digits, whose count of ones is the place in the table.

        Each product of k digits has the table's k-th difference at 0 as its weight. `noise` is the
        most by which rounding may have moved an entry, and each difference doubles it.
        """
        for count in range(1, len(table)):
            table = np.diff(table)
            noise = 2 * noise
            if np.abs(table).max() <= _NOISE_MARGIN * noise:
                return
            work = f"{self.name!r} in unary digits"
            advice = f"Try {DOMAIN_WALL}."
            check_expansion(math.comb(len(self.digits), count), work, advice)
            yield from ((key, table[0]) for key in itertools.combinations(self.digits, count))


def _substituted(polynomial: Polynomial, integers: dict[Label, _Integer]) -> Polynomial:
    """Rewrite a polynomial in the new digits of these integers, one integer at a time.

    Each term waits with the first integer whose old digits it holds. That integer groups its terms
    by the product of other variables that its digits stand beside, and rewrites each group. The
    new terms then wait with a later integer, or under None once they have no old digit left.
    """
    labels = polynomial.variables
    owners: dict[Label, _Integer] = {
        label: integers[label.name]
        for label in labels
        if isinstance(label, Digit) and label.encoding == BINARY and label.name in integers
    }
    if not owners:
        return polynomial
    waiting: dict[_Integer | None, list[Term]] = {owner: [] for owner in (*owners.values(), None)}

    def enqueue(key: tuple[Label, ...], weight: float) -> None:
        first_owner = next((owners[label] for label in key if label in owners), None)
        waiting[first_owner].append((key, weight))

    for rows, weights in polynomial.piece()[1]:
        for row, weight in zip(rows.tolist(), weights.tolist(), strict=True):
            key = tuple(labels[at] for at in sorted(row))
            enqueue(key, weight if weight % 1 else int(weight))
    new_labels = [label for label in labels if label not in owners]
    count = 0
    for integer in filter(None, waiting):
        by_other_factors = defaultdict(list)
        for key, weight in waiting[integer]:
            digits = tuple(label for label in key if owners.get(label) is integer)
            other_factors = tuple(label for label in key if label not in digits)
            by_other_factors[other_factors].append((digits, weight))
        count += len(by_other_factors) * len(integer.digits)
        check_expansion(count, f"spelling the integers as {integer.encoding}", "Keep them binary.")
        for other_factors, old_terms in by_other_factors.items():
            for key, weight in integer.terms(old_terms):
                enqueue(other_factors + key, weight)
        new_labels += integer.digits
    return Polynomial(waiting[None], "binary", polynomial.maximize, variables=new_labels)
