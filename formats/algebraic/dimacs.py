"""DIMACS CNF and the three forms of WCNF. The energy is the weight of the broken clauses."""

import itertools
import re

import numpy as np

from ...core.algebra.polynomial import Polynomial
from ...core.output import quoted
from ...core.terms import Array
from ..evidence import Evidence, sure
from ..origin import MAX_VARIABLES
from ..text.cells import count, indices, lengths_of, line_finder, numbers, words
from ..text.products import multiply_out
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


def read_cnf(source: Source) -> Polynomial:
    head, line, lines = source.after_header("p", _COMMENTS)
    if len(head) != 4 or head[1] != "cnf":
        raise source.error("expected 'p cnf VARIABLES CLAUSES'", line)
    return _clauses(source, head, line, lines, weighted=False)


def read_wcnf(source: Source) -> Polynomial:
    if not re.search(r"(?im)^[ \t]*+p\b", source.text):
        return _clauses(source, [], None, source.lines(_COMMENTS), weighted=True)
    head, line, lines = source.after_header("p", _COMMENTS)
    if len(head) not in (4, 5) or head[1] != "wcnf":
        raise source.error("expected 'p wcnf VARIABLES CLAUSES [TOP]'", line)
    return _clauses(source, head, line, lines, weighted=True)


def _clauses(
    source: Source, head: list[str], line: int | None, lines: list[tuple[int, str]], weighted: bool
) -> Polynomial:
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
    hard_weight = float(weights[~hard].sum() + 1) if hard.any() else None
    weights[hard] = hard_weight
    lengths = ends - starts - weighted
    blocks = list(
        multiply_out(
            source,
            lengths,
            np.abs(literals) - 1,
            literals > 0,
            weights,
            lambda at: where(starts[at]),
        )
    )
    if sum(np.abs(block.weights).sum() for block in blocks) > 2**53:
        raise source.error(
            "the weights add up to more than 2^53, beyond what a float64 counts exactly"
        )
    labels = range(1, 1 + (size if declared else int(np.abs(literals).max(initial=0))))
    return Polynomial.from_blocks(
        labels, blocks, source.domain("binary"), source.maximize(False), hard_weight
    )


def _ends(values: Array, weighted: bool) -> Array:
    """Where clauses end. A 0 right after an end is the next clause's weight, if it has one."""
    zeros = np.flatnonzero(values == 0)
    if not weighted:
        return zeros
    zeros = np.append(-1, zeros)
    run_start = np.maximum.accumulate(np.where(np.diff(zeros, prepend=-3) > 1, zeros, -1))
    return np.asarray(zeros[(zeros - run_start) % 2 == 0][1:])
