"""Choosing how the gradient's kernels hold each kind of term, and laying the terms out."""

from collections.abc import Iterable

import numpy as np

from ...core.terms import Array, Block, row_keys
from . import dots, lone_terms, signs, sums, whole
from .form import KernelForm
from .gradient import GradientModel, Lone, PrefixTree, Tiles, Trees
from .vector import LANES, aligned

DENSE_FROM = 0.4
"""From this share of all triples on, the cubic terms go through the register-blocked kernel."""

_ROUNDED_FROM = 24
"""With fewer variables, whole numbers save no time."""
_MOST_BIAS = 0.5
"""The largest allowed ratio of the mean weight to the root-mean-square weight. Up to here, forces
are within about 5%."""


def build(form: KernelForm) -> GradientModel:
    sparse = {block.degree: block for block in form.spins if block.degree > 1}
    summed, made = [], np.empty((0, 3), np.int32)
    largest = max(sparse.values(), key=lambda block: block.size, default=None)
    if (
        largest is not None
        and sums.equal_magnitudes(largest)
        and (shared := sums.share(_shared_first(largest), form.size))
    ):
        summed, made = [shared[0]], shared[1]
        del sparse[largest.degree]
    tiles = lone = trees = None
    if 3 in sparse and form.cubic_density() >= DENSE_FROM:
        tiles = _tiles(sparse.pop(3), form.size)
    if apart := {d: sparse.pop(d) for d in list(sparse) if lone_terms.suits(sparse[d])}:
        lone = Lone(*(lone_terms.build(apart.get(d), d, form.size) for d in lone_terms.DEGREES))
    if sparse or form.bits or summed:
        spins, bits = (_tree(map(_shared_first, part)) for part in (sparse.values(), form.bits))
        trees = Trees(spins, bits, _tree(summed), made)
    return GradientModel(form.linear().astype(np.float32), trees, tiles, lone)


def is_balanced(form: KernelForm) -> bool:
    """Say whether the cubic weights have both signs, so that forces in whole numbers are close.

    With weights of one sign, a force is a small sum of large parts, whose errors add up.
    """
    weights = np.concatenate([[], *(block.weights for block in form.spins if block.degree == 3)])
    return bool(weights.sum() ** 2 <= _MOST_BIAS**2 * len(weights) * (weights @ weights))


def in_whole_numbers(form: KernelForm) -> GradientModel | None:
    """A dense cubic, with its cubic terms as `Signs` or `Dots`. None where neither would do."""
    if form.bits or any(block.degree > 3 for block in form.spins):
        return None
    if not whole.IS_OFFERED or form.size < _ROUNDED_FROM or form.cubic_density() < DENSE_FROM:
        return None
    cubic, size = _shared_first(form.spin_block(3)), form.size
    rest = build(KernelForm(size, tuple(block for block in form.spins if block.degree < 3), ()))
    may_share = size <= signs.MOST_VARIABLES and sums.equal_magnitudes(cubic)
    if may_share and (shared := sums.share(cubic, size)):
        return rest._replace(signs=signs.build(*shared, size))
    made = dots.build(cubic, size)
    return rest._replace(dots=made) if made else None


def workspace(*models: GradientModel, lanes: int = LANES) -> Array:
    """Scratch for one thread: planes of rows, which each part of a model uses in its own way."""
    return aligned(5, max(map(_rows_needed, models)), lanes=lanes)


def _rows_needed(model: GradientModel) -> int:
    size, needs = len(model.linear), [1]
    if trees := model.trees:  # Two stacks; then x and its gradient in bits, or with their sums.
        depths = [int(tree.nodes[:, 0].max(initial=0)) for tree in trees[:3]]
        needs += [max(depths) + 1, size + len(trees.sums) if any(depths[1:]) else 0]
    if model.lone and model.lone.triples.span:
        needs.append(size)
    if model.signs:
        needs.append(signs.rows_needed(model.signs, size))
    if model.dots:
        needs.append(dots.rows_needed(model.dots, size))
    return max(needs)


def _tiles(cubic: Block, size: int) -> Tiles:
    # Sorted by j, the pairs of a tile have nearly the same range of k, so little is padding.
    j, i = np.tril_indices(max(size - 1, 0), -1)
    pairs = np.zeros((-(-len(i) // 3) * 3, 2), np.int64)
    pairs[: len(i)] = np.column_stack([i, j])
    pairs = pairs.reshape(-1, 6)
    first = pairs[:, 1] + 1
    starts = np.concatenate([[0], np.cumsum(size - first)])
    i, j, k = cubic.rows.T.astype(np.int64)
    tile, slot = np.divmod(j * (j - 1) // 2 + i, 3)
    weights = np.zeros((starts[-1], 3), np.float32)
    weights[starts[tile] + k - first[tile], slot] = cubic.weights
    return Tiles(pairs.astype(np.uint32), weights)


def _tree(blocks: Iterable[Block]) -> PrefixTree:
    nodes, leaves, weights, done = [np.empty((0, 4), np.int64)], [np.empty(0)], [np.empty(0)], 0
    for block in blocks:
        prefixes = block.rows[:, :-1]
        fresh = _fresh(prefixes)
        term, column = np.nonzero(fresh)
        inner = column < block.degree - 2
        ends = np.where(inner, term, np.append(term[1:], block.size)) + done
        numbers = np.zeros(fresh.shape, np.int64)
        numbers[fresh] = np.arange(len(term)) + sum(map(len, nodes))
        parents = np.maximum.accumulate(numbers)[term, column - 1]
        nodes.append(np.column_stack([column + 1, prefixes[fresh], ends, parents]))
        leaves.append(block.rows[:, -1])
        weights.append(block.weights)
        done += block.size
    return PrefixTree(
        np.concatenate(nodes).astype(np.uint32),
        np.concatenate(leaves).astype(np.uint32),
        np.concatenate(weights).astype(np.float32),
    )


def _fresh(prefixes: Array) -> Array:
    """Which entries start a node: those from a row's first difference to the row before on."""
    fresh = np.ones(prefixes.shape, bool)
    fresh[1:] = np.logical_or.accumulate(prefixes[1:] != prefixes[:-1], axis=1)
    return fresh


def _shared_first(block: Block) -> Block:
    """The terms in an order that makes the sweep quick.

    Of three variables, two lie in the same half, and leading with those halves the number of
    nodes. Siblings go by their number of leaves, so that the processor can predict the loop.
    """
    rows = block.rows
    if block.degree == 3:
        half = (int(rows.max()) + 1) // 2
        rows = np.where(rows[:, 1:2] >= half, rows[:, ::-1], rows)
        order = np.argsort(row_keys(rows))
        block = Block(rows[order], block.weights[order])
    fresh = _fresh(block.rows[:, :-1])
    node = np.cumsum(fresh[:, -1])
    parent = np.cumsum(fresh[:, -2]) if block.degree > 2 else np.zeros(block.size)
    return block.take(np.lexsort((node, np.bincount(node)[node], parent)))
