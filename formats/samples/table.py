"""Reading samples from a table, be it a frame, a text file or a list of dicts.

The other parsers make a `SampleTable`, and `from_table` works out what its columns hold: variables
or outcomes, and beside them counts, shares and energies.
"""

import numbers
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.output import quoted
from ...core.terms import Array
from ...core.terms.labels import Ancilla, Helper
from ..text.row_numbers import counts_up
from .context import Context, listed
from .names import Match, position_in
from .outcomes import check_width, from_outcomes, is_outcome, is_plainly_outcome
from .roles import COUNTS, ENERGIES, OUTCOMES, SHARES, names_per_cents, role_of
from .samples import Lines, Samples

_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.000")
"""Matches a number such as 12.000, whose point may be a thousands separator."""
_INDEX_NAMES = ("", "index", "Unnamed: 0")
"""The names under which pandas' index turns up as a column."""


@dataclass(frozen=True)
class SampleTable:
    """Named columns, of which it is not yet known what they hold."""

    names: Sequence[Any]
    cells: Array
    """A row for each sample, and a column for each name."""
    lines: Lines = ()
    has_default_names: bool = False
    """Whether the columns are called 0, 1, 2, ... only because nobody has named them."""

    @classmethod
    def of(
        cls, names: Sequence[Any], rows: Sequence[Sequence[Any]], **other_fields: Any
    ) -> "SampleTable":
        """Make a table from rows whose cells may themselves be lists."""
        cells = np.empty((len(rows), len(names)), object)
        for at, row in enumerate(rows):
            cells[at] = np.fromiter(row, object, len(names))
        return cls(names, cells, **other_fields)

    def without(self, column: int) -> "SampleTable":
        names = [name for at, name in enumerate(self.names) if at != column]
        return replace(self, names=names, cells=np.delete(self.cells, column, axis=1))


def from_mappings(rows: Sequence[Mapping[Any, Any]], context: Context) -> Samples:
    """Read assignments or records. Each must have the keys that the first has, in any order."""
    dicts = [row if isinstance(row, dict) else dict(row) for row in rows]
    names = list(dicts[0])
    for at, row in enumerate(dicts):
        if row.keys() != dicts[0].keys():
            different = listed(row.keys() ^ dicts[0].keys())
            raise context.error(f"its keys differ from those of sample 0 by {different}", at)
    cells = [[row[name] for name in names] for row in dicts]
    return from_table(SampleTable.of(names, cells), context, "key")


def from_table(table: SampleTable, context: Context, noun: str = "column") -> Samples:
    """Read a table, in the first of these layouts that fits it.

    There may be a column for each variable; one column of outcomes; a row for each variable; or
    rows of values with no names. `noun` is what a warning calls a column that is not used.
    """
    if not len(table.cells):
        raise context.error("there are no samples")
    table = _without_row_numbers(table, context)
    match = context.names.match(table.names)
    if not match.missing and not table.has_default_names:
        samples = _from_named_columns(table, match, context)
        return _with_other_columns(samples, table, match.unused, context, noun)
    column = _outcome_column(table, context)
    if column is not None:
        samples = _from_outcome_column(table, column, context)
        others = [at for at in range(len(table.names)) if at != column]
        return _with_other_columns(samples, table, others, context, noun)
    if table.names and _names_the_rows(table.cells[:, 0], context):
        by_sample = SampleTable(list(table.cells[:, 0]), table.cells[:, 1:].T)
        return from_table(by_sample, context, "row")
    if table.has_default_names:
        check_width(len(table.names), context, lines=table.lines)
        return Samples(context.numbers(table.cells, table.lines), lines=table.lines)
    raise missing_error(table.names, match, context)


def missing_error(names: Sequence[Any], match: Match, context: Context) -> InputError:
    """Say which variables these names lack, and which names are no variables."""
    if match.is_positional and match.known:
        lacking: list[Any] = [f"x{place}" for place in match.missing]
    else:
        lacking = list(dict.fromkeys(map(context.names.name_at, match.missing)))
    cause = f"a sample has no value for {listed(lacking)}"
    if all(isinstance(name, Ancilla | Helper) for name in lacking):
        cause += ", which the reduction has added; samples of the problem itself go to record"
    unknown_names = [names[at] for at in match.unused if not role_of(names[at])]
    if unknown_names:
        cause += f"; these names are not the {context.subject.noun}'s: {listed(unknown_names)}"
    return context.error(cause)


def check_repeats(names: Sequence[Any], match: Match, context: Context) -> None:
    """Refuse names among which one variable comes twice."""
    if match.repeated:
        name = names[match.repeated[0]]
        raise context.error(f"the variable {quoted(name)} comes twice in one sample")


def _names_the_rows(column: Array, context: Context) -> bool:
    """Say whether this column lists the variables, so that each other column is a sample."""
    are_labels = all(isinstance(cell, str | tuple) for cell in column)
    return are_labels and not all(map(is_outcome, column)) and context.names.cover(list(column))


def _without_row_numbers(table: SampleTable, context: Context) -> SampleTable:
    """Drop the first column if it is pandas' index of whole numbers."""
    if len(table.names) < 2 or table.names[0] not in _INDEX_NAMES:
        return table
    if 0 in context.names.match(table.names).known:
        return table
    cells = [str(cell) for cell in table.cells[:, 0]]
    if any(is_plainly_outcome(cell, context.size) for cell in cells[:1]) and len(table.names) == 2:
        return table
    if counts_up(cells, starts=(0, 1)):
        return table.without(0)
    is_shuffled_index = table.has_default_names and all(cell.isdigit() for cell in cells)
    if is_shuffled_index and len(table.names) > 2:
        context.warn("the first column is taken as row numbers")
        return table.without(0)
    return table


def _from_named_columns(table: SampleTable, match: Match, context: Context) -> Samples:
    """Read the columns that name variables, and refuse a position beyond the last one."""
    check_repeats(table.names, match, context)
    beyond = [table.names[at] for at in match.unused if position_in(table.names[at]) is not None]
    if match.is_positional and beyond:
        raise context.error(
            f"the samples have more variables than the {context.subject.noun}'s {context.size}, "
            f"such as {quoted(beyond[0])}"
        )
    values = context.numbers(table.cells[:, match.known], table.lines)
    return Samples(values, [table.names[at] for at in match.known], lines=table.lines)


def _outcome_column(table: SampleTable, context: Context) -> int | None:
    """Find the one column whose cells are whole samples.

    A column whose first cell is plainly an outcome wins over one that only has a name such as
    "state".
    """
    by_content = []
    by_name = []
    for at, name in enumerate(table.names):
        role = role_of(name)
        column = table.cells[:, at]
        if role not in (None, OUTCOMES):
            continue
        if isinstance(column[0], Mapping) or is_plainly_outcome(column[0], context.size):
            by_content.append(at)
        elif role == OUTCOMES and is_outcome(_whole(column[0])):
            by_name.append(at)
    if len(by_content) > 1:
        by_content = [at for at in by_content if role_of(table.names[at]) == OUTCOMES] or by_content
    if len(by_content) > 1 and table.has_default_names and len(table.names) == 2:
        # These are a dict's items, and a count such as 10 looks like bits.
        by_content = by_content[:1]
    candidates = by_content or by_name or _first_of_pairs(table, context)
    if len(candidates) > 1:
        names = listed(table.names[at] for at in candidates)
        raise context.error(f"it is not clear which of {names} holds the samples")
    return candidates[0] if candidates else None


def _first_of_pairs(table: SampleTable, context: Context) -> list[int]:
    """Take the first of two columns for the outcomes, if a cell or the other's name shows it."""
    if len(table.names) != 2 or role_of(table.names[0]) is not None:
        return []
    column = [str(_whole(cell)) for cell in table.cells[:, 0]]
    has_weights = role_of(table.names[1]) in (COUNTS, SHARES)
    is_likely = has_weights or any(is_plainly_outcome(cell, context.size) for cell in column)
    return [0] if is_likely and all(map(is_outcome, column)) else []


def _whole(cell: Any) -> Any:
    """Undo the floats that a frame makes of whole numbers which stand beside shares."""
    is_exact = isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53
    return int(cell) if is_exact else cell


def _from_outcome_column(table: SampleTable, column: int, context: Context) -> Samples:
    cells = [_whole(cell) for cell in table.cells[:, column].tolist()]
    if all(isinstance(cell, Mapping) for cell in cells):
        return from_mappings(cells, context)
    # A number in a table may be a bit string that has been read as one.
    cells = [str(cell) if isinstance(cell, numbers.Number) else cell for cell in cells]
    return from_outcomes(cells, context, table.lines)


def _check_thousands(table: SampleTable, column: int, context: Context) -> None:
    """Refuse a count such as 1.000 among counts that have no decimals, since it may be 1000."""
    cells = [cell for cell in table.cells[:, column] if isinstance(cell, str)]
    doubtful = [at for at, cell in enumerate(cells) if _THOUSANDS.fullmatch(cell)]
    if doubtful and any(cell.isdigit() and int(cell) > 1 for cell in cells):
        cause = f"{quoted(cells[doubtful[0]])} may have a thousands separator; write it with none"
        raise context.error(cause, doubtful[0], table.lines)


def _with_other_columns(
    samples: Samples, table: SampleTable, others: list[int], context: Context, noun: str
) -> Samples:
    """Take the weights and the energies from these columns, and warn of the rest."""
    if not others:
        return samples
    by_role: dict[str | None, list[int]] = {COUNTS: [], SHARES: [], ENERGIES: []}
    for at in others:
        by_role.setdefault(role_of(table.names[at]), []).append(at)
    weight_columns = by_role[COUNTS] or by_role[SHARES]
    if len(weight_columns) > 1:
        first, second = (table.names[at] for at in weight_columns[:2])
        raise context.error(f"both {first!r} and {second!r} could hold the counts")
    if not weight_columns and table.has_default_names and len(others) == 1:
        weight_columns = others
    if weight_columns:
        column = weight_columns[0]
        weights = context.numbers(table.cells[:, column], table.lines)
        _check_thousands(table, column, context)
        are_per_cents = names_per_cents(table.names[column]) or "%" in str(table.cells[0, column])
        are_shares = are_per_cents or weight_columns == by_role[SHARES]
        samples = replace(
            samples, weights=weights, are_shares=are_shares, are_per_cents=are_per_cents
        )
    energies = {}
    for at in by_role[ENERGIES]:
        try:
            energies[at] = context.numbers(table.cells[:, at], table.lines)
        except InputError:
            continue
    unused = [table.names[at] for at in others if at not in weight_columns and at not in energies]
    if "" in unused:
        unused.remove("")
        context.warn("the index, or a column with no name, is not used")
    advice = ""
    if noun == "column" and not weight_columns:
        advice = "; counts are read under a name such as 'count'"
    context.warn_of_unused(noun, unused, advice)
    return replace(samples, energies=[*samples.energies, *energies.values()])
