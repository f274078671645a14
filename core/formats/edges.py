"""Quadratic problems as rows `i j value`: COO, Gset and qbsolv."""

import re

import numpy as np

from .. import terms as ops
from ..polynomial import Polynomial
from ..terms import Array, Block
from .cells import (
    INTEGER,
    Where,
    coefficients,
    count,
    indices,
    label_blocks,
    lengths_of,
    numbers,
    quoted,
    words,
)
from .source import Source
from .table import Table


def _weights(source: Source, rows: list[list[str]], where: Where) -> Array:
    for at in np.flatnonzero(lengths_of(rows) != 3)[:1]:
        raise source.error(f"expected 'i j value', not {quoted(' '.join(rows[at]))}", where(at))
    return coefficients(source, [row.pop() for row in rows], where, lambda at: tuple(rows[at]))


def _pairs(source: Source, rows: list[list[str]], where: Where, low: int, high: int) -> Block:
    weights = _weights(source, rows, where)
    ends = indices(
        source, [cell for row in rows for cell in row], lambda at: where(at // 2), low, high
    )
    return Block(ends.reshape(-1, 2) - low, weights)


def looks_like_coo(table: Table) -> bool:
    """No one lists only pairs of numbers, some of them squares, as terms."""
    rows = table.rows
    return bool((lengths_of(rows) == 3).all()) and any(
        i == j and INTEGER.fullmatch(i) for i, j, _ in rows
    )


def coo(table: Table, guessed: bool = False) -> Polynomial:
    """`i i value` is a field on i, not its square."""
    domain = table.domain()
    if guessed and domain == "spin":
        table.source.warn(
            "read as COO, where 'i i value' is a field; --format terms makes it a square"
        )
    weights = _weights(table.source, table.rows, table.line)
    labels, (block,) = label_blocks(table.rows, weights)
    for label in labels:
        if not isinstance(label, int) or label < 0:
            at = next(at for at, row in enumerate(table.rows) if str(label) in row)
            raise table.source.error(f"{quoted(str(label))} is not an index", table.line(at))
    fields = block.rows[:, 0] == block.rows[:, 1]
    blocks = [block.take(~fields), ops.linear(block.rows[fields, 0], block.weights[fields])]
    return Polynomial.from_blocks(labels, blocks, domain, table.maximize())


def looks_like_gset(table: Table) -> bool:
    """A row of two counts, and then edges between vertices within the first of them.

    The last row is let off, so that a file that was cut short is still known for what it is.
    """
    head, rows = table.rows[0], table.rows[1:-1] or table.rows[1:]
    if (
        table.header
        or len(head) != 2
        or not rows
        or not all(INTEGER.fullmatch(c) and int(c) > 0 for c in head)
    ):
        return False
    if np.count_nonzero(lengths_of(rows) != 3) > len(rows) // 100:
        return False
    if int(head[1]) == len(table.rows) - 1 and table.source.options.domain is None:
        return True
    ends = {cell for row in rows for cell in row[:2]}
    return all(INTEGER.fullmatch(cell) and 1 <= int(cell) <= int(head[0]) for cell in ends)


def gset(table: Table) -> Polynomial:
    """The weight of the cut, to be maximised. It is in bits unless told spins."""
    source, head, line = table.source, table.rows[0], table.line(0)
    if len(head) != 2:
        raise source.error("expected the numbers of vertices and edges", line)
    size, declared = (count(source, cell, line, "a count") for cell in head)
    source.check_variables(size, line)
    pairs = _pairs(source, table.rows[1:], lambda at: table.line(at + 1), 1, size)
    if pairs.size != declared:
        raise source.error(
            f"this Max-Cut file declares {declared} edges but has {pairs.size}; "
            "if it is a list of terms, give --format terms",
            table.lines[-1],
        )
    if not source.options.format and source.options.domain:
        source.warn("read as a Gset Max-Cut graph; if it is a list of terms, give --format terms")
    blocks = [ops.linear(pairs.rows, pairs.weights[:, None]), Block(pairs.rows, -2 * pairs.weights)]
    cut = Polynomial.from_blocks(range(1, size + 1), blocks, "binary", source.maximize(True))
    return cut.to_domain(source.options.domain or "binary")


def read_qbsolv(source: Source) -> Polynomial:
    """The format has no offset, so `pubobench reduce` puts it in the comment `c offset VALUE`."""
    head, line, lines = source.after_header("p", ("c", "C", "#"))
    if len(head) != 6 or head[1] != "qubo":
        raise source.error("expected 'p qubo TOPOLOGY NODES DIAGONALS COUPLERS'", line)
    size, *declared = (count(source, cell, line, "a count") for cell in head[3:])
    source.check_variables(size, line)
    pairs = _pairs(source, [words(text) for _, text in lines], lambda at: lines[at][0], 0, size - 1)
    diagonals = int((pairs.rows[:, 0] == pairs.rows[:, 1]).sum())
    if [diagonals, pairs.size - diagonals] != declared:
        raise source.error(
            f"{declared[0]} diagonal entries and {declared[1]} couplers are declared, "
            f"but there are {diagonals} and {pairs.size - diagonals}",
            lines[-1][0] if lines else line,
        )
    offset = numbers(
        source, re.findall(r"(?im)^c offset (\S+)[ \t]*$", source.text), lambda at: None
    )
    blocks = [pairs, ops.constant(offset.sum())]
    return Polynomial.from_blocks(range(size), blocks, source.domain("binary"), source.maximize())
