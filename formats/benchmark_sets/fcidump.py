"""FCIDUMP files of restricted orbitals, as Psi4, PySCF and Molpro write them.

PySCF's reader takes an orbital's energy for the core energy, and does not notice a cut file.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.output import quoted
from ...core.terms import Array
from ..text.cells import coefficients, count, indices, words
from ..text.source import Source


class Integrals(NamedTuple):
    """Over spatial orbitals. `two` is in chemists' order, (pq|rs)."""

    constant: float
    one: Array
    two: Array
    electrons: int


def read_fcidump(path: Path, check_orbitals: Callable[[int], None]) -> Integrals:
    """`check_orbitals` may refuse their number, before any table of that size is made."""
    source = Source(path)
    header = re.search(r"(?is)&FCI(.*?)(?:&END|/)", source.text)
    if not header:
        raise source.error("there is no header '&FCI ... &END'", 1)
    said = {
        key.upper(): value.upper()
        for key, value in re.findall(r"(\w++)\s*+=\s*+([^\s,;]*)", header[1])
    }
    size, electrons = (count(source, said.get(key, ""), 1, key) for key in ("NORB", "NELEC"))
    if (
        said.get("MS2", "0") != "0"
        or said.get("UHF", "F").strip(".")[:1] == "T"
        or said.get("IUHF", "0") != "0"
    ):
        raise source.error("only closed shells in restricted orbitals can be read", 1)
    if size < 2 or electrons % 2 or not 0 < electrons <= 2 * size:
        raise source.error(
            f"{electrons} electrons in {size} orbitals are no closed shell to correlate", 1
        )
    check_orbitals(size)

    last = source.text.count("\n", 0, header.end()) + 1
    lines = [(line, words(text)) for line, text in source.lines() if line > last and words(text)]
    for line, cells in lines:
        if len(cells) != 5:
            raise source.error(f"expected 'value i j k l', not {quoted(' '.join(cells))}", line)
    cells = [row[0].upper().replace("D", "E") for _, row in lines]
    values = coefficients(source, cells, lambda at: lines[at][0], lambda at: lines[at][1][1:])
    places = indices(
        source, [c for _, row in lines for c in row[1:]], lambda at: lines[at // 4][0], 0, size
    )
    constant, one, two = None, np.zeros((size, size)), np.zeros((size,) * 4)
    for (line, _), value, (p, q, r, s) in zip(
        lines, values, places.reshape(-1, 4) - 1, strict=True
    ):
        if min(p, q, r, s) >= 0:
            for a, b in ((p, q), (q, p)):
                two[a, b, r, s] = two[a, b, s, r] = two[r, s, a, b] = two[s, r, a, b] = value
        elif max(r, s) >= 0 or q > p == -1:
            raise source.error("these indices name no integral", line)
        elif q >= 0:
            one[p, q] = one[q, p] = value
        elif p < 0:  # With only p set it is an orbital's energy, which is not needed.
            constant = float(value)
    if constant is None:
        raise source.error(
            "there is no core energy 'value 0 0 0 0': the file may be cut short",
            lines[-1][0] if lines else last,
        )
    return Integrals(constant, one, two, electrons)
