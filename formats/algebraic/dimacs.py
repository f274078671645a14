"""DIMACS CNF and the three forms of WCNF. The energy is the weight of the broken clauses."""

import contextlib
import itertools
import re

import numpy as np

from ...core import terms as ops
from ...core.errors import TooLargeError
from ...core.modelling.model import PublicProblem, public_problem
from ...core.modelling.polynomial import Polynomial
from ...core.output import quoted
from ...core.precision import EXACT
from ...core.problem.problem import Problem
from ...core.problem.statement import Statement
from ...core.terms import Array, Block, first_of
from ...core.terms.clauses import Clauses
from ...core.terms.sums import Sums
from ..evidence import Evidence, sure
from ..origin import MAX_VARIABLES
from ..text.cells import count, indices, lengths_of, line_finder, numbers, words
from ..text.products import check_products
from ..text.source import Source

_SHORT = 4
"""Where not all soft clauses can be multiplied out, those with more positive literals are not."""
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


def read_cnf(source: Source) -> PublicProblem:
    head, line, lines = source.after_header("p", _COMMENTS)
    if len(head) != 4 or head[1] != "cnf":
        raise source.error("expected 'p cnf VARIABLES CLAUSES'", line)
    return _clauses(source, head, line, lines, weighted=False)


def read_wcnf(source: Source) -> PublicProblem:
    if not re.search(r"(?im)^[ \t]*+p\b", source.text):
        return _clauses(source, [], None, source.lines(_COMMENTS), weighted=True)
    head, line, lines = source.after_header("p", _COMMENTS)
    if len(head) not in (4, 5) or head[1] != "wcnf":
        raise source.error("expected 'p wcnf VARIABLES CLAUSES [TOP]'", line)
    return _clauses(source, head, line, lines, weighted=True)


def _clauses(
    source: Source, head: list[str], line: int | None, lines: list[tuple[int, str]], weighted: bool
) -> PublicProblem:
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
    if (at := first_of(np.flatnonzero(wrong))) is not None:
        indices(source, [cells[at]], lambda _: where(at), -size, size)
    literals = values[is_literal].astype(np.int64)

    weights = values[starts] if weighted else np.ones(len(ends))
    if (at := first_of(starts[~(np.isfinite(weights) & (weights >= 0))])) is not None:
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

    def kept_whole(kept: Array, size: int) -> Clauses:
        return Clauses.of(clauses.terms, variables, literals > 0, weights * kept, size)

    with contextlib.suppress(TooLargeError):
        blocks = multiplied_out(every := np.ones(len(ends), bool))
        made = Problem.of(Polynomial.from_blocks(labels, blocks, "binary"))
        return public_problem(
            made.changed(clauses=kept_whole(every, len(labels)), hard_weight=hard_weight)
        )
    try:
        blocks, long = multiplied_out(~hard), np.zeros(len(ends), bool)
    except TooLargeError:
        long = ~hard & (np.bincount(clauses.terms[literals > 0], minlength=len(ends)) > _SHORT)
        blocks = multiplied_out(~hard & ~long)
        source.explain("each long clause has a bit that is 1 where it is broken")
    if hard.any():
        source.explain("hard clauses are constraints")
    flags = np.arange(len(labels), len(labels) + long.sum(), dtype=np.int32)
    names = [*labels, *(("broken", int(at) + 1) for at in np.flatnonzero(long))]
    stated = _as_rows(clauses, literals > 0, hard, long, flags)
    model = Problem.from_rows(names, [*blocks, ops.linear(flags, weights[long])], False, stated)
    of_flags = Clauses.of(flags - len(labels), flags, flags < 0, weights[long], len(names))
    return public_problem(
        model.changed(clauses=kept_whole(~hard & ~long, len(names)).plus(of_flags))
    )


def _as_rows(clauses: Sums, positive: Array, hard: Array, long: Array, flags: Array) -> Statement:
    """The literals of each hard clause add up to 1 or more, and so do a long one's with its flag.

    A flag is 0 if one of its clause's literals holds.
    """
    stated, flag_of = hard | long, np.zeros(len(hard), np.int32)
    flag_of[long], row_of, count = flags, np.cumsum(stated, dtype=np.int32) - 1, int(stated.sum())
    own, tied, signs = stated[clauses.terms], long[clauses.terms], np.where(positive, 1.0, -1.0)
    ties, numbers = count + np.arange(tied.sum()), clauses.terms[tied]
    parts = [
        (row_of[clauses.terms[own]], clauses.flat[own], signs[own]),
        (row_of[long], flags, np.ones(len(flags))),
        (ties, clauses.flat[tied], -signs[tied]),
        (ties, flag_of[numbers], -np.ones(len(ties))),
    ]
    owners, bits, weights = map(np.concatenate, zip(*parts, strict=True))
    lower = 1.0 - np.bincount(owners[weights < 0], minlength=count + len(ties))
    names = [f"clause {number}" for number in np.flatnonzero(stated) + 1]
    names += [f"clause {number + 1}, tie {at}" for at, number in enumerate(numbers.tolist(), 1)]
    sums = Sums(owners, np.ones(len(owners), np.int64), bits, weights)
    return Statement(names, sums, np.column_stack([lower, np.full(len(lower), np.inf)]))


def _ends(values: Array, weighted: bool) -> Array:
    """Where clauses end. A 0 right after an end is the next clause's weight, if it has one."""
    zeros = np.flatnonzero(values == 0)
    if not weighted:
        return zeros
    zeros = np.append(-1, zeros)
    run_start = np.maximum.accumulate(np.where(np.diff(zeros, prepend=-3) > 1, zeros, -1))
    return np.asarray(zeros[(zeros - run_start) % 2 == 0][1:])
