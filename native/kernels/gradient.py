"""The gradient and value of a polynomial at a block of points, in two multiply-adds a term.

The continuous solvers call `slope` and `gradient`, on a model from `gradient_layout.py`. Here `x`
holds the points and `g` their gradients, each with a row for each variable and a lane for each run.
`work` is the scratch from `gradient_layout.workspace`. A value is a vector, with a lane for each
run.

Terms that differ only in their last variable k share the product p of the others. Each adds J * x_k
to a sum a, and J * p to g_k. Together they are worth a * p, so a is the slope by p. It is then
*handed back* along the shared factors by the chain rule: for p = x_i * x_j, g_i gains a * x_j and
g_j gains a * x_i. This is reverse-mode differentiation.

Most parts add up no value. By Euler's theorem, the terms of degree d are worth x . g / d.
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
    """Dense cubic terms i < j < k, with three pairs (i, j) to a tile.

    A tile's three products and three sums stay in registers, so one pass over k serves three pairs.
    """

    pairs: Array
    """The tiles' pairs, as i0, j0, i1, j1, i2, j2 in each row. The least j is j0."""
    weights: Array
    """A row of three weights for each k above j0, tile after tile. An absent term has 0."""


class PrefixTree(NamedTuple):
    """Sparse terms as a prefix tree.

    A path from the root spells all but the last variable of some terms. Their last variables are
    the leaves of the node at which it ends. A node has either leaves or other nodes below it.
    """

    nodes: Array
    """A row (depth, variable, end of its leaves, parent) for each node, in depth-first order. The
    root is at depth 0 and has no row. A node's leaves start where those of the row before end."""
    leaves: Array
    """The last variable of each term."""
    weights: Array


class Lone(NamedTuple):
    """The cubic and quartic terms that share too few products for a tree."""

    triples: LoneTerms
    quadruples: LoneTerms


class Trees(NamedTuple):
    """The prefix trees of a model, of which any may be empty."""

    spins: PrefixTree
    bits: PrefixTree
    summed: PrefixTree
    """The terms whose last variable may be one of `sums`."""
    sums: Array
    """The shared sums, as `sums.share` gives them."""


class GradientModel(NamedTuple):
    """A polynomial as a sum of parts, each in the layout that suits its terms.

    A part that is None is of another type, so the code for it is not even compiled.
    """

    linear: Array
    trees: Trees | None
    tiles: Tiles | None = None
    lone: Lone | None = None
    dots: Dots | None = None
    signs: Signs | None = None

    @property
    def is_rounded(self) -> bool:
        """Say whether the cubic terms are worked out in whole numbers."""
        return self.dots is not None or self.signs is not None


@inner
def _hand_back(x: Array, g: Array, i: int, j: int, a: Any) -> None:
    """Turn the slope `a` by x_i * x_j into slopes by its factors. `i` and `j` index parts."""
    store_part(g, i, load_part(g, i) + a * load_part(x, j))
    store_part(g, j, load_part(g, j) + a * load_part(x, i))


@inner
def _add_tiles(tiles: Tiles | None, x: Array, g: Array) -> None:
    """Add the gradient of the dense cubic terms to `g`."""
    if tiles is None:
        return
    pairs, weights = tiles
    num_parts = parts(x)
    start = 0
    for tile in range(len(pairs)):
        first_k = pairs[tile, 1] + 1
        count = len(x) - first_k
        for part in range(num_parts):
            i0, j0 = pairs[tile, 0] * num_parts + part, pairs[tile, 1] * num_parts + part
            i1, j1 = pairs[tile, 2] * num_parts + part, pairs[tile, 3] * num_parts + part
            i2, j2 = pairs[tile, 4] * num_parts + part, pairs[tile, 5] * num_parts + part
            p0 = load_part(x, i0) * load_part(x, j0)
            p1 = load_part(x, i1) * load_part(x, j1)
            p2 = load_part(x, i2) * load_part(x, j2)
            a0 = a1 = a2 = splat_part(x, 0)
            for step in range(count):
                k = (first_k + step) * num_parts + part
                at = start + 3 * step
                w0 = item(weights, at)
                w1 = item(weights, at + 1)
                w2 = item(weights, at + 2)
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
    """Add the gradient of a tree's terms to `g`, and return their value.

    `products` and `totals` are stacks, indexed by depth. For each node on the path to the present
    one, they hold the product of the variables down to it, and the slope by that product so far.
    """
    nodes, leaves, weights = tree
    store(products, 0, splat(x, 1))
    store(totals, 0, splat(x, 0))
    leaf = 0
    for node in range(len(nodes)):
        if is_narrow(x):
            coming = nodes[min(node + _AHEAD, len(nodes) - 1), 1]
            prefetch(x, coming)
            prefetch(g, coming)
        depth = np.int64(nodes[node, 0])
        variable = nodes[node, 1]
        end = np.int64(nodes[node, 2])
        p = load(products, depth - 1) * load(x, variable)
        a = splat(x, 0)
        if end == leaf:  # The node has no leaves, so the next one is its child.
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
        # Hand the slope back up the path, as far as the parent of the next node.
        next_depth = nodes[node + 1, 0] if node + 1 < len(nodes) else 1
        ancestor = node
        while True:
            store(g, variable, load(g, variable) + a * load(products, depth - 1))
            a = load(totals, depth - 1) + a * load(x, variable)
            depth -= 1
            if depth < next_depth:
                break
            ancestor = nodes[ancestor, 3]
            variable = nodes[ancestor, 1]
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
    """Add the lone terms' gradient to `g`, which must be 0.

    Return their value, less the x . g / 3 that `_add_rest` will count for them.
    """
    value = splat(x, 0)
    if lone is None:
        return value
    if len(lone.quadruples.rows):
        lone_terms.add_quadruples(lone.quadruples, x, g)
        for i in range(len(x)):  # By Euler, a quartic is worth x . g / 4.
            value += load(x, i) * load(g, i) * (1 / 4 - 1 / 3)
    lone_terms.add_triples(lone.triples, x, g)
    return value


@inner
def _lone_slope(lone: Lone | None, work: Array, x: Array, g: Array) -> None:
    """Set `g` to the lone terms' gradient, which is estimated where they have a `span`."""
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
    """Add the gradient of all but the lone terms to `g`, and return the value.

    The value counts what `g` already holds as a cubic's gradient.
    """
    size = len(x)
    value = splat(x, 0)
    _add_tiles(model.tiles, x, g)
    dots.add(model.dots, work, x, g)
    signs.add(model.signs, work, x, g)
    for i in range(size):
        cubic = load(g, i)
        linear = item(model.linear, i)
        value += load(x, i) * (cubic * (1 / 3) + linear)  # Euler: x . grad = 3 H for a cubic form.
        store(g, i, cubic + linear)
    return _add_trees(model.trees, work, x, g, value)


@inner
def _add_trees(trees: Trees | None, work: Array, x: Array, g: Array, value: Any) -> Any:
    """Add the gradient of the trees to `g`, and return `value` with their value added."""
    if trees is None:
        return value
    size = len(x)
    value += _add_tree(trees.spins, x, g, work[0], work[1])
    if len(trees.bits.nodes):
        # The bits are y = (1 + x) / 2, and h is the gradient by them.
        y, h = work[2], work[3]
        for i in range(size):
            store(y, i, 0.5 * load(x, i) + 0.5)
            store(h, i, splat(x, 0))
        value += _add_tree(trees.bits, y, h, work[0], work[1])
        for i in range(size):
            store(g, i, load(g, i) + 0.5 * load(h, i))
    if len(trees.summed.nodes):
        # y and h are copies of x and g, with one more row for each shared sum.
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
