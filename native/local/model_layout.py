"""A model as the arrays that the searches on constraints walk over.

`lay_out` makes the tables that all runs share, and `start` the state of one run. Both are made in
NumPy, for the kernels over `kernels/moves.py`. `model_search.py` and `repair.py` call them.
"""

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
"""The room for the flips of one move, with all those that mend the rows which it breaks."""
_MOST_DENSE = 2048
"""The most bits for which the couplings are also kept as a dense matrix, for quick look-up."""


def lay_out(model: Problem, objective: BarePolynomial) -> MoveTables:
    """Make the tables for moves on a model. `objective` is the model's, to be minimised."""
    rows = with_linear_orders(model.rows)
    size = model.size
    terms = Layout.of(objective.blocks, rows.matrix, rows.products)

    # The numbers are the model's integers, and then the slack that can absorb a row's excess.
    numbers = list(model.digits)
    absorbers = np.full(len(rows), -1)
    slopes = np.ones(len(rows))
    for row, number, slope in slack.absorbers(rows, model.digits):
        absorbers[row] = len(numbers)
        slopes[row] = slope
        numbers.append(number)
    owners = np.full(size, -1)
    leaders = np.arange(size)
    for index, (bits, _) in enumerate(numbers):
        owners[bits] = index
        leaders[bits] = bits[0]

    dense = np.zeros((0, 0))
    if len(terms.couplings.items) and size <= _MOST_DENSE:
        dense = ops.couplings(objective.blocks, size).toarray()
    entry_counts = np.diff(terms.entries.starts).astype(int)
    return MoveTables(
        terms,
        dense,
        np.repeat(np.arange(len(terms.costs)), entry_counts),  # entry_columns
        rows.matrix.indptr.astype(np.int64),  # row_starts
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
    """List each number's bits with their weights, from the heaviest bit to the lightest."""
    digits = []
    for number in numbers:
        bits_and_weights = zip(*number, strict=True)
        digits += sorted(bits_and_weights, key=lambda digit: -digit[1])
    starts = np.cumsum([0, *(len(bits) for bits, _ in numbers)]).astype(np.uint64)
    bits, weights = np.array(digits, float).reshape(-1, 2).T
    return Lists(starts, bits.astype(np.uint32), weights.copy())


def start(board: MoveTables, bits: Array, key: Array, hot: float) -> ModelWalker:
    """Set up a run at the 0/1 state `bits`, which the run then changes in place.

    `hot` is what it costs at first to break a row by one flip.
    """
    linear, couplings, costs, factors, _, entries = board.terms
    row_count = len(board.lower)

    # A column is a bit or a product, and is 1 where none of its factors is 0.
    factor_is_zero = 1 - bits[factors.items]
    zeros = np.add.reduceat(factor_is_zero, factors.starts[:-1].astype(int), dtype=np.int32)
    is_on = (zeros == 0)[board.entry_columns]
    sums = np.bincount(entries.items, is_on * entries.values, row_count).astype(float)
    broken = (sums < board.lower) | (sums > board.upper)

    # Within each row, the entries whose change would lower its sum come first.
    lowers = is_on == (entries.values > 0)
    order = np.argsort(2 * entries.items.astype(np.int64) + ~lowers, kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    splits = board.row_starts[:-1] + np.bincount(entries.items[lowers], minlength=row_count)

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
        hot / board.scales,  # weights
        Bag.of(broken),
        order,
        places,
        splits,
        totals,
        np.zeros(2, np.int64),  # counts
        np.zeros(_MOST_FLIPS, np.int64),  # flipped
        np.zeros(_MOST_FLIPS),  # signs
        np.zeros(len(bits), bool),  # held
        np.zeros(_MOST_FLIPS // 8, np.int64),  # pending
        np.zeros(len(bits), np.int64),  # rests_until
        bits.copy(),  # best
        key.copy(),  # random
    )


def answer(walker: ModelWalker) -> Array:
    """Give a run's best feasible state, or without one the state that the run is in."""
    return walker.best if walker.totals[moves.BEST] < np.inf else walker.bits
