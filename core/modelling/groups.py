"""Many constraints under one name, each called by its index: `one shift[Ann, 3]`.

`Constraint(...)` of an array, a table or a list calls `group`, which pairs each member with its
limits, weight and cost. `listing.py` calls `flattened`, to walk through the nested lists and arrays
that a `Model` is given.
"""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..errors import InputError
from .axes import Labelled, axes_of, is_declared, keys_of, labelled, lost, paired, stack_of
from .condition import Compound
from .condition_array import with_labels
from .constraint import Constraint
from .indicators import ZERO
from .logic import as_condition
from .operands import SHAPED, SINGLE, OperandKind, is_truth_value, kind_of

Index = tuple[Any, ...]
"""The place of a member in its group: a label or a position for each level."""


def group(
    expression: Any,
    lower: Any = None,
    upper: Any = None,
    name: str | None = None,
    weight: Any = None,
    cost: Any = None,
) -> Any:
    """Make what `Constraint(...)` gives for anything but one polynomial or one row.

    Compound logic is copied with the new settings. An array, a table or a list gives an array of
    constraints. The arguments are those of `Constraint`.
    """
    if isinstance(expression, Compound):
        if lower is not None or upper is not None:
            raise InputError("a constraint has its limits already; give none again")
        fields = {"name": name, "weight": weight, "cost": cost}
        changes = {field: value for field, value in fields.items() if value is not None}
        return dataclasses.replace(expression, **changes)
    if is_truth_value(expression):
        return _member(expression, lower, upper, name, weight, cost)
    if kind_of(expression) not in (*SHAPED, OperandKind.LIST):
        raise InputError(f"a constraint limits a Polynomial, not {expression!r}")
    if not isinstance(name, str | None):
        raise InputError(f"a constraint's name must be text, not {name!r}")
    indexes, members = _members(expression)
    settings = [labelled(value, object, allow_none=True) for value in (lower, upper, weight, cost)]
    settings_have_labels = any(any(setting.axes) for setting in settings)
    if kind_of(expression) is OperandKind.LIST and settings_have_labels:
        members = _with_labels_of_list(members, expression)
    numbers = np.arange(len(indexes)).reshape(members.values.shape)
    (order, *settings_in_order), axes = paired(members._replace(values=numbers), *settings)
    if order.shape != numbers.shape:
        raise InputError(f"the shapes {order.shape} and {numbers.shape} do not match")
    rows = []
    elements = members.values.ravel()
    columns = (setting.flat for setting in settings_in_order)
    for at, low, high, row_weight, row_cost in zip(order.flat, *columns, strict=True):
        row_name = f"{name}{index_text(indexes[at])}" if name else name
        rows.append(_member(elements[at], low, high, row_name, row_weight, row_cost))
    return with_labels(np.fromiter(rows, object, len(rows)).reshape(order.shape), axes)


def index_text(index: Index) -> str:
    """Write an index as it stands in a row's name, such as "[Ann, 3]"."""
    return f"[{', '.join(map(str, index))}]"


def _member(member: Any, lower: Any, upper: Any, name: str | None, weight: Any, cost: Any) -> Any:
    """Make the constraint for one member of a group. Without limits, the member must be logic."""
    has_limits = lower is not None or upper is not None
    if is_truth_value(member) and not has_limits and (member or cost is None):
        return member  # The model passes over what is plainly true, and refuses the rest.
    kind = kind_of(member)
    if kind not in SINGLE:
        raise InputError(f"an array must hold numbers or polynomials, not {member!r}")
    if kind is OperandKind.NUMBER:
        member = ZERO + member
    if kind is not OperandKind.CONDITION and not has_limits:
        member = as_condition(member)
    return Constraint(member, lower, upper, name, weight, cost)


def _members(collection: Any) -> tuple[list[Index], Labelled]:
    """Give each member's index, and the members in their shape."""
    if kind_of(collection) in SHAPED:
        members = labelled(collection, object)
        return list(keys_of(members.values.shape, members.axes)), members
    pairs = list(_nested(collection, ()))
    indexes = [index for index, _ in pairs]
    values = np.fromiter((member for _, member in pairs), object, len(pairs))
    values = values.reshape(_rectangular_shape(indexes) or len(pairs))
    return indexes, Labelled(values, (None,) * values.ndim)


def _with_labels_of_list(members: Labelled, arrays: Any) -> Labelled:
    """Give a list's members the labels of the arrays that they come from, to pair by those."""
    stack = stack_of(arrays)
    if stack and any(stack.axes):
        return Labelled(members.values.reshape(stack.shape), stack.axes)
    origins = (axis for array in arrays for axis in axes_of(array, 0))
    return members._replace(axes=lost(origins, members.values.ndim))


def _rectangular_shape(indexes: list[Index]) -> tuple[int, ...] | None:
    """Give the shape of nested lists, unless they are ragged or have labels."""
    if not indexes or set(map(type, indexes[-1])) != {int}:
        return None
    shape = tuple(at + 1 for at in indexes[-1])
    is_full = math.prod(shape) == len(indexes) and indexes == list(np.ndindex(shape))
    return shape if is_full else None


def _nested(value: Any, path: Index) -> Iterator[tuple[Index, Any]]:
    """Give all that nested lists and arrays hold, each with its index, which starts with `path`."""
    if kind_of(value) in SHAPED:
        indexes, members = _members(value)
        for index, member in zip(indexes, members.values.flat, strict=True):
            yield (*path, *index), member
    elif kind_of(value) is OperandKind.LIST:
        for at, item in enumerate(value):
            yield from _nested(item, (*path, at))
    else:
        yield path, value


def flattened(value: Any) -> Iterator[tuple[str, Any]]:
    """Give all that nested lists and arrays hold, each with the text of its declared labels."""
    kind = kind_of(value)
    if kind is OperandKind.LIST:
        for item in value:
            yield from flattened(item)
    elif kind not in SHAPED:
        yield "", value
    elif is_declared(axes_of(value, 0)):
        indexes, members = _members(value)
        yield from zip(map(index_text, indexes), members.values.flat, strict=True)
    else:
        yield from flattened(labelled(value, object).values.ravel().tolist())
