"""Many constraints under one name, each called by its index: `one shift[Ann, 3]`."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..errors import InputError
from .arrays import PolynomialArray
from .condition import Compound, Condition
from .constraint import Constraint
from .foreign import is_labelled, warn_if_reordered
from .logic import as_condition
from .polynomial import Polynomial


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
    if not isinstance(expression, Iterable) or isinstance(expression, str | bytes | dict):
        raise InputError(f"a constraint limits a Polynomial, not {expression!r}")
    if not isinstance(name, str | None):
        raise InputError(f"a constraint's name must be text, not {name!r}")
    indexes, members, shape = _members(expression)
    settings = [_matched(each, expression, shape) for each in (lower, upper, weight, cost)]
    made = []
    for index, member, low, high, *terms in zip(indexes, members, *settings, strict=True):
        own = name and f"{name}[{', '.join(map(str, index))}]"
        made.append(_member(member, low, high, own, *terms))
    return np.fromiter(made, object, len(made)).reshape(shape)


def _member(member: Any, lower: Any, upper: Any, *terms: Any) -> Any:
    has_limits = lower is not None or upper is not None
    if isinstance(member, bool | np.bool_) and not has_limits:
        return member  # The model passes over what is plainly true, and refuses the rest.
    if not isinstance(member, Polynomial | Condition):
        member = PolynomialArray.of([member])[0]
    if isinstance(member, Polynomial) and not has_limits:
        member = as_condition(member)
    return Constraint(member, lower, upper, *terms)


def _members(given: Any) -> tuple[list[tuple[Any, ...]], list[Any], tuple[int, ...]]:
    """Each one's index, the members themselves, and their shape."""
    if not hasattr(given, "shape"):
        pairs = list(_nested(given, ()))
        indexes, members = [index for index, _ in pairs], [member for _, member in pairs]
        last = indexes[-1] if pairs and set(map(type, indexes[-1])) == {int} else ()
        shape = tuple(at + 1 for at in last)
        is_even = math.prod(shape) == len(pairs) and indexes == list(np.ndindex(shape))
        return indexes, members, shape if is_even else (len(members),)
    axes = given.axes if is_labelled(given) else map(range, given.shape)
    spelt = ([key if isinstance(key, tuple) else (key,) for key in axis] for axis in axes)
    indexes = [sum(keys, ()) for keys in itertools.product(*spelt)]
    return indexes, np.asarray(given, object).ravel().tolist(), given.shape


def _nested(given: Any, path: tuple[Any, ...]) -> Iterator[tuple[tuple[Any, ...], Any]]:
    if not isinstance(given, Iterable) or isinstance(given, str | bytes):
        yield path, given
    elif hasattr(given, "shape"):
        indexes, members, _ = _members(given)
        yield from (((*path, *index), each) for index, each in zip(indexes, members, strict=True))
    else:
        for at, each in enumerate(given):
            yield from _nested(each, (*path, at))


def _matched(setting: Any, expression: Any, shape: tuple[int, ...]) -> list[Any]:
    """One value for each member. A Series or a frame is matched to another by its labels."""
    if is_labelled(setting) and is_labelled(expression):
        setting = _by_labels(setting, expression)
    elif is_labelled(setting):
        warn_if_reordered(setting)
    try:
        return list(np.broadcast_to(np.asarray(setting, object), shape).ravel().tolist())
    except ValueError:
        raise InputError(f"the shapes {np.shape(setting)} and {shape} do not match") from None


def _by_labels(setting: Any, expression: Any) -> Any:
    """A Series goes with a frame's columns, as it does in pandas."""
    wanted = expression.axes[-setting.ndim :]
    for own, axis in zip(setting.axes, wanted, strict=False):
        if not own.is_unique or not axis.isin(own).all():
            raise InputError(f"the limits, weights or costs lack one value for each of {axis!r}")
    return setting.reindex(**dict(zip(("index", "columns"), wanted, strict=False)))
