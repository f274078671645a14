"""A polynomial as the native solvers see it: in spins where that is cheap, and at unit scale.

The layouts of `gradient_layout.py`, `fields.py` and the torch back end all start from this form. A
term in d bits becomes 2**d terms in spins, so long terms stay in bits.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...core import terms as ops
from ...core.terms import Array, Block
from ...core.terms.bare_polynomial import BarePolynomial

_ALWAYS_EXPANDED = 100_000
"""So many terms in spins are accepted, however few terms in bits they come from."""
_MOST_EXPANDED = 12_000_000
"""The most terms that an expansion may make before merging, which bounds its memory."""
_LONGEST_EXPANDED = 8
"""The highest degree of a term in bits that is ever written in spins."""
_MOST_GROWTH = 2
"""The factor by which a large polynomial's terms may multiply on the way to spins."""


@dataclass(frozen=True)
class KernelForm:
    """The sum of `spins` (terms in s) and `bits` (terms in x = (1 + s) / 2), with no constant.

    Each of the two has one block for each degree, in `size` variables. Terms of degree 1 and 2 are
    always in spins.
    """

    size: int
    spins: tuple[Block, ...]
    bits: tuple[Block, ...]

    @classmethod
    def of(cls, problem: BarePolynomial) -> "KernelForm":
        """Scale a polynomial so that its largest weight is about 1, and write it in spins.

        Its terms in bits are expanded up to the highest of a few degrees that makes few enough
        terms.
        """
        # A power of two changes no digit, and keeps every sum within the range of a float32.
        exponent = math.frexp(problem.magnitudes.max(initial=0))[1]
        blocks = tuple(
            Block(rows, np.ldexp(weights, -exponent)) for rows, weights in problem.blocks
        )
        if problem.domain == "spin":
            return cls(problem.size, blocks, ())
        for longest in (_LONGEST_EXPANDED, 4, 3):
            short = [block for block in blocks if block.degree <= longest]
            if ops.expansion_size(short) <= _MOST_EXPANDED:
                _, spins = ops.merge(ops.to_spins(short))
                terms_before = sum(block.size for block in short)
                terms_after = sum(block.size for block in spins)
                if terms_after <= max(_ALWAYS_EXPANDED, _MOST_GROWTH * terms_before):
                    return cls(problem.size, spins, blocks[len(short) :])
        short = [block for block in blocks if block.degree <= 2]
        _, spins = ops.merge(ops.to_spins(short))
        return cls(problem.size, spins, blocks[len(short) :])

    def spin_block(self, degree: int) -> Block:
        """Give the terms in spins of this degree. The block may be empty."""
        return ops.of_degree(self.spins, degree)

    def linear(self) -> Array:
        """Give the weight of each spin's linear term."""
        return ops.linear_weights(self.spins, self.size)

    def cubic_density(self) -> float:
        """Give the share of all triples of spins that have a term."""
        return self.spin_block(3).size / max(1, math.comb(self.size, 3))

    def field_strengths(self) -> Array:
        """Give, for each variable, the root mean square of dH/ds over all states.

        A term in bits counts as if it were always active, or a long one would not count at all.
        """
        squares = ops.per_variable(self.spins, self.size, 2)
        return np.asarray(np.sqrt(squares + ops.per_variable(self.bits, self.size, 2) / 4))
