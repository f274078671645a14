"""The smallest reduction: shared pairs where they pay, gadgets elsewhere, tight penalties.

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
_MOST_CONVERTED = 2_000_000


@dataclass
class SubstitutionPlan:
    """Terms sorted by what becomes of them. Ancillas are numbered in the order of `rounds`."""

    size: int
    done: list[Block] = field(default_factory=list)
    """In bits, and quadratic already."""
    rounds: list[Substitution] = field(default_factory=list)
    bit_gadgets: list[Block] = field(default_factory=list)
    spin_gadgets: list[Block] = field(default_factory=list)

    @property
    def width(self) -> int:
        """The variables so far: the problem's, and the ancillas for pairs."""
        return self.size + sum(len(made.pairs) for made in self.rounds)

    @property
    def bits(self) -> int:
        counts = (
            gadgets.count_ancillas(self.bit_gadgets, False),
            gadgets.count_ancillas(self.spin_gadgets, True),
        )
        return self.width + sum(counts)

    def take(self, made: Substitution) -> list[Block]:
        """Add a round of substitutions, and return the terms that are not yet quadratic."""
        self.rounds.append(made)
        low, high = split(made.blocks)
        self.done += low
        return high

    def build(self, penalty_scale: float) -> Quadratic:
        blocks, first = list(self.done), self.size
        for made in self.rounds:
            blocks += _penalties(made, first, penalty_scale)
            first += len(made.pairs)
        for terms, spin in ((self.bit_gadgets, False), (self.spin_gadgets, True)):
            more, count = gadgets.apply(terms, spin, first)
            blocks += more
            first += count
        return Quadratic(blocks, first - self.size)


class Compact(Method):
    def estimate(self, problem: BarePolynomial) -> int:
        spin = problem.domain == "spin"
        short, long = split(problem.blocks, 4)
        size = ops.expansion_size(short) if spin else 3 * sum(block.size for block in short)
        return size + gadgets.count_terms(long, spin)

    def reduce(self, problem: BarePolynomial, penalty_scale: float) -> Quadratic:
        best = min(_plans(problem), key=lambda plan: plan.bits)
        return best.build(penalty_scale)


def _penalties(made: Substitution, first: int, scale: float) -> list[Block]:
    """P (x1 x2 - x1 z - x2 z + z) + Q z (2 - x1 - x2).

    A wrong z = 0 can gain at most P, the positive weights that use z, and a wrong z = 1 at most
    Q, the negative ones. Each mistake costs just that.
    """
    z = first + np.arange(len(made.pairs))
    p, q = scale * made.positive, scale * made.negative
    return [
        ops.quadratic(made.pairs[:, 0], made.pairs[:, 1], p),
        ops.quadratic(made.pairs, z[:, None], -(p + q)[:, None]),
        ops.linear(z, p + 2 * q),
    ]


def _plans(problem: BarePolynomial) -> Iterator[SubstitutionPlan]:
    blocks, size, spin = list(problem.blocks), problem.size, problem.domain == "spin"
    yield from (_spin_plans if spin else _bit_plans)(blocks, size)
    # Products of spins written out in bits, or the reverse, are far fewer in their own domain.
    if problem.degree > 3 and ops.expansion_size(blocks) <= _MOST_CONVERTED:
        offset, other = ops.merge((ops.to_bits if spin else ops.to_spins)(blocks))
        if spin or sum(block.size for block in other) < problem.num_terms:
            for plan in (_bit_plans if spin else _spin_plans)(list(other), size):
                plan.done.append(ops.constant(offset))
                yield plan


def _spin_plans(blocks: list[Block], size: int) -> Iterator[SubstitutionPlan]:
    """Only covered terms are multiplied out. Their pairs cover all that comes of them."""
    low, high = split(blocks)
    short, long = split(high, 4)
    found = cover(short, size)
    parts = list(zip(short, found.covered, strict=True))
    plan = SubstitutionPlan(size, list(ops.to_bits(low)))
    plan.spin_gadgets = long + [block.take(~covered) for block, covered in parts]
    offset, bits = ops.merge(ops.to_bits(block.take(covered) for block, covered in parts))
    plan.done.append(ops.constant(offset))
    plan.bit_gadgets = plan.take(put_in(list(bits), found.pairs, size))
    yield plan


def _bit_plans(blocks: list[Block], size: int) -> Iterator[SubstitutionPlan]:
    low, high = split(blocks)
    # Terms above `longest` go straight to a gadget; greedy pairs bring the rest down to `degree`.
    tried = set()
    for longest, degree in ((4, 4), (32, 4), (32, 3), (32, 2), (8, 4)):
        short, long = split(high, longest)
        key = len(short), min(degree, short[-1].degree if short else 0)
        crowded = sum(b.size * math.comb(b.degree, 2) for b in split(short, degree)[1])
        if key in tried or crowded > _MOST_PAIR_VISITS or (degree == 2 and _is_complete(high)):
            continue
        tried.add(key)
        plan = SubstitutionPlan(size, list(low))
        kept, shrinking = split(short, degree)
        if shrinking:
            kept += plan.take(substitute(shrinking, size, spin=False, degree=degree, least=2))
        kept, too_long = split(ops.merge(kept)[1], 4)
        made = put_in(kept, cover(kept, plan.width).pairs, plan.width)
        plan.bit_gadgets = long + too_long + plan.take(made)
        yield plan
    yield SubstitutionPlan(size, low, bit_gadgets=high)


def _is_complete(blocks: list[Block]) -> bool:
    """Whether these are all the triples of their variables, which `cover` solves optimally."""
    rows = blocks[-1].rows
    return rows.shape[1] == 3 and len(rows) == math.comb(len(np.unique(rows)), 3)


def put_in(blocks: list[Block], pairs: Array, size: int) -> Substitution:
    """Put the ancillas of `pairs`, which are sorted, into every term in bits that they cover."""
    keys = np.append(pairs[:, 0] * size + pairs[:, 1], size * size)
    sums, made = np.zeros((2, len(pairs))), []

    def find(rows: Array, i: int, j: int) -> Array:
        wanted = rows[:, i] * np.int64(size) + rows[:, j]
        at = np.searchsorted(keys, wanted)
        return np.where(keys[at] == wanted, at, -1)

    for block in blocks:
        for way in SPLITS.get(block.degree, []):
            numbers = np.column_stack([find(block.rows, i, j) for i, j in way])
            covered = (numbers >= 0).all(axis=1)
            (rows, weights), numbers, block = (
                block.take(covered),
                numbers[covered],
                block.take(~covered),
            )
            for column in numbers.T:
                sums[0] += np.bincount(column, np.maximum(weights, 0), len(pairs))
                sums[1] += np.bincount(column, np.maximum(-weights, 0), len(pairs))
            other = size + numbers[:, 1] if len(way) == 2 else rows[:, 3 - sum(way[0])]
            made.append(ops.quadratic(size + numbers[:, 0], other, weights))
        if block.size:
            made.append(block)
    return Substitution(pairs, sums[0], sums[1], made)
