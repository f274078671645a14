"""The .dat files of MERL's collection of binary polynomial problems."""

import re

import numpy as np

from ...core import terms as ops
from ...core.modelling.polynomial import Polynomial
from ...core.output import quoted
from ...core.terms import Array
from ..evidence import Evidence, sure
from ..text.cells import CHUNK, Keys, coefficients, count, indices, numbers, words
from ..text.source import Source

_KEYS = ("#variables", "#constraints", "objsense", "objective", "offset")
_TERM = re.compile(r"\[([^\]]*+)\][\s;]*+([^\s;]++)[\s;]*+")


def recognise(source: Source) -> Evidence | None:
    return sure(source.has_line(r"objsense[\s;]+m") and source.has_line("#variables"))


def read(source: Source) -> Polynomial:
    lines = source.lines()
    first = next((at for at, (_, text) in enumerate(lines) if text.startswith("[")), len(lines))
    header: dict[str, tuple[str, int]] = {}
    kinds, are_continuous = [], []
    for line, text in lines[:first]:
        cells = words(text.lower()) or ["#"]
        if cells[0] in _KEYS and len(cells) == 2 and cells[0] not in header:
            header[cells[0]] = cells[1], line
        elif len(cells) == 3 and header and not cells[0].startswith("#"):
            kinds.append(line)
            are_continuous.append(cells[2] == "cont")
            is_known = cells[2] in ("bin", "cont")
            if not is_known or list(numbers(source, cells[:2], lambda _: kinds[-1])) != [0, 1]:
                raise source.error(f"variable {len(kinds)} is not a free bit: {quoted(text)}", line)
        elif header and cells != ["variablesinfo"] and not cells[0].startswith("#"):
            raise source.error(f"{quoted(text)} has no place in the header", line)
    for key in _KEYS:
        if key not in header:
            raise source.error(
                f"the header has no line {key!r}", lines[first - 1][0] if first else None
            )
    size, constraints, declared = (
        count(source, *header[key], key) for key in (*_KEYS[:2], "objective")
    )
    source.check_variables(size, header["#variables"][1])
    body = lines[first:]
    if constraints:
        line, text = (
            body[declared] if len(body) > declared else (header["#constraints"][1], "#Constraints")
        )
        raise source.constraint(quoted(text), line)
    if len(kinds) != size:
        raise source.error(
            f"{size} variables are declared, but {len(kinds)} described", header["objective"][1]
        )
    sense, line = header["objsense"]
    if not sense.startswith(("min", "max")):
        raise source.error(f"the sense is {quoted(sense)}, not Min or Max", line)

    keys, cells = Keys(), []
    for start in range(0, len(body), CHUNK):
        chunk = body[start : start + CHUNK]
        matches = [match for _, text in chunk if (match := _TERM.fullmatch(text))]
        if len(matches) < len(chunk):
            line, text = next(item for item in chunk if not _TERM.fullmatch(item[1]))
            raise source.error(f"expected '[i, j, ...] coefficient', not {quoted(text)}", line)
        keys.extend([match[1].replace(",", " ").replace(";", " ").split() for match in matches])
        cells += [match[2] for match in matches]
    if len(body) != declared:
        raise source.error(
            f"{declared} terms are declared, but there are {len(body)}", lines[-1][0]
        )
    positions = indices(source, keys.names, lambda at: body[keys.first_with(at)][0], 1, size) - 1
    lengths, flat = keys.lengths, positions[keys.flat]
    if any(are_continuous):
        _check_no_powers(source, lengths, flat, np.array(are_continuous), body)
    body.append((header["offset"][1], "Offset"))
    cells.append(header["offset"][0])
    weights = coefficients(source, cells, lambda at: body[at][0], lambda at: body[at][1])
    blocks = [*ops.by_degree(lengths, flat, weights[:-1]), ops.constant(weights[-1])]
    maximize = source.maximize(sense.startswith("max"))
    return Polynomial.from_blocks(range(1, size + 1), blocks, source.domain("binary"), maximize)


def _check_no_powers(
    source: Source, lengths: Array, flat: Array, are_continuous: Array, body: list[tuple[int, str]]
) -> None:
    """Refuse a power of a continuous variable. With none, an optimum lies at 0 or 1 in each."""
    terms = np.repeat(np.arange(len(lengths)), lengths)
    uses, counts = np.unique(np.column_stack([terms, flat]), axis=0, return_counts=True)
    powers = uses[(counts > 1) & are_continuous[uses[:, 1]]]
    if len(powers):
        term, variable = powers[0]
        cause = f"variable {variable + 1} is continuous and has a power, so it is not a free bit"
        raise source.error(cause, body[term][0])
    source.explain("variables from 0 to 1 are bits, which keeps the optimum")
