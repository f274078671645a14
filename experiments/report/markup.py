"""Tables as Markdown and LaTeX."""

import re

from ...core.output import printable
from .tables import Grid


def markdown(grid: Grid) -> str:
    def text(cell: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|#&!~$])", r"\\\1", printable(cell))

    rule = ["---", *["---:"] * (len(grid.header) - 1)]
    rows = [list(map(text, grid.header)), rule, *(list(map(text, row)) for row in grid.rows)]
    return f"### {text(grid.title)}\n\n" + "".join(f"| {' | '.join(row)} |\n" for row in rows)


_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "η": r"$\eta$",
    "µ": r"$\mu$",
}
_LATEX |= (
    {c: f"\\{c}" for c in "&%$#_{}"} | {c: f"{{{c}}}" for c in "[]*"} | {c: f"${c}$" for c in "<>|"}
)


def latex(grid: Grid) -> str:
    """A `longtable`, which also needs the package booktabs."""

    def line(cells: list[str]) -> str:
        return " & ".join(printable(cell).translate(str.maketrans(_LATEX)) for cell in cells)

    body = "\\midrule\n".join(
        "".join(f"{line(row)} \\\\\n" for row in section) for section in grid.sections
    )
    return (
        f"\\begin{{longtable}}{{l{'r' * (len(grid.header) - 1)}}}\n"
        f"\\caption{{{line([grid.title])}}} \\\\\n"
        f"\\toprule\n{line(grid.header)} \\\\\n\\midrule\n{body}\\bottomrule\n\\end{{longtable}}\n"
    )
