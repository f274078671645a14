"""Which columns of a term list are not variables: remarks, and the row numbers of pandas.

`Table` calls `find_columns` on its first rows. That tells the headers that pandas writes, and
leaves all others to `heading.py`. Row numbers under a header are found by `row_numbers.py`.
"""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from ...core.output import quoted
from ...core.spelling import setting
from .cells import INTEGER, NUMBER, Warn
from .comments import stated_format
from .heading import Header, coefficient_column, find_heading, names_coefficient
from .row_numbers import columns_of_row_numbers, counts_up, is_chain, may_number_rows
from .source import Source

REMARK = re.compile(r"notes?|comments?|remarks?|description", re.IGNORECASE)
"""The heading of a column of remarks."""
_BEFORE_NUMBERS = re.compile(r"|index|level_\d|unnamed: 0", re.IGNORECASE)
"""What pandas writes over its row numbers, which may be nothing at all."""

Rows = list[list[str]]


class ColumnRoles(NamedTuple):
    """Where a table's data start, and what its columns hold."""

    above: int
    """How many rows come before the data."""
    header: Header | None
    skipped: set[int]
    """The positions of the columns that are passed over."""


def find_columns(
    source: Source, rows: Rows, lines: Sequence[int], spaced: bool, warn: Warn
) -> ColumnRoles:
    """Find the header, and the columns that hold neither variables nor the coefficient.

    `rows` are the first few, `lines` their line numbers, and `spaced` says that spaces part their
    cells.
    """
    if spaced and _lacks_corner(rows):
        rows = [["", *rows[0]], *rows[1:]]
    above, header = _find_header(source, rows, lines, spaced, warn)
    data = rows[above:]
    index = source.options.index
    skipped = _remarks(header, data, index is not None, warn) if header else set()
    if index == "no":
        skipped.discard(0)
    elif index == "yes":
        skipped.add(_column_to_pass_over(header, skipped))
    elif not header and _starts_with_row_numbers(data, spaced, warn):
        skipped.add(0)
    if header:
        settled = {0} if index else set()
        headings = headings_of_variables(header, skipped | settled)
        skipped |= columns_of_row_numbers(headings, lambda at: _column(data, at), warn)
    return ColumnRoles(above, header, skipped)


def headings_of_variables(header: Header, skipped: set[int]) -> dict[int, str]:
    """Give the position and the heading of each column that is read as variables."""
    unused = {*skipped, header.coefficient}
    return {at: header.names[at] for at in range(header.last + 1) if at not in unused}


def _column_to_pass_over(header: Header | None, skipped: set[int]) -> int:
    """Give the column that the user means by `index`: the first, or an `id` after remarks."""
    first = first_not_in(skipped)
    headings = header.names if header else []
    if first < len(headings) and may_number_rows(headings[first], headings):
        return first
    return 0


def first_not_in(skipped: set[int]) -> int:
    """Give the first column that is not passed over."""
    return min(set(range(len(skipped) + 1)) - skipped)


def _find_header(
    source: Source, rows: Rows, lines: Sequence[int], spaced: bool, warn: Warn
) -> tuple[int, Header | None]:
    """Count the rows before the data, and find the header. The user's `header` option decides."""
    has_header = source.options.header
    if has_header == "no":
        return 0, None
    is_vouched_for = stated_format(source) == "terms"
    if rows and (has_header == "yes" or _starts_with_pandas_header(rows, is_vouched_for, warn)):
        names = rows[0]
        coefficient = coefficient_column(names) if any(names) else None
        if coefficient is None:
            coefficient = len(names) - 1
        return 1, Header(names, coefficient)
    if rows and _may_number_the_columns(rows, spaced) and not is_vouched_for:
        warn(f"the first row is taken as a term; if it numbers the columns, give {_yes('header')}")
    return find_heading(source, rows, lines, warn)


def _may_number_the_columns(rows: Rows, spaced: bool) -> bool:
    """Say whether the first row is `0 1 2`, and about as long as the longest other row.

    With spaces, a short term is not padded, and the row numbers have no cell in the header. There
    `0 1` is left out, since it is a very common first term.
    """
    first = rows[0]
    shortest = 3 if spaced else 2
    if len(rows) < 2 or len(first) < shortest or first != list(map(str, range(len(first)))):
        return False
    widest = max(map(len, rows[1:]))
    return widest == len(first) or (spaced and widest == len(first) + 1)


def _column(rows: Rows, at: int) -> list[str]:
    return [row[at] if at < len(row) else "" for row in rows]


def _lacks_corner(rows: Rows) -> bool:
    """Say whether the rows are a printed DataFrame, which has no heading over its row numbers."""
    if len(rows) < 2 or not counts_up(_column(rows[1:], 0)):
        return False
    named = not any(map(NUMBER.fullmatch, rows[0]))
    is_header = named or (len(rows[0]) > 2 and counts_up(rows[0]))
    return is_header and all(len(row) == len(rows[0]) + 1 for row in rows[1:])


def _starts_with_pandas_header(rows: Rows, is_vouched_for: bool, warn: Warn) -> bool:
    """Say whether the first row is a header of pandas' own making, and warn if that is in doubt.

    pandas numbers the columns that have no names from 0, and gives the row numbers no heading.
    `is_vouched_for` says that a comment declares a plain term list, which settles a doubt.
    """
    first, data = rows[0], rows[1:]
    if not data or any(len(row) != len(first) for row in data):
        return False
    index_width = len(list(itertools.takewhile(_BEFORE_NUMBERS.fullmatch, first)))
    names = first[index_width:]
    if not names:
        return False
    if index_width and all(_column(data, 0)):
        unnamed = not any(map(NUMBER.fullmatch, names)) and coefficient_column(first) is None
        numbers = _column(data, 0)
        is_numbered = counts_up(numbers) or (not first[0] and _are_distinct_numbers(numbers))
        if unnamed and is_numbered:
            warn(f"no heading says 'coefficient', so the column {quoted(names[-1])} is taken")
            return True
        return counts_up(names) or (len(names) == 1 and names_coefficient(names[0]))
    numbers_the_columns = counts_up(names) and all(map(INTEGER.fullmatch, names))
    if is_vouched_for or index_width or len(names) < 2 or not numbers_the_columns:
        return False
    if not all(INTEGER.fullmatch(cell) for row in data for cell in row[:-1] if cell):
        warn(f"the first row is taken as column numbers; if it is a term, give {_no('header')}")
        return True
    return False


def _remarks(header: Header, data: Rows, is_first_settled: bool, warn: Warn) -> set[int]:
    """Find the columns of remarks, by their headings.

    A column with no heading is a remark too, unless such columns are all that could hold variables.
    `is_first_settled` says that the user has told us what the first column is.
    """
    names = header.names
    last = max((at for at, name in enumerate(names) if name), default=0)
    remarks = {at for at in range(last + 1) if REMARK.fullmatch(names[at])}
    blank = {at for at in range(last) if not names[at]}
    has_named_variables = len(remarks | blank) != last
    if blank and header.coefficient == last and not has_named_variables:
        return remarks
    for at in sorted(blank):
        if at == 0 and is_first_settled:
            continue
        cells = _column(data, at)
        are_row_numbers = at == 0 and _are_distinct_numbers(cells)
        may_be_a_chain = len(names) == 3 and is_chain(cells, _column(data, 1))
        if any(cells) and (may_be_a_chain or not are_row_numbers):
            warn(
                f"column {at + 1} has no heading and is passed over; name it if it holds variables"
            )
    return remarks | blank


def _are_distinct_numbers(cells: list[str]) -> bool:
    return all(map(INTEGER.fullmatch, cells)) and len(set(cells)) == len(cells)


def _starts_with_row_numbers(data: Rows, spaced: bool, warn: Warn) -> bool:
    """Say whether the first column of a table with no header numbers the rows.

    A column that counts from 0 is taken so only if the other variables are all names, and the
    delimiter is no space. Otherwise it stays a variable, and `strays` may warn of it.
    """
    widths = {len(row) for row in data}
    if len(widths) != 1 or max(widths) < 3 or not counts_up(_column(data, 0)):
        return False
    labels = [cell for row in data for cell in row[1:-1] if cell]
    if not spaced and labels and not any(map(NUMBER.fullmatch, labels)):
        warn(f"the first column is taken as row numbers; if it is a variable, give {_no('index')}")
        return True
    return False


def _yes(name: str) -> str:
    return setting(name, "yes")


def _no(name: str) -> str:
    return setting(name, "no")
