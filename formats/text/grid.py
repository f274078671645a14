"""A square table of numbers in text, with or without names along its top and side.

`find_grid` works out the layout, mostly from a sample of the lines, and `tables/matrix.py` judges
by that whether the file is a matrix. `read_grid` then reads all the entries.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.output import quoted
from ...core.precision import EXACT
from ...core.terms import Array
from ...core.terms.labels import Label
from .cells import INTEGER, NUMBER, as_index, coefficients, is_number, ungrouped
from .columns import REMARK
from .heading import names_coefficient
from .lines import DELIMITERS, DataLines
from .row_numbers import ROW_NAME_HEADING, counts_up
from .source import Source

_MOST_TITLES = 10
"""The most rows that may stand above a matrix, its header included."""
_SAMPLED_CELLS = 20_000
"""About how many cells are looked at to find the layout. More would be surer, but slower."""
_SMALLEST_FOR_NUMPY = 100
"""A matrix with fewer rows than this is read cell by cell, without a try of NumPy's parser."""


class MatrixLayout(NamedTuple):
    """Where a matrix lies among the lines and cells of a file. It ends at the last line."""

    delimiter: str
    size: int
    margin: int
    """The number of empty columns on the left."""
    top: list[str] | None
    """The names of the columns, if there is a header."""
    side: bool
    """True if each row starts with its name."""
    titles: int
    """The number of rows above the header, or above the entries if there is none."""
    sample: list[list[str]]
    """The first rows, without their names."""
    side_names: list[str]
    """The names of the rows in the sample, or of all rows where `columns` is set."""
    columns: list[int] | None = None
    """The column of the names and then those of the entries, if not simply one after another."""


def find_grid(source: Source) -> MatrixLayout | None:
    """Find the layout of the file's matrix, or give None if it holds no square of numbers.

    The last line gives the width, and so the line at which the square must start. Each delimiter in
    that line is tried, with and without names down the side.
    """
    data = source.once(DataLines)
    if not data.lines:
        return None
    last = data.lines[-1]
    if last.count('"') % 2:
        return None
    if data.delimiter:
        delimiters = [data.delimiter]
    else:
        delimiters = [name for name, mark in DELIMITERS.items() if mark in last or name == "space"]
        if "; " in last or ", " in last:
            delimiters.remove("space")  # The spaces only follow the delimiter.
    sides = {"yes": [True], "no": [False], None: [False, True]}[source.options.index]
    for delimiter in delimiters:
        cells = data.split([last], delimiter, data.numbers[-1:])[0]
        if abs(len(data.lines) - len(cells)) > 2 * _MOST_TITLES:
            continue
        fits = [_fit(data, delimiter, side) for side in sides]
        grids = [grid for grid in fits if grid]
        if grids:
            return max(grids, key=lambda grid: bool(grid.top and grid.side))
        if True in sides:
            framed = _framed(data, delimiter, len(cells))
            if framed:
                return framed
    return None


def _framed(data: DataLines, delimiter: str, width: int) -> MatrixLayout | None:
    """Find a header, and a column that repeats its names. Give None if there is no such pair.

    That is a matrix, whatever else the cells hold. Its columns may lie in any order among others.
    """
    if data.source.options.header == "no" or any(line.count('"') % 2 for line in data.lines):
        return None
    rows = data.split(data.lines, delimiter, data.numbers)
    for titles, header in enumerate(rows[:_MOST_TITLES]):
        body = rows[titles + 1 :]
        headings = _folded(header)
        if len(body) < 2 or any(len(row) != width for row in (header, *body)):
            continue
        for at in range(width):
            names = [row[at] for row in body]
            side = set(_folded(names))
            entries = [k for k, heading in enumerate(headings) if heading in side]
            is_square = len(entries) == len(side) == len(body) and at not in entries
            if is_square and all(names) and not any(map(NUMBER.fullmatch, names)):
                top = [header[k] for k in entries]
                return MatrixLayout(
                    delimiter,
                    size=len(body),
                    margin=0,
                    top=top,
                    side=True,
                    titles=titles,
                    sample=[],
                    side_names=names,
                    columns=[at, *entries],
                )
    return None


def _folded(names: list[str]) -> list[str]:
    """Put the names in one case, unless that would make two of them the same."""
    folded = [name.casefold() for name in names]
    return folded if len(set(folded)) == len(set(names)) else names


def _fit(data: DataLines, delimiter: str, side: bool) -> MatrixLayout | None:
    """Give the layout with this delimiter, or None if the first lines and the last do not fit it.

    `side` says whether each row is taken to start with its name.
    """
    sampled = _MOST_TITLES + 2 + _SAMPLED_CELLS // len(data.lines)
    lines = data.lines.ends(sampled, 1)
    if any(line.count('"') % 2 for line in lines):
        return None
    rows = data.split(lines, delimiter, data.numbers)
    if side and delimiter == "space":  # An indented header that is one cell short lacks its corner.
        rows = [
            ["", *row] if len(row) == len(rows[-1]) - 1 and line[0] == " " else row
            for row, line in zip(rows, lines, strict=True)
        ]
    used = [at for row in rows for at, cell in enumerate(row) if cell]
    if not used:
        return None
    margin = min(used)
    width = min(len(rows[-1]), max(used) + 1)
    size = width - margin - int(side)
    above = len(data.lines) - size
    if size < 1 or not 0 <= above <= _MOST_TITLES:
        return None
    if any(len(row) < width or any(row[width:]) for row in rows[above:]):
        return None
    body = [row[width - size : width] for row in rows[above:sampled]]
    if not all(_is_entry(cell) for row in body for cell in row):
        return None
    names = [row[margin] for row in rows[above:sampled]] if side else []
    top = _top(rows[above - 1][margin:width], size, names, data.source) if above else None
    titles = above if top is None else above - 1
    if not all(_is_title(row, size) for row in rows[:titles]):
        return None
    if side and not (_are_names(names) or (top and set(names) <= set(top))):
        return None
    if all(map(INTEGER.fullmatch, names)) and len(set(names)) < len(names):
        return None  # An index that comes again down the side is a variable of several terms.
    return MatrixLayout(delimiter, size, margin, top, side, titles, body, names)


def _is_entry(cell: str) -> bool:
    return not cell or is_number(cell)


def _are_names(cells: list[str]) -> bool:
    """Say whether the cells could name rows or columns: they count up, or are distinct words."""
    distinct = all(cells) and len(set(cells)) == len(cells)
    return counts_up(cells, (0, 1)) or (distinct and not any(map(NUMBER.fullmatch, cells)))


def _top(row: list[str], size: int, side: list[str], source: Source) -> list[str] | None:
    """Give the columns' names if the row above the entries is their header, or else None.

    `side` has the names of the rows, if there are any.
    """
    names = row[-size:]
    if source.options.header == "no" or len(names) < size or not all(names):
        return None
    if len(row) > size and NUMBER.fullmatch(row[0]):
        return None
    if source.options.header == "yes" or (side and set(side) <= set(names)):
        return names
    if not side and counts_up(names, (1,)):
        return None
    return names if _are_names(names) and not any(map(names_coefficient, names)) else None


def _is_title(row: list[str], size: int) -> bool:
    """Say whether a row may be skipped as a title: it ends in a word, or is the size alone."""
    cells = list(filter(None, row))
    if not cells or any(map(names_coefficient, cells)):
        return False
    return cells == [str(size)] or not NUMBER.fullmatch(ungrouped(cells[-1]))


def read_grid(source: Source, grid: MatrixLayout) -> tuple[Array, list[Label] | None]:
    """Read the matrix, with its rows in the order of its columns, and their labels if any."""
    data = source.once(DataLines)
    for line in data.numbers[: grid.titles]:
        source.warn(f"line {line} is skipped as a title")
    lines = data.lines[-grid.size :]
    numbers = data.numbers[-grid.size :]
    values, side = _plain(source, grid, lines) or _careful(source, grid, lines, numbers)
    for names in filter(None, (grid.top, side)):
        if len(set(names)) < len(names):
            raise source.error("a name comes twice along the matrix")
    if grid.top and side and set(_folded(side)) == set(_folded(grid.top)):
        place = {name: at for at, name in enumerate(_folded(side))}
        order = [place[name] for name in _folded(grid.top)]
        if side != grid.top:
            values = values[order]
        return values, _labels([side[at] for at in order])
    if grid.top and side and not (counts_up(side, (0, 1)) or counts_up(grid.top, (0, 1))):
        raise source.error("the matrix has other names along its side than along its top")
    if side and (not grid.top or counts_up(grid.top, (0, 1))):
        return values, _labels(side)
    labels = _labels(grid.top) if grid.top else None
    return values, labels


def _labels(names: list[str]) -> list[Label]:
    return [int(name) if INTEGER.fullmatch(name) else name for name in map(as_index, names)]


def _plain(source: Source, grid: MatrixLayout, lines: list[str]) -> tuple[Array, list[str]] | None:
    """Read the entries and the rows' names quickly, by NumPy's parser.

    That takes only a large table that is as plain as a program writes it. Any other gives None.
    """
    is_small = grid.size < _SMALLEST_FOR_NUMPY
    if is_small or grid.margin or grid.columns or source.options.decimal == "comma":
        return None
    mark = None if grid.delimiter == "space" else DELIMITERS[grid.delimiter]
    side = []
    if grid.side:
        parted = [line.split(mark, 1) for line in lines]
        side = [part[0].strip().strip('"') for part in parted]
        lines = [part[-1] for part in parted]
    try:
        values = np.loadtxt(lines, delimiter=mark, comments=None, ndmin=2)
    except ValueError:
        return None
    fine = values.shape == (grid.size, grid.size) and np.abs(values).max() < EXACT
    return (values, side) if fine else None


def _careful(
    source: Source, grid: MatrixLayout, lines: list[str], numbers: Sequence[int]
) -> tuple[Array, list[str]]:
    """Read the entries and the rows' names cell by cell. `numbers` are the lines' numbers."""
    first = grid.margin + int(grid.side)
    size = grid.size
    rows = source.once(DataLines).split(lines, grid.delimiter, numbers)
    if grid.columns:
        _warn_of_other_columns(source, grid, grid.columns)
        rows = [[row[at] for at in grid.columns] for row in rows]
    for line, row in zip(numbers, rows, strict=True):
        if len(row) < first + size or any(row[first + size :]) or any(row[: grid.margin]):
            raise source.error(f"a row of this matrix has {size} entries", line)
    cells = [cell or "0" for row in rows for cell in row[first : first + size]]
    values = coefficients(
        source, cells, lambda at: numbers[at // size], lambda at: divmod(int(at), size)
    )
    side = [row[grid.margin] for row in rows] if grid.side else []
    return values.reshape(size, size), side


def _warn_of_other_columns(source: Source, grid: MatrixLayout, used: list[int]) -> None:
    """Warn of each column that is passed over, unless it has no heading or holds remarks."""
    data = source.once(DataLines)
    header = data.split([data.lines[grid.titles]], grid.delimiter, data.numbers)[0]
    for at, heading in enumerate(header):
        is_expected = (
            not heading or REMARK.fullmatch(heading) or ROW_NAME_HEADING.fullmatch(heading)
        )
        if at not in used and not is_expected:
            source.warn(f"the column {quoted(heading)} has no row of its name, and is passed over")
