"""Reading samples from lines of text: rows of values, bit strings, or a variable on each line.

`files.py` comes here with any text that is of no other kind. The lines are split into cells, titles
are skipped, and the header is found if there is one. `table.py` and `outcomes.py` then read the
cells.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..text.cells import is_number
from ..text.row_numbers import counts_up
from .context import Context
from .outcomes import (
    from_outcomes,
    from_rows,
    is_bit_string,
    is_one_value,
    is_outcome,
    is_plainly_outcome,
)
from .roles import OUTCOMES, role_of
from .samples import FIRST, Samples
from .table import SampleTable, from_table

_MOST_TITLES = 50
"""How many rows from the top are searched for the header or the first sample."""
_GROUPED = r""""(?:[^"]|"")*"|\[[^\[\]]*\]|\([^()]*\)"""
"""Matches what is in quotes or in brackets, and so belongs to one cell."""
_STATED_ENERGY = re.compile(r"(?im)^#\s*(?:objective(?: value)?|energy)\s*[:=]\s*(\S+)\s*$")
_PAIR_HEADERS = (["variable", "value"], ["name", "value"])
"""The headers that say that each line has a variable and its value."""


class TextRow(NamedTuple):
    """The cells of one line of text, with that line's number."""

    line: int
    cells: list[str]
    """The cells, stripped and unquoted. An empty cell keeps its place."""
    is_spaced: bool
    """Whether only spaces part the cells, as they do the words of a title."""

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell]


def from_text_table(text: str, context: Context) -> Samples:
    """Read a table, and the energy that a comment states for a single sample."""
    rows = _without_empty_columns(_rows(text, context))
    if not rows:
        raise context.error("the file holds no samples")
    samples = _from_variables_by_line(rows, context) or _from_samples_by_line(rows, context)
    stated = _STATED_ENERGY.findall(text)
    if len(stated) == len(samples.values) and all(map(is_number, stated)):
        energies = context.numbers(np.array(stated, object))
        samples = replace(samples, energies=[*samples.energies, energies])
    return samples


def split_row(line: int, text: str) -> TextRow:
    """Part a line's cells at tabs, semicolons, commas or spaces: the first of them that it has."""
    has_groups = any(mark in text for mark in '"[(')
    outside = re.sub(_GROUPED, "_", text) if has_groups else text
    mark = next((mark for mark in "\t;," if mark in outside), None)
    if not has_groups:
        cells = text.split(mark)
    elif mark:
        cells = re.findall(rf"((?:{_GROUPED}|[^{mark}])*){mark}", text + mark)
    else:
        cells = re.findall(rf"(?:{_GROUPED}|\S)+", text)
    return TextRow(line, [_unquoted(cell.strip()) for cell in cells], mark is None)


def is_header(row: TextRow, context: Context) -> bool:
    """Say whether a row names the variables, or names columns such as those of counts."""
    if all(map(is_one_value, row.filled)):
        return False
    if context.names.cover(row.cells):
        return True
    has_roles = any(map(role_of, row.cells))
    return has_roles and len(row.filled) > 1 and not any(map(is_number, row.filled))


def _unquoted(cell: str) -> str:
    if len(cell) > 1 and cell.startswith('"') and cell.endswith('"'):
        return cell[1:-1].replace('""', '"').strip()
    return cell


def _rows(text: str, context: Context) -> list[TextRow]:
    """Split the lines that hold something. A comment is kept if it is NumPy's kind of header."""
    rows: list[TextRow] = []
    for line, content in enumerate(text.split("\n"), 1):
        if content.startswith("sep="):  # Excel's line that names the delimiter.
            continue
        is_comment = content.lstrip().startswith("#") and not re.match(r"#[\t;,]", content)
        row = split_row(line, content.lstrip().lstrip("#") if is_comment else content)
        if is_comment:
            is_numpy_header = _is_all_names(row, context) and not rows
            if not is_numpy_header:
                continue
        if row.filled:
            rows.append(row)
    return rows


def _is_all_names(row: TextRow, context: Context) -> bool:
    """Say whether a row is a header in which every cell names a variable or a role."""
    unknown = context.names.match(row.filled).unused
    return is_header(row, context) and all(role_of(row.filled[at]) for at in unknown)


def _without_empty_columns(rows: list[TextRow]) -> list[TextRow]:
    """Drop the columns that a spreadsheet has left empty from top to bottom."""
    if all(all(row.cells) for row in rows):
        return rows
    used = {at for row in rows for at, cell in enumerate(row.cells) if cell}
    return [
        row._replace(cells=[cell for at, cell in enumerate(row.cells) if at in used])
        for row in rows
    ]


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell.lower() in ("true", "false")


def _is_words(row: TextRow) -> bool:
    """Say whether a row has neither a value nor an outcome in it."""
    return not any(_is_value(cell) or is_outcome(cell) for cell in row.filled)


def _skip_titles(rows: list[TextRow], context: Context) -> None:
    for row in rows:
        context.warn(f"line {row.line} is skipped as a title")


def _from_variables_by_line(rows: list[TextRow], context: Context) -> Samples | None:
    """Read a table that has a variable's name and its values on each line, if this is one."""
    width = len(rows[-1].cells)
    start = len(rows)
    while start and _is_named_line(rows[start - 1], width):
        start -= 1
    above = rows[:start]
    body = rows[start:]
    if width < 2 or not body:
        return None
    names = [row.cells[0] for row in body]
    header = [cell.lower() for cell in above[-1].filled] if above else []
    if header not in _PAIR_HEADERS and not _are_variables(names, above, width, context):
        return None
    has_header = bool(above) and len(above[-1].cells) == width
    _skip_titles(above[:-1] if has_header else above, context)
    columns = np.array([row.cells[1:] for row in body], object)
    values = context.numbers(columns, [row.line for row in body])
    return from_table(SampleTable(names, values.T), context, "name")


def _is_named_line(row: TextRow, width: int) -> bool:
    """Say whether a row has `width` cells: one that may be a name, and then only values."""
    return len(row.cells) == width and bool(row.cells[0]) and all(map(_is_value, row.cells[1:]))


def _are_variables(names: list[str], above: list[TextRow], width: int, context: Context) -> bool:
    """Say whether the first column lists variables, rather than values, outcomes or row numbers."""
    has_real_names = not all(map(_is_value, names)) and not all(map(is_outcome, names))
    if has_real_names:
        if context.names.cover(names):
            return True
        # An incomplete list is accepted, so that the error can name the missing variables.
        is_word = not _is_value(names[-1]) and not is_outcome(names[-1])
        return width == 2 and is_word and not any(is_header(row, context) for row in above)
    match = context.names.match(names)
    is_exact_list = not match.missing and not match.unused and not match.repeated
    has_named_columns = any(is_header(row, context) for row in above)
    return is_exact_list and width == 2 and context.size > 2 and not has_named_columns


def _from_samples_by_line(rows: list[TextRow], context: Context) -> Samples:
    """Read a table with a sample on each line, below any titles and perhaps a header."""
    for at, row in enumerate(rows[:_MOST_TITLES]):
        has_default_names = _is_default_header(row, rows[at + 1 :], context)
        is_above_header = at + 1 < len(rows) and _names_more(rows[at + 1], row, context)
        if has_default_names or (_is_header_of(row, rows[-1], context) and not is_above_header):
            _skip_titles(rows[:at], context)
            return _under_header(row, rows[at + 1 :], has_default_names, context)
        if not _is_title(row):
            return _without_header(rows[:at], rows[at:], context)
    raise context.error("the file holds no samples, only words")


def _names_more(row: TextRow, other: TextRow, context: Context) -> bool:
    """Say whether a row is a header that names more variables and roles than the other row."""

    def count_understood(cells: list[str]) -> int:
        match = context.names.match(cells)
        return len(match.known) + sum(bool(role_of(cells[at])) for at in match.unused)

    return is_header(row, context) and count_understood(row.filled) > count_understood(other.filled)


def _is_title(row: TextRow) -> bool:
    """Say whether a row starts with something that is neither a value nor an outcome."""
    first = row.filled[0]
    return not _is_value(first) and not is_outcome(first)


def _is_header_of(row: TextRow, last: TextRow, context: Context) -> bool:
    """Say whether a row is the header of a table that ends in `last`."""
    if context.names.cover(row.cells):
        return is_header(row, context) or _has_corner(row, last)
    if len(row.cells) not in (len(last.cells), len(last.cells) - 1) or row is last:
        return False
    if is_header(row, context):
        return True
    # Names that are not the problem's are a header too, which is then refused.
    has_known_name = bool(context.names.match(row.cells).known)
    are_numbered = all(re.fullmatch(r"\D+\d+\D?", cell) for cell in row.filled)
    is_parted_like_a_table = not row.is_spaced and all(row.cells[1:])
    is_like_names = has_known_name or are_numbered or is_parted_like_a_table
    return _is_words(row) and len(row.filled) > 1 and is_like_names


def _has_corner(row: TextRow, last: TextRow) -> bool:
    """Say whether a header leaves room for the row numbers under it."""
    return not row.cells[0] or len(last.cells) == len(row.cells) + 1


def _is_default_header(row: TextRow, below: list[TextRow], context: Context) -> bool:
    """Say whether this is the 0, 1, 2, ... with which pandas heads columns that have no names."""
    if not below or not counts_up(row.filled):
        return False
    last = below[-1]
    has_outcome = any(is_plainly_outcome(cell, context.size) for cell in last.cells)
    is_over_outcomes = has_outcome and len(row.filled) == 2
    # Two cells 0, 1 may also be a sample, so they need more evidence.
    return len(row.filled) > 2 or _has_corner(row, last) or is_over_outcomes


def _under_header(
    header: TextRow, rows: list[TextRow], has_default_names: bool, context: Context
) -> Samples:
    """Read the rows below a header. They may start with a row of units, or have row numbers."""
    if len(rows) > 1 and _is_row_of_units(rows[0]):
        context.warn(f"line {rows[0].line} is skipped as a row of units")
        rows = rows[1:]
    names = header.cells
    if rows and all(len(row.cells) == len(names) + 1 for row in rows):
        if not header.is_spaced and not counts_up([row.cells[0] for row in rows], starts=(0, 1)):
            raise context.origin.error("the rows have one more cell than the header", rows[0].line)
        names = ["", *names]  # A printed table has no heading over its row numbers.
    for row in rows:
        if len(row.cells) != len(names):
            cause = f"there are {len(row.cells)} values under {len(names)} names"
            raise context.origin.error(cause, row.line)
    cells = np.array([row.cells for row in rows], object).reshape(len(rows), len(names))
    lines = [row.line for row in rows]
    return from_table(SampleTable(names, cells, lines, has_default_names), context)


def _is_row_of_units(row: TextRow) -> bool:
    """Say whether a row holds no data. A unit may be a dash, a per cent sign, or 0/1."""
    return not any(_is_value(cell) or (is_outcome(cell) and len(cell) > 1) for cell in row.filled)


def _without_header(titles: list[TextRow], rows: list[TextRow], context: Context) -> Samples:
    """Read rows that have no header, by their width: outcomes, pairs with counts, or values."""
    size = context.size
    is_named_column = len(titles) == 1 and role_of(" ".join(titles[0].filled)) == OUTCOMES
    if not is_named_column:
        _skip_titles(titles, context)
    lines = [row.line for row in rows]
    table = [row.cells for row in rows]
    widths = {len(cells) for cells in table}
    first_cells = [cells[0] for cells in table]
    if widths == {1} and size > 1:
        return _from_one_column(first_cells, lines, context)
    if widths == {2} and _has_counts_first(table, size):
        context.warn("the first column has no name, and is taken as the counts")
        return from_table(SampleTable.of(["count", "bitstring"], table, lines=lines), context)
    if widths == {2} and any(is_plainly_outcome(cell, size) for cell in first_cells):
        context.warn("the second column has no name, and is taken as the counts or the shares")
        return from_table(
            SampleTable.of([0, 1], table, lines=lines, has_default_names=True), context
        )
    if widths == {size + 1} and counts_up(first_cells):
        context.warn("the first column is taken as row numbers")
        table = [cells[1:] for cells in table]
    elif size == 2 and table[0] == ["0", "1"] and len(table) > 1 and not rows[0].is_spaced:
        context.warn(f"line {lines[0]} is taken as a sample, though it may be pandas' header")
    return from_rows(table, context, lines)


def _has_counts_first(pairs: list[list[str]], size: int) -> bool:
    """Say whether each line has a count and then a bit string, as `uniq -c` prints them."""
    are_bits_first = all(is_bit_string(first, size) for first, _ in pairs)
    are_bits_second = all(is_bit_string(second, size) for _, second in pairs)
    return size > 2 and are_bits_second and not are_bits_first


def _from_one_column(cells: list[str], lines: list[int], context: Context) -> Samples:
    """Read a whole sample on each line, or one sample with a value on each line."""
    if all(map(is_one_value, cells)):
        if len(cells) != context.size:
            raise context.error(
                f"there are {len(cells):,} lines with one value each, but the "
                f"{context.subject.noun} has {context.size:,} variables"
            )
        return Samples(context.numbers(np.array(cells, object), lines)[None])
    samples = from_outcomes(cells, context, lines)
    are_measured = context.subject.is_from_pauli or context.options.qubits
    if is_bit_string(cells[0], context.size) and not are_measured:
        # Bare bit strings are read with the first variable on the left.
        return replace(samples, bit_order=FIRST)
    return samples
