"""Delimited text as rows of cells: the delimiter, comments, titles and the header."""

import csv
import itertools
import re

from .cells import INTEGER, NUMBER, is_number, quoted
from .heading import find_heading
from .source import Source

_DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "space": " "}
_DIRECTIVE = re.compile(r"""(?im)^[ \t"]*+#[ \t]*+(domain|vartype|sense)[ \t]*+[:=][ \t]*+(\w+)""")
_BRACKETED = re.compile(r"""(?m)^[ \t]*+"?[\[(]([^\n()\[\]]*+)[\])]"?[ \t,;:]*+""")
_SAMPLE = 300


class Table:
    """`rows` hold the non-empty cells of each data row, with the coefficient last."""

    def __init__(self, source: Source) -> None:
        self.source = source
        text = source.text
        found = _DIRECTIVE.findall(text) if "#" in text else []
        self._directives = {key.lower(): value.lower() for key, value in found}
        self.delimiter: str = source.options.delimiter or ""
        if hint := re.match(r"(?i)sep=([,;\t])\n", text):
            self.delimiter = self.delimiter or {v: k for k, v in _DELIMITERS.items()}[hint[1]]
            text = text[hint.end() - 1 :]
        if "#" in text:
            text = re.sub(r'(?m)^[ \t]*+"?#.*|[ \t]#(?: [^"\n]*+)?$', "", text)
        if _BRACKETED.search(text[:100_000]):  # (0, 1) 0.5: the brackets settle the delimiter.
            text = _BRACKETED.sub(lambda m: re.sub("""[,'"]""", " ", m[1]) + " ", text)
            text, self.delimiter = re.sub(r'"|(?m:,+$)', "", text), "space"
        lines = text.split("\n")
        self.lines = [number for number, line in enumerate(lines, 1) if line.strip(' \t,;\xa0"')]
        lines = [lines[number - 1] for number in self.lines]
        self.delimiter = self.delimiter or self._choose_delimiter(lines)
        self.rows = self._split(lines, self.delimiter)
        count, self.header = find_heading(source, self.rows, self.lines)
        del self.rows[:count], self.lines[:count]
        if not self.rows:
            raise source.error("the file holds no terms")
        self._arrange()
        if self.delimiter != "space" and " " in "".join(itertools.chain.from_iterable(self.rows)):
            self._split_cells()

    def line(self, row: int) -> int:
        return self.lines[row]

    def domain(self) -> str:
        said = self._directives.get("domain") or self._directives.get("vartype")
        if said not in (None, "spin", "binary"):
            raise self.source.error(f"a comment gives the domain as {said!r}, not spin or binary")
        return self.source.domain(said)

    def maximize(self) -> bool:
        said = self._directives.get("sense")
        if said and not said.startswith(("min", "max")):
            raise self.source.error(f"a comment gives the sense as {said!r}, not min or max")
        return self.source.maximize(said.startswith("max") if said else None)

    def _split(self, lines: list[str], delimiter: str) -> list[list[str]]:
        mark, joined = _DELIMITERS[delimiter], "".join(lines)
        if '"' not in joined:
            if delimiter == "space":
                return list(map(str.split, lines))
            rows = [line.split(mark) for line in lines]
        else:
            if delimiter == "space":
                lines = [line.replace("\t", " ").strip() for line in lines]
            reader = csv.reader(lines, delimiter=mark, skipinitialspace=True)
            try:
                rows = list(reader)
            except csv.Error as error:
                raise self.source.error(str(error), self.lines[reader.line_num - 1]) from None
            if len(rows) < len(lines):
                at = next(
                    i
                    for i, line in enumerate(lines)
                    if '"' in line and (line.count('"') % 2 or i >= len(rows) - 1)
                )
                raise self.source.error("a quotation mark is not closed", self.lines[at])
        if re.search(r"[^\S\t]", joined) or (mark != "\t" and "\t" in joined):
            return [list(map(str.strip, row)) for row in rows]
        return rows

    def _choose_delimiter(self, lines: list[str]) -> str:
        """The one under which most rows look like a term."""
        sample = lines[:_SAMPLE] + lines[_SAMPLE:][-_SAMPLE:]
        sample = [line for line in sample if line.count('"') % 2 == 0 and len(line) < 100_000]
        scores = {}
        for name, mark in _DELIMITERS.items():
            if name == "space" or any(mark in line for line in sample):
                rows = [[cell for cell in self._split([line], name)[0] if cell] for line in sample]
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
                "mark; give --delimiter comma or --delimiter space",
                self.lines[[line.split() for line in lines].index(spaced[0])],
            )
        return best

    def _arrange(self) -> None:
        """Drop empty cells and remarks, and put the coefficient last."""
        header, given = self.header, self.source.options.coefficient
        remarks = header.remarks if header else set()
        gaps = self.delimiter != "space" and "" in itertools.chain.from_iterable(self.rows)
        column = 0 if given == "first" else None
        if header and not given:
            # An empty cell before a full one shows that each cell keeps to its column.
            aligned = gaps and any("" in row and any(row[row.index("") :]) for row in self.rows)
            last = max([*header.columns, *remarks])
            if aligned or header.coefficient != last:
                column = header.coefficient
            elif gaps:
                self._warn_of_short_rows(last)
        if column is None and not gaps and not remarks:
            return
        for line, row in zip(self.lines, self.rows, strict=True):
            cells = [
                cell for i, cell in enumerate(row) if cell and i != column and i not in remarks
            ]
            row[:] = cells if column is None else [*cells, *row[column : column + 1]]
            if not row or not row[-1] or (column is not None and len(row) == len(cells)):
                raise self.source.error("the row has no coefficient", line)

    def _warn_of_short_rows(self, column: int) -> None:
        """A row padded with empty cells looks just like a term that lacks its coefficient."""
        for line, row in zip(self.lines, self.rows, strict=True):
            if row[column : column + 1] == [""] and all(map(is_label, row)):
                self.source.warn(
                    f"line {line} has nothing in the coefficient's column; its last cell is taken"
                )
                return

    def _split_cells(self) -> None:
        """A lone cell before the coefficient lists variables. Of several, each is a label."""
        lone = max(map(len, self.rows)) <= 2
        for row in self.rows:
            parts = [cell.split() for cell in row[:-1]]
            if lone or all(INTEGER.fullmatch(word) for part in parts for word in part):
                row[:-1] = itertools.chain.from_iterable(parts)


def is_label(cell: str) -> bool:
    """Whether a cell could be a label: a negative or decimal number is a misplaced coefficient."""
    return not (NUMBER.fullmatch(cell) and re.search(r"[-+.,]", cell)) and not cell.endswith(
        (",", ";")
    )


def _is_term(row: list[str]) -> bool:
    """Whether it has a number at one end and labels before it, or after."""
    return bool(row) and any(
        is_number(number) and all(is_label(word) for cell in rest for word in cell.split())
        for number, rest in ((row[-1], row[:-1]), (row[0], row[1:]))
    )
