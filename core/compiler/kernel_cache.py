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
"""Text by which a source file is known to hold compiled code."""
_CHECKSUM_BYTES = 32
_IMPORT = re.compile(rb"(?m)^\s*from (\.+)([\w.]*) import (\([^)]*\)|.*)")
"""A relative import: its dots, its module, and the names that it imports."""
_PROGRESS_SECONDS = 2.0
"""The least time between two lines that say that compiling goes on."""


def _kernel_sources() -> dict[Path, bytes]:
    """Read every source file of ours that holds compiled code."""
    sources = {}
    for folder in ("core", "native", "reduce"):
        for path in (_PACKAGE / folder).rglob("*.py"):
            with contextlib.suppress(OSError):
                source = path.read_bytes()
                if any(mark in source for mark in _KERNEL_MARKS):
                    sources[path] = source
    return sources


_IMPORTED = _kernel_sources()
"""The source of those files, as it was when this module was imported."""


def _imports(path: Path) -> Iterator[Path]:
    """Yield the files that a file may import: each module that it names, and each name as one."""
    for dots, module, names in _IMPORT.findall(_IMPORTED[path]):
        base = path.parents[len(dots) - 1].joinpath(*module.decode().split("."))
        yield base.with_suffix(".py")
        yield from (base / f"{name.decode()}.py" for name in re.findall(rb"\w+", names))


def _files_behind(function: Callable[..., Any]) -> list[Path]:
    """List the source files on which a function's compiled code depends.

    Those are its own file, the files of the functions in its closure, and all files with kernels
    that these import, since it may inline any of them.
    """
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    modules = {value.__module__ for value in (function, *cells) if inspect.isfunction(value)}
    waiting = [_PACKAGE.joinpath(*name.split(".")[1:]).with_suffix(".py") for name in modules]
    files = set()
    while waiting:
        path = waiting.pop()
        if path in _IMPORTED and path not in files:
            files.add(path)
            waiting += _imports(path)
    return sorted(files)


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
    """Counts the kernels that a thread has had to compile, and tells the user of them."""

    listener: Callable[[], None] | None = None
    count = 0
    said_at = math.inf
    """When the user was last told, or infinity before the first miss."""

    def note(self, can_save: bool) -> None:
        """Record a kernel that is not in the cache. If it can be saved, call the listener once."""
        _say_once("compiling kernels for this machine, which can take a minute the first time")
        self.count += 1
        now = time.monotonic()
        is_first = now < self.said_at
        is_due = now > self.said_at + _PROGRESS_SECONDS
        if is_due:
            _say_once(f"still compiling, now kernel {self.count}")
        if is_first or is_due:
            self.said_at = now
        if self.listener and can_save:
            listener, self.listener = self.listener, None
            listener()


_misses = _Misses()


@contextlib.contextmanager
def on_first_miss(listener: Callable[[], None]) -> Iterator[None]:
    """Call `listener` when this thread first has to compile a kernel that can be saved."""
    _misses.listener = listener
    try:
        yield
    finally:
        _misses.listener = None


class KernelCache(NullCache):
    """The files of one function's compiled code, which Numba uses in the place of its own cache.

    A file's name does not depend on the values in a closure, so each closure needs a `__qualname__`
    of its own.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        try:
            self._codec = CompileResultCacheImpl(function)
        except RuntimeError:  # No folder can be written.
            self._codec = None

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        """Name the file for these types and this processor, or give None if there is to be none.

        There is none once the source has changed, as the code in memory is then of either version.
        """
        function = self._function
        files = _files_behind(function)
        if self._codec is None or not files or any(map(_has_changed, files)):
            return None
        versions = numba.__version__, llvmlite.__version__
        kernel = _hash(function.__module__, function.__qualname__)
        source = _hash(*map(_IMPORTED.get, files))
        machine = _hash(self._codec.filename_base, signature, codegen.magic_tuple(), versions)
        return Path(self._codec.locator.get_cache_path(), f"{kernel}-{source}-{machine}.kernel")

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Load the compiled code, or give None if its file is missing or damaged."""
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
        """Save code that has just been compiled. A failure to write gives only a warning."""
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
