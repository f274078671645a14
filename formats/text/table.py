"""Delimited text as rows of cells: the delimiter, comments, titles and the header."""

import csv
import itertools
import re
from collections.abc import Iterator

from ...core.output import quoted
from ...core.spelling import setting
from ...core.terms import Array
from .cells import CHUNK, INTEGER, NUMBER, Keys, coefficients, is_number
from .heading import find_heading
from .source import Source

_DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "space": " "}
_DIRECTIVE = re.compile(r"""(?im)^[ \t"]*+#[ \t]*+(domain|vartype|sense)[ \t]*+[:=][ \t]*+(\w+)""")
_BRACKETED = re.compile(r"""(?m)^[ \t]*+"?[\[(]([^\n()\[\]]*+)[\])]"?[ \t,;:]*+""")
_WHOLE_FLOAT = re.compile(r"[0-9]{1,9}\.(?:0*+|[0-9]*+e\+0[0-9])")
_SAMPLE = 300


class Table:
    """Each data row is a term in `keys`, with the text of its coefficient in `cells`."""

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
        head = self._split(lines[:_SAMPLE], self.delimiter)
        count, self.header = find_heading(source, head, self.lines)
        del lines[:count], self.lines[:count]
        if not lines:
            raise source.error("the file holds no terms")
        self.keys, self.cells = Keys(), list[str]()
        self._fill(lines)

    def _fill(self, lines: list[str]) -> None:
        mark, text = _DELIMITERS[self.delimiter], "\n".join(lines)
        # An empty cell before a full one shows that each cell keeps to its column.
        gap = rf'(?m)(?:^|{mark}) *+(?:"")?{mark} *+(?!"")[^\s{mark}]'
        possible = (
            any(hint in text for hint in (mark * 2, "\n" + mark, " ", '""')) or text[0] == mark
        )
        aligned = bool(self.header and mark != " " and possible and re.search(gap, text))
        self._warned = False

        def chunks() -> Iterator[list[list[str]]]:
            for first in range(0, len(lines), CHUNK):
                rows = self._split(lines[first : first + CHUNK], self.delimiter, first)
                self._arrange(rows, first, aligned)
                yield rows

        spaced = mark != " " and " " in text and re.search(rf"[^\s{mark}] ++[^\s{mark}]", text)
        lone = spaced and all(len(row) <= 2 for rows in chunks() for row in rows)
        for rows in chunks():
            self.cells += [row.pop() for row in rows]
            self.keys.extend([_variables(row, bool(lone)) for row in rows] if spaced else rows)

        if self.header or not all(map(INTEGER.fullmatch, self.cells)):
            self._restore_integers()

    def _restore_integers(self) -> None:
        """NumPy and pandas write the index 3 as 3.0. Before whole coefficients it is left alone,
        since there it more likely is a coefficient that comes first."""
        names = self.keys.names
        whole = [str(int(float(name))) if _is_whole_float(name) else name for name in names]
        if whole != names:
            self.keys.rename(whole)

    def weights(self) -> Array:
        return coefficients(self.source, self.cells, self.line, self.keys.key)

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

    def _split(self, lines: list[str], delimiter: str, first: int = 0) -> list[list[str]]:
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
                raise self.source.error(
                    str(error), self.lines[first + reader.line_num - 1]
                ) from None
            if len(rows) < len(lines):
                at = next(
                    i
                    for i, line in enumerate(lines)
                    if '"' in line and (line.count('"') % 2 or i >= len(rows) - 1)
                )
                raise self.source.error("a quotation mark is not closed", self.lines[first + at])
        if " " in joined or not joined.isascii() or (mark != "\t" and "\t" in joined):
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
                f"mark; give {setting('delimiter', 'comma')} or {setting('delimiter', 'space')}",
                self.lines[[line.split() for line in lines].index(spaced[0])],
            )
        return best

    def _arrange(self, rows: list[list[str]], first: int, aligned: bool) -> None:
        """Drop empty cells and remarks, and put the coefficient last."""
        header, given = self.header, self.source.options.coefficient
        remarks = header.remarks if header else set()
        gaps = not all(rows) or "" in itertools.chain.from_iterable(rows)
        column = 0 if given == "first" else None
        if header and not given:
            last = max([*header.columns, *remarks])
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
                self.source.warn(
                    f"line {self.lines[at]} has nothing in the coefficient's column; its last "
                    "cell is taken"
                )
                self._warned = True
                return


def _variables(cells: list[str], lone: bool) -> list[str]:
    """A lone cell before the coefficient lists variables. Of several, each is a label."""
    words = " ".join(cells).split()
    return words if lone or all(map(INTEGER.fullmatch, words)) else cells


def _is_whole_float(cell: str) -> bool:
    return bool(_WHOLE_FLOAT.fullmatch(cell)) and float(cell).is_integer()


def is_label(cell: str) -> bool:
    """Whether a cell could be a label: a negative or decimal number is a misplaced coefficient."""
    return not (NUMBER.fullmatch(cell) and re.search(r"[-+.,]", cell)) and not cell.endswith(
        (",", ";")
    )


def _is_term(row: list[str]) -> bool:
    """Whether it has a number at one end and labels before it, or after."""
    return bool(row) and any(
        is_number(number)
        and all(is_label(word) or _is_whole_float(word) for cell in rest for word in cell.split())
        for number, rest in ((row[-1], row[:-1]), (row[0], row[1:]))
    )
