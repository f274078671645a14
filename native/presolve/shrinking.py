"""Takes out the spins whose best value is known, or follows from at most three others.

The terms that hold a spin s are s * f, where its field f depends on its neighbours. Their least
value is -|f|. If f never changes its sign, s is *dominated*, and is fixed. If s has few neighbours,
it is *eliminated*: -|f| is tabulated at all their states, and the Walsh-Hadamard transform turns
that table back into terms. Both steps keep the minimum, but for a constant.

Each round eliminates many spins at once, no two of which share a term. `remainder.py` calls
`shrink`, and later `Shrunk.restore` on the answers.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import hadamard

from ...core import terms as ops
from ...core.terms import Array, Block
from ..kernels.form import KernelForm

_WIDTH = 3
"""The most neighbours that an eliminated spin may have."""
_LEAST_SHARE = 0.002
"""A round that takes out fewer of the spins is the last."""
_MOST_ROUNDS = 60
"""The most rounds, each of which is a pass over all terms."""
_ROUNDING = 2**-50
"""A new weight up to this share of the spin's largest field is rounding, and is dropped."""
_WALSH = hadamard(1 << _WIDTH).astype(float)
"""The Walsh-Hadamard matrix. Row k is the product of the neighbours in the mask k, at each of their
states. In a state, a set bit is a spin of -1."""


class Round(NamedTuple):
    """Spins that were taken out, each with its field at every state of its neighbours."""

    spins: Array
    neighbours: Array
    """A row of `_WIDTH` neighbours for each spin, padded with -1."""
    fields: Array
    """A row for each spin, with its field at each state. A dominated spin needs only one."""


class Shrunk(NamedTuple):
    """A polynomial after shrinking, with the rounds that lead back."""

    form: KernelForm
    """The terms that are left. They are over the same spins, of which those taken out are in
    none."""
    rounds: list[Round]

    def restore(self, states: Array) -> Array:
        """Give the spins that were taken out their best values, in each row of 0/1 `states`."""
        # The neighbour -1 of the padding reads one more column, which is always 1.
        bits = np.pad(states, ((0, 0), (0, 1)), constant_values=1)
        for spins, neighbours, fields in reversed(self.rounds):
            neighbour_states = (bits[:, neighbours] == 0) @ (1 << np.arange(_WIDTH))
            bits[:, spins] = fields[np.arange(len(spins)), neighbour_states] <= 0
        return bits[:, :-1]


def shrink(form: KernelForm, is_late: Callable[[], bool] = lambda: False) -> Shrunk:
    """Fix and eliminate spins in rounds, until that gains little or `is_late` says to stop.

    A variable of a term in bits is never taken out.
    """
    blocks = form.spins
    rounds: list[Round] = []
    random = np.random.default_rng(0)
    movable = ops.per_variable(form.bits, form.size, 0) == 0
    for _ in range(_MOST_ROUNDS):
        num_used = np.count_nonzero(ops.per_variable(blocks, form.size, 0))
        blocks, fixed = _fix_dominated(blocks, movable)
        blocks, eliminated = _eliminate(blocks, movable, random)
        rounds += [step for step in (fixed, eliminated) if len(step.spins)]
        num_taken_out = len(fixed.spins) + len(eliminated.spins)
        if num_taken_out <= _LEAST_SHARE * num_used or is_late():
            break
    return Shrunk(KernelForm(form.size, blocks, form.bits), rounds)


def _fix_dominated(blocks: tuple[Block, ...], movable: Array) -> tuple[tuple[Block, ...], Round]:
    """Fix each spin whose linear term outweighs all its others. Return the new terms too."""
    size = len(movable)
    linear = KernelForm(size, blocks, ()).linear()
    others = ops.per_variable([block for block in blocks if block.degree > 1], size, 1)
    is_fixed = movable & (linear != 0) & (np.abs(linear) >= others)
    spins = np.flatnonzero(is_fixed)
    step = Round(spins, np.full((len(spins), _WIDTH), -1), linear[spins, None])
    if not len(spins):
        return blocks, step
    values = np.where(is_fixed, -np.sign(linear), 1)
    parts: list[Block] = []
    for rows, weights in blocks:
        is_kept = ~is_fixed[rows]
        signed_weights = weights * values[rows].prod(axis=1)
        parts += ops.by_degree(is_kept.sum(axis=1), rows[is_kept], signed_weights)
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
    new_weights = -np.abs(fields) @ _WALSH / len(_WALSH)
    largest_fields = np.abs(fields).max(axis=1, keepdims=True)
    new_weights[np.abs(new_weights) <= _ROUNDING * largest_fields] = 0
    is_worthwhile = _added_terms(blocks, neighbours, new_weights) <= np.count_nonzero(
        coefficients, axis=1
    )

    # Of two neighbours only one may go: that with the fewer neighbours, or else by lot.
    rank = np.full(len(movable) + 1, np.inf)
    lots = (neighbours >= 0).sum(axis=1) + random.random(len(spins))
    rank[spins[is_worthwhile]] = lots[is_worthwhile]
    goes = rank[spins] < rank[neighbours].min(axis=1)

    is_gone = np.isin(np.arange(len(movable)), spins[goes])
    kept = [block.take(~is_gone[block.rows].any(axis=1)) for block in blocks]
    added = [
        block.take(block.weights != 0) for block in _as_blocks(neighbours[goes], new_weights[goes])
    ]
    return ops.merge(kept + added)[1], Round(spins[goes], neighbours[goes], fields[goes])


def _narrow(blocks: tuple[Block, ...], movable: Array) -> tuple[Array, Array]:
    """Find the movable spins that have one to three neighbours.

    Return them, and a row for each with its neighbours in increasing order, padded with -1.
    """
    size = len(movable)
    num_terms = ops.per_variable(blocks, size, 0)
    num_long_terms = ops.per_variable(
        [block for block in blocks if block.degree > _WIDTH + 1], size, 0
    )
    is_possible = movable & (num_terms > 0) & (num_terms <= 1 << _WIDTH) & (num_long_terms == 0)
    # List each such spin with each of its neighbours, as the key spin * size + neighbour.
    keys = [np.empty(0, np.int64)]
    short_blocks = [block for block in blocks if block.degree <= _WIDTH + 1]
    for rows, _ in short_blocks:
        term, column = np.nonzero(is_possible[rows])
        for shift in range(1, rows.shape[1]):
            other = rows[term, (column + shift) % rows.shape[1]]
            keys.append(rows[term, column] * np.int64(size) + other)
    owners, others = np.divmod(np.unique(np.concatenate(keys)), size)
    has_few = np.bincount(owners, minlength=size)[owners] <= _WIDTH
    spins, first, row = np.unique(owners[has_few], return_index=True, return_inverse=True)
    neighbours = np.full((len(spins), _WIDTH), -1)
    neighbours[row, np.arange(len(row)) - first[row]] = others[has_few]
    return spins, neighbours


def _coefficients(blocks: tuple[Block, ...], spins: Array, neighbours: Array, size: int) -> Array:
    """Give a row for each spin, with the weight of its term with the neighbours in each mask."""
    place = np.full(size, -1)
    place[spins] = np.arange(len(spins))
    coefficients = np.zeros((len(spins), 1 << _WIDTH))
    for rows, weights in blocks:
        term, column = np.nonzero(place[rows] >= 0)
        owner = place[rows[term, column]]
        holds = (rows[term][:, :, None] == neighbours[owner][:, None, :]).any(axis=1)
        coefficients[owner, holds @ (1 << np.arange(_WIDTH))] = weights[term]
    return coefficients


def _as_blocks(neighbours: Array, coefficients: Array) -> list[Block]:
    """Turn rows of weights by mask into a block for each mask but the constant.

    A mask with a padded neighbour has only weights of 0.
    """
    numbers = np.arange(1, 1 << _WIDTH)[:, None]
    masks = ((numbers >> np.arange(_WIDTH)) & 1) > 0
    return [Block(neighbours[:, mask], coefficients[:, k]) for k, mask in enumerate(masks, 1)]


def _added_terms(blocks: tuple[Block, ...], neighbours: Array, coefficients: Array) -> Array:
    """Count how many of each spin's new terms are not in the polynomial already."""
    added = np.zeros(len(neighbours), int)
    present = {block.degree: block.rows for block in blocks}
    for rows, weights in _as_blocks(neighbours, coefficients):
        new = np.flatnonzero(weights)
        if len(new) and rows.shape[1] in present:
            keys = ops.row_keys(np.vstack([rows[new], present[rows.shape[1]]]))
            new = new[~np.isin(keys[: len(new)], keys[len(new) :])]
        added[new] += 1
    return added
