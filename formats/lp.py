"""The objective of a PIP or LP file in bits, which must have no real constraints.

One row is allowed: the usual one that ties a free variable in the objective to a polynomial.
"""

import math
import re

import numpy as np

from ..core.output import quoted
from ..core.polynomial import Polynomial
from ..core.terms import Array, by_degree
from .text.cells import Keys
from .text.expressions import NAME, NUMBER, Passage, read_sum
from .text.source import Source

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
    r"(?i)\n[ \t]*+(?=[a-z])(?:"
    + "|".join(f"(?P<{k}>{v})" for k, v in _SECTIONS.items())
    + r")(?=\s|\Z)"
)
_BRACKETS = re.compile(r"\[([^\[\]]*+)\](\s*+/\s*+2(?![\d.]))?")
_ROW = re.compile(rf"\s*+(?:([^\s:]++)\s*+:)?([^<>=]*+)([<>=]{{1,2}})\s*+([-+]?\s*+{NUMBER})")
_LIMIT = rf"([-+]?\s*+(?:inf(?:inity)?|{NUMBER}))"
_BOUND = re.compile(
    rf"(?i)(?:{_LIMIT}\s*+<=?\s*+)?({NAME})\s*+(?:([<>]?=|[<>])\s*+{_LIMIT}|(free))?"
)


def read(source: Source) -> Polynomial:
    sections = _sections(source)
    empty = Passage("", 1)
    maximize = "max" in sections
    objective = sections.get("max") or sections.get("min")
    if objective is None:
        raise source.error("there is no section 'Minimize' or 'Maximize'")
    named = re.match(r"\s*+[^\s:]++\s*+:", objective.text)
    keys = Keys()
    weights = _expression(source, objective, named.end() if named else 0, len(objective.text), keys)
    bits = set(sections.get("binary", empty).text.split())
    general = set(sections.get("general", empty).text.split())
    bounds = _bounds(source, sections.get("bounds", empty))
    bits |= {name for name in general if bounds.get(name, (0, math.inf))[:2] == (0, 1)}

    free = (
        {name for name, bound in bounds.items() if bound[:2] == (-math.inf, math.inf)}
        - bits
        - general
    )
    rows, at, gone = sections.get("rows", empty), 0, set()
    if free and (row := _ROW.match(rows.text)):
        left = _expression(source, rows, *row.span(2), keys)
        powers = (
            re.findall(rf"({NAME})\s*+\^", objective.text + " " + row[2])
            if "^" in source.text
            else []
        )
        if tied := _tie(keys, weights, left, row, free - set(powers), maximize):
            gone, weights, at = {tied[0]}, tied[1], row.end()
    if rest := rows.text[at:].strip():
        label = re.match(r"([^\s:]++)\s*+:", rest)
        raise source.constraint(
            quoted(label[1] if label else rest.partition("\n")[0]), rows.line_at(at)
        )
    if "end" not in sections:
        raise source.error(
            "there is no 'End': the file may be cut short", source.text.rstrip().count("\n") + 1
        )
    for name, (low, high, line) in bounds.items():
        if name in bits and (low > 0 or high < 1):
            raise source.constraint(f"the bound on {quoted(name)}", line)

    # A variable fixed at 1 is how LP files carry an offset.
    gone |= {name for name, bound in bounds.items() if bound[:2] == (1, 1)}
    for name in (name for name in keys.names if name not in bits and name not in gone):
        raise source.error(f"the variable {quoted(name)} is not declared binary", objective.line)
    number = {name: i for i, name in enumerate(bits)}
    flat = np.array([number.get(name, -1) for name in keys.names], np.int32)[keys.flat]
    owners = np.repeat(np.arange(len(weights)), keys.lengths)
    lengths = np.bincount(owners[flat >= 0], minlength=len(weights))
    blocks = by_degree(lengths, flat[flat >= 0], weights)
    return Polynomial.from_blocks(
        list(number), blocks, source.domain("binary"), source.maximize(maximize)
    )


def _sections(source: Source) -> dict[str, Passage]:
    text = "\n" + re.sub(r"\\.*", "", source.text)
    headings = list(_HEADING.finditer(text))
    sections: dict[str, Passage] = {}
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
        sections[kind] = Passage(body, line)
    if "min" in sections and "max" in sections:
        raise source.error("there is a second objective", sections["max"].line)
    if "other" in sections and sections["other"].text.strip():
        raise source.constraint("a semi-continuous variable", sections["other"].line)
    return sections


def _number(text: str) -> float:
    return float("".join(text.split()).replace(",", "."))


def _expression(source: Source, passage: Passage, start: int, end: int, keys: Keys) -> Array:
    """A sum, parts of which may stand in LP's brackets: `+ [ ... ] / 2`."""
    parts = []
    for group in _BRACKETS.finditer(passage.text, start, end):
        before = passage.text[start : group.start()].rstrip()
        sign = before[-1:] if before.endswith(("+", "-")) else ""
        parts.append(read_sum(source, passage, start, start + len(before) - len(sign), keys))
        factor = (-1 if sign == "-" else 1) / (2 if group[2] else 1)
        parts.append(factor * read_sum(source, passage, *group.span(1), keys))
        start = group.end()
    return np.concatenate([*parts, read_sum(source, passage, start, end, keys)])


def _bounds(source: Source, section: Passage) -> dict[str, tuple[float, float, int]]:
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
    keys: Keys, objective: Array, left: Array, row: re.Match[str], free: set[str], maximize: bool
) -> tuple[str, Array] | None:
    """If the objective presses against the row `a z + p(x) ~ b`: z, and the new weights."""
    found = [(at, name) for at, name in enumerate(keys.names) if name in free]
    if len(found) != 1:
        return None
    holders = np.repeat(np.arange(len(keys.lengths)), keys.lengths)[keys.flat == found[0][0]]
    weights, own = np.concatenate([objective, left]), holders < len(objective)
    cost, a = weights[holders[own]].sum(), weights[holders[~own]].sum()
    if not cost or not a or (keys.lengths[holders] != 1).any():
        return None
    pressing = cost / a * (-1 if maximize else 1)
    if ("<" in row[3] and pressing > 0) or (">" in row[3] and pressing < 0):
        return None
    weights[len(objective) :] *= -cost / a
    weights[holders] = 0
    weights[holders[0]] = cost / a * _number(row[4])  # Once z is gone, this term is a constant.
    return found[0][1], weights
