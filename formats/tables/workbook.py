"""Excel workbooks, through openpyxl. A sheet becomes text, and is then read like any other.

`reading.py` does that before it asks any format. The sheet's XML is also searched directly, for its
size, its merged cells and formulas that have no value.
"""

import csv
import dataclasses
import io
import re
import warnings
from typing import Any

from ...core.errors import InputError, TooLargeError
from ...core.output import quoted
from ...core.spelling import setting
from ..text import archives
from ..text.source import Source

MAX_CELLS = 20_000_000
"""The most cells in the rectangle from A1 to the last row and column in use."""
_DIMENSION_WITHIN = 10_000
"""A sheet's XML is taken to state its dimension within so many bytes, if at all."""

_NEVER_CALCULATED = re.compile(
    rb'<c r="(\w++)"(?![^>]*t="str")[^>]*+><f(?:[^>]*?/>|[^>]*+>[^<]*+</f>)(?:<v ?/>|<v></v>)?</c>'
)
"""A cell with a formula and no value: `<c r="B2"><f>A1*2</f><v/></c>`. The group is `B2`.

A formula of the type `str` may rightly give nothing, and does not match.
"""
_MERGED_DOWN = re.compile(rb'<mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')
"""Cells merged within one column, as in `ref="A2:A5"`. The groups are `A`, `2` and `5`."""


def is_workbook(source: Source) -> bool:
    return "xl/workbook.xml" in source.once(archives.members)


def as_text(source: Source) -> Source:
    """Make a source with the sheet as text, in which each row is the line of that number."""
    try:
        with warnings.catch_warnings(action="ignore"):
            name, rows = _chosen_sheet(source)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parts raise.
        raise source.error(f"not a readable workbook: {error!r}") from None
    width = max(map(len, rows), default=0)
    used = {at for row in rows for at, cell in enumerate(row) if cell}
    if len(used) <= 1:  # Whole lines, pasted into one column.
        text = "\n".join("".join(row) for row in rows)
        options = source.options
    else:
        stream = io.StringIO()
        writer = csv.writer(stream, delimiter="\t", lineterminator="\n")
        margin = min(used)
        for row in rows:
            padded = row + [""] * (width - len(row))
            writer.writerow(padded[margin:])
        text = stream.getvalue()
        options = dataclasses.replace(source.options, delimiter="tab")
    sheet = Source(source.path, dataclasses.replace(options, encoding=None), text.encode())
    sheet.explain(f"sheet {quoted(name)}")
    return sheet


def _chosen_sheet(source: Source) -> tuple[str, list[list[str]]]:
    """Give the name and the cells of the sheet that the user wants, or of the only one in use."""
    import openpyxl

    for path, xml in source.once(archives.members).items():
        if "worksheets/" in path and b"dimension " not in xml[:_DIMENSION_WITHIN]:
            _check_count(source, xml)  # openpyxl would parse all of it, just to learn its size.
    book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
    wanted = source.options.sheet
    names = ", ".join(map(quoted, book.sheetnames))
    filled = []
    for sheet in book.worksheets:
        if wanted not in (None, sheet.title):
            continue
        rows = _rows(source, sheet)
        if any(map(any, rows)):
            filled.append((sheet.title, rows))
        if len(filled) > 1:
            raise source.error(f"it has the sheets {names}; choose one with {setting('sheet')}")
    if not filled:
        which = "no sheet" if wanted is None else f"no sheet {quoted(wanted)}"
        raise source.error(f"{which} holds anything; the sheets are {names}")
    return filled[0]


def _too_large(source: Source, line: int | None = None) -> InputError:
    cause = f"the sheet spans more than the limit of {MAX_CELLS:,} cells"
    return source.error(cause, line, TooLargeError)


def _check_count(source: Source, xml: bytes) -> None:
    """Refuse a sheet whose XML has too many cells.

    Counting their tags takes a second, where parsing up to the limit takes minutes.
    """
    if sum(map(xml.count, (b"<c ", b"<c>", b"<c/", b":c "))) > MAX_CELLS:
        raise _too_large(source)


def _rows(source: Source, sheet: Any) -> list[list[str]]:
    """Give the text of each cell of openpyxl's read-only sheet, row by row."""
    from openpyxl.utils import column_index_from_string

    xml = source.once(archives.members)[sheet._worksheet_path]
    _check_count(source, xml)
    if formula := _NEVER_CALCULATED.search(xml):
        raise source.error(
            f"the formula in {formula[1].decode()} has no value yet; open the workbook in a "
            "spreadsheet program and save it"
        )
    sheet.reset_dimensions()
    rows: list[list[str]] = []
    width = 1
    for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
        width = max(width, len(row))
        if line * width > MAX_CELLS:
            raise _too_large(source, line)
        rows.append([_text(source, value, line) for value in row])
    # pandas merges the cells of an index that repeats. Each of those rows has that value.
    for letters, first, last in set(_MERGED_DOWN.findall(xml)):
        column = column_index_from_string(letters.decode()) - 1
        merged = rows[int(first) - 1 : int(last)]
        for row in merged[1:]:
            row[column : column + 1] = merged[0][column : column + 1]
    return rows


def _text(source: Source, value: object, line: int) -> str:
    """Give a cell as text on one line, and refuse a date, a truth value and the like."""
    if value is None or isinstance(value, str):
        return " ".join((value or "").splitlines())
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise source.error(f"the cell {quoted(str(value))} is neither a number nor a name", line)
    return repr(value).removesuffix(".0")
