"""Arrays of polynomials, which behave as NumPy's arrays do."""

import math
import numbers
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from ..collector import without_collector
from ..errors import InputError, ModelWarning, TooLargeError, warn_at_caller
from ..precision import LARGE, tidied
from ..terms import Array, Block, check_expansion
from ..terms.integers import joined
from ..terms.labels import Digit, Grid, helper_of, shown
from . import circle, foreign
from .arithmetic import MIXED, STRICT, check_square, power
from .condition import Condition, Logical, Unequal
from .constraint import Constraint, checked_limit
from .elements import Elements
from .polynomial import Polynomial

_MOST_PRODUCTS = 400_000_000
"""Pairs of entries that `@` may look at, zeros included."""


def checked_broadcast(*shapes: tuple[int, ...]) -> tuple[int, ...]:
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        raise InputError(f"the shapes {' and '.join(map(str, shapes))} do not match") from None
    check_size(math.prod(shape))
    return shape


def check_size(count: int) -> None:
    check_expansion(count, "this array", "")


class PolynomialArray(Logical):
    """Immutable. Indexing gives polynomials, and comparisons give arrays of constraints."""

    __pandas_priority__ = 5000  # pandas then leaves the operation to us.
    __hash__ = object.__hash__  # So that a slice can be a key for `fix`.

    def __init__(self, elements: Elements, shape: tuple[int, ...], kind: Polynomial) -> None:
        """`kind` has the domain and the sense."""
        self._elements, self.shape, self._kind = elements, shape, kind
        self._items: dict[int, Polynomial] = {}
        foreign.share_matmul(PolynomialArray)

    @classmethod
    def of(cls, given: Any) -> "PolynomialArray":
        """From polynomials and numbers, alone, in lists or in an array."""
        if isinstance(given, PolynomialArray):
            return given
        if sparse.issparse(given):  # Only where the result has an element for each entry anyway.
            check_size(math.prod(given.shape))
            given = given.toarray()
        values = foreign.as_dense(given)
        kind = Polynomial({}, "binary")
        if values.dtype.kind in "biuf" and (np.abs(values.astype(float)) < LARGE).all():
            return cls(Elements.of_numbers(values.ravel()), values.shape, kind)
        items = [
            each.indicator() if isinstance(each, Condition) else each
            for each in values.ravel().tolist()
        ]
        polynomials = [each for each in items if isinstance(each, Polynomial)]
        if polynomials:
            leader = max(polynomials, key=lambda each: each.maximize)
            kind = leader._drafted(kind._draft, leader)
        operands = [kind._operand(each) for each in items]
        if wrong := [item for item, each in zip(items, operands, strict=True) if each is None]:
            raise InputError(f"an array must hold numbers or polynomials, not {wrong[0]!r}")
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
        parts = key if isinstance(key, tuple) else (key,)
        if lists := [
            part.shape for part in parts if isinstance(part, np.ndarray) and part.dtype != bool
        ]:
            checked_broadcast(*lists)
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

    def sum(
        self, axis: Any = None, dtype: Any = None, out: Any = None, keepdims: bool = False
    ) -> Any:
        keepdims = _keeps(dtype, out, keepdims)
        kept = self._index.sum(axis, keepdims=True).shape
        owners = np.broadcast_to(np.arange(math.prod(kept)).reshape(kept), self.shape)
        shape = kept if keepdims else self._index.sum(axis).shape
        return _made(self._elements.added_into(owners.ravel(), math.prod(kept)), shape, self._kind)

    def mean(
        self, axis: Any = None, dtype: Any = None, out: Any = None, keepdims: bool = False
    ) -> Any:
        return self.sum(axis, dtype, out, keepdims) / (self.size / self._index.sum(axis).size)

    def prod(
        self, axis: Any = None, dtype: Any = None, out: Any = None, keepdims: bool = False
    ) -> Any:
        return np.prod(self, axis, keepdims=_keeps(dtype, out, keepdims))

    def max(self, axis: Any = None) -> Any:
        return np.max(self, axis)

    def min(self, axis: Any = None) -> Any:
        return np.min(self, axis)

    def any(self, axis: Any = None) -> Any:
        return np.any(self, axis)

    def all(self, axis: Any = None) -> Any:
        return np.all(self, axis)

    def not_plainly_bits(self) -> list[Polynomial]:
        """The elements whose weights alone do not show that they are always 0 or 1."""
        owners, lengths, _, weights = self._merged.sums
        low = np.where(lengths > 0, np.minimum(weights, 0), weights)
        high = np.where(lengths > 0, np.maximum(weights, 0), weights)
        least, most, broken = (
            np.bincount(owners, each, self.size) for each in (low, high, weights % 1)
        )
        doubtful = (least < 0) | (most > 1) | (broken > 0) | (self._kind.domain == "spin")
        return list(map(self._item, np.flatnonzero(doubtful).tolist()))

    def dot(self, other: Any) -> Any:
        return np.dot(self, other)

    def value(self, assignment: Mapping[Any, Any]) -> Array:
        """Of each element; as integers where all the weights are whole."""
        labels, (owners, _, _, weights) = self._elements.labels, self._elements.sums
        assignment = _with_unused(assignment, labels, self._kind.domain)
        if np.abs(weights).sum() >= LARGE:  # Only a polynomial adds such numbers exactly.
            totals = np.array([item.energy(assignment) for item in np.asarray(self).flat])
        else:
            holder = Polynomial({}, self._kind.domain, variables=labels)
            bits = dict(zip(holder.variables, holder.bits(assignment).tolist(), strict=True))
            zeros = self._elements.sums.holding(np.array([not bits[v] for v in labels], bool))
            factors = (-1) ** zeros if holder.domain == "spin" else zeros == 0
            totals = np.bincount(owners, weights * factors, self.size)
            if any(isinstance(getattr(label, "name", None), Grid) for label in labels):
                totals = tidied(totals, np.bincount(owners, np.abs(weights), self.size))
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
        checked_broadcast(self.shape, other.shape)
        return np.broadcast_arrays(self._index, other._index)

    def _warn_of_column(self, shape: tuple[int, ...]) -> None:
        """A vector and a column of numbers broadcast to a square, which is seldom meant."""
        short, long = sorted([self.shape, shape], key=len)
        if len(short) == 1 and long == (*short, 1) and short[0] > 1:
            warn_at_caller(
                f"the shapes {self.shape} and {shape} pair each element with every number; write "
                ".ravel() on the column to pair them in turn, or [None, :] on the vector if all "
                "pairs are meant",
                ModelWarning,
            )

    def __add__(self, given: Any) -> Any:
        other, kind = self._with(given)
        if not other._elements.labels:
            self._warn_of_column(other.shape)
        own, theirs = self._broadcast(other)
        total = self._merged.take(own.ravel()).plus(other._merged.take(theirs.ravel()))
        return _made(total, own.shape, kind)

    def __mul__(self, given: Any) -> Any:
        foreign.refuse_matrix(given)
        if sparse.issparse(given) and given.shape == self.shape:
            entries = given.tocoo()
            at = self._index[entries.coords]
            return self._combined(at, entries.data, at, self.shape)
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
        return power(self, exponent, PolynomialArray._to_square)

    def _to_square(self) -> "PolynomialArray":
        check_square([Block(np.empty(0), self._merged.sums.weights)])
        return self

    def _combined(self, which: Array, factors: Array, owners: Array, shape: tuple[int, ...]) -> Any:
        """Each of these elements, times its factor, is added into the new one of its owner."""
        check_size(math.prod(shape))
        numbers = self.of(factors)._merged
        products = self._merged.times(numbers, which, np.arange(len(which)))
        return _made(products.added_into(owners, math.prod(shape)), shape, self._kind)

    def _after_sparse(self, matrix: Any) -> Any:
        """`matrix @ self`, in work that grows with the matrix's entries."""
        if self.ndim not in (1, 2) or matrix.shape[-1] != self.shape[0]:
            raise InputError(f"the shapes {matrix.shape} and {self.shape} do not match for @")
        entries, columns = matrix.tocoo(), self._index.reshape(len(self), -1)
        check_size(entries.nnz * (width := columns.shape[1]))
        rows = entries.coords[0] if matrix.ndim == 2 else np.zeros(entries.nnz, int)
        owners = rows[:, None].astype(np.int64) * width + np.arange(width)
        which, factors = columns[entries.coords[-1]].ravel(), np.repeat(entries.data, width)
        return self._combined(which, factors, owners.ravel(), matrix.shape[:-1] + self.shape[1:])

    def __matmul__(self, given: Any) -> Any:
        if sparse.issparse(given):
            product = self.T._after_sparse(given.T)
            return product.T if isinstance(product, PolynomialArray) else product
        other, kind = self._with(given)
        left = self._index if self.ndim != 1 else self._index[None, :]
        right = other._index if other.ndim != 1 else other._index[:, None]
        if min(left.ndim, right.ndim) < 2 or left.shape[-1] != right.shape[-2]:
            raise InputError(f"the shapes {self.shape} and {other.shape} do not match for @")
        stacks = checked_broadcast(left.shape[:-2], right.shape[:-2])
        if (count := math.prod((*stacks, *left.shape[-2:], right.shape[-1]))) > _MOST_PRODUCTS:
            raise TooLargeError(f"this @ has {count:,} products; the limit is {_MOST_PRODUCTS:,}")
        used = self._needed(left, -2)[..., None] & other._needed(right, -1)[..., None, :, :]
        check_size(int(used.sum()))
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
        return self._after_sparse(given) if sparse.issparse(given) else self.of(given) @ self

    def _needed(self, index: Array, axis: int) -> Array:
        """All but the zeros of a matrix of numbers. A line of zeros keeps its variables."""
        if self._elements.labels:
            return np.ones(index.shape, bool)
        owners, _, _, weights = self._elements.sums
        needed = np.bincount(owners, np.abs(weights), self.size)[index] > 0
        np.moveaxis(needed, axis, 0)[:1] |= ~needed.any(axis)
        return np.asarray(needed)

    @without_collector()
    def _limited(self, given: Any, *sides: str) -> Array:
        limits = self._as_limits(given)
        array, limits = (self - given, np.zeros((), int)) if limits is None else (self, limits)
        array = self.of(array)
        array._warn_of_column(limits.shape)
        shape = checked_broadcast(array.shape, limits.shape)
        kind, rows = Constraint(self._kind, 0), []
        kept = [
            [checked_limit(each, side, never) if side in sides else None for each in limits.flat]
            for side, never in (("lower", math.inf), ("upper", -math.inf))
        ]
        lower, upper = (np.array(each, object).reshape(limits.shape) for each in kept)
        for item, low, high in np.broadcast(np.asarray(array), lower, upper):
            rows.append(kind.but(expression=item, lower=low, upper=high))
        return np.fromiter(rows, object, len(rows)).reshape(shape)

    def _as_limits(self, given: Any) -> Array | None:
        """None unless it holds only numbers."""
        if isinstance(given, PolynomialArray) or sparse.issparse(given):
            return None
        values = np.asarray(given if isinstance(given, list) else foreign.as_dense(given), object)
        return values if all(isinstance(each, numbers.Real) for each in values.flat) else None

    def __le__(self, given: Any) -> Array:
        return self._limited(given, "upper")

    def __ge__(self, given: Any) -> Array:
        return self._limited(given, "lower")

    def __eq__(self, given: Any) -> Any:
        return NotImplemented if given is None else self._limited(given, "lower", "upper")

    def __ne__(self, given: Any) -> Any:
        if given is None:
            return NotImplemented
        unequal = np.frompyfunc(lambda row: Unequal(row.expression, row.lower), 1, 1)
        return unequal(self == given)

    def __lt__(self, given: Any) -> NoReturn:
        raise TypeError(STRICT)

    __gt__ = __lt__

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        if foreign.is_asked_by_scipy(1):
            return np.array(None)
        if len(self._items) < self.size:
            kind, drafts = self._kind, enumerate(self._elements.drafts())
            self._items = {at: kind._drafted(draft, kind) for at, draft in drafts} | self._items
        return np.fromiter(map(self._item, range(self.size)), object).reshape(self.shape)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        return circle.numpy_functions().call_ufunc(ufunc, method, inputs, keywords)

    def __array_function__(self, function: Any, _: Any, arguments: Any, keywords: Any) -> Any:
        return circle.numpy_functions().call_function(function, arguments, keywords)


def _with_unused(assignment: Mapping[Any, Any], labels: Any, domain: str) -> Mapping[Any, Any]:
    """Those that it lacks are at their least, unless that is all, as of another model's array."""
    own = [label for label in labels if not helper_of(label)]
    names = [shown(label.name) if isinstance(label, Digit) else label for label in own]
    lacking = [
        v
        for v, name in zip(own, names, strict=True)
        if name not in assignment and v not in assignment
    ]
    if len(lacking) in (0, len(own)):
        return assignment
    return {**assignment, **joined(dict.fromkeys(lacking, -1 if domain == "spin" else 0))}


def _keeps(dtype: Any, out: Any, keepdims: bool) -> bool:
    """NumPy's second and third arguments. The second has also been `keepdims` here."""
    if isinstance(dtype, bool):
        return dtype
    if out is not None or (dtype is not None and np.dtype(dtype).kind not in "fO"):
        raise InputError("on polynomials there is no `out`, and no `dtype` but float")
    return keepdims


def _made(elements: Elements, shape: tuple[int, ...], kind: Polynomial) -> Any:
    array = PolynomialArray(elements, shape, kind)
    return array if shape else array._item(0)
