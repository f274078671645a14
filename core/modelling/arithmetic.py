"""The operators of a polynomial, as the base class `Arithmetic` of `Polynomial`.

An operator's result is only a `Draft`, whose like terms are merged when it is first looked at. So a
sum of n terms takes time in proportion to n. `arrays.py` shares the rules here for powers, and for
mixing spins with bits.
"""

import numbers
import operator
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, NoReturn, Self, cast

import numpy as np

from .. import terms as ops
from ..errors import InputError, ModelWarning, TooLargeError, warn_at_caller
from ..terms import Block
from ..terms.bare_polynomial import Piece
from ..terms.labels import Digit, Label, helper_of
from . import circle, foreign
from .condition import LOGIC_ADVICE, Logical
from .constraint import Constraint
from .draft import FEW, Draft, aligned
from .operands import SHAPED, OperandKind, as_coefficient, kind_of

MIXED = "spins cannot be mixed with bits or integers; see to_domain"
STRICT = (
    "a constraint cannot be strict; use <= or >=. For Python's max and min, write "
    "pb.maximum([p, q]) and -pb.maximum([-p, -q])"
)
_MOST_SQUARED = 1e154
"""The largest coefficient that may be squared: about the root of the largest float64."""


class Arithmetic(Logical):
    """The operators `+`, `-`, `*`, `/`, `**`, `<=` and `>=`. A subclass supplies the terms."""

    operand_kind = OperandKind.FORMULA

    domain: Any
    maximize: bool
    inherits_sense = False
    """True if the polynomial is maximised only because something that it was made of is."""
    is_formula = False
    """True for a variable and what is made of such; False if it was read or given by its terms."""
    is_logic = False
    """True if `~`, `&`, `|` or `^` has made the polynomial, so that it is always 0 or 1."""

    def __bool__(self) -> bool:
        if self.is_formula:
            foreign.refuse_if_pandas_wants_truth()
            warn_at_caller(
                f"Python takes a variable for True, whatever its value; {LOGIC_ADVICE}. To test "
                "for None, write 'is None'",
                ModelWarning,
            )
        return True

    def __float__(self) -> NoReturn:
        raise TypeError(
            "a formula has no value yet; see result.value(...). For a mean, divide the sum by the "
            "count, and for the greatest write pb.maximum"
        )

    def piece(self) -> Piece:
        """Give the labels and all the terms, merged."""
        raise NotImplementedError

    @classmethod
    def _blank(cls) -> Any:
        """Make an object with no fields yet, for the result of an operation."""
        raise NotImplementedError

    @cached_property
    def _draft(self) -> Draft:
        """The terms as a draft. The result of an operator has this set from the start."""
        return Draft.of(self.piece())

    def _drafted(self, draft: Draft, other: "Arithmetic") -> Self:
        """Make the polynomial of a draft, in this domain. It is maximised if this or `other` is."""
        result = self._blank()
        maximize = self.maximize or other.maximize
        fields = result.__dict__
        fields["domain"] = self.domain
        fields["maximize"] = maximize
        fields["_draft"] = draft
        fields["is_formula"] = True
        if maximize:
            fields["inherits_sense"] = True
        return cast(Self, result)

    def _operand(self, other: Any) -> "Arithmetic | None":
        """Turn a single operand into a formula. Gives None for any other."""
        kind = kind_of(other)
        if kind is OperandKind.FORMULA:
            return cast(Arithmetic, other)
        if kind is OperandKind.NUMBER:
            foreign.refuse_hidden_gap()
            return self._drafted(Draft.of_number(as_coefficient(other)), self)
        if kind is OperandKind.CONDITION:
            return cast(Arithmetic, other.indicator())
        if kind is OperandKind.MISSING:
            foreign.refuse_gap_in_pandas_operation()
        return None

    def _clashes_with(self, other: "Arithmetic") -> bool:
        """Say whether the other has variables of another domain."""
        return other.domain != self.domain and bool(other.piece()[0])

    def __add__(self, other: object) -> Self:
        if (right := self._operand(other)) is None:
            return with_each(operator.add, self, other)
        if self._clashes_with(right):
            return cast(Self, operator.add(*all_in_bits([self, right])))
        smaller = self if self._draft.count < right._draft.count else right
        if smaller._draft.count > FEW and smaller._draft.addends:
            smaller.piece()  # This merges its terms, or the draft of p + p would double each time.
        first, second = self._draft, right._draft
        return self._drafted(Draft(first.count + second.count, (), (first, second)), right)

    def __mul__(self, other: object) -> Self:
        if (right := self._operand(other)) is None:
            return with_each(operator.mul, self, other)
        if self._clashes_with(right):
            return cast(Self, operator.mul(*all_in_bits([self, right])))
        if (draft := self._draft.times(right._draft)) is not None:
            return self._drafted(draft, right)
        labels, (left_blocks, right_blocks) = aligned([self.piece(), right.piece()])
        ops.check_expansion(ops.product_size(left_blocks, right_blocks), "this product", "")
        product = ops.multiply(left_blocks, right_blocks, self.domain == "spin")
        return self._drafted(Draft.of((labels, product)), right)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Self:
        return self * -1

    def __pos__(self) -> Self:
        return self

    def __sub__(self, other: object) -> Self:
        if (right := self._operand(other)) is None:
            return with_each(operator.sub, self, other)
        return self + -right

    def __rsub__(self, other: object) -> Self:
        return (-self).__add__(other)

    def __truediv__(self, other: object) -> Self:
        if kind_of(other) is not OperandKind.NUMBER:
            return with_each(operator.truediv, self, other)
        if not (divisor := as_coefficient(other)):
            raise ZeroDivisionError("division of a polynomial by zero")
        labels, blocks = self.piece()
        divided = [Block(rows, weights / float(divisor)) for rows, weights in blocks]
        return self._drafted(Draft.of((labels, divided)), self)

    def __pow__(self, exponent: object) -> Self:
        return cast(Self, power(self, exponent, _merged))

    def _limited(self, other: Any, side: str) -> Any:
        """Make the constraint in which `other` is the limit on this side, "lower" or "upper"."""
        if kind_of(other) in (OperandKind.FORMULA, OperandKind.CONDITION):
            return Constraint(self - other, **{side: 0})  # type: ignore[arg-type]
        if kind_of(other) in SHAPED:
            return compared(operator.le if side == "upper" else operator.ge, self, other)
        return Constraint(self, **{side: other})

    def __le__(self, other: object) -> Any:
        return self._limited(other, "upper")

    def __ge__(self, other: object) -> Any:
        return self._limited(other, "lower")

    def __lt__(self, other: object) -> NoReturn:
        raise TypeError(STRICT)

    __gt__ = __lt__


def _merged(polynomial: Any) -> Any:
    """Give a polynomial with its like terms added up, ready to be squared."""
    check_square(polynomial.piece()[1])
    return polynomial._drafted(Draft.of(polynomial.piece()), polynomial)


def check_square(blocks: Iterable[Block]) -> None:
    """Refuse terms whose square would overflow a float64."""
    if any(np.abs(block.weights).max(initial=0) > _MOST_SQUARED for block in blocks):
        raise TooLargeError("this power has coefficients beyond what a float64 can hold")


def power(base: Any, exponent: object, merged: Callable[[Any], Any]) -> Any:
    """Raise a polynomial or an array to a whole power, by repeated squaring.

    `merged` adds up the like terms of what is to be squared again.
    """
    if not isinstance(exponent, numbers.Integral) or int(exponent) < 0:
        raise InputError(f"a power must be a whole number from 0 on, not {exponent!r}")
    count = int(exponent)
    if count == 0:
        return base * 0 + 1  # This keeps the variables, and an array's shape.
    if count == 1:
        return base
    half = power(base, count // 2, merged)
    if count > 3:
        half = merged(half)
    square = half * half
    return square * base if count % 2 else square


def all_in_bits(formulas: list[Any]) -> list[Any]:
    """Put formulas of spins into bits, if the other formulas are logic or maxima over spins.

    Any other mixture of spins and bits is refused.
    """
    binary = (formula for formula in formulas if formula.domain == "binary")
    labels = (label for formula in binary for label in formula.variables)
    if not any(map(may_stand_beside_spins, labels)):
        raise InputError(MIXED)
    return list(map(circle.variables().in_bits, formulas))


def may_stand_beside_spins(label: Label) -> bool:
    """Say whether a bit is a helper, or is a spin that has been put into a bit."""
    return bool(helper_of(label)) or (isinstance(label, Digit) and label.step == 2)


def with_each(operation: Callable[[Any, Any], Any], polynomial: Arithmetic, other: object) -> Any:
    """Let a polynomial meet a NumPy array as a number would. pandas does so by itself."""
    if not isinstance(other, np.ndarray) or other.dtype.kind not in "biufO":
        return NotImplemented
    result = operation(circle.arrays().PolynomialArray.of(polynomial), other)
    return foreign.plain_within_pandas(result)


def compared(operation: Callable[[Any, Any], Any], polynomial: Arithmetic, other: object) -> Any:
    """Compare a polynomial with each element of an array, a Series or a frame."""
    if isinstance(other, np.ndarray):
        return with_each(operation, polynomial, other)
    return operation(circle.arrays().PolynomialArray.of(polynomial), other)
