"""Logic and maxima, as polynomials and conditions. `stating.py` turns those into rows."""

import itertools
import math
import numbers
from collections.abc import Iterable, Iterator
from typing import Any, cast

import numpy as np

from .. import terms as ops
from ..errors import InputError
from ..terms.integers import groups
from ..terms.labels import HOLDS, MAXIMUM
from .arithmetic import Arithmetic
from .arrays import PolynomialArray, checked_broadcast
from .condition import AllOf, AnyOf, Condition, Unequal
from .constraint import Constraint
from .helpers import Definition
from .lattice import in_whole_numbers, whole_form
from .polynomial import Polynomial
from .variables import in_bits, spelt_number, variables

ZERO = Polynomial({}, "binary") + 0
_MOST_TABULATED = 3
"""A condition on so few bits is written as its own polynomial, and needs no helper."""
_MOST_SQUARED = 1000
"""Terms of a polynomial that is squared to see whether it is always 0 or 1."""
_SINGLE = (Arithmetic, Condition, numbers.Number, np.bool_)


def is_zero_or_one(polynomial: Polynomial) -> bool:
    least, most = polynomial.extremes
    if least >= 0 and most <= 1 and not (np.append(polynomial.magnitudes, least) % 1).any():
        return True
    if polynomial.num_terms > _MOST_SQUARED:
        return False
    excess = polynomial * polynomial - polynomial
    return not excess.num_terms and not excess.offset


def as_bit(value: Any) -> Any:
    """A polynomial or an array of them, which is checked to be always 0 or 1."""
    if isinstance(value, Condition):
        return indicator(value)
    made: Any
    if isinstance(value, _SINGLE):
        doubtful = [made := value if isinstance(value, Polynomial) else ZERO + value]
    else:
        made = PolynomialArray.of(value)
        doubtful = made.not_plainly_bits()
    for each in doubtful:
        if not is_zero_or_one(each):
            raise InputError(
                f"logic takes what is always 0 or 1, which {each.formula(4)} is not. Put each "
                "comparison in brackets, as in (n == 2) | (n >= 4); a power is written **"
            )
    return value if isinstance(value, numbers.Number | np.bool_) else made


def as_condition(value: Any) -> Condition:
    """What is 0 or 1 stands for its being 1."""
    if isinstance(value, Condition):
        if value.cost is not None:
            raise InputError("a soft constraint cannot stand within logic; give the whole a cost")
        return value
    if value is False:
        raise InputError(
            "a condition is False. Either it can never hold, or == compares two polynomials; for "
            "an equation, write p - q == 0"
        )
    bit = as_bit(value)
    return Constraint(bit if isinstance(bit, Polynomial) else ZERO + bit, lower=1)


def _are_conditions(*operands: Any) -> bool:
    """Whether logic on them stays a condition, which needs fewer helpers than its indicator."""
    are_single = all(isinstance(each, _SINGLE) for each in operands)
    return are_single and any(isinstance(each, Condition) for each in operands)


def negation(value: Any) -> Any:
    if not isinstance(value, Condition):
        return 1 - as_bit(value)
    if isinstance(value, AnyOf):
        return AllOf(tuple(map(negation, value.options)))
    if isinstance(value, AllOf):
        return AnyOf(tuple(map(negation, value.parts)))
    if isinstance(value, Unequal):
        return Constraint(_difference(value), 0, 0)
    assert isinstance(value, Constraint)
    whole, lower, upper = whole_form(value)
    sides = [Constraint(whole, upper=lower - 1)] if lower > -math.inf else []
    sides += [Constraint(whole, lower=upper + 1)] if upper < math.inf else []
    return sides[0] if len(sides) == 1 else AnyOf(tuple(sides))


def _difference(unequal: Unequal) -> Polynomial:
    right = in_bits(unequal.right) if isinstance(unequal.right, Polynomial) else unequal.right
    return in_bits(unequal.left) - right


def both(first: Any, second: Any) -> Any:
    if _are_conditions(first, second):
        return AllOf((as_condition(first), as_condition(second)))
    return as_bit(first) * as_bit(second)


def either(first: Any, second: Any) -> Any:
    if _are_conditions(first, second):
        return AnyOf((as_condition(first), as_condition(second)))
    first, second = as_bit(first), as_bit(second)
    return first + second - first * second


def just_one(first: Any, second: Any) -> Any:
    first, second = as_bit(first), as_bit(second)
    return first + second - 2 * first * second


def options_of(condition: Condition) -> Iterator[Condition]:
    """Conditions of which one must hold, and none of which is such a choice again."""
    if isinstance(condition, Unequal):
        yield from options_of(negation(negation(condition)))
    elif isinstance(condition, AnyOf):
        for option in condition.options:
            yield from options_of(option)
    else:
        yield condition


def without_helper(condition: Condition) -> Polynomial | None:
    """The indicator of a row or a `!=` on a few plain bits, or of one that cannot vary."""
    if isinstance(condition, Unequal):
        equal = without_helper(negation(condition))
        return None if equal is None else 1 - equal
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
    """1 where it holds, and else 0. A `CHOSEN` one may also be 0 where it holds."""
    if (plain := without_helper(condition)) is not None:
        return plain
    if isinstance(condition, Constraint):
        whole, lower, upper = whole_form(condition)
        (bit,) = variables([Definition(kind, (whole,), lower, upper).helper], "binary")
        return cast(Polynomial, bit)
    if isinstance(condition, AllOf):
        parts = [indicator(part, kind) for part in condition.parts]
        return indicator(Constraint(sum(parts, ZERO), lower=len(parts)), kind)
    if isinstance(condition, Unequal) and kind == HOLDS:
        return 1 - indicator(negation(condition))
    count = sum((indicator(option, kind) for option in options_of(condition)), ZERO)
    return indicator(Constraint(count, lower=1), kind)


def _listed(given: Any, function: str) -> list[Any]:
    if isinstance(given, _SINGLE) or not isinstance(given, Iterable):
        raise InputError(f"{function} takes a list or an array, not {given!r}")
    if hasattr(given, "shape"):
        return list(np.asarray(given, object).flat)
    return list(given)


def _by_element(function: Any, operands: list[Any]) -> Any:
    """`function` of a list, for each element of the operands, which are broadcast together."""
    if all(isinstance(each, _SINGLE) for each in operands):
        return function(operands)
    arrays = [np.asarray(each, object) for each in operands]
    shape = checked_broadcast(*(each.shape for each in arrays))
    columns = zip(*(np.broadcast_to(each, shape).flat for each in arrays), strict=True)
    return np.fromiter((function(list(each)) for each in columns), object).reshape(shape)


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
    return _by_element(
        lambda each: AnyOf(tuple(map(as_condition, each))), _listed(conditions, "any_of")
    )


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

    def one(pair: list[Any]) -> Condition:
        return AnyOf((negation(as_condition(pair[0])), as_condition(pair[1])))

    return _by_element(one, [condition, consequence])


def all_different(values: Any) -> Any:
    """The constraint that no two of these are equal.

    Args:
        values: Polynomials or numbers, in a list or in an array.

    >>> import pubobench as pb
    >>> n = pb.integer("n", 0, 5, shape=3)
    >>> pb.solve(pb.Model(n.sum(), [pb.all_different(n)])).energy
    3.0
    """
    listed = list(np.asarray(PolynomialArray.of(_listed(values, "all_different"))).flat)
    ops.check_expansion(len(listed) ** 2 * 100, "all_different", "")
    return AllOf(tuple(Unequal(*pair) for pair in itertools.combinations(listed, 2)))


def maximum(values: Any) -> Any:
    """The greatest of these, as a polynomial. It is exact whether it is minimised or maximised.

    Args:
        values: Polynomials or numbers, in a list or in an array. A list of arrays gives an array,
            with the greatest for each element.

    >>> import pubobench as pb
    >>> n = pb.integer("n", 0, 9)
    >>> pb.solve(pb.maximum([n, 6 - 2 * n])).solution
    {'n': 2}
    """
    if not (listed := _listed(values, "maximum")):
        raise InputError("there is no maximum of nothing")
    made = _by_element(_greatest, listed)
    return made if isinstance(made, Polynomial) else PolynomialArray.of(made)


def _greatest(values: list[Any]) -> Polynomial:
    given = [in_bits(each) if isinstance(each, Polynomial) else ZERO + each for each in values]
    wholes, unit = in_whole_numbers(given)
    ranges = np.array([each.extremes for each in wholes])
    lower, upper = map(int, ranges.max(axis=0))
    unused = sum((0 * each for each in given), ZERO)  # It keeps their variables and their sense.
    rivals = ranges[:, 1] > lower
    rivals[ranges[:, 0].argmax()] = True
    if rivals.sum() == 1:
        return given[rivals.argmax()] + unused
    arguments = {each.digest: each for each in itertools.compress(wholes, rivals)}
    definition = Definition(
        MAXIMUM, tuple(map(arguments.__getitem__, sorted(arguments))), lower, upper
    )
    return unit * spelt_number(definition.helper, lower, upper) + unused


def absolute(value: Any) -> Any:
    return value.indicator() if isinstance(value, Condition) else maximum([value, -value])
