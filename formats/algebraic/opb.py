"""Pseudo-Boolean files: OPB, and WBO with its soft constraints.

A file has `min: 2 x1 ~x2 ;` and then rows such as `+1 x1 +1 x2 >= 1 ;`, where `~x` is 1 - x. WBO
starts with `soft: TOP ;` instead, and a soft row with its cost, as `[3]`. The grammar is a pattern
over the letters of the tokens, which `expressions.py` explains.
"""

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
"""The lexer, for names such as `x1` or `~x1` that start with no digit and have no operator."""
_SUM = rf"(?:S?{WEIGHTED})*+"
"""Terms that each start with a number: `+2 x1 x2 -1 x3`."""
_HEAD = re.compile(rf"V:({_SUM})".encode())
"""The word `min`, `max` or `soft`, a colon, and the sum, which is the group."""
_ROW = re.compile(rf"(?s);++|(?:\[N\])?+({_SUM})RS?N;|.+".encode())
"""A row such as `[3] +1 x1 >= 1 ;` with its sum as the group, or else spare semicolons.

Where there is neither, the pattern takes all the rest, and has no group.
"""
_HEADER_WITHIN = 100_000
"""The counts in the header's comment are looked for in so many characters."""


def recognise(source: Source) -> Evidence | None:
    """Recognise OPB by its suffix, the comment `* #variable=`, or a line like `min: +1 x1`."""
    headed = source.has_line(r"\*\s*#variable=|(min|max|soft)\s*+:\s*+[-+\d;]")
    return sure(headed or source.suffix in (".opb", ".wbo"))


def read(source: Source) -> PublicProblem:
    # A line that starts with * is a comment.
    text = re.sub(r"\n[ \t]*+\*.*", "\n", "\n" + source.text)[1:]
    tokens = Expressions(source, text, _LEXER)
    if not len(tokens):
        raise source.error("there is no objective 'min: TERMS ;'")
    if tokens.kind(len(tokens) - 1) != ";":
        rest = tokens.rest_of_line(tokens.kinds.rfind(b";") + 1)
        cause = f"{rest} does not end in ';': the file may be cut short"
        raise source.error(cause, tokens.line(len(tokens)))
    keyword, goal = _head(tokens)
    is_wbo = keyword == "soft"
    firsts, relations, limits, costs = _rows(tokens, goal.stop, is_wbo)
    _check_row_count(source, len(firsts))

    # Sum 0 follows the keyword. It is the objective, or in WBO the top cost.
    labels, sums = _sums(tokens, np.append(goal.start, firsts), np.append(goal.stop, relations))
    head = list(sums.take(sums.owners == 0).blocks())
    sums = sums.take(sums.owners > 0)
    labels += _unused_variables(source, labels)
    # SCIP writes whole numbers to minimise, and says in comments how they were scaled.
    scale = stated_number(source, "scale", 1)
    terms = [ops.constant(stated_number(source, "offset", 0))]
    if not is_wbo:
        terms += head
    objective = [Block(rows, scale * weights) for rows, weights in terms]
    domain = source.domain("binary")
    maximize = source.maximize((keyword == "max") != (scale < 0))
    if not len(firsts):
        return Polynomial.from_blocks(labels, objective, domain, maximize)

    names = [f"c{number}" for number in range(1, len(firsts) + 1)]
    stated = Statement(names, sums._replace(owners=sums.owners - 1), limits)
    model = Problem.from_rows(labels, objective, maximize, stated)
    if not is_wbo:
        return public_problem(model)
    top = float(head[0].weights[0]) if head else None
    return _hardened(source, model, costs, top)


def _check_row_count(source: Source, row_count: int) -> None:
    """Refuse a file that has fewer rows than its header declares."""
    declared = _declared(source, "#constraint=")
    if declared is not None and declared > row_count:
        verb = "follows" if row_count < 2 else "follow"
        cause = f"{declared} constraints are declared, but {row_count or 'none'} {verb}"
        raise source.error(f"{cause}: the file may be cut short", 1)


def _unused_variables(source: Source, labels: list[str]) -> set[str]:
    """Name the declared variables that are in no term, if all others are named x1, x2 and so on."""
    if not all(re.fullmatch(r"x[1-9]\d*", name) for name in labels):
        return set()
    total = _declared(source, "#variable=") or 0
    source.check_variables(total, 1)
    return {f"x{number}" for number in range(1, total + 1)}.difference(labels)


def _declared(source: Source, key: str) -> int | None:
    """Read the count after `key` in the header's comment, or give None if there is none."""
    match = re.search(rf"(?i){key}\s*+(\S+)", source.text[:_HEADER_WITHIN])
    return count(source, match[1], 1, key) if match else None


def _head(tokens: Expressions) -> tuple[str, range]:
    """Give the file's first word, min, max or soft, and the range of the sum's tokens after it.

    Both are empty if the file starts with a row.
    """
    keyword = tokens.text(0).lower()
    match = _HEAD.match(tokens.kinds)
    if keyword not in ("min", "max", "soft") or not match:
        return "", range(0)
    wrong = match.end() if tokens.kind(match.end()) != ";" else None
    if keyword == "soft" and match[1] not in (b"", b"N", b"SN"):
        wrong = match.start(1)
    if wrong is not None:
        cause = f"expected a term at {tokens.rest_of_line(wrong)}"
        raise tokens.source.error(cause, tokens.line(wrong))
    return keyword, range(*match.span(1))


def _rows(tokens: Expressions, start: int, may_be_soft: bool) -> tuple[Array, Array, Array, Array]:
    """Check the rows from the token `start` on, and give four arrays with an entry for each.

    They are the place where its sum starts, that of its relation, its two limits, and its cost. The
    cost of a hard row is 0.
    """
    spans = [
        (*match.span(), *match.span(1))
        for match in _ROW.finditer(tokens.kinds, start)
        if match[0].strip(b";")
    ]
    starts, ends, firsts, relations = np.array(spans, np.int64).reshape(-1, 4).T
    soft = firsts > starts  # Only a cost can stand before the sum.
    wrong = (firsts < 0) | ~tokens.are_marks(["<=", ">=", "="], relations)
    if not may_be_soft:
        wrong |= soft
    at = first_of(starts[wrong])
    if at is not None:
        expected = "'min: TERMS ;' or a row such as '+1 x1 +1 x2 >= 1 ;'"
        cause = f"expected {expected}, not {tokens.rest_of_line(at)}"
        raise tokens.source.error(cause, tokens.line(at))
    costs = np.zeros(len(starts))
    costs[soft] = tokens.coefficients(starts[soft] + 1)
    at = first_of(starts[soft & (costs == 0)])
    if at is not None:
        raise tokens.source.error("the cost of a soft constraint must be positive", tokens.line(at))
    tokens.coefficients(ends - 2)  # For its error, if a limit is not finite.
    limits = tokens.limits(ends - 2, relations)
    limits = np.where(np.isnan(limits), [-np.inf, np.inf], limits) + 0.0  # With no -0.0.
    return firsts, relations, limits, costs


def _sums(tokens: Expressions, starts: Array, ends: Array) -> tuple[list[str], Sums]:
    """Give the variables, and the sums in these ranges with each ~x multiplied out as 1 - x."""
    sums = tokens.sums(starts, ends)
    places: dict[str, int] = {}
    # For each distinct token: its variable's position, and whether it has a ~.
    variables, complemented = np.zeros((2, len(tokens.texts)), np.int32)
    for at in np.flatnonzero(np.bincount(sums.flat)).tolist():
        literal = tokens.texts[at]
        name = literal.removeprefix("~")
        if not name or "~" in name:
            cause = f"'~' must stand right before a variable, not as in {quoted(literal)}"
            raise tokens.source.error(cause, tokens.line(int(np.argmax(tokens.ids == at))))
        variables[at] = places.setdefault(name, len(places))
        complemented[at] = name != literal
    doublings = sums.holding(complemented > 0)
    check_products(tokens.source, doublings, lambda at: tokens.line(starts[sums.owners[at]]))
    renamed = sums._replace(flat=variables[sums.flat])
    return list(places), renamed.multiplied_out(complemented[sums.flat] > 0, len(places))


def _hardened(source: Source, model: Problem, costs: Array, top: float | None) -> Model:
    """Replace the soft rows by hard ones and costs. The total cost must stay below `top`.

    Each side of a soft row gets a bit that is 1 just where that side is broken, and bears its cost.
    Two big-M rows tie the bit to the margin by which the side holds: the bit is 1 if the margin is
    negative, and only if it is -1 or less. So the row must have whole coefficients.
    """
    total = Polynomial({}, "binary")
    constraints = []
    for cost, row in zip(costs.tolist(), as_constraints(model.constraints), strict=True):
        if not cost:
            constraints.append(row)
            continue
        numbers = np.append(row.expression.magnitudes, row.expression.offset)
        if not precision.is_whole(numbers).all():
            raise source.error(f"the soft constraint {row.name} must have whole coefficients")
        for word, sign, limit in (("below", 1, row.lower), ("above", -1, row.upper)):
            if limit is None:
                continue
            name = f"{row.name}[{word}]"
            margin = sign * row.expression - np.ceil(sign * limit)
            broken = Polynomial({(name,): 1}, "binary")
            least, most = margin.extremes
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
