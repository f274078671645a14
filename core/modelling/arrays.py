"""Arrays of polynomials, which behave as NumPy's arrays do.

`variables(..., shape=)` makes a `PolynomialArray`. Its terms are in one flat `Elements`, and NumPy
works only on `_index`, an array of the elements' numbers. To slice, transpose or broadcast is to do
that to the numbers, and then to pick the elements that they name. `axes.py` pairs up the labels,
and `numpy_functions.py` answers the calls of NumPy's functions.
"""

import math
import operator
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from ..collector import without_collector
from ..errors import InputError, ModelWarning, TooLargeError, warn_at_caller
from ..precision import LARGE, tidied
from ..terms import Array, Block
from ..terms.integers import joined
from ..terms.labels import Digit, Grid, Label, helper_of, shown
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
"""The most pairs of entries that `@` may look at, zeros included. Each takes a byte in a mask."""


class PolynomialArray(Indexing, Logical):
    """An immutable array of polynomials, which has the operators and many methods of NumPy's.

    Indexing gives polynomials, and comparisons give arrays of constraints. The axes may have
    labels, as `variables` gives them. Two axes that both have labels pair by label, and any others
    by position; `axes.py` has that rule.

    Attributes:
        shape: The length of each axis.
    """

    operand_kind = OperandKind.ARRAY
    __pandas_priority__ = 5000  # pandas then leaves the operation to us.
    __hash__ = object.__hash__  # So that a slice can be a key for `fix`.

    def __init__(
        self, elements: Elements, shape: tuple[int, ...], template: Polynomial, axes: Axes = ()
    ) -> None:
        """Give a shape to flat elements.

        Args:
            elements: The polynomials, in C order.
            shape: The length of each axis.
            template: Any polynomial that has the domain and the sense of the elements.
            axes: The labels along each axis, if there are any.
        """
        self._elements = elements
        self.shape = shape
        self._template = template
        self._axes = axes_or_lost(axes, len(shape))
        self._items: dict[int, Polynomial] = {}
        """The elements that have been made into polynomials so far, by their numbers."""
        self._met: dict[int, Any] = {}
        """The labels that each axis without any was first paired with; see `Labelled.met`."""
        foreign.patch_pandas_dot_once()

    def __reduce__(self) -> Any:
        return PolynomialArray, (self._elements, self.shape, self._template, self._axes)

    @classmethod
    def of(cls, given: Any) -> "PolynomialArray":
        """Make an array from polynomials, conditions and numbers.

        Args:
            given: One of those, or nested lists, an array, a Series or a frame of them. A
                condition counts as 1 where it holds, and labels are kept.
        """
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
        polynomials = [item for item in items if isinstance(item, Polynomial)]
        if polynomials:  # The array is maximised if any element is.
            leader = max(polynomials, key=lambda polynomial: polynomial.maximize)
            template = leader._drafted(template._draft, leader)
        drafts = []
        for item in items:
            operand = template._operand(item)
            if operand is None:
                raise InputError(f"an array must hold numbers or polynomials, not {item!r}")
            drafts.append(operand._draft)
        return cls(Elements.of_drafts(drafts), values.shape, template, axes)

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self.shape)

    @property
    def size(self) -> int:
        """The number of elements."""
        return self._elements.count

    @cached_property
    def _index(self) -> Array:
        """The number of each element, in this array's shape."""
        return np.arange(self.size).reshape(self.shape)

    @cached_property
    def _merged(self) -> Elements:
        """The elements, with their like terms added up."""
        return self._elements.merged(self._template.domain == "spin")

    def _item(self, at: int) -> Polynomial:
        """Give the element with this number, which is the same object every time."""
        item = self._items.get(at)
        if item is None:
            item = self._template._drafted(self._elements.draft(at), self._template)
            self._items[at] = item
        return item

    def _moved(self, index: Any, axes: Axes | None = None) -> Any:
        """Give the elements whose numbers `index` holds, in its shape.

        Unless `axes` are given, any labels are lost.
        """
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
        """Give the elements in another shape, with the arguments of NumPy's `reshape`.

        Labels are lost, unless only axes of length 1 are added or removed.
        """
        index = self._index.reshape(*shape, **keywords)
        return self._moved(index, reshaped(self._axes, self.shape, index.shape))

    def transpose(self, *axes: Any) -> Any:
        """Reorder the axes as NumPy's `transpose` does. Their labels go with them."""
        move = operator.methodcaller("transpose", *axes)
        return self._moved(move(self._index), transposed(self._axes, move))

    def diagonal(self, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Any:
        """Give a diagonal. Where rows and columns have the same labels, it goes by those.

        Args:
            offset: How far the diagonal lies above the main one.
            axis1: The axis of the rows.
            axis2: The axis of the columns.
        """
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
        """Give the elements along one axis: column by column if `order` is "F", else row by row."""
        return self.reshape(-1, order=order if order == "F" else "C")

    flatten = ravel
    T = property(transpose)

    @property
    def flat(self) -> Any:
        """The elements along one axis, row by row."""
        return self.ravel()

    def tolist(self) -> Any:
        """Give the polynomials in nested lists."""
        return np.asarray(self).tolist()

    def sum(
        self, axis: Any = None, dtype: Any = None, out: Any = None, keepdims: bool = False
    ) -> Any:
        """Add up the elements.

        Args:
            axis: The axis or the axes to add along; by default all. The names "index" and
                "columns" mean 0 and 1.
            dtype: Only for NumPy's sake. It may be a type of float, or `object`.
            out: Only for NumPy's sake. It must be None.
            keepdims: Whether the axes that are added along stay, with the length 1.

        Returns:
            A polynomial if no axis is left, and otherwise an array.
        """
        axis = axis_number(axis)
        keepdims = _checked_keepdims(dtype, out, keepdims)
        kept_shape = self._index.sum(axis, keepdims=True).shape
        count = math.prod(kept_shape)
        owners = np.broadcast_to(np.arange(count).reshape(kept_shape), self.shape)
        shape = kept_shape if keepdims else self._index.sum(axis).shape
        totals = self._elements.added_into(owners.ravel(), count)
        return _array_or_polynomial(
            totals, shape, self._template, reduced(self._axes, axis, keepdims)
        )

    def mean(
        self, axis: Any = None, dtype: Any = None, out: Any = None, keepdims: bool = False
    ) -> Any:
        """Give the mean of the elements. The arguments are those of `sum`."""
        count = self.size / self._index.sum(axis_number(axis)).size
        return self.sum(axis, dtype, out, keepdims) / count

    def prod(
        self, axis: Any = None, dtype: Any = None, out: Any = None, keepdims: bool = False
    ) -> Any:
        """Give the product of the elements. The arguments are those of `sum`."""
        return np.prod(self, axis_number(axis), keepdims=_checked_keepdims(dtype, out, keepdims))

    def cumsum(self, axis: Any = None) -> Any:
        """Give the running sums along `axis`, or by default through all elements in turn."""
        return np.cumsum(self, axis_number(axis))

    def max(self, axis: Any = None) -> Any:
        """Give the greatest element along `axis`, or by default of all, as `maximum` does."""
        return np.max(self, axis)

    def min(self, axis: Any = None) -> Any:
        """Give the least element along `axis`, or by default of all."""
        return np.min(self, axis)

    def any(self, axis: Any = None) -> Any:
        """Give the condition that some element along `axis`, or by default of all, is not 0."""
        return np.any(self, axis)

    def all(self, axis: Any = None) -> Any:
        """Give the condition that no element along `axis`, or by default of all, is 0."""
        return np.all(self, axis)

    def not_plainly_bits(self) -> list[Polynomial]:
        """List the elements whose weights alone do not show that they are always 0 or 1."""
        owners, lengths, _, weights = self._merged.sums
        low = np.where(lengths > 0, np.minimum(weights, 0), weights)
        high = np.where(lengths > 0, np.maximum(weights, 0), weights)
        least = np.bincount(owners, low, self.size)
        most = np.bincount(owners, high, self.size)
        has_fractions = np.bincount(owners, weights % 1, self.size) > 0
        doubtful = (least < 0) | (most > 1) | has_fractions | (self._template.domain == "spin")
        return list(map(self._item, np.flatnonzero(doubtful).tolist()))

    def dot(self, other: Any) -> Any:
        """Give the product with `other`, as `numpy.dot` does."""
        return np.dot(self, other)

    def value(self, assignment: Mapping[Any, Any]) -> Array:
        """Evaluate each element.

        Args:
            assignment: The value of each variable, by its label. One that is missing takes its
                least value, unless all are missing.

        Returns:
            A NumPy array of this shape. It holds integers if all the weights are whole.
        """
        weights = self._elements.sums.weights
        assignment = _with_unused(assignment, self._elements.labels, self._template.domain)
        if np.abs(weights).sum() >= LARGE:  # Only a polynomial adds such numbers exactly.
            totals = np.array([item.energy(assignment) for item in np.asarray(self).flat])
        else:
            totals = self._float_values(assignment)
        is_whole = not (weights % 1).any() and (np.abs(totals) < 2**63).all()
        return totals.astype(np.int64 if is_whole else float).reshape(self.shape)

    def _float_values(self, assignment: Mapping[Any, Any]) -> Array:
        """Evaluate all elements at once by plain float64 sums, and give them in a vector."""
        labels, sums = self._elements.labels, self._elements.sums
        holder = Polynomial({}, self._template.domain, variables=labels)
        bits = dict(zip(holder.variables, holder.bits(assignment).tolist(), strict=True))
        is_low = np.array([not bits[label] for label in labels], bool)
        low_factors = sums.holding(is_low)  # For each term, how many of its factors are 0 or -1.
        products = (-1) ** low_factors if holder.domain == "spin" else low_factors == 0
        totals = np.bincount(sums.owners, sums.weights * products, self.size)
        has_reals = any(isinstance(getattr(label, "name", None), Grid) for label in labels)
        if has_reals:
            return tidied(totals, np.bincount(sums.owners, np.abs(sums.weights), self.size))
        return totals

    def _in_one_domain_with(
        self, operand: object
    ) -> tuple["PolynomialArray", "PolynomialArray", Polynomial]:
        """Give this array and the other operand in one domain, and a template for their result."""
        other = self.of(operand)
        with_variables = [array for array in (self, other) if array._elements.labels]
        templates = [array._template for array in with_variables or [self]]
        if templates[0].domain != templates[-1].domain:
            bits = self if self._template.domain == "binary" else other
            if not any(map(may_stand_beside_spins, bits._elements.labels)):
                raise InputError(MIXED)
            return self._in_bits()._in_one_domain_with(other._in_bits())
        return self, other, max(templates, key=lambda template: template.maximize)

    def _in_bits(self) -> "PolynomialArray":
        if self._template.domain == "binary":
            return self
        return self.of(by_element(circle.variables().in_bits, [self]))

    @property
    def _numbered(self) -> Labelled:
        """The elements' numbers with the array's labels, for `axes.py` to pair up."""
        return Labelled(self._index, self._axes, self._met if self._elements.labels else None)

    def _warn_of_column(self, shape: tuple[int, ...]) -> None:
        """Warn where a vector and a column broadcast to a square, which is seldom meant.

        `shape` is that of the numbers which this array meets.
        """
        short, long = sorted([self.shape, shape], key=len)
        if len(short) == 1 and long == (*short, 1) and short[0] > 1:
            warn_at_caller(
                f"the shapes {self.shape} and {shape} pair each element with every number; write "
                ".ravel() on the column to pair them in turn, or [None, :] on the vector if all "
                "pairs are meant",
                ModelWarning,
            )

    def __add__(self, operand: Any) -> Any:
        this, other, template = self._in_one_domain_with(operand)
        if not other._elements.labels:
            self._warn_of_column(other.shape)
        (left, right), axes = paired(this._numbered, other._numbered)
        total = this._merged.take(left.ravel()).plus(other._merged.take(right.ravel()))
        return _array_or_polynomial(total, left.shape, template, axes)

    def __mul__(self, operand: Any) -> Any:
        foreign.refuse_matrix(operand)
        if sparse.issparse(operand) and operand.shape == self.shape:
            entries = operand.tocoo()
            at = self._index[entries.coords]
            return self._combined(at, entries.data, at, self.shape, self._axes)
        this, other, template = self._in_one_domain_with(operand)
        (left, right), axes = paired(this._numbered, other._numbered)
        products = this._merged.times(other._merged, left.ravel(), right.ravel())
        return _array_or_polynomial(products, left.shape, template, axes)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __pos__(self) -> Any:
        return self

    def __sub__(self, operand: Any) -> Any:
        return self + -self.of(operand)

    def __rsub__(self, operand: Any) -> Any:
        return -self + operand

    def __truediv__(self, operand: Any) -> Any:
        other = self.of(operand)
        if other._elements.labels:
            raise TypeError("a formula can be divided only by numbers")
        constants = other._elements.sums
        divisors = np.bincount(constants.owners, constants.weights, other.size)
        if not divisors.all():
            raise ZeroDivisionError("division of a polynomial by zero")
        (left, right), axes = paired(self._numbered, other._numbered)
        divided = self._merged.take(left.ravel()).over(divisors[right.ravel()])
        return _array_or_polynomial(divided, left.shape, self._template, axes)

    def __pow__(self, exponent: Any) -> Any:
        return power(self, exponent, PolynomialArray._to_square)

    def _to_square(self) -> "PolynomialArray":
        """Give the array itself, once it is checked that its square does not overflow."""
        check_square([Block(np.empty(0), self._merged.sums.weights)])
        return self

    def _combined(
        self, which: Array, factors: Array, owners: Array, shape: tuple[int, ...], axes: Axes
    ) -> Any:
        """Make an array of weighted sums of these elements.

        For each k, element `which[k]` times `factors[k]` is added into new element `owners[k]`.
        """
        check_size(math.prod(shape))
        numbers = self.of(factors)._merged
        products = self._merged.times(numbers, which, np.arange(len(which)))
        return _array_or_polynomial(
            products.added_into(owners, math.prod(shape)), shape, self._template, axes
        )

    def _after_sparse(self, matrix: Any) -> Any:
        """Give `matrix @ self` for a sparse matrix, in work that grows with its entries."""
        if self.ndim not in (1, 2) or matrix.shape[-1] != self.shape[0]:
            raise InputError(f"the shapes {matrix.shape} and {self.shape} do not match for @")
        entries = matrix.tocoo()
        numbers = self._index.reshape(len(self), -1)
        width = numbers.shape[1]
        check_size(entries.nnz * width)
        # The entry (i, j) adds our row j, times the entry's value, to row i of the result.
        rows = entries.coords[0] if matrix.ndim == 2 else np.zeros(entries.nnz, int)
        owners = rows[:, None].astype(np.int64) * width + np.arange(width)
        which = numbers[entries.coords[-1]].ravel()
        factors = np.repeat(entries.data, width)
        shape = matrix.shape[:-1] + self.shape[1:]
        axes = (None,) * (matrix.ndim - 1) + self._axes[1:]
        return self._combined(which, factors, owners.ravel(), shape, axes)

    def __matmul__(self, operand: Any) -> Any:
        if sparse.issparse(operand):
            product = self.T._after_sparse(operand.T)
            return product.T if isinstance(product, PolynomialArray) else product
        this, other, template = self._in_one_domain_with(operand)
        if not (this.ndim and other.ndim):
            raise InputError(f"the shapes {self.shape} and {other.shape} do not match for @")
        left, right, axes = for_product(this._numbered, other._numbered)
        if left.shape[-1] != right.shape[-2]:
            raise InputError(f"the shapes {self.shape} and {other.shape} do not match for @")
        stacks = checked_broadcast(left.shape[:-2], right.shape[:-2])
        count = math.prod((*stacks, *left.shape[-2:], right.shape[-1]))
        if count > _MOST_PRODUCTS:
            raise TooLargeError(f"this @ has {count:,} products; the limit is {_MOST_PRODUCTS:,}")

        # `used[..., i, j, k]` says whether to make the product of left[i, j] and right[j, k].
        used = this._needed(left, -2)[..., None] & other._needed(right, -1)[..., None, :, :]
        check_size(int(used.sum()))
        full_shape = (*used.shape[:-2], used.shape[-1])
        result_numbers = np.arange(math.prod(full_shape)).reshape(full_shape)
        firsts = np.broadcast_to(left[..., None], used.shape)[used]
        seconds = np.broadcast_to(right[..., None, :, :], used.shape)[used]
        owners = np.broadcast_to(result_numbers[..., None, :], used.shape)[used]
        products = this._merged.times(other._merged, firsts, seconds)
        totals = products.added_into(owners, math.prod(full_shape))

        # A vector was made a matrix by an axis of length 1, which the result does not keep.
        shape = full_shape[:-2]
        if self.ndim > 1:
            shape += (full_shape[-2],)
        if other.ndim > 1:
            shape += (full_shape[-1],)
        return _array_or_polynomial(totals, shape, template, axes)

    def __rmatmul__(self, operand: Any) -> Any:
        return self._after_sparse(operand) if sparse.issparse(operand) else self.of(operand) @ self

    def _needed(self, index: Array, axis: int) -> Array:
        """Mark the elements in `index` that `@` must multiply: all but the zeros among numbers.

        A line of zeros along `axis` keeps its first one, so that its partner's variables stay in
        the result.
        """
        if self._elements.labels:
            return np.ones(index.shape, bool)
        owners, _, _, weights = self._elements.sums
        needed = np.bincount(owners, np.abs(weights), self.size)[index] > 0
        np.moveaxis(needed, axis, 0)[:1] |= ~needed.any(axis)
        return np.asarray(needed)

    @without_collector()
    def _limited(self, operand: Any, *sides: str) -> Array:
        """Make the constraints in which `operand` is the lower limit, the upper one, or both."""
        array = self
        limits = self._as_limits(operand)
        if limits is None:  # The operand holds formulas, so the difference is compared with 0.
            array = self.of(self - operand)
            limits = labelled(0, object)
        array._warn_of_column(limits.values.shape)
        numbers = np.arange(limits.values.size).reshape(limits.values.shape)
        (left, right), axes = paired(array._numbered, Labelled(numbers, limits.axes))

        def checked_side(side: str, never: float) -> list[float | None]:
            if side not in sides:
                return [None] * numbers.size
            return [checked_limit(limit, side, never) for limit in limits.values.flat]

        lower = checked_side("lower", math.inf)
        upper = checked_side("upper", -math.inf)
        pattern = Constraint(self._template, 0)
        items = np.asarray(array).ravel()
        rows = (
            pattern.but(expression=item, lower=lower[at], upper=upper[at])
            for item, at in zip(items[left.ravel()], right.ravel().tolist(), strict=True)
        )
        return with_labels(np.fromiter(rows, object, left.size).reshape(left.shape), axes)

    def _as_limits(self, operand: Any) -> Labelled | None:
        """Take an operand apart if it holds only numbers; else give None."""
        if isinstance(operand, PolynomialArray) or sparse.issparse(operand):
            return None
        limits = labelled(operand, object)
        are_numbers = all(kind_of(limit) is OperandKind.NUMBER for limit in limits.values.flat)
        return limits if are_numbers else None

    def __le__(self, operand: Any) -> Array:
        return self._limited(operand, "upper")

    def __ge__(self, operand: Any) -> Array:
        return self._limited(operand, "lower")

    def __eq__(self, operand: Any) -> Any:
        if operand is None:
            return NotImplemented
        if holds_conditions(operand):
            return by_element(Equal, [self, operand])
        return self._limited(operand, "lower", "upper")

    def __ne__(self, operand: Any) -> Any:
        if operand is None:
            return NotImplemented
        if holds_conditions(operand):
            return by_element(Unequal, [self, operand])
        return by_element(lambda row: Unequal(row.expression, row.lower), [self == operand])

    def __lt__(self, operand: Any) -> NoReturn:
        raise TypeError(STRICT)

    __gt__ = __lt__

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        if foreign.is_asked_by_scipy():  # It leaves an operator to us only if this is no array.
            return np.array(None)
        if is_declared(self._axes):
            foreign.guard_labels()
        if len(self._items) < self.size:
            template = self._template
            drafts = enumerate(self._elements.drafts())
            all_items = {at: template._drafted(draft, template) for at, draft in drafts}
            self._items = all_items | self._items  # Those that were handed out stay the same.
        return np.fromiter(map(self._item, range(self.size)), object).reshape(self.shape)

    def __array_function__(self, function: Any, _: Any, arguments: Any, keywords: Any) -> Any:
        return circle.numpy_functions().call_function(function, arguments, keywords)


def _with_unused(
    assignment: Mapping[Any, Any], labels: Sequence[Label], domain: str
) -> Mapping[Any, Any]:
    """Complete an assignment, with each variable that it lacks at its least value.

    If it lacks them all, as it does for another model's array, it is left as it is.
    """
    user_labels = [label for label in labels if not helper_of(label)]
    lacking = []
    for label in user_labels:
        name = shown(label.name) if isinstance(label, Digit) else label
        if name not in assignment and label not in assignment:
            lacking.append(label)
    if len(lacking) in (0, len(user_labels)):
        return assignment
    lowest = -1 if domain == "spin" else 0
    return {**assignment, **joined(dict.fromkeys(lacking, lowest))}


def _checked_keepdims(dtype: Any, out: Any, keepdims: bool) -> bool:
    """Check NumPy's `dtype` and `out`, and give `keepdims`.

    A truth value in the place of `dtype` is taken for `keepdims`, as in `x.sum(0, True)`.
    """
    if isinstance(dtype, bool):
        return dtype
    if out is not None or (dtype is not None and np.dtype(dtype).kind not in "fO"):
        raise InputError("on polynomials there is no `out`, and no `dtype` but float")
    return keepdims


def _in_one_domain(items: list[Any]) -> list[Any]:
    """Replace conditions by their indicators, and spins by bits where the two may mix."""
    items = [item.indicator() if kind_of(item) is OperandKind.CONDITION else item for item in items]
    places = [at for at, item in enumerate(items) if kind_of(item) is OperandKind.FORMULA]
    if len({items[at].domain for at in places}) < 2:
        return items
    with_variables = [items[at] for at in places if items[at].size]
    if len({item.domain for item in with_variables}) < 2:
        for at in places:  # A formula without variables is a number, of any domain.
            if not items[at].size:
                items[at] = items[at].offset
        return items
    for at, formula in zip(places, all_in_bits([items[at] for at in places]), strict=True):
        items[at] = formula
    return items


def _array_or_polynomial(
    elements: Elements, shape: tuple[int, ...], template: Polynomial, axes: Axes
) -> Any:
    """Make an array of these elements, or give the one polynomial if the shape has no axis."""
    array = PolynomialArray(elements, shape, template, axes)
    return array if shape else array._item(0)
