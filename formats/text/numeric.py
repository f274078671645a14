"""The quick way to read the rows of a large term list, where a program has written them plainly.

Such a row is some indices and then a coefficient, with one mark between two cells: `3 17 4 -0.5`.
NumPy's parser reads these several times as fast as `table.py` can cell by cell. Anything else,
however slight, is left to `table.py`, so that both ways give the same terms and the same warnings.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, overload

import numpy as np

from ...core.precision import EXACT
from ...core.terms import Array
from .cells import LONGEST_PRINTED
from .packed import PackedLines
from .term_keys import Keys

FEWEST_ROWS = 1000
"""Fewer rows than this are read just as soon cell by cell."""
_LONGEST_INDEX = 7
"""The most digits of an index. Indices are numbered through an array as long as the largest."""
_IN_A_COEFFICIENT = b"+-.eE"
"""What a coefficient may have beside its digits."""
_NEWLINE, _ZERO = ord("\n"), ord("0")


class NumericRows(NamedTuple):
    """The terms of the rows, as `Table` keeps them."""

    keys: Keys
    cells: Sequence[str]
    """The text of each coefficient."""
    weights: Array


class _LastCells(Sequence[str]):
    """The last cell of each line. It is cut out only when asked for, which is seldom."""

    def __init__(self, lines: PackedLines, mark: str) -> None:
        self._lines = lines
        self._mark = mark

    def __len__(self) -> int:
        return len(self._lines)

    def __iter__(self) -> Iterator[str]:
        return (line.rpartition(self._mark)[2] for line in self._lines)

    @overload
    def __getitem__(self, at: int) -> str: ...

    @overload
    def __getitem__(self, at: slice) -> list[str]: ...

    def __getitem__(self, at: int | slice) -> str | list[str]:
        if isinstance(at, slice):
            return [line.rpartition(self._mark)[2] for line in self._lines[at]]
        return self._lines[at].rpartition(self._mark)[2]


def read_numeric_rows(lines: PackedLines, mark: str) -> NumericRows | None:
    """Read the lines, whose cells are parted by `mark`. Gives None unless all are plain."""
    if len(lines) < FEWEST_ROWS:
        return None
    degrees_by_pack = []
    indices_by_pack = []
    weights_by_pack = []
    for pack in lines.packs:
        text = pack.text()
        degrees = _degrees_if_plain(text, mark)
        if degrees is None:
            return None
        try:
            indices, weights = _parse(text.split("\n"), mark, degrees)
        except ValueError:  # A coefficient such as 1.2.3 is no number.
            return None
        degrees_by_pack.append(degrees)
        indices_by_pack.append(indices)
        weights_by_pack.append(weights)
    weights = np.concatenate(weights_by_pack)
    cells = _LastCells(lines, mark)
    if not _are_faithful(weights, cells):
        return None
    keys = Keys.of_indices(np.concatenate(degrees_by_pack), indices_by_pack)
    return NumericRows(keys, cells, weights)


def _degrees_if_plain(text: str, mark: str) -> Array | None:
    """Count each row's indices, or give None if a cell is not written as a program writes it.

    NumPy would read `007`, `+7` and ` 7` all as 7, where each is another label to us. So we look
    at the characters that are not digits, and at how many digits lie between them.
    """
    characters = np.frombuffer(f"\n{text}\n".encode(errors="replace"), np.uint8)
    places = np.flatnonzero(characters - np.uint8(_ZERO) > 9)  # Those below "0" wrap around.
    others = characters[places]
    if others.tobytes().translate(None, _IN_A_COEFFICIENT + f"\n{mark}".encode()):
        return None

    is_mark = others == ord(mark)
    ends_a_cell = is_mark | (others == _NEWLINE)
    if (is_mark[1:] & ~ends_a_cell[:-1]).any():  # An index has something else than digits.
        return None

    ends = places[ends_a_cell]
    is_index = is_mark[ends_a_cell][1:]
    lengths = np.diff(ends) - 1
    has_leading_zero = (characters[ends[:-1] + 1] == _ZERO) & (lengths > 1)
    if lengths.min() == 0 or lengths.max() > LONGEST_PRINTED:
        return None
    if (is_index & (has_leading_zero | (lengths > _LONGEST_INDEX))).any():
        return None
    return np.diff(np.flatnonzero(~is_index), prepend=-1) - 1


def _parse(lines: list[str], mark: str, degrees: Array) -> tuple[Array, Array]:
    """Give all indices end to end, and the coefficients. NumPy takes one degree at a time."""
    if degrees.min() == degrees.max():
        rows = _parse_one_degree(lines, mark, int(degrees[0]))
        return rows["indices"].ravel(), rows["weight"].copy()

    starts = np.cumsum(degrees) - degrees
    indices = np.empty(degrees.sum(), np.int32)
    weights = np.empty(len(lines))
    every_line = np.array(lines, object)
    for degree in np.flatnonzero(np.bincount(degrees)).tolist():
        chosen = np.flatnonzero(degrees == degree)
        rows = _parse_one_degree(every_line[chosen].tolist(), mark, degree)
        indices[starts[chosen, None] + np.arange(degree)] = rows["indices"]
        weights[chosen] = rows["weight"]
    return indices, weights


def _parse_one_degree(lines: list[str], mark: str, degree: int) -> Array:
    row = np.dtype([("indices", np.int32, (degree,)), ("weight", float)])
    return np.loadtxt(lines, row, comments=None, delimiter=mark, ndmin=1)


def _are_faithful(weights: Array, cells: Sequence[str]) -> bool:
    """Say whether no coefficient is so large or so small that `cells.py` must check its digits."""
    if weights.max() >= EXACT or weights.min() <= -EXACT:
        return False
    tiny = np.flatnonzero(weights == 0).tolist()
    return not any("e-" in cells[row].lower() for row in tiny)
