"""Arrays of polynomials, which behave as NumPy's arrays do."""

import math
import numbers
import operator
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..precision import LARGE
from ..terms import Array
from .arithmetic import MIXED, STRICT, UNEQUAL, power
from .constraint import Constraint
from .elements import Elements
from .polynomial import Polynomial

_OPERATORS: dict[Any, Callable[..., Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.power: operator.pow,
    np.matmul: operator.matmul,
    np.negative: operator.neg,
    np.positive: operator.pos,
    np.square: lambda array: array * array,
    np.less_equal: operator.le,
    np.greater_equal: operator.ge,
    np.equal: operator.eq,
    np.not_equal: operator.ne,
    np.less: operator.lt,
    np.greater: operator.gt,
}
_MOVERS = (
    "broadcast_to diagonal flip moveaxis ravel repeat reshape roll take tile transpose".split()
)
"""NumPy's functions that only move an array's elements about."""


class PolynomialArray:
    """Immutable. Indexing gives polynomials, and `<=`, `>=` and `==` arrays of constraints."""

    def __init__(self, elements: Elements, shape: tuple[int, ...], kind: Polynomial) -> None:
        """`kind` has the domain and the sense."""
        self._elements, self.shape, self._kind = elements, shape, kind
        self._items: dict[int, Polynomial] = {}

    @classmethod
    def of(cls, given: Any) -> "PolynomialArray":
        """From polynomials and numbers, alone, in lists or in an array."""
        if isinstance(given, PolynomialArray):
            return given
        values = np.asarray(given.toarray() if sparse.issparse(given) else given)
        kind = Polynomial({}, "binary")
        if values.dtype.kind in "biuf" and (np.abs(values.astype(float)) < LARGE).all():
            return cls(Elements.of_numbers(values.ravel()), values.shape, kind)
        items = values.ravel().tolist()
        polynomials = [each for each in items if isinstance(each, Polynomial)]
        if polynomials:
            leader = max(polynomials, key=lambda each: each.maximize)
            kind = leader._drafted(kind._draft, leader)
        operands = [kind._operand(each) for each in items]
        for item in (item for item, each in zip(items, operands, strict=True) if each is None):
            raise InputError(f"an array must hold numbers or polynomials, not {item!r}")
        drafts = [each._draft for each in operands if each is not None]
        return cls(Elements.of_drafts(drafts), values.shape, kind)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return self._elements.count

    @cached_property
    def _index(self) -> Array:
        return np.arange(self.size).reshape(self.shape)

    @cached_property
    def _merged(self) -> Elements:
        return self._elements.merged(self._kind.domain == "spin")

    def _item(self, at: int) -> Polynomial:
        if (item := self._items.get(at)) is None:
            item = self._items[at] = self._kind._drafted(self._elements.draft(at), self._kind)
        return item

    def _moved(self, index: Any) -> Any:
        if not index.shape:
            return self._item(int(index))
        return PolynomialArray(self._elements.take(index.ravel()), index.shape, self._kind)

    def __getitem__(self, key: Any) -> Any:
        return self._moved(self._index[key])

    def __setitem__(self, key: Any, value: Any) -> NoReturn:
        raise TypeError("an array of polynomials is immutable; see Model.fix, or numpy.where")

    def __len__(self) -> int:
        return len(self._index)

    def __iter__(self) -> Iterator[Any]:
        return map(self._moved, self._index)

    def __bool__(self) -> NoReturn:
        raise InputError("an array of polynomials is neither true nor false")

    def __repr__(self) -> str:
        first = f", from {self._item(0).formula(4)} on" if self.size else ""
        return f"<PolynomialArray of shape {self.shape}{first}>"

    def reshape(self, *shape: Any, **keywords: Any) -> Any:
        return self._moved(self._index.reshape(*shape, **keywords))

    def transpose(self, *axes: Any) -> Any:
        return self._moved(self._index.transpose(*axes))

    def diagonal(self, *arguments: Any, **keywords: Any) -> Any:
        return self._moved(self._index.diagonal(*arguments, **keywords))

    def ravel(self, order: Any = "C") -> Any:
        return self._moved(self._index.ravel(order))

    flatten = ravel
    T = property(transpose)

    @property
    def flat(self) -> Any:
        return self.ravel()

    def tolist(self) -> Any:
        return np.asarray(self).tolist()

    def sum(self, axis: Any = None, keepdims: bool = False) -> Any:
        kept = self._index.sum(axis, keepdims=True).shape
        owners = np.broadcast_to(np.arange(math.prod(kept)).reshape(kept), self.shape)
        shape = kept if keepdims else self._index.sum(axis).shape
        return _made(self._elements.added_into(owners.ravel(), math.prod(kept)), shape, self._kind)

    def mean(self, axis: Any = None, keepdims: bool = False) -> Any:
        return self.sum(axis, keepdims) / (self.size / self._index.sum(axis).size)

    def prod(self, axis: Any = None, keepdims: bool = False) -> Any:
        return np.prod(self, axis, keepdims=keepdims)

    def dot(self, other: Any) -> Any:
        return np.dot(self, other)

    def value(self, assignment: Mapping[Any, Any]) -> Array:
        """Of each element; as integers where all the weights are whole."""
        labels, (owners, _, _, weights) = self._elements.labels, self._elements.sums
        if np.abs(weights).sum() >= LARGE:  # Only a polynomial adds such numbers exactly.
            totals = np.array([item.energy(assignment) for item in np.asarray(self).flat])
        else:
            holder = Polynomial({}, self._kind.domain, variables=labels)
            bits = dict(zip(holder.variables, holder.bits(assignment).tolist(), strict=True))
            zeros = self._elements.sums.holding(np.array([not bits[v] for v in labels], bool))
            factors = (-1) ** zeros if holder.domain == "spin" else zeros == 0
            totals = np.bincount(owners, weights * factors, self.size)
        is_whole = not (weights % 1).any() and (np.abs(totals) < 2**63).all()
        return totals.astype(np.int64 if is_whole else float).reshape(self.shape)

    def _with(self, given: Any) -> tuple["PolynomialArray", Polynomial]:
        """The other operand, and the kind of the result."""
        other = self.of(given)
        kinds = [each._kind for each in (self, other) if each._elements.labels] or [self._kind]
        if kinds[0].domain != kinds[-1].domain:
            raise InputError(MIXED)
        return other, max(kinds, key=lambda kind: kind.maximize)

    def _broadcast(self, other: "PolynomialArray") -> tuple[Array, ...]:
        try:
            return np.broadcast_arrays(self._index, other._index)
        except ValueError:
            raise InputError(f"the shapes {self.shape} and {other.shape} do not match") from None

    def __add__(self, given: Any) -> Any:
        other, kind = self._with(given)
        own, theirs = self._broadcast(other)
        total = self._merged.take(own.ravel()).plus(other._merged.take(theirs.ravel()))
        return _made(total, own.shape, kind)

    def __mul__(self, given: Any) -> Any:
        other, kind = self._with(given)
        own, theirs = self._broadcast(other)
        return _made(
            self._merged.times(other._merged, own.ravel(), theirs.ravel()), own.shape, kind
        )

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __pos__(self) -> Any:
        return self

    def __sub__(self, given: Any) -> Any:
        return self + -self.of(given)

    def __rsub__(self, given: Any) -> Any:
        return -self + given

    def __truediv__(self, given: Any) -> Any:
        if (other := self.of(given))._elements.labels:
            return NotImplemented
        if not (divisors := np.asarray(given, float)).all():
            raise ZeroDivisionError("division of a polynomial by zero")
        own, theirs = self._broadcast(other)
        divided = self._merged.take(own.ravel()).over(divisors.ravel()[theirs.ravel()])
        return _made(divided, own.shape, self._kind)

    def __pow__(self, exponent: Any) -> Any:
        return power(self, exponent, lambda array: array)

    def __matmul__(self, given: Any) -> Any:
        other, kind = self._with(given)
        left = self._index if self.ndim != 1 else self._index[None, :]
        right = other._index if other.ndim != 1 else other._index[:, None]
        if min(left.ndim, right.ndim) < 2 or left.shape[-1] != right.shape[-2]:
            raise InputError(f"the shapes {self.shape} and {other.shape} do not match for @")
        used = self._needed(left, -2)[..., None] & other._needed(right, -1)[..., None, :, :]
        full = (*used.shape[:-2], used.shape[-1])
        owners = np.arange(math.prod(full)).reshape(full)
        own, theirs, owners = (
            np.broadcast_to(index, used.shape)[used]
            for index in (left[..., None], right[..., None, :, :], owners[..., None, :])
        )
        products = self._merged.times(other._merged, own, theirs)
        shape = full[:-2] + full[-2:-1] * (self.ndim > 1) + full[-1:] * (other.ndim > 1)
        return _made(products.added_into(owners, math.prod(full)), shape, kind)

    def __rmatmul__(self, given: Any) -> Any:
        return self.of(given) @ self

    def _needed(self, index: Array, axis: int) -> Array:
        """All but the zeros of a matrix of numbers. A line of zeros keeps its variables."""
        if self._elements.labels:
            return np.ones(index.shape, bool)
        owners, _, _, weights = self._elements.sums
        needed = np.bincount(owners, np.abs(weights), self.size)[index] > 0
        np.moveaxis(needed, axis, 0)[:1] |= ~needed.any(axis)
        return np.asarray(needed)

    def _limited(self, given: Any, *sides: str) -> Array:
        is_numbers = not isinstance(given, PolynomialArray) and all(
            isinstance(each, numbers.Real) for each in np.asarray(given, object).flat
        )
        array, limits = (self, np.asarray(given, object)) if is_numbers else (self - given, 0)
        array._broadcast(self.of(np.zeros(np.shape(limits))))  # Checks the shapes.
        row = np.frompyfunc(lambda p, limit: Constraint(p, **dict.fromkeys(sides, limit)), 2, 1)
        return np.asarray(row(np.asarray(array), limits))

    def __le__(self, given: Any) -> Array:
        return self._limited(given, "upper")

    def __ge__(self, given: Any) -> Array:
        return self._limited(given, "lower")

    def __eq__(self, given: Any) -> Any:
        return NotImplemented if given is None else self._limited(given, "lower", "upper")

    def __ne__(self, given: Any) -> NoReturn:
        raise InputError(UNEQUAL)

    def __lt__(self, given: Any) -> NoReturn:
        raise TypeError(STRICT)

    __gt__ = __lt__

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return np.fromiter(map(self._item, range(self.size)), object).reshape(self.shape)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        if method != "__call__" or keywords or ufunc not in _OPERATORS:
            return _by_element(getattr(ufunc, method), inputs, keywords)
        first, *rest = inputs
        if ufunc in (np.less_equal, np.greater_equal, np.equal) and first is not self:
            return {np.less_equal: self.__ge__, np.greater_equal: self.__le__}.get(
                ufunc, self.__eq__
            )(first)
        return _OPERATORS[ufunc](self.of(first), *rest)

    def __array_function__(self, function: Any, _: Any, arguments: Any, keywords: Any) -> Any:
        name, leads = function.__name__, bool(arguments) and arguments[0] is self
        if leads and name in _MOVERS:
            return self._moved(function(self._index, *arguments[1:], **keywords))
        if leads and name in ("sum", "mean"):
            return getattr(self, name)(*arguments[1:], **keywords)
        if name == "dot" and all(np.ndim(each) in (1, 2) for each in arguments):
            return self.of(arguments[0]) @ arguments[1]
        if name in ("shape", "ndim", "size"):
            return function(self._index, *arguments[1:], **keywords)
        return _by_element(function, arguments, keywords)


def _made(elements: Elements, shape: tuple[int, ...], kind: Polynomial) -> Any:
    array = PolynomialArray(elements, shape, kind)
    return array if shape else array._item(0)


def _by_element(function: Any, arguments: Any, keywords: dict[str, Any]) -> Any:
    """NumPy's own function, on arrays of objects."""

    def plain(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return type(value)(map(plain, value))
        if isinstance(value, PolynomialArray):
            value = np.asarray(value)
            value.flags.writeable = False  # A change to this copy would be lost in silence.
        return value

    def ours(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return type(value)(map(ours, value))
        holds_objects = isinstance(value, np.ndarray) and value.dtype == object
        return PolynomialArray.of(value) if holds_objects else value

    return ours(function(*plain(arguments), **{k: plain(v) for k, v in keywords.items()}))
