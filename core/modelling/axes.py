"""The labels along an array's axes, and the one rule by which two arrays pair up.

Shapes broadcast as in NumPy. Two axes that both have labels pair by label, and must have the same
ones. An axis without labels pairs by position, with a warning where that may be a slip.

An operator takes each operand apart with `labelled`, and lines them up with `paired`, or for `@`
with `for_product`. `meet` is the rule itself, for one axis.
"""

import datetime
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..errors import InputError, ModelWarning, warn_at_caller
from ..terms import Array, check_expansion
from ..terms.labels import Label, plain
from . import foreign
from .operands import SHAPED, OperandKind, kind_of

if TYPE_CHECKING:
    import pandas

_BY_POSITION = "write .to_numpy() to pair by position"


@dataclass(frozen=True, eq=False)
class Axis:
    """The labels along one axis. An axis that never had any is None instead."""

    labels: Any
    """The labels as a pandas Index, or None if an operation such as `ravel` has lost them."""
    source: Any = None
    """The whole Index that one of our arrays has taken over. A slice of that array keeps it."""
    is_declared: bool = False
    """True if the array comes from variables that have labels. Otherwise it has only taken them
    over from a Series or a frame, and its user may still think in positions."""


LOST = Axis(None)
"""An axis that had labels, and has lost them. It pairs by position, but may cause a warning."""
Axes = tuple[Axis | None, ...]


class Labelled(NamedTuple):
    """A NumPy array, with the labels that it cannot hold itself."""

    values: Array
    axes: Axes
    met: dict[int, Any] | None = None
    """The labels that each unlabelled axis was first paired with, by its position from the end.
    Only an array of variables keeps this record, to warn if it meets them in another order."""


def axes_of(value: Any, ndim: int) -> Axes:
    """Give the axes of any operand. One without labels gets `ndim` times None.

    A caller that only looks for labels may give 0 for `ndim`.
    """
    if kind_of(value) is OperandKind.LABELLED:
        return tuple(map(Axis, value.axes))
    if kind_of(value) is OperandKind.LIST:
        warn_of_unlike_labels(value, "the members of a list")
        stacked = stack_of(value)
        if stacked and ndim in (0, len(stacked.shape)):
            return stacked.axes
    return getattr(value, "_axes", (None,) * ndim)


class Stack(NamedTuple):
    """The shape and the axes of a list of arrays."""

    shape: tuple[int, ...]
    axes: Axes


def stack_of(value: Any) -> Stack | None:
    """Describe an array, or nested lists of arrays of one shape; for anything else give None.

    A list has no labels of its own, but keeps those on which all its members agree.
    """
    if kind_of(value) in SHAPED:
        return Stack(value.shape, axes_of(value, len(value.shape)))
    if not isinstance(value, list | tuple) or not value:
        return None
    members: list[Stack] = []
    for item in value:
        member = stack_of(item)
        if member is None or (members and member.shape != members[0].shape):
            return None
        members.append(member)
    along_each_axis = zip(*(member.axes for member in members), strict=True)
    return Stack((len(value), *members[0].shape), (None, *map(_common_axis, along_each_axis)))


def _common_axis(axes: Sequence[Axis | None]) -> Axis | None:
    """Give the axis of several arrays that are stacked by position."""
    first = axes[0]
    labels = labels_of(first)
    if labels is not None and all(labels.equals(labels_of(axis)) for axis in axes):
        declared = (axis for axis in axes if axis and axis.is_declared)
        return next(declared, first)
    return LOST if any(axes) else None


def labelled(value: Any, dtype: Any = None, allow_none: bool = False) -> Labelled:
    """Take any operand apart into its elements and its labels.

    Missing values in a Series or a frame are refused, though `allow_none` lets None pass.
    """
    if kind_of(value) is OperandKind.LABELLED:
        foreign.refuse_gaps(value, allow_none)
    values = foreign.as_dense(value, dtype)
    return Labelled(values, axes_of(value, values.ndim), getattr(value, "_met", None))


def labels_of(axis: Axis | None) -> Any:
    """Give an axis's pandas Index, or None if it has no labels or has lost them."""
    return None if axis is None else axis.labels


def is_declared(axes: Iterable[Axis | None]) -> bool:
    """Say whether any of these axes has its labels from variables that were made with them."""
    return any(axis and axis.is_declared for axis in axes)


def declared_like(axes: Iterable[Axis | None], origins: Iterable[Axis | None]) -> Axes:
    """Give the axes of a result. They count as declared if those of any of its operands were."""
    declared = is_declared(origins)

    def taken_over(axis: Axis) -> Axis:
        source = axis.labels if axis.source is None else axis.source
        return Axis(axis.labels, source, declared)

    return tuple(None if axis is None else taken_over(axis) for axis in axes)


def lost(origins: Iterable[Axis | None], ndim: int) -> Axes:
    """Give the axes of a result that cannot keep its operands' labels."""
    return (LOST if any(origins) else None,) * ndim


def transposed(axes: Axes, move: Callable[[Array], Array]) -> Axes:
    """Give the axes after a function that only changes their order, such as `transpose`."""
    numbered = np.broadcast_to(0, range(len(axes)))  # Each axis has its number as its length.
    return tuple(axes[at] for at in move(numbered).shape)


def axis_number(axis: Any) -> Any:
    """Take pandas' names for the two axes as well as NumPy's numbers."""
    if isinstance(axis, str):
        return {"index": 0, "columns": 1}.get(axis, axis)
    return axis


def reshaped(axes: Axes, before: Sequence[int], after: Sequence[int]) -> Axes:
    """Give the axes after `reshape`. Labels last if it only adds or removes axes of length 1."""
    if tuple(before) == tuple(after):
        return axes
    long_before = [length for length in before if length != 1]
    long_after = [length for length in after if length != 1]
    if long_before != long_after:
        return lost(axes, len(after))
    long_axes = (axis for axis, length in zip(axes, before, strict=True) if length != 1)
    return tuple(None if length == 1 else next(long_axes) for length in after)


def reduced(axes: Axes, along: Any, keepdims: bool) -> Axes:
    """Give the axes after a sum, or the like, along some of them; None means along all."""
    gone = range(len(axes)) if along is None else np.atleast_1d(along) % len(axes)
    if keepdims:
        return tuple(None if at in gone else axis for at, axis in enumerate(axes))
    return declared_like((axis for at, axis in enumerate(axes) if at not in gone), axes)


def checked_broadcast(*shapes: tuple[int, ...]) -> tuple[int, ...]:
    """Give the shape to which these broadcast. A mismatch or too large a shape is refused."""
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        raise InputError(f"the shapes {' and '.join(map(str, shapes))} do not match") from None
    check_size(math.prod(shape))
    return shape


def check_size(count: int) -> None:
    """Refuse to make an array of too many elements."""
    check_expansion(count, "this array", "")


def paired(*operands: Labelled) -> tuple[list[Array], Axes]:
    """Give the operands in one shape, each element beside its partners, and the labels of all."""
    arrays, axes = in_one_order(*operands)
    shape = checked_broadcast(*(array.shape for array in arrays))
    return [np.broadcast_to(array, shape) for array in arrays], axes


def in_one_order(*operands: Labelled) -> tuple[list[Array], Axes]:
    """Reorder the operands so that their labels agree. Their last axes meet, as in NumPy."""
    arrays = [operand.values for operand in operands]
    ndim = max(array.ndim for array in arrays)
    every_axis = [axis for operand in operands for axis in operand.axes]
    if not any(every_axis):
        return arrays, (None,) * ndim
    axes = []
    for at in range(-ndim, 0):
        meeting = [number for number, array in enumerate(arrays) if array.ndim >= -at]
        sides = [(operands[number].axes[at], arrays[number].shape[at]) for number in meeting]
        try:
            orders, axis = meet(sides)
        except InputError as error:
            raise InputError(f"{error}{_advice_on_sides(operands)}") from None
        for number, order in zip(meeting, orders, strict=True):
            if order is not None:
                arrays[number] = arrays[number].take(order, at)
            _note_meeting(operands[number], at, axis)
        axes.append(axis)
    return arrays, declared_like(axes, every_axis)


def for_product(left: Labelled, right: Labelled) -> tuple[Array, Array, Axes]:
    """Pair the operands of `@`. Gives both as stacks of matrices, and the axes of their product."""
    first = left.values if left.values.ndim > 1 else left.values[None, :]
    second = right.values if right.values.ndim > 1 else right.values[:, None]
    inner_at = -2 if right.values.ndim > 1 else -1
    inner = right.axes[inner_at]
    try:
        orders, joint = meet([(left.axes[-1], first.shape[-1]), (inner, second.shape[-2])])
    except InputError as error:
        raise InputError(f"{error}. @ pairs by label; {_BY_POSITION}") from None
    _note_meeting(left, -1, joint)
    _note_meeting(right, inner_at, joint)
    if orders[0] is not None:
        first = first.take(orders[0], -1)
    if orders[1] is not None:
        second = second.take(orders[1], -2)
    (first, second), stacks = in_one_order(
        Labelled(first, (*left.axes[:-2], None, None)),
        Labelled(second, (*right.axes[:-2], None, None)),
    )
    columns = right.axes[-1:] if right.values.ndim > 1 else ()
    axes = (*stacks[:-2], *left.axes[-2:-1], *columns)
    return first, second, declared_like(axes, left.axes + right.axes)


def meet(sides: Sequence[tuple[Axis | None, int]]) -> tuple[list[Array | None], Axis | None]:
    """Pair axes, each given with its length.

    Gives for each the order that matches the others (None if it is in order), and the joint axis.
    The others follow the axis with the most levels of labels, and among those a declared one.
    """
    orders: list[Array | None] = [None] * len(sides)
    with_labels = [axis for axis, _ in sides if axis and axis.labels is not None]
    if not with_labels:
        return orders, LOST if any(axis for axis, _ in sides) else None
    leader = max(with_labels, key=lambda axis: (axis.labels.nlevels, axis.is_declared))
    joint: Axis | None = leader
    for number, (axis, length) in enumerate(sides):
        if axis is None or axis.labels is None:
            if length > 1 and len(leader.labels) == 1:
                joint = None  # The one label is broadcast, and cannot stand for all positions.
            elif length > 1:
                _warn_of_position(leader, axis)
        elif _is_same_order(axis.labels, leader.labels):
            continue
        elif _are_slices_of_one(leader, axis):
            warn_if_reordered(
                axis.labels, leader.labels, "two parts of an array with a plain shape"
            )
            joint = LOST
        else:
            orders[number] = order_of(axis.labels, leader.labels)
    return orders, joint


def _note_meeting(operand: Labelled, at: int, joint: Axis | None) -> None:
    """Warn if variables without labels meet the same labels as before, but in another order."""
    labels = labels_of(joint)
    if operand.met is None or operand.axes[at] is not None or labels is None:
        return
    if operand.values.shape[at] == len(labels) and not _are_positions(labels):
        earlier = operand.met.setdefault(at, labels)
        warn_if_reordered(earlier, labels, "variables without labels and each table that they meet")


def _is_same_order(first: "pandas.Index", second: "pandas.Index") -> bool:
    return bool(_with_levels_of(first, second).equals(second))


def warn_if_reordered(first: "pandas.Index", second: "pandas.Index", who: str) -> bool:
    """Warn if labels that pair by position are the same ones in another order.

    Gives True if it has warned. `who` is the subject of the warning's sentence.
    """
    if len(first) != len(second) or _is_same_order(first, second):
        return False
    if set(_with_levels_of(first, second)) != set(second):
        return False
    warn_at_caller(
        f"{who} pair by position, but the labels are in different orders. Put them in one order "
        f"with .loc, or give the variables labels with shape=; or {_BY_POSITION}",
        ModelWarning,
    )
    return True


def _with_levels_of(labels: "pandas.Index", other: "pandas.Index") -> "pandas.Index":
    """Put the levels of a MultiIndex in the order in which the other has the same names."""
    names = list(other.names)
    has_distinct_levels = labels.nlevels > 1 and len(set(names)) == labels.nlevels
    has_same_names = has_distinct_levels and set(labels.names) == set(names)
    return labels.reorder_levels(names) if has_same_names else labels


def _are_slices_of_one(first: Axis, second: Axis) -> bool:
    """Say whether both were cut by position from plain arrays, as in `load[1:] - load[:-1]`."""
    if first.is_declared or second.is_declared or first.source is None or second.source is None:
        return False
    return bool(first.source.equals(second.source))


def order_of(labels: "pandas.Index", wanted: "pandas.Index") -> Array:
    """Find where each wanted label is among `labels`. The two must hold the same labels.

    If `labels` has the name of one of the wanted levels, its labels serve all along that level.
    """
    is_one_level_of_several = labels.nlevels == 1 and wanted.nlevels > 1
    if is_one_level_of_several and labels.name and labels.name in wanted.names:
        codes, level = wanted.get_level_values(labels.name).factorize()
        return np.asarray(order_of(labels, level)[codes])
    present = _with_levels_of(labels, wanted).tolist()
    sought = wanted.tolist()
    place = {label: at for at, label in enumerate(present)}
    common = place.keys() & sought
    missing = [label for label in sought if label not in common]
    unwanted = [label for label in present if label not in common]
    if missing and unwanted:
        raise InputError(
            f"only one side has the label {missing[0]!r}, and only the other {unwanted[0]!r}"
        )
    if lone := missing or unwanted:
        raise InputError(f"only one side has the label {lone[0]!r}")
    for index in (labels, wanted):
        refuse_repeats(index)
    return np.array([place[label] for label in sought], np.intp)


def refuse_repeats(index: "pandas.Index") -> None:
    """Refuse an Index in which a label comes twice."""
    if not index.is_unique:
        repeated = index[index.duplicated()].tolist()
        raise InputError(f"the label {repeated[0]!r} comes twice")


def _advice_on_sides(operands: Sequence[Labelled]) -> str:
    """Give the end of the error message for operands whose labels do not match."""
    advice = f". Labelled things pair by label; {_BY_POSITION}"
    if {operand.values.ndim for operand in operands} >= {1, 2}:
        advice += ". A Series goes with a table's columns; for its rows, write (table.T * series).T"
    return advice


def counts_from_zero(index: "pandas.Index") -> bool:
    """Say whether the labels are 0, 1, 2 and so on, and so are the same as positions."""
    return _are_positions(index) and bool(index.is_monotonic_increasing)


def _are_positions(index: "pandas.Index") -> bool:
    """Say whether the labels are 0, 1, 2 and so on, in any order."""
    if index.nlevels > 1 or index.dtype.kind not in "iu" or not index.is_unique:
        return False
    return not len(index) or (index.min(), index.max()) == (0, len(index) - 1)


def _warn_of_position(leader: Axis, other: Axis | None) -> None:
    """Warn where an axis without labels meets one that has them, if that may be a slip."""
    if counts_from_zero(leader.labels):
        return
    if other is not None:
        warn_at_caller(
            f"an array that has lost its labels meets labels by position; {_BY_POSITION}",
            ModelWarning,
        )
    elif not leader.is_declared and _are_positions(leader.labels):
        warn_at_caller(
            "this index is out of order, but meets the array by position; write .sort_index() "
            f"to pair by index, or {_BY_POSITION}",
            ModelWarning,
        )


def warn_of_unlike_labels(operands: object, who: str) -> None:
    """Warn if things that are paired by position have labels that would pair them otherwise.

    Each axis is compared with those of its length in the first operand that has any that long.
    """
    if not isinstance(operands, list | tuple):
        return
    first_of_length: dict[int, list[pandas.Index]] = {}
    for operand in operands:
        if kind_of(operand) not in SHAPED:
            continue
        indexes = [labels_of(axis) for axis in axes_of(operand, 0)]
        indexes = [index for index in indexes if index is not None]
        for index in indexes:
            earlier = first_of_length.get(len(index), [])
            if any(_is_same_order(index, other) for other in earlier):
                continue
            if any(warn_if_reordered(index, other, who) for other in earlier):
                return
        for length in {len(index) for index in indexes} - first_of_length.keys():
            first_of_length[length] = [index for index in indexes if len(index) == length]


def keys_of(shape: Sequence[int], axes: Axes) -> Iterator[tuple[Label, ...]]:
    """Give each element's index as one flat tuple: its labels, or positions where it has none."""
    keys_by_axis = []
    for length, axis in zip(shape, axes, strict=True):
        labels = range(length) if labels_of(axis) is None else map(_storable, labels_of(axis))
        keys_by_axis.append([label if isinstance(label, tuple) else (label,) for label in labels])
    return (sum(parts, ()) for parts in itertools.product(*keys_by_axis))


def _storable(label: Any) -> Label:
    """Turn a date, or any other label that our files cannot hold, into text."""
    if isinstance(label, tuple):
        return tuple(map(_storable, label))
    if isinstance(label, datetime.datetime):
        return str(label).removesuffix(" 00:00:00")
    label = plain(label)
    return label if isinstance(label, str | int | float | frozenset) else str(label)
