"""A hash of a user's code, with the code and the values of theirs that it uses.

The hash is part of the key of a stored result, so that a comparison runs a user's solver or
reduction again once it has been edited. It follows a function to its globals, defaults and closure,
and a class to its members. Library code counts only by its name.
"""

import contextlib
import copyreg
import dataclasses
import functools
import hashlib
import inspect
import logging
import random
import sys
import sysconfig
import types
from collections.abc import Iterator, Mapping, Set
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

_INSTALLED = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})
"""The folders of Python's own library and of the installed packages."""
_BOOKKEEPING = (
    "_abc_",
    "__firstlineno__",
    "__slotnames__",
    "__dataclass_",
    "__doc__",
    "__module__",
)
"""The beginnings of the names of class attributes that say nothing of what the class does."""
_STATELESS = (
    types.GetSetDescriptorType,
    types.MemberDescriptorType,
    dataclasses.Field,
    logging.Logger,
    types.UnionType,
    types.GenericAlias,
)
"""The types of a class's own make-up, and loggers. None of them changes an answer."""


class _Opaque(NamedTuple):
    """Stands for a value that does not say what it holds, such as an open file."""

    kind: str


def source_hash(*things: object) -> str:
    """Hash functions, classes or values, with all of the user's own that they use.

    The hash is the same in every process. Moving the code within its file changes nothing.
    """
    digest = hashlib.sha256()
    seen: dict[int, object] = {}
    for thing in things:
        for part in _parts(thing, getattr(thing, "__module__", None), seen):
            digest.update(part if isinstance(part, bytes) else ascii(part).encode())
    return digest.hexdigest()[:16]


def unhashed(thing: object) -> list[str]:
    """Name the types of the values that this uses, and whose content `source_hash` cannot see."""
    parts = _parts(thing, getattr(thing, "__module__", None), {})
    return sorted({part.kind for part in parts if isinstance(part, _Opaque)})


def is_users(module: str | None) -> bool:
    """Say whether a module is the user's own: not pubobench's, Python's or an installed one."""
    if not module or module.partition(".")[0] in ("pubobench", *sys.stdlib_module_names):
        return False
    path = getattr(sys.modules.get(module), "__file__", None) or ""
    is_installed = path.startswith(_INSTALLED) or "-packages" in path
    return module == "__main__" or not is_installed


def _parts(value: Any, home: str | None, seen: dict[int, object]) -> Iterator[object]:
    """Walk through a value and all that it holds or uses, and yield the pieces to hash.

    `home` is the module of what was asked for. Its package counts as the user's own even if it is
    installed. `seen` holds the objects that have been visited, by their ids, which ends any cycle.
    """

    def within(*members: object) -> Iterator[object]:
        for member in members:
            yield from _parts(member, home, seen)

    def is_own(module: str | None) -> bool:
        package = (module or "").partition(".")[0]
        home_package = (home or "").partition(".")[0]
        return is_users(module) or (package == home_package and package != "pubobench")

    if value is None or isinstance(
        value, bool | int | float | complex | str | bytes | Path | range
    ):
        yield repr(value)
        return
    if isinstance(value, _Opaque):
        yield value
        return
    if id(value) in seen and not isinstance(value, tuple | frozenset):
        yield "again"
        return
    seen[id(value)] = value
    yield type(value).__name__
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.hasobject:
            yield from within(value.tolist())
        else:
            yield value.shape
            yield value.tobytes()
    elif isinstance(value, Mapping):
        yield from within(*value.keys(), *value.values())
    elif isinstance(value, Set):
        yield sorted(source_hash(member) for member in value)
    elif isinstance(value, list | tuple):
        yield from within(len(value), *value)
    elif isinstance(value, types.CodeType):
        yield from within(value.co_code, value.co_consts, value.co_names)
    elif isinstance(value, types.ModuleType):
        yield value.__name__
        if is_own(value.__name__) and (path := getattr(value, "__file__", None)):
            yield Path(path).read_bytes() if Path(path).is_file() else b""
    elif isinstance(value, types.FunctionType):
        yield value.__qualname__
        if is_own(value.__module__):
            yield from within(*_uses(value))
    elif isinstance(value, type):
        yield value.__qualname__
        if is_own(value.__module__):
            attributes = {
                name: attribute
                for name, attribute in vars(value).items()
                if not name.startswith(_BOOKKEEPING)
            }
            yield from within(attributes, value.__bases__)
    else:
        yield from within(*_wrapped(value, is_own(type(value).__module__)))


def _uses(function: types.FunctionType) -> list[Any]:
    """List a function's code, its defaults, and the values that it takes from around it."""
    names = sorted(set(_names(function.__code__)))
    around = [function.__globals__[name] for name in names if name in function.__globals__]
    cells = []
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # It is not filled yet.
            cells.append(cell.cell_contents)
    return [function.__code__, function.__defaults__, function.__kwdefaults__, cells, around]


def _names(code: types.CodeType) -> Iterator[str]:
    """Yield the global and attribute names that code uses, also in its inner functions."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _wrapped(value: Any, is_own: bool) -> list[Any]:
    """List what an object stands for: its data, or the function that it wraps.

    If its class `is_own`, which means the user's, that class and all its attributes count too.
    """
    if hasattr(type(value), "digest") and type(value).__module__.startswith("pubobench."):
        return [value.digest]
    if hasattr(type(value), "to_numpy"):
        return [value.to_numpy(), *(axis.tolist() for axis in getattr(value, "axes", ()))]
    if hasattr(type(value), "tolist"):  # A tensor.
        return [value.tolist()]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    names = ("__func__", "__wrapped__", "py_func", "fget", "func")
    wrapped = [inspect.getattr_static(value, name, None) and getattr(value, name) for name in names]
    if isinstance(value, types.MethodType):
        wrapped.append(value.__self__)
    if is_own and hasattr(value, "__dict__"):
        return [*wrapped, type(value), value.__dict__]
    if any(part is not None for part in wrapped) or isinstance(value, _STATELESS):
        return wrapped
    return _pickled_state(value)


def _pickled_state(value: Any) -> list[Any]:
    """Give what pickle would save of an object, such as a `Namespace` or a sparse matrix."""
    if isinstance(value, random.Random | np.random.Generator | np.random.RandomState):
        return [_Opaque("random generator")]  # Without a seed, it differs in every process.
    try:
        registered = copyreg.dispatch_table.get(type(value))
        saved = registered(value) if registered else value.__reduce_ex__(2)
    except Exception:
        return [_Opaque(type(value).__name__)]
    if isinstance(saved, str):
        return [saved]
    return [list(part) if isinstance(part, Iterator) else part for part in saved]
