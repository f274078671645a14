"""Taking numbers below 1e-38 as zero. On Intel's processors each costs a hundred cycles."""

from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import intrinsic

_IS_X86 = binding.get_process_triple().startswith("x86_64")
_FLUSH_BOTH_WAYS = 0x8040
_WORD = ir.IntType(32)


def _control(builder: Any, instruction: str, mode: Any) -> Any:
    """Store or load the thread's MXCSR register, through memory."""
    if not _IS_X86:
        return mode
    slot = cgutils.alloca_once_value(builder, mode)
    where = builder.bitcast(slot, cgutils.voidptr_t)
    kind = ir.FunctionType(ir.VoidType(), [where.type])
    name = f"llvm.x86.sse.{instruction}mxcsr"
    builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [where])
    return builder.load(slot)


@intrinsic
def flush(_: Any) -> Any:
    """Start to, on this thread, and return what `restore` needs to end it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        before = _control(builder, "st", _WORD(0))
        _control(builder, "ld", builder.or_(before, _WORD(_FLUSH_BOTH_WAYS)))
        return before

    return types.uint32(), generate


@intrinsic
def restore(_: Any, mode: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        _control(builder, "ld", args[0])

    return types.void(types.uint32), generate
