"""Compiled kernels on disk. The cache may fail in any way without changing a result.

Numba's own cache numbers its files and lists them in an index, so a failed write, or two machines
that write at once, can leave the index pointing at other code. Here a file is named after all
that its code depends on: the source of every kernel, the compiler, the processor and the types.
"""

import contextlib
import functools
import hashlib
import logging
import pickle
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.serialize import dumps

_PACKAGE = Path(__file__).resolve().parents[2]
_KERNEL_MARKS = (b".jit import", b"@shared", b"numba")
_CHECKSUM_BYTES = 32


def _source_digest() -> str:
    """Of all kernels together, since each inlines code from other files."""
    state = hashlib.sha256()
    for folder in ("core", "native", "reduce"):
        for path in sorted((_PACKAGE / folder).rglob("*.py")):
            with contextlib.suppress(OSError):
                source = path.read_bytes()
                if any(mark in source for mark in _KERNEL_MARKS):
                    state.update(source)
    return state.hexdigest()[:16]


_IMPORTED_SOURCE = _source_digest()


@functools.cache
def _say_once(text: str) -> None:
    logging.getLogger("pubobench").warning("pubobench: %s", text)


class KernelCache(NullCache):
    """It does not look into closures, so each closure needs a `__qualname__` of its own."""

    def __init__(self, function: Callable[..., Any]) -> None:
        try:
            self._codec = CompileResultCacheImpl(function)
        except RuntimeError:  # No folder can be written.
            self._codec = None

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        """None once the source has changed, as the code in memory is then of either version."""
        if self._codec is None or _source_digest() != _IMPORTED_SOURCE:
            return None
        versions = numba.__version__, llvmlite.__version__
        key = self._codec.filename_base, signature, codegen.magic_tuple(), versions
        name = hashlib.sha256(repr(key).encode()).hexdigest()[:32]
        return Path(self._codec.locator.get_cache_path(), f"{_IMPORTED_SOURCE}-{name}.kernel")

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if path := self._path(signature, context.codegen()):
            with contextlib.suppress(OSError):
                content = path.read_bytes()
                checksum, data = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if hashlib.sha256(data).digest() == checksum:
                    return self._codec.rebuild(context, pickle.loads(data))
        _say_once("compiling kernels for this machine, which can take a minute the first time")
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
    """Write a file whole or not at all, and remove those of other versions of the source."""
    path.parent.mkdir(parents=True, exist_ok=True)
    for other in path.parent.glob("*.kernel"):
        if not other.name.startswith(_IMPORTED_SOURCE):
            with contextlib.suppress(OSError):
                other.unlink()
    scratch = path.with_name(f"{uuid.uuid4().hex}.tmp")
    try:
        scratch.write_bytes(hashlib.sha256(data).digest() + data)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
