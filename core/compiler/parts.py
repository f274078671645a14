"""Compiling a part of a kernel only as far as its callers need.

Numba would optimise each function and make machine code of it, with all that it calls, and then do
both again within every caller. A part is never run by itself, so here it is only simplified, and
the kernel that it ends up in is optimised once.
"""

import inspect
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_OVERRIDDEN = {
    JITCodeLibrary: {
        "_optimize_final_module": ["self"],
        "_finalize_final_module": ["self"],
        "_ensure_finalized": ["self"],
        "get_pointer_to_function": ["self", "name"],
    },
    Compiler: {"define_pipelines": ["self"], "compile_extra": ["self", "func"]},
}
"""The methods of Numba that this module counts on, with their parameters. Most are private."""

_compiled: dict[tuple[Any, ...], Any] = {}
"""The parts that have been compiled, by function, types, and whether references are counted."""


def part_compiler() -> type[Compiler]:
    """Give our compiler of parts; or Numba's own, which is slower, if its methods have changed."""
    for cls, methods in _OVERRIDDEN.items():
        for name, parameters in methods.items():
            method = getattr(cls, name, None)
            if not callable(method) or list(inspect.signature(method).parameters) != parameters:
                return Compiler
    return PartCompiler


class _WithoutEngine:
    """A code generator as a part sees it.

    The part has no machine code in which to set an environment, so `set_env` does nothing.
    """

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, env: Any) -> None:
        pass


class _PartLibrary(JITCodeLibrary):
    """Holds a part's code for its callers to link, without optimising it or making it run."""

    @property
    def codegen(self) -> Any:
        return _WithoutEngine(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class PartCompiler(Compiler):
    """Numba's compiler, set to put its code into a `_PartLibrary`."""

    def define_pipelines(self) -> Any:
        state = self.state
        state.library = _PartLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()

    def compile_extra(self, func: Any) -> Any:
        """Compile a part once for each signature. Numba would do so for each kind of caller."""
        key = func, tuple(self.state.args), self.state.flags.nrt
        if key not in _compiled:
            _compiled[key] = super().compile_extra(func)
        return _compiled[key]._replace(metadata=None)  # That is where a caller notes its times.
