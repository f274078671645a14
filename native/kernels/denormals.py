"""Makes an x86 processor take float32 numbers below 1e-38, the denormals, as zero.

On Intel's processors each of them costs a hundred cycles. The CPU back end of the continuous
solvers makes its steps between `flush` and `restore`. On other processors these do nothing.
"""

from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import intrinsic

_IS_X86 = binding.get_process_triple().startswith("x86_64")
_FLUSH_BOTH_WAYS = 0x8040
"""The MXCSR register's bits "flush to zero", for results, and "denormals are zero", for
operands."""
_WORD = ir.IntType(32)


def _control(builder: Any, instruction: str, mode: Any) -> Any:
    """Emit a read ("st") of the thread's MXCSR register, or a write ("ld") of `mode` to it.

    Both go through memory. Return the register's value after that.
    """
    if not _IS_X86:
        return mode
    slot = cgutils.alloca_once_value(builder, mode)
    address = builder.bitcast(slot, cgutils.voidptr_t)
    function_type = ir.FunctionType(ir.VoidType(), [address.type])
    name = f"llvm.x86.sse.{instruction}mxcsr"
    builder.call(cgutils.get_or_insert_function(builder.module, function_type, name), [address])
    return builder.load(slot)


@intrinsic
def flush(_: Any) -> Any:
    """Start to take denormals as zero on this thread, and return the mode that it had before."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        before = _control(builder, "st", _WORD(0))
        _control(builder, "ld", builder.or_(before, _WORD(_FLUSH_BOTH_WAYS)))
        return before

    return types.uint32(), generate


@intrinsic
def restore(_: Any, mode: Any) -> Any:
    """Put this thread back into the mode that `flush` returned."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        _control(builder, "ld", args[0])

    return types.void(types.uint32), generate
