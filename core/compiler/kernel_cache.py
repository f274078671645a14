"""Compiled kernels on disk. The cache may fail in any way without changing a result.

Numba's own cache numbers its files and lists them in an index, so a failed write, or two machines
that write at once, can leave the index pointing at other code. Here a file is named after all
that its code depends on: the source that it uses, the compiler, the processor and the types.
"""

import contextlib
import functools
import hashlib
import inspect
import logging
import math
import pickle
import re
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.serialize import dumps

_PACKAGE = Path(__file__).resolve().parents[2]
_KERNEL_MARKS = (b".jit import", b"@shared", b"numba")
_CHECKSUM_BYTES = 32
_IMPORT = re.compile(rb"(?m)^\s*from (\.+)([\w.]*) import (\([^)]*\)|.*)")
_PROGRESS_SECONDS = 2.0


def _kernel_sources() -> dict[Path, bytes]:
    sources = {}
    for folder in ("core", "native", "reduce"):
        for path in (_PACKAGE / folder).rglob("*.py"):
            with contextlib.suppress(OSError):
                source = path.read_bytes()
                if any(mark in source for mark in _KERNEL_MARKS):
                    sources[path] = source
    return sources


_IMPORTED = _kernel_sources()


def _imports(path: Path) -> Iterator[Path]:
    """The files that it may import: each module that it names, and each name as one."""
    for dots, module, names in _IMPORT.findall(_IMPORTED[path]):
        base = path.parents[len(dots) - 1].joinpath(*module.decode().split("."))
        yield base.with_suffix(".py")
        yield from (base / f"{name.decode()}.py" for name in re.findall(rb"\w+", names))


def _files_behind(function: Callable[..., Any]) -> list[Path]:
    """Its own and its closure's, and all with kernels that they import, since it may inline any."""
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    modules = {each.__module__ for each in (function, *cells) if inspect.isfunction(each)}
    waiting = [_PACKAGE.joinpath(*name.split(".")[1:]).with_suffix(".py") for name in modules]
    found = set()
    while waiting:
        if (path := waiting.pop()) in _IMPORTED and path not in found:
            found.add(path)
            waiting += _imports(path)
    return sorted(found)


def _has_changed(path: Path) -> bool:
    try:
        return path.read_bytes() != _IMPORTED[path]
    except OSError:
        return True


def _hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@functools.cache
def _say_once(text: str) -> None:
    logging.getLogger("pubobench").warning("pubobench: %s", text)


class _Misses(threading.local):
    listener: Callable[[], None] | None = None
    count, said = 0, math.inf

    def note(self, can_save: bool) -> None:
        _say_once("compiling kernels for this machine, which can take a minute the first time")
        self.count, now = self.count + 1, time.monotonic()
        if now > self.said + _PROGRESS_SECONDS:
            _say_once(f"still compiling, now kernel {self.count}")
        if not self.said <= now <= self.said + _PROGRESS_SECONDS:
            self.said = now
        if self.listener and can_save:
            listener, self.listener = self.listener, None
            listener()


_misses = _Misses()


@contextlib.contextmanager
def on_first_miss(listener: Callable[[], None]) -> Iterator[None]:
    """It hears when this thread first has to compile a kernel that can be saved."""
    _misses.listener = listener
    try:
        yield
    finally:
        _misses.listener = None


class KernelCache(NullCache):
    """It does not look into closures, so each closure needs a `__qualname__` of its own."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        try:
            self._codec = CompileResultCacheImpl(function)
        except RuntimeError:  # No folder can be written.
            self._codec = None

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        """None once the source has changed, as the code in memory is then of either version."""
        files, own = _files_behind(self._function), self._function
        if self._codec is None or not files or any(map(_has_changed, files)):
            return None
        versions = numba.__version__, llvmlite.__version__
        kernel, source = _hash(own.__module__, own.__qualname__), _hash(*map(_IMPORTED.get, files))
        machine = _hash(self._codec.filename_base, signature, codegen.magic_tuple(), versions)
        return Path(self._codec.locator.get_cache_path(), f"{kernel}-{source}-{machine}.kernel")

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if path := self._path(signature, context.codegen()):
            with contextlib.suppress(OSError):
                content = path.read_bytes()
                checksum, data = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if hashlib.sha256(data).digest() == checksum:
                    return self._codec.rebuild(context, pickle.loads(data))
        _misses.note(path is not None)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            if self._codec is None:
                raise OSError("no folder for them can be written")
            path = self._path(signature, result.codegen)
            if path and self._codec.check_cachable(result):
                _write(path, dumps(self._codec.reduce(result)))
        except OSError as error:
            _say_once(
                f"the kernels cannot be saved ({error.strerror or error}), and will be compiled "
                "again; NUMBA_CACHE_DIR can name another folder"
            )


def _write(path: Path, data: bytes) -> None:
    """Write a file whole or not at all, and remove those of this kernel's earlier source."""
    path.parent.mkdir(parents=True, exist_ok=True)
    kernel, source, _ = path.name.split("-")
    for other in path.parent.glob("*.kernel"):
        parts = other.name.split("-")
        if len(parts) != 3 or (parts[0] == kernel and parts[1] != source):
            with contextlib.suppress(OSError):
                other.unlink()
    scratch = path.with_name(f"{uuid.uuid4().hex}.tmp")
    try:
        scratch.write_bytes(hashlib.sha256(data).digest() + data)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
