"""Picking elements of an array that may have labels, by position or by label.

`PolynomialArray` and `ConditionArray` both inherit `Indexing`. It turns any key into positions,
works out the labels of the result, and leaves the picking itself to their `_picked`. A *part* is
what a key has between two commas.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError
from . import foreign
from .axes import Axes, Axis, counts_from_zero, is_declared, labels_of, lost, order_of
from .operands import SHAPED, OperandKind, kind_of


@dataclass(frozen=True)
class _Indexer:
    """The object that `.loc` and `.iloc` give, for the square brackets that follow."""

    pick: Callable[[Any], Any]

    def __getitem__(self, key: Any) -> Any:
        return self.pick(key)


class Indexing:
    """A base class that gives an array NumPy's brackets, and the `.loc` and `.iloc` of pandas."""

    _axes: Axes
    shape: Any

    def _picked(self, key: tuple[Any, ...], axes: Axes) -> Any:
        """Give the elements at a key of positions. If they are an array, it has these axes."""
        raise NotImplementedError

    def to_numpy(self) -> Any:
        """Give the same array without labels, so that it pairs with anything by position."""
        return self._picked((...,), (None,) * len(self.shape))

    def to_pandas(self) -> Any:
        """Give a Series or a frame of the same elements, as for `groupby` or `shift`."""
        return foreign.table_of(np.array(self), [labels_of(axis) for axis in self._axes])

    @property
    def loc(self) -> _Indexer:
        """The indexer that picks by label, as in `x.loc["Ann", ["Mon", "Tue"]]`."""
        return _Indexer(self._by_label)

    @property
    def iloc(self) -> _Indexer:
        """The indexer that picks by position, whatever the labels are.

        Two lists pick a block, as in pandas.
        """
        return _Indexer(self._block)

    def __getitem__(self, key: Any) -> Any:
        """Pick as NumPy does, but by label if the key has text. An ambiguous key is refused."""
        if not any(self._axes):
            return self._by_position(key)
        parts = key if isinstance(key, tuple) else (key,)
        if any(map(_has_text, parts)):
            if len(parts) < len(self.shape):
                raise InputError(f"{key!r} may mean a row or a column; write .loc[row, column]")
            return self._by_label(key)
        for part, axis in _with_axes(parts, self._axes):
            _refuse_if_label_or_position(part, axis)
        return self._by_position(key)

    def __iter__(self) -> Iterator[Any]:
        if is_declared(self._axes):
            foreign.guard_labels()
        return map(self._by_position, range(self.shape[0]))

    def _by_position(self, key: Any) -> Any:
        """Pick as NumPy does, and keep the labels that still apply."""
        parts = key if isinstance(key, tuple) else (key,)
        if not any(self._axes):
            return self._picked(parts, ())
        if len(parts) == 1 and kind_of(parts[0]) is OperandKind.LABELLED and parts[0].ndim == 2:
            raise InputError("a frame cannot pick elements; multiply by it, and take the sum")
        pairs = [(_in_order(part, axis), axis) for part, axis in _with_axes(parts, self._axes)]
        return self._picked(tuple(part for part, _ in pairs), _axes_of_picked(pairs, self._axes))

    def _block(self, key: Any) -> Any:
        """Pick as `.iloc` does, where each of several lists picks along its own axis."""
        parts = key if isinstance(key, tuple) else (key,)
        if sum(np.ndim(part) > 0 for part in parts) < 2:
            return self._by_position(key)
        picked = self
        for at in reversed(range(len(parts))):  # A number removes its axis, so the last goes first.
            picked = picked._by_position(_along_axis(at, parts[at]))
        return picked

    def _by_label(self, key: Any) -> Any:
        """Pick as `.loc` does, one axis at a time."""
        ndim = len(self.shape)
        parts = key if isinstance(key, tuple) and ndim > 1 else (key,)
        if len(parts) > ndim:
            raise InputError(f"the array has {ndim} axes; put a row's several labels in brackets")
        picked: Any = self
        axes = list(self._axes)
        for at in reversed(range(len(parts))):  # A label removes its axis, so the last goes first.
            positions, axis = _positions_of(parts[at], self._axes[at], self.shape[at])
            if np.ndim(positions):
                axes[at] = axis
            else:
                del axes[at]
            if isinstance(picked, np.ndarray):  # Conditions become one when no label is left.
                picked = picked[_along_axis(at, positions)]
            else:
                picked = picked._picked(_along_axis(at, positions), tuple(axes))
        return picked


def _along_axis(at: int, part: object) -> tuple[Any, ...]:
    """Make the key that picks `part` along the axis `at`, and all of every other axis."""
    earlier_axes = [slice(None)] * at
    return (*earlier_axes, part)


def _positions_of(part: Any, axis: Axis | None, length: int) -> tuple[Any, Axis | None]:
    """Let pandas look labels up along one axis. Gives the positions, and the axis that is left."""
    numbered = foreign.table_of(np.arange(length), [labels_of(axis)])
    try:
        positions = numbered.loc[_in_order(part, axis)]
    except KeyError as error:
        raise InputError(f"the array has no such label: {error}") from None
    if not np.ndim(positions):
        return int(positions), None
    return positions.to_numpy(), Axis(positions.index, is_declared=is_declared([axis]))


def _has_text(part: Any) -> bool:
    """Say whether one part of a key is text, or is a list or a slice of texts."""
    if isinstance(part, slice):
        return isinstance(part.start, str) or isinstance(part.stop, str)
    if kind_of(part) in (OperandKind.LIST, *SHAPED) and np.ndim(part) == 1:
        return any(isinstance(item, str) for item in part)
    return isinstance(part, str)


def _width(part: Any) -> int:
    """Say how many axes one part of a key uses up."""
    if part is None or part is ...:
        return 0
    if isinstance(part, slice) or np.asarray(part).dtype != bool:
        return 1
    return int(np.ndim(part))


def _with_axes(parts: tuple[Any, ...], axes: Axes) -> list[tuple[Any, Axis | None]]:
    """Spell a key out for all axes, and give each part with the axis that it picks along."""
    spare = len(axes) - sum(map(_width, parts))
    if spare < 0:
        raise IndexError(f"too many indices for an array of {len(axes)} axes")
    dots = next((at for at, part in enumerate(parts) if part is ...), len(parts))
    whole_axes = [slice(None)] * spare
    pairs = []
    at = 0
    for part in (*parts[:dots], *whole_axes, *parts[dots + 1 :]):
        pairs.append((part, axes[at] if _width(part) else None))
        at += _width(part)
    return pairs


def _in_order(part: Any, axis: Axis | None) -> Any:
    """Put a Series of True and False into the order of the axis that it picks along."""
    if kind_of(part) is not OperandKind.LABELLED or part.ndim > 1 or part.dtype.kind != "b":
        return part
    foreign.refuse_gaps(part)
    mask = part.to_numpy(bool)
    if labels_of(axis) is None or part.index.equals(labels_of(axis)):
        return mask
    return mask[order_of(part.index, labels_of(axis))]


def _refuse_if_label_or_position(part: Any, axis: Axis | None) -> None:
    """Refuse a number as a key where the labels are other numbers than the positions."""
    labels = labels_of(axis)
    if not is_declared([axis]) or labels is None or isinstance(part, slice):
        return
    has_numbers = labels.get_level_values(0).dtype.kind in "iuf"
    if has_numbers and np.asarray(part).dtype != bool and not counts_from_zero(labels):
        raise InputError(
            "a number in brackets may mean a label or a position here; write .loc[] or .iloc[]"
        )


def _axes_of_picked(pairs: list[tuple[Any, Axis | None]], before: Axes) -> Axes:
    """Give the axes of what NumPy picks. One list keeps its labels; several lose them."""
    picks = [at for at, (part, _) in enumerate(pairs) if not isinstance(part, slice | None)]
    lists = [at for at in picks if np.ndim(pairs[at][0])]
    if len(lists) > 1 or any(np.ndim(pairs[at][0]) > 1 for at in lists):
        return lost(before, 1)
    kept = [at for at in range(len(pairs)) if at in lists or at not in picks]
    if lists and picks[-1] - picks[0] >= len(picks):
        # A slice or a new axis parts the list from a number. NumPy then puts the list's axis first.
        kept.sort(key=lambda at: at not in lists)
    return tuple(_cut(*pairs[at]) for at in kept)


def _cut(part: Any, axis: Axis | None) -> Axis | None:
    """Give the axis that is left when a slice, a list or a mask picks along it."""
    if axis is None or axis.labels is None:
        return axis
    if not isinstance(part, slice):
        part = np.asarray(part) if len(part) else slice(0)
    return replace(axis, labels=axis.labels[part])


def axes_or_lost(axes: Axes, ndim: int) -> Axes:
    """Give axes for a picked array. Where they have no labels, their number need not be known."""
    return axes if len(axes) == ndim else lost(axes, ndim)
