"""Delimited text as rows of terms: the delimiter, comments, titles and the header.

Term lists, COO and the graph formats all look at one `Table`, to recognise a file and to read it.
The table asks `delimiter.py` what parts the cells and `columns.py` what the columns hold, and then
collects each row's variables and coefficient. Large tables of plain numbers go through
`numeric.py`.
"""

import itertools
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ...core.errors import InputError
from ...core.output import quoted
from ...core.terms import Array
from .cells import CHUNK, INTEGER, coefficients, is_whole_float
from .columns import find_columns, first_not_in, headings_of_variables
from .delimiter import SAMPLE, choose_delimiter
from .lines import DELIMITERS, DataLines
from .names import is_label, tidy, variables
from .numeric import NumericRows, read_numeric_rows
from .packed import PackedLines
from .source import Source
from .term_keys import KeyCollector, Keys

_BRACKETED = re.compile(r"""(?m)^[ \t]*+"?[\[(]([^\n()\[\]]*+)[\])]"?[ \t,;:]*+""")
"""The start of a line such as `(0, 1): 0.5` or `"[a b]", 2`.

The group is what the brackets hold.
"""
_QUOTED_TUPLE = re.compile(r'(?m)^"[(\[].*?[)\]]"[,;\t]')
"""A tuple that is a proper cell of CSV, as in `"(0, 1)",0.5`."""
_PRINTED_TUPLE = re.compile(r"(?m)^0 ++\(.*\) ++\S++$")
"""The first row of a printed DataFrame that holds tuples: `0  (a, b)  0.5`."""
_SET = re.compile(r'"\{[^{}"]*,')
"""The start of a cell such as `"{0, 1}"`. A lone `{a}` may be just a name."""
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]000")
"""A cell that is either a whole float or a number of thousands, such as `2.000`."""


class Table:
    """A text's rows of data, each as a term.

    `keys` has the terms' variables, `cells` the text of their coefficients, and `lines` their line
    numbers. `header` is None if the table has none.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self._data = source.once(DataLines)
        self.doubts: list[str] = []
        """Warnings, which count only if the file is read as a table."""
        self.lines = self._data.numbers
        self.delimiter = self._data.delimiter
        lines = self._plain_lines()
        self.delimiter = self.delimiter or choose_delimiter(self._data, lines, self.doubts.append)
        head = self._data.split(lines[:SAMPLE], self.delimiter, self.lines)
        above, self.header, self._skipped = find_columns(
            source, head, self.lines, self.delimiter == "space", self.doubts.append
        )
        lines = lines.without_first(above)
        self.lines = self.lines[above:]
        self._above = above
        if not lines:
            raise source.error("the file holds no terms")
        self.headings: dict[int, str] = {}
        """The position and the heading of each column that is read as variables."""
        if self.header:
            self.headings = headings_of_variables(self.header, self._skipped)
        self.rows_ending_early: set[int] = set()
        """The rows with nothing in the last column, whose last full cell is taken instead."""
        self.keys = Keys.of([])
        self.cells: Sequence[str] = []
        self._weights: Array | None = None
        if numeric := self._as_numeric(lines):
            self.keys, self.cells, self._weights = numeric
        else:
            self._fill(lines)

    @classmethod
    def taken(cls, source: Source) -> "Table":
        """Give the table of a file that is to be read as one, and issue the warnings about it."""
        table = source.once(cls)
        for doubt in table.doubts:
            source.warn(doubt)
        for at in sorted(table._skipped):
            heading = table.header.names[at] if table.header else ""
            source.explain(f"column {quoted(heading) if heading else at + 1} is passed over")
        return table

    @classmethod
    def if_any(cls, source: Source) -> "Table | None":
        """Give the file's table, or None if it has none. No warning about it is issued yet."""
        try:
            return source.once(cls)
        except InputError:
            return None

    def _plain_lines(self) -> PackedLines:
        """Give the lines without final semicolons, and with printed tuples made plain.

        Rewriting the tuples also sets the delimiter to spaces.
        """
        lines = self._data.lines
        top = "\n".join(lines[:SAMPLE])
        below_any_header = lines[1:SAMPLE] or lines[:1]
        if self.delimiter != "semicolon" and _end_in_semicolons(below_any_header):
            lines = lines.rewritten(lambda line: line.rstrip().removesuffix(";"))
        if _BRACKETED.search(top) and not _QUOTED_TUPLE.search(top):
            lines = lines.rewritten(_without_brackets)
            self.delimiter = "space"
        elif _PRINTED_TUPLE.search(top):
            # In quotation marks, each tuple stays one cell.
            lines = lines.rewritten(lambda line: re.sub(r"\(.*\)", r'"\g<0>"', line))
            self.delimiter = "space"
        return lines

    def _as_numeric(self, lines: PackedLines) -> NumericRows | None:
        """Read the rows the quick way, if each is only indices and then its coefficient."""
        options, header = self.source.options, self.header
        if self._skipped or options.coefficient == "first" or options.decimal == "comma":
            return None
        if header and any(header.names[header.coefficient + 1 :]):
            return None
        return read_numeric_rows(lines, DELIMITERS[self.delimiter])

    def _fill(self, lines: PackedLines) -> None:
        """Read the rows cell by cell into `keys` and `cells`."""
        mark = DELIMITERS[self.delimiter]
        text = "\n".join(pack.text() for pack in lines.packs)
        aligned = bool(self.header) and _has_inner_gap(text, mark)

        def chunks() -> Iterator[list[list[str]]]:
            for first in range(0, len(lines), CHUNK):
                part = slice(first, first + CHUNK)
                rows = self._data.split(lines[part], self.delimiter, self.lines[part])
                self._arrange(rows, first, aligned)
                yield rows

        # A cell may list several variables: `a b,2` with spaces in it, or `"(a, b)",2` as a tuple.
        spaced = mark != " " and " " in text and re.search(rf"[^\s{mark}] ++[^\s{mark}]", text)
        has_brackets = "(" in text or "[" in text or ("{" in text and _SET.search(text))
        bracketed = has_brackets and (mark != " " or '"(' in text)
        listed = spaced or bracketed
        lone = spaced and all(len(row) <= 2 for rows in chunks() for row in rows)
        cells: list[str] = []
        collector = KeyCollector()
        for rows in chunks():
            cells += [row.pop() for row in rows]
            collector.extend([variables(row, bool(lone)) for row in rows] if listed else rows)
        self.cells = cells
        keys = collector.keys()
        self.keys = tidy(
            keys, self._floats_are_indices(keys), bool(self.header), self.doubts.append
        )

    def _floats_are_indices(self, keys: Keys) -> bool:
        """Say whether a variable written as 2.0 is the index 2.

        In `2.0 1 3`, the 2.0 is more likely a coefficient that comes first. So where there is no
        header and all rows end in whole numbers, such a float must also stand after the first
        column. Beside decimal commas, `2.000` is no float but two thousand, and the reverse.
        """
        thousands = filter(_THOUSANDS.fullmatch, keys.names)
        other_marks = {"." if "," in name else "," for name in thousands}
        if any(mark in cell for mark in other_marks for cell in self.cells):
            return False
        if self.header or not all(map(INTEGER.fullmatch, self.cells)):
            return True
        later = np.delete(keys.flat, keys.starts[keys.lengths > 0])
        is_float = np.array([is_whole_float(name) for name in keys.names], bool)
        return bool(is_float[later].any())

    def weights(self) -> Array:
        """Read each row's coefficient as a finite float."""
        if self._weights is None:
            self._weights = coefficients(self.source, self.cells, self.line, self.keys.key)
        return self._weights

    def row(self, row: int) -> list[str]:
        """Give a row's variables and then its coefficient, as text."""
        return [*self.keys.key(row), self.cells[row]]

    def written(self, row: int) -> str:
        """Give a row as it stands in the file. Row −1 is the line above the data."""
        return self._data.lines[self._above + row]

    def line(self, row: int) -> int:
        return self.lines[row]

    def _arrange(self, rows: list[list[str]], first: int, aligned: bool) -> None:
        """Drop empty cells and remarks, and put the coefficient last, in each row itself.

        `first` is the position of `rows[0]` among all rows of data. `aligned` says that each cell
        keeps to the column of its heading.
        """
        header = self.header
        asked = self.source.options.coefficient
        remarks = self._skipped
        gaps = not all(rows) or "" in itertools.chain.from_iterable(rows)
        # The coefficient's column. While this is None, it is the last cell that is not empty.
        column = first_not_in(remarks) if asked == "first" else None
        if header and not asked:
            last = header.last
            if aligned or header.coefficient != last:
                column = header.coefficient
            elif gaps and first == 0 and self._is_empty_throughout(last):
                column = last
            elif gaps:
                self.rows_ending_early |= {
                    at
                    for at, row in enumerate(rows, first)
                    if row[last : last + 1] == [""] and all(map(is_label, row))
                }
        if column is None and not gaps and not remarks:
            return
        if column is None and gaps and not header:
            width = max(map(len, rows))
            self.rows_ending_early |= {
                at for at, row in enumerate(rows, first) if len(row) < width or not row[-1]
            }
        for at, row in enumerate(rows, first):
            cells = [c for i, c in enumerate(row) if c and i != column and i not in remarks]
            if column is not None:
                cells.append(row[column] if column < len(row) else "")
            row[:] = cells
            if not row or not row[-1]:
                raise self.source.error("the row has no coefficient", self.lines[at])

    def _is_empty_throughout(self, column: int) -> bool:
        """Say whether each row has an empty cell in this column."""
        lines = itertools.islice(self._data.lines, self._above, None)
        for line, number in zip(lines, self.lines, strict=True):
            (cells,) = self._data.split([line], self.delimiter, [number])
            if cells[column : column + 1] != [""]:
                return False
        return True


def _has_inner_gap(text: str, mark: str) -> bool:
    """Say whether an empty cell stands before a full one, as in `a,,2`, `,b,2` or `a,"",2`.

    That shows that each cell keeps to its column.
    """
    if mark == " ":
        return False
    hints = (mark * 2, "\n" + mark, " ", '""')  # These are far quicker to look for.
    is_possible = any(hint in text for hint in hints) or text[0] == mark
    gap = rf'(?m)(?:^|{mark}) *+(?:"")?{mark} *+(?!"")[^\s{mark}]'
    return bool(is_possible and re.search(gap, text))


def _end_in_semicolons(lines: list[str]) -> bool:
    """Say whether each line's only semicolon ends it, as in MATLAB, and so parts no cells."""
    return bool(lines) and all(line.count(";") == 1 and line.rstrip()[-1] == ";" for line in lines)


def _without_brackets(line: str) -> str:
    """Rewrite a line such as `(0, 1) 0.5` with only spaces between its cells."""
    line = _BRACKETED.sub(lambda match: re.sub("""[,'"]""", " ", match[1]) + " ", line)
    return line.replace('"', "").rstrip(",")
