"""A hash of a user's code, with the code and the values of theirs that it uses."""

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
_BOOKKEEPING = (
    "_abc_",
    "__firstlineno__",
    "__slotnames__",
    "__dataclass_",
    "__doc__",
    "__module__",
)
_STATELESS = (
    types.GetSetDescriptorType,
    types.MemberDescriptorType,
    dataclasses.Field,
    logging.Logger,
    types.UnionType,
    types.GenericAlias,
)
"""Parts of a class's own make-up, and loggers. None of them changes an answer."""


class _Opaque(NamedTuple):
    """Stands for a value that does not say what it holds, such as an open file."""

    kind: str


def source_hash(*things: Any) -> str:
    """The same in every process. Moving the code within its file changes nothing."""
    digest, seen = hashlib.sha256(), dict[int, Any]()
    for thing in things:
        for part in _parts(thing, getattr(thing, "__module__", None), seen):
            digest.update(part if isinstance(part, bytes) else ascii(part).encode())
    return digest.hexdigest()[:16]


def unhashed(thing: Any) -> list[str]:
    """Name the types of the values that this uses, and whose content `source_hash` cannot see."""
    parts = _parts(thing, getattr(thing, "__module__", None), {})
    return sorted({part.kind for part in parts if isinstance(part, _Opaque)})


def is_users(module: str | None) -> bool:
    """As against pubobench, Python's own library, and installed packages."""
    if not module or module.partition(".")[0] in ("pubobench", *sys.stdlib_module_names):
        return False
    path = getattr(sys.modules.get(module), "__file__", None) or ""
    return module == "__main__" or not (path.startswith(_INSTALLED) or "-packages" in path)


def _parts(value: Any, home: str | None, seen: dict[int, Any]) -> Iterator[Any]:
    """`home` is the module of what was asked for. Its package counts even if it is installed."""

    def within(*values: Any) -> Iterator[Any]:
        for each in values:
            yield from _parts(each, home, seen)

    def is_own(module: str | None) -> bool:
        package = (module or "").partition(".")[0]
        return is_users(module) or package == (home or "").partition(".")[0] != "pubobench"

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
        yield from (
            within(value.tolist()) if value.dtype.hasobject else (value.shape, value.tobytes())
        )
    elif isinstance(value, Mapping):
        yield from within(*value.keys(), *value.values())
    elif isinstance(value, Set):
        yield sorted(source_hash(each) for each in value)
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
        yield from within(*_uses(value)) if is_own(value.__module__) else ()
    elif isinstance(value, type):
        yield value.__qualname__
        if is_own(value.__module__):
            own = {k: v for k, v in vars(value).items() if not k.startswith(_BOOKKEEPING)}
            yield from within(own, value.__bases__)
    else:
        yield from within(*_wrapped(value, is_own(type(value).__module__)))


def _uses(function: types.FunctionType) -> list[Any]:
    """Its code, its defaults, and what it takes from around it."""
    names = sorted(set(_names(function.__code__)))
    around = [function.__globals__[name] for name in names if name in function.__globals__]
    cells = []
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # It is not filled yet.
            cells.append(cell.cell_contents)
    return [function.__code__, function.__defaults__, function.__kwdefaults__, cells, around]


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _wrapped(value: Any, is_own: bool) -> list[Any]:
    """What an object stands for: its data, the function that it wraps, or all of a user's own."""
    if hasattr(type(value), "digest") and type(value).__module__.startswith("pubobench."):
        return [value.digest]
    if hasattr(type(value), "to_numpy"):
        return [value.to_numpy(), *(axis.tolist() for axis in getattr(value, "axes", ()))]
    if hasattr(type(value), "tolist"):  # A tensor.
        return [value.tolist()]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    names = ("__func__", "__wrapped__", "py_func", "fget", "func")
    found = [inspect.getattr_static(value, name, None) and getattr(value, name) for name in names]
    if isinstance(value, types.MethodType):
        found.append(value.__self__)
    if is_own and hasattr(value, "__dict__"):
        return [*found, type(value), value.__dict__]
    if any(each is not None for each in found) or isinstance(value, _STATELESS):
        return found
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
