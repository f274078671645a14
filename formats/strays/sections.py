"""Rows that head sections: each says how many terms follow it, up to the next such row.

A file has them if it lists its terms by degree, or if several files were joined. The counts lead
from one heading to the next and then to the end of the file, which true terms hardly ever do.
"""

import numpy as np

from ..text.cells import INTEGER
from ..text.table import Table

_MOST_ROWS_ABOVE = 2
"""The rows that may stand above the first heading, such as the counts of the whole file."""
_LONGEST_HEADING = 3
"""The most numbers in a heading: the variables, the degree and the terms."""


def section_headings(table: Table) -> list[int]:
    """List the rows that head two sections or more, which fill the table. Most tables have none."""
    lengths = table.keys.lengths
    for first in range(min(_MOST_ROWS_ABOVE + 1, len(lengths))):
        # Among rows of one length, any small numbers would lead to the end.
        if lengths[first] == lengths.max() or lengths[first] + 1 > _LONGEST_HEADING:
            continue
        for place in range(lengths[first] + 1):
            headings = _follow(table, first, place)
            if len(headings) > 1:
                return headings
    return []


def _follow(table: Table, first: int, place: int) -> list[int]:
    """List the rows to which the counts in one cell lead, or none if they miss the table's end."""
    lengths = table.keys.lengths
    headings = []
    row = first
    while row < len(lengths):
        cells = table.row(row)
        if lengths[row] != lengths[first] or not all(map(INTEGER.fullmatch, cells)):
            return []
        numbers = list(map(int, cells))
        end = row + 1 + numbers.pop(place)
        if not row + 1 < end <= len(lengths) or not _describe(numbers, table, row + 1, end):
            return []
        headings.append(row)
        row = end
    return headings


def _describe(numbers: list[int], table: Table, start: int, end: int) -> bool:
    """Say whether each number may be the degree of some rows, or their number of variables."""
    keys = table.keys
    lengths = keys.lengths[start:end]
    names = keys.flat[keys.starts[start] :][: lengths.sum()]
    highest_index = np.nanmax(keys.numbers[names], initial=0)
    return all(number == lengths.max() or number >= highest_index for number in numbers)
