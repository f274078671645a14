"""The ordinary rows that a condition comes to, and those that tie each helper to its definition.

A row that holds only under a guard g, which is 0 or 1, is multiplied by g. So no big M is needed.
`listing.py` calls `rows_of` for the user's logic, and `stating.py` asks `Definitions` for the rows
of the helpers.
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
"""The directions in which a value may move. They multiply as signs do."""
_MOST_GUARDS = 2
"""The most options whose bits may guard the last option of an "or". With more, their product would
have too many terms."""
_MOST_NEEDING_HELPERS = 2
"""The most options that need a helper, in an "or" whose last such option is guarded instead."""


def rows_of(condition: Condition, guard: Polynomial | None = None) -> Iterator[Constraint]:
    """Give the rows that make a condition hold: always, or only where `guard` is 1."""
    if isinstance(condition, Constraint):
        if guard is None:
            yield condition
        else:
            yield from _guarded(condition, guard)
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
    """Give the row that a count is at least 1, or at least the guard if there is one."""
    return Constraint(count, lower=1) if guard is None else Constraint(count - guard, lower=0)


def _guarded(row: Constraint, guard: Polynomial) -> Iterator[Constraint]:
    """Give rows that say what `row` does where the guard is 1, and nothing where it is 0."""
    plain = without_helper(row)
    if plain is not None and plain.degree <= 1:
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
    """Give the rows that make at least one of the options hold.

    In general each option gets a bit, and those add up to at least 1. Among a few options, the last
    needs no helper of its own: it must hold where no other is chosen.
    """
    bits, needing_helpers = [], []
    for option in options:
        plain = without_helper(option)
        if plain is None:
            needing_helpers.append(option)
        else:
            bits.append(plain)
    # Under a guard, a part that several others share would be written out again for each.
    is_nested = guard is not None and any(isinstance(option, AllOf) for option in needing_helpers)
    are_many = len(options) > _MOST_GUARDS + 1 or len(needing_helpers) > _MOST_NEEDING_HELPERS
    if not needing_helpers or is_nested or are_many:
        chosen = (indicator(option, CHOSEN) for option in needing_helpers)
        yield _at_least(sum([*bits, *chosen], ZERO), guard)
        return
    bits += [indicator(option, CHOSEN) for option in needing_helpers[:-1]]
    for bit in bits:
        guard = 1 - bit if guard is None else guard * (1 - bit)
    yield from rows_of(needing_helpers[-1], guard)


class Definitions:
    """A record of how a model uses its helpers, which gives only the rows that those uses need.

    Tell it of the objective and of every row, and then ask for `rows`. A use *presses* a helper in
    a direction if moving the helper that way could improve the objective or help to keep a row. The
    helper needs rows only against such moves. For example, a maximum that everything presses down
    needs only to be at least each argument.
    """

    def __init__(self) -> None:
        self.pressed: dict[Helper, set[int]] = {}
        """The directions in which something would gain by moving each helper."""
        self._waiting: dict[int, list[Helper]] = defaultdict(list)
        """The helpers that have no rows yet, by their depth."""

    def hear_of_row(self, row: Constraint) -> None:
        """Record the helpers of a row. A lower limit presses its sum up, and an upper one down."""
        gains = set()
        if row.lower is not None:
            gains.add(UP)
        if row.upper is not None:
            gains.add(DOWN)
        self.hear_of(row.expression, gains)

    def hear_of(self, polynomial: Polynomial, gains: set[int]) -> None:
        """Record a polynomial's helpers. It would gain by moving in the directions `gains`."""
        if not polynomial.helpers:
            return
        self._note(polynomial.helpers)
        for helper, slopes in _slopes(polynomial).items():
            self.pressed[helper] |= {gain * slope for gain in gains for slope in slopes}

    def rows(self) -> Iterator[Constraint]:
        """Give the rows of all helpers. The outermost come first, as their rows use the others."""
        while self._waiting:
            deepest = self._waiting.pop(max(self._waiting))
            for helper in sorted(deepest, key=lambda waiting_helper: waiting_helper.key):
                for number, row in enumerate(list(self._rows_of(helper)), 1):
                    self.hear_of_row(row)
                    yield row.but(name=f"{helper}.{number}")

    def _note(self, helpers: Iterable[Helper]) -> None:
        """Let the helpers that are new, and all that define them, wait for their rows."""
        unvisited = list(helpers)
        while unvisited:
            helper = unvisited.pop()
            if helper not in self.pressed:
                self.pressed[helper] = set()
                self._waiting[helper.definition.depth].append(helper)
                unvisited += helper.definition.needs

    def _rows_of(self, helper: Helper) -> Iterable[Constraint]:
        """Give the rows that keep a helper from moving off its value in the ways it is pressed."""
        definition = helper.definition
        pressed = self.pressed[helper]
        if definition.kind == MAXIMUM:
            value = spelt_number(helper, definition.lower, definition.upper)
            if DOWN in pressed:
                yield from (
                    Constraint(value - argument, lower=0) for argument in definition.arguments
                )
            if UP in pressed:
                reached = (
                    Constraint(value - argument, upper=0) for argument in definition.arguments
                )
                yield from rows_of(AnyOf(tuple(reached)))
            return
        (bit,) = variables([helper], "binary")
        row = Constraint(definition.arguments[0], definition.lower, definition.upper)
        if UP in pressed or definition.kind == CHOSEN:
            yield from rows_of(row, bit)
        if DOWN in pressed and definition.kind != CHOSEN:
            yield from rows_of(opposite(row), 1 - bit)


def _slopes(polynomial: Polynomial) -> dict[Helper, set[int]]:
    """Find, for each helper, the directions in which the polynomial may move if that one rises."""
    labels = polynomial.variables
    helpers = [helper_of(label) for label in labels]
    slopes: dict[Helper, set[int]] = {helper: set() for helper in polynomial.helpers}
    # For each use of an integer's digit, the weight per unit of the integer; NaN in a product.
    unit_weights: dict[Helper, list[float]] = defaultdict(list)
    for rows, weights in polynomial.blocks:
        for row, weight in zip(rows.tolist(), weights.tolist(), strict=True):
            for at in row:
                helper, label = helpers[at], labels[at]
                if helper is None:
                    continue
                slopes[helper].add(UP if weight > 0 else DOWN)
                if isinstance(label, Digit):
                    unit_weight = weight / label.weight if len(row) == 1 else math.nan
                    unit_weights[helper].append(unit_weight)
    # An integer's digits say how its value acts only if they stand alone, and in proportion.
    for helper, uses in unit_weights.items():
        digit_count = len(digit_weights(helper.definition.upper - helper.definition.lower))
        if len(uses) != digit_count or not all(math.isclose(use, uses[0]) for use in uses):
            slopes[helper] = {UP, DOWN}
    return slopes
