"""Pseudo-Boolean files: OPB, and WBO with its soft constraints."""

import re
from collections.abc import Iterator

import numpy as np

from ...core import terms as ops
from ...core.algebra.constraint import Constraint
from ...core.algebra.model import Model, Problem
from ...core.algebra.polynomial import Polynomial
from ...core.output import quoted
from ...core.terms import Block
from ..evidence import Evidence, sure
from ..text.cells import Keys, coefficients, count
from ..text.comments import stated_number
from ..text.expressions import NUMBER, Passage, line_of_term, read_sum
from ..text.products import multiply_out
from ..text.source import Source

_ROW = re.compile(rf"(?:\[\s*+({NUMBER})\s*+\])?([^<>=]*+)([<>]?=)\s*+([-+]?{NUMBER})\s*+")


def recognise(source: Source) -> Evidence | None:
    headed = source.has_line(r"\*\s*#variable=|(min|max|soft)\s*+:\s*+[-+\d;]")
    return sure(headed or source.suffix in (".opb", ".wbo"))


def read(source: Source) -> Problem:
    statements = list(_statements(source))
    head = re.match(r"(?i)(min|max|soft)\s*:", statements[0].text) if statements else None
    kind, body = "", Passage("", 1)
    if head:
        first = statements.pop(0)
        kind, body = head[1].lower(), Passage(first.text[head.end() :], first.line_at(head.end()))
    elif not statements:
        raise source.error("there is no objective 'min: TERMS ;'")
    rows = [_row(source, statement, kind == "soft") for statement in statements]
    declared = _declared(source, "#constraint=")
    if declared is not None and declared > len(rows):
        cause = f"{declared} constraints are declared, but {len(rows) or 'none'} follow"
        raise source.error(f"{cause}{'s' * (len(rows) < 2)}: the file may be cut short", 1)

    labels, blocks = _terms(source, Passage("", 1) if kind == "soft" else body)
    names = {*labels, *(name for _, row in rows for name in row.expression.variables)}
    if all(re.fullmatch(r"x[1-9]\d*", name) for name in names):
        source.check_variables(total := _declared(source, "#variable=") or 0, 1)
        labels += {f"x{i}" for i in range(1, total + 1)}.difference(labels)
    # SCIP writes whole numbers to minimise, and says in comments how they were scaled.
    scale, offset = stated_number(source, "scale", 1), stated_number(source, "offset", 0)
    scaled = [Block(rows, scale * weights) for rows, weights in (*blocks, ops.constant(offset))]
    maximize = source.maximize((kind == "max") != (scale < 0))
    objective = Polynomial.from_blocks(labels, scaled, source.domain("binary"), maximize)
    if not rows:
        return objective
    costs, constraints = _hardened(source, rows)
    if kind == "soft" and body.text.strip():
        top = _number(source, body.text.strip(), body.line)
        constraints.append(Constraint(costs, upper=np.ceil(top) - 1, name="top cost"))
    return Model(objective + costs, constraints)


def _statements(source: Source) -> Iterator[Passage]:
    text = re.sub(r"\n[ \t]*+\*.*", "\n", "\n" + source.text)[1:]
    line, (*ended, rest) = 1, text.split(";")
    for part in ended:
        if body := part.lstrip():
            yield Passage(body, line + part.count("\n", 0, len(part) - len(body)))
        line += part.count("\n")
    if rest.strip():
        raise source.error(
            f"{quoted(rest.strip()[:40])} does not end in ';': the file may be cut short",
            text.rstrip().count("\n") + 1,
        )


def _declared(source: Source, key: str) -> int | None:
    found = re.search(rf"(?i){key}\s*+(\S+)", source.text[:100_000])
    return count(source, found[1], 1, key) if found else None


def _number(source: Source, cell: str, line: int) -> float:
    return float(coefficients(source, [cell], lambda _: line, lambda _: cell)[0])


def _terms(source: Source, body: Passage) -> tuple[list[str], list[Block]]:
    keys = Keys()
    weights = read_sum(source, body, 0, len(body.text), keys, opb=True)
    names = list(dict.fromkeys(literal.removeprefix("~") for literal in keys.names))
    for name in (name for name in names if not name or "~" in name):
        raise source.error(
            f"'~' must stand right before a variable, not as in {quoted('~' + name)}", body.line
        )
    number = {name: i for i, name in enumerate(names)}
    variables = np.array([number[literal.removeprefix("~")] for literal in keys.names], np.int32)
    complemented = np.array([literal[0] == "~" for literal in keys.names], bool)
    blocks = multiply_out(
        source,
        keys.lengths,
        variables[keys.flat],
        complemented[keys.flat],
        weights,
        lambda at: line_of_term(body, at),
    )
    return names, list(blocks)


def _row(source: Source, statement: Passage, may_be_soft: bool) -> tuple[float, Constraint]:
    """Its cost if it is soft, and else 0."""
    match, line = _ROW.fullmatch(statement.text), statement.line
    if not match or (match[1] and not may_be_soft):
        expected = "'min: TERMS ;' or a row such as '+1 x1 +1 x2 >= 1 ;'"
        raise source.error(f"expected {expected}, not {quoted(statement.text.strip()[:60])}", line)
    cost = _number(source, match[1], line) if match[1] else 0.0
    if match[1] and not cost:
        raise source.error("the cost of a soft constraint must be positive", line)
    side = _number(source, match[4], line)
    terms = Polynomial.from_blocks(*_terms(source, Passage(match[2], line)), "binary")
    lower, upper = (None if match[3] == other else side for other in ("<=", ">="))
    return cost, Constraint(terms, lower, upper)


def _hardened(
    source: Source, rows: list[tuple[float, Constraint]]
) -> tuple[Polynomial, list[Constraint]]:
    """Each side of a soft row gets a bit that is 1 just where it is broken, and bears its cost."""
    costs, constraints = Polynomial({}, "binary"), []
    for number, (cost, row) in enumerate(rows, 1):
        if not cost:
            constraints.append(Constraint(row.expression, row.lower, row.upper, f"c{number}"))
            continue
        if row.expression.tolerance:
            raise source.error(f"the soft constraint c{number} must have whole coefficients")
        for word, sign, limit in (("below", 1, row.lower), ("above", -1, row.upper)):
            if limit is None:
                continue
            name, margin = f"c{number}[{word}]", sign * row.expression - np.ceil(sign * limit)
            broken, (least, most) = Polynomial({(name,): 1}, "binary"), margin.extremes
            costs += cost * broken
            constraints += [
                Constraint(margin - min(least, 0) * broken, lower=0, name=f"{name} if"),
                Constraint(
                    margin - max(most + 1, 0) * (1 - broken), upper=-1, name=f"{name} only if"
                ),
            ]
    return costs, constraints
