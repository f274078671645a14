"""Sums of Pauli Z operators. Z on qubit q is the spin q: +1 for |0>, and -1 for |1>."""

import re
from collections.abc import Iterable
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
"""Letters, the qubit of each, and the coefficient."""

_REAL = r"(?:\d[\d.,]*+|\.\d++)(?:[eE][-+]?\d++)?"
_NUMBER = rf"\(?(?P<real>[-+]?\s*+{_REAL})(?:(?P<imaginary>[-+]{_REAL})?(?P<j>j))?\)?"
_STRING = r"""["']?(?P<letters>[IXYZ]++)["']?"""
_GAP = r"""[\s,;:*"]"""
_ROWS = [
    re.compile(rf"""(?:\d++[\s,;]++)?{_STRING}{_GAP}++{_NUMBER}{_GAP}*+"""),
    re.compile(rf"""(?:\+\s*+)?"?{_NUMBER}{_GAP}++{_STRING}{_GAP}*+\+?"""),
    re.compile(rf"(?:\+\s*+)?{_NUMBER}\s*+\[(?P<indexed>(?:\s*+[XYZ]\d{{1,9}})*+)\s*+\]\s*+\+?"),
]


def are_strings(labels: Iterable[object]) -> bool:
    """Whether these are Pauli strings. Lone letters, and XX or XY alone, are more likely names."""
    labels = list(labels)
    if not labels or not all(isinstance(s, str) and re.fullmatch("[IXYZ]{2,}", s) for s in labels):
        return False
    texts = list(map(str, labels))
    return len(set(map(len, texts))) == 1 and bool({"I", "Z"} & set("".join(texts)))


def _match(line: str) -> re.Match[str] | None:
    return next((found for row in _ROWS if (found := row.fullmatch(line.strip()))), None)


def _has_heading(lines: list[str]) -> bool:
    """Such as `QubitOperator:`, or the header that pandas writes."""
    heading = re.fullmatch(r"\D*+|,?0(?:,1)?", lines[0]) if len(lines) > 1 else None
    return bool(heading and not re.search(r"\b[IXYZ]{2,}\b", lines[0]))


def recognise(source: Source) -> Evidence | None:
    lines = source.once(DataLines).lines[:100]
    matches = [_match(line) for line in lines[_has_heading(lines) :]]
    rows = [match.groupdict() for match in matches if match]
    if not rows or len(rows) < len(matches) - (len(rows) > 1):
        return None
    if all("indexed" in row for row in rows):
        return sure(True)
    letters = [row.get("letters") for row in rows]
    if set(letters) == {"I", "Z"}:
        return Evidence(Certainty.MAYBE, "Pauli strings on one qubit")
    return sure(are_strings(letters))


def read(source: Source) -> Polynomial:
    data = source.once(DataLines)
    skip = int(_has_heading(data.lines))
    lines, rows = data.numbers[skip:], []
    for line, text in zip(lines, data.lines[skip:], strict=True):
        if not (match := _match(text)):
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
            terms.append(("".join(f[0] for f in factors), [int(f[1]) for f in factors], weight))
    return from_terms(terms, source, stated_sense(source), lambda at: lines[at - 1])


def _dense(origin: Origin, letters: str, weight: Any) -> Term:
    origin.explain("qubit 0 is the last letter")
    return letters, range(len(letters) - 1, -1, -1), weight


def from_strings(pairs: Iterable[tuple[str, Any]], origin: Origin) -> Polynomial:
    """In Qiskit's order."""
    return from_terms([_dense(origin, *pair) for pair in pairs], origin, origin.maximize())


def from_terms(
    terms: Iterable[Term], origin: Origin, maximize: bool, where: Where = lambda _: None
) -> Polynomial:
    origin.explain("Z is the spin")
    origin.from_pauli = True
    found, qubits = [], set[int]()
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
            value = 1j
        if abs(value.imag) > 1e-12 * abs(value.real):
            raise origin.error(f"the coefficient {quoted(weight)} is not a real number", where(at))
        qubits.update(places := list(places))
        found.append(([q for q, p in zip(places, letters, strict=True) if p == "Z"], value.real))
    return Polynomial(found, origin.domain("spin"), maximize, variables=qubits)


def dumps(problem: BarePolynomial) -> str:
    """In Qiskit's order. Z is the spin, and a bit is (1 - Z) / 2, which is what is measured."""
    spins = problem.unlabelled().to_domain("spin")
    if (spins.num_terms + 1) * spins.size > MAX_BYTES or spins.size < 2:
        raise InputError(
            f"Pauli strings need two qubits or more, and at most {MAX_BYTES >> 20} MiB"
        )
    sign = -1 if problem.domain == "binary" else 1
    lines = ["# sense: maximize"] if problem.maximize else []
    for rows, weights in [constant(spins.offset), *spins.blocks]:
        letters = np.full((len(weights), spins.size), b"I")
        np.put_along_axis(letters, spins.size - 1 - rows, b"Z", axis=1)
        signed = (sign ** rows.shape[1] * weights).tolist()
        lines += [
            f"{own.tobytes().decode()} {number_text(w)}"
            for own, w in zip(letters, signed, strict=True)
        ]
    return "\n".join([*lines, ""])
