"""The smallest reduction: shared pairs where they pay, gadgets elsewhere, tight penalties.

An ancilla that stands for a pair of bits shortens every term that holds the pair, and needs a
penalty. A gadget (`gadgets.py`) needs no penalty, but its ancillas serve only one term. The pairs
come from `cover.py` for cubic and quartic terms, and from `greedy.py` for longer ones.

Several plans are drawn up, and the one with the fewest ancillas is carried out.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..core import terms as ops
from ..core.terms import Array, Block
from ..core.terms.bare_polynomial import BarePolynomial
from . import gadgets
from .cover import SPLITS, cover
from .greedy import Substitution, substitute
from .method import Method, Quadratic, split

_MOST_PAIR_VISITS = 6_000_000
"""Greedy substitution is tried where the terms hold no more pairs than this."""
_BIT_PLANS = ((4, 4), (32, 4), (32, 3), (32, 2), (8, 4))
"""The plans that are tried in bits, each as two degrees.

Terms above the first go straight to a gadget. Greedy pairs bring the rest down to the second.
"""
_MOST_CONVERTED = 2_000_000
"""Plans in the other domain are tried where the change of domain makes no more terms than this."""


@dataclass
class SubstitutionPlan:
    """Terms sorted by what becomes of them. Ancillas are numbered in the order of `rounds`."""

    size: int
    """The number of the problem's own variables."""
    done: list[Block] = field(default_factory=list)
    """The terms that are in bits, and quadratic already."""
    rounds: list[Substitution] = field(default_factory=list)
    """The rounds in which pairs were replaced by ancillas."""
    bit_gadgets: list[Block] = field(default_factory=list)
    """The terms in bits that get a gadget each."""
    spin_gadgets: list[Block] = field(default_factory=list)
    """The terms in spins that get a gadget each."""

    @property
    def width(self) -> int:
        """The variables so far: the problem's, and the ancillas for pairs."""
        return self.size + sum(len(substitution.pairs) for substitution in self.rounds)

    @property
    def bits(self) -> int:
        """The number of variables that the QUBO will have."""
        for_bits = gadgets.count_ancillas(self.bit_gadgets, spin=False)
        for_spins = gadgets.count_ancillas(self.spin_gadgets, spin=True)
        return self.width + for_bits + for_spins

    def take(self, substitution: Substitution) -> list[Block]:
        """Add a round of substitutions, and return the terms that are not yet quadratic."""
        self.rounds.append(substitution)
        low, high = split(substitution.blocks)
        self.done += low
        return high

    def build(self, penalty_scale: float) -> Quadratic:
        """Carry the plan out: add the penalties of the pairs, and make the gadgets."""
        blocks = list(self.done)
        next_ancilla = self.size
        for substitution in self.rounds:
            blocks += _penalties(substitution, next_ancilla, penalty_scale)
            next_ancilla += len(substitution.pairs)
        for terms, spin in ((self.bit_gadgets, False), (self.spin_gadgets, True)):
            gadget_terms, count = gadgets.apply(terms, spin, next_ancilla)
            blocks += gadget_terms
            next_ancilla += count
        return Quadratic(blocks, next_ancilla - self.size)


class Compact(Method):
    """The default reduction, which carries out the plan with the fewest bits."""

    def estimate(self, problem: BarePolynomial) -> int:
        spin = problem.domain == "spin"
        short, long = split(problem.blocks, 4)
        size = ops.expansion_size(short) if spin else 3 * sum(block.size for block in short)
        return size + gadgets.count_terms(long, spin)

    def reduce(self, problem: BarePolynomial, penalty_scale: float) -> Quadratic:
        best = min(_plans(problem), key=lambda plan: plan.bits)
        return best.build(penalty_scale)


def _penalties(substitution: Substitution, first: int, scale: float) -> list[Block]:
    """Give the penalties that tie each ancilla z, numbered from `first`, to its pair x1 x2.

    Each is P (x1 x2 - x1 z - x2 z + z) + Q z (2 - x1 - x2). A wrong z = 0 can gain at most P, the
    positive weights that use z, and a wrong z = 1 at most Q, the negative ones. Each mistake costs
    just that.
    """
    z = first + np.arange(len(substitution.pairs))
    p, q = scale * substitution.positive, scale * substitution.negative
    return [
        ops.quadratic(substitution.pairs[:, 0], substitution.pairs[:, 1], p),
        ops.quadratic(substitution.pairs, z[:, None], -(p + q)[:, None]),
        ops.linear(z, p + 2 * q),
    ]


def _plans(problem: BarePolynomial) -> Iterator[SubstitutionPlan]:
    """Draw up plans in the problem's own domain, and then in the other where that may pay."""
    blocks = list(problem.blocks)
    spin = problem.domain == "spin"
    plans_in_own_domain = _spin_plans if spin else _bit_plans
    yield from plans_in_own_domain(blocks, problem.size)

    # Products of spins written out in bits, or the reverse, are far fewer in their own domain.
    if problem.degree <= 3 or ops.expansion_size(blocks) > _MOST_CONVERTED:
        return
    offset, converted = ops.merge(ops.to_bits(blocks) if spin else ops.to_spins(blocks))
    plans_in_other_domain = _bit_plans if spin else _spin_plans
    if spin or sum(block.size for block in converted) < problem.num_terms:
        for plan in plans_in_other_domain(list(converted), problem.size):
            plan.done.append(ops.constant(offset))
            yield plan


def _spin_plans(blocks: list[Block], size: int) -> Iterator[SubstitutionPlan]:
    """Draw up the one plan for terms in spins: pairs for the covered terms, gadgets for the rest.

    Only covered terms are multiplied out into bits. Their pairs cover all that comes of them.
    """
    low, high = split(blocks)
    short, long = split(high, 4)
    covering = cover(short, size)
    parts = list(zip(short, covering.covered, strict=True))
    plan = SubstitutionPlan(size, list(ops.to_bits(low)))
    plan.spin_gadgets = long + [block.take(~covered) for block, covered in parts]
    offset, bits = ops.merge(ops.to_bits(block.take(covered) for block, covered in parts))
    plan.done.append(ops.constant(offset))
    plan.bit_gadgets = plan.take(put_in(list(bits), covering.pairs, size))
    yield plan


def _bit_plans(blocks: list[Block], size: int) -> Iterator[SubstitutionPlan]:
    """Draw up those of `_BIT_PLANS` that differ and are affordable, and one of gadgets alone."""
    low, high = split(blocks)
    tried = set()
    for longest, degree in _BIT_PLANS:
        short, long = split(high, longest)
        kept, shrinking = split(short, degree)
        top_degree = short[-1].degree if short else 0
        key = len(short), min(degree, top_degree)
        pair_visits = sum(block.size * math.comb(block.degree, 2) for block in shrinking)
        if key in tried or pair_visits > _MOST_PAIR_VISITS:
            continue
        if degree == 2 and _is_complete(high):
            continue
        tried.add(key)
        plan = SubstitutionPlan(size, list(low))
        if shrinking:
            kept += plan.take(substitute(shrinking, size, spin=False, degree=degree, least=2))
        kept, too_long = split(ops.merge(kept)[1], 4)
        substitution = put_in(kept, cover(kept, plan.width).pairs, plan.width)
        plan.bit_gadgets = long + too_long + plan.take(substitution)
        yield plan
    yield SubstitutionPlan(size, low, bit_gadgets=high)


def _is_complete(blocks: list[Block]) -> bool:
    """Say whether the last block has every triple of its variables. `cover` is optimal there."""
    rows = blocks[-1].rows
    return rows.shape[1] == 3 and len(rows) == math.comb(len(np.unique(rows)), 3)


def put_in(blocks: list[Block], pairs: Array, size: int) -> Substitution:
    """Put the ancillas of `pairs` into every term in bits that they cover.

    `pairs` has a row of two variables for each ancilla, and is sorted. The ancillas are numbered
    from `size`.
    """
    # The last key is above every pair's, so that no search runs off the end.
    keys = np.append(pairs[:, 0] * size + pairs[:, 1], size * size)
    positive = np.zeros(len(pairs))
    negative = np.zeros(len(pairs))
    new_blocks = []

    def find(rows: Array, i: int, j: int) -> Array:
        """Give the place in `pairs` of each term's i-th and j-th variable, or -1."""
        wanted = rows[:, i] * np.int64(size) + rows[:, j]
        at = np.searchsorted(keys, wanted)
        return np.where(keys[at] == wanted, at, -1)

    for block in blocks:
        uncovered = block
        for way in SPLITS.get(block.degree, []):
            numbers = np.column_stack([find(uncovered.rows, i, j) for i, j in way])
            is_covered = (numbers >= 0).all(axis=1)
            numbers = numbers[is_covered]
            rows, weights = uncovered.take(is_covered)
            uncovered = uncovered.take(~is_covered)
            for column in numbers.T:
                positive += np.bincount(column, np.maximum(weights, 0), len(pairs))
                negative += np.bincount(column, np.maximum(-weights, 0), len(pairs))
            # A quartic becomes two ancillas, and a cubic one ancilla times its third variable.
            other = size + numbers[:, 1] if len(way) == 2 else rows[:, 3 - sum(way[0])]
            new_blocks.append(ops.quadratic(size + numbers[:, 0], other, weights))
        if uncovered.size:
            new_blocks.append(uncovered)
    return Substitution(pairs, positive, negative, new_blocks)
