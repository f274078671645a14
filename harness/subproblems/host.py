"""The host's side of the route `subproblems`: choosing blocks, and making their QUBOs."""

from typing import NamedTuple

import numpy as np

from ...core.terms import Array, Block
from ...core.terms.bare_polynomial import BarePolynomial
from ...native.base import WARM_UP
from ...native.kernels import fields, subqubo
from ...native.kernels.form import KernelForm

_SHARES = (0.65, 0.8)
"""The range of a block's share of a cubic's variables, where it cannot be exact."""
_ANCHORS = (0.2, 0.6)
"""The range of how far from 0 towards the state such a block's QUBO is expanded."""
_RISE = 0.12
"""How much worse its answer may be, as a share of what its variables have gained on the mean."""


class FreeBlock(NamedTuple):
    variables: Array
    qubo: BarePolynomial
    exact: bool


class Host:
    """What all threads share."""

    def __init__(self, problem: BarePolynomial) -> None:
        form = KernelForm.of(problem)
        self.land, self._linear = fields.build(form), form.linear()
        self.size = int((~self.land.idle).sum())
        # A walker counts its energy from the state of all +1.
        self._mean = -sum(block.weights.sum() for block in form.spins)
        self._mean -= sum(block.weights.sum() * (1 - 0.5**block.degree) for block in form.bits)
        degree = sum(block.rows.size for block in problem.blocks) / problem.num_terms
        self._narrowing = min(1.0, 3 / degree)
        self._exact_size = 0
        if not len(self.land.tensor):
            order = np.arange(problem.size)
            self._exact_size = len(subqubo.choose(self.land, order, self.size, True, False))

    def start(self, key: np.uint64, state: Array | None = None) -> fields.FieldWalker:
        walk = fields.walker(self.land)
        subqubo.start(self.land, walk, key, np.array([] if state is None else state, np.uint8))
        return walk

    def free(self, walk: fields.FieldWalker, random: np.random.Generator, most: int) -> FreeBlock:
        """Up to `most` of the variables that are cheapest to flip, with noise.

        Where the problem is sparse enough, half the blocks have no term with three of them.
        """
        costs = -walk.spins * walk.fields
        order = np.argsort(costs + (costs.std() or 1.0) * random.normal(size=len(costs)))
        share = self._narrowing * random.uniform(*_SHARES)
        count = min(most, max(2, round(share * self.size)))
        sparse = 3 * self._exact_size >= count
        exact = self._exact_size == self.size or (sparse and random.random() < 0.5)
        count = most if exact else count
        free = subqubo.choose(self.land, order, count, exact, 8 * count < self.size)
        point = walk.spins.copy()
        # The smaller a block, the less there is to make up for.
        point[free] *= (
            0 if exact else random.uniform(*_ANCHORS) * min(1, len(free) / (share * self.size))
        )
        own, pairs, couplings = subqubo.expand(self.land, self._linear, point, free)
        own[np.abs(own) <= self.land.epsilon] = 0
        blocks = [Block(np.arange(len(free))[:, None], own), Block(pairs, couplings)]
        return FreeBlock(
            free, BarePolynomial.assemble(tuple(range(len(free))), blocks, "spin"), exact
        )

    def take(self, walk: fields.FieldWalker, block: FreeBlock, answers: Array) -> None:
        """Go to the answer that is best on the real polynomial, if it is good enough."""
        energy = walk.energies[fields.ENERGY]
        gained = max(0.0, self._mean - energy) * len(block.variables) / self.size
        ceiling = energy + self.land.epsilon + (0 if block.exact else _RISE * gained)
        subqubo.take_best(self.land, walk, block.variables, answers, ceiling)


def load_walks() -> None:
    land = fields.build(KernelForm.of(WARM_UP))
    walk = fields.walker(land)
    subqubo.start(land, walk, np.uint64(0), np.empty(0, np.uint8))
    subqubo.take_best(land, walk, np.arange(2), np.ones((1, 2), bool), 0.0)


def load_blocks() -> None:
    host = Host(WARM_UP)
    host.free(fields.walker(host.land), np.random.default_rng(0), 2)
