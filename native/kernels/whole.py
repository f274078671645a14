"""Vectors of 16-bit whole numbers. A register holds twice as many of them as of floats.

They are kept in the arrays that `vector.aligned` makes, two rows of them to a row of floats.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .vector import FEATURES, LANES, Vector, accessors, broadcast

LARGEST = 2**15 - 1
IS_OFFERED = "+avx2" in FEATURES
"""The two products here are instructions of AVX2, and of AVX-512 at twice the width."""

_WHOLE = Vector(LANES, types.int16)
_SHORT, _WORD, _BYTE = ir.IntType(16), ir.IntType(32), ir.IntType(8)
_SHIFTER = 1.5 * 2**23
"""Added to a small float, it leaves the nearest whole number in the sum's lowest bits."""

load_whole, store_whole = accessors(LANES, element=types.int16)


@intrinsic
def splat_whole(_: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return broadcast(builder, context.cast(builder, args[0], value, types.int16), LANES)

    return _WHOLE(value), generate


@intrinsic
def to_whole(_: Any, vector: Any) -> Any:
    """Rounded to the nearest."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        shifted = builder.fadd(args[0], broadcast(builder, ir.FloatType()(_SHIFTER), LANES))
        words = builder.bitcast(shifted, ir.VectorType(_WORD, LANES))
        return builder.trunc(words, ir.VectorType(_SHORT, LANES))

    return _WHOLE(vector), generate


@intrinsic
def to_floats(_: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sitofp(args[0], ir.VectorType(ir.FloatType(), LANES))

    return Vector(LANES)(vector), generate


def shuffled(builder: Any, a: Any, b: Any, places: Sequence[int]) -> Any:
    """Emit a vector of these lanes, where those of `b` are counted after those of `a`."""
    return builder.shuffle_vector(a, b, ir.VectorType(_WORD, len(places))(list(places)))


def joined(builder: Any, registers: list[Any]) -> Any:
    """Emit one vector of these registers, end to end. Their number is a power of two."""
    while len(registers) > 1:
        low, high, *rest = registers
        registers = [*rest, shuffled(builder, low, high, range(2 * low.type.count))]
    return registers[0]


def _by_registers(builder: Any, names: tuple[str, str], element: Any, a: Any, b: Any) -> Any:
    """Apply an instruction, by its names in AVX2 and AVX-512, to one register after another."""
    width, name = (32, names[1]) if "+avx512bw" in FEATURES else (16, names[0])
    register = ir.VectorType(element, width * 16 // element.width)
    kind = ir.FunctionType(ir.VectorType(_SHORT, width), [register, register])
    instruction = cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.{name}")
    results = []
    for start in range(0, LANES, width):
        given = (shuffled(builder, each, each, range(start, start + width)) for each in (a, b))
        results.append(builder.call(instruction, [builder.bitcast(v, register) for v in given]))
    return joined(builder, results)


@intrinsic
def high_product(_: Any, a: Any, b: Any) -> Any:
    """a * b / 2**15, rounded."""
    names = "avx2.pmul.hr.sw", "avx512.pmul.hr.sw.512"
    return _WHOLE(a, b), lambda _, builder, __, args: _by_registers(builder, names, _SHORT, *args)


@intrinsic
def paired_products(_: Any, vector: Any, word: Any) -> Any:
    """In each lane, its two unsigned bytes times the two signed ones of `word`, added up.

    `word` has its two bytes twice, since a processor spreads 32 bits over a register for free.
    """
    names = "avx2.pmadd.ub.sw", "avx512.pmaddubs.w.512"

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        weights = builder.bitcast(broadcast(builder, args[1], LANES // 2), args[0].type)
        return _by_registers(builder, names, _BYTE, args[0], weights)

    return _WHOLE(vector, types.int32), generate
