"""Vectors of 16-bit whole numbers. A register holds twice as many of them as of floats.

They are kept in the arrays that `vector.aligned` makes, two rows of them to a row of floats.
`signs.py` and `dots.py` work out the gradients of dense cubics in them.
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
"""Whether this processor has the two products here. They are instructions of AVX2, and of AVX-512
at twice the width."""

_WHOLE = Vector(LANES, types.int16)
_SHORT = ir.IntType(16)
_WORD = ir.IntType(32)
_BYTE = ir.IntType(8)
_SHIFTER = 1.5 * 2**23
"""A number that, added to a small float, leaves the nearest whole one in the sum's lowest bits."""

load_whole, store_whole = accessors(LANES, element=types.int16)


@intrinsic
def splat_whole(_: Any, value: Any) -> Any:
    """Put the same whole number in each lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return broadcast(builder, context.cast(builder, args[0], value, types.int16), LANES)

    return _WHOLE(value), generate


@intrinsic
def to_whole(_: Any, vector: Any) -> Any:
    """Round each lane of floats to the nearest whole number."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        shifted = builder.fadd(args[0], broadcast(builder, ir.FloatType()(_SHIFTER), LANES))
        words = builder.bitcast(shifted, ir.VectorType(_WORD, LANES))
        return builder.trunc(words, ir.VectorType(_SHORT, LANES))

    return _WHOLE(vector), generate


@intrinsic
def to_floats(_: Any, vector: Any) -> Any:
    """Turn each lane of whole numbers into a float."""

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
    in_avx2, in_avx512 = names
    width, name = (32, in_avx512) if "+avx512bw" in FEATURES else (16, in_avx2)
    register = ir.VectorType(element, width * 16 // element.width)
    function_type = ir.FunctionType(ir.VectorType(_SHORT, width), [register, register])
    instruction = cgutils.get_or_insert_function(builder.module, function_type, f"llvm.x86.{name}")
    results = []
    for start in range(0, LANES, width):
        lanes = range(start, start + width)
        pieces = (shuffled(builder, vector, vector, lanes) for vector in (a, b))
        operands = [builder.bitcast(piece, register) for piece in pieces]
        results.append(builder.call(instruction, operands))
    return joined(builder, results)


@intrinsic
def high_product(_: Any, a: Any, b: Any) -> Any:
    """Give a * b / 2**15 in each lane, rounded."""
    names = "avx2.pmul.hr.sw", "avx512.pmul.hr.sw.512"

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _by_registers(builder, names, _SHORT, *args)

    return _WHOLE(a, b), generate


@intrinsic
def paired_products(_: Any, vector: Any, word: Any) -> Any:
    """Multiply each lane's two unsigned bytes by the two signed ones of `word`, and add them up.

    `word` has its two bytes twice, since a processor spreads 32 bits over a register for free.
    """
    names = "avx2.pmadd.ub.sw", "avx512.pmaddubs.w.512"

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        weights = builder.bitcast(broadcast(builder, args[1], LANES // 2), args[0].type)
        return _by_registers(builder, names, _BYTE, args[0], weights)

    return _WHOLE(vector, types.int32), generate
