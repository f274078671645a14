"""The objective of a PIP or LP file in bits, which must have no real constraints.

One row is allowed: the usual one that ties a free variable in the objective to a polynomial.
"""

import math
import re
from typing import NamedTuple

import numpy as np

from ..polynomial import Polynomial
from .cells import label_blocks, quoted
from .source import Source

_SECTIONS = {
    "min": r"minimi[sz]e|minimum|min",
    "max": r"maximi[sz]e|maximum|max",
    "rows": r"subject to|such that|s\.t\.|st\.?|lazy constraints|general constraints|sos|user cuts",
    "bounds": r"bounds?",
    "binary": r"binary|binaries|bin",
    "general": r"generals?|integers?|gen",
    "other": r"semi-continuous|semis?",
    "end": r"end",
}
_HEADING = re.compile(
    r"(?im)^[ \t]*+(?:" + "|".join(f"(?P<{k}>{v})" for k, v in _SECTIONS.items()) + r")(?=\s|\Z)"
)
_NUMBER = r"(?:\d++[.,]?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_NAME = r"[^\s\d+\-*^\[\]/<>=:.,][^\s+\-*^\[\]<>=:]*+"
_TERM = re.compile(
    rf"\s*+([-+]?)\s*+(?:(\[)|(\]\s*+(?:/\s*+2)?)|({_NUMBER})?\s*+((?:\*?\s*+{_NAME}(?:\s*+\^\s*+[1-9]\d*+)?\s*+)*+))"
)
_NAMES = re.compile(_NAME)
_ROW = re.compile(rf"\s*+(?:([^\s:]++)\s*+:)?([^<>=]*+)([<>=]{{1,2}})\s*+([-+]?\s*+{_NUMBER})")
_LIMIT = rf"([-+]?\s*+(?:inf(?:inity)?|{_NUMBER}))"
_BOUND = re.compile(
    rf"(?i)(?:{_LIMIT}\s*+<=?\s*+)?({_NAME})\s*+(?:([<>]?=|[<>])\s*+{_LIMIT}|(free))?"
)

Terms = list[tuple[list[str], float]]


class _Section(NamedTuple):
    text: str
    line: int

    def line_at(self, position: int) -> int:
        skipped = len(self.text) - len(self.text[position:].lstrip())
        return self.line + self.text.count("\n", 0, min(skipped, len(self.text.rstrip())))


def read(source: Source) -> Polynomial:
    sections = _sections(source)
    empty = _Section("", 1)
    maximize = "max" in sections
    objective = sections.get("max") or sections.get("min")
    if objective is None:
        raise source.error("there is no section 'Minimize' or 'Maximize'")
    named = re.match(r"\s*+[^\s:]++\s*+:", objective.text)
    terms = _terms(source, objective, named.end() if named else 0, len(objective.text))
    bits = set(sections.get("binary", empty).text.split())
    general = set(sections.get("general", empty).text.split())
    bounds = _bounds(source, sections.get("bounds", empty))
    bits |= {name for name in general if bounds.get(name, (0, math.inf))[:2] == (0, 1)}

    free = (
        {name for name, bound in bounds.items() if bound[:2] == (-math.inf, math.inf)}
        - bits
        - general
    )
    rows, at = sections.get("rows", empty), 0
    while at < len(rows.text.rstrip()):
        row = _ROW.match(rows.text, at)
        tied = row and _tie(terms, _terms(source, rows, *row.span(2)), row, free, maximize)
        if not row or tied is None:
            name = row[1] if row and row[1] else rows.text[at:].strip().partition("\n")[0]
            raise source.constraint(quoted(name), rows.line_at(at))
        terms, at, free = tied, row.end(), set()
    if "end" not in sections:
        raise source.error(
            "there is no 'End': the file may be cut short", source.text.rstrip().count("\n") + 1
        )
    for name, (low, high, line) in bounds.items():
        if name in bits and (low > 0 or high < 1):
            raise source.constraint(f"the bound on {quoted(name)}", line)

    ones = {name for name, bound in bounds.items() if bound[:2] == (1, 1)}  # LP's way to an offset.
    if ones:
        terms = [([name for name in key if name not in ones], weight) for key, weight in terms]
    keys = [key for key, _ in terms] + [[name] for name in bits]
    labels, blocks = label_blocks(
        keys, np.array([weight for _, weight in terms] + [0.0] * len(bits))
    )
    for label in labels:
        if str(label) not in bits:
            raise source.error(
                f"the variable {quoted(label)} is not declared binary", objective.line
            )
    return Polynomial.from_blocks(
        labels, blocks, source.domain("binary"), source.maximize(maximize)
    )


def _sections(source: Source) -> dict[str, _Section]:
    text = re.sub(r"\\.*", "", source.text)
    headings = list(_HEADING.finditer(text))
    sections: dict[str, _Section] = {}
    line, counted = 1, 0
    for heading, following in zip(headings, [*headings[1:], None], strict=False):
        line, counted = line + text.count("\n", counted, heading.start()), heading.start()
        kind = str(heading.lastgroup)
        body = text[heading.end() : following.start() if following else None]
        if "end" in sections or (kind == "end" and body.strip()):
            raise source.error("there is more after 'End'", line)
        if kind in sections:
            if kind in ("min", "max"):
                raise source.error("there is a second objective", line)
            body, line = f"{sections[kind].text}\n{body}", sections[kind].line
        sections[kind] = _Section(body, line)
    if "min" in sections and "max" in sections:
        raise source.error("there is a second objective", sections["max"].line)
    if "other" in sections and sections["other"].text.strip():
        raise source.constraint("a semi-continuous variable", sections["other"].line)
    return sections


def _number(text: str) -> float:
    return float("".join(text.split()).replace(",", "."))


def _terms(source: Source, section: _Section, start: int, end: int) -> Terms:
    """In bits a power changes nothing, so exponents are passed over."""
    terms: Terms = []
    text, at, opened, group_sign = section.text, start, None, 1.0
    end = start + len(text[start:end].rstrip())
    while at < end:
        match = _TERM.match(text, at, end)
        assert match
        sign, opening, closing, number, product = match.groups()
        signed = sign or len(terms) in (0, opened)
        if opening and opened is None and signed:
            opened, group_sign = len(terms), -1.0 if sign == "-" else 1.0
        elif closing and opened is not None and not sign:
            factor = group_sign / (2 if "/" in closing else 1)
            terms[opened:], opened = [(key, factor * w) for key, w in terms[opened:]], None
        elif (
            (number or product) and signed and not re.fullmatch(r"[1-9]\d{0,2},\d{3}", number or "")
        ):
            terms.append((_NAMES.findall(product), _number(sign + (number or "1"))))
        else:
            raise source.error(
                f"expected a term at {quoted(text[at : at + 40].strip())}", section.line_at(at)
            )
        at = match.end()
    if opened is not None:
        raise source.error("a '[' is not closed", section.line_at(end))
    return terms


def _bounds(source: Source, section: _Section) -> dict[str, tuple[float, float, int]]:
    bounds: dict[str, tuple[float, float, int]] = {}
    for line, text in enumerate(map(str.strip, section.text.split("\n")), section.line):
        if not text:
            continue
        if not (match := _BOUND.fullmatch(text)):
            raise source.error(f"{quoted(text)} is not a bound", line)
        lower, name, relation, limit, free = match.groups()
        low, high, _ = (-math.inf, math.inf, 0) if free else bounds.get(name, (0.0, math.inf, 0))
        if lower or (relation and "<" not in relation):
            low = _number(lower or limit)
        if relation and ">" not in relation:
            high = _number(limit)
        bounds[name] = -math.inf if low <= -1e20 else low, math.inf if high >= 1e20 else high, line
    return bounds


def _tie(
    objective: Terms, left: Terms, row: re.Match[str], free: set[str], maximize: bool
) -> Terms | None:
    """The objective with z put in, if it presses against the row `a z + p(x) ~ b`."""
    held = [(key, weight) for key, weight in left if free.intersection(key)]
    if (
        len(held) != 1
        or len(held[0][0]) != 1
        or not held[0][1]
        or "^" in row[2].partition(held[0][0][0])[2][:2]
    ):
        return None
    z, a = held[0]
    cost = sum(weight for key, weight in objective if key == z)
    pressing = cost / a * (-1 if maximize else 1)
    if not cost or ("<" in row[3] and pressing > 0) or (">" in row[3] and pressing < 0):
        return None
    put_in = [(key, -cost / a * weight) for key, weight in left if key != z]
    return [
        *(term for term in objective if term[0] != z),
        *put_in,
        ([], cost / a * _number(row[4])),
    ]
