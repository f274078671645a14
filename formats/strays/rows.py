"""Rows that are read as terms, but seem to lack a cell or to repeat the header."""

import numpy as np

from ...core.precision import is_whole
from ...core.terms import Array
from ..text.cells import as_index
from ..text.table import Table
from .chance import BEYOND_CHANCE, are_few

_ROWS_CHECKED_FOR_ALIGNMENT = 50
"""The rows by which to tell a printed table, whose columns are lined up."""


def row_without_coefficient(table: Table, weights: Array) -> int | None:
    """Find a row whose coefficient may be its last variable, or give None.

    Such a row ends in an index, and is one of few that are so short or leave the last column empty.
    Where a header names that column, any row that leaves it empty is doubted.
    """
    if table.header and table.rows_ending_early:
        return min(table.rows_ending_early)
    suspects = _oddly_short_terms(table.keys.lengths, weights)
    if are_few(len(table.rows_ending_early), len(weights)):
        suspects += table.rows_ending_early
    highest_index = np.nanmax(table.keys.numbers, initial=-1)
    for row in sorted(suspects):
        if as_index(table.cells[row]).isdecimal() and weights[row] <= highest_index + 1:
            return row
    return None


def _oddly_short_terms(lengths: Array, weights: Array) -> list[int]:
    """List the shortest terms of a long table, if there are only a few of them.

    Where most coefficients are whole numbers, a few short terms that end in one are ordinary. Only
    a term that is shorter than all others is listed then.
    """
    if len(lengths) <= BEYOND_CHANCE:
        return []
    terms_by_length = np.bincount(lengths)
    terms_by_length[0] = 0  # An offset has no variable to lose.
    are_most_whole = np.count_nonzero(is_whole(weights)) > len(weights) / 2
    rows: list[int] = []
    for length in np.flatnonzero(terms_by_length):
        count = len(rows) + int(terms_by_length[length])
        if not are_few(count, len(lengths)) or (are_most_whole and count > 1):
            break
        rows += np.flatnonzero(lengths == length).tolist()
    return rows


def row_under_a_blank(table: Table) -> int | None:
    """Find a row that leaves its first column blank in a printed table, or give None.

    pandas prints a MultiIndex so, and means the name above. All its lines are equally wide.
    """
    rows = range(min(len(table.cells), _ROWS_CHECKED_FOR_ALIGNMENT))
    lines = list(map(table.written, rows))
    if table.delimiter != "space" or len(set(map(len, lines))) > 1:
        return None
    cell_counts = [len(line.split()) for line in lines]
    indented = (row for row in rows if lines[row].startswith("  "))
    return next((row for row in indented if 1 < cell_counts[row] < cell_counts[0]), None)


def repeated_header(table: Table, weights: Array) -> int | None:
    """Find a row that repeats a header of numbers, as when pandas appends, or give None."""
    if not table.header or not table.header.names[-1].isdecimal():
        return None
    header = table.written(-1)
    may_repeat = np.flatnonzero(weights == float(table.header.names[-1])).tolist()
    return next((row for row in may_repeat if table.written(row) == header), None)
