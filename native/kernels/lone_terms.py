"""The gradient of cubic and quartic terms that share few products.

For such *lone* terms a prefix tree is only overhead, so they are kept in a flat list, and each adds
its own slopes. `gradient_layout.py` picks them out, and `gradient.py` calls the kernels. On a very
large problem the time goes into waiting for memory, and `estimate` halves what is touched.
"""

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
"""The number of variables from which the amplitudes and their gradient no longer fit the cache
together."""

_MOST_SHARING = 0.1
"""The largest share of lone terms that may have the same prefix as the term before."""
_AHEAD = 32
"""How many terms ahead the rows of a large problem are fetched."""
_DRIFT = 2.0**-8
"""The most by which `estimate` moves an amplitude, as a share of the largest."""
_WIDEST_SPREAD = 256
"""The largest ratio between the loads of two variables at which `estimate` is used. The lighter
one's slope then keeps 8 of a float's 24 bits."""
_LEAST_LOAD = 1e-9
"""Terms whose heaviest load is below this are not estimated."""


class LoneTerms(NamedTuple):
    """Terms of one degree, with each term's variables in a row of `rows`."""

    rows: Array
    weights: Array
    span: float
    """The largest amplitude in `estimate`, or 0 if that is not to be used."""


def suits(block: Block) -> bool:
    """Say whether nearly all terms differ from the one before in more than their last variable."""
    if block.degree not in DEGREES:
        return False
    sharing = (block.rows[1:, :-1] == block.rows[:-1, :-1]).all(axis=1)
    return int(sharing.sum()) <= _MOST_SHARING * block.size


def build(block: Block | None, degree: int, size: int) -> LoneTerms:
    """Lay out the terms of this degree in `size` variables. With no block, the list is empty."""
    if block is None:
        return LoneTerms(np.empty((0, degree), np.uint32), np.empty(0, np.float32), 0.0)
    rows = np.array(block.rows, np.uint32, order="C")
    span = _span(block, size) if size >= ESTIMATED_FROM else 0.0
    return LoneTerms(rows, block.weights.astype(np.float32), span)


def _span(block: Block, size: int) -> float:
    """Give the amplitude up to which no slope is over `_DRIFT` times that; or 0 for no estimate.

    A variable's *load* is the sum of the sizes of its terms' weights, which bounds its slope.
    """
    loads = per_variable([block], size, 1)
    heaviest = loads.max()
    lightest = loads[loads > 0].min(initial=np.inf)
    if heaviest > _WIDEST_SPREAD * lightest or heaviest < _LEAST_LOAD:
        return 0.0
    return float((_DRIFT / heaviest) ** (1 / (block.degree - 2)))


@inlined
def _fetch_ahead(rows: Array, term: int, degree: int, x: Array, g: Array) -> None:
    """Start to fetch the rows of a term that comes later, on a large problem.

    The first variable needs no fetching, as the terms are sorted by it.
    """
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
    """Add the gradient of cubic terms at `x` to `g`."""
    rows = terms.rows
    weights = terms.weights
    num_parts = parts(x)
    for term in range(len(rows)):
        _fetch_ahead(rows, term, 3, x, g)
        i = num_parts * item(rows, 3 * term)
        j = num_parts * item(rows, 3 * term + 1)
        k = num_parts * item(rows, 3 * term + 2)
        w = item(weights, term)
        for part in range(num_parts):
            a = load_part(x, i + part)
            b = load_part(x, j + part)
            c = w * load_part(x, k + part)
            _add(g, i + part, b * c)
            _add(g, j + part, a * c)
            _add(g, k + part, w * a * b)


@inner
def add_quadruples(terms: LoneTerms, x: Array, g: Array) -> None:
    """Add the gradient of quartic terms at `x` to `g`."""
    rows = terms.rows
    weights = terms.weights
    num_parts = parts(x)
    for term in range(len(rows)):
        _fetch_ahead(rows, term, 4, x, g)
        i = num_parts * item(rows, 4 * term)
        j = num_parts * item(rows, 4 * term + 1)
        k = num_parts * item(rows, 4 * term + 2)
        m = num_parts * item(rows, 4 * term + 3)
        w = item(weights, term)
        for part in range(num_parts):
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
    largest = splat(x, 1e-12)  # Not 0, since it is a divisor.
    for i in range(len(x)):
        height = absolute(load(x, i))
        largest = select(height > largest, height, largest)
    shrink = terms.span / largest
    grow = largest / terms.span
    for i in range(len(x)):
        store(g, i, load(x, i) * shrink)
    if terms.rows.shape[1] == 3:
        add_triples(terms, g, g)
        restore = grow * grow
    else:
        add_quadruples(terms, g, g)
        restore = grow * grow * grow
    rounding = terms.span * 2.0**-23  # A move of one last digit of a float32 means nothing.
    for i in range(len(x)):
        moved = load(g, i) - load(x, i) * shrink
        store(g, i, select(absolute(moved) > rounding, moved * restore, 0.0))
