"""Finding the numbers that can take up whatever an equation lacks.

An inequality is often written as an equation with a slack integer. A search that knows of that
integer can compute its value from the other bits, and need not search for it.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..terms.labels import digit_weights
from .rows import Rows

Number = tuple[list[int], list[int]]
"""A whole number that is spelt in bits: their positions, and their weights."""


def absorbers(rows: Rows, integers: Sequence[Number]) -> Iterator[tuple[int, Number, float]]:
    """Yield each equation that has a slack number, with its widest one and that one's coefficient.

    A slack number's bits have a term of their own in no other row, and are in no product of this
    one. Their weights are the coefficient times those of binary digits, for a range above 2. They
    are all digits of one of the `integers`, or all plain bits.
    """
    uses = np.bincount(rows.matrix.indices, minlength=rows.size)
    integer_of_bit = np.full(rows.size, -1)
    for at, (bits, _) in enumerate(integers):
        integer_of_bit[bits] = at
    bits_used_once = np.flatnonzero(uses[: rows.size] == 1)
    lone_bit_counts = np.diff(rows.matrix[:, bits_used_once].indptr)
    is_candidate = (rows.lower == rows.upper) & rows.whole & (lone_bit_counts > 1)
    for row in np.flatnonzero(is_candidate).tolist():
        columns, weights = rows.row(row)
        multiplied = rows.factors[columns[columns >= rows.size]].indices
        is_lone = (columns < rows.size) & (uses[columns] == 1) & ~np.isin(columns, multiplied)
        columns, weights = columns[is_lone], weights[is_lone]
        integer_and_sign = 2 * integer_of_bit[columns] + (weights > 0)
        groups = [integer_and_sign == key for key in np.unique(integer_and_sign)]
        for group in sorted(groups, key=lambda group: -np.abs(weights[group]).sum()):
            slope = weights[group][np.abs(weights[group]).argmin()]
            sizes = weights[group] / slope
            span = sizes.sum()
            if span > 2 and sorted(sizes) == sorted(digit_weights(int(span))):
                yield row, (columns[group].tolist(), sizes.tolist()), slope
                break
