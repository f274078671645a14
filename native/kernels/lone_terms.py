"""Cubic and quartic terms that share few products, for which a prefix tree is only overhead."""

from typing import Any, NamedTuple

import numpy as np

from ...core.compiler.jit import inlined, inner
from ...core.terms import Array, Block, per_variable
from .vector import (
    absolute,
    is_narrow,
    item,
    load,
    load_part,
    parts,
    prefetch,
    select,
    splat,
    store,
    store_part,
)

DEGREES = (3, 4)

ESTIMATED_FROM = 25_000
"""Variables from which the amplitudes and their gradient no longer fit the cache together."""

_MOST_SHARING = 0.1
_AHEAD = 32
"""How many terms ahead the rows of a large problem are fetched."""
_DRIFT = 2.0**-8
"""The most by which `estimate` moves an amplitude, as a share of the largest."""
_WIDEST_SPREAD = 256
"""Between the loads of two variables. The lighter one's slope then keeps 8 of a float's 24 bits."""


class LoneTerms(NamedTuple):
    rows: Array
    weights: Array
    span: float
    """The largest amplitude in `estimate`, or 0 if that is not to be used."""


def suits(block: Block) -> bool:
    """Whether nearly all terms differ from the one before in more than their last variable."""
    if block.degree not in DEGREES:
        return False
    sharing = (block.rows[1:, :-1] == block.rows[:-1, :-1]).all(axis=1)
    return int(sharing.sum()) <= _MOST_SHARING * block.size


def build(block: Block | None, degree: int, size: int) -> LoneTerms:
    if block is None:
        return LoneTerms(np.empty((0, degree), np.uint32), np.empty(0, np.float32), 0.0)
    rows = np.array(block.rows, np.uint32, order="C")
    span = _span(block, size) if size >= ESTIMATED_FROM else 0.0
    return LoneTerms(rows, block.weights.astype(np.float32), span)


def _span(block: Block, size: int) -> float:
    loads = per_variable([block], size, 1)
    heaviest, lightest = loads.max(), loads[loads > 0].min(initial=np.inf)
    if heaviest > _WIDEST_SPREAD * lightest or heaviest < 1e-9:
        return 0.0
    return float((_DRIFT / heaviest) ** (1 / (block.degree - 2)))


@inlined
def _fetch_ahead(rows: Array, term: int, degree: int, x: Array, g: Array) -> None:
    """The first variable needs none, as the terms are sorted by it."""
    if is_narrow(x):
        start = degree * min(term + _AHEAD, len(rows) - 1)
        for column in range(1, degree):
            prefetch(x, item(rows, start + column))
            prefetch(g, item(rows, start + column))


@inlined
def _add(g: Array, at: int, slope: Any) -> None:
    store_part(g, at, load_part(g, at) + slope)


@inner
def add_triples(terms: LoneTerms, x: Array, g: Array) -> None:
    rows, weights, n = terms.rows, terms.weights, parts(x)
    for t in range(len(rows)):
        _fetch_ahead(rows, t, 3, x, g)
        i, j, k = n * item(rows, 3 * t), n * item(rows, 3 * t + 1), n * item(rows, 3 * t + 2)
        w = item(weights, t)
        for part in range(n):
            a, b, c = load_part(x, i + part), load_part(x, j + part), w * load_part(x, k + part)
            _add(g, i + part, b * c)
            _add(g, j + part, a * c)
            _add(g, k + part, w * a * b)


@inner
def add_quadruples(terms: LoneTerms, x: Array, g: Array) -> None:
    rows, weights, n = terms.rows, terms.weights, parts(x)
    for t in range(len(rows)):
        _fetch_ahead(rows, t, 4, x, g)
        i, j = n * item(rows, 4 * t), n * item(rows, 4 * t + 1)
        k, m = n * item(rows, 4 * t + 2), n * item(rows, 4 * t + 3)
        w = item(weights, t)
        for part in range(n):
            a, b = load_part(x, i + part), load_part(x, j + part)
            c, d = load_part(x, k + part), load_part(x, m + part)
            front, back = w * (a * b), w * (c * d)
            _add(g, i + part, back * b)
            _add(g, j + part, back * a)
            _add(g, k + part, front * d)
            _add(g, m + part, front * c)


@inner
def estimate(terms: LoneTerms, x: Array, g: Array) -> None:
    """Set `g` to the gradient, within about 1%, touching one row for each variable and not two.

    The amplitudes are shrunk until their slopes are tiny beside them. Each slope is then added to
    its own amplitude, in place, and the gradient is how far they have moved.
    """
    largest = splat(x, 1e-12)
    for i in range(len(x)):
        height = absolute(load(x, i))
        largest = select(height > largest, height, largest)
    shrink, grow = terms.span / largest, largest / terms.span
    for i in range(len(x)):
        store(g, i, load(x, i) * shrink)
    if terms.rows.shape[1] == 3:
        add_triples(terms, g, g)
        restore = grow * grow
    else:
        add_quadruples(terms, g, g)
        restore = grow * grow * grow
    rounding = terms.span * 2.0**-23
    for i in range(len(x)):
        moved = load(g, i) - load(x, i) * shrink
        store(g, i, select(absolute(moved) > rounding, moved * restore, 0.0))
