"""Pseudo-Boolean files: OPB, and WBO with its soft constraints."""

import re

import numpy as np

from ...core import precision
from ...core import terms as ops
from ...core.modelling.constraint import Constraint
from ...core.modelling.model import Model, PublicProblem, public_problem
from ...core.modelling.polynomial import Polynomial
from ...core.modelling.stating import as_constraints
from ...core.output import quoted
from ...core.problem.problem import Problem
from ...core.problem.statement import Statement
from ...core.terms import Array, Block, first_of
from ...core.terms.sums import Sums
from ..evidence import Evidence, sure
from ..text.cells import count
from ..text.comments import stated_number
from ..text.products import check_products
from ..text.source import Source
from .expressions import WEIGHTED, Expressions, lexer

_LEXER = lexer(r"[^\s\d+\-*^\[\]/<>=:.,;][^\s+\-*^\[\]<>=:;]*+")
_SUM = rf"(?:S?{WEIGHTED})*+"
_HEAD = re.compile(rf"V:({_SUM})".encode())
_ROW = re.compile(rf"(?s);++|(?:\[N\])?+({_SUM})RS?N;|.+".encode())


def recognise(source: Source) -> Evidence | None:
    headed = source.has_line(r"\*\s*#variable=|(min|max|soft)\s*+:\s*+[-+\d;]")
    return sure(headed or source.suffix in (".opb", ".wbo"))


def read(source: Source) -> PublicProblem:
    tokens = Expressions(source, re.sub(r"\n[ \t]*+\*.*", "\n", "\n" + source.text)[1:], _LEXER)
    if not len(tokens):
        raise source.error("there is no objective 'min: TERMS ;'")
    if tokens.kind(len(tokens) - 1) != ";":
        rest = tokens.rest_of_line(tokens.kinds.rfind(b";") + 1)
        cause = f"{rest} does not end in ';': the file may be cut short"
        raise source.error(cause, tokens.line(len(tokens)))
    kind, goal = _head(tokens)
    firsts, relations, limits, costs = _rows(tokens, goal.stop, kind == "soft")
    declared = _declared(source, "#constraint=")
    if declared is not None and declared > len(firsts):
        cause = f"{declared} constraints are declared, but {len(firsts) or 'none'} follow"
        raise source.error(f"{cause}{'s' * (len(firsts) < 2)}: the file may be cut short", 1)

    labels, sums = _sums(tokens, np.append(goal.start, firsts), np.append(goal.stop, relations))
    head, sums = list(sums.take(sums.owners == 0).blocks()), sums.take(sums.owners > 0)
    if all(re.fullmatch(r"x[1-9]\d*", name) for name in labels):
        source.check_variables(total := _declared(source, "#variable=") or 0, 1)
        labels += {f"x{i}" for i in range(1, total + 1)}.difference(labels)
    # SCIP writes whole numbers to minimise, and says in comments how they were scaled.
    scale, offset = stated_number(source, "scale", 1), stated_number(source, "offset", 0)
    terms = [ops.constant(offset), *(head if kind != "soft" else [])]
    objective = [Block(rows, scale * weights) for rows, weights in terms]
    domain, maximize = source.domain("binary"), source.maximize((kind == "max") != (scale < 0))
    if not len(firsts):
        return Polynomial.from_blocks(labels, objective, domain, maximize)
    names = [f"c{number}" for number in range(1, len(firsts) + 1)]
    stated = Statement(names, sums._replace(owners=sums.owners - 1), limits)
    model = Problem.from_rows(labels, objective, maximize, stated)
    if kind != "soft":
        return public_problem(model)
    return _hardened(source, model, costs, float(head[0].weights[0]) if head else None)


def _declared(source: Source, key: str) -> int | None:
    found = re.search(rf"(?i){key}\s*+(\S+)", source.text[:100_000])
    return count(source, found[1], 1, key) if found else None


def _head(tokens: Expressions) -> tuple[str, range]:
    """Whether it starts with min, max or soft, and the tokens of what that is followed by."""
    kind, match = tokens.text(0).lower(), _HEAD.match(tokens.kinds)
    if kind not in ("min", "max", "soft") or not match:
        return "", range(0)
    wrong = match.end() if tokens.kind(match.end()) != ";" else None
    if kind == "soft" and match[1] not in (b"", b"N", b"SN"):
        wrong = match.start(1)
    if wrong is not None:
        cause = f"expected a term at {tokens.rest_of_line(wrong)}"
        raise tokens.source.error(cause, tokens.line(wrong))
    return kind, range(*match.span(1))


def _rows(tokens: Expressions, start: int, may_be_soft: bool) -> tuple[Array, Array, Array, Array]:
    """Where each row's sum starts and ends, its limits, and its cost if it is soft."""
    spans = [
        (*match.span(), *match.span(1))
        for match in _ROW.finditer(tokens.kinds, start)
        if match[0].strip(b";")
    ]
    starts, ends, firsts, relations = np.array(spans, np.int64).reshape(-1, 4).T
    soft = firsts > starts
    wrong = (firsts < 0) | (soft & (not may_be_soft)) | ~tokens.say(["<=", ">=", "="], relations)
    if (at := first_of(starts[wrong])) is not None:
        expected = "'min: TERMS ;' or a row such as '+1 x1 +1 x2 >= 1 ;'"
        cause = f"expected {expected}, not {tokens.rest_of_line(at)}"
        raise tokens.source.error(cause, tokens.line(at))
    costs = np.zeros(len(starts))
    costs[soft] = tokens.coefficients(starts[soft] + 1)
    if (at := first_of(starts[soft & (costs == 0)])) is not None:
        raise tokens.source.error("the cost of a soft constraint must be positive", tokens.line(at))
    tokens.coefficients(ends - 2)
    limits = tokens.limits(ends - 2, relations)
    return firsts, relations, np.where(np.isnan(limits), [-np.inf, np.inf], limits) + 0.0, costs


def _sums(tokens: Expressions, starts: Array, ends: Array) -> tuple[list[str], Sums]:
    """The variables, and the sums over them, with each ~x multiplied out as 1 - x."""
    sums, places = tokens.sums(starts, ends), dict[str, int]()
    variables, complemented = np.zeros((2, len(tokens.texts)), np.int32)
    for at in np.flatnonzero(np.bincount(sums.flat)).tolist():
        literal = tokens.texts[at]
        if not (name := literal.removeprefix("~")) or "~" in name:
            cause = f"'~' must stand right before a variable, not as in {quoted(literal)}"
            raise tokens.source.error(cause, tokens.line(int(np.argmax(tokens.ids == at))))
        variables[at], complemented[at] = places.setdefault(name, len(places)), name != literal
    doublings = sums.holding(complemented > 0)
    check_products(tokens.source, doublings, lambda at: tokens.line(starts[sums.owners[at]]))
    renamed = sums._replace(flat=variables[sums.flat])
    return list(places), renamed.multiplied_out(complemented[sums.flat] > 0, len(places))


def _hardened(source: Source, model: Problem, costs: Array, top: float | None) -> Model:
    """Each side of a soft row gets a bit that is 1 just where it is broken, and bears its cost."""
    total, constraints = Polynomial({}, "binary"), []
    for cost, row in zip(costs.tolist(), as_constraints(model.constraints), strict=True):
        if not cost:
            constraints.append(row)
            continue
        if not precision.is_whole(
            np.append(row.expression.magnitudes, row.expression.offset)
        ).all():
            raise source.error(f"the soft constraint {row.name} must have whole coefficients")
        for word, sign, limit in (("below", 1, row.lower), ("above", -1, row.upper)):
            if limit is None:
                continue
            name, margin = f"{row.name}[{word}]", sign * row.expression - np.ceil(sign * limit)
            broken, (least, most) = Polynomial({(name,): 1}, "binary"), margin.extremes
            total += cost * broken
            constraints += [
                Constraint(margin - min(least, 0) * broken, lower=0, name=f"{name} if"),
                Constraint(
                    margin - max(most + 1, 0) * (1 - broken), upper=-1, name=f"{name} only if"
                ),
            ]
    if top is not None:
        constraints.append(Constraint(total, upper=np.ceil(top) - 1, name="top cost"))
    return Model(Polynomial.of(model.objective) + total, constraints, model.maximize)
