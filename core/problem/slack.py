"""Numbers that can take up whatever an equation lacks."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..terms.labels import digit_weights
from .rows import Rows

Number = tuple[list[int], list[int]]
"""Bits and their weights."""


def absorbers(rows: Rows, integers: Sequence[Number]) -> Iterator[tuple[int, Number, float]]:
    """An equation, the widest number in it that is alone in no other row, and its coefficient."""
    uses = np.bincount(rows.matrix.indices, minlength=rows.size)
    owners = np.full(rows.size, -1)
    for at, (bits, _) in enumerate(integers):
        owners[bits] = at
    lone = np.diff(rows.matrix[:, np.flatnonzero(uses[: rows.size] == 1)].indptr)
    for row in np.flatnonzero((rows.lower == rows.upper) & rows.whole & (lone > 1)).tolist():
        columns, weights = rows.row(row)
        multiplied = rows.factors[columns[columns >= rows.size]].indices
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
