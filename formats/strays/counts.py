"""Rows that are read as terms, but behave like lines of counts.

Counts stand at the top, at the end or above a block of terms. A row in such a place is doubted if
each of its numbers counts something in the table. The first row of a long table is doubted sooner,
since that is where most programs put their counts, often with other numbers beside them.
`sections.py` finds the counts that lead from one to the next through the whole file.
"""

import numpy as np

from ...core.precision import is_whole
from ...core.terms import Array, first_of
from ..text.cells import INTEGER, as_index
from ..text.table import Table
from .chance import BEYOND_CHANCE, are_few
from .sections import section_headings

_SHORTEST_BLOCK = 3
"""So many rows in a run with one degree make a block, which may have a heading."""
_ENOUGH_SIGNS = 2
"""The signs of counts for which a first row is doubted. A true term often shows one by chance."""


def rows_of_counts(table: Table, weights: Array) -> list[int]:
    """List the rows that behave like counts."""
    if len(weights) == 1:
        return []
    rows = {at: _Row(table, at) for at in _places_for_counts(table.keys.lengths)}
    found = {at for at, row in rows.items() if row.has_only_counts()}
    found.update(section_headings(table))
    if len(weights) > BEYOND_CHANCE and rows[0].signs_of_counts(weights) >= _ENOUGH_SIGNS:
        found.add(0)
    return sorted(found)


def _places_for_counts(lengths: Array) -> list[int]:
    """List the rows where counts may stand: at the top, above a block, and at the end.

    Where there are more than a few blocks, the degrees are just mixed, and no row is a heading.
    """
    places = [0]
    if lengths[0] == 0:
        places.append(1)  # A lone number may be followed by more counts.
    run_starts = np.flatnonzero(np.diff(lengths, prepend=-1))
    run_sizes = np.diff(run_starts, append=len(lengths))
    block_starts = run_starts[(run_sizes >= _SHORTEST_BLOCK) & (run_starts > 0)]
    if are_few(len(block_starts), len(lengths)):
        places += (block_starts - 1).tolist()
    if len(lengths) > BEYOND_CHANCE or lengths[-1] == 0:
        places.append(len(lengths) - 1)
    return places


class _Row:
    """The whole numbers of one row, beside what there is to count in the other rows."""

    def __init__(self, table: Table, row: int) -> None:
        keys = table.keys
        self._table = table
        self._row = row
        self._lengths = keys.lengths
        cells = table.row(row)
        if len(cells) > 1:  # A lone `3.0` is how the user marks an offset.
            cells = list(map(as_index, cells))
        self._numbers = [int(cell) for cell in cells if INTEGER.fullmatch(cell)]
        self._has_only_numbers = len(self._numbers) == len(cells)

        is_used = keys.uses > np.bincount(keys.entries(row), minlength=len(keys.names))
        self._variables_in_use = int(np.count_nonzero(is_used))
        indices = keys.numbers[is_used & ~np.isnan(keys.numbers)]
        self._highest_index = indices.max() if len(indices) else np.inf

    def has_only_counts(self) -> bool:
        """Say whether each cell is a number of rows, the number of variables, or a degree.

        The degree is the highest, or that of the next row. Below the first row, one cell must be a
        number of rows. A row with 0 or 1 in it is far more often a term.
        """
        if not self._has_only_numbers or min(self._numbers) <= 1:
            return False
        row_counts = self._row_counts()
        if self._row > 0 and row_counts.isdisjoint(self._numbers):
            return False
        other_lengths = np.delete(self._lengths, self._row)
        degrees = {int(other_lengths.max()), *other_lengths[self._row :][:1].tolist()}
        return all(
            number in row_counts or number in degrees or self._counts_the_variables(at)
            for at, number in enumerate(self._numbers)
        )

    def signs_of_counts(self, weights: Array) -> int:
        """Count the signs that this row, which is the first, is a line of counts."""
        if not self._numbers or self._numbers[0] <= 0:
            return 0
        length = self._lengths[0]
        others = self._lengths[1:]
        as_short = int(np.count_nonzero(self._lengths <= length))
        is_oddly_short = length < others[0] and are_few(as_short, len(weights))

        others_are_alike = others.min() == others.max()
        is_an_offset = length == 0
        is_the_only_short_term = others_are_alike and length < others[0] and not is_an_offset

        whole_weights = int(np.count_nonzero(is_whole(weights)))
        is_oddly_whole = self._table.cells[0].isdecimal() and are_few(whole_weights, len(weights))

        signs_of_shape = [is_oddly_short, is_the_only_short_term, is_oddly_whole]
        return self._counts_held() + int(np.count_nonzero(signs_of_shape))

    def _counts_held(self) -> int:
        """Count which of two numbers the row states: that of the rows, and of the variables."""
        places = range(len(self._numbers))
        row_counts = self._row_counts()
        of_rows = {at for at in places if self._numbers[at] in row_counts}
        of_variables = {at for at in places if self._counts_the_variables(at)}
        are_two_cells = len(of_rows | of_variables) > 1
        if of_rows and of_variables and are_two_cells:
            return 2
        return 1 if of_rows or of_variables else 0

    def _row_counts(self) -> set[int]:
        """Give the counts of rows that this row might state.

        It may count all other rows, those that are no offset, those below it, or the next block.
        """
        other_lengths = np.delete(self._lengths, self._row)
        below = other_lengths[self._row :]
        counts = {len(other_lengths), int(np.count_nonzero(other_lengths)), len(below)}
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
