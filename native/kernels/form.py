"""A polynomial as the native solvers see it: spins where that is cheap, at unit scale."""

import math
from dataclasses import dataclass

import numpy as np

from ...core import terms as ops
from ...core.terms import Array, Block
from ...core.terms.bare_polynomial import BarePolynomial

_ALWAYS_EXPANDED = 100_000
_MOST_EXPANDED = 12_000_000
_LONGEST_EXPANDED = 8


@dataclass(frozen=True)
class KernelForm:
    """The sum of `spins` (terms in s) and `bits` (terms in x = (1 + s) / 2), with no constant."""

    size: int
    spins: tuple[Block, ...]
    bits: tuple[Block, ...]

    @classmethod
    def of(cls, problem: BarePolynomial) -> "KernelForm":
        # A power of two changes no digit, and keeps every sum within the range of a float32.
        exponent = math.frexp(problem.magnitudes.max(initial=0))[1]
        blocks = tuple(Block(rows, np.ldexp(w, -exponent)) for rows, w in problem.blocks)
        if problem.domain == "spin":
            return cls(problem.size, blocks, ())
        for longest in (_LONGEST_EXPANDED, 4, 3):
            short = [block for block in blocks if block.degree <= longest]
            if ops.expansion_size(short) <= _MOST_EXPANDED:
                spins = ops.merge(ops.to_spins(short))[1]
                made, given = (sum(b.size for b in part) for part in (spins, short))
                if made <= max(_ALWAYS_EXPANDED, 2 * given):
                    return cls(problem.size, spins, blocks[len(short) :])
        short = [block for block in blocks if block.degree <= 2]
        return cls(problem.size, ops.merge(ops.to_spins(short))[1], blocks[len(short) :])

    def spin_block(self, degree: int) -> Block:
        return ops.of_degree(self.spins, degree)

    def linear(self) -> Array:
        return ops.linear_weights(self.spins, self.size)

    def cubic_density(self) -> float:
        return self.spin_block(3).size / max(1, math.comb(self.size, 3))

    def field_strengths(self) -> Array:
        """Per variable, the root mean square of dH/ds over all states.

        A term in bits counts as if it were always active, or a long one would not count at all.
        """
        squares = ops.per_variable(self.spins, self.size, 2)
        return np.asarray(np.sqrt(squares + ops.per_variable(self.bits, self.size, 2) / 4))
