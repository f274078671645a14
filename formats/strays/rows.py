"""A row that is read as a term, but behaves like a line of counts or a remark.

Counts stand at the top, at the end or above a block of terms. A row in such a place is doubted if
each of its numbers counts something in the table. The first row of a long table is doubted sooner,
since that is where most programs put their counts, often with other numbers beside them.
"""

import numpy as np

from ...core.terms import Array, first_of
from ..text.cells import INTEGER, as_index
from ..text.table import Table
from .chance import BEYOND_CHANCE, are_few

_SHORTEST_BLOCK = 3
"""So many rows in a run with one degree make a block, which may have a heading."""


def stray_row(table: Table, weights: Array) -> int | None:
    """Find a row that does not behave like a term, or give None."""
    if len(weights) < 2:
        return None
    row = _row_with_other_names(table)
    if row is not None:
        return row
    if len(weights) > BEYOND_CHANCE and _Row(table, 0).signs_of_counts(weights) >= 2:
        return 0
    for row in _places_for_counts(table.keys.lengths):
        if _Row(table, row).has_only_counts():
            return row
    return None


def _row_with_other_names(table: Table) -> int | None:
    """Find a row such as `N 5` among numbered variables, or `5 10` among named ones.

    Its name is of a kind that few rows have, and is in no other row.
    """
    keys = table.keys
    is_word = np.isnan(keys.numbers)
    if is_word.all() or not is_word.any():
        return None
    row_of_entry = np.repeat(np.arange(len(keys.lengths)), keys.lengths)
    for is_of_kind in (is_word, ~is_word):
        rows_of_kind = np.unique(row_of_entry[is_of_kind[keys.flat]])
        name = first_of(np.flatnonzero(is_of_kind & (keys.uses == 1)))
        if name is not None and are_few(len(rows_of_kind), len(keys.lengths)):
            return keys.first_with(name)
    return None


def _places_for_counts(lengths: Array) -> list[int]:
    """List the rows where counts may stand: at the top, above a block, and at the end.

    A row above a block has another length than both its neighbours. Where more than a few rows
    have that, the degrees are just mixed.
    """
    places = [0]
    if lengths[0] == 0:
        places.append(1)  # A lone number may be followed by more counts.
    run_starts = np.flatnonzero(np.diff(lengths, prepend=-1))
    run_sizes = np.diff(run_starts, append=len(lengths))
    is_above_a_block = (run_sizes[:-1] == 1) & (run_sizes[1:] >= _SHORTEST_BLOCK)
    above_blocks = run_starts[:-1][is_above_a_block].tolist()
    if are_few(len(above_blocks), len(lengths)):
        places += above_blocks
    if len(lengths) > BEYOND_CHANCE or lengths[-1] == 0:
        places.append(len(lengths) - 1)
    return places


class _Row:
    """One row's whole numbers, beside what there is to count in the other rows."""

    def __init__(self, table: Table, row: int) -> None:
        keys = table.keys
        self._table = table
        self._row = row
        self._cells = [*keys.key(row), as_index(table.cells[row])]
        self._numbers = [int(cell) for cell in self._cells if INTEGER.fullmatch(cell)]
        self._other_lengths = np.delete(keys.lengths, row)

        start = keys.lengths[:row].sum()
        own_names = keys.flat[start : start + keys.lengths[row]]
        is_used = keys.uses > np.bincount(own_names, minlength=len(keys.uses))
        self._variables_in_use = int(np.count_nonzero(is_used))
        indices = keys.numbers[is_used & ~np.isnan(keys.numbers)]
        self._highest_index = indices.max() if len(indices) else np.inf

    def has_only_counts(self) -> bool:
        """Say whether each cell is the number of rows, that of variables, or the highest degree.

        Below the first row, one of them must be a number of rows.
        """
        if len(self._numbers) < len(self._cells) or min(self._numbers) < 2:
            return False
        row_counts = self._row_counts()
        if self._row > 0 and row_counts.isdisjoint(self._numbers):
            return False
        known = {*row_counts, int(self._other_lengths.max())}
        return all(
            number in known or self._counts_the_variables(at)
            for at, number in enumerate(self._numbers)
        )

    def signs_of_counts(self, weights: Array) -> int:
        """Count the signs that this is a line of counts. A true term often shows one by chance."""
        if not self._numbers or self._numbers[0] <= 0:
            return 0
        return self._counts_held() + self._signs_of_shape(weights)

    def _counts_held(self) -> int:
        """Say how many of the two counts the row holds. One number does not stand for both."""
        places = range(len(self._numbers))
        row_counts = self._row_counts()
        of_rows = {at for at in places if self._numbers[at] in row_counts}
        of_variables = {at for at in places if self._counts_the_variables(at)}
        return min(bool(of_rows) + bool(of_variables), len(of_rows | of_variables))

    def _signs_of_shape(self, weights: Array) -> int:
        """Count the ways in which the row is written unlike the others."""
        length = self._table.keys.lengths[self._row]
        others = self._other_lengths
        as_short = 1 + int(np.count_nonzero(others <= length))
        whole_weights = int(np.count_nonzero(weights == np.rint(weights)))
        signs = 0
        if length < others[0] and are_few(as_short, len(weights)):
            signs += 1
        if 0 < length < others.min() == others.max():  # An offset may stand above one degree.
            signs += 1
        if self._table.cells[self._row].isdecimal() and are_few(whole_weights, len(weights)):
            signs += 1
        return signs

    def _row_counts(self) -> set[int]:
        """Give the numbers of the other rows: with and without offsets, below, and in a block."""
        below = self._other_lengths[self._row :]
        counts = {len(self._other_lengths), int(np.count_nonzero(self._other_lengths)), len(below)}
        block = first_of(np.flatnonzero(below != below[:1]))
        if block is not None and block >= _SHORTEST_BLOCK:
            counts.add(block)
        return counts

    def _counts_the_variables(self, at: int) -> bool:
        """Say whether a number may be that of the variables, which start from 0 or from 1.

        The first number of the file may be any higher one too, since some may be in no term.
        """
        number = self._numbers[at]
        if self._row == 0 and at == 0 and number > self._highest_index:
            return True
        return number in (self._variables_in_use, self._highest_index, self._highest_index + 1)
