"""The reduction `termwise`: a gadget for every term, so that no long term is multiplied out.

The gadgets are in `gadgets.py`. No ancilla is shared between terms, so no penalty is needed.
"""

from ..core import terms as ops
from ..core.terms.bare_polynomial import BarePolynomial
from . import gadgets
from .method import Method, Quadratic, split


class Termwise(Method):
    """Replaces each term of degree 3 or more by a gadget with ancillas of its own."""

    penalties = False

    def estimate(self, problem: BarePolynomial) -> int:
        low, high = split(problem.blocks)
        spin = problem.domain == "spin"
        return sum(block.size for block in low) + gadgets.count_terms(high, spin)

    def reduce(self, problem: BarePolynomial, penalty_scale: float) -> Quadratic:
        spin = problem.domain == "spin"
        low, high = split(problem.blocks)
        gadget_terms, ancillas = gadgets.apply(high, spin, problem.size)
        low_in_bits = ops.to_bits(low) if spin else low
        return Quadratic([*low_in_bits, *gadget_terms], ancillas)
