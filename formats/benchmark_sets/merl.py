"""Reading the .dat files of MERL's collection of binary polynomial problems.

The header has a line for each of `_KEYS`, and a line with the bounds and the type of each variable.
Then each line is a term, `[i, j, ...] coefficient`, with indices from 1. A file with constraints is
refused.
"""

import re

import numpy as np

from ...core import terms as ops
from ...core.modelling.polynomial import Polynomial
from ...core.output import quoted
from ...core.terms import Array
from ..evidence import Evidence, sure
from ..text.cells import CHUNK, coefficients, count, indices, numbers, words
from ..text.source import Source
from ..text.term_keys import KeyCollector, Keys

_KEYS = ("#variables", "#constraints", "objsense", "objective", "offset")
_TERM = re.compile(r"\[([^\]]*+)\][\s;]*+([^\s;]++)[\s;]*+")


_Lines = list[tuple[int, str]]
"""Lines of the file, each with its number."""
_Header = dict[str, tuple[str, int]]
"""The value and the line's number for each of `_KEYS`."""


def recognise(source: Source) -> Evidence | None:
    return sure(source.has_line(r"objsense[\s;]+m") and source.has_line("#variables"))


def read(source: Source) -> Polynomial:
    """Read the problem in bits, and check it against the counts that its header declares."""
    lines = source.lines()
    first_term = next(
        (at for at, (_, text) in enumerate(lines) if text.startswith("[")), len(lines)
    )
    header, are_continuous = _read_header(source, lines[:first_term])
    body = lines[first_term:]
    size = count(source, *header["#variables"], "#variables")
    constraints = count(source, *header["#constraints"], "#constraints")
    declared_terms = count(source, *header["objective"], "objective")
    source.check_variables(size, header["#variables"][1])
    if constraints:
        if len(body) > declared_terms:
            line, text = body[declared_terms]
        else:
            line, text = header["#constraints"][1], "#Constraints"
        raise source.constraint(quoted(text), line)
    if len(are_continuous) != size:
        raise source.error(
            f"{size} variables are declared, but {len(are_continuous)} described",
            header["objective"][1],
        )
    sense, line = header["objsense"]
    if not sense.startswith(("min", "max")):
        raise source.error(f"the sense is {quoted(sense)}, not Min or Max", line)

    keys, cells = _split_terms(source, body)
    if len(body) != declared_terms:
        raise source.error(
            f"{declared_terms} terms are declared, but there are {len(body)}", lines[-1][0]
        )
    positions = indices(source, keys.names, lambda at: body[keys.first_with(at)][0], 1, size) - 1
    lengths = keys.lengths
    flat = positions[keys.flat]
    if any(are_continuous):
        _check_no_powers(source, lengths, flat, np.array(are_continuous), body)
    # The offset is parsed as one more coefficient.
    body.append((header["offset"][1], "Offset"))
    cells.append(header["offset"][0])
    weights = coefficients(source, cells, lambda at: body[at][0], lambda at: body[at][1])
    blocks = [*ops.by_degree(lengths, flat, weights[:-1]), ops.constant(weights[-1])]
    maximize = source.maximize(sense.startswith("max"))
    return Polynomial.from_blocks(range(1, size + 1), blocks, source.domain("binary"), maximize)


def _read_header(source: Source, lines: _Lines) -> tuple[_Header, list[bool]]:
    """Read the lines above the terms. The list says of each variable whether it is continuous."""
    header: _Header = {}
    are_continuous = []
    for line, text in lines:
        cells = words(text.lower()) or ["#"]
        is_comment = cells[0].startswith("#")
        if cells[0] in _KEYS and len(cells) == 2 and cells[0] not in header:
            header[cells[0]] = cells[1], line
        elif len(cells) == 3 and header and not is_comment:
            are_continuous.append(cells[2] == "cont")
            if not _is_free_bit(source, cells, line):
                cause = f"variable {len(are_continuous)} is not a free bit: {quoted(text)}"
                raise source.error(cause, line)
        elif header and cells != ["variablesinfo"] and not is_comment:
            raise source.error(f"{quoted(text)} has no place in the header", line)
    for key in _KEYS:
        if key not in header:
            raise source.error(f"the header has no line {key!r}", lines[-1][0] if lines else None)
    return header, are_continuous


def _is_free_bit(source: Source, cells: list[str], line: int) -> bool:
    """Say whether the cells `lower upper type` give a binary or continuous variable from 0 to 1."""
    if cells[2] not in ("bin", "cont"):
        return False
    return list(numbers(source, cells[:2], lambda _: line)) == [0, 1]


def _split_terms(source: Source, body: _Lines) -> tuple[Keys, list[str]]:
    """Split the lines of terms into their indices and their coefficients, both still as text."""
    collector = KeyCollector()
    cells = []
    for start in range(0, len(body), CHUNK):
        chunk = body[start : start + CHUNK]
        matches = [match for _, text in chunk if (match := _TERM.fullmatch(text))]
        if len(matches) < len(chunk):
            line, text = next(item for item in chunk if not _TERM.fullmatch(item[1]))
            raise source.error(f"expected '[i, j, ...] coefficient', not {quoted(text)}", line)
        listed = (match[1].replace(",", " ").replace(";", " ") for match in matches)
        collector.extend(list(map(str.split, listed)))
        cells += [match[2] for match in matches]
    return collector.keys(), cells


def _check_no_powers(
    source: Source, lengths: Array, flat: Array, are_continuous: Array, body: _Lines
) -> None:
    """Refuse a power of a continuous variable. With none, an optimum lies at 0 or 1 in each.

    `flat` has the variables of all the terms in turn, and `lengths` says how many each term has.
    """
    terms = np.repeat(np.arange(len(lengths)), lengths)
    uses, counts = np.unique(np.column_stack([terms, flat]), axis=0, return_counts=True)
    powers = uses[(counts > 1) & are_continuous[uses[:, 1]]]
    if len(powers):
        term, variable = powers[0]
        cause = f"variable {variable + 1} is continuous and has a power, so it is not a free bit"
        raise source.error(cause, body[term][0])
    source.explain("variables from 0 to 1 are bits, which keeps the optimum")
