"""Tables as plain lines for a terminal.

The command line prints each `ReportTable` through `plain_lines`. Widths are in the terminal's
cells, of which a wide character takes two.
"""

import textwrap
from collections.abc import Iterator

from rich.cells import cell_len

from ...core.output import printable
from .grids import ReportTable

_INDENT = "  "
_GAP = "   "
_NARROW_GAP = "  "
_HEADING_WIDTHS = (16, 11, 8)
"""Headings are wrapped to each of these in turn, until the table fits."""


def plain_lines(grid: ReportTable, width: int) -> Iterator[str]:
    """Lay a table out within this width. No cell is ever cut.

    Headings are wrapped if that is needed. Columns that still do not fit go on in another table.
    The title stands over the first column if that has no heading, and if there is the room.
    """
    title = printable(grid.title)
    header = list(map(printable, grid.header))
    sections = [
        [[_INDENT + printable(row[0]), *map(printable, row[1:])] for row in section]
        for section in grid.sections
    ]
    content_widths = _content_widths([row for rows in sections for row in rows], len(header))
    headings = [[heading] for heading in header]  # Each is a list of lines.
    headings[0] = [_INDENT + header[0]]
    gap = _GAP
    if not header[0] and _fits(_widths([[title], *headings[1:]], content_widths), gap, width):
        headings[0] = [title]
    else:
        yield from textwrap.wrap(title, width)
    for heading_width in _HEADING_WIDTHS:
        if not _fits(_widths(headings, content_widths), gap, width):
            gap = _NARROW_GAP
            rooms = [max(content, heading_width) for content in content_widths]
            headings[1:] = map(_wrapped, header[1:], rooms[1:])
    widths = _widths(headings, content_widths)

    def line(cells: list[str], page: list[int]) -> str:
        padded = (_padded(cells[column], widths[column], column in grid.left) for column in page)
        return gap.join(padded).rstrip()

    for page_number, page in enumerate(grid.pages(widths, len(gap), width)):
        if page_number:
            yield ""
        height = max(len(headings[column]) for column in page)
        stacks = [[""] * (height - len(lines)) + lines for lines in headings]
        for level in range(height):
            yield line([stack[level] for stack in stacks], page)
        for section_number, rows in enumerate(sections):
            if section_number:
                yield ""
            yield from (line(row, page) for row in rows)


def _content_widths(rows: list[list[str]], column_count: int) -> list[int]:
    """Give the width of each column's widest cell."""
    if not rows:
        return [0] * column_count
    return [max(map(cell_len, column)) for column in zip(*rows, strict=True)]


def _wrapped(heading: str, width: int) -> list[str]:
    """Wrap a heading to this width, or to its longest word if that is wider."""
    longest = max(map(len, heading.split()), default=1)
    return textwrap.wrap(heading, max(width, longest), break_on_hyphens=False) or [""]


def _widths(headings: list[list[str]], content_widths: list[int]) -> list[int]:
    """Give each column's width, from its heading's lines and the width of its widest cell."""
    pairs = zip(headings, content_widths, strict=True)
    return [max(content, *map(cell_len, lines)) for lines, content in pairs]


def _fits(widths: list[int], gap: str, width: int) -> bool:
    return sum(widths) + len(gap) * (len(widths) - 1) <= width


def _padded(cell: str, width: int, is_left: bool) -> str:
    space = " " * (width - cell_len(cell))
    return cell + space if is_left else space + cell
