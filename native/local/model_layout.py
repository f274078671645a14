"""A model as the arrays that the search on constraints walks over."""

import numpy as np
from scipy import sparse

from ...core import terms as ops
from ...core.algebra import slack
from ...core.algebra.model import Model
from ...core.algebra.polynomial import Polynomial
from ...core.terms import Array, Block
from ..kernels.constrained import Layout, Lists, Walker

_MOST_FLIPS = 512


def _lists(matrix: sparse.sparray) -> Lists:
    matrix = sparse.csr_array(matrix)
    return Lists(matrix.indptr.astype(int), matrix.indices.astype(int), matrix.data.astype(float))


def lay_out(model: Model, objective: Polynomial) -> Layout:
    """`objective` is the model's, to be minimised."""
    rows, size = model.rows, model.size
    columns = [
        Block(np.arange(size)[:, None], ops.linear_weights(objective.blocks, size)),
        *(Block(factors, np.zeros(len(factors))) for factors in rows.products),
        *(block for block in objective.blocks if block.degree > 1),
    ]
    starts, flat, costs = ops.end_to_end(columns)
    factors = sparse.csr_array((np.ones(len(flat)), flat, starts), (len(costs), size))
    matrix = rows.matrix.copy()
    matrix.resize(len(rows), len(costs))
    numbers = list(model.digits)
    absorbers, slopes = np.full(len(rows), -1), np.ones(len(rows))
    for row, number, slope in slack.absorbers(rows, model.digits):
        absorbers[row], slopes[row] = len(numbers), slope
        numbers.append(number)
    return Layout(
        costs,
        _lists(factors),
        _lists(factors.T),
        _lists(matrix.T),
        _lists(matrix[:, :size]),
        rows.lower,
        rows.upper,
        1 / rows.scales,
        _heaviest_first(numbers),
        absorbers,
        slopes,
    )


def _heaviest_first(numbers: list[slack.Number]) -> Lists:
    digits = [
        pair for each in numbers for pair in sorted(zip(*each, strict=True), key=lambda p: -p[1])
    ]
    starts = np.cumsum([0, *(len(bits) for bits, _ in numbers)])
    return Lists(
        starts, np.array([b for b, _ in digits], int), np.array([w for _, w in digits], float)
    )


def start(layout: Layout, bits: Array, key: Array, hot: float) -> Walker:
    factors, entries = layout.factors, layout.entries
    zeros = np.add.reduceat(1 - bits[factors.items], factors.starts[:-1], dtype=np.int32)
    on = zeros == 0
    counted = np.repeat(on, np.diff(entries.starts)) * entries.values
    sums = np.bincount(entries.items, counted, len(layout.lower)).astype(float)
    broken = np.count_nonzero((sums < layout.lower) | (sums > layout.upper))
    objective = float((layout.costs * on).sum())
    return Walker(
        bits,
        zeros,
        sums,
        hot * layout.units,
        np.array([objective, 0, np.inf if broken else objective]),
        np.array([broken, 0, 0]),
        np.zeros(_MOST_FLIPS, int),
        np.zeros(len(bits), bool),
        np.zeros(_MOST_FLIPS // 8, int),
        bits.copy(),
        key.copy(),
    )
