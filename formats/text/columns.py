"""Which columns of a term list are not variables: remarks, and the row numbers of pandas."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...core.output import quoted
from ...core.spelling import setting
from .cells import INTEGER, NUMBER, as_index
from .heading import Header, coefficient_column, find_heading, names_coefficient
from .source import Source

REMARK = re.compile(r"notes?|comments?|remarks?|description|row|unnamed: 0(\.\d)?", re.IGNORECASE)
ROW_NUMBERS = re.compile(r"index|level_0|id|no\.?|nr\.?", re.IGNORECASE)
_BEFORE_NUMBERS = re.compile(r"|index|level_\d|unnamed: 0", re.IGNORECASE)

Rows = list[list[str]]
Warn = Callable[[str], None]


class ColumnRoles(NamedTuple):
    above: int
    """How many rows come before the data."""
    header: Header | None
    skipped: set[int]


def counts_up(cells: list[str], starts: tuple[int, ...] = (0,)) -> bool:
    cells = list(map(as_index, cells))
    return any(cells == [str(start + k) for k in range(len(cells))] for start in starts)


def find_columns(
    source: Source, rows: Rows, lines: Sequence[int], spaced: bool, warn: Warn
) -> ColumnRoles:
    """`rows` are the first few. `spaced` says that spaces part their cells."""
    said = source.options.header
    if spaced and _lacks_corner(rows):
        rows = [["", *rows[0]], *rows[1:]]
    if said == "no":
        above, header = 0, None
    elif rows and (said == "yes" or _starts_with_pandas_header(rows, spaced, warn)):
        named = coefficient_column(rows[0]) if any(rows[0]) else None
        above, header = 1, Header(rows[0], len(rows[0]) - 1 if named is None else named)
    else:
        above, header = find_heading(source, rows, lines, warn)
    data, said = rows[above:], source.options.index
    skipped = _remarks(header, data, warn) if header else set()
    first = min(set(range(len(skipped) + 1)) - skipped)
    if said == "no":
        skipped.discard(0)
    elif said == "yes":
        headed = header and first < len(header.names) and ROW_NUMBERS.fullmatch(header.names[first])
        skipped.add(first if headed else 0)
    elif header:
        others = [at for at in range(len(header.names)) if at not in {*skipped, header.coefficient}]
        if len(others) > 1:  # The only column of variables may be called "index" too.
            skipped |= {at for at in others if _numbers_rows(header.names[at], _column(data, at))}
    elif _starts_with_row_numbers(data, spaced, warn):
        skipped.add(0)
    return ColumnRoles(above, header, skipped)


def _column(rows: Rows, at: int) -> list[str]:
    return [row[at] if at < len(row) else "" for row in rows]


def _lacks_corner(rows: Rows) -> bool:
    """A printed DataFrame has no heading over its row numbers."""
    if len(rows) < 2 or not counts_up(_column(rows[1:], 0)):
        return False
    named = not any(map(NUMBER.fullmatch, rows[0]))
    heads = named or (len(rows[0]) > 2 and counts_up(rows[0]))
    return heads and all(len(row) == len(rows[0]) + 1 for row in rows[1:])


def _starts_with_pandas_header(rows: Rows, spaced: bool, warn: Warn) -> bool:
    """Columns that have no names are numbered from 0, and the row numbers have no heading."""
    first, data = rows[0], rows[1:]
    if not data or any(len(row) != len(first) for row in data):
        return False
    lead = next((at for at, c in enumerate(first) if not _BEFORE_NUMBERS.fullmatch(c)), len(first))
    names = first[lead:]
    if not names:
        return False
    if lead and all(_column(data, 0)):
        unnamed = not any(map(NUMBER.fullmatch, names)) and coefficient_column(first) is None
        if unnamed and counts_up(_column(data, 0)):
            warn(f"no heading says 'coefficient', so the column {quoted(names[-1])} is taken")
            return True
        return counts_up(names) or (len(names) == 1 and names_coefficient(names[0]))
    if lead or len(names) < 2 or not counts_up(names):
        return False
    if not all(INTEGER.fullmatch(cell) for row in data for cell in row[:-1] if cell):
        warn(f"the first row is taken as column numbers; if it is a term, give {_no('header')}")
        return True
    if not spaced:
        warn(f"the first row is taken as a term; if it numbers the columns, give {_yes('header')}")
    return False


def _remarks(header: Header, data: Rows, warn: Warn) -> set[int]:
    """A column with no heading is a remark too, unless such columns are all that there is."""
    names = header.names
    last = max((at for at, name in enumerate(names) if name), default=0)
    remarks = {at for at in range(last + 1) if REMARK.fullmatch(names[at])}
    blank = {at for at in range(last) if not names[at]}
    if len(remarks | blank) == last and header.coefficient == last and blank:
        return remarks
    for at in sorted(blank):
        cells = _column(data, at)
        if any(cells) and not (at == 0 and _are_distinct_numbers(cells)):
            warn(
                f"column {at + 1} has no heading and is passed over; name it if it holds variables"
            )
    return remarks | blank


def _are_distinct_numbers(cells: list[str]) -> bool:
    return all(map(INTEGER.fullmatch, cells)) and len(set(cells)) == len(cells)


def _numbers_rows(heading: str, cells: list[str]) -> bool:
    """`reset_index` makes a column `index`."""
    is_named_so = heading.lower() in ("", "index", "level_0")
    return is_named_so and counts_up(cells) and bool(heading or len(cells) > 2)


def _starts_with_row_numbers(data: Rows, spaced: bool, warn: Warn) -> bool:
    widths = {len(row) for row in data}
    if len(widths) != 1 or max(widths) < 3 or not counts_up(_column(data, 0)):
        return False
    labels = [cell for row in data for cell in row[1:-1] if cell]
    if not spaced and labels and not any(map(NUMBER.fullmatch, labels)):
        warn(f"the first column is taken as row numbers; if it is a variable, give {_no('index')}")
        return True
    is_chain = spaced and counts_up(_column(data[:-1], 1), (1,))
    if not is_chain:
        warn(
            f"the first column is taken as a variable; if it numbers the rows, give {_yes('index')}"
        )
    return False


def _yes(name: str) -> str:
    return setting(name, "yes")


def _no(name: str) -> str:
    return setting(name, "no")
