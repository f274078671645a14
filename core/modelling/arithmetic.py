"""The operators of a polynomial. A result is a draft until it is first looked at."""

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


class Arithmetic(Logical):
    operand_kind = OperandKind.FORMULA

    domain: Any
    maximize: bool
    inherits_sense = False
    """Whether it is maximised only because something that it was made of is."""
    is_formula = False
    """Whether it is a variable or was made of such, rather than read or given by its terms."""
    is_logic = False
    """Whether `~`, `&`, `|` or `^` has made it, so that it is always 0 or 1."""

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
        """Its labels and all its terms, merged."""
        raise NotImplementedError

    @classmethod
    def _blank(cls) -> Any:
        """An object with no fields yet, for the result of an operation."""
        raise NotImplementedError

    @cached_property
    def _draft(self) -> Draft:
        return Draft.of(self.piece())

    def _drafted(self, draft: Draft, other: "Arithmetic") -> Self:
        made, maximize = self._blank(), self.maximize or other.maximize
        fields = made.__dict__
        fields["domain"], fields["maximize"], fields["_draft"] = self.domain, maximize, draft
        fields["is_formula"] = True
        if maximize:
            fields["inherits_sense"] = True
        return cast(Self, made)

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
        if (
            smaller._draft.count > FEW and smaller._draft.addends
        ):  # Or p + p would double each time.
            smaller.piece()
        first, second = self._draft, right._draft
        return self._drafted(Draft(first.count + second.count, (), (first, second)), right)

    def __mul__(self, other: object) -> Self:
        if (right := self._operand(other)) is None:
            return with_each(operator.mul, self, other)
        if self._clashes_with(right):
            return cast(Self, operator.mul(*all_in_bits([self, right])))
        if (draft := self._draft.times(right._draft)) is not None:
            return self._drafted(draft, right)
        labels, (left, rest) = aligned([self.piece(), right.piece()])
        ops.check_expansion(ops.product_size(left, rest), "this product", "")
        product = ops.multiply(left, rest, self.domain == "spin")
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
    check_square(polynomial.piece()[1])
    return polynomial._drafted(Draft.of(polynomial.piece()), polynomial)


def check_square(blocks: Iterable[Block]) -> None:
    if any(np.abs(block.weights).max(initial=0) > _MOST_SQUARED for block in blocks):
        raise TooLargeError("this power has coefficients beyond what a float64 can hold")


def power(base: Any, exponent: object, merged: Callable[[Any], Any]) -> Any:
    """By squaring. `merged` adds up the like terms of what is to be squared again."""
    if not isinstance(exponent, numbers.Integral) or int(exponent) < 0:
        raise InputError(f"a power must be a whole number from 0 on, not {exponent!r}")
    if (count := int(exponent)) < 2:
        return base if count else base * 0 + 1
    half = power(base, count // 2, merged)
    half = merged(half) if count > 3 else half
    return half * half * base if count % 2 else half * half


def all_in_bits(formulas: list[Any]) -> list[Any]:
    """Put formulas of spins into bits, if the other formulas are logic or maxima over spins."""
    labels = (label for each in formulas if each.domain == "binary" for label in each.variables)
    if not any(map(may_stand_beside_spins, labels)):
        raise InputError(MIXED)
    return list(map(circle.variables().in_bits, formulas))


def may_stand_beside_spins(label: Label) -> bool:
    """Say whether a bit is a helper, or is a spin that has been put into a bit."""
    return bool(helper_of(label)) or (isinstance(label, Digit) and label.step == 2)


def with_each(operation: Callable[[Any, Any], Any], polynomial: Any, other: object) -> Any:
    """Let a polynomial meet a NumPy array as a number would. pandas does so by itself."""
    if not isinstance(other, np.ndarray) or other.dtype.kind not in "biufO":
        return NotImplemented
    made = operation(circle.arrays().PolynomialArray.of(polynomial), other)
    return foreign.plain_within_pandas(made)


def compared(operation: Callable[[Any, Any], Any], polynomial: Any, other: object) -> Any:
    """Compare a polynomial with each element of an array, a Series or a frame."""
    if isinstance(other, np.ndarray):
        return with_each(operation, polynomial, other)
    return operation(circle.arrays().PolynomialArray.of(polynomial), other)
