"""Samples of an exported QUBO, as other solvers write them."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ..core.output import quoted
from ..core.terms import Array
from .text.cells import numbers
from .text.nested import load_json
from .text.source import Source

_NAME = re.compile(r"[xX]?([0-9]{1,9})")
_XML_VALUE = re.compile(r'<variable name="([^"]*)"[^>]*? value="([^"]*)"')
_SLACK = 1e-4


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
    for row, column in np.argwhere(~(np.abs(values - whole) < _SLACK) | ~np.isin(whole, allowed))[
        :1
    ]:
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
    several = isinstance(document, list) and all(isinstance(row, list | dict) for row in document)
    return list(document) if several else [document]


def _text_rows(source: Source, size: int) -> list[tuple[Any, Any]]:
    lines = [(line, re.findall(r'[^\s,;"]+', text)) for line, text in source.lines(("# ",))]
    lines = [(line, cells) for line, cells in lines if cells]
    if (
        lines
        and all(len(cells) == 2 and cells[0][0] in "xX" for _, cells in lines)
        and not lines[0][1][1][0].isalpha()
    ):
        if len(values := dict(map(tuple, (cells for _, cells in lines)))) < len(lines):
            raise source.error("a variable comes twice; give one solution to a file")
        return [(None, values)]  # Gurobi's solution file.
    is_header = lines and (
        any(c[0].isalpha() for c in lines[0][1])
        or (size > 2 and set(lines[0][1]) == set(map(str, range(size))))
    )
    if not is_header:
        return [
            (line, list(cells[0]) if len(cells) == 1 and size > 1 else cells)
            for line, cells in lines
        ]
    header = lines[0][1]
    for line, cells in lines[1:]:
        if len(cells) != len(header):
            raise source.error(f"there are {len(cells)} values under {len(header)} names", line)
    kept = [i for i, name in enumerate(header) if _NAME.fullmatch(name)]
    return [(line, {header[i]: cells[i] for i in kept}) for line, cells in lines[1:]]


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
