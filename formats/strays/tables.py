"""The warnings of strays in a file, for the readers of term lists and of COO.

The functions here put doubts into words: what is odd, and what to do if it is a stray. One that
finds nothing odd gives "", or yields nothing.
"""

import re
from collections.abc import Iterator

import numpy as np

from ...core.output import quoted
from ...core.spelling import setting
from ...core.terms import Array
from ..text.comments import stated_format
from ..text.heading import may_name_coefficient, names_coefficient
from ..text.table import Table
from .chance import are_few
from .coefficients import could_be_indices, odd_coefficients
from .columns import column_beyond_the_coefficient, odd_column
from .counts import rows_of_counts
from .names import badly_split_name, name_of_another_kind, row_with_a_repeat
from .rows import repeated_header, row_under_a_blank, row_without_coefficient

_REMOVE_COLUMN = "remove it, or head it 'note'"


def warn_of_strays(table: Table, format: str, skip: int = 0) -> None:
    """Warn of the parts of a table that do not behave like the rest.

    `format` is the one that is being read. A comment that states it vouches for the file, and ends
    these warnings. The first `skip` rows are known to be no terms.
    """
    if stated_format(table.source) == format:
        return
    weights = table.weights()
    doubts = list(_doubts_of_rows(table, weights, skip))
    # If the coefficients are in another column, advice about the variables would mislead.
    of_a_column = _doubt_of_coefficients(table, weights) or _doubt_of_variables(table)
    if of_a_column:
        doubts.append(of_a_column)
    for doubt in doubts:
        table.source.warn(f"{doubt}. If the file is right, add the line '# format: {format}'")


def _doubts_of_rows(table: Table, weights: Array, skip: int) -> Iterator[str]:
    counts = [row for row in rows_of_counts(table, weights) if row >= skip]
    cut_short = row_without_coefficient(table, weights)
    if cut_short in counts:
        # The row may be either. Only a header that names its empty cell speaks against counts.
        if table.header and cut_short in table.rows_ending_early:
            counts.remove(cut_short)
        else:
            cut_short = None
    for row in counts:
        yield f"{_shown(table, row)} is taken as a term; if it holds the counts, start it with '#'"
    header = repeated_header(table, weights)
    if header is not None:
        yield f"{_shown(table, header)} is taken as a term; if it repeats the header, remove it"
    blank = row_under_a_blank(table)
    if blank is not None:
        yield (
            f"{_shown(table, blank)} is blank in the first column, and is taken as a shorter term; "
            "if the name above is meant, write it out"
        )
    if cut_short is not None:
        yield (
            f"{_shown(table, cut_short)} may lack its coefficient, since it ends in what could be "
            "a variable"
        )


def _doubt_of_coefficients(table: Table, weights: Array) -> str:
    """Doubt the column of the coefficients, unless the user or a word in a header names it."""
    if table.source.options.coefficient:
        return ""
    header = table.header
    if header is None:
        return _comment_with_coefficient_first(table) or _odd_last_column(table, weights)
    heading = header.names[header.coefficient]
    is_a_word = len(heading) > 1  # A letter such as `w` or `v` may head variables too.
    if is_a_word:
        return ""
    is_last = header.coefficient == header.last
    if is_last and not may_name_coefficient(header.names[0]):
        return _odd_last_column(table, weights)
    if not could_be_indices(weights):
        return ""
    other_end = "first" if is_last else "last"
    return (
        f"the column {quoted(heading)} is taken as the coefficient; if that comes {other_end}, "
        f"give {setting('coefficient', other_end)}"
    )


def _comment_with_coefficient_first(table: Table) -> str:
    headings = _headings_in_a_comment(table)
    heads_each_column = len(headings) == table.keys.lengths.max() + 1
    if not heads_each_column or not names_coefficient(headings[0]):
        return ""
    return (
        f"the comment above the rows starts with {quoted(headings[0])}, but the last column is "
        f"taken as the coefficient; if that comes first, give {setting('coefficient', 'first')}"
    )


def _odd_last_column(table: Table, weights: Array) -> str:
    behaviour = odd_coefficients(table.keys, weights)
    if not behaviour:
        return ""
    return (
        f"the last column {behaviour}; if the coefficients are missing, add them, and if they come "
        f"first, give {setting('coefficient', 'first')}"
    )


def _headings_in_a_comment(table: Table) -> list[str]:
    """List the words of a comment that stands right above the first row."""
    lines_above = table.source.head.split("\n", table.line(0) - 1)[:-1]
    if not lines_above or not lines_above[-1].startswith("#"):
        return []
    return re.findall(r"[^\s,;#]+", lines_above[-1])


def _doubt_of_variables(table: Table) -> str:
    """Give the clearest doubt only, since one fault in the layout often shows in several ways."""
    checks = (
        _badly_split,
        _beyond_the_coefficient,
        _odd_column,
        _too_many_cells,
        _odd_name,
        _repeated_index,
    )
    for check in checks:
        if doubt := check(table):
            return doubt
    return ""


def _badly_split(table: Table) -> str:
    name = badly_split_name(table.keys)
    if name is None:
        return ""
    return (
        f"{_shown_name(table, name)} is taken as a variable; if the cells are split wrongly, give "
        f"{setting('delimiter')} and have only that mark between them, with any name that holds "
        "it in double quotes"
    )


def _beyond_the_coefficient(table: Table) -> str:
    if not table.header or table.source.options.coefficient:
        return ""
    column = column_beyond_the_coefficient(table.headings, table.header.coefficient)
    if column is None:
        return ""
    return (
        f"the column {quoted(table.headings[column])} stands after the coefficient, but is taken "
        f"as a variable; if it is not one, {_REMOVE_COLUMN}"
    )


def _odd_column(table: Table) -> str:
    headings = list(table.headings.values())
    column = odd_column(table.keys, headings, has_delimiter=table.delimiter != "space")
    if column is None:
        return ""
    index = table.source.options.index
    if column.side == "last" or index == "yes":
        return f"{column}; if it is not one, {_REMOVE_COLUMN}"
    if index == "no":
        return ""
    return f"{column}; if it is not one, give {setting('index', 'yes')}"


def _too_many_cells(table: Table) -> str:
    """Doubt rows with more variables than the header has headings, if all or only a few have.

    R writes no heading over its row numbers. Where some rows are longer, the header is just loose.
    """
    headings = table.headings.values()
    if len(headings) < 2 or not all(headings):
        return ""
    lengths = table.keys.lengths
    too_long = np.flatnonzero(lengths > len(headings))
    if len(too_long) == len(lengths) and not table.source.options.index:
        return (
            "each row has more cells than the header; if the first numbers the rows, give "
            f"{setting('index', 'yes')}"
        )
    if len(too_long) and are_few(len(too_long), len(lengths)):
        return f"{_shown(table, int(too_long[0]))} has more cells than the header"
    return ""


def _odd_name(table: Table) -> str:
    name = name_of_another_kind(table.keys)
    if name is None:
        return ""
    return (
        f"{_shown_name(table, name)} is taken as a variable, but is unlike the other names; if it "
        "is padding or stands for the offset, leave it out, and if the row is a remark or holds "
        "the counts, start it with '#'"
    )


def _repeated_index(table: Table) -> str:
    row = row_with_a_repeat(table.keys)
    if row is None:
        return ""
    advice = "if it is padding or an exponent, list only each term's own variables"
    if table.headings:
        advice += f", and if a column holds no variables, {_REMOVE_COLUMN}"
    elif not table.source.options.index:
        advice += f", and if the first column numbers the rows, give {setting('index', 'yes')}"
    return f"{_shown(table, row)} has an index twice, which is taken as a square; {advice}"


def _shown_name(table: Table, name: int) -> str:
    return f"{quoted(table.keys.names[name])} in {_shown(table, table.keys.first_with(name))}"


def _shown(table: Table, row: int) -> str:
    return f"line {table.line(row)} ({quoted(table.written(row).strip())})"
