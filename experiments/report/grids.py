"""A table as cells of text.

Every table of the report is made in this form. `plain_text.py` lays it out for a terminal,
`markup.py` as Markdown or LaTeX, and `page.html` for the page.
"""

from typing import NamedTuple


class ReportTable(NamedTuple):
    """A table whose cells are already written as text."""

    title: str
    header: list[str]
    sections: list[list[list[str]]]
    """The rows in sections, which are shown with a rule between them."""
    left: tuple[int, ...] = (0,)
    """The columns that hold words, and so are aligned to the left."""
    is_mixed: bool = False
    """True if each section is in a unit of its own."""

    @property
    def rows(self) -> list[list[str]]:
        return [row for section in self.sections for row in section]

    def pages(self, widths: list[int], gap: int, room: int) -> list[list[int]]:
        """Share the columns out to tables that fit the room, and list each table's columns.

        The widths of the columns, the gap between two and the room are in characters. Each table
        repeats the first columns, which say what a row is. An empty column is dropped.
        """
        keys = [0, 1] if 1 in self.left else [0]
        pages = [list(keys)]
        for column in range(len(keys), len(widths)):
            if not any(row[column] for row in self.rows):
                continue
            needed = sum(widths[index] + gap for index in (*pages[-1], column)) - gap
            if pages[-1] != keys and needed > room:
                pages.append(list(keys))
            pages[-1].append(column)
        return pages
