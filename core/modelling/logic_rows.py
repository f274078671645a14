"""The ordinary rows that a condition comes to, and those that tie each helper to its definition.

A row that holds only under a guard g, which is 0 or 1, is multiplied by g. So no big M is needed.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ..terms.labels import CHOSEN, MAXIMUM, Digit, Helper, digit_weights, helper_of
from .condition import AllOf, AnyOf, Condition, Equal
from .constraint import Constraint
from .indicators import ZERO, as_equation, indicator, opposite, options_of, without_helper
from .polynomial import Polynomial
from .variables import spelt_number, variables
from .whole_rows import whole_form

UP, DOWN = 1, -1
_MOST_GUARDS = 2
"""With more bits that can stand in for one row, their product would have too many terms."""


def rows_of(condition: Condition, guard: Polynomial | None = None) -> Iterator[Constraint]:
    if isinstance(condition, Constraint):
        yield from [condition] if guard is None else _guarded(condition, guard)
    elif isinstance(condition, AllOf):
        for part in condition.flattened():
            yield from rows_of(part, guard)
    elif isinstance(condition, Equal):
        yield from rows_of(as_equation(condition), guard)
    elif (plain := without_helper(condition)) is not None:
        yield _at_least(plain, guard)
    else:
        yield from _one_of(list(options_of(condition)), guard)


def _at_least(count: Polynomial, guard: Polynomial | None) -> Constraint:
    return Constraint(count, lower=1) if guard is None else Constraint(count - guard, lower=0)


def _guarded(row: Constraint, guard: Polynomial) -> Iterator[Constraint]:
    if (plain := without_helper(row)) is not None and plain.degree <= 1:
        yield _at_least(plain, guard)
        return
    whole, lower, upper = whole_form(row)
    if lower == upper:
        yield Constraint(guard * (whole - lower), 0, 0)
        return
    if lower > -math.inf:
        yield Constraint(guard * (whole - lower), lower=0)
    if upper < math.inf:
        yield Constraint(guard * (whole - upper), upper=0)


def _one_of(options: Sequence[Condition], guard: Polynomial | None) -> Iterator[Constraint]:
    """The last option needs no helper of its own: it must hold where no other is chosen."""
    bits, others = [], []
    for option in options:
        plain = without_helper(option)
        if plain is None:
            others.append(option)
        else:
            bits.append(plain)
    # Under a guard, a part that several others share would be written out again for each.
    is_nested = guard is not None and any(isinstance(option, AllOf) for option in others)
    if not others or is_nested or len(options) > _MOST_GUARDS + 1 or len(others) > 2:
        chosen = (indicator(option, CHOSEN) for option in others)
        yield _at_least(sum([*bits, *chosen], ZERO), guard)
        return
    bits += [indicator(option, CHOSEN) for option in others[:-1]]
    for bit in bits:
        guard = 1 - bit if guard is None else guard * (1 - bit)
    yield from rows_of(others[-1], guard)


class Definitions:
    """It hears of all that uses helpers, and then gives only the rows that those uses need.

    A maximum that everything presses down needs only to be at least each argument.
    """

    def __init__(self) -> None:
        self.pressed: dict[Helper, set[int]] = {}
        """For each helper, the directions in which something would gain by moving it."""
        self._waiting: dict[int, list[Helper]] = defaultdict(list)
        """The helpers that have no rows yet, by their depth."""

    def hear_of_row(self, row: Constraint) -> None:
        sides = {UP} if row.lower is not None else set()
        self.hear_of(row.expression, sides | ({DOWN} if row.upper is not None else set()))

    def hear_of(self, polynomial: Polynomial, gains: set[int]) -> None:
        """`gains` has the directions in which it would be better for the polynomial to move."""
        if not polynomial.helpers:
            return
        self._note(polynomial.helpers)
        for helper, slopes in _slopes(polynomial).items():
            self.pressed[helper] |= {gain * slope for gain in gains for slope in slopes}

    def rows(self) -> Iterator[Constraint]:
        """The outermost helpers come first, since their rows use the others."""
        while self._waiting:
            deepest = self._waiting.pop(max(self._waiting))
            for helper in sorted(deepest, key=lambda each: each.key):
                for number, row in enumerate(list(self._rows_of(helper)), 1):
                    self.hear_of_row(row)
                    yield row.but(name=f"{helper}.{number}")

    def _note(self, helpers: Iterable[Helper]) -> None:
        """Let the helpers that are new, and all that define them, wait for their rows."""
        new = list(helpers)
        while new:
            if (helper := new.pop()) not in self.pressed:
                self.pressed[helper] = set()
                self._waiting[helper.definition.depth].append(helper)
                new += helper.definition.needs

    def _rows_of(self, helper: Helper) -> Iterable[Constraint]:
        definition, pressed = helper.definition, self.pressed[helper]
        if definition.kind == MAXIMUM:
            value = spelt_number(helper, definition.lower, definition.upper)
            if DOWN in pressed:
                yield from (Constraint(value - each, lower=0) for each in definition.arguments)
            if UP in pressed:
                reached = (Constraint(value - each, upper=0) for each in definition.arguments)
                yield from rows_of(AnyOf(tuple(reached)))
            return
        (bit,) = variables([helper], "binary")
        row = Constraint(definition.arguments[0], definition.lower, definition.upper)
        if UP in pressed or definition.kind == CHOSEN:
            yield from rows_of(row, bit)
        if DOWN in pressed and definition.kind != CHOSEN:
            yield from rows_of(opposite(row), 1 - bit)


def _slopes(polynomial: Polynomial) -> dict[Helper, set[int]]:
    """For each helper, the directions in which the polynomial may move if that one rises."""
    labels, found = polynomial.variables, {each: set[int]() for each in polynomial.helpers}
    helpers = [helper_of(label) for label in labels]
    units: dict[Helper, list[float]] = defaultdict(list)
    for rows, weights in polynomial.blocks:
        for row, weight in zip(rows.tolist(), weights.tolist(), strict=True):
            for at in row:
                if (helper := helpers[at]) is None:
                    continue
                found[helper].add(UP if weight > 0 else DOWN)
                if isinstance(digit := labels[at], Digit):
                    units[helper].append(weight / digit.weight if len(row) == 1 else math.nan)
    # An integer's digits say how its value acts only if they stand alone, and in proportion.
    for helper, own in units.items():
        count = len(digit_weights(helper.definition.upper - helper.definition.lower))
        if len(own) != count or not all(math.isclose(each, own[0]) for each in own):
            found[helper] = {UP, DOWN}
    return found
