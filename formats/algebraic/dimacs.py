"""DIMACS CNF and the three forms of WCNF. The energy is the weight of the broken clauses."""

import itertools
import re

import numpy as np

from ...core import terms as ops
from ...core.algebra.model import Model, Problem
from ...core.algebra.polynomial import Polynomial
from ...core.algebra.statement import Statement
from ...core.algebra.sums import Sums
from ...core.errors import TooLargeError
from ...core.output import quoted
from ...core.precision import EXACT
from ...core.terms import Array, Block
from ..evidence import Evidence, sure
from ..origin import MAX_VARIABLES
from ..text.cells import count, indices, lengths_of, line_finder, numbers, words
from ..text.products import check_products
from ..text.source import Source

_COMMENTS = ("c", "C", "#")
_CLAUSE = re.compile(r"(?:h|\d++)(?:\s++-?[1-9]\d*+)++\s++0", re.IGNORECASE)


def recognise_cnf(source: Source) -> Evidence | None:
    named = source.suffix == ".cnf" and not source.has_line(r"p[\s;,]+wcnf\b")
    return sure(named or source.has_line(r"p[\s;,]+cnf\b"))


def recognise_wcnf(source: Source) -> Evidence | None:
    headed = source.has_line(r"p[\s;,]+wcnf\b")
    return sure(headed or source.suffix == ".wcnf" or _has_only_clauses(source.head))


def _has_only_clauses(head: str) -> bool:
    """The form of 2022 has no header. A list of terms would not have only coefficients of 0."""
    lines = [line.strip() for line in head.split("\n")[:-1][:2000] or [head]]
    lines = [line for line in lines if line and not line.startswith(_COMMENTS)]
    return bool(lines) and all(map(_CLAUSE.fullmatch, lines))


def read_cnf(source: Source) -> Problem:
    head, line, lines = source.after_header("p", _COMMENTS)
    if len(head) != 4 or head[1] != "cnf":
        raise source.error("expected 'p cnf VARIABLES CLAUSES'", line)
    return _clauses(source, head, line, lines, weighted=False)


def read_wcnf(source: Source) -> Problem:
    if not re.search(r"(?im)^[ \t]*+p\b", source.text):
        return _clauses(source, [], None, source.lines(_COMMENTS), weighted=True)
    head, line, lines = source.after_header("p", _COMMENTS)
    if len(head) not in (4, 5) or head[1] != "wcnf":
        raise source.error("expected 'p wcnf VARIABLES CLAUSES [TOP]'", line)
    return _clauses(source, head, line, lines, weighted=True)


def _clauses(
    source: Source, head: list[str], line: int | None, lines: list[tuple[int, str]], weighted: bool
) -> Problem:
    source.explain("the energy is the weight of the broken clauses")
    declared = [count(source, cell, line, "a count") for cell in head[2:]]
    size = declared[0] if declared else MAX_VARIABLES
    source.check_variables(size, line)
    lines = list(itertools.takewhile(lambda item: not item[1].startswith("%"), lines))
    rows = [words(text) for _, text in lines]
    where = line_finder(lengths_of(rows), lambda at: lines[at][0])
    cells = list(itertools.chain.from_iterable(rows))
    marked = np.fromiter(map({"h", "H"}.__contains__, cells), bool, len(cells))
    values = numbers(
        source,
        ["1" if hard else c for c, hard in zip(cells, marked, strict=True)]
        if marked.any()
        else cells,
        where,
    )

    ends = _ends(values, weighted)
    last = lines[-1][0] if lines else line
    if len(cells) and (not len(ends) or ends[-1] != len(cells) - 1):
        raise source.error("the last clause does not end in 0: the file may be cut short", last)
    if declared and declared[1] != len(ends):
        raise source.error(f"{declared[1]} clauses are declared, but there are {len(ends)}", last)
    if not declared and not len(ends):
        raise source.error("the file holds no clauses")
    starts = np.append(0, ends + 1)[:-1]
    is_literal = np.ones(len(cells), bool)
    is_literal[ends] = False
    if weighted:
        is_literal[starts] = False
    wrong = is_literal & (marked | ~(np.abs(values) <= size) | (values != np.rint(values)))
    for at in np.flatnonzero(wrong)[:1]:
        indices(source, [cells[at]], lambda _, at=at: where(at), -size, size)  # type: ignore[misc]
    literals = values[is_literal].astype(np.int64)

    weights = values[starts] if weighted else np.ones(len(ends))
    for at in starts[~(np.isfinite(weights) & (weights >= 0))][:1]:
        raise source.error(f"{quoted(cells[at])} is not a clause's weight", where(at))
    hard = marked[starts] | (weights >= float(declared[2]) if len(declared) == 3 else False)
    labels = range(1, 1 + (size if declared else int(np.abs(literals).max(initial=0))))
    lengths, variables = ends - starts - weighted, (np.abs(literals) - 1).astype(np.int32)
    clauses = Sums(np.arange(len(ends), dtype=np.int32), lengths, variables, weights)
    source.domain("binary")
    source.maximize(False)

    def multiplied_out(kept: Array) -> list[Block]:
        """A clause is broken where the product of its literals' complements is 1."""
        own, positive = clauses.take(kept), (literals > 0)[kept[clauses.terms]]
        doublings = np.bincount(own.terms[positive], minlength=len(own.lengths))
        check_products(source, doublings, lambda at: where(starts[kept][at]))
        blocks = list(ops.multiply_out(own.lengths, own.flat, positive, own.weights))
        if sum(np.abs(block.weights).sum() for block in blocks) > EXACT:
            cause = "the weights add up to more than 2^53, beyond what a float64 counts exactly"
            raise source.error(cause, kind=TooLargeError)
        return blocks

    hard_weight = float(weights[~hard].sum() + 1) if hard.any() else None
    weights[hard] = hard_weight
    try:
        blocks = multiplied_out(np.ones(len(ends), bool))
    except TooLargeError:
        if not hard.any():
            raise
        source.explain("hard clauses are constraints")
        stated = _as_rows(clauses, literals > 0, hard)
        return Model.from_rows(labels, multiplied_out(~hard), False, stated)
    return Polynomial.from_blocks(labels, blocks, "binary", False, hard_weight)


def _as_rows(clauses: Sums, positive: Array, hard: Array) -> Statement:
    """The literals of each hard clause add up to 1 or more."""
    own, count = hard[clauses.terms], int(hard.sum())
    owners = (np.cumsum(hard, dtype=np.int32) - 1)[clauses.terms[own]]
    signs = np.where(positive[own], 1.0, -1.0)
    sums = Sums(owners, np.ones(len(owners), np.int64), clauses.flat[own], signs)
    lower = 1.0 - np.bincount(owners[signs < 0], minlength=count)
    names = [f"clause {number}" for number in np.flatnonzero(hard) + 1]
    return Statement(names, sums, np.column_stack([lower, np.full(count, np.inf)]))


def _ends(values: Array, weighted: bool) -> Array:
    """Where clauses end. A 0 right after an end is the next clause's weight, if it has one."""
    zeros = np.flatnonzero(values == 0)
    if not weighted:
        return zeros
    zeros = np.append(-1, zeros)
    run_start = np.maximum.accumulate(np.where(np.diff(zeros, prepend=-3) > 1, zeros, -1))
    return np.asarray(zeros[(zeros - run_start) % 2 == 0][1:])
