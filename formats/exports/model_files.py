"""A problem as an LP, PIP or OPB file, for the MIP and pseudo-Boolean solvers."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...core import precision
from ...core.errors import InputError, warn_at_caller
from ...core.modelling.polynomial import Polynomial
from ...core.modelling.variables import in_bits
from ...core.output import printable
from ...core.problem.problem import Problem
from ...core.terms.labels import Digit, Grid, Label
from ..algebraic.lp_sections import KEYWORDS
from .unspelt import Terms, unspelt, warn_of_lost_weights

_TERMS_A_LINE = 6
_LONGEST_NAME = 60
_LIKE_A_NUMBER = re.compile(r"(?i)[^a-z_]|$|e([\de.]|$)|inf|nan")
_RESERVED = {*KEYWORDS, *"scenario gencons g.c. pwl ints".split()}
"""The sections that we read, and those that only CPLEX or Gurobi has."""
CONSTANT_NAME = "Constant"
_CONSTANT = object()
"""Gurobi takes a bare number for a name, so a variable that is fixed at 1 carries the offset."""


def _text(label: Label) -> str:
    if isinstance(label, Digit):
        return f"{_text(label.name)}_bit{label.place}"
    if isinstance(label, tuple):
        return "_".join(map(_text, label))
    return CONSTANT_NAME if label is _CONSTANT else str(label)


def lp_names(labels: Iterable[Label]) -> list[str]:
    """Make distinct names that every reader takes. A label that is such a name keeps it."""
    labels, names = list(labels), []
    for label in labels:
        name = re.sub(r"[^\w#(),.]+", "_", _text(label), flags=re.ASCII)[:_LONGEST_NAME]
        is_misread = _LIKE_A_NUMBER.match(name) or name.lower() in _RESERVED
        names.append("x" + name if is_misread else name)
    reserved = {name for name, label in zip(names, labels, strict=True) if name == label}
    taken = set[str]()
    for at, label in enumerate(labels):
        while names[at] in taken or (names[at] in reserved and names[at] != label):
            names[at] += f"_{at}"
        taken.add(names[at])
    return names


def _number(value: Any) -> str:
    return f"{int(value):+}" if value % 1 == 0 and abs(value) < 1e40 else f"{value:+}"


def _lines(words: list[str]) -> Iterator[str]:
    for at in range(0, len(words), _TERMS_A_LINE):
        yield "  " + " ".join(words[at : at + _TERMS_A_LINE])


def _sum(terms: Terms, names: dict[Label, str], pip: bool, halved: bool) -> Iterator[str]:
    """In LP, the products stand in brackets, and in its objective they are doubled and halved."""
    alone, products = [], []
    for key, weight in terms.items():
        powers = Counter(key).items() if len(set(key)) < len(key) else [(v, 1) for v in key]
        factors = [names[v] + f"^{power}" * (power > 1) for v, power in powers]
        if pip or len(key) == 1:
            alone.append(" ".join([_number(weight), *factors]))
        else:
            products.append(f"{_number(weight * (1 + halved))} {' * '.join(factors)}")
    yield from _lines(alone)
    if products:
        yield from ["  + [", *_lines(products), "  ] / 2" if halved else "  ]"]


def as_lp(problem: Problem, pip: bool = False) -> str:
    variables, objective, maximize, rows = unspelt(problem, spins=False)
    degree = max(len(key) for key in [(), *objective, *(k for row in rows for k in row.terms)])
    if degree > 2 and not pip:
        raise InputError(f"LP holds degree 2, not {degree}; end the name in .pip, or reduce it")
    objective = {(label,): 0 for label in variables} | objective  # This gives them their order.
    has_constant = () in objective or not variables or not all(row.terms for row in rows)
    labels = [*variables, *[_CONSTANT] * has_constant]
    names = dict(zip(labels, lp_names(labels), strict=True))
    if has_constant:
        objective[_CONSTANT,] = objective.pop((), 0)
    renamed = (v for v in variables if isinstance(v, str) and names[v] != v)
    lines = [f"\\ {names[label]} is {printable(ascii(label))[:200]}" for label in renamed]
    lines += [f"\\ {names[v]} is {_meaning(v)}" for v in variables if isinstance(v, Grid)]
    lines += ["Maximize" if maximize else "Minimize", " obj:", *_sum(objective, names, pip, True)]
    lines.append("Subject To")
    for row, name in zip(rows, lp_names(["obj", *(row.name for row in rows)])[1:], strict=True):
        *body, last = _sum(row.terms or {(_CONSTANT,): 0}, names, pip, False)
        lines += [f" {name}:", *body, f"{last} {row.sense} {_number(row.limit)}"]
    integers = {names[label]: first for label, first in variables.items() if first}
    sections = {
        "Bounds": [f"{first.lower} <= {name} <= {first.upper}" for name, first in integers.items()],
        "Binary": [names[label] for label, first in variables.items() if not first],
        "General": list(integers),
    }
    if has_constant:  # dimod would take it for a real variable, unless it is listed.
        sections["Bounds"].append(f"{names[_CONSTANT]} = 1")
        sections["General"].append(names[_CONSTANT])
    for title, entries in sections.items():
        lines += [title, *(f" {entry}" for entry in entries)] if entries else []
    return "\n".join([*lines, "End", ""])


def as_opb(problem: Problem) -> str:
    """In whole numbers over x1, x2, ...; comments give the labels, the scale and the offset.

    OPB only minimises, so a problem that is maximised has a negative scale.
    """
    warn_of_lost_weights(problem)
    if problem.fixed:
        warn_at_caller("OPB does not hold the values that were fixed; JSON and LP do")
    objective = in_bits(problem.objective)
    names = [f"x{at + 1}" for at in range(objective.size)]
    if set(names) == set(objective.variables):
        names = list(map(str, objective.variables))
    sign, scale = objective.sign, 1.0
    if not precision.is_whole(objective.magnitudes).all():
        scale = precision.unit(objective.magnitudes) or 0.0
    if not scale or not names or objective.residue:
        raise InputError("OPB needs variables, with weights that are multiples of a unit; write LP")
    goal = [
        f"{_number(weight)} {' '.join(names[at] for at in row)}"
        for rows, weights in objective.blocks
        for row, weight in zip(rows.tolist(), np.rint(sign * weights / scale).tolist(), strict=True)
    ]
    rows = list(_opb_rows(problem, names))
    lines = [f"* #variable= {len(names)} #constraint= {len(rows)}{_products(problem, objective)}"]
    if sign * scale != 1:  # As SCIP spells them.
        lines.append(f"*   Obj. scale       : {sign * scale!r}")
    if objective.offset:
        lines.append(f"*   Obj. offset      : {objective.offset / (sign * scale)!r}")
    for name, label in zip(names, objective.variables, strict=True):
        lines += [f"* {name} is {_meaning(label)}"] * (name != label)
    return "\n".join([*lines, f"min: {' '.join(goal) or '+0 x1'} ;", *rows, ""])


def _products(problem: Problem, objective: Polynomial) -> str:
    """The header's count of the distinct products and of their factors, which clasp needs."""
    rows = problem.rows
    used = np.zeros(rows.matrix.shape[1], bool)
    used[rows.matrix[rows.limiting.any(axis=1)].indices] = True
    in_rows = (factors for each in rows.products for factors in each.tolist())
    in_objective = (row for b in objective.blocks if b.degree > 1 for row in b.rows.tolist())
    products = set(map(tuple, [*itertools.compress(in_rows, used[rows.size :]), *in_objective]))
    return f" #product= {len(products)} sizeproduct= {sum(map(len, products))}" if products else ""


def _meaning(label: Label) -> str:
    if isinstance(label, Grid):
        return f"the count of steps of {label.spacing} in {_meaning(label.name)} - {label.origin}"
    if isinstance(label, Digit):
        return f"a bit that adds {label.weight} to {_meaning(label.name)}, from {label.lower}"
    return ascii(label)[:200]


def _opb_rows(model: Problem, names: list[str]) -> Iterator[str]:
    rows = model.rows
    products = (
        " ".join(names[at] for at in row) for each in rows.products for row in each.tolist()
    )
    columns = [*names, *products]
    for at in np.flatnonzero(rows.limiting.any(axis=1)).tolist():
        if not rows.whole[at]:
            raise InputError(f"OPB holds whole numbers, and {model.names[at]} has none; write LP")
        (used, weights), lower, upper = rows.row(at), rows.lower[at], rows.upper[at]
        sides = [(1, ">=", lower)] * int(rows.limiting[at, 0])
        sides += [(-1, ">=", -upper)] * int(rows.limiting[at, 1])
        for sign, relation, limit in [(1, "=", lower)] if lower == upper else sides:
            pairs = zip(used.tolist(), (sign * weights).tolist(), strict=True)
            terms = " ".join(f"{_number(weight)} {columns[c]}" for c, weight in pairs)
            yield f"{terms or '+0 x1'} {relation} {int(limit)} ;"
