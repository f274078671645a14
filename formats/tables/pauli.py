"""Sums of Pauli Z operators. Z on qubit q is the spin q: +1 for |0>, and -1 for |1>.

A text has Qiskit's strings, such as `IZZ 0.5`, or OpenFermion's `0.5 [Z0 Z1]`. The objects of those
libraries, and strings in JSON, come in through `from_strings` and `from_terms`.
"""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.modelling.polynomial import Polynomial
from ...core.output import number_text, quoted
from ...core.terms import constant
from ...core.terms.bare_polynomial import BarePolynomial
from ..evidence import Certainty, Evidence, sure
from ..origin import Origin
from ..text.cells import Where, coefficients
from ..text.comments import stated_number, stated_sense
from ..text.lines import DataLines
from ..text.source import MAX_BYTES, Source

Term = tuple[str, Iterable[int], Any]
"""One term: its letters, the qubit of each, and its coefficient."""

_REAL = r"(?:\d[\d.,]*+|\.\d++)(?:[eE][-+]?\d++)?"
"""A number with no sign, with either decimal mark."""
_NUMBER = rf"\(?(?P<real>[-+]?\s*+{_REAL})(?:(?P<imaginary>[-+]{_REAL})?(?P<j>j))?\)?"
"""A real or complex coefficient: `- 0.5` or `(0.5+0j)`. In `2j`, the group `real` has the 2."""
_STRING = r"""["']?(?P<letters>[IXYZ]++)["']?"""
"""A Pauli string, perhaps in quotes."""
_GAP = r"""[\s,;:*"]"""
_ROWS = [
    # IZZ 0.5   or, after a row number,   3,IZZ,0.5
    re.compile(rf"""(?:\d++[\s,;]++)?{_STRING}{_GAP}++{_NUMBER}{_GAP}*+"""),
    # + 0.5 * IZZ
    re.compile(rf"""(?:\+\s*+)?"?{_NUMBER}{_GAP}++{_STRING}{_GAP}*+\+?"""),
    # 0.5 [Z0 Z1] +
    re.compile(rf"(?:\+\s*+)?{_NUMBER}\s*+\[(?P<indexed>(?:\s*+[XYZ]\d{{1,9}})*+)\s*+\]\s*+\+?"),
]
_HEADING = r"\D*+|,?0(?:,1)?"
"""A line with no digits, or the numbers that pandas puts over one or two columns."""
_SAMPLE = 100
"""The lines by which the format is recognised."""
_IMAGINARY_ROUNDING = 1e-12
"""An imaginary part up to this fraction of the real one is taken for rounding, and dropped."""


def are_strings(labels: Iterable[object]) -> bool:
    """Say whether the labels are Pauli strings, all of one length.

    Lone letters are more likely names, and so are strings such as XX or XY if none has an I or a Z.
    """
    labels = list(labels)
    if not labels or not all(
        isinstance(label, str) and re.fullmatch("[IXYZ]{2,}", label) for label in labels
    ):
        return False
    texts = list(map(str, labels))
    return len(set(map(len, texts))) == 1 and bool({"I", "Z"} & set("".join(texts)))


def _match(line: str) -> re.Match[str] | None:
    """Match a line as a term in any of the layouts, or give None."""
    text = line.strip()
    for layout in _ROWS:
        if match := layout.fullmatch(text):
            return match
    return None


def _has_heading(lines: Sequence[str]) -> bool:
    """Say whether the first line is a heading, such as `QubitOperator:` or that of pandas."""
    heading = re.fullmatch(_HEADING, lines[0]) if len(lines) > 1 else None
    return bool(heading and not re.search(r"\b[IXYZ]{2,}\b", lines[0]))


def recognise(source: Source) -> Evidence | None:
    """Recognise Pauli terms. Beside two or more of them, one line may be something else."""
    lines = source.once(DataLines).lines[:_SAMPLE]
    if _has_heading(lines):
        lines = lines[1:]
    rows = [match.groupdict() for match in map(_match, lines) if match]
    allowed_misfits = 1 if len(rows) > 1 else 0
    if not rows or len(lines) - len(rows) > allowed_misfits:
        return None
    if all("indexed" in row for row in rows):
        return sure(True)
    letters = [row.get("letters") for row in rows]
    if set(letters) == {"I", "Z"}:
        return Evidence(Certainty.MAYBE, "Pauli strings on one qubit")
    return sure(are_strings(letters))


def read(source: Source) -> Polynomial:
    data = source.once(DataLines)
    skip = 1 if _has_heading(data.lines) else 0
    lines = data.numbers[skip:]
    rows = []
    for line, text in zip(lines, data.lines[skip:], strict=True):
        match = _match(text)
        if not match:
            raise source.error(f"expected a Pauli term such as 'IZZ 0.5', not {quoted(text)}", line)
        rows.append(match.groupdict())
        imaginary = match["j"] and (match["imaginary"] or match["real"])
        if imaginary and re.search("[1-9]", imaginary.lower().partition("e")[0]):
            raise source.error(f"the coefficient in {quoted(text)} is not real", line)
    if not rows:
        raise source.error("the file holds no terms")
    cells = ["".join(row["real"].split()).rstrip(",") for row in rows]
    weights = coefficients(source, cells, lines.__getitem__, lambda at: data.lines[skip + at])
    terms: list[Term] = [("", (), stated_number(source, "offset", 0))]
    if len({len(row.get("letters", "")) for row in rows}) > 1:
        raise source.error("the Pauli strings differ in length")
    for row, weight in zip(rows, weights, strict=True):
        if "letters" in row:
            terms.append(_dense(source, row["letters"], weight))
        else:
            factors = re.findall(r"(\w)(\d+)", row["indexed"])
            letters = "".join(letter for letter, _ in factors)
            terms.append((letters, [int(qubit) for _, qubit in factors], weight))
    # The offset comes first among the terms, and has no line.
    return from_terms(terms, source, stated_sense(source), lambda at: lines[at - 1])


def _dense(origin: Origin, letters: str, weight: object) -> Term:
    """Make the term of a string that has a letter for every qubit, in Qiskit's order."""
    origin.explain("qubit 0 is the last letter")
    return letters, range(len(letters) - 1, -1, -1), weight


def from_strings(pairs: Iterable[tuple[str, object]], origin: Origin) -> Polynomial:
    """Make the polynomial of strings and their coefficients. Qubit 0 is the last letter."""
    return from_terms([_dense(origin, *pair) for pair in pairs], origin, origin.maximize())


def from_terms(
    terms: Iterable[Term], origin: Origin, maximize: bool, where: Where = lambda _: None
) -> Polynomial:
    """Make the polynomial in spins, and refuse X, Y or a coefficient that is not real.

    Each qubit that has a letter becomes a variable, even if that letter is always I.
    """
    origin.explain("Z is the spin")
    origin.from_pauli = True
    products = []
    qubits: set[int] = set()
    for at, (letters, places, weight) in enumerate(terms):
        if set(letters) - {"I", "Z"}:
            raise origin.error(
                f"the Pauli term {quoted(letters)} has X or Y: only a sum of Z operators is a "
                "polynomial in spins",
                where(at),
            )
        try:
            value = complex(weight)
        except (TypeError, ValueError, OverflowError):
            value = 1j  # What is no number gets the same error as what is not real.
        if abs(value.imag) > _IMAGINARY_ROUNDING * abs(value.real):
            raise origin.error(f"the coefficient {quoted(weight)} is not a real number", where(at))
        places = list(places)
        qubits.update(places)
        spins = [qubit for qubit, letter in zip(places, letters, strict=True) if letter == "Z"]
        products.append((spins, value.real))
    return Polynomial(products, origin.domain("spin"), maximize, variables=qubits)


def dumps(problem: BarePolynomial) -> str:
    """Give the text of a problem as Pauli strings, in which qubit 0 is the last letter.

    Z is the spin, and a bit is (1 - Z) / 2, which is what is measured.
    """
    spins = problem.unlabelled().to_domain("spin")
    if (spins.num_terms + 1) * spins.size > MAX_BYTES or spins.size < 2:
        raise InputError(
            f"Pauli strings need two qubits or more, and at most {MAX_BYTES >> 20} MiB"
        )
    sign = -1 if problem.domain == "binary" else 1  # Our spin of a bit is 2x - 1, which is -Z.
    lines = ["# sense: maximize"] if problem.maximize else []
    for rows, weights in [constant(spins.offset), *spins.blocks]:
        letters = np.full((len(weights), spins.size), b"I")
        np.put_along_axis(letters, spins.size - 1 - rows, b"Z", axis=1)
        signed = (sign ** rows.shape[1] * weights).tolist()
        lines += [
            f"{string.tobytes().decode()} {number_text(weight)}"
            for string, weight in zip(letters, signed, strict=True)
        ]
    return "\n".join([*lines, ""])
