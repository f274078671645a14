"""Delimited text as rows of cells: the delimiter, comments, titles and the header."""

import csv
import itertools
import re

from .cells import INTEGER, NUMBER, is_number, quoted
from .source import Source

_DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "space": " "}
_DIRECTIVE = re.compile(r"""(?im)^[ \t"]*+#[ \t]*+(domain|vartype|sense)[ \t]*+[:=][ \t]*+(\w+)""")
_COEFFICIENT = re.compile(
    r"(coef|koef|коэф|weight|gewicht|bias|coupling|strength).*"
    r"|(values?|val|cost|wert|poids|peso|valor|valeur|系数|係数)(\W.*)?",
    re.IGNORECASE,
)
_REMARK = re.compile(r"(notes?|comments?|remarks?|description|row|unnamed: 0)?", re.IGNORECASE)
_BRACKETED = re.compile(r"""(?m)^[ \t]*+"?[\[(]([^\n()\[\]]*+)[\])]"?[ \t,;:]*+""")
_SAMPLE = 300
_MOST_TITLES = 10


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
        self.header: list[str] | None = None
        column = self._take_heading()
        self._arrange(column)
        if not self.rows:
            raise source.error("the file holds no terms")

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

    def _take_heading(self) -> int | None:
        """Remove titles and a header, and return the coefficient's column if the header has it."""
        filled = [[cell for cell in row if cell] for row in self.rows[: _MOST_TITLES + _SAMPLE]]
        first = self.source.options.coefficient == "first"
        is_data = [bool(row and NUMBER.fullmatch(row[0 if first else -1])) for row in filled]
        column, count = None, 0
        for at, row in enumerate(filled[:_MOST_TITLES]):
            if len(row) > 1 and not any(map(NUMBER.fullmatch, row)):
                column = _coefficient_column(self.rows[at])
                # Above a header there may be titles, even "Problem 7", but no row of a full term.
                if column is not None and not any(
                    is_data[i] and _is_clear_term(filled[i]) for i in range(at)
                ):
                    self.header, count = self.rows[at], at + 1
                    break
                column = None
        while count < min(len(filled), _MOST_TITLES) and not is_data[count] and not self.header:
            count += 1
        labels = {word for row in filled[count:] for cell in row for word in cell.split()}
        for at, row in enumerate(filled[:count]):
            if row and self.rows[at] is self.header and len(row[-1 if column else 0]) > 1:
                continue
            broken = (
                not self.header
                and len(row) > 1
                and (re.match(r"[-+.]?\d", row[-1]) or is_number(row[0]))
            )
            if row and (broken or (len(row) > 1 and set(row[:-1]) <= labels) or set(row) <= labels):
                hint = (
                    "; if it comes first, give --coefficient first"
                    if NUMBER.fullmatch(row[0])
                    else ""
                )
                raise self.source.error(
                    f"{quoted(' '.join(row))} does not end in a coefficient{hint}", self.lines[at]
                )
            if self.rows[at] is not self.header:
                self.source.warn(
                    f"line {self.lines[at]} is skipped as a title: {quoted(' '.join(row))}"
                )
        del self.rows[:count], self.lines[:count]
        return column

    def _arrange(self, column: int | None) -> None:
        header = self.header or []
        width = len(header) - len(list(itertools.takewhile("".__eq__, reversed(header))))
        remarks = {i for i in range(width) if _REMARK.fullmatch(header[i])}
        named = [i for i in range(width) if i not in remarks]
        given = self.source.options.coefficient
        first = given == "first" or (given is None and column is not None and column == named[0])
        gaps = self.delimiter != "space" and "" in itertools.chain.from_iterable(self.rows)
        # An empty cell before a full one shows that each cell keeps to its column.
        aligned = gaps and any("" in row and any(row[row.index("") :]) for row in self.rows)
        if (
            column is not None
            and not given
            and (aligned or first or column != named[-1] or max(remarks, default=0) > column)
        ):
            for at, row in enumerate(self.rows):
                if len(row) <= column or not row[column]:
                    raise self.source.error(
                        f"there is no coefficient under {quoted(header[column])}", self.lines[at]
                    )
                row[:] = [
                    c for i, c in enumerate(row) if c and i != column and i not in remarks
                ] + [row[column]]
        elif gaps or remarks or first:
            for row in self.rows:
                row[:] = [cell for i, cell in enumerate(row) if cell and i not in remarks]
                row[:] = row[1:] + row[:1] if first else row
        for at in (at for at, row in enumerate(self.rows) if not row):
            raise self.source.error("the row has no coefficient", self.lines[at])
        if self.delimiter != "space" and any(
            " " in cell for row in self.rows[: _SAMPLE * 100] + self.rows[-_SAMPLE:] for cell in row
        ):
            self._split_cells()

    def _split_cells(self) -> None:
        """A lone cell before the coefficient lists variables. Of several, each is a label."""
        lone = max(map(len, self.rows)) <= 2
        for row in self.rows:
            parts = [cell.split() for cell in row[:-1]]
            if lone or all(INTEGER.fullmatch(word) for part in parts for word in part):
                row[:-1] = itertools.chain.from_iterable(parts)


def _coefficient_column(row: list[str]) -> int | None:
    columns = [i for i, cell in enumerate(row) if cell]
    clear = [i for i in columns if _COEFFICIENT.fullmatch(row[i])]
    if len(clear) == 1:
        return clear[0]
    if row[columns[-1]].lower() in ("c", "w"):
        return columns[-1]
    if row[columns[0]].lower() in ("c", "w") or row[columns[0]] in ("J", "Q"):
        return columns[0]
    return columns[-1] if row[columns[-1]] in ("J", "Q", "v", "h") else None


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


def _is_clear_term(row: list[str]) -> bool:
    return all(map(NUMBER.fullmatch, row)) or not INTEGER.fullmatch(row[-1]) or row[-1][0] == "-"
