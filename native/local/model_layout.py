"""A model as the arrays that the search on constraints walks over."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ...core import terms as ops
from ...core.labels import digit_weights
from ...core.model import Model
from ...core.rows import Rows
from ...core.terms import Array, Block
from ..kernels.constrained import Layout, Lists, Walker

_MOST_FLIPS = 512

Number = tuple[list[int], list[int]]
"""Bits and their weights."""


def _lists(matrix: sparse.sparray) -> Lists:
    matrix = sparse.csr_array(matrix)
    return Lists(matrix.indptr.astype(int), matrix.indices.astype(int), matrix.data.astype(float))


def _matrix(lists: Lists, width: int) -> sparse.csr_array:
    return sparse.csr_array(lists[::-1], (len(lists.starts) - 1, width))


def lay_out(model: Model) -> Layout:
    rows, objective, size = model.rows, model.objective.minimization(), model.size
    single = np.zeros(size)
    for block in objective.blocks[:1]:
        if block.degree == 1:
            single[block.rows[:, 0]] = block.weights
    columns = [
        Block(np.arange(size)[:, None], single),
        *(Block(factors, np.zeros(len(factors))) for factors in rows.products),
        *(block for block in objective.blocks if block.degree > 1),
    ]
    starts, flat, costs = ops.end_to_end(columns)
    factors = sparse.csr_array((np.ones(len(flat)), flat, starts), (len(costs), size))
    matrix = rows.matrix.copy()
    matrix.resize(len(rows), len(costs))
    numbers = list(model.digits)
    absorbers, slopes = np.full(len(rows), -1), np.ones(len(rows))
    for row, number, slope in _absorbers(rows, model.digits):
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


def _heaviest_first(numbers: list[Number]) -> Lists:
    digits = [
        pair for each in numbers for pair in sorted(zip(*each, strict=True), key=lambda p: -p[1])
    ]
    starts = np.cumsum([0, *(len(bits) for bits, _ in numbers)])
    return Lists(
        starts, np.array([b for b, _ in digits], int), np.array([w for _, w in digits], float)
    )


def _absorbers(rows: Rows, integers: list[Number]) -> Iterator[tuple[int, Number, float]]:
    """For an equation, the widest number in it whose bits stand alone in no other row."""
    uses = np.bincount(rows.matrix.indices, minlength=rows.size)
    owners = np.full(rows.size, -1)
    for at, (bits, _) in enumerate(integers):
        owners[bits] = at
    for row in np.flatnonzero((rows.lower == rows.upper) & rows.whole).tolist():
        columns, weights = rows.row(row)
        multiplied = [v for c in columns[columns >= rows.size] for v in rows.factors[c]]
        own = (columns < rows.size) & (uses[columns] == 1) & ~np.isin(columns, multiplied)
        columns, weights = columns[own], weights[own]
        kinds = 2 * owners[columns] + (weights > 0)
        groups = [kinds == kind for kind in np.unique(kinds)]
        for group in sorted(groups, key=lambda group: -np.abs(weights[group]).sum()):
            slope = weights[group][np.abs(weights[group]).argmin()]
            sizes = weights[group] / slope
            if sizes.sum() > 2 and sorted(sizes) == sorted(digit_weights(int(sizes.sum()))):
                yield row, (columns[group].tolist(), sizes.tolist()), slope
                break


def start(layout: Layout, bits: Array, key: Array, hot: float) -> Walker:
    zeros = (_matrix(layout.factors, len(bits)) @ (1.0 - bits)).astype(np.int32)
    on = (zeros == 0).astype(float)
    sums = on @ _matrix(layout.entries, len(layout.lower))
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
