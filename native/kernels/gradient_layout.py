"""Chooses how the gradient's kernels hold each kind of term, and lays the terms out.

This runs once for a problem, in NumPy. It turns a `KernelForm` into the `GradientModel` that
`gradient.py` reads: in floats with `build`, or for a dense cubic with `in_whole_numbers`.
"""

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
"""The fewest variables for which whole numbers save time."""
_MOST_BIAS = 0.5
"""The largest allowed ratio of the mean weight to the root-mean-square weight. Up to here, forces
are within about 5%."""
_WORK_PLANES = 5
"""The planes of scratch that the hungriest part of a model, `dots.py`, takes."""


def build(form: KernelForm) -> GradientModel:
    """Lay out a polynomial for gradients in floats.

    Each degree takes the first layout that suits it: shared sums, tiles, lone terms or a tree.
    """
    unplaced = {block.degree: block for block in form.spins if block.degree > 1}

    summed_terms = []
    shared_sums = np.empty((0, 3), np.int32)
    largest = max(unplaced.values(), key=lambda block: block.size, default=None)
    if largest is not None and sums.equal_magnitudes(largest):
        shared = sums.share(_shared_first(largest), form.size)
        if shared:
            terms_in_sums, shared_sums = shared
            summed_terms = [terms_in_sums]
            del unplaced[largest.degree]

    tiles = None
    if 3 in unplaced and form.cubic_density() >= DENSE_FROM:
        tiles = _tiles(unplaced.pop(3), form.size)

    lone = None
    lone_degrees = [degree for degree, block in unplaced.items() if lone_terms.suits(block)]
    if lone_degrees:
        lone_blocks = {degree: unplaced.pop(degree) for degree in lone_degrees}
        triples, quadruples = (
            lone_terms.build(lone_blocks.get(degree), degree, form.size)
            for degree in lone_terms.DEGREES
        )
        lone = Lone(triples, quadruples)

    trees = None
    if unplaced or form.bits or summed_terms:
        in_spins = _tree(map(_shared_first, unplaced.values()))
        in_bits = _tree(map(_shared_first, form.bits))
        trees = Trees(in_spins, in_bits, _tree(summed_terms), shared_sums)
    return GradientModel(form.linear().astype(np.float32), trees, tiles, lone)


def is_balanced(form: KernelForm) -> bool:
    """Say whether the cubic weights have both signs, so that forces in whole numbers are close.

    With weights of one sign, a force is a small sum of large parts, whose errors add up.
    """
    weights = np.concatenate([[], *(block.weights for block in form.spins if block.degree == 3)])
    return bool(weights.sum() ** 2 <= _MOST_BIAS**2 * len(weights) * (weights @ weights))


def in_whole_numbers(form: KernelForm) -> GradientModel | None:
    """Lay out a dense cubic, with its cubic terms as `Signs` or `Dots`.

    Return None where neither would do, for this polynomial or on this processor.
    """
    if form.bits or any(block.degree > 3 for block in form.spins):
        return None
    if not whole.IS_OFFERED or form.size < _ROUNDED_FROM or form.cubic_density() < DENSE_FROM:
        return None
    cubic = _shared_first(form.spin_block(3))
    size = form.size
    lower_degrees = tuple(block for block in form.spins if block.degree < 3)
    rest = build(KernelForm(size, lower_degrees, ()))
    may_share = size <= signs.MOST_VARIABLES and sums.equal_magnitudes(cubic)
    if may_share and (shared := sums.share(cubic, size)):
        return rest._replace(signs=signs.build(*shared, size))
    as_dots = dots.build(cubic, size)
    return rest._replace(dots=as_dots) if as_dots else None


def workspace(*models: GradientModel, lanes: int = LANES) -> Array:
    """Make one thread's scratch: planes of rows, which each part of a model uses in its way."""
    return aligned(_WORK_PLANES, max(map(_rows_needed, models)), lanes=lanes)


def _rows_needed(model: GradientModel) -> int:
    """Count the rows that a plane of scratch must have for this model."""
    size = len(model.linear)
    needs = [1]
    if trees := model.trees:
        spins_depth, bits_depth, summed_depth = (
            int(tree.nodes[:, 0].max(initial=0)) for tree in (trees.spins, trees.bits, trees.summed)
        )
        needs.append(max(spins_depth, bits_depth, summed_depth) + 1)  # The two stacks.
        if bits_depth or summed_depth:  # x and its gradient in bits, or with their sums.
            needs.append(size + len(trees.sums))
    if model.lone and model.lone.triples.span:
        needs.append(size)
    if model.signs:
        needs.append(signs.rows_needed(model.signs, size))
    if model.dots:
        needs.append(dots.rows_needed(model.dots, size))
    return max(needs)


def _tiles(cubic: Block, size: int) -> Tiles:
    """Lay out cubic terms i < j < k as tiles, which cover every pair (i, j)."""
    # Sorted by j, the pairs of a tile have nearly the same range of k, so little is padding.
    j, i = np.tril_indices(max(size - 1, 0), -1)
    num_tiles = -(-len(i) // 3)
    pairs = np.zeros((3 * num_tiles, 2), np.int64)
    pairs[: len(i)] = np.column_stack([i, j])
    pairs = pairs.reshape(-1, 6)
    first_k = pairs[:, 1] + 1
    starts = np.concatenate([[0], np.cumsum(size - first_k)])
    i, j, k = cubic.rows.T.astype(np.int64)
    pair_numbers = j * (j - 1) // 2 + i
    tile, slot = np.divmod(pair_numbers, 3)
    weights = np.zeros((starts[-1], 3), np.float32)
    weights[starts[tile] + k - first_k[tile], slot] = cubic.weights
    return Tiles(pairs.astype(np.uint32), weights)


def _tree(blocks: Iterable[Block]) -> PrefixTree:
    """Lay out blocks as one prefix tree. Terms share a prefix only if they are adjacent."""
    nodes = [np.empty((0, 4), np.int64)]
    leaves = [np.empty(0)]
    weights = [np.empty(0)]
    terms_before = 0
    for block in blocks:
        prefixes = block.rows[:, :-1]
        is_new = _starts_a_node(prefixes)
        term, column = np.nonzero(is_new)
        is_inner = column < block.degree - 2
        # An inner node has no leaves. The others have all terms up to that of the next node.
        ends = np.where(is_inner, term, np.append(term[1:], block.size)) + terms_before
        numbers = np.zeros(is_new.shape, np.int64)
        numbers[is_new] = np.arange(len(term)) + sum(map(len, nodes))
        # A node's parent is the latest node in the column before. At depth 1 it is never read.
        parents = np.maximum.accumulate(numbers)[term, column - 1]
        nodes.append(np.column_stack([column + 1, prefixes[is_new], ends, parents]))
        leaves.append(block.rows[:, -1])
        weights.append(block.weights)
        terms_before += block.size
    return PrefixTree(
        np.concatenate(nodes).astype(np.uint32),
        np.concatenate(leaves).astype(np.uint32),
        np.concatenate(weights).astype(np.float32),
    )


def _starts_a_node(prefixes: Array) -> Array:
    """Mark the entries that start a node: each row's, from where it differs from the last row."""
    is_new = np.ones(prefixes.shape, bool)
    is_new[1:] = np.logical_or.accumulate(prefixes[1:] != prefixes[:-1], axis=1)
    return is_new


def _shared_first(block: Block) -> Block:
    """Put terms in an order that makes the sweep quick.

    Of three variables, two lie in the same half, and leading with those halves the number of nodes.
    Siblings go by their number of leaves, so that the processor can predict the loop.
    """
    rows = block.rows
    if block.degree == 3:
        half = (int(rows.max()) + 1) // 2
        rows = np.where(rows[:, 1:2] >= half, rows[:, ::-1], rows)
        order = np.argsort(row_keys(rows))
        block = Block(rows[order], block.weights[order])
    is_new = _starts_a_node(block.rows[:, :-1])
    node = np.cumsum(is_new[:, -1])
    parent = np.cumsum(is_new[:, -2]) if block.degree > 2 else np.zeros(block.size)
    num_leaves = np.bincount(node)[node]
    return block.take(np.lexsort((node, num_leaves, parent)))
