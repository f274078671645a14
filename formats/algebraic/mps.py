"""MPS, free or fixed, with its quadratic sections and its indicators."""

import re

import numpy as np

from ...core import precision
from ...core import terms as ops
from ...core.errors import InputError
from ...core.modelling.model import PublicProblem
from ...core.output import quoted
from ...core.terms import Array, first_of
from ...core.terms.sums import Sums
from ..evidence import Evidence, sure
from ..text.source import Source
from ..text.tokens import Tokens
from .algebra import Algebra
from .columns import Columns, VariableKind, with_infinity
from .mps_records import QUADRATIC, ROW_SECTIONS, SPACE, Records, as_free, sections
from .row_set import RowSet

_WITH_VALUE = ("UP", "LO", "FX", "LI", "UI")
_SENSE_COMMENT = re.compile(r"(?im)^\*SENSE: *(min|max)")
"""PuLP states the sense nowhere else."""


def recognise(source: Source) -> Evidence | None:
    headed = source.has_line(r"ROWS[ \t]*$") and source.has_line(r"[NLGE][ \t]+\S+[ \t]*$")
    return sure(headed or source.suffix == ".mps")


def read(source: Source) -> PublicProblem:
    try:
        algebra = _Reader(Tokens(source, source.text)).algebra()
    except InputError:
        if (text := as_free(source.text)) is None:
            raise
        tokens = Tokens(source, text)
        tokens.texts = [word.replace(SPACE, " ") for word in tokens.texts]
        algebra = _Reader(tokens).algebra()
    return algebra.settle()


class _Reader:
    """A variable is known by the id of its name."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens, self._source, self._sections = tokens, tokens.source, sections(tokens)
        stray = self._records("", "NAME")
        stray.require(stray.widths == 0, "a section")
        self._rows = rows = self._records(*ROW_SECTIONS)
        self._row_of = np.full(len(tokens.texts), -1, np.int32)
        self._row_of[rows.ids(1)[::-1]] = np.arange(len(rows.firsts))[::-1]
        is_new = self._row_of[rows.ids(1)] == np.arange(len(rows.firsts))
        fits = (rows.widths == 2) & rows.say(0, *"NLGE") & is_new
        rows.require(fits, "N, L, G or E and a new name")
        self._columns = Columns.continuous(tokens.texts)

    def _records(self, *names: str) -> Records:
        parts = [each.records for each in self._sections if each.name in names]
        if "OBJSENSE" in names or "OBJNAME" in names:
            parts += [each.argument for each in self._sections if each.name in names]
        firsts = np.concatenate([np.empty(0, int), *(part.firsts for part in parts)])
        widths = np.concatenate([np.empty(0, int), *(part.widths for part in parts)])
        return Records(self._tokens, firsts, widths).take(widths > 0)

    def _rows_at(self, places: Array) -> Array:
        rows = self._row_of[self._tokens.ids[places]]
        if (at := first_of(places[rows < 0])) is not None:
            cause = f"there is no row {quoted(self._tokens.text(at))}"
            raise self._source.error(cause, self._tokens.line(at))
        return np.asarray(rows)

    def algebra(self) -> Algebra:
        goal, (sides, limits) = self._goal(), self._limits()
        sums = self._linear().plus(*self._quadratic(goal))
        bounded = self._bounds()
        objective = sums.take(sums.owners == goal)
        constant = -sides[goal : goal + 1] if goal >= 0 else np.empty(0)
        objective = objective.plus(Sums.constants(np.zeros(len(constant), np.int32), constant))
        objective = objective._replace(owners=np.zeros(len(objective.owners), np.int32))
        names = self._tokens.texts_at(self._rows.firsts + 1)
        rows = RowSet(names, sums.take(sums.owners >= 0), limits).only_if(*self._indicators())
        rows = rows.keeping(~self._rows.say(0, "N"))
        algebra = Algebra(self._source, self._columns, objective, self._sense(), rows)
        return algebra.over(np.concatenate([sums.flat, bounded, rows.indicators]))

    def _sense(self) -> bool | None:
        stated = self._records("OBJSENSE")
        words = [text.upper()[:3] for text in self._tokens.texts_at(stated.firsts)]
        stated.require(np.isin(words, ["MIN", "MAX"]), "MIN or MAX")
        words = words or [word.upper() for word in _SENSE_COMMENT.findall(self._source.head[:1000])]
        return words[-1] == "MAX" if words else None

    def _goal(self) -> int:
        """The row of the objective; -1 if there is none."""
        free = np.flatnonzero(self._rows.say(0, "N"))
        goal = int([*self._rows_at(self._records("OBJNAME").firsts), *free, -1][0])
        for at in free[free != goal]:
            name = quoted(self._tokens.text(self._rows.firsts[at] + 1))
            self._source.warn(f"the row {name} is a second objective, and is passed over")
        return goal

    def _linear(self) -> Sums:
        tokens, records = self._tokens, self._records("COLUMNS")
        records.require(np.isin(records.widths, (3, 5)), "a column, a row and a number")
        is_marker = (records.widths == 3) & records.say(1, "'MARKER'")
        opens = np.append(False, records.take(is_marker).say(2, "'INTORG'"))
        integer = opens[np.cumsum(is_marker)][~is_marker]
        records = records.take(~is_marker)
        backwards = records.ids(0)[::-1]  # So that a column's first line counts.
        self._columns.kinds[backwards] = np.where(
            integer, VariableKind.INTEGER, VariableKind.CONTINUOUS
        )[::-1]
        self._columns.lines[backwards] = tokens.lines[records.firsts][::-1]
        firsts = np.append(records.firsts, records.firsts[records.widths == 5])
        pairs = np.append(records.firsts + 1, records.firsts[records.widths == 5] + 3)
        lengths = np.ones(len(pairs), np.int64)
        return Sums(
            self._rows_at(pairs), lengths, tokens.ids[firsts], tokens.coefficients(pairs + 1)
        )

    def _quadratic(self, goal: int) -> list[Sums]:
        """The objective is x'Qx / 2, of which QUADOBJ lists one triangle. A row is x'Qx."""
        found = []
        for name, argument, records in (s for s in self._sections if s.name in QUADRATIC):
            records.require(records.widths == 3, f"a line of {name}")
            row = self._rows_at(argument.firsts)[0] if argument.widths[0] else goal
            pairs = np.column_stack([records.ids(0), records.ids(1)])
            whole = (name == "QCMATRIX") | ((name == "QUADOBJ") & (pairs[:, 0] != pairs[:, 1]))
            weights = self._tokens.coefficients(records.firsts + 2) * np.where(whole, 1.0, 0.5)
            owners, lengths = np.full(len(pairs), row, np.int32), np.full(len(pairs), 2)
            found.append(Sums(owners, lengths, pairs.ravel(), weights))
        return found

    def _check_one_set(self, section: str, places: Array) -> None:
        """Some solvers take only a section's first set, and others all of them."""
        tokens = self._tokens
        if (at := first_of(places[tokens.ids[places] != tokens.ids[places[:1]]])) is not None:
            first, second = quoted(tokens.text(places[0])), quoted(tokens.text(at))
            cause = f"{section} has the sets {first} and {second}; keep one name"
            raise self._source.error(cause, tokens.line(at))

    def _of_rows(self, section: str, default: float) -> Array:
        """The number that RHS or RANGES gives each row."""
        _, firsts, widths = records = self._records(section)
        records.require(widths > 1, f"a line of {section}")
        self._check_one_set(section, firsts[widths % 2 == 1])
        pairs = ops.spans(firsts + widths % 2, widths - widths % 2)[::2]
        values = np.full(len(self._rows.firsts), default)
        values[self._rows_at(pairs)] = with_infinity(self._tokens.numbers(pairs + 1))
        return values

    def _limits(self) -> tuple[Array, Array]:
        """Each row's right side, and its limits."""
        sides, ranges = self._of_rows("RHS", 0.0), self._of_rows("RANGES", np.nan)
        less, more = self._rows.say(0, "L"), self._rows.say(0, "G")
        limits = np.column_stack([np.where(less, -np.inf, sides), np.where(more, np.inf, sides)])
        for at in np.flatnonzero(~np.isnan(ranges) & np.isfinite(sides)).tolist():
            down = less[at] or (ranges[at] < 0 and not more[at])
            width = abs(ranges[at]) if down else -abs(ranges[at])
            limits[at, int(not down)] = precision.difference(sides[at], width)
        return sides, limits

    def _bounds(self) -> Array:
        """Apply them, and return their variables."""
        tokens, columns, records = self._tokens, self._columns, self._records("BOUNDS")
        valued = records.say(0, *_WITH_VALUE) | (records.widths == 4)
        named = records.widths - 2 - valued
        fits = records.say(0, *_WITH_VALUE, "BV", "FR", "MI", "PL") & np.isin(named, (0, 1))
        records.require(fits, "a bound such as 'BV BND x' or 'UP BND x 5'")
        self._check_one_set("BOUNDS", records.firsts[named == 1] + 1)
        variables, values = tokens.ids[records.firsts + 1 + named], np.zeros(len(named))
        values[valued] = with_infinity(tokens.numbers((records.firsts + 2 + named)[valued]))
        lower = np.select(
            [records.say(0, "LO", "LI", "FX"), records.say(0, "FR", "MI")],
            [values, -np.inf],
            np.nan,
        )
        upper = np.select(
            [records.say(0, "UP", "UI", "FX"), records.say(0, "FR", "PL")], [values, np.inf], np.nan
        )
        columns.bound(variables, np.column_stack([lower, upper]))

        negative = np.setdiff1d(
            variables[columns.bounds[variables, 1] < 0], variables[~np.isnan(lower)]
        )
        if len(negative):
            columns.bounds[negative, 0] = -np.inf
            self._source.explain("below a negative upper bound there is no lower one")
        unbounded = columns.kinds == VariableKind.INTEGER
        unbounded[variables] = False
        if unbounded.any():
            columns.kinds[unbounded] = VariableKind.BINARY
            self._source.explain("an integer with no bounds is a bit")
        whole = records.say(0, "BV", "LI", "UI")
        columns.kinds[variables[whole]] = np.where(
            records.say(0, "BV"), VariableKind.BINARY, VariableKind.INTEGER
        )[whole]
        return np.asarray(variables)

    def _indicators(self) -> tuple[Array, Array, Array]:
        records = self._records("INDICATORS")
        records.require((records.widths == 4) & records.say(0, "IF"), "'IF ROW COLUMN VALUE'")
        values = self._tokens.numbers(records.firsts + 3)
        return self._rows_at(records.firsts + 1), records.ids(2), values
