"""Numba compilation, cached on disk."""

import contextlib
import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable


@functools.cache
def _source_digest() -> str:
    package = Path(__file__).resolve().parents[1]
    state = hashlib.sha256()
    for folder in ("core", "native", "reduce"):
        for path in sorted((package / folder).rglob("*.py")):
            source = path.read_bytes()
            if any(mark in source for mark in (b".jit import", b"@shared", b"numba")):
                state.update(source)
    return state.hexdigest()


class _Cache(FunctionCache):
    """Keyed on the source of all kernels.

    Numba's own key misses a change to code that is inlined from another file. This one does not
    look into closures, so each closure needs a `__qualname__` of its own.
    """

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return sig, codegen.magic_tuple(), _source_digest()


def _compile(function: Callable[..., Any], **flags: Any) -> Any:
    dispatcher: Any = numba.njit(
        function, nogil=True, no_cfunc_wrapper=True, error_model="numpy", **flags
    )
    with contextlib.suppress(RuntimeError):  # No writable cache folder: compile in each process.
        dispatcher._cache = _Cache(function)
    return dispatcher


def compiled(function: Callable[..., Any]) -> Any:
    """Compile a function that releases the GIL."""
    return _compile(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a hot function that allocates nothing.

    It counts no references, so threads that share arrays do not fight over their counters.
    """
    return _compile(function, _nrt=False)


def inner(function: Callable[..., Any]) -> Any:
    """A part of a kernel. With no entry from Python, it is much quicker to compile."""
    return register_jitable(_nrt=False, error_model="numpy")(function)


def inlined(function: Callable[..., Any]) -> Any:
    """An `inner` function merged into its callers, where passing its arguments would cost more."""
    return register_jitable(_nrt=False, error_model="numpy", forceinline=True)(function)
