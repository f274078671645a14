"""A model as the arrays that the searches on constraints walk over."""

import numpy as np

from ...core import terms as ops
from ...core.compiler.layout import Layout
from ...core.compiler.lists import Bag, Lists
from ...core.problem import slack
from ...core.problem.problem import Problem
from ...core.terms import Array
from ...core.terms.bare_polynomial import BarePolynomial
from ...core.transforms.orders import with_linear_orders
from ..kernels import moves
from ..kernels.moves import ModelWalker, MoveTables

_MOST_FLIPS = 512
_MOST_DENSE = 2048


def lay_out(model: Problem, objective: BarePolynomial) -> MoveTables:
    """`objective` is the model's, to be minimised."""
    rows, size = with_linear_orders(model.rows), model.size
    terms = Layout.of(objective.blocks, rows.matrix, rows.products)
    numbers, owners, leaders = list(model.digits), np.full(size, -1), np.arange(size)
    absorbers, slopes = np.full(len(rows), -1), np.ones(len(rows))
    for row, number, slope in slack.absorbers(rows, model.digits):
        absorbers[row], slopes[row] = len(numbers), slope
        numbers.append(number)
    for at, (bits, _) in enumerate(numbers):
        owners[bits], leaders[bits] = at, bits[0]
    dense = np.zeros((0, 0))
    if len(terms.couplings.items) and size <= _MOST_DENSE:
        dense = ops.couplings(objective.blocks, size).toarray()
    return MoveTables(
        terms,
        dense,
        np.repeat(np.arange(len(terms.costs)), np.diff(terms.entries.starts).astype(int)),
        rows.matrix.indptr.astype(np.int64),
        np.ascontiguousarray(rows.lower),
        np.ascontiguousarray(rows.upper),
        rows.scales,
        _heaviest_first(numbers),
        owners,
        leaders,
        absorbers,
        slopes,
    )


def _heaviest_first(numbers: list[slack.Number]) -> Lists:
    digits = [
        pair for each in numbers for pair in sorted(zip(*each, strict=True), key=lambda p: -p[1])
    ]
    starts = np.cumsum([0, *(len(bits) for bits, _ in numbers)]).astype(np.uint64)
    bits, weights = np.array(digits, float).reshape(-1, 2).T
    return Lists(starts, bits.astype(np.uint32), weights.copy())


def start(board: MoveTables, bits: Array, key: Array, hot: float) -> ModelWalker:
    linear, couplings, costs, factors, _, entries = board.terms
    zeros = np.add.reduceat(
        1 - bits[factors.items], factors.starts[:-1].astype(int), dtype=np.int32
    )
    is_on, count = (zeros == 0)[board.entry_columns], len(board.lower)
    sums = np.bincount(entries.items, is_on * entries.values, count).astype(float)
    broken = (sums < board.lower) | (sums > board.upper)
    lowers = is_on == (entries.values > 0)
    order = np.argsort(2 * entries.items.astype(np.int64) + ~lowers, kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    coupled = np.repeat(bits, np.diff(couplings.starts).astype(int)) * couplings.values
    gains = linear + np.bincount(couplings.items, coupled, len(bits))
    totals = np.zeros(6)
    totals[moves.OBJECTIVE] = bits @ (linear + gains) / 2 + costs[zeros == 0].sum()
    totals[moves.BEST] = np.inf if broken.any() else totals[moves.OBJECTIVE]
    return ModelWalker(
        bits,
        gains,
        zeros,
        sums,
        hot / board.scales,
        Bag.of(broken),
        order,
        places,
        board.row_starts[:-1] + np.bincount(entries.items[lowers], minlength=count),
        totals,
        np.zeros(2, np.int64),
        np.zeros(_MOST_FLIPS, np.int64),
        np.zeros(_MOST_FLIPS),
        np.zeros(len(bits), bool),
        np.zeros(_MOST_FLIPS // 8, np.int64),
        np.zeros(len(bits), np.int64),
        bits.copy(),
        key.copy(),
    )


def answer(walker: ModelWalker) -> Array:
    """Its best feasible state, or without one the state that it is in."""
    return walker.best if walker.totals[moves.BEST] < np.inf else walker.bits
