"""A SIMD vector of float32, or of int16, for Numba. Each lane is one run.

LLVM splits a vector over the host's registers, so its width sets how many of them one value
takes. Loads and stores index C-contiguous arrays of rows of `LANES` floats, with no checks.
An array of `NARROW` lanes is one of records instead, so that its type says its width.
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

from ...core.compiler.jit import INLINED
from ...core.terms import Array

FEATURES = cpu_target.target_context.codegen().magic_tuple()[2].split(",")

LANES = 64 if "+avx512f" in FEATURES else 32
"""Runs in one block."""

PART = 64 if "+avx512f" in FEATURES else 16
"""Lanes that the dense kernel takes at a time, so that its accumulators stay in registers."""
NARROW = 16
"""Runs in a block of a large problem: one cache line for each variable."""

_NARROW_ROW = np.dtype([("lanes", np.float32, NARROW)])


def aligned(*shape: int, lanes: int = LANES) -> Array:
    """Zeros for `shape` rows of `lanes` floats, which start on a cache line."""
    count = math.prod(shape) * lanes
    raw = np.zeros(count + 16, np.float32)
    skip = -raw.ctypes.data % 64 // 4
    rows = raw[skip : skip + count]
    return rows.reshape(*shape, LANES) if lanes == LANES else rows.view(_NARROW_ROW).reshape(shape)


def floats(rows: Array) -> Array:
    """A view of what `aligned` made, with the lanes as its last axis."""
    return rows["lanes"] if rows.dtype == _NARROW_ROW else rows


def _width(array: Any) -> int:
    return NARROW if isinstance(array.dtype, types.Record) else LANES


class Vector(types.Type):
    def __init__(self, width: int, element: Any = types.float32) -> None:
        self.width, self.element = width, element
        super().__init__(f"Vector{width}_{element}")


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        element = manager[kind.element].get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.width))


def _floats(width: int) -> Any:
    return ir.VectorType(ir.FloatType(), width)


def broadcast(builder: Any, scalar: Any, width: int) -> Any:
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
            else broadcast(
                builder, context.cast(builder, value, kind, result.element), result.width
            )
            for value, kind in zip(args, signature.args, strict=True)
        ]
        return emit(builder, *values)

    return result(*kinds), generate


def _define(operations: list[Any], emit: Callable[..., Any]) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _lanewise(emit, a, b)

    def implement(a: Any, b: Any) -> Any:
        return apply(a, b)

    def resolve(a: Any, b: Any) -> Any:
        return implement if isinstance(a, Vector) or isinstance(b, Vector) else None

    for operation in operations:
        overload(operation, jit_options=INLINED, strict=False)(resolve)


def _arithmetic(name: str) -> Callable[..., Any]:
    """Whole numbers wrap around."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        if isinstance(a.type.element, ir.IntType):
            return getattr(builder, name)(a, b)
        return getattr(builder, f"f{name}")(a, b, flags=("contract",))

    return emit


def _comparison(symbol: str) -> Callable[..., Any]:
    """A mask is a vector of ones and zeros; LLVM folds that away again in `select`."""
    return lambda builder, a, b: builder.uitofp(builder.fcmp_ordered(symbol, a, b), a.type)


_define([operator.add, operator.iadd], _arithmetic("add"))
_define([operator.sub, operator.isub], _arithmetic("sub"))
_define([operator.mul, operator.imul], _arithmetic("mul"))
_define([operator.truediv], _arithmetic("div"))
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
def splat(_: Any, rows: Any, value: Any) -> Any:
    """The same number in each of the lanes that `rows` has."""
    return _filled(_width(rows), rows, value)


@intrinsic
def splat_part(_: Any, rows: Any, value: Any) -> Any:
    return _filled(min(PART, _width(rows)), rows, value)


def _filled(width: int, rows: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return broadcast(builder, context.cast(builder, args[1], value, types.float32), width)

    return Vector(width)(rows, value), generate


@intrinsic
def parts(_: Any, rows: Any) -> Any:
    """How many times `load_part` goes into a row."""
    count = max(1, _width(rows) // PART)
    return types.intp(rows), lambda context, *_: context.get_constant(types.intp, count)


def _pointer(context: Any, builder: Any, signature: Any, args: Any, stride: int, to: Any) -> Any:
    """The address `stride * args[1]` elements of `to` into the array `args[0]`."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    data = builder.bitcast(data, (to.element if isinstance(to, ir.VectorType) else to).as_pointer())
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    return builder.bitcast(
        builder.gep(data, [builder.mul(index, index.type(stride))]), to.as_pointer()
    )


def accessors(most: int, aligned: bool = True, element: Any = types.float32) -> tuple[Any, Any]:
    """For up to `most` lanes at a time. The index counts those, or if not `aligned`, floats."""

    def address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        width = min(most, _width(signature.args[0]))
        kind = context.get_value_type(Vector(width, element))
        return _pointer(context, builder, signature, args, width if aligned else 1, kind)

    @intrinsic
    def read(_: Any, array: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.load(address(context, builder, signature, args), align=4)

        return Vector(min(most, _width(array)), element)(array, index), generate

    @intrinsic
    def write(_: Any, array: Any, index: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            builder.store(args[2], address(context, builder, signature, args), align=4)

        return types.void(array, index, Vector(min(most, _width(array)), element)), generate

    return read, write


load, store = accessors(LANES)
load_part, store_part = accessors(PART)
load_at = accessors(LANES, aligned=False)[0]


@intrinsic
def is_narrow(_: Any, rows: Any) -> Any:
    narrow = _width(rows) == NARROW
    return types.boolean(rows), lambda context, *_: context.get_constant(types.boolean, narrow)


@intrinsic
def prefetch(_: Any, rows: Any, index: Any) -> Any:
    """Start to bring a narrow row into the cache."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        word, where = (
            ir.IntType(32),
            _pointer(context, builder, signature, args, 4 * NARROW, ir.IntType(8)),
        )
        kind = ir.FunctionType(ir.VoidType(), [where.type, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [where, word(0), word(3), word(1)])

    return types.void(rows, index), generate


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
    width = _width(keys)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType(32)
        words = ir.VectorType(word, width)

        def each(number: int) -> Any:
            return words([word(number)] * width)

        def mix(h: Any, fill: Callable[[int], Any]) -> Any:
            for multiplier in MIXERS:
                h = builder.mul(builder.xor(h, builder.lshr(h, fill(16))), fill(multiplier))
            return builder.xor(h, builder.lshr(h, fill(15)))

        count = mix(context.cast(builder, args[1], counter, types.uint32), word)
        h = builder.load(_pointer(context, builder, signature, args, 0, words), align=4)
        h = mix(builder.xor(h, broadcast(builder, count, width)), each)
        even = builder.and_(h, each(0x00FF00FF))
        h = builder.add(even, builder.and_(builder.lshr(h, each(8)), each(0x00FF00FF)))
        h = builder.add(builder.and_(h, each(0xFFFF)), builder.lshr(h, each(16)))
        return builder.sitofp(h, _floats(width))

    return Vector(width)(keys, counter), generate
