"""Numba compilation, cached on disk."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import cgutils, types
from numba.extending import intrinsic, register_jitable

from .kernel_cache import KernelCache


def _compile(function: Callable[..., Any], **flags: Any) -> Any:
    dispatcher: Any = numba.njit(
        function, nogil=True, no_cfunc_wrapper=True, error_model="numpy", **flags
    )
    dispatcher._cache = KernelCache(function)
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


def either(function: Callable[..., Any]) -> Any:
    """A part of a `compiled` function that also runs as Python, for that function's `py_func`."""
    return register_jitable(error_model="numpy")(function)


@intrinsic
def pointer_to(_: Any, value: Any) -> Any:
    """Within a kernel: what gives `value` back as its item 0, while the caller has not returned.

    A tuple of many arrays is slow to pass to an `inner` function, and slower still to compile.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return types.CPointer(value)(value), emit
