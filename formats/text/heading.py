"""What stands above a table's data: titles, and a header that says what the columns are.

`columns.py` calls `find_heading` where neither the user nor pandas' habits settle the header. A
header is known by the word over its coefficients.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...core.output import quoted
from ...core.spelling import setting
from .cells import INTEGER, NUMBER, Warn, is_number, ungrouped
from .source import Source

_COEFFICIENT = re.compile(
    r"(coef|koef|коэф|weight|gewicht|bias|coupling|strength).*"
    r"|(values?|val|cost|wert|poids|peso|valor|valeur|系数|係数)(\W.*)?",
    re.IGNORECASE,
)
"""The heading of the coefficients, in several languages.

A word of the first list may go on in any way, as in `coefficients`. One of the second may only have
a remark after it, as in `cost (EUR)`.
"""
_ONLY_AT_THE_END = {"J", "Q", "V", "v", "h", "Jij", "J_ij", "Qij", "Q_ij", "data"}
"""Headings that name the coefficients if they come last. `data` is SciPy's word for them."""
_PLAIN_NAME = re.compile(r"\w[\w.\[\],]*")
"""A cell that is more likely a variable than a coefficient gone wrong: `a`, `x.1` or `x[0,1]`."""
_MOST_ROWS = 10
"""The most rows that may stand above the data."""
_SAMPLE = 300
"""The rows from which the variables' names are collected, to tell a title from a damaged term."""


class Header(NamedTuple):
    """The headings of a table's columns, and the position of the coefficient's column."""

    names: list[str]
    coefficient: int

    @property
    def last(self) -> int:
        """The position of the last column that has a heading or holds the coefficients."""
        return max(at for at, name in enumerate(self.names) if name or at == self.coefficient)


def names_coefficient(cell: object) -> bool:
    """Say whether a heading is a word such as `coefficient`, `weight` or `value`."""
    return bool(_COEFFICIENT.fullmatch(str(cell)))


def may_name_coefficient(heading: str) -> bool:
    """Say whether a heading, such as `J` or `w`, would name the coefficients if it came last."""
    return bool(heading) and coefficient_column(["i", heading]) == 1


def find_heading(
    source: Source, rows: list[list[str]], lines: Sequence[int], warn: Warn
) -> tuple[int, Header | None]:
    """Count the rows that come before the data, and find the header among them.

    A row that could be a term with its coefficient missing or mistyped is an error, not a title.
    """
    filled = [[cell for cell in row if cell] for row in rows[:_SAMPLE]]
    place = 0 if source.options.coefficient == "first" else -1
    is_data = [_has_coefficient(row, place) for row in filled[:_MOST_ROWS]]
    count = [*is_data, True].index(True)  # Up to the first row of data, or all if there is none.
    header = None
    for at, row in enumerate(filled[:_MOST_ROWS]):
        if len(row) < 2 or any(map(NUMBER.fullmatch, row)):
            continue
        column = coefficient_column(rows[at])
        # "Problem 7" may stand above a header, but only above one that leaves no doubt.
        above = [filled[i] for i in range(at) if is_data[i]]
        if column is None:
            continue
        is_word = len(rows[at][column]) > 1
        if not above or (is_word and all(map(_could_be_title, above))):
            count, header = at + 1, Header(rows[at], column)
            break

    _check_titles(source, filled, lines, count, header, warn)
    data_follow = count < len(filled) and _has_coefficient(filled[count], place)
    if filled and header is None and not data_follow:
        raise source.error(
            f"the file holds no terms at its top, since rows such as {quoted(' '.join(filled[0]))} "
            "have no coefficient; cells must be split by spaces, tabs, commas or semicolons",
            lines[0],
        )
    return count, header


def _has_coefficient(row: list[str], place: int) -> bool:
    return bool(row and NUMBER.fullmatch(ungrouped(row[place])))


def _check_titles(
    source: Source,
    filled: list[list[str]],
    lines: Sequence[int],
    count: int,
    header: Header | None,
    warn: Warn,
) -> None:
    """Warn of each title among the first `count` rows, and refuse one that looks like a term.

    `filled` has the rows without their empty cells. A header is doubted too, if it names the
    coefficient by only a letter.
    """
    data = [row for row in filled[count:] if row not in filled[:count]]  # A header may come again.
    labels = {word for row in data for cell in row for word in cell.split()}
    for at, row in enumerate(filled[:count]):
        is_header = header is not None and at == count - 1
        if not row or (header and is_header and len(header.names[header.coefficient]) > 1):
            continue
        ends_like_a_number = re.match(r"[-+.]?\d", row[-1])
        mistyped = not header and len(row) > 1 and (ends_like_a_number or is_number(row[0]))
        if mistyped or set(row[:-1] or row) <= labels:
            hint = ""
            could_be_a_name = _PLAIN_NAME.fullmatch(row[-1]) and not ends_like_a_number
            if len(row) > 1 and not could_be_a_name and not is_number(row[-1]):
                hint = f", since {quoted(row[-1])} is not a number"
            elif is_number(row[0]):
                hint = f"; if it comes first, give {setting('coefficient', 'first')}"
            raise source.error(
                f"{quoted(' '.join(row))} does not end in a coefficient{hint}", lines[at]
            )
        if not is_header:
            warn(f"line {lines[at]} is skipped as a title: {quoted(' '.join(row))}")


def coefficient_column(row: list[str]) -> int | None:
    """Find the coefficient's column by its heading, or give None. The row must not be blank.

    A word such as `weight` decides if only one column has it. Otherwise a letter such as `c`, `w`
    or `J` does, at an end of the row.
    """
    columns = [i for i, cell in enumerate(row) if cell]
    clear = [i for i in columns if _COEFFICIENT.fullmatch(row[i])]
    if len(clear) == 1:
        return clear[0]
    first, last = row[columns[0]], row[columns[-1]]
    if last.lower() in ("c", "w"):
        return columns[-1]
    if first.lower() in ("c", "w") or first in ("J", "Q"):
        return columns[0]
    return columns[-1] if last in _ONLY_AT_THE_END else None


def _could_be_title(row: list[str]) -> bool:
    """Say whether a row that ends in a number may be a title all the same, as `Problem 7` is."""
    return (
        not all(map(NUMBER.fullmatch, row))
        and bool(INTEGER.fullmatch(row[-1]))
        and row[-1][0] != "-"
    )
