"""Excel workbooks, through openpyxl. A sheet becomes text, and is then read like any other."""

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
"""Of the rectangle from A1 to the last row and column in use."""

_NEVER_CALCULATED = re.compile(
    rb'<c r="(\w++)"(?![^>]*t="str")[^>]*+><f(?:[^>]*?/>|[^>]*+>[^<]*+</f>)(?:<v ?/>|<v></v>)?</c>'
)
_MERGED_DOWN = re.compile(rb'<mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')


def is_workbook(source: Source) -> bool:
    return "xl/workbook.xml" in source.once(archives.members)


def as_text(source: Source) -> Source:
    """Each row of the sheet is the line of that number."""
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
        text, options = "\n".join("".join(row) for row in rows), source.options
    else:
        writer = csv.writer(stream := io.StringIO(), delimiter="\t", lineterminator="\n")
        writer.writerows((row + [""] * (width - len(row)))[min(used) :] for row in rows)
        text, options = stream.getvalue(), dataclasses.replace(source.options, delimiter="tab")
    sheet = Source(source.path, dataclasses.replace(options, encoding=None), text.encode())
    sheet.explain(f"sheet {quoted(name)}")
    return sheet


def _chosen_sheet(source: Source) -> tuple[str, list[list[str]]]:
    import openpyxl

    for path, xml in source.once(archives.members).items():
        if "worksheets/" in path and b"dimension " not in xml[:10_000]:
            _check_count(source, xml)  # openpyxl would parse all of it, just to learn its size.
    book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
    wanted, names = source.options.sheet, ", ".join(map(quoted, book.sheetnames))
    found = []
    for sheet in book.worksheets:
        if wanted in (None, sheet.title) and any(map(any, rows := _rows(source, sheet))):
            found.append((sheet.title, rows))
        if len(found) > 1:
            raise source.error(f"it has the sheets {names}; choose one with {setting('sheet')}")
    if not found:
        which = "no sheet" if wanted is None else f"no sheet {quoted(wanted)}"
        raise source.error(f"{which} holds anything; the sheets are {names}")
    return found[0]


def _too_large(source: Source, line: int | None = None) -> InputError:
    cause = f"the sheet spans more than the limit of {MAX_CELLS:,} cells"
    return source.error(cause, line, TooLargeError)


def _check_count(source: Source, xml: bytes) -> None:
    """Counting takes a second, where parsing up to the limit takes minutes."""
    if sum(map(xml.count, (b"<c ", b"<c>", b"<c/", b":c "))) > MAX_CELLS:
        raise _too_large(source)


def _rows(source: Source, sheet: Any) -> list[list[str]]:
    from openpyxl.utils import column_index_from_string

    xml = source.once(archives.members)[sheet._worksheet_path]
    _check_count(source, xml)
    if formula := _NEVER_CALCULATED.search(xml):
        raise source.error(
            f"the formula in {formula[1].decode()} has no value yet; open the workbook in a "
            "spreadsheet program and save it"
        )
    sheet.reset_dimensions()
    rows, width = list[list[str]](), 1
    for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if line * (width := max(width, len(row))) > MAX_CELLS:
            raise _too_large(source, line)
        rows.append([_text(source, value, line) for value in row])
    # pandas merges the cells of an index that repeats. Each of those rows has that value.
    for letters, first, last in set(_MERGED_DOWN.findall(xml)):
        column, merged = (
            column_index_from_string(letters.decode()) - 1,
            rows[int(first) - 1 : int(last)],
        )
        for row in merged[1:]:
            row[column : column + 1] = merged[0][column : column + 1]
    return rows


def _text(source: Source, value: object, line: int) -> str:
    if value is None or isinstance(value, str):
        return " ".join((value or "").splitlines())
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise source.error(f"the cell {quoted(str(value))} is neither a number nor a name", line)
    return repr(value).removesuffix(".0")
