"""The warnings of strays in a file, for the readers of term lists and of COO.

Each function here yields doubts: what is odd, and what to do if it is a stray.
"""

import re
from collections.abc import Iterator

from ...core.output import quoted
from ...core.spelling import setting
from ...core.terms import Array
from ..text.comments import stated_format
from ..text.heading import names_coefficient
from ..text.table import Table
from .coefficients import odd_coefficients
from .columns import odd_column
from .names import name_of_another_kind, row_with_a_repeat
from .rows import row_without_coefficient, rows_of_counts


def warn_of_strays(table: Table, format: str, skip: int = 0) -> None:
    """Warn of the parts of a table that do not behave like the rest.

    `format` is the one that is being read. A comment that states it vouches for the file, and ends
    these warnings. The first `skip` rows are known to be no terms.
    """
    if stated_format(table.source) == format:
        return
    weights = table.weights()
    doubts = [
        *_doubts_of_rows(table, weights, skip),
        *_doubts_of_coefficients(table, weights),
        *_doubts_of_variables(table),
    ]
    for doubt in doubts:
        table.source.warn(f"{doubt}. If the file is right, add the line '# format: {format}'")


def _doubts_of_rows(table: Table, weights: Array, skip: int) -> Iterator[str]:
    counts = [row for row in rows_of_counts(table, weights) if row >= skip]
    for row in counts:
        yield (
            f"{_shown(table, row)} is taken as a term; if it holds the counts, start it with '#'"
        )
    cut_short = row_without_coefficient(table, weights)
    if cut_short is not None and cut_short not in counts:
        yield (
            f"{_shown(table, cut_short)} may lack its coefficient, since it ends in what could be "
            "an index"
        )


def _doubts_of_coefficients(table: Table, weights: Array) -> Iterator[str]:
    """Doubt that the last column has the coefficients, unless a header or the user says so."""
    if table.header or table.source.options.coefficient:
        return
    advice = f"if the coefficient comes first, give {setting('coefficient', 'first')}"
    headings = _headings_in_a_comment(table)
    if len(headings) == table.keys.lengths.max() + 1 and names_coefficient(headings[0]):
        yield (
            f"the comment above the rows starts with {quoted(headings[0])}, but the last column is "
            f"taken as the coefficient; {advice}"
        )
    elif behaviour := odd_coefficients(table.keys, weights):
        yield f"the last column {behaviour}; {advice}"


def _headings_in_a_comment(table: Table) -> list[str]:
    """List the words of a comment that stands right above the first row."""
    lines_above = table.source.head.split("\n", table.line(0) - 1)[:-1]
    if not lines_above or not lines_above[-1].startswith("#"):
        return []
    return re.findall(r"[^\s,;#]+", lines_above[-1])


def _doubts_of_variables(table: Table) -> Iterator[str]:
    """Yield the clearest doubt only, since one stray column often shows in several ways."""
    keys = table.keys
    index = table.source.options.index
    pass_over = "remove it" if index == "yes" else f"give {setting('index', 'yes')}"
    column = odd_column(keys, table.headings, is_csv=table.delimiter != "space")
    if column and not (column.side == "first" and index == "no"):
        advice = pass_over if column.side == "first" else "remove it, or head it 'note'"
        yield f"{column}; if it is not one, {advice}"
    elif index is None and _lacks_a_heading(table):
        advice = f"if the first numbers the rows, {pass_over}"
        yield f"each row has one cell more than the header; {advice}"
    elif (name := name_of_another_kind(keys)) is not None:
        yield (
            f"{quoted(keys.names[name])} in {_shown(table, keys.first_with(name))} is taken as a "
            "variable, but is unlike the other names; if it is padding or stands for the offset, "
            "leave it out, and if the row is a remark or holds the counts, start it with '#'"
        )
    elif (row := row_with_a_repeat(keys)) is not None:
        advice = "if it is padding or an exponent, list only each term's own variables"
        if index is None:
            advice += f", and if the first column numbers the rows, {pass_over}"
        yield f"{_shown(table, row)} has an index twice, which is taken as a square; {advice}"


def _lacks_a_heading(table: Table) -> bool:
    """Say whether each row has one more variable than its header has headings, as R writes it."""
    headings = table.headings
    has_a_heading_for_each = len(headings) > 1 and all(headings)
    return has_a_heading_for_each and bool((table.keys.lengths == len(headings) + 1).all())


def _shown(table: Table, row: int) -> str:
    return f"line {table.line(row)} ({quoted(' '.join(table.row(row)))})"
