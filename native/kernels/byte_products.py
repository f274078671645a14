"""Dot products of bytes, by the best instruction that the processor has. `dots.py` uses them.

An *input* holds several unsigned bytes for each run, and a *word* of 32 bits holds as many signed
weights. One instruction multiplies them, and adds the products to each run's *total*.

With AVX-512 VNNI an input has four bytes and a total 32 bits. Otherwise an input has two bytes, a
total has 16 bits, and the addition is a second instruction.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ...core.compiler.jit import inlined
from ...core.terms import Array
from .vector import FEATURES, LANES, Vector, accessors, broadcast
from .whole import joined, paired_products, shuffled, store_whole

HAS_VNNI = "+avx512vnni" in FEATURES
BYTES = 4 if HAS_VNNI else 2
"""The bytes that one input holds for each run."""
TOTAL = np.int32 if HAS_VNNI else np.int16
"""The type of a run's total."""

_ELEMENT = types.int32 if HAS_VNNI else types.int16
_TOTALS = Vector(LANES, _ELEMENT)
_WORD = ir.IntType(32)
_WORDS_A_REGISTER = 16

load_input, _store_input = accessors(LANES, element=_ELEMENT)
"""Read and write one input, in an array that `vector.aligned` made."""


def as_words(weights: Array) -> Array:
    """Pack signed bytes, `BYTES` to a row, into one word a row. Two bytes are put in twice."""
    return np.tile(weights, 4 // BYTES).view(np.int32)


@intrinsic
def splat_total(_: Any, value: Any) -> Any:
    """Start each run's total from the same number."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return broadcast(builder, context.cast(builder, args[0], value, _ELEMENT), LANES)

    return _TOTALS(value), generate


@intrinsic
def _side_by_side(_: Any, low: Any, high: Any) -> Any:
    """Make each run's 32 bits from its 16 bits in `low` and its 16 bits in `high`."""
    places = [half * LANES + lane for lane in range(LANES) for half in (0, 1)]

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        halves = shuffled(builder, args[0], args[1], places)
        return builder.bitcast(halves, ir.VectorType(_WORD, LANES))

    return _TOTALS(low, high), generate


@intrinsic
def _add_four_products(_: Any, totals: Any, inputs: Any, word: Any) -> Any:
    """Apply VNNI's instruction to one register after another."""
    register = ir.VectorType(_WORD, _WORDS_A_REGISTER)
    function_type = ir.FunctionType(register, [register] * 3)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        name = "llvm.x86.avx512.vpdpbusd.512"
        instruction = cgutils.get_or_insert_function(builder.module, function_type, name)
        weights = broadcast(builder, args[2], _WORDS_A_REGISTER)
        results = []
        for start in range(0, LANES, _WORDS_A_REGISTER):
            lanes = range(start, start + _WORDS_A_REGISTER)
            parts = [shuffled(builder, vector, vector, lanes) for vector in args[:2]]
            results.append(builder.call(instruction, [*parts, weights]))
        return joined(builder, results)

    return _TOTALS(totals, inputs, types.int32), generate


@inlined
def _add_two_products(totals: Any, inputs: Any, word: int) -> Any:
    """Add the products of each run's two bytes, on a processor without VNNI."""
    return totals + paired_products(inputs, word)


@inlined
def _store_as_one_input(inputs: Array, group: int, low: Any, high: Any) -> None:
    _store_input(inputs, group, _side_by_side(low, high))


@inlined
def _store_as_two_inputs(inputs: Array, group: int, low: Any, high: Any) -> None:
    store_whole(inputs, 2 * group, low)
    store_whole(inputs, 2 * group + 1, high)


add_products = _add_four_products if HAS_VNNI else _add_two_products
"""The call `add_products(totals, input, word)` gives the totals with the products added."""
store_four_bytes = _store_as_one_input if HAS_VNNI else _store_as_two_inputs
"""The call `store_four_bytes(inputs, group, low, high)` stores a group of four bytes for each run,
two from either vector, as one input or as two."""
