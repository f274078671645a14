"""The gradient and value of a polynomial at a block of points, in two multiply-adds a term.

Terms that differ only in their last variable share the product p of the others. Each adds
J * x_k to a sum a, and J * p to g_k; then a is handed back along the shared factors.
"""

from typing import Any, NamedTuple

import numpy as np

from ...core.compiler.jit import inner
from ...core.terms import Array
from . import dots, lone_terms, signs, sums
from .dots import Dots
from .lone_terms import LoneTerms
from .signs import Signs
from .vector import (
    is_narrow,
    item,
    load,
    load_part,
    parts,
    prefetch,
    splat,
    splat_part,
    store,
    store_part,
)

_AHEAD = 16
"""How many nodes ahead the rows of a large problem are fetched."""


class Tiles(NamedTuple):
    """Dense cubic terms i < j < k, three pairs (i, j) to a tile, with a row of weights per k."""

    pairs: Array
    weights: Array


class PrefixTree(NamedTuple):
    """Sparse terms as a prefix tree. A node is (depth, variable, end of its leaves, parent)."""

    nodes: Array
    leaves: Array
    weights: Array


class Lone(NamedTuple):
    triples: LoneTerms
    quadruples: LoneTerms


class Trees(NamedTuple):
    spins: PrefixTree
    bits: PrefixTree
    summed: PrefixTree
    """Terms whose last variable may be one of `sums`."""
    sums: Array


class GradientModel(NamedTuple):
    """A part that is None is of another type, so the code for it is not even compiled."""

    linear: Array
    trees: Trees | None
    tiles: Tiles | None = None
    lone: Lone | None = None
    dots: Dots | None = None
    signs: Signs | None = None

    @property
    def is_rounded(self) -> bool:
        return self.dots is not None or self.signs is not None


@inner
def _hand_back(x: Array, g: Array, i: int, j: int, a: Any) -> None:
    store_part(g, i, load_part(g, i) + a * load_part(x, j))
    store_part(g, j, load_part(g, j) + a * load_part(x, i))


@inner
def _add_tiles(tiles: Tiles | None, x: Array, g: Array) -> None:
    if tiles is None:
        return
    pairs, weights = tiles
    n = parts(x)
    start = 0
    for tile in range(len(pairs)):
        first = pairs[tile, 1] + 1
        count = len(x) - first
        for part in range(n):
            i0, j0 = pairs[tile, 0] * n + part, pairs[tile, 1] * n + part
            i1, j1 = pairs[tile, 2] * n + part, pairs[tile, 3] * n + part
            i2, j2 = pairs[tile, 4] * n + part, pairs[tile, 5] * n + part
            p0 = load_part(x, i0) * load_part(x, j0)
            p1 = load_part(x, i1) * load_part(x, j1)
            p2 = load_part(x, i2) * load_part(x, j2)
            a0 = a1 = a2 = splat_part(x, 0)
            for step in range(count):
                k, w = (first + step) * n + part, start + 3 * step
                w0, w1, w2 = item(weights, w), item(weights, w + 1), item(weights, w + 2)
                xk = load_part(x, k)
                a0 += w0 * xk
                a1 += w1 * xk
                a2 += w2 * xk
                store_part(g, k, load_part(g, k) + w0 * p0 + w1 * p1 + w2 * p2)
            _hand_back(x, g, i0, j0, a0)
            _hand_back(x, g, i1, j1, a1)
            _hand_back(x, g, i2, j2, a2)
        start += 3 * count


@inner
def _add_tree(tree: PrefixTree, x: Array, g: Array, products: Array, totals: Array) -> Any:
    """Add the gradient to `g` and return the value. The stacks are indexed by depth."""
    nodes, leaves, weights = tree
    store(products, 0, splat(x, 1))
    store(totals, 0, splat(x, 0))
    leaf = 0
    for node in range(len(nodes)):
        if is_narrow(x):
            coming = nodes[min(node + _AHEAD, len(nodes) - 1), 1]
            prefetch(x, coming)
            prefetch(g, coming)
        depth, variable, end = np.int64(nodes[node, 0]), nodes[node, 1], np.int64(nodes[node, 2])
        p = load(products, depth - 1) * load(x, variable)
        a = splat(x, 0)
        if end == leaf:
            store(products, depth, p)
            store(totals, depth, a)
            continue
        while leaf < end:
            if is_narrow(x):
                coming = item(leaves, min(leaf + _AHEAD // 2, len(leaves) - 1))
                prefetch(x, coming)
                prefetch(g, coming)
            k, w = item(leaves, leaf), item(weights, leaf)
            a += w * load(x, k)
            store(g, k, load(g, k) + w * p)
            leaf += 1
        following = nodes[node + 1, 0] if node + 1 < len(nodes) else 1
        at = node
        while True:
            store(g, variable, load(g, variable) + a * load(products, depth - 1))
            a = load(totals, depth - 1) + a * load(x, variable)
            depth -= 1
            if depth < following:
                break
            at = nodes[at, 3]
            variable = nodes[at, 1]
        store(totals, depth, a)
    return load(totals, 0)


@inner
def gradient(model: GradientModel, work: Array, x: Array, g: Array) -> Any:
    """Set `g` to the gradient at `x`, and return the value."""
    _clear(g)
    return _add_lone(model.lone, x, g) + _add_rest(model, work, x, g)


@inner
def slope(model: GradientModel, work: Array, x: Array, g: Array) -> None:
    """Set `g` to the gradient at `x`, which on a very large problem may be an estimate."""
    _lone_slope(model.lone, work, x, g)
    _add_rest(model, work, x, g)


@inner
def _clear(g: Array) -> None:
    for i in range(len(g)):
        store(g, i, splat(g, 0))


@inner
def _add_lone(lone: Lone | None, x: Array, g: Array) -> Any:
    """It returns their value, less what `_add_rest` will count for them."""
    value = splat(x, 0)
    if lone is None:
        return value
    if len(lone.quadruples.rows):
        lone_terms.add_quadruples(lone.quadruples, x, g)
        for i in range(len(x)):  # By Euler.
            value += load(x, i) * load(g, i) * (1 / 4 - 1 / 3)
    lone_terms.add_triples(lone.triples, x, g)
    return value


@inner
def _lone_slope(lone: Lone | None, work: Array, x: Array, g: Array) -> None:
    if lone is None:
        _clear(g)
        return
    if lone.quadruples.span:
        lone_terms.estimate(lone.quadruples, x, g)
    else:
        _clear(g)
        lone_terms.add_quadruples(lone.quadruples, x, g)
    if lone.triples.span:
        lone_terms.estimate(lone.triples, x, work[2])
        for i in range(len(x)):
            store(g, i, load(g, i) + load(work[2], i))
    else:
        lone_terms.add_triples(lone.triples, x, g)


@inner
def _add_rest(model: GradientModel, work: Array, x: Array, g: Array) -> Any:
    """All but the lone terms. The value counts what `g` already holds as a cubic's gradient."""
    size, value = len(x), splat(x, 0)
    _add_tiles(model.tiles, x, g)
    dots.add(model.dots, work, x, g)
    signs.add(model.signs, work, x, g)
    for i in range(size):
        cubic, linear = load(g, i), item(model.linear, i)
        value += load(x, i) * (cubic * (1 / 3) + linear)  # Euler: x . grad = 3 H for a cubic form.
        store(g, i, cubic + linear)
    return _add_trees(model.trees, work, x, g, value)


@inner
def _add_trees(trees: Trees | None, work: Array, x: Array, g: Array, value: Any) -> Any:
    if trees is None:
        return value
    size = len(x)
    value += _add_tree(trees.spins, x, g, work[0], work[1])
    if len(trees.bits.nodes):
        y, h = work[2], work[3]
        for i in range(size):
            store(y, i, 0.5 * load(x, i) + 0.5)
            store(h, i, splat(x, 0))
        value += _add_tree(trees.bits, y, h, work[0], work[1])
        for i in range(size):
            store(g, i, load(g, i) + 0.5 * load(h, i))
    if len(trees.summed.nodes):
        y, h = work[2], work[3]
        for i in range(size):
            store(y, i, load(x, i))
        for i in range(size + len(trees.sums)):
            store(h, i, load(g, i) if i < size else splat(x, 0))
        sums.spread(trees.sums, y, size)
        value += _add_tree(trees.summed, y, h, work[0], work[1])
        sums.gather(trees.sums, h, size)
        for i in range(size):
            store(g, i, load(h, i))
    return value
