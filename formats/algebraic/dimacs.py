"""DIMACS CNF and the three forms of WCNF. The energy is the weight of the broken clauses.

A clause is a list of literals that ends in 0, where -3 is the negation of variable 3. In WCNF it
starts with its weight. It is hard if that reaches the header's top weight, or is `h`.

The clauses are multiplied out into a polynomial where the limits allow that. Otherwise the problem
is a model, whose rows are the hard clauses and the long ones.
"""

import contextlib
import itertools
import re
from typing import NamedTuple

import numpy as np

from ...core import terms as ops
from ...core.errors import TooLargeError
from ...core.modelling.model import PublicProblem, public_problem
from ...core.modelling.polynomial import Polynomial
from ...core.output import quoted
from ...core.precision import EXACT
from ...core.problem.problem import Problem
from ...core.problem.statement import Statement
from ...core.spelling import setting
from ...core.terms import Array, Block, first_of
from ...core.terms.clauses import Clauses
from ...core.terms.sums import Sums
from ..evidence import Evidence, sure
from ..origin import MAX_VARIABLES
from ..text.cells import Where, count, indices, lengths_of, line_finder, numbers, words
from ..text.products import check_products
from ..text.source import Source

_SHORT = 4
"""The most positive literals of a soft clause that is multiplied out, where not all can be.

Each one doubles the clause's terms. A longer clause costs a bit and some rows instead.
"""
_COMMENTS = ("c", "C", "#")
_CLAUSE = re.compile(r"(?:h|\d++)(?:\s++-?[1-9]\d*+)++\s++0", re.IGNORECASE)
"""A whole clause with its weight: `5 1 -2 0` or `h 1 -2 0`."""
_SAMPLE = 2000
"""The lines by which a file with no header is recognised."""


class _FileClauses(NamedTuple):
    """The clauses of a file, before they become terms or rows."""

    sums: Sums
    """A term for each clause, with the variables of its literals, from 0, and its weight."""
    positive: Array
    """A mask of the literals in `sums.flat` that are not negated."""
    hard: Array
    """A mask of the hard clauses."""
    labels: range
    starts: Array
    """The position of each clause's first cell."""
    where: Where
    """The line of the cell at a position."""


def recognise_cnf(source: Source) -> Evidence | None:
    named = source.suffix == ".cnf" and not source.has_line(r"p[\s;,]+wcnf\b")
    return sure(named or source.has_line(r"p[\s;,]+cnf\b"))


def recognise_wcnf(source: Source) -> Evidence | None:
    headed = source.has_line(r"p[\s;,]+wcnf\b")
    return sure(headed or source.suffix == ".wcnf" or _has_only_clauses(source.head))


def _has_only_clauses(head: str) -> bool:
    """Say whether a text starts with weighted clauses alone, as the form of 2022 has no header.

    A list of terms seldom has only coefficients of 0.
    """
    whole_lines = head.split("\n")[:-1]  # The last may be cut short.
    lines = [line.strip() for line in whole_lines[:_SAMPLE] or [head]]
    lines = [line for line in lines if line and not line.startswith(_COMMENTS)]
    return bool(lines) and all(map(_CLAUSE.fullmatch, lines))


def read_cnf(source: Source) -> PublicProblem:
    head, line, lines = source.after_header("p", _COMMENTS)
    if len(head) != 4 or head[1] != "cnf":
        raise source.error("expected 'p cnf VARIABLES CLAUSES'", line)
    return _clauses(source, head, line, lines, weighted=False)


def read_wcnf(source: Source) -> PublicProblem:
    if not re.search(r"(?im)^[ \t]*+p\b", source.text):
        is_named = source.suffix == ".wcnf" or source.options.format
        if not is_named and not source.has_line(r"[ch]\s"):
            source.warn(
                "read as weighted clauses, since each row ends in 0; if the rows are terms, give "
                f"{setting('format', 'terms')}, and if not, {setting('format', 'wcnf')}"
            )
        return _clauses(source, [], None, source.lines(_COMMENTS), weighted=True)
    head, line, lines = source.after_header("p", _COMMENTS)
    if len(head) not in (4, 5) or head[1] != "wcnf":
        raise source.error("expected 'p wcnf VARIABLES CLAUSES [TOP]'", line)
    return _clauses(source, head, line, lines, weighted=True)


def _clauses(
    source: Source, head: list[str], line: int | None, lines: list[tuple[int, str]], weighted: bool
) -> PublicProblem:
    """Make the problem of the numbered `lines`, under a header with the words `head` at `line`."""
    source.explain("the energy is the weight of the broken clauses")
    clauses = _parse(source, head, line, lines, weighted)
    source.domain("binary")
    source.maximize(False)
    # A hard clause costs more than all soft ones together.
    weights = clauses.sums.weights
    hard_weight = float(weights[~clauses.hard].sum() + 1) if clauses.hard.any() else None
    weights[clauses.hard] = hard_weight
    with contextlib.suppress(TooLargeError):
        return _as_polynomial(source, clauses, hard_weight)
    return _as_model(source, clauses)


def _parse(
    source: Source, head: list[str], line: int | None, lines: list[tuple[int, str]], weighted: bool
) -> _FileClauses:
    """Split the lines into clauses, and check them against the counts that the header declares."""
    declared = [count(source, cell, line, "a count") for cell in head[2:]]
    size = declared[0] if declared else MAX_VARIABLES
    source.check_variables(size, line)
    lines = list(itertools.takewhile(lambda item: not item[1].startswith("%"), lines))
    rows = [words(text) for _, text in lines]
    where = line_finder(lengths_of(rows), lambda at: lines[at][0])
    cells = list(itertools.chain.from_iterable(rows))
    is_h = np.fromiter(map({"h", "H"}.__contains__, cells), bool, len(cells))
    numerals = cells
    if is_h.any():
        numerals = ["1" if marked else cell for cell, marked in zip(cells, is_h, strict=True)]
    values = numbers(source, numerals, where)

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
    wrong = is_literal & (is_h | ~(np.abs(values) <= size) | (values != np.rint(values)))
    at = first_of(np.flatnonzero(wrong))
    if at is not None:
        indices(source, [cells[at]], lambda _: where(at), -size, size)  # For its error.
    literals = values[is_literal].astype(np.int64)

    weights = values[starts] if weighted else np.ones(len(ends))
    at = first_of(starts[~(np.isfinite(weights) & (weights >= 0))])
    if at is not None:
        raise source.error(f"{quoted(cells[at])} is not a clause's weight", where(at))
    hard = is_h[starts]
    has_top_weight = len(declared) == 3
    if has_top_weight:
        hard |= weights >= float(declared[2])

    if not declared:
        size = int(np.abs(literals).max(initial=0))
    lengths = ends - starts - int(weighted)
    variables = (np.abs(literals) - 1).astype(np.int32)
    sums = Sums(np.arange(len(ends), dtype=np.int32), lengths, variables, weights)
    return _FileClauses(sums, literals > 0, hard, range(1, size + 1), starts, where)


def _as_polynomial(
    source: Source, clauses: _FileClauses, hard_weight: float | None
) -> PublicProblem:
    """Multiply out every clause, or raise a `TooLargeError`."""
    every = np.ones(len(clauses.hard), bool)
    blocks = _multiplied_out(source, clauses, every)
    problem = Problem.of(Polynomial.from_blocks(clauses.labels, blocks, "binary"))
    whole = _kept_whole(clauses, every, len(clauses.labels))
    return public_problem(problem.changed(clauses=whole, hard_weight=hard_weight))


def _as_model(source: Source, clauses: _FileClauses) -> PublicProblem:
    """Make a model with the hard clauses as its rows, and the soft ones multiplied out.

    If that is still too large, each long clause gets a flag instead: a bit that is 1 where the
    clause is broken, and that bears its weight.
    """
    sums, positive, hard, labels, _, _ = clauses
    try:
        blocks = _multiplied_out(source, clauses, ~hard)
        long = np.zeros(len(hard), bool)
    except TooLargeError:
        long = ~hard & (np.bincount(sums.terms[positive], minlength=len(hard)) > _SHORT)
        blocks = _multiplied_out(source, clauses, ~hard & ~long)
        source.explain("each long clause has a bit that is 1 where it is broken")
    if hard.any():
        source.explain("hard clauses are constraints")
    flags = np.arange(len(labels), len(labels) + long.sum(), dtype=np.int32)
    flag_weights = sums.weights[long]
    names = [*labels, *(("broken", int(at) + 1) for at in np.flatnonzero(long))]
    stated = _as_rows(sums, positive, hard, long, flags)
    model = Problem.from_rows(names, [*blocks, ops.linear(flags, flag_weights)], False, stated)
    # As a clause, a flag's cost is the one literal "not flag".
    none_positive = np.zeros(len(flags), bool)
    of_flags = Clauses.of(flags - len(labels), flags, none_positive, flag_weights, len(names))
    short = _kept_whole(clauses, ~hard & ~long, len(names))
    return public_problem(model.changed(clauses=short.plus(of_flags)))


def _multiplied_out(source: Source, clauses: _FileClauses, kept: Array) -> list[Block]:
    """Give the cost of the clauses that `kept` marks as terms, or raise a `TooLargeError`.

    A clause is broken where the product of its literals' complements is 1.
    """
    sums = clauses.sums.take(kept)
    positive = clauses.positive[kept[clauses.sums.terms]]
    doublings = np.bincount(sums.terms[positive], minlength=len(sums.lengths))
    check_products(source, doublings, lambda at: clauses.where(clauses.starts[kept][at]))
    blocks = list(ops.multiply_out(sums.lengths, sums.flat, positive, sums.weights))
    if sum(np.abs(block.weights).sum() for block in blocks) > EXACT:
        cause = "the weights add up to more than 2^53, beyond what a float64 counts exactly"
        raise source.error(cause, kind=TooLargeError)
    return blocks


def _kept_whole(clauses: _FileClauses, kept: Array, size: int) -> Clauses:
    """Give the clauses as such, for the solvers that take them. Those not `kept` weigh 0."""
    sums = clauses.sums
    return Clauses.of(sums.terms, sums.flat, clauses.positive, sums.weights * kept, size)


def _as_rows(clauses: Sums, positive: Array, hard: Array, long: Array, flags: Array) -> Statement:
    """State the hard clauses and the long ones as rows. `flags` has the bit of each long one.

    The literals of a hard clause add up to 1 or more, and so do a long one's with its flag. Each
    literal of a long clause also gets a tie: a row that makes the flag 0 if the literal holds.
    """
    has_row = hard | long
    row_count = int(has_row.sum())
    row_of = np.cumsum(has_row, dtype=np.int32) - 1
    flag_of = np.zeros(len(hard), np.int32)
    flag_of[long] = flags

    clause_of = clauses.terms  # This and the next three have an entry for each literal.
    signs = np.where(positive, 1.0, -1.0)
    in_row = has_row[clause_of]
    tied = long[clause_of]
    ties = row_count + np.arange(tied.sum())
    tied_clauses = clause_of[tied]
    parts = [
        (row_of[clause_of[in_row]], clauses.flat[in_row], signs[in_row]),
        (row_of[long], flags, np.ones(len(flags))),
        # A tie is the clause "not literal, or not flag".
        (ties, clauses.flat[tied], -signs[tied]),
        (ties, flag_of[tied_clauses], -np.ones(len(ties))),
    ]
    owners, bits, weights = map(np.concatenate, zip(*parts, strict=True))
    # A negated bit is 1 - x, and its 1 moves to the limit.
    lower = 1.0 - np.bincount(owners[weights < 0], minlength=row_count + len(ties))
    names = [f"clause {number}" for number in np.flatnonzero(has_row) + 1]
    names += [f"clause {at + 1}, tie {tie}" for tie, at in enumerate(tied_clauses.tolist(), 1)]
    sums = Sums(owners, np.ones(len(owners), np.int64), bits, weights)
    return Statement(names, sums, np.column_stack([lower, np.full(len(lower), np.inf)]))


def _ends(values: Array, weighted: bool) -> Array:
    """Find the positions of the zeros that end clauses.

    If clauses have weights, a 0 right after an end is the next clause's weight. So in a run of
    zeros only the first, the third and so on are ends.
    """
    zeros = np.flatnonzero(values == 0)
    if not weighted:
        return zeros
    zeros = np.append(-1, zeros)  # As if a clause had ended just before the first cell.
    starts_run = np.diff(zeros, prepend=-3) > 1
    run_start = np.maximum.accumulate(np.where(starts_run, zeros, -1))
    is_end = (zeros - run_start) % 2 == 0
    return np.asarray(zeros[is_end][1:])
