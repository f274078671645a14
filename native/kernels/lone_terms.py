"""Cubic and quartic terms that share few products, for which a prefix tree is only overhead."""

from typing import Any, NamedTuple

import numpy as np

from ...core.jit import inlined, inner
from ...core.terms import Array, Block
from .vector import is_narrow, item, load_part, parts, prefetch, store_part

DEGREES = (3, 4)

_MOST_SHARING = 0.1
_AHEAD = 40
"""How many terms ahead the rows of a large problem are fetched."""


class LoneTerms(NamedTuple):
    rows: Array
    weights: Array


def suits(block: Block) -> bool:
    """Whether nearly all terms differ from the one before in more than their last variable."""
    sharing = (block.rows[1:, :-1] == block.rows[:-1, :-1]).all(axis=1)
    return block.degree in DEGREES and int(sharing.sum()) <= _MOST_SHARING * block.size


def build(block: Block | None, degree: int) -> LoneTerms:
    rows, weights = block or (np.empty((0, degree)), np.empty(0))
    return LoneTerms(np.array(rows, np.uint32, order="C"), weights.astype(np.float32))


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
    (rows, weights), n = terms, parts(x)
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
    (rows, weights), n = terms, parts(x)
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
