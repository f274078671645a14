"""The host's side of the route `subproblems`: choosing blocks, and making their QUBOs.

A block is a set of variables that are freed while all others keep their values. It is exact if no
term has more than two of them, since what is left is then a QUBO. Otherwise the longer terms are
expanded to second order, about a point between 0 and the present state. The expansion about 0 is
the least-squares quadratic over all of the block's states, and that about the present state is
right for small changes. `native/kernels/subqubo.py` does the arithmetic.
"""

from typing import NamedTuple

import numpy as np

from ...core.terms import Array, Block
from ...core.terms.bare_polynomial import BarePolynomial
from ...native.base import WARM_UP
from ...native.kernels import fields, subqubo
from ...native.kernels.form import KernelForm

_SHARES = (0.65, 0.8)
"""The range of a block's share of a cubic's variables, where it cannot be exact."""
_EXPANSION_POINTS = (0.2, 0.6)
"""The range of how far from 0 towards the state such a block's QUBO is expanded."""
_RISE = 0.12
"""How far an inexact block's answer may raise the energy, which lets a run leave a local minimum.

It is a share of the block's part in what the state has gained on the mean of all states.
"""
_CUBIC_DEGREE = 3
"""The mean degree of terms up to which `_SHARES` hold. Above it, blocks shrink in proportion."""
_SPARSE_WITHIN = 3
"""How many times larger than an exact block an inexact one may be, for exact ones to be tried."""
_EXACT_CHANCE = 0.5
"""The chance that a block of such a sparse problem is exact."""
_CONNECTED_FROM = 8
"""How many times larger than a block the problem must be, for the block to grow by neighbours."""


class FreeBlock(NamedTuple):
    """A block of freed variables, with the QUBO that is left when all others are fixed."""

    variables: Array
    """The freed variables' positions in the problem, in rising order."""
    qubo: BarePolynomial
    """The QUBO in spins. Its variable k stands for `variables[k]`."""
    exact: bool
    """Whether the QUBO needed no approximation."""


class Host:
    """The problem as the kernels hold it, which all threads share.

    Each run has its own walker, which holds that run's state, fields and energy.
    """

    def __init__(self, problem: BarePolynomial) -> None:
        form = KernelForm.of(problem)
        self.land = fields.build(form)
        self._linear = form.linear()
        self.size = int((~self.land.idle).sum())
        """The number of variables that are in some term."""
        # The mean energy of all states. A walker counts its energy from the state of all +1.
        self._mean = -sum(block.weights.sum() for block in form.spins)
        self._mean -= sum(block.weights.sum() * (1 - 0.5**block.degree) for block in form.bits)
        mean_degree = sum(block.rows.size for block in problem.blocks) / problem.num_terms
        self._narrowing = min(1.0, _CUBIC_DEGREE / mean_degree)
        self._exact_size = 0
        """The size of one exact block, chosen greedily. It stays 0 for a dense cubic."""
        if not len(self.land.tensor):
            order = np.arange(problem.size)
            exact_block = subqubo.choose(self.land, order, self.size, True, False)
            self._exact_size = len(exact_block)

    def start(self, key: np.uint64, state: Array | None = None) -> fields.FieldWalker:
        """Make a walker at this 0/1 state, or else at the random one that `key` gives."""
        walk = fields.walker(self.land)
        initial = np.array([] if state is None else state, np.uint8)
        subqubo.start(self.land, walk, key, initial)
        return walk

    def free(self, walk: fields.FieldWalker, random: np.random.Generator, most: int) -> FreeBlock:
        """Free up to `most` of the variables that are cheapest to flip, and make their QUBO.

        Noise on the costs makes the blocks differ. Where the problem is sparse enough, half the
        blocks are exact.
        """
        costs = -walk.spins * walk.fields
        noise = (costs.std() or 1.0) * random.normal(size=len(costs))
        order = np.argsort(costs + noise)

        full_size = self._narrowing * random.uniform(*_SHARES) * self.size
        count = min(most, max(2, round(full_size)))
        is_sparse = _SPARSE_WITHIN * self._exact_size >= count
        is_always_exact = self._exact_size == self.size
        is_exact = is_always_exact or (is_sparse and random.random() < _EXACT_CHANCE)
        if is_exact:
            count = most
        is_connected = _CONNECTED_FROM * count < self.size
        free = subqubo.choose(self.land, order, count, is_exact, is_connected)

        point = walk.spins.copy()
        if is_exact:
            point[free] *= 0
        else:
            # The smaller a block, the less there is to make up for.
            point[free] *= random.uniform(*_EXPANSION_POINTS) * min(1, len(free) / full_size)
        return FreeBlock(free, self._qubo_about(point, free), is_exact)

    def _qubo_about(self, point: Array, free: Array) -> BarePolynomial:
        """Expand the problem in the `free` variables about `point`, which has a value for all."""
        linear, pairs, couplings = subqubo.expand(self.land, self._linear, point, free)
        linear[np.abs(linear) <= self.land.epsilon] = 0
        terms = [Block(np.arange(len(free))[:, None], linear), Block(pairs, couplings)]
        return BarePolynomial.assemble(tuple(range(len(free))), terms, "spin")

    def take(self, walk: fields.FieldWalker, block: FreeBlock, answers: Array) -> None:
        """Move the walker to the answer that is best on the real polynomial, if it is good enough.

        `answers` has a row of booleans for each answer, over the block's variables. An exact
        block's answer may not raise the energy, and any other only by a little.
        """
        energy = walk.energies[fields.ENERGY]
        gained = max(0.0, self._mean - energy) * len(block.variables) / self.size
        ceiling = energy + self.land.epsilon + (0 if block.exact else _RISE * gained)
        subqubo.take_best(self.land, walk, block.variables, answers, ceiling)


def load_walks() -> None:
    """Compile the kernels that start a walker and move it, by a call on a tiny problem."""
    land = fields.build(KernelForm.of(WARM_UP))
    walk = fields.walker(land)
    subqubo.start(land, walk, np.uint64(0), np.empty(0, np.uint8))
    subqubo.take_best(land, walk, np.arange(2), np.ones((1, 2), bool), 0.0)


def load_blocks() -> None:
    """Compile the kernels that choose a block and make its QUBO, in the same way."""
    host = Host(WARM_UP)
    host.free(fields.walker(host.land), np.random.default_rng(0), 2)
