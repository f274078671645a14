"""Many constraints under one name, each called by its index: `one shift[Ann, 3]`."""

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


def group(
    expression: Any,
    lower: Any = None,
    upper: Any = None,
    name: str | None = None,
    weight: Any = None,
    cost: Any = None,
) -> Any:
    """What `Constraint(...)` gives for anything but one polynomial or one row."""
    if isinstance(expression, Compound):
        if lower is not None or upper is not None:
            raise InputError("a constraint has its limits already; give none again")
        given = {"name": name, "weight": weight, "cost": cost}
        return dataclasses.replace(expression, **{k: v for k, v in given.items() if v is not None})
    if is_truth_value(expression):
        return _member(expression, lower, upper, name, weight, cost)
    if kind_of(expression) not in (*SHAPED, OperandKind.LIST):
        raise InputError(f"a constraint limits a Polynomial, not {expression!r}")
    if not isinstance(name, str | None):
        raise InputError(f"a constraint's name must be text, not {name!r}")
    indexes, members = _members(expression)
    settings = [labelled(each, object, allow_none=True) for each in (lower, upper, weight, cost)]
    if kind_of(expression) is OperandKind.LIST and any(any(each.axes) for each in settings):
        members = _with_labels_of_list(members, expression)
    numbers = np.arange(len(indexes)).reshape(members.values.shape)
    (order, *settings_in_order), axes = paired(members._replace(values=numbers), *settings)
    if order.shape != numbers.shape:
        raise InputError(f"the shapes {order.shape} and {numbers.shape} do not match")
    made = []
    elements = members.values.ravel()
    for at, low, high, *terms in zip(order.flat, *(s.flat for s in settings_in_order), strict=True):
        own = name and f"{name}{index_text(indexes[at])}"
        made.append(_member(elements[at], low, high, own, *terms))
    return with_labels(np.fromiter(made, object, len(made)).reshape(order.shape), axes)


def index_text(index: Index) -> str:
    return f"[{', '.join(map(str, index))}]"


def _member(member: Any, lower: Any, upper: Any, name: Any, weight: Any, cost: Any) -> Any:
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


def _members(given: Any) -> tuple[list[Index], Labelled]:
    """Give each member's index, and the members in their shape."""
    if kind_of(given) in SHAPED:
        members = labelled(given, object)
        return list(keys_of(members.values.shape, members.axes)), members
    pairs = list(_nested(given, ()))
    indexes = [index for index, _ in pairs]
    values = np.fromiter((member for _, member in pairs), object, len(pairs))
    values = values.reshape(_rectangular_shape(indexes) or len(pairs))
    return indexes, Labelled(values, (None,) * values.ndim)


def _with_labels_of_list(members: Labelled, given: Any) -> Labelled:
    """Give a list's members the labels of the arrays that they come from, to pair by those."""
    stack = stack_of(given)
    if stack and any(stack.axes):
        return Labelled(members.values.reshape(stack.shape), stack.axes)
    origins = (axis for each in given for axis in axes_of(each, 0))
    return members._replace(axes=lost(origins, members.values.ndim))


def _rectangular_shape(indexes: list[Index]) -> tuple[int, ...] | None:
    """Give the shape of nested lists, unless they are ragged or have labels."""
    if not indexes or set(map(type, indexes[-1])) != {int}:
        return None
    shape = tuple(at + 1 for at in indexes[-1])
    is_full = math.prod(shape) == len(indexes) and indexes == list(np.ndindex(shape))
    return shape if is_full else None


def _nested(given: Any, path: Index) -> Iterator[tuple[Index, Any]]:
    if kind_of(given) in SHAPED:
        indexes, members = _members(given)
        for index, member in zip(indexes, members.values.flat, strict=True):
            yield (*path, *index), member
    elif kind_of(given) is OperandKind.LIST:
        for at, each in enumerate(given):
            yield from _nested(each, (*path, at))
    else:
        yield path, given


def flattened(given: Any) -> Iterator[tuple[str, Any]]:
    """Give all that nested lists and arrays hold, each with the text of its declared labels."""
    kind = kind_of(given)
    if kind is OperandKind.LIST:
        for each in given:
            yield from flattened(each)
    elif kind not in SHAPED:
        yield "", given
    elif is_declared(axes_of(given, 0)):
        indexes, members = _members(given)
        yield from zip(map(index_text, indexes), members.values.flat, strict=True)
    else:
        yield from flattened(labelled(given, object).values.ravel().tolist())
