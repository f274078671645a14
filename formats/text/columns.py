"""Which columns of a term list are not variables: remarks, and the row numbers of pandas.

`Table` calls `find_columns` on its first rows. That tells the headers that pandas writes, and
leaves all others to `heading.py`.
"""

import itertools
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...core.output import quoted
from ...core.spelling import setting
from .cells import INTEGER, NUMBER, as_index
from .heading import Header, coefficient_column, find_heading, names_coefficient
from .source import Source

REMARK = re.compile(r"notes?|comments?|remarks?|description|row|unnamed: 0(\.\d)?", re.IGNORECASE)
"""The heading of a column of remarks. pandas reads a missing heading as `Unnamed: 0`."""
ROW_NUMBERS = re.compile(r"index|level_0|((term|row)[ _]?)?(id|no\.?|nr\.?)", re.IGNORECASE)
"""A heading that a column of row numbers may have, such as `index`, `id` or `No.`."""
_BEFORE_NUMBERS = re.compile(r"|index|level_\d|unnamed: 0", re.IGNORECASE)
"""What pandas writes over its row numbers, which may be nothing at all."""

Rows = list[list[str]]
Warn = Callable[[str], None]


class ColumnRoles(NamedTuple):
    """Where a table's data start, and what its columns hold."""

    above: int
    """How many rows come before the data."""
    header: Header | None
    skipped: set[int]
    """The positions of the columns that are passed over."""


def counts_up(cells: Sequence[str], starts: tuple[int, ...] = (0,)) -> bool:
    """Say whether the cells count up in steps of 1 from one of `starts`. 2.0 counts as 2."""
    cells = list(map(as_index, cells))
    return any(cells == [str(start + k) for k in range(len(cells))] for start in starts)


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
    skipped = _remarks(header, data, warn) if header else set()
    if source.options.index == "no":
        skipped.discard(0)
    elif source.options.index == "yes":
        first = first_not_in(skipped)
        headed = header and first < len(header.names) and ROW_NUMBERS.fullmatch(header.names[first])
        skipped.add(first if headed else 0)
    elif header:
        others = [at for at in range(len(header.names)) if at not in {*skipped, header.coefficient}]
        if len(others) > 1:  # The only column of variables may be called "index" too.
            skipped |= {at for at in others if _numbers_rows(header.names[at], _column(data, at))}
            for at in others:
                if at not in skipped and ROW_NUMBERS.fullmatch(header.names[at]):
                    _doubt_named_column(header.names[at], _column(data, at), warn)
    elif _starts_with_row_numbers(data, spaced, warn):
        skipped.add(0)
    return ColumnRoles(above, header, skipped)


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
    if rows and (has_header == "yes" or _starts_with_pandas_header(rows, spaced, warn)):
        names = rows[0]
        coefficient = coefficient_column(names) if any(names) else None
        if coefficient is None:
            coefficient = len(names) - 1
        return 1, Header(names, coefficient)
    return find_heading(source, rows, lines, warn)


def _column(rows: Rows, at: int) -> list[str]:
    return [row[at] if at < len(row) else "" for row in rows]


def _lacks_corner(rows: Rows) -> bool:
    """Say whether the rows are a printed DataFrame, which has no heading over its row numbers."""
    if len(rows) < 2 or not counts_up(_column(rows[1:], 0)):
        return False
    named = not any(map(NUMBER.fullmatch, rows[0]))
    is_header = named or (len(rows[0]) > 2 and counts_up(rows[0]))
    return is_header and all(len(row) == len(rows[0]) + 1 for row in rows[1:])


def _starts_with_pandas_header(rows: Rows, spaced: bool, warn: Warn) -> bool:
    """Say whether the first row is a header of pandas' own making, and warn if that is in doubt.

    pandas numbers the columns that have no names from 0, and gives the row numbers no heading.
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
        if unnamed and counts_up(_column(data, 0)):
            warn(f"no heading says 'coefficient', so the column {quoted(names[-1])} is taken")
            return True
        return counts_up(names) or (len(names) == 1 and names_coefficient(names[0]))
    if index_width or len(names) < 2 or not counts_up(names):
        return False
    if not all(INTEGER.fullmatch(cell) for row in data for cell in row[:-1] if cell):
        warn(f"the first row is taken as column numbers; if it is a term, give {_no('header')}")
        return True
    # With spaces, `0 1 2` is a common first term, unless no other coefficient is a whole number.
    stands_out = len(names) > 2 and not any(INTEGER.fullmatch(row[-1]) for row in data)
    if not spaced or stands_out:
        warn(f"the first row is taken as a term; if it numbers the columns, give {_yes('header')}")
    return False


def _remarks(header: Header, data: Rows, warn: Warn) -> set[int]:
    """Find the columns of remarks, by their headings.

    A column with no heading is a remark too, unless such columns are all that could hold variables.
    """
    names = header.names
    last = max((at for at, name in enumerate(names) if name), default=0)
    remarks = {at for at in range(last + 1) if REMARK.fullmatch(names[at])}
    blank = {at for at in range(last) if not names[at]}
    has_named_variables = len(remarks | blank) != last
    if blank and header.coefficient == last and not has_named_variables:
        return remarks
    for at in sorted(blank):
        cells = _column(data, at)
        if any(cells) and not (at == 0 and _are_distinct_numbers(cells)):  # Not row numbers.
            warn(
                f"column {at + 1} has no heading and is passed over; name it if it holds variables"
            )
    return remarks | blank


def _are_distinct_numbers(cells: list[str]) -> bool:
    return all(map(INTEGER.fullmatch, cells)) and len(set(cells)) == len(cells)


def _numbers_rows(heading: str, cells: list[str]) -> bool:
    """Say whether a column holds pandas' row numbers, such as `reset_index` puts under `index`."""
    is_named_so = heading.lower() in ("", "index", "level_0")
    return is_named_so and counts_up(cells) and bool(heading or len(cells) > 2)


def _doubt_named_column(heading: str, cells: list[str], warn: Warn) -> None:
    """Warn if a column with a heading such as `id` has another number in each row."""
    if len(cells) > 2 and _are_distinct_numbers(cells):
        warn(
            f"the column {quoted(heading)} is taken as a variable; if it numbers the rows, "
            f"give {_yes('index')}"
        )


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
