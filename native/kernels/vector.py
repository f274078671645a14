"""A SIMD vector of float32, or of whole numbers, for Numba. Each lane is one run.

A kernel loads a vector from a row of an array that `aligned` made, works on it with Python's own
operators, and stores it again. So a *block* of runs costs about as many lines as one run would. A
number that meets a vector is used in every lane.

LLVM splits a vector over the host's registers, so its width sets how many of them one value takes.
Loads and stores index C-contiguous arrays of rows of `LANES` floats, with no checks. An array of
`NARROW` lanes is one of records instead, so that its type says its width.

A function marked `@intrinsic` runs while Numba compiles its caller. Its arguments are Numba's
types, after a typing context that the caller does not pass. It returns a signature, and a function
that emits the LLVM code. Its docstring says what that code does.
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
"""The features of the processor that Numba compiles for, such as "+avx2"."""

LANES = 64 if "+avx512f" in FEATURES else 32
"""The number of runs in one block."""

PART = 64 if "+avx512f" in FEATURES else 16
"""The lanes that the dense kernel takes at a time, so that its accumulators stay in registers."""
NARROW = 16
"""The number of runs in a block of a large problem: one cache line for each variable."""

_NARROW_ROW = np.dtype([("lanes", np.float32, NARROW)])
_CACHE_LINE_BYTES = 64
_FLOAT_BYTES = 4


def aligned(*shape: int, lanes: int = LANES) -> Array:
    """Make an array of `shape` rows of `lanes` zeros, which starts on a cache line."""
    count = math.prod(shape) * lanes
    raw = np.zeros(count + _CACHE_LINE_BYTES // _FLOAT_BYTES, np.float32)
    skip = -raw.ctypes.data % _CACHE_LINE_BYTES // _FLOAT_BYTES
    rows = raw[skip : skip + count]
    if lanes == LANES:
        return rows.reshape(*shape, LANES)
    return rows.view(_NARROW_ROW).reshape(shape)


def floats(rows: Array) -> Array:
    """View what `aligned` made as plain floats, with the lanes as the last axis."""
    return rows["lanes"] if rows.dtype == _NARROW_ROW else rows


def _width(array: Any) -> int:
    """Give the lanes in a row, from Numba's type of an array that `aligned` made."""
    return NARROW if isinstance(array.dtype, types.Record) else LANES


class Vector(types.Type):
    """Numba's type for `width` numbers of the type `element`, which are worked on together."""

    def __init__(self, width: int, element: Any = types.float32) -> None:
        self.width = width
        self.element = element
        super().__init__(f"Vector{width}_{element}")


@register_model(Vector)
class _Model(models.PrimitiveModel):
    """Tells Numba that a `Vector` is held as one of LLVM's vectors."""

    def __init__(self, manager: Any, vector_type: Vector) -> None:
        element = manager[vector_type.element].get_value_type()
        super().__init__(manager, vector_type, ir.VectorType(element, vector_type.width))


def _floats(width: int) -> Any:
    return ir.VectorType(ir.FloatType(), width)


def broadcast(builder: Any, scalar: Any, width: int) -> Any:
    """Emit a vector that has `scalar` in each of `width` lanes."""
    empty = ir.Constant(ir.VectorType(scalar.type, width), ir.Undefined)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), width)(None))


def _lanewise(emit: Callable[..., Any], *operand_types: Any) -> Any:
    """Give an intrinsic's signature and code, for an operation that `emit` makes on vectors.

    The result has the type of the first vector among the operands. Scalars are broadcast to it.
    """
    vector_types = (operand for operand in operand_types if isinstance(operand, Vector))
    result = next(vector_types, Vector(LANES))

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vectors = []
        for value, value_type in zip(args, signature.args, strict=True):
            if isinstance(value_type, Vector):
                vectors.append(value)
            else:
                scalar = context.cast(builder, value, value_type, result.element)
                vectors.append(broadcast(builder, scalar, result.width))
        return emit(builder, *vectors)

    return result(*operand_types), generate


def _define(operations: list[Any], emit: Callable[..., Any]) -> None:
    """Make these binary operators mean `emit`, wherever one of their operands is a vector."""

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
    """Give the emitter of LLVM's operation of this name.

    Whole numbers wrap around. With floats, LLVM may fuse a product and a sum into one instruction.
    """

    def emit(builder: Any, a: Any, b: Any) -> Any:
        if isinstance(a.type.element, ir.IntType):
            return getattr(builder, name)(a, b)
        return getattr(builder, f"f{name}")(a, b, flags=("contract",))

    return emit


def _comparison(symbol: str) -> Callable[..., Any]:
    """Give the emitter of a comparison, whose result is a mask.

    A mask is a vector of ones and zeros; LLVM folds that away again in `select`.
    """
    return lambda builder, a, b: builder.uitofp(builder.fcmp_ordered(symbol, a, b), a.type)


_define([operator.add, operator.iadd], _arithmetic("add"))
_define([operator.sub, operator.isub], _arithmetic("sub"))
_define([operator.mul, operator.imul], _arithmetic("mul"))
_define([operator.truediv], _arithmetic("div"))
_define([operator.lt], _comparison("<"))
_define([operator.gt], _comparison(">"))


@intrinsic
def select(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    """Take each lane from `yes` where `mask` is not 0, and otherwise from `no`."""

    def emit(builder: Any, mask: Any, yes: Any, no: Any) -> Any:
        return builder.select(builder.fcmp_unordered("!=", mask, mask.type(None)), yes, no)

    return _lanewise(emit, mask, yes, no)


def _llvm_function(name: str) -> Any:
    """Make an intrinsic that applies LLVM's function of this name to each lane."""

    def emit(builder: Any, a: Any) -> Any:
        function_type = ir.FunctionType(a.type, [a.type])
        symbol = f"llvm.{name}.v{a.type.count}f32"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, function_type, symbol), [a]
        )

    return intrinsic(lambda _, a: _lanewise(emit, a))


square_root = _llvm_function("sqrt")
absolute = _llvm_function("fabs")


@intrinsic
def splat(_: Any, rows: Any, value: Any) -> Any:
    """Put the same number in each of the lanes that `rows` has."""
    return _filled(_width(rows), rows, value)


@intrinsic
def splat_part(_: Any, rows: Any, value: Any) -> Any:
    """Put the same number in each lane of a vector as wide as `load_part` gives."""
    return _filled(min(PART, _width(rows)), rows, value)


def _filled(width: int, rows: Any, value: Any) -> Any:
    """Give the signature and code of `splat`, for a vector of `width` floats."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return broadcast(builder, context.cast(builder, args[1], value, types.float32), width)

    return Vector(width)(rows, value), generate


@intrinsic
def parts(_: Any, rows: Any) -> Any:
    """Count how many times `load_part` goes into a row."""
    count = max(1, _width(rows) // PART)
    return types.intp(rows), lambda context, *_: context.get_constant(types.intp, count)


def _pointer(
    context: Any, builder: Any, signature: Any, args: Any, stride: int, target: Any
) -> Any:
    """Emit a pointer to a `target`, `stride * args[1]` of its elements into the array `args[0]`."""
    element = target.element if isinstance(target, ir.VectorType) else target
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    data = builder.bitcast(data, element.as_pointer())
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    offset = builder.mul(index, index.type(stride))
    return builder.bitcast(builder.gep(data, [offset]), target.as_pointer())


def accessors(most: int, aligned: bool = True, element: Any = types.float32) -> tuple[Any, Any]:
    """Make the intrinsics `read(array, index)` and `write(array, index, vector)`.

    They move up to `most` lanes at a time. The index counts such vectors from the start of the
    array, or if not `aligned`, single elements.
    """

    def address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        width = min(most, _width(signature.args[0]))
        vector_type = context.get_value_type(Vector(width, element))
        return _pointer(context, builder, signature, args, width if aligned else 1, vector_type)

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
"""Read and write a whole row, as `load(rows, i)` and `store(rows, i, vector)`."""
load_part, store_part = accessors(PART)
"""Read and write a part of a row. Part k of row i has the index `i * parts(rows) + k`."""
load_at = accessors(LANES, aligned=False)[0]
"""Reads a vector that starts at any float of an array."""


@intrinsic
def is_narrow(_: Any, rows: Any) -> Any:
    """Say whether the rows have `NARROW` lanes. This is a constant, so a test of it is free."""
    narrow = _width(rows) == NARROW
    return types.boolean(rows), lambda context, *_: context.get_constant(types.boolean, narrow)


@intrinsic
def prefetch(_: Any, rows: Any, index: Any) -> Any:
    """Start to bring a narrow row into the cache."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        word = ir.IntType(32)
        address = _pointer(context, builder, signature, args, _FLOAT_BYTES * NARROW, ir.IntType(8))
        function_type = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
        # The three flags mean: for reading, into the nearest cache, and as data.
        builder.call(function, [address, word(0), word(3), word(1)])

    return types.void(rows, index), generate


@intrinsic
def item(_: Any, array: Any, index: Any) -> Any:
    """Read `array.flat[index]`, without the test for a negative index."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        element_type = context.get_value_type(array.dtype)
        return builder.load(_pointer(context, builder, signature, args, 1, element_type))

    return array.dtype(array, index), generate


MIXERS = (0x7FEB352D, 0x2C1B3C6D)
"""Odd multipliers of the 32-bit hash behind the noise. The torch back end uses them too."""


@intrinsic
def byte_sum(_: Any, keys: Any, counter: Any) -> Any:
    """Hash each lane's uint32 key with `counter`, and give the sum of the hash's four bytes.

    The sums come as floats. They are near normal, and are the noise of the continuous solvers.
    """
    width = _width(keys)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType(32)
        words = ir.VectorType(word, width)

        def in_all_lanes(number: int) -> Any:
            return words([word(number)] * width)

        def mix(h: Any, fill: Callable[[int], Any]) -> Any:
            for multiplier in MIXERS:
                h = builder.mul(builder.xor(h, builder.lshr(h, fill(16))), fill(multiplier))
            return builder.xor(h, builder.lshr(h, fill(15)))

        mixed_counter = mix(context.cast(builder, args[1], counter, types.uint32), word)
        h = builder.load(_pointer(context, builder, signature, args, 0, words), align=4)
        h = mix(builder.xor(h, broadcast(builder, mixed_counter, width)), in_all_lanes)
        even = builder.and_(h, in_all_lanes(0x00FF00FF))
        odd = builder.and_(builder.lshr(h, in_all_lanes(8)), in_all_lanes(0x00FF00FF))
        h = builder.add(even, odd)  # Each half of the word holds the sum of two bytes.
        h = builder.add(builder.and_(h, in_all_lanes(0xFFFF)), builder.lshr(h, in_all_lanes(16)))
        return builder.sitofp(h, _floats(width))

    return Vector(width)(keys, counter), generate
