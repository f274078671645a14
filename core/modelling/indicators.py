"""From a condition to its opposite, and to the formula that is 1 just where it holds.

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
_MOST_TABULATED = 3
"""A condition on so few bits is written as its own polynomial, and needs no helper."""


def _remembered(condition: Condition, key: str, make: Callable[[], Any]) -> Any:
    """Work something out only once for a junction, which many others may have as a member."""
    if not isinstance(condition, Junction):
        return make()
    if key not in vars(condition):
        vars(condition)[key] = make()
    return vars(condition)[key]


def opposite(condition: Condition) -> Condition:
    """Give the condition that holds just where this one does not."""
    if isinstance(condition, Junction):
        other_kind = AllOf if isinstance(condition, AnyOf) else AnyOf
        members = condition.flattened()
        made = _remembered(condition, "_opposite", lambda: other_kind((*map(opposite, members),)))
        return cast(Condition, made)
    if isinstance(condition, Unequal):
        return as_equation(condition)
    row = as_equation(condition) if isinstance(condition, Equal) else condition
    assert isinstance(row, Constraint)
    whole, lower, upper = whole_form(row)
    sides = [Constraint(whole, upper=lower - 1)] if lower > -math.inf else []
    sides += [Constraint(whole, lower=upper + 1)] if upper < math.inf else []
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
    if (lower, upper) == (-math.inf, math.inf) or max(lower, least) > min(upper, most):
        return 0 * whole + int(lower <= least and most <= upper)
    if most - least == 1:
        return whole - least if lower > least else most - whole
    return _tabulated(whole, lower, upper)


def _tabulated(whole: Polynomial, lower: float, upper: float) -> Polynomial | None:
    if whole.size > _MOST_TABULATED or any(len(bits) > 1 for bits, _ in groups(whole.variables)):
        return None
    states = np.arange(1 << whole.size)[:, None] >> np.arange(whole.size) & 1
    values = whole.offset + sum(states[:, rows].prod(axis=2) @ w for rows, w in whole.blocks)
    holding = states[(lower <= values) & (values <= upper)]
    lengths, bits = np.full(len(holding), whole.size), np.tile(np.arange(whole.size), len(holding))
    terms = ops.multiply_out(lengths, bits, holding.ravel() == 0, np.ones(len(holding)))
    return Polynomial.from_blocks(whole.variables, terms, "binary") + 0


def indicator(condition: Condition, kind: str = HOLDS) -> Polynomial:
    """Give a formula that is 1 where it holds, and else 0. A `CHOSEN` one may also be 0 there."""
    made = _remembered(condition, f"_{kind}", lambda: _indicator(condition, kind))
    return cast(Polynomial, made)


def _indicator(condition: Condition, kind: str) -> Polynomial:
    if isinstance(condition, Equal):
        condition = as_equation(condition)
    if (plain := without_helper(condition)) is not None:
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
