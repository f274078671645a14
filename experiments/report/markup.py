"""Tables as Markdown and LaTeX."""

import re
import textwrap

from ...core.output import printable
from .grids import ReportTable


def markdown(grid: ReportTable) -> str:
    def text(cell: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|#&!~$])", r"\\\1", printable(cell))

    rule = ["---" if at in grid.left else "---:" for at in range(len(grid.header))]
    rows = [list(map(text, grid.header)), rule, *(list(map(text, row)) for row in grid.rows)]
    return f"### {text(grid.title)}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)


_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "η": r"$\eta$",
    "µ": r"$\mu$",
    "–": "--",
}
_LATEX |= (
    {c: f"\\{c}" for c in "&%$#_{}"} | {c: f"{{{c}}}" for c in "[]*"} | {c: f"${c}$" for c in "<>|"}
)


_PAGE, _GAP, _WORDS, _HEADING = 86, 2, 24, 10
"""In characters of small type: the width of an article's text, the gap between two columns, the
most that a cell takes, and the least that a heading may take."""


def latex(grid: ReportTable) -> str:
    """Each is a `longtable`, which also needs the package booktabs.

    A table in several units is cut into one for each. Columns that do not fit go on in another.
    """
    parts = [grid._replace(sections=[own]) for own in grid.sections] if grid.is_mixed else [grid]
    return "\n".join(_longtable(part, page) for part in parts if part.rows for page in _pages(part))


def _lines(cell: str, width: int = _WORDS) -> list[str]:
    return textwrap.wrap(printable(cell), width, break_on_hyphens=False) or [""]


def _widths(grid: ReportTable) -> list[int]:
    columns = zip(grid.header, *grid.rows, strict=True)
    return [
        max(
            _HEADING if len(heading) > _HEADING else len(heading),
            *(len(line) for cell in cells for line in _lines(cell)),
        )
        for heading, *cells in columns
    ]


def _pages(grid: ReportTable) -> list[list[int]]:
    return grid.pages(_widths(grid), _GAP, _PAGE - _GAP)


def _longtable(grid: ReportTable, page: list[int]) -> str:
    sides, widths = ["l" if at in grid.left else "r" for at in page], _widths(grid)

    def line(cells: list[str]) -> str:
        found = []
        for at, side in zip(page, sides, strict=True):
            lines = [_escaped(own) for own in _lines(cells[at], max(widths[at], 1))]
            stacked = (
                f"\\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}"
                + " \\\\ ".join(lines)
                + "\\end{tabular}"
            )
            found.append(stacked if len(lines) > 1 else lines[0])
        return " & ".join(found) + " \\\\\n"

    body = "\\midrule\n".join("".join(map(line, section)) for section in grid.sections)
    return (
        "{\\footnotesize\\setlength{\\tabcolsep}{3pt}\n"
        f"\\begin{{longtable}}{{{''.join(sides)}}}\n"
        f"\\caption{{{_escaped(printable(grid.title))}}} \\\\\n"
        f"\\toprule\n{line(grid.header)}\\midrule\n\\endfirsthead\n"
        f"\\toprule\n{line(grid.header)}\\midrule\n\\endhead\n"
        f"{body}\\bottomrule\n\\end{{longtable}}}}\n"
    )


def _escaped(text: str) -> str:
    return text.translate(str.maketrans(_LATEX))
