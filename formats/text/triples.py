"""Rows `i j value`, with or without a first row of two counts.

COO, Gset, Biq Mac, Qubist and qbsolv files all have such rows. Their recognisers tell them apart by
what `counted` and `index_pairs` find, and their readers get the rows as a `Block`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.output import quoted
from ...core.spelling import setting
from ...core.terms import Array, Block, first_of, row_keys
from .cells import INTEGER, Where, count, indices
from .source import Source
from .table import Table
from .term_keys import Keys

_ROWS_PER_DAMAGED_ROW = 100
"""One row in so many may be no `i j value`, and the table still counts as one of such rows."""


class Counted(NamedTuple):
    """What shows of a table whose first row may be `n m`, for n variables and m rows."""

    size: int
    """The declared number of variables, n."""
    complete: bool
    """True if just m rows follow."""
    lowest: int
    """The lowest index in those rows."""
    highest: int
    diagonal: bool
    """True if a row has i = j."""

    @property
    def from_one(self) -> bool:
        return self.lowest >= 1 and self.highest <= self.size

    @property
    def from_zero(self) -> bool:
        return self.lowest >= 0 and self.highest < self.size


def index_pairs(table: Table, skip: int = 0, slack: int = 0) -> Array | None:
    """Give the i and j of the rows after the first `skip`, in shape (rows, 2).

    Up to `slack` rows may have another number of variables, and are left out. The answer is None if
    more do, or if an index is no whole number from 0 on.
    """
    keys = table.keys
    is_pair = keys.lengths[skip:] == 2
    if not is_pair.any() or np.count_nonzero(~is_pair) > slack:
        return None
    entries = keys.flat[keys.lengths[:skip].sum() :]
    flat = entries[np.repeat(is_pair, keys.lengths[skip:])]
    name_values = np.array([int(name) if INTEGER.fullmatch(name) else -1 for name in keys.names])
    values = name_values[flat]
    return None if values.min() < 0 else values.reshape(-1, 2)


def counted(source: Source) -> Counted | None:
    """Describe a table that has `n m` and then rows `i j value`, or give None for any other file.

    A few rows are let off, so that a file that is damaged is still known for what it is.
    """
    table = Table.if_any(source)
    if not table or table.header or table.keys.lengths[0] != 1:
        return None
    head = table.row(0)
    rows = len(table.cells) - 1
    if not all(INTEGER.fullmatch(cell) and int(cell) > 0 for cell in head):
        return None
    cut_short = rows > 1 and table.keys.lengths[-1] != 2
    ends = index_pairs(table, skip=1, slack=(rows - 1) // _ROWS_PER_DAMAGED_ROW + cut_short)
    if ends is None:
        return None
    complete = int(head[1]) == rows
    diagonal = bool((ends[:, 0] == ends[:, 1]).any())
    return Counted(int(head[0]), complete, int(ends.min()), int(ends.max()), diagonal)


def may_be_no_graph(source: Source) -> bool:
    """Say whether a counted table with no diagonal may be something else than a graph.

    A graph needs no domain, and most have unit weights.
    """
    weighted = not set(source.once(Table).cells[1:]) <= {"1", "-1"}
    return weighted or source.options.domain is not None


def pairs(
    source: Source,
    keys: Keys,
    cells: Sequence[str],
    where: Where,
    low: int,
    high: int,
    skip: int = 0,
) -> Array:
    """Read the i and j of the rows after the first `skip`, in shape (rows, 2).

    The indices must be from `low` to `high`, and are shifted so that `low` becomes 0.
    """
    at = first_of(skip + np.flatnonzero(keys.lengths[skip:] != 2))
    if at is not None:
        row = " ".join([*keys.key(at), cells[at]])
        raise source.error(f"expected 'i j value', not {quoted(row)}", where(at))
    values = indices(source, keys.names, lambda at: where(keys.first_with(at)), low, high)
    ends = values[keys.flat[keys.lengths[:skip].sum() :]].reshape(-1, 2)
    return ends - low


def read_counted(source: Source, kind: str, low: int) -> tuple[int, Block]:
    """Read `n m` and then the m rows, and give n and their terms. `kind` names the format.

    The indices must be from `low` to n, and are shifted so that `low` becomes 0.
    """
    table = Table.taken(source)
    head = table.row(0)
    line = table.line(0)
    if len(head) != 2:
        raise source.error("expected the numbers of variables and of rows", line)
    size, declared = (count(source, cell, line, "a count") for cell in head)
    source.check_variables(size, line)
    ends = pairs(source, table.keys, table.cells, table.line, low, size, skip=1)
    block = Block(ends, table.weights()[1:])
    if block.size != declared:
        raise source.error(
            f"this {kind} file declares {declared} rows but has {block.size}; if it is a list of "
            f"terms, give {setting('format', 'terms')}",
            table.lines[-1],
        )
    return size, block


def warn_of_mirrors(source: Source, block: Block) -> None:
    """Warn if every pair of two variables is listed in both orders, and so counts twice."""
    rows = block.rows[block.rows[:, 0] != block.rows[:, 1]]
    forward, backward = np.split(row_keys(np.vstack([rows, rows[:, ::-1]])), 2)
    if len(rows) and backward[0] in forward and np.isin(backward, forward).all():
        source.warn("each pair is listed as 'i j' and as 'j i', and both rows count")


def with_fields(block: Block) -> list[Block]:
    """Split rows `i j value` into the fields, which are those with i = j, and the couplings."""
    diagonal = block.rows[:, 0] == block.rows[:, 1]
    return [Block(block.rows[diagonal, :1], block.weights[diagonal]), block.take(~diagonal)]
