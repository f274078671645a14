"""Taking out the spins whose best value is known, or follows from at most three others.

Each round takes out many spins at once, no two of which share a term.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import hadamard

from ...core import terms as ops
from ...core.terms import Array, Block
from ..kernels.form import KernelForm

_WIDTH = 3
_LEAST_SHARE = 0.002
"""A round that takes out fewer of the spins is the last."""
_MOST_ROUNDS = 60
_WALSH = hadamard(1 << _WIDTH).astype(float)
"""Row k is the product of the neighbours in the mask k. In a state, a set bit is a spin of -1."""


class Round(NamedTuple):
    """Spins that were taken out, each with its field at every state of its neighbours."""

    spins: Array
    neighbours: Array
    """Padded with -1."""
    fields: Array


class Shrunk(NamedTuple):
    form: KernelForm
    """Over the same spins, of which those taken out are in no term."""
    rounds: list[Round]

    def restore(self, states: Array) -> Array:
        """Give the spins that were taken out their best values, in each row of 0/1 `states`."""
        bits = np.pad(states, ((0, 0), (0, 1)), constant_values=1)
        for spins, neighbours, fields in reversed(self.rounds):
            index = (bits[:, neighbours] == 0) @ (1 << np.arange(_WIDTH))
            bits[:, spins] = fields[np.arange(len(spins)), index] <= 0
        return bits[:, :-1]


def shrink(form: KernelForm, is_late: Callable[[], bool] = lambda: False) -> Shrunk:
    blocks, rounds, random = form.spins, [], np.random.default_rng(0)
    movable = ops.per_variable(form.bits, form.size, 0) == 0
    for _ in range(_MOST_ROUNDS):
        used = np.count_nonzero(ops.per_variable(blocks, form.size, 0))
        made = [_fix_dominated(blocks, movable)]
        made.append(_eliminate(made[0][0], movable, random))
        blocks = made[-1][0]
        rounds += [step for _, step in made if len(step.spins)]
        if sum(len(step.spins) for _, step in made) <= _LEAST_SHARE * used or is_late():
            break
    return Shrunk(KernelForm(form.size, blocks, form.bits), rounds)


def _fix_dominated(blocks: tuple[Block, ...], movable: Array) -> tuple[tuple[Block, ...], Round]:
    """A spin whose own field outweighs all its other terms follows that field."""
    size = len(movable)
    own = KernelForm(size, blocks, ()).linear()
    others = ops.per_variable([block for block in blocks if block.degree > 1], size, 1)
    fixed = movable & (own != 0) & (np.abs(own) >= others)
    spins = np.flatnonzero(fixed)
    step = Round(spins, np.full((len(spins), _WIDTH), -1), own[spins, None])
    if not len(spins):
        return blocks, step
    values, parts = np.where(fixed, -np.sign(own), 1), list[Block]()
    for rows, weights in blocks:
        kept = ~fixed[rows]
        parts += ops.by_degree(kept.sum(axis=1), rows[kept], weights * values[rows].prod(axis=1))
    return ops.merge(parts)[1], step


def _eliminate(
    blocks: tuple[Block, ...], movable: Array, random: np.random.Generator
) -> tuple[tuple[Block, ...], Round]:
    """Replace the terms s * f(neighbours) by -|f|, wherever that adds no terms."""
    spins, neighbours = _narrow(blocks, movable)
    if not len(spins):
        return blocks, Round(spins, neighbours, np.empty(0))
    coefficients = _coefficients(blocks, spins, neighbours, len(movable))
    fields = coefficients @ _WALSH
    new = -np.abs(fields) @ _WALSH / len(_WALSH)
    new[np.abs(new) <= 2**-50 * np.abs(fields).max(axis=1, keepdims=True)] = 0
    worth = _added_terms(blocks, neighbours, new) <= np.count_nonzero(coefficients, axis=1)
    # Of two neighbours only one may go: that with the fewer terms, or else by lot.
    rank = np.full(len(movable) + 1, np.inf)
    rank[spins[worth]] = ((neighbours >= 0).sum(axis=1) + random.random(len(spins)))[worth]
    goes = rank[spins] < rank[neighbours].min(axis=1)
    gone = np.isin(np.arange(len(movable)), spins[goes])
    kept = [block.take(~gone[block.rows].any(axis=1)) for block in blocks]
    added = [block.take(block.weights != 0) for block in _as_blocks(neighbours[goes], new[goes])]
    return ops.merge(kept + added)[1], Round(spins[goes], neighbours[goes], fields[goes])


def _narrow(blocks: tuple[Block, ...], movable: Array) -> tuple[Array, Array]:
    """The spins with one to three neighbours, and those in increasing order."""
    size = len(movable)
    counts = ops.per_variable(blocks, size, 0)
    long = ops.per_variable([block for block in blocks if block.degree > _WIDTH + 1], size, 0)
    possible = movable & (counts > 0) & (counts <= 1 << _WIDTH) & (long == 0)
    keys = [np.empty(0, np.int64)]
    for rows, _ in (block for block in blocks if block.degree <= _WIDTH + 1):
        term, column = np.nonzero(possible[rows])
        for shift in range(1, rows.shape[1]):
            other = rows[term, (column + shift) % rows.shape[1]]
            keys.append(rows[term, column] * np.int64(size) + other)
    owners, others = np.divmod(np.unique(np.concatenate(keys)), size)
    few = np.bincount(owners, minlength=size)[owners] <= _WIDTH
    spins, first, row = np.unique(owners[few], return_index=True, return_inverse=True)
    neighbours = np.full((len(spins), _WIDTH), -1)
    neighbours[row, np.arange(len(row)) - first[row]] = others[few]
    return spins, neighbours


def _coefficients(blocks: tuple[Block, ...], spins: Array, neighbours: Array, size: int) -> Array:
    """For each spin, the weight of its term with the neighbours in each mask."""
    place = np.full(size, -1)
    place[spins] = np.arange(len(spins))
    found = np.zeros((len(spins), 1 << _WIDTH))
    for rows, weights in blocks:
        term, column = np.nonzero(place[rows] >= 0)
        owner = place[rows[term, column]]
        holds = (rows[term][:, :, None] == neighbours[owner][:, None, :]).any(axis=1)
        found[owner, holds @ (1 << np.arange(_WIDTH))] = weights[term]
    return found


def _as_blocks(neighbours: Array, coefficients: Array) -> list[Block]:
    """A block for each mask but the constant. A padded neighbour has only weights of 0."""
    masks = np.arange(1, 1 << _WIDTH)[:, None] >> np.arange(_WIDTH) & 1 > 0
    return [Block(neighbours[:, mask], coefficients[:, k]) for k, mask in enumerate(masks, 1)]


def _added_terms(blocks: tuple[Block, ...], neighbours: Array, coefficients: Array) -> Array:
    """How many of each spin's new terms are not in the polynomial already."""
    added = np.zeros(len(neighbours), int)
    present = {block.degree: block.rows for block in blocks}
    for rows, weights in _as_blocks(neighbours, coefficients):
        new = np.flatnonzero(weights)
        if len(new) and rows.shape[1] in present:
            keys = ops.row_keys(np.vstack([rows[new], present[rows.shape[1]]]))
            new = new[~np.isin(keys[: len(new)], keys[len(new) :])]
        added[new] += 1
    return added
