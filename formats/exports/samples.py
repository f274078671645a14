"""Samples of an exported QUBO, as other solvers write them."""

import dataclasses
import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...core.output import quoted
from ...core.terms import Array
from ..tables import numpy_files
from ..text.cells import numbers
from ..text.columns import counts_up
from ..text.nested import load_json
from ..text.source import Source
from .sample_set import Meaning, Refusal, Samples, count_column, is_energy

_NAME = re.compile(r"[xX]?([0-9]{1,9})")
_XML_VALUE = re.compile(r'<variable name="([^"]*)"[^>]*? value="([^"]*)"')
_SPARSE_HEAD = re.compile(r"(?i)(solution status:|objective value:|[a-z ()]+ - objective value )")
_SPARSE_VALUE = re.compile(r"(?:\*\* *)?(?:\d+ +)?(\S+)\s+(\S+)(?:\s+\S.*)?")
"""SCIP has a name and a value on each line. CBC has a number before them."""

Lines = list[tuple[int, list[str]]]


def read_samples(path: Path, meaning: Meaning) -> Samples:
    """In bits or spins (s = 2x - 1). Every variable needs a value, unless the format omits 0."""
    source, size = Source(path), meaning.qubo.size
    if (array := numpy_files.one_array(source)) is not None:
        return _from_array(source, np.atleast_2d(array), meaning)
    text = source.text.lstrip()
    rows: list[tuple[Any, Any]]
    if text.startswith(("{", "[")):
        document = load_json(source)
        if isinstance(document, dict) and size > 1 and all(map(meaning.is_string, document)):
            return meaning.of_strings(list(document), list(document.values()), _refusal(source))
        rows = [(None, row) for row in _json_rows(source, document)]
        if rows and all(isinstance(row, str) for _, row in rows):
            return meaning.of_strings([row for _, row in rows], None, _refusal(source))
    elif text.startswith("<"):  # CPLEX's solution file.
        found = map(_XML_VALUE.findall, text.split("</variables>"))
        rows = [(None, dict(values)) for values in found if values]
    elif _SPARSE_HEAD.match(text):
        rows = [(None, _without_zeros(source, size))]
    else:
        return _from_text(source, meaning)
    return _from_rows(source, rows, None, meaning)


def _refusal(source: Source, lines: Sequence[int | None] = ()) -> Refusal:
    return lambda cause, at: source.error(cause, None if at is None or not lines else lines[at])


def _from_rows(
    source: Source, rows: list[tuple[Any, Any]], counts: Any, meaning: Meaning
) -> Samples:
    if not rows:
        raise source.error("the file holds no samples")
    size = meaning.qubo.size
    values = np.array([_values(source, row, size, line) for line, row in rows])
    refusal = _refusal(source, [line for line, _ in rows])
    return meaning.of_values(values.reshape(len(rows), size), counts, refusal)


def _from_array(source: Source, values: Array, meaning: Meaning) -> Samples:
    if values.shape[1:] != (meaning.qubo.size,):
        raise source.error(f"the array must have {meaning.qubo.size} columns, one for each bit")
    return meaning.of_values(values, None, _refusal(source))


def _without_zeros(source: Source, size: int) -> dict[str, str]:
    """A solution file of SCIP or CBC."""
    head, values = source.text.lower(), dict[str, str]()
    if "objective value" not in head or "infeasible" in head:
        raise source.error("the file holds no solution")
    for line, text in enumerate(source.text.split("\n"), 1):
        if text.strip() and not _SPARSE_HEAD.match(text.strip()):
            if not (match := _SPARSE_VALUE.fullmatch(text.strip())) or match[1] in values:
                raise source.error("expected a new variable and its value", line)
            values[match[1]] = match[2]
    return {f"x{at}": "0" for at in range(size)} | values


def _json_rows(source: Source, document: Any) -> list[Any]:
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
    several |= isinstance(document, list) and all(
        isinstance(r, str) and len(r) > 2 for r in document
    )
    return list(document) if several else [document]


def _from_text(source: Source, meaning: Meaning) -> Samples:
    size, rows = meaning.qubo.size, enumerate(source.text.split("\n"), 1)
    lines = [(line, _cells(text)) for line, text in rows if not text.startswith(("# ", "sep="))]
    lines = [(line, cells) for line, cells in lines if any(cells)]
    if found := _with_strings(source, lines, meaning):
        return found
    lines = _without_titles(source, lines)
    if lines and _is_header(lines, size) and not _is_one_solution(lines):
        return _under_header(source, lines[0][1], lines[1:], meaning)
    lines = [(line, list(filter(None, cells))) for line, cells in lines]
    if size > 1 and lines and all(len(own) == 1 and meaning.is_string(own[0]) for _, own in lines):
        if not meaning.is_pauli:  # With nothing else in the file, they are rows of values.
            meaning = dataclasses.replace(meaning, bit_order=meaning.bit_order or "first")
        return meaning.of_strings([own[0] for _, own in lines], None, _refusal(source))
    return _from_rows(source, _plain_rows(source, lines, size), None, meaning)


def _with_strings(source: Source, lines: Lines, meaning: Meaning) -> Samples | None:
    """A table with a header and a column of bit strings. Lines above the header are titles."""
    has_string = (any(map(meaning.is_string, cells)) for _, cells in lines)
    first = next(itertools.compress(itertools.count(), has_string), 0)
    if not first or meaning.qubo.size < 2 or len(header := lines[first - 1][1]) < 2:
        return None
    if any(map(_NAME.fullmatch, header)) or any(
        len(own) != len(header) for _, own in lines[first:]
    ):
        return None
    places, columns = (
        [line for line, _ in lines[first:]],
        list(zip(*(own for _, own in lines[first:]), strict=True)),
    )
    refusal, beside = _refusal(source, places), []
    counted = count_column(header, refusal)
    counts = (
        None if counted is None else numbers(source, list(columns[counted]), places.__getitem__)
    )
    strings = [own for at, own in enumerate(columns) if at != counted and meaning.is_string(own[0])]
    if len(strings) != 1:
        raise source.error("it is not clear which column holds the bit strings", places[0])
    for name, column in zip(header, columns, strict=True):
        if is_energy(name):
            beside.append(numbers(source, list(column), places.__getitem__))
    return meaning.of_strings(strings[0], counts, refusal, beside)


def _plain_rows(source: Source, lines: Lines, size: int) -> list[tuple[Any, Any]]:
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


def _under_header(source: Source, header: list[str], lines: Lines, meaning: Meaning) -> Samples:
    longer = all(len(cells) == len(header) + 1 for _, cells in lines)
    if lines and longer and counts_up([cells[0] for _, cells in lines], (0, 1)):
        header = ["", *header]  # A printed table has no heading over its row numbers.
    for line, cells in lines:
        if len(cells) != len(header):
            raise source.error(f"there are {len(cells)} values under {len(header)} names", line)
    kept = [i for i, name in enumerate(header) if _NAME.fullmatch(name)]
    rows = [(line, {header[i]: cells[i] for i in kept}) for line, cells in lines]
    counts = None
    if (at := count_column(header, _refusal(source))) is not None:
        counts = numbers(source, [cells[at] for _, cells in lines], lambda row: lines[row][0])
    return _from_rows(source, rows, counts, meaning)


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
