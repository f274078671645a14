"""LP files, as Gurobi, CPLEX, SCIP, Pyomo and dimod write them, and SCIP's PIP."""

import math
import re
from collections.abc import Iterator

import numpy as np

from ...core.algebra.model import Problem
from ...core.output import quoted
from ...core.terms import Array
from ..evidence import Evidence, sure
from ..text.cells import Keys
from ..text.expressions import NAME, NUMBER, Passage, read_sum
from ..text.source import Source
from .algebra import Algebra, Kind, Row, Variable, bound, split_sums

_SECTIONS = {
    "min": r"minimi[sz]e|minimum|min",
    "max": r"maximi[sz]e|maximum|max",
    "rows": r"subject to|such that|s\.t\.|st\.?|lazy constraints|user cuts",
    "special": r"general constraints",
    "bounds": r"bounds?",
    "binary": r"binary|binaries|bin",
    "general": r"generals?|integers?|gen",
    "other": r"semi-continuous|semis?|sos|pwlobj",
    "end": r"end",
}
_HEADING = re.compile(
    r"(?i)\n[ \t]*+(?=[a-z])(?:"
    + "|".join(f"(?P<{k}>{v})" for k, v in _SECTIONS.items())
    + r")(?=\s|\Z)"
)
_BRACKETS = re.compile(r"\[([^\[\]]*+)\](\s*+/\s*+2(?![\d.]))?")
_LIMIT = rf"([-+]?\s*+(?:inf(?:inity)?\b|{NUMBER}))"
_RELATION = r"([<>]=?|=[<>]?)"
_ROW = re.compile(
    rf"(?i)\s*+(?:([^\s:]++)\s*+:)?\s*+(?:{_LIMIT}\s*+{_RELATION}(?=[^<>=:\n]++[<>=]))?"
    rf"([^<>=:]*+){_RELATION}\s*+{_LIMIT}(?![\w.])"
)
_BOUND = re.compile(
    rf"(?i)(?:{_LIMIT}\s*+{_RELATION}\s*+)?({NAME})\s*+(?:{_RELATION}\s*+{_LIMIT}|(free))?"
)

# The brackets of x[0,1] are hidden among the private characters while the file is parsed.
_SUBSCRIPT = re.compile(r"(?<=[\w\]])\[[^\s\[\]*^]*+\]")
_HIDE = {ord(mark): 0xF700 + ord(mark) for mark in "[]+-:<>=/"}
_SHOW = {hidden: mark for mark, hidden in _HIDE.items()}


def recognise(source: Source) -> Evidence | None:
    headed = source.has_line(r"(minimi[sz]e|maximi[sz]e|subject to)[ \t]*(\w+:.*)?$")
    short = source.has_line(r"(min|max)(imum)?[ \t]*$") and source.has_line(
        r"(s\.t\.|st|bounds|bin)"
    )
    return sure(headed or short or source.suffix in (".lp", ".pip"))


def read(source: Source) -> Problem:
    sections, empty = _sections(source), Passage("", 1)
    objective = sections.get("max") or sections.get("min")
    if objective is None:
        raise source.error("there is no section 'Minimize' or 'Maximize'")
    named = re.match(r"\s*+[^\s:]++\s*+:", objective.text)
    keys = Keys()
    weights = [
        _expression(source, objective, named.end() if named else 0, len(objective.text), keys)
    ]
    heads = list(_rows(source, sections.get("rows", empty), keys, weights))
    if "end" not in sections:
        raise source.error(
            "there is no 'End': the file may be cut short", source.text.rstrip().count("\n") + 1
        )
    variables = {name: Variable(name, line=objective.line) for name in keys.names}
    kinds: dict[str, Kind] = {"general": "integer", "binary": "binary"}
    for section, kind in kinds.items():
        for name in sections.get(section, empty).text.split():
            variables.setdefault(name, Variable(name)).kind = kind
    _apply_bounds(source, sections.get("bounds", empty), variables)
    for variable in variables.values():
        variable.name = variable.name.translate(_SHOW)
    first, *sums = split_sums(keys, weights)
    rows = [
        Row(name, line, terms, *sides)
        for (name, line, sides), terms in zip(heads, sums, strict=True)
    ]
    return Algebra(source, list(variables.values()), first, "max" in sections, rows).settle()


def _rows(
    source: Source, section: Passage, keys: Keys, weights: list[Array]
) -> Iterator[tuple[str, int, tuple[float, float]]]:
    """Each row's name, line and limits. Its terms are added to `keys` and `weights`."""
    text, at, line = section.text.rstrip(), 0, section.line
    while at < len(text):
        row = _ROW.match(text, at)
        start = next(i for i in range(at, len(text)) if not text[i].isspace())
        line += text.count("\n", at, start)
        if not row or text.startswith("->", row.end()) or text.startswith(" ->", row.end()):
            rest = text[start : start + 60].partition("\n")[0].translate(_SHOW)
            raise source.error(f"expected a row such as 'x + y <= 1', not {quoted(rest)}", line)
        weights.append(_expression(source, section, *row.span(4), keys))
        name = row[1] or " ".join(row[0].split())[:60]
        yield name.translate(_SHOW), line, _limits(-math.inf, math.inf, *row.group(2, 3, 5, 6))
        line, at = line + text.count("\n", start, row.end()), row.end()


def _limits(
    lower: float, upper: float, left: str | None, before: str, after: str, right: str | None
) -> tuple[float, float]:
    """As changed by `left before ... after right`, where the middle two are relations."""
    for text, relation, raises in ((left, before, "<"), (right, after, ">")):
        if text:
            value = bound(float("".join(text.split()).replace(",", ".")))
            lower = value if relation == "=" or raises in relation else lower
            upper = value if raises not in relation else upper
    return lower, upper


def _apply_bounds(source: Source, section: Passage, variables: dict[str, Variable]) -> None:
    for line, text in enumerate(map(str.strip, section.text.split("\n")), section.line):
        if not text:
            continue
        if not (match := _BOUND.fullmatch(text)):
            raise source.error(f"{quoted(text.translate(_SHOW))} is not a bound", line)
        variable = variables.setdefault(match[3], Variable(match[3]))
        known = (-math.inf, math.inf) if match[6] else (variable.lower, variable.upper)
        variable.lower, variable.upper = _limits(*known, *match.group(1, 2, 4, 5))
        variable.line = line


def _sections(source: Source) -> dict[str, Passage]:
    text = "\n" + re.sub(r"\\.*", "", source.text)
    text = _SUBSCRIPT.sub(lambda match: match[0].translate(_HIDE), text) if "[" in text else text
    headings = list(_HEADING.finditer(text))
    if headings and (above := text[: headings[0].start()].strip()):
        source.warn(f"{quoted(above)} stands above the first section, and is passed over")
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
    for kind in ("special", "other"):
        if kind in sections and sections[kind].text.strip():
            raise source.error(
                "semi-continuous variables, SOS, piecewise objectives and general constraints "
                "cannot be read; state them as rows",
                sections[kind].line,
            )
    return sections


def _expression(source: Source, passage: Passage, start: int, end: int, keys: Keys) -> Array:
    """A sum, parts of which may stand in LP's brackets: `+ [ ... ] / 2`."""
    parts = []
    for group in _BRACKETS.finditer(passage.text, start, end):
        before = passage.text[start : group.start()].rstrip()
        sign = before[-1:] if before.endswith(("+", "-")) else ""
        if re.search(r"(?:(?<![^\s+-])[\d.,]++(?:[eE][-+]?\d++)?|\*)$", before[-50:]):
            cause = "a factor before '[' is not valid LP; multiply it into the brackets"
            raise source.error(cause, passage.line_at(group.start()))
        parts.append(read_sum(source, passage, start, start + len(before) - len(sign), keys))
        factor = (-1 if sign == "-" else 1) / (2 if group[2] else 1)
        parts.append(factor * read_sum(source, passage, *group.span(1), keys))
        start = group.end()
    return np.concatenate([*parts, read_sum(source, passage, start, end, keys)])
