"""Samples of an exported QUBO, as other solvers write them."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ...core.output import quoted
from ...core.terms import Array
from ..text.cells import numbers
from ..text.columns import counts_up
from ..text.nested import load_json
from ..text.source import Source

_NAME = re.compile(r"[xX]?([0-9]{1,9})")
_XML_VALUE = re.compile(r'<variable name="([^"]*)"[^>]*? value="([^"]*)"')
_SLACK = 1e-4

Lines = list[tuple[int, list[str]]]


def read_samples(path: Path, size: int) -> Array:
    """Rows of 0/1, from bits or spins (s = 2x - 1). Every variable must have a value."""
    source = Source(path)
    text = source.text.lstrip()
    if text.startswith(("{", "[")):
        rows = [(None, row) for row in _json_rows(source)]
    elif text.startswith("<"):  # CPLEX's solution file.
        found = map(_XML_VALUE.findall, text.split("</variables>"))
        rows = [(None, dict(values)) for values in found if values]
    else:
        rows = _text_rows(source, size)
    if not rows:
        raise source.error("the file holds no samples")
    values = np.array([_values(source, row, size, line) for line, row in rows]).reshape(
        len(rows), size
    )
    whole = np.rint(values)
    allowed = (-1, 1) if (whole == -1).any() else (0, 1)
    if len(wrong := np.argwhere(~(np.abs(values - whole) < _SLACK) | ~np.isin(whole, allowed))):
        row, column = wrong[0]
        cause = f"x{column} is {values[row, column]:g}, but the samples are of {allowed[0]} and 1"
        raise source.error(cause, rows[row][0])
    return (whole > 0).astype(np.uint8)


def _json_rows(source: Source) -> list[Any]:
    document = load_json(source)
    if isinstance(document, dict) and document.get("type") == "SampleSet":
        import dimod

        try:
            samples = dimod.SampleSet.from_serializable(document)
        except (KeyError, ValueError, TypeError, IndexError, AttributeError) as error:
            raise source.error(f"the dimod sample set is damaged: {error!r}") from None
        rows = np.repeat(samples.record.sample, samples.record.num_occurrences, axis=0)
        return [dict(zip(map(str, samples.variables), row, strict=True)) for row in rows.tolist()]
    if isinstance(document, dict) and isinstance(document.get("solution"), dict):
        return [document["solution"]]
    several = isinstance(document, list) and all(isinstance(row, list | dict) for row in document)
    return list(document) if several else [document]


def _text_rows(source: Source, size: int) -> list[tuple[Any, Any]]:
    rows = enumerate(source.text.split("\n"), 1)
    lines = [(line, _cells(text)) for line, text in rows if not text.startswith(("# ", "sep="))]
    lines = _without_titles(source, [(line, cells) for line, cells in lines if any(cells)])
    if lines and _is_header(lines, size) and not _is_one_solution(lines):
        return _under_header(source, lines[0][1], lines[1:])
    lines = [(line, list(filter(None, cells))) for line, cells in lines]
    if lines and _is_one_solution(lines):
        pairs = [cells for _, cells in lines if cells != ["variable", "value"]]
        if len(values := {cells[0]: cells[1] for cells in pairs}) < len(pairs):
            raise source.error("a variable comes twice; give one solution to a file")
        return [(None, values)]
    if all(len(cells) == size + 1 for _, cells in lines) and counts_up([c[0] for _, c in lines]):
        source.warn("the first column is taken as row numbers")
        return [(line, cells[1:]) for line, cells in lines]
    return [
        (line, list(cells[0]) if len(cells) == 1 and size > 1 else cells) for line, cells in lines
    ]


def _cells(text: str) -> list[str]:
    """An empty cell keeps its place."""
    mark = next((mark for mark in "\t;," if mark in text), None)
    return [cell.strip(' "\xa0') for cell in text.split(mark)]


def _without_titles(source: Source, lines: Lines) -> Lines:
    """A title starts with a word, and names no bit of the QUBO as a header would."""
    for at, (line, row) in enumerate(lines):
        cells = list(filter(None, row))
        named = any(re.fullmatch("[xX]?0", cell) for cell in cells) and len(cells) > 1
        known = cells == ["variable", "value"] or cells[0] == "Constant"
        if not cells[0].strip("#")[:1].isalpha() or _NAME.fullmatch(cells[0]) or named or known:
            return lines[at:]
        source.warn(f"line {line} is skipped as a title")
    return []


def _is_one_solution(lines: Lines) -> bool:
    """A name and a value on each row, as in Gurobi's solution files and our own."""
    if any(len(cells) != 2 or not all(cells) for _, cells in lines):
        return False
    named = all(cells[0][0] in "xX" or cells[0] == "Constant" for _, cells in lines)
    return lines[0][1] == ["variable", "value"] or (named and not lines[0][1][1][0].isalpha())


def _is_header(lines: Lines, size: int) -> bool:
    first = list(filter(None, lines[0][1]))
    has_corner = len(lines) > 1 and len(lines[1][1]) == len(first) + 1
    numbered = (size > 2 or has_corner) and set(first) == set(map(str, range(size)))
    return numbered or any(cell[0].isalpha() for cell in first)


def _under_header(source: Source, header: list[str], lines: Lines) -> list[tuple[Any, Any]]:
    longer = all(len(cells) == len(header) + 1 for _, cells in lines)
    if lines and longer and counts_up([cells[0] for _, cells in lines], (0, 1)):
        header = ["", *header]  # A printed table has no heading over its row numbers.
    for line, cells in lines:
        if len(cells) != len(header):
            raise source.error(f"there are {len(cells)} values under {len(header)} names", line)
    kept = [i for i, name in enumerate(header) if _NAME.fullmatch(name)]
    return [(line, {header[i]: cells[i] for i in kept}) for line, cells in lines]


def _values(source: Source, row: Any, size: int, line: int | None) -> Array:
    if isinstance(row, dict):
        by_position = {}
        for name, value in row.items():
            if name != "Constant":  # It carries the offset in an LP file.
                if not (match := _NAME.fullmatch(name)) or int(match[1]) >= size:
                    raise source.error(f"the QUBO has no variable {quoted(name)}", line)
                by_position[int(match[1])] = value
        for missing in (i for i in range(size) if i not in by_position):
            raise source.error(f"a sample has no value for x{missing}", line)
        row = [by_position[i] for i in range(size)]
    if not isinstance(row, list) or len(row) != size:
        raise source.error(f"a sample must have {size} values, one for each bit of the QUBO", line)
    return numbers(
        source, [str(int(v) if isinstance(v, bool) else v) for v in row], lambda at: line
    )
