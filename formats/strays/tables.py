"""The warnings of strays in a file, for the readers of term lists and of COO."""

from ...core.output import quoted
from ...core.spelling import setting
from ...core.terms import Array
from ..text.comments import directives
from ..text.table import Table
from .columns import TableKind, row_with_a_repeat, stray_coefficients, stray_variables
from .rows import stray_row


def is_declared(table: Table) -> bool:
    """Say whether a comment gives the file's format, and so vouches for its rows and columns."""
    return "format" in table.source.once(directives)


def warn_of_strays(table: Table, weights: Array, format: str) -> None:
    """Warn of rows and columns that do not behave like the rest. `format` is the one being read."""
    if is_declared(table):
        return
    vouch = f"add the line '# format: {format}'"
    row = stray_row(table, weights)
    if row is not None:
        table.source.warn(
            f"{_shown(table, row)} is taken as a term, but is unlike the others; if it holds the "
            f"counts or a remark, start it with '#', and if it is a term, {vouch}"
        )
    _warn_of_columns(table, weights, vouch)


def _warn_of_columns(table: Table, weights: Array, vouch: str) -> None:
    keys = table.keys
    source = table.source
    is_coefficient_known = table.header or source.options.coefficient
    if not is_coefficient_known and (doubt := stray_coefficients(keys, weights)):
        source.warn(doubt)
    if source.options.index == "no":
        return
    is_headed = bool(table.header and len(table.header.names) > max(2, keys.lengths.max()))
    may_be_pandas = not table.header and table.delimiter != "space"
    if doubt := stray_variables(keys, TableKind(is_headed, may_be_pandas)):
        source.warn(doubt)
    elif (row := row_with_a_repeat(keys)) is not None:
        source.warn(
            f"{_shown(table, row)} has an index twice, which is taken as a square; if the first "
            f"column numbers the rows, give {setting('index', 'yes')}, and if the square is meant, "
            f"{vouch}"
        )


def _shown(table: Table, row: int) -> str:
    cells = " ".join([*table.keys.key(row), table.cells[row]])
    return f"line {table.line(row)} ({quoted(cells)})"
