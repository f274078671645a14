"""Quadratic problems as rows `i j value`: COO, Gset and qbsolv."""

import re

import numpy as np

from ..core import terms as ops
from ..core.output import quoted
from ..core.polynomial import Polynomial
from ..core.spelling import setting
from ..core.terms import Block
from .text.cells import (
    INTEGER,
    Keys,
    Where,
    coefficients,
    count,
    indices,
    integer_blocks,
    numbers,
    words,
)
from .text.source import Source
from .text.table import Table


def _pairs(
    source: Source, keys: Keys, cells: list[str], where: Where, low: int, high: int, skip: int = 0
) -> Block:
    """The rows after the first `skip`, with their indices counted from `low`."""
    for at in skip + np.flatnonzero(keys.lengths[skip:] != 2)[:1]:
        row = " ".join([*keys.key(at), cells[at]])
        raise source.error(f"expected 'i j value', not {quoted(row)}", where(at))
    values = indices(source, keys.names, lambda at: where(keys.first_with(at)), low, high)
    ends = values[keys.flat[keys.lengths[:skip].sum() :]].reshape(-1, 2)
    return Block(ends - low, coefficients(source, cells, where, keys.key)[skip:])


def looks_like_coo(table: Table) -> bool:
    """No one lists only pairs of numbers, some of them squares, as terms."""
    keys = table.keys
    if (keys.lengths != 2).any() or not (keys.flat[::2] == keys.flat[1::2]).any():
        return False
    return all(map(INTEGER.fullmatch, keys.names))


def coo(table: Table, guessed: bool = False) -> Polynomial:
    """`i i value` is a field on i, not its square."""
    domain = table.domain()
    if guessed and domain == "spin":
        table.source.warn(
            "read as COO, where 'i i value' is a field; "
            f"{setting('format', 'terms')} makes it a square"
        )
    rows, weights = _pairs(table.source, table.keys, table.cells, table.line, 0, 2**53)
    kept = np.column_stack([np.ones(len(rows), bool), rows[:, 0] != rows[:, 1]])
    labels, blocks = integer_blocks(kept.sum(axis=1), rows[kept], weights)
    return Polynomial.from_blocks(labels, blocks, domain, table.maximize())


def looks_like_gset(table: Table) -> bool:
    """A row of two counts, and then edges between vertices within the first of them.

    The last row is let off, so that a file that was cut short is still known for what it is.
    """
    keys, edges = table.keys, table.cells[0]
    lengths = keys.lengths[1:-1] if len(table.cells) > 2 else keys.lengths[1:]
    if table.header or keys.lengths[0] != 1 or not len(lengths):
        return False
    names = keys.names
    if not all(INTEGER.fullmatch(cell) and int(cell) > 0 for cell in (names[0], edges)):
        return False
    if np.count_nonzero(lengths != 2) > len(lengths) // 100:
        return False
    if int(edges) == len(table.cells) - 1 and table.source.options.domain is None:
        return True
    seen = names[: 1 + keys.flat[: 1 + lengths.sum()].max()]
    return all(INTEGER.fullmatch(name) and 1 <= int(name) <= int(names[0]) for name in seen)


def gset(table: Table) -> Polynomial:
    """The weight of the cut, to be maximised. It is in bits unless told spins."""
    source, head, line = table.source, [*table.keys.key(0), table.cells[0]], table.line(0)
    if len(head) != 2:
        raise source.error("expected the numbers of vertices and edges", line)
    size, declared = (count(source, cell, line, "a count") for cell in head)
    source.check_variables(size, line)
    pairs = _pairs(source, table.keys, table.cells, table.line, 1, size, skip=1)
    if pairs.size != declared:
        raise source.error(
            f"this Max-Cut file declares {declared} edges but has {pairs.size}; "
            f"if it is a list of terms, give {setting('format', 'terms')}",
            table.lines[-1],
        )
    if not source.options.format and source.options.domain == "spin":
        source.warn(
            "read as a Gset Max-Cut graph; if it is a list of terms, "
            f"give {setting('format', 'terms')}"
        )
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
    rows = [words(text) for _, text in lines]
    cells, keys = [row.pop() for row in rows], Keys()
    keys.extend(rows)
    pairs = _pairs(source, keys, cells, lambda at: lines[at][0], 0, size - 1)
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
