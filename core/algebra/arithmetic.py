"""The operators of a polynomial.

A result starts as a draft: its terms in a list, or a pair of drafts that are to be added. It is
brought to canonical form when first looked at, so a sum of n terms takes time in proportion to n.
"""

import numbers
import sys
from collections.abc import Callable, Sequence
from typing import Any, NoReturn, Self, cast

import numpy as np

from .. import terms as ops
from ..errors import InputError
from ..terms import Block
from .constraint import Constraint
from .labels import Label

Listed = list[tuple[tuple[Label, ...], float]]
Piece = tuple[Sequence[Label], list[Block]]

_NUMBERS = (float, int, numbers.Real, np.bool_)
_FEW = 64
"""Up to so many terms, plain Python is quicker than arrays."""


class Arithmetic:
    __array_ufunc__ = None  # NumPy then leaves the operation to us.

    variables: tuple[Label, ...]
    domain: Any
    maximize: bool
    offset: float
    blocks: tuple[Block, ...]
    from_blocks: Callable[..., Self]

    def _drafted(self, draft: Any, count: int, other: "Arithmetic") -> Self:
        made = object.__new__(type(self))
        fields = made.__dict__
        fields["domain"], fields["maximize"] = self.domain, self.maximize or other.maximize
        fields["_draft"] = draft, count
        return made

    def _settle(self) -> None:
        if (draft := self.__dict__.get("_draft")) is None:
            return
        listed, pieces, waiting = Listed(), list[Piece](), [draft[0]]
        while waiting:
            if type(part := waiting.pop()) is tuple:
                waiting += part
            elif type(part) is list:
                listed += part
            else:
                pieces.append(part._piece())
        weights = np.array([weight for _, weight in listed], float)
        labels, groups = aligned(
            [ops.labelled_blocks([key for key, _ in listed], weights), *pieces]
        )
        blocks = [block for group in groups for block in group]
        self.__dict__.update(self.from_blocks(labels, blocks, self.domain, self.maximize).__dict__)
        self.__dict__.pop("_draft", None)

    def __getstate__(self) -> dict[str, Any]:
        self._settle()
        return self.__dict__

    def _piece(self) -> Piece:
        return self.variables, [ops.constant(self.offset), *self.blocks]

    def _part(self) -> tuple[Any, int]:
        """Itself as a draft, and at most how many terms that has."""
        known = self.__dict__
        if found := known.get("_draft") or known.get("_listed"):
            return found
        count = len(self.variables) + sum(block.size for block in self.blocks)
        if count > _FEW:
            return self, count
        terms = {
            tuple(self.variables[i] for i in k): w for k, w in ops.as_dict(self.blocks).items()
        }
        used = {label for key in terms for label in key}
        terms |= {(label,): 0.0 for label in self.variables if label not in used}
        terms |= {(): self.offset} if self.offset or not terms else {}
        known["_listed"] = list(terms.items()), len(terms)
        return known["_listed"]

    def _operand(self, other: object) -> "Arithmetic | None":
        if isinstance(other, Arithmetic):
            if other.domain != self.domain and other.variables:
                raise InputError("spins cannot be mixed with bits or integers; see to_domain")
            return other
        if not isinstance(other, _NUMBERS):
            return None
        if not abs(cast(float, other)) <= sys.float_info.max:
            raise InputError(f"a coefficient must be finite, not {other!r}")
        return self._drafted([((), float(other))], 1, self)

    def __add__(self, other: object) -> Self:
        if (right := self._operand(other)) is None:
            return _with_each(self.__add__, other)
        (first, few), (second, more) = self._part(), right._part()
        if few > _FEW and more > _FEW:  # Or p + p would double each time.
            (self if few < more else right)._settle()
            (first, few), (second, more) = self._part(), right._part()
        return self._drafted((first, second), few + more, right)

    def __mul__(self, other: object) -> Self:
        if (right := self._operand(other)) is None:
            return _with_each(self.__mul__, other)
        (first, few), (second, more) = self._part(), right._part()
        if few == more == 1 and len(first[0][0]) < _FEW:  # The usual case, and the quickest.
            (a, v), (b, w) = first[0], second[0]
            return self._drafted([(a + b, v * w)], 1, right)
        if few * more <= _FEW:
            terms = [(a + b, v * w) for a, v in _flat(first) for b, w in _flat(second)]
            if len(terms[-1][0]) <= _FEW:
                return self._drafted(terms, len(terms), right)
        labels, (left, rest) = aligned([self._piece(), right._piece()])
        ops.check_expansion(ops.product_size(left, rest), "this product", "")
        product = ops.multiply(left, rest, self.domain == "spin")
        return self.from_blocks(labels, product, self.domain, self.maximize or right.maximize)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Self:
        return self * -1

    def __pos__(self) -> Self:
        return self

    def __sub__(self, other: object) -> Self:
        if (right := self._operand(other)) is None:
            return _with_each(self.__sub__, other)
        return self + -right

    def __rsub__(self, other: object) -> Self:
        return (-self).__add__(other)

    def __truediv__(self, other: object) -> Self:
        if not isinstance(other, numbers.Real):
            return NotImplemented
        if not other:
            raise ZeroDivisionError("division of a polynomial by zero")
        labels, blocks = self._piece()
        divided = [Block(rows, weights / float(other)) for rows, weights in blocks]
        return self.from_blocks(labels, divided, self.domain, self.maximize)

    def __pow__(self, exponent: object) -> Self:
        if not isinstance(exponent, numbers.Integral) or int(exponent) < 0:
            raise InputError(f"a power must be a whole number from 0 on, not {exponent!r}")
        if (count := int(exponent)) < 2:
            return self if count else self * 0 + 1
        half = self ** (count // 2)
        if count > 3:
            half._settle()
        return half * half * self if count % 2 else half * half

    def _limited(self, other: Any, side: str) -> Constraint:
        if isinstance(other, Arithmetic):
            return Constraint(self - other, **{side: 0})  # type: ignore[arg-type]
        return Constraint(self, **{side: other})

    def __le__(self, other: object) -> Constraint:
        return self._limited(other, "upper")

    def __ge__(self, other: object) -> Constraint:
        return self._limited(other, "lower")

    def __lt__(self, other: object) -> NoReturn:
        raise TypeError("a constraint cannot be strict; use <= or >=")

    __gt__ = __lt__


def _with_each(operation: Callable[[object], Any], other: object) -> Any:
    """A polynomial meets an array as a number would."""
    if not isinstance(other, np.ndarray) or other.dtype.kind not in "biufO":
        return NotImplemented
    return np.frompyfunc(operation, 1, 1)(other)


def _flat(draft: Any) -> Listed:
    """The terms of a draft that has few."""
    return draft if type(draft) is list else _flat(draft[0]) + _flat(draft[1])


def aligned(pieces: Sequence[Piece]) -> tuple[list[Label], list[list[Block]]]:
    """All their labels, and the terms of each over positions among those."""
    position: dict[Label, int] = {}
    groups = []
    for labels, blocks in pieces:
        moved = np.array([position.setdefault(label, len(position)) for label in labels], np.int32)
        groups.append([Block(moved[rows], weights) for rows, weights in blocks])
    return list(position), groups
