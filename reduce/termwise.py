"""A gadget for every term, so that no long term is ever multiplied out."""

from ..core import terms as ops
from ..core.terms.bare_polynomial import BarePolynomial
from . import gadgets
from .method import Method, Quadratic, split


class Termwise(Method):
    penalties = False

    def estimate(self, problem: BarePolynomial) -> int:
        low, high = split(problem.blocks)
        return sum(block.size for block in low) + gadgets.count_terms(
            high, problem.domain == "spin"
        )

    def reduce(self, problem: BarePolynomial, penalty_scale: float) -> Quadratic:
        spin = problem.domain == "spin"
        low, high = split(problem.blocks)
        made = gadgets.apply(high, spin, problem.size)
        return Quadratic([*(ops.to_bits(low) if spin else low), *made.blocks], made.ancillas)
