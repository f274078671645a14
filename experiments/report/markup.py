"""Tables as Markdown and LaTeX, for the files that `page.py` writes into `report/`.

Every cell is escaped, since the names of problems and solvers are the user's own.
"""

import re
import textwrap

from ...core.output import printable
from .grids import ReportTable


def markdown(grid: ReportTable) -> str:
    """Write a table under its title as a heading. Its sections run together."""

    def escaped(cell: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|#&!~$])", r"\\\1", printable(cell))

    rule = ["---" if column in grid.left else "---:" for column in range(len(grid.header))]
    rows = [list(map(escaped, grid.header)), rule, *(list(map(escaped, row)) for row in grid.rows)]
    return f"### {escaped(grid.title)}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)


_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "η": r"$\eta$",
    "µ": r"$\mu$",
    "–": "--",
}
"""What stands in LaTeX for each character that cannot stand for itself."""
_LATEX |= {symbol: f"\\{symbol}" for symbol in "&%$#_{}"}
_LATEX |= {symbol: f"{{{symbol}}}" for symbol in "[]*"}
_LATEX |= {symbol: f"${symbol}$" for symbol in "<>|"}

# These four widths are in characters of small type.
_PAGE_WIDTH = 86
"""The width of an article's text."""
_GAP = 2
"""The gap between two columns."""
_CELL_WIDTH = 24
"""The most that a cell takes. A longer one is wrapped."""
_HEADING_WIDTH = 10
"""The least width that a heading is wrapped to."""


def latex(grid: ReportTable) -> str:
    """Write a table as one `longtable` or more, which also needs the package booktabs.

    A table in several units is cut into one for each. Columns that do not fit go on in another.
    """
    parts = [grid]
    if grid.is_mixed:
        parts = [grid._replace(sections=[section]) for section in grid.sections]
    return "\n".join(_longtable(part, page) for part in parts if part.rows for page in _pages(part))


def _lines(cell: str, width: int = _CELL_WIDTH) -> list[str]:
    return textwrap.wrap(printable(cell), width, break_on_hyphens=False) or [""]


def _widths(grid: ReportTable) -> list[int]:
    columns = zip(grid.header, *grid.rows, strict=True)
    return [
        max(
            min(len(heading), _HEADING_WIDTH),
            *(len(line) for cell in cells for line in _lines(cell)),
        )
        for heading, *cells in columns
    ]


def _pages(grid: ReportTable) -> list[list[int]]:
    return grid.pages(_widths(grid), _GAP, _PAGE_WIDTH - _GAP)


def _longtable(grid: ReportTable, page: list[int]) -> str:
    """Write the columns that `page` lists as one `longtable`."""
    sides = ["l" if column in grid.left else "r" for column in page]
    widths = _widths(grid)

    def line(cells: list[str]) -> str:
        written = [
            _latex_cell(cells[column], widths[column], side)
            for column, side in zip(page, sides, strict=True)
        ]
        return " & ".join(written) + " \\\\\n"

    body = "\\midrule\n".join("".join(map(line, section)) for section in grid.sections)
    return (
        "{\\footnotesize\\setlength{\\tabcolsep}{3pt}\n"
        f"\\begin{{longtable}}{{{''.join(sides)}}}\n"
        f"\\caption{{{_escaped(printable(grid.title))}}} \\\\\n"
        f"\\toprule\n{line(grid.header)}\\midrule\n\\endfirsthead\n"
        f"\\toprule\n{line(grid.header)}\\midrule\n\\endhead\n"
        f"{body}\\bottomrule\n\\end{{longtable}}}}\n"
    )


def _latex_cell(cell: str, width: int, side: str) -> str:
    """Write a cell. One that has to be wrapped becomes a small table of its lines."""
    lines = [_escaped(line) for line in _lines(cell, max(width, 1))]
    if len(lines) == 1:
        return lines[0]
    return f"\\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}" + " \\\\ ".join(lines) + "\\end{tabular}"


def _escaped(text: str) -> str:
    return text.translate(str.maketrans(_LATEX))
