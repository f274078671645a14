"""Delimited text as rows of cells: the delimiter, comments, titles and the header."""

import itertools
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ...core.errors import InputError
from ...core.output import quoted
from ...core.spelling import setting
from ...core.terms import Array
from .cells import CHUNK, INTEGER, Keys, coefficients, is_number, is_whole_float
from .columns import find_columns
from .lines import DELIMITERS, DataLines
from .names import TUPLE, is_label, tidy, variables
from .numeric import NumericRows, read_numeric_rows
from .source import Source

_BRACKETED = re.compile(r"""(?m)^[ \t]*+"?[\[(]([^\n()\[\]]*+)[\])]"?[ \t,;:]*+""")
_QUOTED_TUPLE = re.compile(r'(?m)^"[(\[].*?[)\]]"[,;\t]')
_PRINTED_TUPLE = re.compile(r"(?m)^0 ++\(.*\) ++\S++$")
_SAMPLE = 300


class Table:
    """Each data row is a term in `keys`, with the text of its coefficient in `cells`."""

    def __init__(self, source: Source) -> None:
        self.source, self._data = source, source.once(DataLines)
        self.doubts: list[str] = []
        """Warnings, which count only if the file is read as a table."""
        lines, self.lines, self.delimiter = (
            self._data.lines,
            self._data.numbers,
            self._data.delimiter,
        )
        top = "\n".join(lines[:_SAMPLE])
        if _BRACKETED.search(top) and not _QUOTED_TUPLE.search(top):
            lines, self.delimiter = list(map(_without_brackets, lines)), "space"
        elif _PRINTED_TUPLE.search(top):
            lines, self.delimiter = [re.sub(r"\(.*\)", r'"\g<0>"', line) for line in lines], "space"
        self.delimiter = self.delimiter or self._choose_delimiter(lines)
        head = self._data.split(lines[:_SAMPLE], self.delimiter, self.lines)
        above, self.header, self._skipped = find_columns(
            source, head, self.lines, self.delimiter == "space", self.doubts.append
        )
        lines, self.lines = lines[above:], self.lines[above:]
        if not lines:
            raise source.error("the file holds no terms")
        self.keys = Keys()
        self.cells: Sequence[str] = []
        self._weights: Array | None = None
        if numeric := self._as_numeric(lines):
            self.keys, self.cells, self._weights = numeric
        else:
            self._fill(lines)

    @classmethod
    def taken(cls, source: Source) -> "Table":
        """The table of a file that is now to be read as one."""
        table = source.once(cls)
        for doubt in table.doubts:
            source.warn(doubt)
        return table

    @classmethod
    def if_any(cls, source: Source) -> "Table | None":
        try:
            return source.once(cls)
        except InputError:
            return None

    def _as_numeric(self, lines: list[str]) -> NumericRows | None:
        """Read the rows the quick way, if each is only indices and then its coefficient."""
        options, header = self.source.options, self.header
        if self._skipped or options.coefficient == "first" or options.decimal == "comma":
            return None
        if header and any(header.names[header.coefficient + 1 :]):
            return None
        return read_numeric_rows(lines, DELIMITERS[self.delimiter])

    def _fill(self, lines: list[str]) -> None:
        mark, text = DELIMITERS[self.delimiter], "\n".join(lines)
        # An empty cell before a full one shows that each cell keeps to its column.
        gap = rf'(?m)(?:^|{mark}) *+(?:"")?{mark} *+(?!"")[^\s{mark}]'
        possible = (
            any(hint in text for hint in (mark * 2, "\n" + mark, " ", '""')) or text[0] == mark
        )
        aligned = bool(self.header and mark != " " and possible and re.search(gap, text))
        self._warned = False

        def chunks() -> Iterator[list[list[str]]]:
            for first in range(0, len(lines), CHUNK):
                part = slice(first, first + CHUNK)
                rows = self._data.split(lines[part], self.delimiter, self.lines[part])
                self._arrange(rows, first, aligned)
                yield rows

        spaced = mark != " " and " " in text and re.search(rf"[^\s{mark}] ++[^\s{mark}]", text)
        lone = spaced and all(len(row) <= 2 for rows in chunks() for row in rows)
        listed = spaced or (("(" in text or "[" in text) and (mark != " " or '"(' in text))
        cells: list[str] = []
        for rows in chunks():
            cells += [row.pop() for row in rows]
            self.keys.extend([variables(row, bool(lone)) for row in rows] if listed else rows)
        self.cells = cells

        tidy(self.keys, self._floats_are_indices(), bool(self.header), self.doubts.append)

    def _floats_are_indices(self) -> bool:
        """In `2.0 1 3`, the 2.0 is more likely a coefficient that comes first."""
        if self.header or not all(map(INTEGER.fullmatch, self.cells)):
            return True
        keys = self.keys
        later = np.delete(keys.flat, (np.cumsum(keys.lengths) - keys.lengths)[keys.lengths > 0])
        return bool(np.array([is_whole_float(name) for name in keys.names], bool)[later].any())

    def weights(self) -> Array:
        if self._weights is not None:
            return self._weights
        return coefficients(self.source, self.cells, self.line, self.keys.key)

    def line(self, row: int) -> int:
        return self.lines[row]

    def _choose_delimiter(self, lines: list[str]) -> str:
        """The one under which most rows look like a term."""
        sample = lines[:_SAMPLE] + lines[_SAMPLE:][-_SAMPLE:]
        sample = [line for line in sample if line.count('"') % 2 == 0 and len(line) < 100_000]
        scores = {}
        for name, mark in DELIMITERS.items():
            if name == "space" or any(mark in line for line in sample):
                cells = (self._data.split([line], name, [0])[0] for line in sample)
                rows = [list(filter(None, row)) for row in cells]
                scores[name] = sum(map(_is_term, rows))
        best = max(scores, key=scores.__getitem__)
        spaced = [
            line.split() for line in sample if len(line.split()) > 1 and _is_term(line.split())
        ]
        if best == "comma" and scores["space"] == scores["comma"] and spaced:
            if not all(INTEGER.fullmatch(cell) for row in spaced for cell in row[:-1]):
                return "space"
            raise self.source.error(
                f"the comma in {quoted(' '.join(spaced[0]))} may end the variables or be a decimal "
                f"mark; give {setting('delimiter', 'comma')} or {setting('delimiter', 'space')}",
                self.lines[[line.split() for line in lines].index(spaced[0])],
            )
        return best

    def _arrange(self, rows: list[list[str]], first: int, aligned: bool) -> None:
        """Drop empty cells and remarks, and put the coefficient last."""
        header, given = self.header, self.source.options.coefficient
        remarks = self._skipped
        gaps = not all(rows) or "" in itertools.chain.from_iterable(rows)
        column = min(set(range(len(remarks) + 1)) - remarks) if given == "first" else None
        if header and not given:
            last = max(
                at for at, name in enumerate(header.names) if name or at == header.coefficient
            )
            if aligned or header.coefficient != last:
                column = header.coefficient
            elif gaps and not first and all(row[last : last + 1] == [""] for row in rows):
                column = last
            elif gaps and not self._warned:
                self._warn_of_short_rows(rows, first, last)
        if column is None and not gaps and not remarks:
            return
        for at, row in enumerate(rows, first):
            cells = [c for i, c in enumerate(row) if c and i != column and i not in remarks]
            row[:] = cells if column is None else [*cells, *(row[column : column + 1] or [""])]
            if not row or not row[-1]:
                raise self.source.error("the row has no coefficient", self.lines[at])

    def _warn_of_short_rows(self, rows: list[list[str]], first: int, column: int) -> None:
        """A row padded with empty cells looks just like a term that lacks its coefficient."""
        for at, row in enumerate(rows, first):
            if row[column : column + 1] == [""] and all(map(is_label, row)):
                self.doubts.append(
                    f"line {self.lines[at]} has nothing in the coefficient's column; its last "
                    "cell is taken"
                )
                self._warned = True
                return


def _without_brackets(line: str) -> str:
    """In `(0, 1) 0.5`, the brackets settle the delimiter."""
    line = _BRACKETED.sub(lambda match: re.sub("""[,'"]""", " ", match[1]) + " ", line)
    return line.replace('"', "").rstrip(",")


def _holds_labels(cell: str) -> bool:
    return all(word == "*" or is_label(word) or is_whole_float(word) for word in cell.split())


def _is_term(row: list[str]) -> bool:
    """Whether it has a number at one end and labels before it, or after."""
    return bool(row) and any(
        is_number(number) and all(TUPLE.fullmatch(cell) or _holds_labels(cell) for cell in rest)
        for number, rest in ((row[-1], row[:-1]), (row[0], row[1:]))
    )
