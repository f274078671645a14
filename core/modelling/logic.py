"""The operators ~, &, | and ^, and the logic functions `any_of`, `implies` and `all_different`.

Logic on a few bits is multiplied out into a polynomial. Logic on constraints stays a condition,
which `logic_rows.py` turns into rows when a `Model` is made.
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
"""The most terms in a polynomial that is squared to see whether it is always 0 or 1."""
_MOST_MULTIPLIED = 2000
"""The most products in an "and" or an "or" of polynomials. A larger one stays a condition."""
_TERMS_PER_PAIR = 100
"""The terms that `all_different` reckons with for each ordered pair, to refuse too many early."""


def is_zero_or_one(polynomial: Polynomial) -> bool:
    """Say whether a polynomial is shown to be always 0 or 1, by its weights or by p * p = p.

    One that is too long to be squared gets False, unless its weights show it.
    """
    if polynomial.is_logic:
        return True
    least, most = polynomial.extremes
    if least >= 0 and most <= 1:
        has_fractions = (np.append(polynomial.magnitudes, least) % 1).any()
        if not has_fractions:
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
    bit: Any
    if kind in SINGLE:
        bit = value if kind is OperandKind.FORMULA else ZERO + value
        doubtful = [bit]
    else:
        bit = PolynomialArray.of(value)
        doubtful = bit.not_plainly_bits()
    for polynomial in doubtful:
        if not is_zero_or_one(polynomial):
            raise InputError(
                f"logic takes what is always 0 or 1, which {polynomial._as_written()} is not. Put "
                "each comparison in brackets, as in (n == 2) | (n >= 4); a power is written **"
            )
    return as_number(value) if kind is OperandKind.NUMBER else bit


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
    """Give a condition back, unless it is soft, which logic refuses."""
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
    """Give `~value`: the opposite of a condition, or 1 minus what is 0 or 1."""
    if kind_of(value) is not OperandKind.CONDITION:
        return _as_logic(1 - as_bit(value))
    negated = opposite(_hard(value))
    if value.heritage == Heritage():
        return negated
    return AllOf((negated,), inherited=value.heritage)  # The wrapper keeps its name and weight.


@_also_on_arrays
def both(first: Any, second: Any) -> Any:
    """Give `first & second`, as a condition or as a product."""
    if _stay_conditions(first, second):
        return AllOf((as_condition(first), as_condition(second)))
    return _as_logic(as_bit(first) * as_bit(second))


@_also_on_arrays
def either(first: Any, second: Any) -> Any:
    """Give `first | second`, as a condition or as a polynomial."""
    if _stay_conditions(first, second):
        return AnyOf((as_condition(first), as_condition(second)))
    first, second = as_bit(first), as_bit(second)
    return _as_logic(first + second - first * second)


@_also_on_arrays
def just_one(first: Any, second: Any) -> Any:
    """Give `first ^ second`, as a polynomial unless a name or a weight has to be kept."""
    conditions = [side for side in (first, second) if kind_of(side) is OperandKind.CONDITION]
    if any(condition.heritage != Heritage() for condition in conditions):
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
    if math.prod(operand._draft.count for operand in operands) <= _MOST_MULTIPLIED:
        return False  # This is known without merging the terms.
    return math.prod(operand.num_terms for operand in operands) > _MOST_MULTIPLIED


def listed(operands: Any, function: str) -> list[Any]:
    """Give the operands of a function that takes a list or an array of them.

    `function` is that function's name, for the error message.
    """
    kind = kind_of(operands)
    if kind in SHAPED:
        return list(labelled(operands, object).values.flat)
    if kind is not OperandKind.LIST:
        raise InputError(f"{function} takes a list or an array, not {operands!r}")
    return list(operands)


def any_of(conditions: Any) -> Any:
    """Make the constraint that at least one of these conditions holds.

    Args:
        conditions: Constraints, or polynomials that are 0 or 1, in a list or in an array. A list
            of arrays gives an array, with such a constraint for each element.

    Returns:
        A condition, to give to a `Model` or to use in further logic; or an array of such.

    Raises:
        InputError: If a polynomial is not always 0 or 1, or a constraint is soft.

    Examples:
        >>> import pubobench as pb
        >>> n = pb.integer("n", 0, 5)
        >>> pb.solve(pb.Model(n, [pb.any_of([n == 2, n == 4])])).solution
        {'n': 2}
    """

    def of_single_options(*options: Any) -> Condition:
        return AnyOf(tuple(map(as_condition, options)))

    return by_element(of_single_options, listed(conditions, "any_of"))


def implies(condition: Any, consequence: Any) -> Any:
    """Make the constraint that where `condition` holds, `consequence` does too.

    Args:
        condition: A constraint, or a polynomial that is 0 or 1.
        consequence: A constraint, or a polynomial that is 0 or 1.

    Returns:
        A condition, to give to a `Model` or to use in further logic. If either argument is an
        array, so is the result.

    Raises:
        InputError: If a polynomial is not always 0 or 1, or a constraint is soft.

    Examples:
        >>> import pubobench as pb
        >>> (a,), n = pb.variables("a", "binary"), pb.integer("n", 0, 9)
        >>> pb.solve(pb.Model(n + 9 * a, [pb.implies(a, n <= 3)], maximize=True)).solution
        {'a': 1, 'n': 3}
    """

    def of_single_operands(first: Any, second: Any) -> Condition:
        return AnyOf((negation(as_condition(first)), as_condition(second)))

    return by_element(of_single_operands, [condition, consequence])


def all_different(values: Any) -> Any:
    """Make the constraint that no two of these values are equal.

    Args:
        values: Polynomials or numbers, in a list or in an array.

    Returns:
        One condition, to give to a `Model` or to use in further logic.

    Raises:
        TooLargeError: If there are too many values, since each pair needs rows of its own.

    Examples:
        >>> import pubobench as pb
        >>> n = pb.integer("n", 0, 5, shape=3)
        >>> pb.solve(pb.Model(n.sum(), [pb.all_different(n)])).energy
        3.0
    """
    operands = listed(values, "all_different")
    if not all(kind_of(operand) in SINGLE for operand in operands):
        operands = [item for operand in operands for item in labelled(operand, object).values.flat]
    ops.check_expansion(len(operands) ** 2 * _TERMS_PER_PAIR, "all_different", "")
    pairs = itertools.combinations(operands, 2)
    return AllOf(tuple(Unequal(first, second) for first, second in pairs))
