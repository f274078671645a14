"""A hash of a user's code, with the code and the values of theirs that it uses."""

import contextlib
import functools
import hashlib
import inspect
import sys
import sysconfig
import types
from collections.abc import Iterator, Mapping, Set
from pathlib import Path
from typing import Any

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


def source_hash(*things: Any) -> str:
    """The same in every process. Moving the code within its file changes nothing."""
    digest, seen = hashlib.sha256(), dict[int, Any]()
    for thing in things:
        for part in _parts(thing, getattr(thing, "__module__", None), seen):
            digest.update(part if isinstance(part, bytes) else ascii(part).encode())
    return digest.hexdigest()[:16]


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
        return [value.to_numpy()]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    names = ("__func__", "__wrapped__", "py_func", "fget", "func")
    found = [inspect.getattr_static(value, name, None) and getattr(value, name) for name in names]
    if isinstance(value, types.MethodType):
        found.append(value.__self__)
    return [*found, type(value), getattr(value, "__dict__", None)] if is_own else found
