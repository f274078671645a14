"""Free MPS, with its quadratic sections. Fixed MPS reads too, unless a name has a space."""

import math
from dataclasses import dataclass, field

import numpy as np

from ...core.algebra.model import Problem
from ...core.output import quoted
from ..evidence import Evidence, sure
from ..text.cells import coefficients, lengths_of, numbers
from ..text.source import Source
from .algebra import Algebra, Kind, Row, Sum, Variable, bound, constant

_QUADRATIC = ("QUADOBJ", "QMATRIX", "QCMATRIX")
_SECTIONS = ("NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_UNREAD = ("SOS", "INDICATORS", "GENCONS", "PWLOBJ", "CSECTION", "QSECTION")
_WITH_VALUE = ("UP", "LO", "FX", "LI", "UI")


def recognise(source: Source) -> Evidence | None:
    headed = source.has_line(r"ROWS[ \t]*$") and source.has_line(r"[NLGE][ \t]+\S+[ \t]*$")
    return sure(headed or source.suffix == ".mps")


def read(source: Source) -> Problem:
    reader, section = _Reader(source), ""
    for line, text in enumerate(source.text.split("\n"), 1):
        words = text.split()
        if not words or words[0][0] == "*":
            continue
        reader.line, first = line, words[0].upper()
        if section == "ENDATA":
            raise source.error("there is more after ENDATA", line)
        if first in _UNREAD and not text[0].isspace():
            raise source.error(f"the section {first} cannot be read; state it as rows", line)
        takes_words = first in ("NAME", "OBJSENSE", "OBJNAME", *_QUADRATIC) and text[0] != " "
        if first in (*_SECTIONS, *_QUADRATIC) and (len(words) == 1 or takes_words):
            section, words = first, words[1:]
            if section in _QUADRATIC:
                reader.quadratic_row = words[0] if words else reader.objective
            if section not in ("OBJSENSE", "OBJNAME") or not words:
                continue
        reader.take(section, words)
    if section != "ENDATA":
        raise source.error("there is no ENDATA: the file may be cut short", reader.line)
    return reader.algebra().settle()


@dataclass
class _Terms:
    kind: str
    line: int
    keys: list[tuple[int, ...]] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)
    factors: list[float] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    side: float = 0.0
    range: float | None = None


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.line = source, 1
        self.objective = self.quadratic_row = ""
        self._maximize = self._integers = False
        self._rows: dict[str, _Terms] = {}
        self._places: dict[str, int] = {}
        self._variables: list[Variable] = []
        self._bounded: set[int] = set()
        self._set_names: dict[str, str] = {}

    def _error(self, expected: str, words: list[str]) -> Exception:
        return self.source.error(f"expected {expected}, not {quoted(' '.join(words))}", self.line)

    def _number(self, cell: str) -> float:
        value = float(numbers(self.source, [cell], lambda _: self.line)[0])
        if math.isnan(value):
            raise self._error("a number", [cell])
        return bound(value)

    def _row(self, name: str) -> _Terms:
        if name not in self._rows:
            raise self.source.error(f"there is no row {quoted(name)}", self.line)
        return self._rows[name]

    def _place(self, name: str) -> int:
        if name not in self._places:
            self._places[name] = len(self._variables)
            kind: Kind = "integer" if self._integers else "continuous"
            self._variables.append(Variable(name, kind, line=self.line))
        return self._places[name]

    def _add(self, row: str, names: list[str], cell: str, factor: float = 1.0) -> None:
        terms = self._row(row)
        terms.keys.append(tuple(map(self._place, names)))
        terms.cells.append(cell)
        terms.factors.append(factor)
        terms.lines.append(self.line)

    def take(self, section: str, words: list[str]) -> None:
        if section == "OBJSENSE" and words[0].upper()[:3] in ("MIN", "MAX"):
            self._maximize = words[0].upper().startswith("MAX")
        elif section == "OBJNAME":
            self.objective = words[0]
        elif section == "ROWS":
            self._take_row(words)
        elif section == "COLUMNS":
            self._take_column(words)
        elif section in ("RHS", "RANGES") and len(words) > 1:
            pairs = words[len(words) % 2 :]
            self._check_one_set(section, words[: len(words) % 2])
            for name, cell in zip(pairs[::2], pairs[1::2], strict=True):
                setattr(
                    self._row(name), "side" if section == "RHS" else "range", self._number(cell)
                )
        elif section == "BOUNDS":
            self._take_bound(words)
        elif section in _QUADRATIC and len(words) == 3:
            # The objective is x'Qx / 2, of which QUADOBJ lists one triangle. A row is x'Qx.
            whole = section == "QCMATRIX" or (section == "QUADOBJ" and words[0] != words[1])
            self._add(self.quadratic_row, words[:2], words[2], 1.0 if whole else 0.5)
        else:
            raise self._error(f"a line of {section}" if section else "a section", words)

    def _check_one_set(self, section: str, named: list[str]) -> None:
        """Some solvers take only a section's first set, and others all of them."""
        for name in named:
            if (first := self._set_names.setdefault(section, name)) != name:
                cause = f"{section} has the sets {quoted(first)} and {quoted(name)}; keep one name"
                raise self.source.error(cause, self.line)

    def _take_row(self, words: list[str]) -> None:
        if len(words) != 2 or words[0].upper() not in "N L G E".split() or words[1] in self._rows:
            raise self._error("N, L, G or E and a new name", words)
        self._rows[words[1]] = _Terms(words[0].upper(), self.line)
        if words[0].upper() == "N" and not self.objective:
            self.objective = words[1]
        elif words[0].upper() == "N" and words[1] != self.objective:
            self.source.warn(
                f"the row {quoted(words[1])} is a second objective, and is passed over"
            )

    def _take_column(self, words: list[str]) -> None:
        if len(words) == 3 and words[1].upper() == "'MARKER'":
            self._integers = words[2].upper() == "'INTORG'"
        elif len(words) in (3, 5):
            for row, cell in zip(words[1::2], words[2::2], strict=True):
                self._add(row, words[:1], cell)
        else:
            raise self._error("a column, a row and a number", words)

    def _take_bound(self, words: list[str]) -> None:
        kind, rest = words[0].upper(), words[1:]
        valued = kind in _WITH_VALUE or len(rest) == 3
        if kind not in (*_WITH_VALUE, "BV", "FR", "MI", "PL") or not 1 <= len(rest) - valued <= 2:
            raise self._error("a bound such as 'BV BND x' or 'UP BND x 5'", words)
        value = self._number(rest.pop()) if valued else 0.0
        self._check_one_set("BOUNDS", rest[:-1])
        self._bounded.add(place := self._place(rest[-1]))
        variable = self._variables[place]
        lowers = {"LO": value, "LI": value, "FX": value, "FR": -math.inf, "MI": -math.inf}
        uppers = {"UP": value, "UI": value, "FX": value, "FR": math.inf, "PL": math.inf}
        variable.lower, variable.upper = (
            lowers.get(kind, variable.lower),
            uppers.get(kind, variable.upper),
        )
        if kind in ("BV", "LI", "UI"):
            variable.kind = "binary" if kind == "BV" else "integer"

    def _sum(self, terms: _Terms) -> Sum:
        flat = np.array([place for key in terms.keys for place in key], np.int32)
        names = [self._variables[key[0]].name if key else "" for key in terms.keys]
        weights = coefficients(self.source, terms.cells, terms.lines.__getitem__, names.__getitem__)
        return Sum(lengths_of(terms.keys), flat, weights * terms.factors)

    def algebra(self) -> Algebra:
        for place, variable in enumerate(self._variables):
            if variable.kind == "integer" and place not in self._bounded:
                variable.kind = "binary"
                self.source.explain("an integer with no bounds is a bit")
        goal = self._rows.get(self.objective, _Terms("N", 1))
        rows = [
            Row(name, terms.line, self._sum(terms), *_limits(terms))
            for name, terms in self._rows.items()
            if terms.kind != "N"
        ]
        objective = self._sum(goal).plus(constant(goal.side), -1)
        return Algebra(self.source, self._variables, objective, self._maximize, rows)


def _limits(row: _Terms) -> tuple[float, float]:
    if row.kind == "E":
        other = row.side + (row.range or 0)
        return min(row.side, other), max(row.side, other)
    width = math.inf if row.range is None else abs(row.range)
    return (row.side - width, row.side) if row.kind == "L" else (row.side, row.side + width)
