"""Tables as plain lines for a terminal."""

import textwrap
from collections.abc import Iterator

from rich.cells import cell_len

from ...core.output import printable
from .grids import ReportTable

_INDENT, _GAP = "  ", "   "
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
    columns = list(zip(*(row for rows in sections for row in rows), strict=True)) or [()] * len(
        header
    )
    contents = [max(map(cell_len, column), default=0) for column in columns]
    headings = [[heading] for heading in header]
    headings[0] = [_INDENT + header[0]]
    gap = _GAP
    if not header[0] and _fits(_widths([[title], *headings[1:]], contents), gap, width):
        headings[0] = [title]
    else:
        yield from textwrap.wrap(title, width)
    for heading_width in _HEADING_WIDTHS:
        if not _fits(_widths(headings, contents), gap, width):
            gap = _NARROW_GAP
            rooms = [max(content, heading_width) for content in contents]
            headings[1:] = map(_wrapped, header[1:], rooms[1:])
    widths = _widths(headings, contents)

    def line(cells: list[str], page: list[int]) -> str:
        padded = (_padded(cells[at], widths[at], at in grid.left) for at in page)
        return gap.join(padded).rstrip()

    for number, page in enumerate(grid.pages(widths, len(gap), width)):
        if number:
            yield ""
        height = max(len(headings[at]) for at in page)
        stacks = [[""] * (height - len(lines)) + lines for lines in headings]
        yield from (line([stack[level] for stack in stacks], page) for level in range(height))
        for at, rows in enumerate(sections):
            if at:
                yield ""
            yield from (line(row, page) for row in rows)


def _wrapped(heading: str, width: int) -> list[str]:
    longest = max(map(len, heading.split()), default=1)
    return textwrap.wrap(heading, max(width, longest), break_on_hyphens=False) or [""]


def _widths(headings: list[list[str]], contents: list[int]) -> list[int]:
    pairs = zip(headings, contents, strict=True)
    return [max(content, *map(cell_len, lines)) for lines, content in pairs]


def _fits(widths: list[int], gap: str, width: int) -> bool:
    return sum(widths) + len(gap) * (len(widths) - 1) <= width


def _padded(cell: str, width: int, is_left: bool) -> str:
    space = " " * (width - cell_len(cell))
    return cell + space if is_left else space + cell
