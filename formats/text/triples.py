"""Rows `i j value`, with or without a first row of two counts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.output import quoted
from ...core.spelling import setting
from ...core.terms import Array, Block, first_of, row_keys
from .cells import INTEGER, Keys, Where, coefficients, count, indices
from .source import Source
from .table import Table


class Counted(NamedTuple):
    """What shows of a table whose first row may be `n m`."""

    size: int
    complete: bool
    """Whether m rows follow."""
    lowest: int
    highest: int
    diagonal: bool
    """Whether a row has i = j."""

    @property
    def from_one(self) -> bool:
        return self.lowest >= 1 and self.highest <= self.size

    @property
    def from_zero(self) -> bool:
        return self.lowest >= 0 and self.highest < self.size


def index_pairs(table: Table, skip: int = 0, slack: int = 0) -> Array | None:
    """The i and j of the rows after `skip`; None unless all but `slack` are two integers."""
    keys = table.keys
    is_pair = keys.lengths[skip:] == 2
    if not is_pair.any() or np.count_nonzero(~is_pair) > slack:
        return None
    flat = keys.flat[keys.lengths[:skip].sum() :][np.repeat(is_pair, keys.lengths[skip:])]
    values = np.array([int(name) if INTEGER.fullmatch(name) else -1 for name in keys.names])[flat]
    return None if values.min() < 0 else values.reshape(-1, 2)


def counted(source: Source) -> Counted | None:
    """A few rows are let off, so that a file that is damaged is still known for what it is."""
    table = Table.if_any(source)
    if not table or table.header or table.keys.lengths[0] != 1:
        return None
    head, rows = [*table.keys.key(0), table.cells[0]], len(table.cells) - 1
    if not all(INTEGER.fullmatch(cell) and int(cell) > 0 for cell in head):
        return None
    cut_short = rows > 1 and table.keys.lengths[-1] != 2
    ends = index_pairs(table, 1, (rows - 1) // 100 + cut_short)
    if ends is None:
        return None
    complete, diagonal = int(head[1]) == rows, bool((ends[:, 0] == ends[:, 1]).any())
    return Counted(int(head[0]), complete, int(ends.min()), int(ends.max()), diagonal)


def may_be_no_graph(source: Source) -> bool:
    """Of a counted table with no diagonal. A graph needs no domain, and most have unit weights."""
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
) -> Block:
    """The rows after the first `skip`, with their indices counted from `low`."""
    if (at := first_of(skip + np.flatnonzero(keys.lengths[skip:] != 2))) is not None:
        row = " ".join([*keys.key(at), cells[at]])
        raise source.error(f"expected 'i j value', not {quoted(row)}", where(at))
    values = indices(source, keys.names, lambda at: where(keys.first_with(at)), low, high)
    ends = values[keys.flat[keys.lengths[:skip].sum() :]].reshape(-1, 2)
    return Block(ends - low, coefficients(source, cells, where, keys.key)[skip:])


def read_counted(source: Source, kind: str, low: int) -> tuple[int, Block]:
    """n, and the m rows with their indices, which run up to n, counted from `low`."""
    table = Table.taken(source)
    head, line = [*table.keys.key(0), table.cells[0]], table.line(0)
    if len(head) != 2:
        raise source.error("expected the numbers of variables and of rows", line)
    size, declared = (count(source, cell, line, "a count") for cell in head)
    source.check_variables(size, line)
    block = pairs(source, table.keys, table.cells, table.line, low, size, skip=1)
    if block.size != declared:
        raise source.error(
            f"this {kind} file declares {declared} rows but has {block.size}; if it is a list of "
            f"terms, give {setting('format', 'terms')}",
            table.lines[-1],
        )
    return size, block


def warn_of_mirrors(source: Source, block: Block) -> None:
    rows = block.rows[block.rows[:, 0] != block.rows[:, 1]]
    forward, backward = np.split(row_keys(np.vstack([rows, rows[:, ::-1]])), 2)
    if len(rows) and backward[0] in forward and np.isin(backward, forward).all():
        source.warn("each pair is listed as 'i j' and as 'j i', and both rows count")


def with_fields(block: Block) -> list[Block]:
    """`i i value` as a field on i."""
    diagonal = block.rows[:, 0] == block.rows[:, 1]
    return [Block(block.rows[diagonal, :1], block.weights[diagonal]), block.take(~diagonal)]
