"""Arrays of polynomials, which behave as NumPy's arrays do."""

import math
import operator
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from ..collector import without_collector
from ..errors import InputError, ModelWarning, TooLargeError, warn_at_caller
from ..precision import LARGE, tidied
from ..terms import Array, Block
from ..terms.integers import joined
from ..terms.labels import Digit, Grid, helper_of, shown
from . import circle, foreign
from .arithmetic import MIXED, STRICT, all_in_bits, check_square, may_stand_beside_spins, power
from .axes import (
    Axes,
    Labelled,
    axis_number,
    check_size,
    checked_broadcast,
    for_product,
    is_declared,
    labelled,
    labels_of,
    lost,
    order_of,
    paired,
    reduced,
    reshaped,
    transposed,
)
from .condition import Equal, Logical, Unequal
from .condition_array import by_element, holds_conditions, with_labels
from .constraint import Constraint, checked_limit
from .elements import Elements
from .indexing import Indexing, axes_or_lost
from .operands import OperandKind, kind_of
from .polynomial import Polynomial

_MOST_PRODUCTS = 400_000_000
"""Pairs of entries that `@` may look at, zeros included."""


class PolynomialArray(Indexing, Logical):
    """An immutable array. Indexing gives polynomials, and comparisons give arrays of constraints.

    Its axes may have labels. `axes.py` says how they pair with those of another operand.
    """

    operand_kind = OperandKind.ARRAY
    __pandas_priority__ = 5000  # pandas then leaves the operation to us.
    __hash__ = object.__hash__  # So that a slice can be a key for `fix`.

    def __init__(
        self, elements: Elements, shape: tuple[int, ...], template: Polynomial, axes: Axes = ()
    ) -> None:
        """`template` is a polynomial with the domain and the sense of the elements."""
        self._elements, self.shape, self._template = elements, shape, template
        self._axes = axes_or_lost(axes, len(shape))
        self._items: dict[int, Polynomial] = {}
        self._met: dict[int, Any] = {}
        foreign.patch_pandas_dot_once()

    def __reduce__(self) -> Any:
        return PolynomialArray, (self._elements, self.shape, self._template, self._axes)

    @classmethod
    def of(cls, given: Any) -> "PolynomialArray":
        """Make one of polynomials and numbers: alone, in lists, in an array, Series or frame."""
        if isinstance(given, PolynomialArray):
            return given
        if sparse.issparse(given):  # Only where the result has an element for each entry anyway.
            check_size(math.prod(given.shape))
            given = given.toarray()
        values, axes, _ = labelled(given)
        template = Polynomial({}, "binary")
        if values.dtype.kind in "biuf" and (np.abs(values.astype(float)) < LARGE).all():
            return cls(Elements.of_numbers(values.ravel()), values.shape, template, axes)
        items = _in_one_domain(values.ravel().tolist())
        if polynomials := [each for each in items if isinstance(each, Polynomial)]:
            leader = max(polynomials, key=lambda each: each.maximize)
            template = leader._drafted(template._draft, leader)
        drafts = []
        for item in items:
            if (operand := template._operand(item)) is None:
                raise InputError(f"an array must hold numbers or polynomials, not {item!r}")
            drafts.append(operand._draft)
        return cls(Elements.of_drafts(drafts), values.shape, template, axes)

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
        return self._elements.merged(self._template.domain == "spin")

    def _item(self, at: int) -> Polynomial:
        if (item := self._items.get(at)) is None:
            item = self._items[at] = self._template._drafted(
                self._elements.draft(at), self._template
            )
        return item

    def _moved(self, index: Any, axes: Axes | None = None) -> Any:
        """Give the elements of these numbers. Unless `axes` are given, any labels are lost."""
        if not index.shape:
            return self._item(int(index))
        axes = lost(self._axes, index.ndim) if axes is None else axes
        return PolynomialArray(
            self._elements.take(index.ravel()), index.shape, self._template, axes
        )

    def _picked(self, key: tuple[Any, ...], axes: Axes) -> Any:
        lists = [part for part in key if isinstance(part, np.ndarray) and part.dtype != bool]
        if lists:
            checked_broadcast(*(part.shape for part in lists))
        return self._moved(self._index[key], axes)

    def __setitem__(self, key: Any, value: Any) -> NoReturn:
        raise TypeError("an array of polynomials is immutable; see Model.fix, or numpy.where")

    def __len__(self) -> int:
        return len(self._index)

    def __bool__(self) -> NoReturn:
        raise InputError("an array of polynomials is neither true nor false")

    def __repr__(self) -> str:
        first = f", from {self._item(0).formula(4)} on" if self.size else ""
        has_labels = ", with labels" if is_declared(self._axes) else ""
        return f"<PolynomialArray of shape {self.shape}{has_labels}{first}>"

    def reshape(self, *shape: Any, **keywords: Any) -> Any:
        index = self._index.reshape(*shape, **keywords)
        return self._moved(index, reshaped(self._axes, self.shape, index.shape))

    def transpose(self, *axes: Any) -> Any:
        move = operator.methodcaller("transpose", *axes)
        return self._moved(move(self._index), transposed(self._axes, move))

    def diagonal(self, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Any:
        """Give a diagonal. Where rows and columns have the same labels, it goes by those."""
        rows, columns = labels_of(self._axes[axis1]), labels_of(self._axes[axis2])
        if rows is None or columns is None or set(rows) != set(columns):
            return self._moved(self._index.diagonal(offset, axis1, axis2))
        square = self._index
        if not columns.equals(rows):
            square = square.take(order_of(columns, rows), axis2)
        keeps_labels = self.ndim == 2 and not offset
        axes = (self._axes[axis1],) if keeps_labels else None
        return self._moved(square.diagonal(offset, axis1, axis2), axes)

    def ravel(self, order: Any = "C") -> Any:
        return self.reshape(-1, order=order if order == "F" else "C")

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
        axis, keepdims = axis_number(axis), _keeps(dtype, out, keepdims)
        kept = self._index.sum(axis, keepdims=True).shape
        owners = np.broadcast_to(np.arange(math.prod(kept)).reshape(kept), self.shape)
        shape = kept if keepdims else self._index.sum(axis).shape
        totals = self._elements.added_into(owners.ravel(), math.prod(kept))
        return _made(totals, shape, self._template, reduced(self._axes, axis, keepdims))

    def mean(
        self, axis: Any = None, dtype: Any = None, out: Any = None, keepdims: bool = False
    ) -> Any:
        count = self.size / self._index.sum(axis_number(axis)).size
        return self.sum(axis, dtype, out, keepdims) / count

    def prod(
        self, axis: Any = None, dtype: Any = None, out: Any = None, keepdims: bool = False
    ) -> Any:
        return np.prod(self, axis_number(axis), keepdims=_keeps(dtype, out, keepdims))

    def cumsum(self, axis: Any = None) -> Any:
        return np.cumsum(self, axis_number(axis))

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
        doubtful = (least < 0) | (most > 1) | (broken > 0) | (self._template.domain == "spin")
        return list(map(self._item, np.flatnonzero(doubtful).tolist()))

    def dot(self, other: Any) -> Any:
        return np.dot(self, other)

    def value(self, assignment: Mapping[Any, Any]) -> Array:
        """Of each element; as integers where all the weights are whole."""
        labels, (owners, _, _, weights) = self._elements.labels, self._elements.sums
        assignment = _with_unused(assignment, labels, self._template.domain)
        if np.abs(weights).sum() >= LARGE:  # Only a polynomial adds such numbers exactly.
            totals = np.array([item.energy(assignment) for item in np.asarray(self).flat])
        else:
            holder = Polynomial({}, self._template.domain, variables=labels)
            bits = dict(zip(holder.variables, holder.bits(assignment).tolist(), strict=True))
            zeros = self._elements.sums.holding(np.array([not bits[v] for v in labels], bool))
            factors = (-1) ** zeros if holder.domain == "spin" else zeros == 0
            totals = np.bincount(owners, weights * factors, self.size)
            if any(isinstance(getattr(label, "name", None), Grid) for label in labels):
                totals = tidied(totals, np.bincount(owners, np.abs(weights), self.size))
        is_whole = not (weights % 1).any() and (np.abs(totals) < 2**63).all()
        return totals.astype(np.int64 if is_whole else float).reshape(self.shape)

    def _in_one_domain_with(
        self, given: Any
    ) -> tuple["PolynomialArray", "PolynomialArray", Polynomial]:
        """Give this array and the other operand in one domain, and a template for their result."""
        own, other = self, self.of(given)
        with_variables = [each for each in (own, other) if each._elements.labels] or [own]
        if with_variables[0]._template.domain != with_variables[-1]._template.domain:
            bits = own if own._template.domain == "binary" else other
            if not any(map(may_stand_beside_spins, bits._elements.labels)):
                raise InputError(MIXED)
            return own._in_bits()._in_one_domain_with(other._in_bits())
        return (
            own,
            other,
            max((each._template for each in with_variables), key=lambda k: k.maximize),
        )

    def _in_bits(self) -> "PolynomialArray":
        if self._template.domain == "binary":
            return self
        return self.of(by_element(circle.variables().in_bits, [self]))

    @property
    def _numbered(self) -> Labelled:
        """Its elements' numbers, with its labels."""
        return Labelled(self._index, self._axes, self._met if self._elements.labels else None)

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
        own, other, template = self._in_one_domain_with(given)
        if not other._elements.labels:
            self._warn_of_column(other.shape)
        (left, right), axes = paired(own._numbered, other._numbered)
        total = own._merged.take(left.ravel()).plus(other._merged.take(right.ravel()))
        return _made(total, left.shape, template, axes)

    def __mul__(self, given: Any) -> Any:
        foreign.refuse_matrix(given)
        if sparse.issparse(given) and given.shape == self.shape:
            entries = given.tocoo()
            at = self._index[entries.coords]
            return self._combined(at, entries.data, at, self.shape, self._axes)
        own, other, template = self._in_one_domain_with(given)
        (left, right), axes = paired(own._numbered, other._numbered)
        products = own._merged.times(other._merged, left.ravel(), right.ravel())
        return _made(products, left.shape, template, axes)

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
            raise TypeError("a formula can be divided only by numbers")
        divisors = np.bincount(
            other._elements.sums.owners, other._elements.sums.weights, other.size
        )
        if not divisors.all():
            raise ZeroDivisionError("division of a polynomial by zero")
        (left, right), axes = paired(self._numbered, other._numbered)
        divided = self._merged.take(left.ravel()).over(divisors[right.ravel()])
        return _made(divided, left.shape, self._template, axes)

    def __pow__(self, exponent: Any) -> Any:
        return power(self, exponent, PolynomialArray._to_square)

    def _to_square(self) -> "PolynomialArray":
        check_square([Block(np.empty(0), self._merged.sums.weights)])
        return self

    def _combined(
        self, which: Array, factors: Array, owners: Array, shape: tuple[int, ...], axes: Axes
    ) -> Any:
        """Each of these elements, times its factor, is added into the new one of its owner."""
        check_size(math.prod(shape))
        numbers = self.of(factors)._merged
        products = self._merged.times(numbers, which, np.arange(len(which)))
        return _made(products.added_into(owners, math.prod(shape)), shape, self._template, axes)

    def _after_sparse(self, matrix: Any) -> Any:
        """`matrix @ self`, in work that grows with the matrix's entries."""
        if self.ndim not in (1, 2) or matrix.shape[-1] != self.shape[0]:
            raise InputError(f"the shapes {matrix.shape} and {self.shape} do not match for @")
        entries, columns = matrix.tocoo(), self._index.reshape(len(self), -1)
        check_size(entries.nnz * (width := columns.shape[1]))
        rows = entries.coords[0] if matrix.ndim == 2 else np.zeros(entries.nnz, int)
        owners = rows[:, None].astype(np.int64) * width + np.arange(width)
        which, factors = columns[entries.coords[-1]].ravel(), np.repeat(entries.data, width)
        shape = matrix.shape[:-1] + self.shape[1:]
        axes = (None,) * (matrix.ndim - 1) + self._axes[1:]
        return self._combined(which, factors, owners.ravel(), shape, axes)

    def __matmul__(self, given: Any) -> Any:
        if sparse.issparse(given):
            product = self.T._after_sparse(given.T)
            return product.T if isinstance(product, PolynomialArray) else product
        own, other, template = self._in_one_domain_with(given)
        if not (own.ndim and other.ndim):
            raise InputError(f"the shapes {self.shape} and {other.shape} do not match for @")
        left, right, axes = for_product(own._numbered, other._numbered)
        if left.shape[-1] != right.shape[-2]:
            raise InputError(f"the shapes {self.shape} and {other.shape} do not match for @")
        stacks = checked_broadcast(left.shape[:-2], right.shape[:-2])
        if (count := math.prod((*stacks, *left.shape[-2:], right.shape[-1]))) > _MOST_PRODUCTS:
            raise TooLargeError(f"this @ has {count:,} products; the limit is {_MOST_PRODUCTS:,}")
        used = own._needed(left, -2)[..., None] & other._needed(right, -1)[..., None, :, :]
        check_size(int(used.sum()))
        full = (*used.shape[:-2], used.shape[-1])
        owners = np.arange(math.prod(full)).reshape(full)
        firsts, seconds, owners = (
            np.broadcast_to(index, used.shape)[used]
            for index in (left[..., None], right[..., None, :, :], owners[..., None, :])
        )
        products = own._merged.times(other._merged, firsts, seconds)
        shape = full[:-2] + full[-2:-1] * (self.ndim > 1) + full[-1:] * (other.ndim > 1)
        return _made(products.added_into(owners, math.prod(full)), shape, template, axes)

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
        """Make the constraints in which `given` is the lower limit, the upper one, or both."""
        array, limits = self, self._as_limits(given)
        if limits is None:
            array, limits = self.of(self - given), labelled(0, object)
        array._warn_of_column(limits.values.shape)
        numbers = np.arange(limits.values.size).reshape(limits.values.shape)
        (left, right), axes = paired(array._numbered, Labelled(numbers, limits.axes))
        lower, upper = (
            [
                checked_limit(each if side in sides else None, side, never)
                for each in limits.values.flat
            ]
            for side, never in (("lower", math.inf), ("upper", -math.inf))
        )
        pattern, items = Constraint(self._template, 0), np.asarray(array).ravel()
        rows = (
            pattern.but(expression=item, lower=lower[at], upper=upper[at])
            for item, at in zip(items[left.ravel()], right.ravel().tolist(), strict=True)
        )
        return with_labels(np.fromiter(rows, object, left.size).reshape(left.shape), axes)

    def _as_limits(self, given: Any) -> Labelled | None:
        """Take an operand apart if it holds only numbers; else give None."""
        if isinstance(given, PolynomialArray) or sparse.issparse(given):
            return None
        limits = labelled(given, object)
        are_numbers = all(kind_of(each) is OperandKind.NUMBER for each in limits.values.flat)
        return limits if are_numbers else None

    def __le__(self, given: Any) -> Array:
        return self._limited(given, "upper")

    def __ge__(self, given: Any) -> Array:
        return self._limited(given, "lower")

    def __eq__(self, given: Any) -> Any:
        if given is None:
            return NotImplemented
        if holds_conditions(given):
            return by_element(Equal, [self, given])
        return self._limited(given, "lower", "upper")

    def __ne__(self, given: Any) -> Any:
        if given is None:
            return NotImplemented
        if holds_conditions(given):
            return by_element(Unequal, [self, given])
        return by_element(lambda row: Unequal(row.expression, row.lower), [self == given])

    def __lt__(self, given: Any) -> NoReturn:
        raise TypeError(STRICT)

    __gt__ = __lt__

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        if foreign.is_asked_by_scipy():  # It leaves an operator to us only if this is no array.
            return np.array(None)
        if is_declared(self._axes):
            foreign.guard_labels()
        if len(self._items) < self.size:
            template, drafts = self._template, enumerate(self._elements.drafts())
            self._items = {
                at: template._drafted(draft, template) for at, draft in drafts
            } | self._items
        return np.fromiter(map(self._item, range(self.size)), object).reshape(self.shape)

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


def _in_one_domain(items: list[Any]) -> list[Any]:
    """Replace conditions by their indicators, and spins by bits where the two may mix."""
    items = [each.indicator() if kind_of(each) is OperandKind.CONDITION else each for each in items]
    places = [at for at, each in enumerate(items) if kind_of(each) is OperandKind.FORMULA]
    if len({items[at].domain for at in places}) < 2:
        return items
    with_variables = [items[at] for at in places if items[at].size]
    if len({each.domain for each in with_variables}) < 2:
        for at in places:  # A formula without variables is a number, of any domain.
            items[at] = items[at] if items[at].size else items[at].offset
        return items
    for at, formula in zip(places, all_in_bits([items[at] for at in places]), strict=True):
        items[at] = formula
    return items


def _made(elements: Elements, shape: tuple[int, ...], template: Polynomial, axes: Axes) -> Any:
    array = PolynomialArray(elements, shape, template, axes)
    return array if shape else array._item(0)
