"""A SIMD vector of float32 for Numba. Each lane is one run.

LLVM splits a vector over the host's registers, so its width sets how many of them one value
takes. Loads and stores index C-contiguous arrays of rows of `LANES` floats, with no checks.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, models, overload, register_model

from ...core.terms import Array

_FEATURES = cpu_target.target_context.codegen().magic_tuple()[2].split(",")

LANES = 64 if "+avx512f" in _FEATURES else 32
"""Runs in one block."""

PART = 64 if "+avx512f" in _FEATURES else 16
"""Lanes that the dense kernel takes at a time, so that its accumulators stay in registers."""


def aligned(*shape: int) -> Array:
    """Float32 zeros of shape `(*shape, LANES)` that start on a cache line."""
    count = math.prod(shape) * LANES
    raw = np.zeros(count + 16, np.float32)
    skip = -raw.ctypes.data % 64 // 4
    return raw[skip : skip + count].reshape(*shape, LANES)


class Vector(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Vector{width}")


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, _floats(kind.width))


def _floats(width: int) -> Any:
    return ir.VectorType(ir.FloatType(), width)


def _broadcast(builder: Any, scalar: Any, width: int) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, width), ir.Undefined)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), width)(None))


def _lanewise(emit: Callable[..., Any], *kinds: Any) -> Any:
    """The signature and code of `emit` over vectors and scalars, which are broadcast."""
    result = next((kind for kind in kinds if isinstance(kind, Vector)), Vector(LANES))

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = [
            value
            if isinstance(kind, Vector)
            else _broadcast(
                builder, context.cast(builder, value, kind, types.float32), result.width
            )
            for value, kind in zip(args, signature.args, strict=True)
        ]
        return emit(builder, *values)

    return result(*kinds), generate


def _define(operations: list[Any], emit: Callable[..., Any]) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _lanewise(emit, a, b)

    def resolve(a: Any, b: Any) -> Any:
        if isinstance(a, Vector) or isinstance(b, Vector):
            return lambda a, b: apply(a, b)
        return None

    for operation in operations:
        overload(operation, jit_options={"forceinline": True}, strict=False)(resolve)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=("contract",))


def _comparison(symbol: str) -> Callable[..., Any]:
    """A mask is a vector of ones and zeros; LLVM folds that away again in `select`."""
    return lambda builder, a, b: builder.uitofp(builder.fcmp_ordered(symbol, a, b), a.type)


_define([operator.add, operator.iadd], _arithmetic("fadd"))
_define([operator.sub, operator.isub], _arithmetic("fsub"))
_define([operator.mul, operator.imul], _arithmetic("fmul"))
_define([operator.truediv], _arithmetic("fdiv"))
_define([operator.lt], _comparison("<"))
_define([operator.gt], _comparison(">"))


@intrinsic
def select(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    def emit(builder: Any, mask: Any, yes: Any, no: Any) -> Any:
        return builder.select(builder.fcmp_unordered("!=", mask, mask.type(None)), yes, no)

    return _lanewise(emit, mask, yes, no)


def _llvm_function(name: str) -> Any:
    def emit(builder: Any, a: Any) -> Any:
        kind = ir.FunctionType(a.type, [a.type])
        symbol = f"llvm.{name}.v{a.type.count}f32"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, symbol), [a])

    return intrinsic(lambda _, a: _lanewise(emit, a))


square_root = _llvm_function("sqrt")
absolute = _llvm_function("fabs")


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """The same number in every lane."""
    return _lanewise(lambda builder, value: value, value)


def _pointer(context: Any, builder: Any, signature: Any, args: Any, stride: int, to: Any) -> Any:
    """The address `stride * args[1]` elements into the array `args[0]`."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    return builder.bitcast(
        builder.gep(data, [builder.mul(index, index.type(stride))]), to.as_pointer()
    )


def _accessors(width: int, stride: int) -> tuple[Any, Any]:
    @intrinsic
    def read(_: Any, array: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            where = _pointer(context, builder, signature, args, stride, _floats(width))
            return builder.load(where, align=4)

        return Vector(width)(array, index), generate

    @intrinsic
    def write(_: Any, array: Any, index: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            where = _pointer(context, builder, signature, args, stride, _floats(width))
            builder.store(args[2], where, align=4)

        return types.void(array, index, Vector(width)), generate

    return read, write


load, store = _accessors(LANES, LANES)
load_part, store_part = _accessors(PART, PART)
load_at = _accessors(LANES, 1)[0]


@intrinsic
def item(_: Any, array: Any, index: Any) -> Any:
    """`array.flat[index]`, without the test for a negative index."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = context.get_value_type(array.dtype)
        return builder.load(_pointer(context, builder, signature, args, 1, kind))

    return array.dtype(array, index), generate


MIXERS = (0x7FEB352D, 0x2C1B3C6D)
"""Odd multipliers of the 32-bit hash behind the noise. The torch back end uses them too."""


@intrinsic
def byte_sum(_: Any, keys: Any, counter: Any) -> Any:
    """For each lane's uint32 key, the sum of the four bytes of a hash of it and `counter`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType(32)
        words = ir.VectorType(word, LANES)

        def each(number: int) -> Any:
            return words([word(number)] * LANES)

        def mix(h: Any, fill: Callable[[int], Any]) -> Any:
            for multiplier in MIXERS:
                h = builder.mul(builder.xor(h, builder.lshr(h, fill(16))), fill(multiplier))
            return builder.xor(h, builder.lshr(h, fill(15)))

        count = mix(context.cast(builder, args[1], counter, types.uint32), word)
        h = builder.load(_pointer(context, builder, signature, args, 0, words), align=4)
        h = mix(builder.xor(h, _broadcast(builder, count, LANES)), each)
        even = builder.and_(h, each(0x00FF00FF))
        h = builder.add(even, builder.and_(builder.lshr(h, each(8)), each(0x00FF00FF)))
        h = builder.add(builder.and_(h, each(0xFFFF)), builder.lshr(h, each(16)))
        return builder.sitofp(h, _floats(LANES))

    return Vector(LANES)(keys, counter), generate
