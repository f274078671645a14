"""The lines of a table that hold data, and their cells.

The formats made of rows share one `DataLines` for a file, through `Source.once`. Each may then
split the lines by the delimiter that it wants to try.
"""

import csv
import itertools
import re
from collections.abc import Sequence

from .packed import Pack, PackedLines, packs_of
from .source import Source

DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "space": " "}

FAILED_CELL = r"#(?:DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)"
"""What a spreadsheet shows for a formula that fails. It starts no comment, and nor does #N/A."""

_COMMENT = re.compile(rf'(?m)^[ \t]*+"?(?!#N/A|{FAILED_CELL})#.*|[ \t]#(?: [^"\n]*+)?$')
"""A line that starts with `#`, even after a quotation mark, or the end of one in `a b 2 # why`.

A `#` within a line needs a space on both sides, so that `#1` may be a name.
"""
_NO_CONTENT = ' \t,;\xa0"'
"""A line that has only these is an empty row."""
_MAY_BE_EMPTY = re.compile(rf"\n[\n{_NO_CONTENT}]")
"""The start of a line that may be an empty row."""
_FIXED_SPACE = "[\xa0\u202f\u2009]"
"""The spaces that do not break a line or are thin, which spreadsheets put between thousands."""
_BETWEEN_THOUSANDS = re.compile(rf"(?<=\d){_FIXED_SPACE}(?=\d{{3}}(?!\d))")
"""Such a space between a digit and just three more."""


class DataLines:
    """A file's lines without its comments, its empty rows and Excel's line `sep=`.

    `lines` has their text, and `numbers` their line numbers in the file.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        text = source.text
        self.delimiter: str = source.options.delimiter or ""
        """The delimiter's name. It is empty where neither the user nor the file says."""
        if hint := re.match(r"(?i)sep=([,;\t])\n", text):
            names = {mark: name for name, mark in DELIMITERS.items()}
            self.delimiter = self.delimiter or names[hint[1]]
            text = text[hint.end() - 1 :]  # The line stays, empty, so that the numbers are right.
        if not text.isascii() and " " in text:
            joined = _BETWEEN_THOUSANDS.sub("", text)
            if not re.search(_FIXED_SPACE, joined):  # If any is left, they may part cells.
                text = joined
        self.lines, self.numbers = _lines_with_data(text)

    def split(
        self, lines: Sequence[str], delimiter: str, numbers: Sequence[int]
    ) -> list[list[str]]:
        """Split the lines into stripped cells. `numbers` are their line numbers, for errors."""
        mark = DELIMITERS[delimiter]
        joined = "".join(lines)
        if '"' not in joined:
            if delimiter == "space":
                return list(map(str.split, lines))
            rows = [line.split(mark) for line in lines]
        else:
            rows = self._split_quoted(lines, mark, numbers)
        may_be_padded = " " in joined or not joined.isascii() or (mark != "\t" and "\t" in joined)
        if may_be_padded:
            return [list(map(str.strip, row)) for row in rows]
        return rows

    def _split_quoted(
        self, lines: Sequence[str], mark: str, numbers: Sequence[int]
    ) -> list[list[str]]:
        """Split lines that have quotation marks, as CSV. A cell may not run over several lines."""
        if mark == " ":
            lines = [line.replace("\t", " ").strip() for line in lines]
        reader = csv.reader(lines, delimiter=mark, skipinitialspace=True)
        try:
            rows = list(reader)
        except csv.Error as error:
            raise self.source.error(str(error), numbers[reader.line_num - 1]) from None
        if len(rows) < len(lines):
            at = next(
                i
                for i, line in enumerate(lines)
                if '"' in line and (line.count('"') % 2 or i >= len(rows) - 1)
            )
            raise self.source.error("a quotation mark is not closed", numbers[at])
        return rows


def _lines_with_data(text: str) -> tuple[PackedLines, Sequence[int]]:
    """Give the lines that are not empty without their comments, and their line numbers."""
    packs = []
    numbers: list[Sequence[int]] = []
    first = 1
    for pack in packs_of(text):
        in_pack = range(first, first + pack.line_count)
        first = in_pack.stop
        stretch = pack.text()
        if "#" not in stretch and not _MAY_BE_EMPTY.search(f"\n{stretch}\n"):
            packs.append(pack)
            numbers.append(in_pack)
            continue
        lines = [_COMMENT.sub("", line) if "#" in line else line for line in pack.lines()]
        contents = list(map(str.lstrip, lines, itertools.repeat(_NO_CONTENT)))
        if any(contents):
            packs.append(Pack.of_lines(list(itertools.compress(lines, contents))))
            numbers.append(list(itertools.compress(in_pack, contents)))
    return PackedLines(packs), _joined(numbers)


def _joined(parts: list[Sequence[int]]) -> Sequence[int]:
    """Join rising line numbers. A range spares a large file with no gaps a million ints."""
    if not parts:
        return []
    whole = range(parts[0][0], parts[-1][-1] + 1)
    if len(whole) == sum(map(len, parts)):
        return whole
    return list(itertools.chain.from_iterable(parts))
