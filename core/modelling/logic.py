"""The operators ~, &, | and ^, and the logic functions. `stating.py` turns their results into rows.

Logic on a few bits is multiplied out into a polynomial. Logic on constraints stays a condition.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import terms as ops
from ..errors import InputError
from .arrays import PolynomialArray
from .axes import labelled
from .condition import SOFT_IN_LOGIC, AllOf, AnyOf, Condition, Heritage, Unequal
from .condition_array import by_element, holds_conditions
from .constraint import Constraint
from .indicators import ZERO, opposite
from .operands import SHAPED, SINGLE, OperandKind, as_number, kind_of
from .polynomial import Polynomial

_MOST_SQUARED = 1000
"""Terms of a polynomial that is squared to see whether it is always 0 or 1."""
_MOST_MULTIPLIED = 2000
"""An "and" or an "or" of polynomials with more products than this stays a condition."""


def is_zero_or_one(polynomial: Polynomial) -> bool:
    if polynomial.is_logic:
        return True
    least, most = polynomial.extremes
    if least >= 0 and most <= 1 and not (np.append(polynomial.magnitudes, least) % 1).any():
        return True
    if polynomial.num_terms > _MOST_SQUARED:
        return False
    excess = polynomial * polynomial - polynomial
    return not excess.num_terms and not excess.offset


def as_bit(value: Any) -> Any:
    """Give a number, a polynomial or an array of them, which is checked to be always 0 or 1."""
    kind = kind_of(value)
    if kind is OperandKind.CONDITION:
        return _hard(value).indicator()
    made: Any
    if kind in SINGLE:
        made = value if kind is OperandKind.FORMULA else ZERO + value
        doubtful = [made]
    else:
        made = PolynomialArray.of(value)
        doubtful = made.not_plainly_bits()
    for each in doubtful:
        if not is_zero_or_one(each):
            raise InputError(
                f"logic takes what is always 0 or 1, which {each._as_written()} is not. Put each "
                "comparison in brackets, as in (n == 2) | (n >= 4); a power is written **"
            )
    return as_number(value) if kind is OperandKind.NUMBER else made


def as_condition(value: Any) -> Condition:
    """Turn a single operand into a condition. What is 0 or 1 stands for its being 1."""
    kind = kind_of(value)
    if kind is OperandKind.CONDITION:
        return _hard(value)
    if kind not in SINGLE:
        raise InputError(f"logic takes constraints, and what is 0 or 1, but not {value!r}")
    bit = as_bit(value)
    return Constraint(bit if kind is OperandKind.FORMULA else ZERO + bit, lower=1)


def _hard(condition: Condition) -> Condition:
    if condition.cost is not None:
        raise InputError(SOFT_IN_LOGIC)
    return condition


def _as_logic(result: Any) -> Any:
    """Mark a new polynomial as 0 or 1, which its terms may be too many to show."""
    if kind_of(result) is OperandKind.FORMULA:
        vars(result)["is_logic"] = True
    return result


def _also_on_arrays(operation: Callable[..., Any]) -> Callable[..., Any]:
    """Let an operation take arrays of conditions. It takes arrays of polynomials by itself."""

    def operate(*operands: Any) -> Any:
        if any(map(holds_conditions, operands)):
            return by_element(operation, operands)
        return operation(*operands)

    return operate


@_also_on_arrays
def negation(value: Any) -> Any:
    """Give what `~` means."""
    if kind_of(value) is not OperandKind.CONDITION:
        return _as_logic(1 - as_bit(value))
    negated = opposite(_hard(value))
    if value.heritage == Heritage():
        return negated
    return AllOf((negated,), inherited=value.heritage)  # The wrapper keeps its name and weight.


@_also_on_arrays
def both(first: Any, second: Any) -> Any:
    """Give what `&` means."""
    if _stay_conditions(first, second):
        return AllOf((as_condition(first), as_condition(second)))
    return _as_logic(as_bit(first) * as_bit(second))


@_also_on_arrays
def either(first: Any, second: Any) -> Any:
    """Give what `|` means."""
    if _stay_conditions(first, second):
        return AnyOf((as_condition(first), as_condition(second)))
    first, second = as_bit(first), as_bit(second)
    return _as_logic(first + second - first * second)


@_also_on_arrays
def just_one(first: Any, second: Any) -> Any:
    """Give what `^` means."""
    conditions = [each for each in (first, second) if kind_of(each) is OperandKind.CONDITION]
    if any(each.heritage != Heritage() for each in conditions):  # A polynomial would lose it.
        return Unequal(as_condition(first), as_condition(second))
    first, second = as_bit(first), as_bit(second)
    return _as_logic(first + second - 2 * first * second)


def _stay_conditions(*operands: Any) -> bool:
    """Say whether logic on two operands is better kept as a condition than multiplied out."""
    kinds = list(map(kind_of, operands))
    if OperandKind.CONDITION in kinds:
        return True  # That needs fewer helpers than its indicator.
    if kinds != [OperandKind.FORMULA, OperandKind.FORMULA]:
        return False
    if math.prod(each._draft.count for each in operands) <= _MOST_MULTIPLIED:
        return False  # This is known without merging the terms.
    return math.prod(each.num_terms for each in operands) > _MOST_MULTIPLIED


def listed(given: Any, function: str) -> list[Any]:
    """Give the operands of a function that takes a list or an array of them."""
    kind = kind_of(given)
    if kind in SHAPED:
        return list(labelled(given, object).values.flat)
    if kind is not OperandKind.LIST:
        raise InputError(f"{function} takes a list or an array, not {given!r}")
    return list(given)


def any_of(conditions: Any) -> Any:
    """The constraint that at least one of these holds.

    Args:
        conditions: Constraints, or polynomials that are 0 or 1, in a list or in an array. A list
            of arrays gives an array, with such a constraint for each element.

    >>> import pubobench as pb
    >>> n = pb.integer("n", 0, 5)
    >>> pb.solve(pb.Model(n, [pb.any_of([n == 2, n == 4])])).solution
    {'n': 2}
    """

    def one(*options: Any) -> Condition:
        return AnyOf(tuple(map(as_condition, options)))

    return by_element(one, listed(conditions, "any_of"))


def implies(condition: Any, consequence: Any) -> Any:
    """The constraint that where `condition` holds, `consequence` does too.

    Args:
        condition: A constraint, or a polynomial that is 0 or 1.
        consequence: The same. If either is an array, so is the result.

    >>> import pubobench as pb
    >>> (a,), n = pb.variables("a", "binary"), pb.integer("n", 0, 9)
    >>> pb.solve(pb.Model(n + 9 * a, [pb.implies(a, n <= 3)], maximize=True)).solution
    {'a': 1, 'n': 3}
    """

    def one(first: Any, second: Any) -> Condition:
        return AnyOf((negation(as_condition(first)), as_condition(second)))

    return by_element(one, [condition, consequence])


def all_different(values: Any) -> Any:
    """The constraint that no two of these are equal.

    Args:
        values: Polynomials or numbers, in a list or in an array.

    >>> import pubobench as pb
    >>> n = pb.integer("n", 0, 5, shape=3)
    >>> pb.solve(pb.Model(n.sum(), [pb.all_different(n)])).energy
    3.0
    """
    operands = listed(values, "all_different")
    if not all(kind_of(each) in SINGLE for each in operands):
        operands = [item for each in operands for item in labelled(each, object).values.flat]
    ops.check_expansion(len(operands) ** 2 * 100, "all_different", "")
    pairs = itertools.combinations(operands, 2)
    return AllOf(tuple(Unequal(first, second) for first, second in pairs))
