"""The choice of a term list's delimiter, where neither the user nor the file names it.

Each delimiter is tried on the first and the last lines. The hard case is the comma, which may be a
decimal mark as well.
"""

import re

from ...core.output import quoted
from ...core.spelling import setting
from .cells import INTEGER, Warn, is_number, is_whole_float
from .lines import DELIMITERS, DataLines
from .names import TUPLE, is_label
from .packed import PackedLines

SAMPLE = 300
"""The lines by which a table's layout is judged. More would be surer, but slower."""
_LONGEST_SAMPLED = 100_000
"""A line of this many characters has no say in the choice of the delimiter."""
_COMMA_IN_A_NUMBER = re.compile(r",\d")
"""A comma that may be a decimal mark. Any other, as in `1, 2` or `i,j`, ends its cell."""


def choose_delimiter(data: DataLines, lines: PackedLines, warn: Warn) -> str:
    """Name the delimiter under which most of the first and last `lines` look like a term.

    `lines` are those of `data`, perhaps rewritten. If commas and spaces do equally well, as in
    `1 2 3,5`, the user may have to choose.
    """
    sample = [
        line
        for line in lines.ends(SAMPLE, SAMPLE)
        if line.count('"') % 2 == 0 and len(line) < _LONGEST_SAMPLED
    ]
    scores = {}
    for name, mark in DELIMITERS.items():
        if name == "space" or any(mark in line for line in sample):
            cells = (data.split([line], name, [0])[0] for line in sample)
            rows = [list(filter(None, row)) for row in cells]
            scores[name] = sum(map(_is_term, rows))
    best = max(scores, key=scores.__getitem__)

    is_a_tie = best == "comma" and scores["space"] == scores["comma"]
    may_have_decimal_commas = any(_COMMA_IN_A_NUMBER.search(line) for line in sample)
    spaced = [row for row in map(str.split, sample) if len(row) > 1 and _is_term(row)]
    if not (is_a_tie and may_have_decimal_commas and spaced):
        return best
    before_the_last = [cell for row in spaced for cell in row[:-1]]
    if any(cell.endswith(",") for cell in before_the_last):
        return _weigh_commas(sample, warn)
    if not all(map(INTEGER.fullmatch, before_the_last)):
        return "space"
    raise data.source.error(
        f"the comma in {quoted(' '.join(spaced[0]))} may end the variables or be a decimal "
        f"mark; give {setting('delimiter', 'comma')} or {setting('delimiter', 'space')}",
        data.numbers[[line.split() for line in lines].index(spaced[0])],
    )


def _weigh_commas(sample: list[str], warn: Warn) -> str:
    """Name the delimiter where only some commas have a space after them, and warn of it.

    In `1, 2,5` the second comma is a decimal mark, or else its space was left out.
    """
    tight = [line for line in sample if _COMMA_IN_A_NUMBER.search(line)]
    are_decimal = 2 * len(tight) > len(sample)
    taken, other = ("a decimal mark", "comma") if are_decimal else ("a delimiter", "space")
    warn(
        f"a comma with no space after it, as in {quoted(tight[0])}, is taken as {taken}; if it "
        f"is not, give {setting('delimiter', other)}"
    )
    return "space" if are_decimal else "comma"


def _holds_labels(cell: str) -> bool:
    return all(word == "*" or is_label(word) or is_whole_float(word) for word in cell.split())


def _is_term(row: list[str]) -> bool:
    """Say whether a row has a number at one end, and only labels beside it."""
    return bool(row) and any(
        is_number(number) and all(TUPLE.fullmatch(cell) or _holds_labels(cell) for cell in rest)
        for number, rest in ((row[-1], row[:-1]), (row[0], row[1:]))
    )
