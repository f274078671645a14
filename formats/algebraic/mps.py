"""MPS, free or fixed, with its quadratic sections and its indicators.

`mps_records.py` splits the file into sections of records. `_Reader` takes each section as a whole,
in arrays, and fills in an `Algebra`.
"""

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
"""The types of bound that need a number."""
_SENSE_COMMENT = re.compile(r"(?im)^\*SENSE: *(min|max)")
"""The comment `*SENSE:Maximize`. PuLP states the sense nowhere else."""
_SENSE_WITHIN = 1000
"""That comment is looked for in so many characters at the top."""


def recognise(source: Source) -> Evidence | None:
    """Recognise MPS by its suffix, or by the line `ROWS` together with one such as `N cost`."""
    headed = source.has_line(r"ROWS[ \t]*$") and source.has_line(r"[NLGE][ \t]+\S+[ \t]*$")
    return sure(headed or source.suffix == ".mps")


def read(source: Source) -> PublicProblem:
    """Read the file in the free form, or failing that in the fixed one, where names have spaces."""
    try:
        algebra = _Reader(Tokens(source, source.text)).algebra()
    except InputError:
        text = as_free(source.text)
        if text is None:
            raise
        tokens = Tokens(source, text)
        tokens.texts = [word.replace(SPACE, " ") for word in tokens.texts]
        algebra = _Reader(tokens).algebra()
    return algebra.settle()


class _Reader:
    """The reading of one MPS file.

    A variable is known by the id of its name among the tokens. A row is known by its position among
    the declared ones, which include the objective.
    """

    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._source = tokens.source
        self._sections = sections(tokens)
        stray = self._records("", "NAME")
        stray.require(stray.widths == 0, "a section")
        rows = self._records(*ROW_SECTIONS)
        self._rows = rows
        self._row_of = np.full(len(tokens.texts), -1, np.int32)
        """The row that each distinct token names, or -1. Of two with one name it is the first."""
        self._row_of[rows.ids(1)[::-1]] = np.arange(len(rows.firsts))[::-1]
        is_new = self._row_of[rows.ids(1)] == np.arange(len(rows.firsts))
        fits = (rows.widths == 2) & rows.has_word(0, *"NLGE") & is_new
        rows.require(fits, "N, L, G or E and a new name")
        self._columns = Columns.continuous(tokens.texts)

    def _records(self, *names: str) -> Records:
        """Join the records of all sections with these names."""
        chosen = [section for section in self._sections if section.name in names]
        parts = [section.records for section in chosen]
        if "OBJSENSE" in names or "OBJNAME" in names:  # Their word may be on the heading's line.
            parts += [section.argument for section in chosen]
        firsts = np.concatenate([np.empty(0, int), *(part.firsts for part in parts)])
        widths = np.concatenate([np.empty(0, int), *(part.widths for part in parts)])
        return Records(self._tokens, firsts, widths).take(widths > 0)

    def _rows_at(self, places: Array) -> Array:
        """Give the rows that these tokens name, which must have been declared."""
        rows = self._row_of[self._tokens.ids[places]]
        at = first_of(places[rows < 0])
        if at is not None:
            cause = f"there is no row {quoted(self._tokens.text(at))}"
            raise self._source.error(cause, self._tokens.line(at))
        return np.asarray(rows)

    def algebra(self) -> Algebra:
        """Read all sections, and give the model over the variables that they use."""
        goal = self._goal()
        sides, limits = self._limits()
        sums = self._linear().plus(*self._quadratic(goal))
        bounded = self._bounds()
        objective = sums.take(sums.owners == goal)
        # The right side of the objective's row is minus its constant.
        constant = -sides[goal : goal + 1] if goal >= 0 else np.empty(0)
        objective = objective.plus(Sums.constants(np.zeros(len(constant), np.int32), constant))
        objective = objective._replace(owners=np.zeros(len(objective.owners), np.int32))
        names = self._tokens.texts_at(self._rows.firsts + 1)
        rows = RowSet(names, sums.take(sums.owners >= 0), limits).only_if(*self._indicators())
        rows = rows.keeping(~self._rows.has_word(0, "N"))
        algebra = Algebra(self._source, self._columns, objective, self._sense(), rows)
        return algebra.over(np.concatenate([sums.flat, bounded, rows.indicators]))

    def _sense(self) -> bool | None:
        """Say whether to maximise, by OBJSENSE or else PuLP's comment. Give None with neither."""
        stated = self._records("OBJSENSE")
        words = [text.upper()[:3] for text in self._tokens.texts_at(stated.firsts)]
        stated.require(np.isin(words, ["MIN", "MAX"]), "MIN or MAX")
        if not words:
            top = self._source.head[:_SENSE_WITHIN]
            words = [word.upper() for word in _SENSE_COMMENT.findall(top)]
        return words[-1] == "MAX" if words else None

    def _goal(self) -> int:
        """Find the objective's row: that of OBJNAME, or the first of type N, or else -1."""
        free = np.flatnonzero(self._rows.has_word(0, "N"))
        named = self._rows_at(self._records("OBJNAME").firsts)
        goal = int([*named, *free, -1][0])
        for at in free[free != goal]:
            name = quoted(self._tokens.text(self._rows.firsts[at] + 1))
            self._source.warn(f"the row {name} is a second objective, and is passed over")
        return goal

    def _linear(self) -> Sums:
        """Read the linear terms of all rows from COLUMNS, and note which columns are integers.

        A record is `column row number`, perhaps with a second row and number. Integers stand
        between the markers INTORG and INTEND.
        """
        tokens = self._tokens
        records = self._records("COLUMNS")
        records.require(np.isin(records.widths, (3, 5)), "a column, a row and a number")
        is_marker = (records.widths == 3) & records.has_word(1, "'MARKER'")
        # Entry k says whether the columns after k markers are integers.
        opens = np.append(False, records.take(is_marker).has_word(2, "'INTORG'"))
        is_integer = opens[np.cumsum(is_marker)][~is_marker]
        records = records.take(~is_marker)
        backwards = records.ids(0)[::-1]  # So that a column's first line counts.
        kinds = np.where(is_integer, VariableKind.INTEGER, VariableKind.CONTINUOUS)
        self._columns.kinds[backwards] = kinds[::-1]
        self._columns.lines[backwards] = tokens.lines[records.firsts][::-1]
        with_two_rows = records.firsts[records.widths == 5]
        firsts = np.append(records.firsts, with_two_rows)
        pairs = np.append(records.firsts + 1, with_two_rows + 3)  # Each a row, and its number.
        lengths = np.ones(len(pairs), np.int64)
        return Sums(
            self._rows_at(pairs), lengths, tokens.ids[firsts], tokens.coefficients(pairs + 1)
        )

    def _quadratic(self, goal: int) -> list[Sums]:
        """Read the products in each quadratic section.

        The objective is x'Qx / 2, of which QUADOBJ lists one triangle and QMATRIX all. A row, in
        QCMATRIX, is x'Qx.
        """
        products = []
        for name, argument, records in self._sections:
            if name not in QUADRATIC:
                continue
            records.require(records.widths == 3, f"a line of {name}")
            row = self._rows_at(argument.firsts)[0] if argument.widths[0] else goal
            pairs = np.column_stack([records.ids(0), records.ids(1)])
            counts_in_full = (name == "QCMATRIX") | (
                (name == "QUADOBJ") & (pairs[:, 0] != pairs[:, 1])
            )
            weights = self._tokens.coefficients(records.firsts + 2) * np.where(
                counts_in_full, 1.0, 0.5
            )
            owners = np.full(len(pairs), row, np.int32)
            lengths = np.full(len(pairs), 2)
            products.append(Sums(owners, lengths, pairs.ravel(), weights))
        return products

    def _check_one_set(self, section: str, places: Array) -> None:
        """Refuse a section whose records name several sets. `places` has the names' tokens.

        Some solvers take only a section's first set, and others all of them.
        """
        tokens = self._tokens
        at = first_of(places[tokens.ids[places] != tokens.ids[places[:1]]])
        if at is not None:
            first = quoted(tokens.text(places[0]))
            second = quoted(tokens.text(at))
            cause = f"{section} has the sets {first} and {second}; keep one name"
            raise self._source.error(cause, tokens.line(at))

    def _of_rows(self, section: str, default: float) -> Array:
        """Give the number that RHS or RANGES has for each row, or the default.

        A record is pairs of a row and a number. If its width is odd, the set's name comes first.
        """
        records = self._records(section)
        _, firsts, widths = records
        records.require(widths > 1, f"a line of {section}")
        self._check_one_set(section, firsts[widths % 2 == 1])
        pairs = ops.spans(firsts + widths % 2, widths - widths % 2)[::2]
        values = np.full(len(self._rows.firsts), default)
        values[self._rows_at(pairs)] = with_infinity(self._tokens.numbers(pairs + 1))
        return values

    def _limits(self) -> tuple[Array, Array]:
        """Give each row's right side, and its lower and upper limit.

        A range sets the other limit at that distance from the right side: below it for a row of
        type L, above it for G, and for E on the side of the range's sign.
        """
        sides = self._of_rows("RHS", 0.0)
        ranges = self._of_rows("RANGES", np.nan)
        less = self._rows.has_word(0, "L")
        more = self._rows.has_word(0, "G")
        limits = np.column_stack([np.where(less, -np.inf, sides), np.where(more, np.inf, sides)])
        for at in np.flatnonzero(~np.isnan(ranges) & np.isfinite(sides)).tolist():
            width = abs(ranges[at])
            reaches_down = less[at] or (ranges[at] < 0 and not more[at])
            if reaches_down:
                limits[at, 0] = precision.difference(sides[at], width)
            else:
                limits[at, 1] = precision.difference(sides[at], -width)
        return sides, limits

    def _bounds(self) -> Array:
        """Apply the BOUNDS to the columns, and return the ids of their variables.

        A record is `type set column number`, where the set may lack, and for some types the number.
        """
        tokens = self._tokens
        columns = self._columns
        records = self._records("BOUNDS")
        valued = records.has_word(0, *_WITH_VALUE) | (records.widths == 4)
        named = records.widths - 2 - valued  # 1 where the set is named, and else 0.
        fits = records.has_word(0, *_WITH_VALUE, "BV", "FR", "MI", "PL") & np.isin(named, (0, 1))
        records.require(fits, "a bound such as 'BV BND x' or 'UP BND x 5'")
        self._check_one_set("BOUNDS", records.firsts[named == 1] + 1)
        variables = tokens.ids[records.firsts + 1 + named]
        values = np.zeros(len(named))
        values[valued] = with_infinity(tokens.numbers((records.firsts + 2 + named)[valued]))
        sets_lower = records.has_word(0, "LO", "LI", "FX")
        frees_lower = records.has_word(0, "FR", "MI")
        sets_upper = records.has_word(0, "UP", "UI", "FX")
        frees_upper = records.has_word(0, "FR", "PL")
        lower = np.select([sets_lower, frees_lower], [values, -np.inf], np.nan)
        upper = np.select([sets_upper, frees_upper], [values, np.inf], np.nan)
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
        whole = records.has_word(0, "BV", "LI", "UI")
        kinds = np.where(records.has_word(0, "BV"), VariableKind.BINARY, VariableKind.INTEGER)
        columns.kinds[variables[whole]] = kinds[whole]
        return np.asarray(variables)

    def _indicators(self) -> tuple[Array, Array, Array]:
        """Give the rows, the variables and the values of the INDICATORS, for `RowSet.only_if`."""
        records = self._records("INDICATORS")
        records.require((records.widths == 4) & records.has_word(0, "IF"), "'IF ROW COLUMN VALUE'")
        values = self._tokens.numbers(records.firsts + 3)
        return self._rows_at(records.firsts + 1), records.ids(2), values
