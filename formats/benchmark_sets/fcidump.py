"""Reading FCIDUMP files of restricted orbitals, as Psi4, PySCF and Molpro write them.

`problems/molecules.py` makes a molecule's problem from the integrals. We do not use PySCF's reader,
which takes an orbital's energy for the core energy, and does not notice a cut file.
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
    """A molecule's electronic Hamiltonian, over spatial orbitals."""

    constant: float
    """The core energy."""
    one: Array
    """The one-electron integrals, with two axes over the orbitals."""
    two: Array
    """The two-electron integrals, with four axes in chemists' order, (pq|rs)."""
    electrons: int


def read_fcidump(path: Path, check_orbitals: Callable[[int], None]) -> Integrals:
    """Read the integrals of a closed shell.

    `check_orbitals` may refuse the number of orbitals, before any table of that size is made.
    """
    source = Source(path)
    header = re.search(r"(?is)&FCI(.*?)(?:&END|/)", source.text)
    if not header:
        raise source.error("there is no header '&FCI ... &END'", 1)
    size, electrons = _orbitals_and_electrons(source, header[1])
    check_orbitals(size)
    header_end = source.text.count("\n", 0, header.end()) + 1
    constant, one, two = _read_integrals(source, header_end, size)
    return Integrals(constant, one, two, electrons)


def _orbitals_and_electrons(source: Source, header: str) -> tuple[int, int]:
    """Read the header's two counts, and refuse all but a closed shell in restricted orbitals."""
    entries = {
        key.upper(): value.upper()
        for key, value in re.findall(r"(\w++)\s*+=\s*+([^\s,;]*)", header)
    }
    size = count(source, entries.get("NORB", ""), 1, "NORB")
    electrons = count(source, entries.get("NELEC", ""), 1, "NELEC")
    is_open_shell = entries.get("MS2", "0") != "0"
    says_uhf = entries.get("UHF", "F").strip(".")[:1] == "T"  # Fortran writes .TRUE.
    is_unrestricted = says_uhf or entries.get("IUHF", "0") != "0"
    if is_open_shell or is_unrestricted:
        raise source.error("only closed shells in restricted orbitals can be read", 1)
    if size < 2 or electrons % 2 or not 0 < electrons <= 2 * size:
        raise source.error(
            f"{electrons} electrons in {size} orbitals are no closed shell to correlate", 1
        )
    return size, electrons


def _read_integrals(source: Source, header_end: int, size: int) -> tuple[float, Array, Array]:
    """Read the core energy and both tables from the rows `value i j k l` after line `header_end`.

    Orbitals count from 1, and an index of 0 is unset. A row also stands for the integrals that
    equal it by symmetry.
    """
    lines = [
        (line, words(text)) for line, text in source.lines() if line > header_end and words(text)
    ]
    for line, cells in lines:
        if len(cells) != 5:
            raise source.error(f"expected 'value i j k l', not {quoted(' '.join(cells))}", line)
    value_cells = [row[0].upper().replace("D", "E") for _, row in lines]  # Fortran writes 1D-3.
    values = coefficients(source, value_cells, lambda at: lines[at][0], lambda at: lines[at][1][1:])
    index_cells = [cell for _, row in lines for cell in row[1:]]
    places = indices(source, index_cells, lambda at: lines[at // 4][0], 0, size)
    orbitals = places.reshape(-1, 4) - 1  # An unset index becomes -1.

    constant = None
    one = np.zeros((size, size))
    two = np.zeros((size,) * 4)
    for (line, _), value, (p, q, r, s) in zip(lines, values, orbitals, strict=True):
        if min(p, q, r, s) >= 0:
            for a, b in ((p, q), (q, p)):
                two[a, b, r, s] = two[a, b, s, r] = two[r, s, a, b] = two[s, r, a, b] = value
        elif max(r, s) >= 0 or (p == -1 and q >= 0):
            raise source.error("these indices name no integral", line)
        elif q >= 0:
            one[p, q] = one[q, p] = value
        elif p < 0:  # With only p set it is an orbital's energy, which is not needed.
            constant = float(value)
    if constant is None:
        raise source.error(
            "there is no core energy 'value 0 0 0 0': the file may be cut short",
            lines[-1][0] if lines else header_end,
        )
    return constant, one, two
