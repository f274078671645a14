"""A condition's opposite, and its indicator: the formula that is 1 just where it holds.

A condition on a few bits becomes a polynomial in those bits. Any other gets a helper bit, whose
label carries its definition. `logic_rows.py` later writes the rows that tie the helper down.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, cast

import numpy as np

from .. import terms as ops
from ..terms.integers import groups
from ..terms.labels import HOLDS
from .condition import AllOf, AnyOf, Comparison, Condition, Equal, Junction, Unequal
from .constraint import Constraint
from .helpers import Definition
from .operands import OperandKind, kind_of
from .polynomial import Polynomial
from .variables import in_bits, variables
from .whole_rows import whole_form

ZERO = Polynomial({}, "binary") + 0
"""The formula 0, in bits. Adding a number or a condition to it makes a formula of that."""
_MOST_TABULATED = 3
"""The most bits in a condition that is written as its own polynomial, with no helper. More would
save helpers, but k bits can take 2**k terms, of a degree up to k."""


def _remembered(condition: Condition, key: str, make: Callable[[], Any]) -> Any:
    """Work something out only once for a junction, which many others may have as a member."""
    if not isinstance(condition, Junction):
        return make()
    if key not in vars(condition):
        vars(condition)[key] = make()
    return vars(condition)[key]


def opposite(condition: Condition) -> Condition:
    """Give the condition that holds just where this one does not.

    A junction follows De Morgan's laws. A row is made whole, so that it fails just where its sum
    is at least 1 beyond a limit.
    """
    if isinstance(condition, Junction):
        dual = AllOf if isinstance(condition, AnyOf) else AnyOf
        members = condition.flattened()
        negated = _remembered(condition, "_opposite", lambda: dual(tuple(map(opposite, members))))
        return cast(Condition, negated)
    if isinstance(condition, Unequal):
        return as_equation(condition)
    row = as_equation(condition) if isinstance(condition, Equal) else condition
    assert isinstance(row, Constraint)
    whole, lower, upper = whole_form(row)
    sides = []
    if lower > -math.inf:
        sides.append(Constraint(whole, upper=lower - 1))
    if upper < math.inf:
        sides.append(Constraint(whole, lower=upper + 1))
    return sides[0] if len(sides) == 1 else AnyOf(tuple(sides))


def as_equation(comparison: Comparison) -> Constraint:
    """Give the row that says that the two sides of a comparison are equal."""
    left, right = comparison.left, comparison.right
    if kind_of(right) is OperandKind.NUMBER:
        return Constraint(as_formula(left), right, right)
    return Constraint(as_formula(left) - as_formula(right), 0, 0)


def as_formula(operand: Any) -> Polynomial:
    """Turn a single operand into a formula in bits. A condition counts as 1 where it holds."""
    if kind_of(operand) is OperandKind.FORMULA:
        return in_bits(operand)
    return cast(Polynomial, ZERO + operand)


def options_of(condition: Condition) -> Iterator[Condition]:
    """Give conditions of which one must hold, and none of which is such a choice again."""
    if isinstance(condition, Unequal):
        below_or_above = opposite(as_equation(condition))
        yield from options_of(below_or_above)
    elif isinstance(condition, AnyOf):
        for option in condition.flattened():
            yield from options_of(option)
    elif isinstance(condition, Equal):
        yield as_equation(condition)
    else:
        yield condition


def without_helper(condition: Condition) -> Polynomial | None:
    """Give the indicator of a row on a few plain bits, or of one that cannot vary; else None."""
    if isinstance(condition, Unequal):
        equal = without_helper(opposite(condition))
        return None if equal is None else 1 - equal
    if isinstance(condition, Equal):
        return without_helper(as_equation(condition))
    if not isinstance(condition, Constraint):
        return None
    whole, lower, upper = whole_form(condition)
    least, most = whole.extremes
    always_holds = (lower, upper) == (-math.inf, math.inf)
    never_holds = max(lower, least) > min(upper, most)
    if always_holds or never_holds:
        return 0 * whole + int(always_holds)  # The product keeps the variables.
    if most - least == 1:  # The sum has two values, and the row holds at one of them.
        return whole - least if lower > least else most - whole
    return _tabulated(whole, lower, upper)


def _tabulated(whole: Polynomial, lower: float, upper: float) -> Polynomial | None:
    """Write a row's indicator from its truth table, with a product for each state that keeps it.

    Gives None if the row has too many bits, or an integer of several digits.
    """
    size = whole.size
    if size > _MOST_TABULATED or any(len(bits) > 1 for bits, _ in groups(whole.variables)):
        return None
    states = (np.arange(1 << size)[:, None] >> np.arange(size)) & 1
    by_degree = (states[:, rows].prod(axis=2) @ weights for rows, weights in whole.blocks)
    values = whole.offset + sum(by_degree)
    holding = states[(lower <= values) & (values <= upper)]
    # A state's product has the factor x for each bit that is 1, and 1 - x for each other.
    lengths = np.full(len(holding), size)
    factors = np.tile(np.arange(size), len(holding))
    is_complemented = holding.ravel() == 0
    terms = ops.multiply_out(lengths, factors, is_complemented, np.ones(len(holding)))
    return Polynomial.from_blocks(whole.variables, terms, "binary") + 0


def indicator(condition: Condition, kind: str = HOLDS) -> Polynomial:
    """Give a formula that is 1 where a condition holds, and else 0.

    If `kind` is `CHOSEN`, the formula may also be 0 where the condition holds.
    """
    formula = _remembered(condition, f"_{kind}", lambda: _indicator(condition, kind))
    return cast(Polynomial, formula)


def _indicator(condition: Condition, kind: str) -> Polynomial:
    """Work an indicator out. "And" and "or" become a row on the count of the parts that hold."""
    if isinstance(condition, Equal):
        condition = as_equation(condition)
    plain = without_helper(condition)
    if plain is not None:
        return plain
    if isinstance(condition, Constraint):
        whole, lower, upper = whole_form(condition)
        (bit,) = variables([Definition(kind, (whole,), lower, upper).helper], "binary")
        return cast(Polynomial, bit)
    if isinstance(condition, AllOf):
        parts = [indicator(part, kind) for part in condition.flattened()]
        return indicator(Constraint(sum(parts, ZERO), lower=len(parts)), kind)
    if isinstance(condition, Unequal) and kind == HOLDS:
        return 1 - indicator(opposite(condition))
    count = sum((indicator(option, kind) for option in options_of(condition)), ZERO)
    return indicator(Constraint(count, lower=1), kind)
