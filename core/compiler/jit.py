"""The decorators with which all our Numba code is compiled.

`compiled`, `kernel` and `summing` make a function that Python can call, and that is cached on disk
by `kernel_cache.py`. `inner`, `inlined` and `either` make a part, which is compiled only into the
functions that call it; see `parts.py`.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import cgutils, types
from numba.extending import intrinsic, register_jitable

from ..collector import without_collector
from .kernel_cache import KernelCache
from .parts import part_compiler

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_PART = {**_OPTIONS, "pipeline_class": part_compiler()}
INLINED = {**_PART, "_nrt": False, "forceinline": True}
"""The options of an `inlined` function, for those that are written as Numba's overloads."""


def _compile(function: Callable[..., Any], **flags: object) -> Any:
    dispatcher: Any = numba.njit(function, nogil=True, **_OPTIONS, **flags)
    dispatcher._cache = KernelCache(function)
    dispatcher.compile = without_collector()(dispatcher.compile)  # It saves a sixth of the time.
    return dispatcher


def compiled(function: Callable[..., Any]) -> Any:
    """Compile a function that releases the GIL. Unlike a `kernel`, it may allocate arrays."""
    return _compile(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a hot function that allocates nothing.

    It counts no references, so threads that share arrays do not fight over their counters.
    """
    return _compile(function, _nrt=False)


def summing(function: Callable[..., Any]) -> Any:
    """Compile a `kernel` whose sums may be added up in any order, and so in vectors."""
    return _compile(function, _nrt=False, fastmath={"reassoc", "contract"})


def load_for(function: Any, *arguments: object) -> None:
    """Compile a kernel for arguments of these types, or load it from the cache."""
    function.compile(tuple(map(function.typeof_pyval, arguments)))


def inner(function: Callable[..., Any]) -> Any:
    """Make a part of a kernel. With no entry from Python, it is much quicker to compile."""
    return register_jitable(**_PART, _nrt=False, forceinline=False)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Make a part that is merged into its callers, where passing its arguments would cost more."""
    return register_jitable(**INLINED)(function)


def either(function: Callable[..., Any]) -> Any:
    """Make a part of a `compiled` function that also runs as Python, for its `py_func`."""
    return register_jitable(**_PART)(function)


@intrinsic
def pointer_to(_: Any, value: Any) -> Any:
    """Put `value` on a kernel's stack, and give a pointer whose item 0 is that value.

    The pointer is valid until the kernel that made it returns. A tuple of many arrays is slow to
    pass to an `inner` function, and slower still to compile, so the pointer is passed instead.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return types.CPointer(value)(value), emit
