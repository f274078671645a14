"""A table as cells of text."""

from typing import NamedTuple


class ReportTable(NamedTuple):
    title: str
    header: list[str]
    sections: list[list[list[str]]]
    """Runs of rows, with a rule between them."""
    left: tuple[int, ...] = (0,)
    """The columns that hold words."""
    is_mixed: bool = False
    """Whether each section is in a unit of its own."""

    @property
    def rows(self) -> list[list[str]]:
        return [row for section in self.sections for row in section]

    def pages(self, widths: list[int], gap: int, room: int) -> list[list[int]]:
        """Share the columns out to tables that fit the room. An empty column is dropped.

        Each table repeats the first columns, which say what a row is.
        """
        keys = [0, 1] if 1 in self.left else [0]
        pages = [list(keys)]
        for column in range(len(keys), len(widths)):
            if not any(row[column] for row in self.rows):
                continue
            needed = sum(widths[at] + gap for at in (*pages[-1], column)) - gap
            if pages[-1] != keys and needed > room:
                pages.append(list(keys))
            pages[-1].append(column)
        return pages
