"""What stands above a table's data: titles, and a header that says what the columns are."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...core.output import quoted
from ...core.spelling import setting
from .cells import INTEGER, NUMBER, is_number, ungrouped
from .source import Source

_COEFFICIENT = re.compile(
    r"(coef|koef|коэф|weight|gewicht|bias|coupling|strength).*"
    r"|(values?|val|cost|wert|poids|peso|valor|valeur|系数|係数)(\W.*)?",
    re.IGNORECASE,
)
_MOST_ROWS = 10
_SAMPLE = 300


class Header(NamedTuple):
    names: list[str]
    coefficient: int


def names_coefficient(cell: object) -> bool:
    return bool(_COEFFICIENT.fullmatch(str(cell)))


def find_heading(
    source: Source, rows: list[list[str]], lines: Sequence[int], warn: Callable[[str], None]
) -> tuple[int, Header | None]:
    """How many rows come before the data, and the header among them.

    A row that could be a term with its coefficient missing or mistyped is an error, not a title.
    """
    filled = [[cell for cell in row if cell] for row in rows[:_SAMPLE]]
    place = 0 if source.options.coefficient == "first" else -1
    is_data = [bool(row and NUMBER.fullmatch(ungrouped(row[place]))) for row in filled[:_MOST_ROWS]]
    count, header = [*is_data, True].index(True), None
    for at, row in enumerate(filled[:_MOST_ROWS]):
        if len(row) < 2 or any(map(NUMBER.fullmatch, row)):
            continue
        column = coefficient_column(rows[at])
        # "Problem 7" may stand above a header, but only above one that leaves no doubt.
        above = [filled[i] for i in range(at) if is_data[i]]
        if column is not None and (
            not above or (len(rows[at][column]) > 1 and all(map(_could_be_title, above)))
        ):
            count, header = at + 1, Header(rows[at], column)
            break

    labels = {word for row in filled[count:] for cell in row for word in cell.split()}
    for at, row in enumerate(filled[:count]):
        is_header = header is not None and at == count - 1
        if not row or (header and is_header and len(header.names[header.coefficient]) > 1):
            continue
        mistyped = (
            not header and len(row) > 1 and (re.match(r"[-+.]?\d", row[-1]) or is_number(row[0]))
        )
        if mistyped or set(row[:-1] or row) <= labels:
            hint = f"; if it comes first, give {setting('coefficient', 'first')}"
            hint = hint if is_number(row[0]) else ""
            raise source.error(
                f"{quoted(' '.join(row))} does not end in a coefficient{hint}", lines[at]
            )
        if not is_header:
            warn(f"line {lines[at]} is skipped as a title: {quoted(' '.join(row))}")
    return count, header


def coefficient_column(row: list[str]) -> int | None:
    columns = [i for i, cell in enumerate(row) if cell]
    clear = [i for i in columns if _COEFFICIENT.fullmatch(row[i])]
    if len(clear) == 1:
        return clear[0]
    first, last = row[columns[0]], row[columns[-1]]
    if last.lower() in ("c", "w"):
        return columns[-1]
    if first.lower() in ("c", "w") or first in ("J", "Q"):
        return columns[0]
    return columns[-1] if last in ("J", "Q", "v", "h") else None


def _could_be_title(row: list[str]) -> bool:
    return (
        not all(map(NUMBER.fullmatch, row))
        and bool(INTEGER.fullmatch(row[-1]))
        and row[-1][0] != "-"
    )
