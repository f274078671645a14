"""The Xia-Bian-Kais reduction, in spins, with the most frequent pair first.

`greedy.py` chooses the pairs, and this module adds their penalties.

An ancilla a stands for the spins u and v. With a = min(u, v), L = 1 + 2a - u - v equals u v, and
PI = 3 + uv - u - v + 2a - 2ua - 2va is 0; otherwise PI >= 4. A term c u v Q becomes
c Q L + 2 |c| PI + c (L - u v).
"""

import numpy as np

from ..core import terms as ops
from ..core.terms.bare_polynomial import BarePolynomial
from .greedy import substitute
from .method import Method, Quadratic, split


class XBK(Method):
    """Replaces pairs of spins by ancillas, until no term is above degree 2."""

    def estimate(self, problem: BarePolynomial) -> int:
        # Each round turns a term into three that are one shorter; bits first become spins.
        base = 3 if problem.domain == "spin" else 4
        return sum(block.size * base**block.degree // 3 for block in problem.blocks)

    def reduce(self, problem: BarePolynomial, penalty_scale: float) -> Quadratic:
        offset, spins = 0.0, problem.blocks
        if problem.domain == "binary":
            offset, spins = ops.merge(ops.to_spins(problem.blocks))
        low, high = split(spins)
        substitution = substitute(high, problem.size, spin=True)
        u, v = substitution.pairs.T
        a = problem.size + np.arange(len(u))
        total = substitution.positive - substitution.negative
        penalty = 2 * penalty_scale * (substitution.positive + substitution.negative)
        gadgets = [
            ops.constant(offset + (3 * penalty + total).sum()),
            ops.linear(substitution.pairs, -(penalty + total)[:, None]),
            ops.linear(a, 2 * (penalty + total)),
            ops.quadratic(u, v, penalty - total),
            ops.quadratic(substitution.pairs, a[:, None], -2 * penalty[:, None]),
        ]
        offset, spins = ops.merge([*low, *substitution.blocks, *gadgets])
        return Quadratic([ops.constant(offset), *ops.to_bits(spins)], len(a))
