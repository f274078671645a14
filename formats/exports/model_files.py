"""Writing a problem as an LP, PIP or OPB file, for the MIP and pseudo-Boolean solvers.

LP and PIP hold the user's integers, which `unspelt.py` recovers. OPB holds only bits. The reader of
samples uses `lp_names` too, to know the variables in a solver's solution file.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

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
_LONGEST_LABEL = 200
"""The most characters of a label that a comment shows."""
_LARGEST_WRITTEN_OUT = 1e40
"""Whole numbers below this are written with all their digits, and not with an exponent."""
_LIKE_A_NUMBER = re.compile(r"(?i)[^a-z_]|$|e([\de.]|$)|inf|nan")
"""Matches a name that is empty, or whose start a reader may take for a number."""
_RESERVED = {*KEYWORDS, *"scenario gencons g.c. pwl ints".split()}
"""The names of the sections that we read, and of those that only CPLEX or Gurobi has."""
CONSTANT_NAME = "Constant"
_CONSTANT = object()
"""The label of the variable that is written as `CONSTANT_NAME`.

Gurobi takes a bare number for a name, so a variable that is fixed at 1 carries the offset.
"""


def _text(label: Label) -> str:
    """Spell a label as text: ("x", 0, 1) is x_0_1, and the lowest digit of n is n_bit0."""
    if isinstance(label, Digit):
        return f"{_text(label.name)}_bit{label.place}"
    if isinstance(label, tuple):
        return "_".join(map(_text, label))
    return CONSTANT_NAME if label is _CONSTANT else str(label)


def lp_names(labels: Iterable[Label]) -> list[str]:
    """Make distinct names that every reader takes. A label that is such a name keeps it."""
    labels = list(labels)
    names = []
    for label in labels:
        name = re.sub(r"[^\w#(),.]+", "_", _text(label), flags=re.ASCII)[:_LONGEST_NAME]
        is_misread = _LIKE_A_NUMBER.match(name) or name.lower() in _RESERVED
        names.append("x" + name if is_misread else name)
    kept_by_owners = {name for name, label in zip(names, labels, strict=True) if name == label}
    taken = set[str]()
    for at, label in enumerate(labels):
        while names[at] in taken or (names[at] in kept_by_owners and names[at] != label):
            names[at] += f"_{at}"
        taken.add(names[at])
    return names


def _number(value: float) -> str:
    """Write a number with its sign, and with no decimal point if it is whole."""
    if value % 1 == 0 and abs(value) < _LARGEST_WRITTEN_OUT:
        return f"{int(value):+}"
    return f"{value:+}"


def _lines(words: list[str]) -> Iterator[str]:
    """Spread terms over indented lines, a few on each."""
    for at in range(0, len(words), _TERMS_A_LINE):
        yield "  " + " ".join(words[at : at + _TERMS_A_LINE])


def _factors(key: tuple[Label, ...], names: dict[Label, str]) -> list[str]:
    """Name the factors of a term. A variable that is repeated becomes a power, such as n^2."""
    if len(set(key)) == len(key):
        return [names[label] for label in key]
    return [
        f"{names[label]}^{power}" if power > 1 else names[label]
        for label, power in Counter(key).items()
    ]


def _sum(terms: Terms, names: dict[Label, str], pip: bool, halved: bool) -> Iterator[str]:
    """Give the lines of a sum of terms, in LP or in PIP.

    In LP, the products stand in brackets. Its objective is `halved`: the products' weights are
    doubled, and the bracket is divided by 2.
    """
    unbracketed = []
    bracketed = []
    multiplier = 2 if halved else 1
    for key, weight in terms.items():
        factors = _factors(key, names)
        if pip or len(key) == 1:
            unbracketed.append(" ".join([_number(weight), *factors]))
        else:
            bracketed.append(f"{_number(weight * multiplier)} {' * '.join(factors)}")
    yield from _lines(unbracketed)
    if bracketed:
        yield "  + ["
        yield from _lines(bracketed)
        yield "  ] / 2" if halved else "  ]"


def as_lp(problem: Problem, pip: bool = False) -> str:
    """Give the text of an LP file, or with `pip` that of SCIP's PIP, which takes any degree."""
    variables, objective, maximize, rows = unspelt(problem, spins=False)
    keys = itertools.chain(objective, *(row.terms for row in rows))
    degree = max(map(len, keys), default=0)
    if degree > 2 and not pip:
        raise InputError(f"LP holds degree 2, not {degree}; end the name in .pip, or reduce it")
    objective = {(label,): 0 for label in variables} | objective  # This gives them their order.

    labels: list[Label] = list(variables)
    has_empty_sum = not variables or not all(row.terms for row in rows)
    if () in objective or has_empty_sum:
        labels.append(_CONSTANT)
        objective[(_CONSTANT,)] = objective.pop((), 0)
    names = dict(zip(labels, lp_names(labels), strict=True))
    row_names = lp_names(["obj", *(row.name for row in rows)])[1:]  # No row may be called obj.

    lines = _comments_on_names(variables, names)
    lines += ["Maximize" if maximize else "Minimize", " obj:"]
    lines += _sum(objective, names, pip, halved=True)
    lines.append("Subject To")
    for row, name in zip(rows, row_names, strict=True):
        terms = row.terms or {(_CONSTANT,): 0}
        *body, last = _sum(terms, names, pip, halved=False)
        lines += [f" {name}:", *body, f"{last} {row.sense} {_number(row.limit)}"]
    lines += _declarations(variables, names)
    return "\n".join([*lines, "End", ""])


def _comments_on_names(variables: dict[Label, Digit | None], names: dict[Label, str]) -> list[str]:
    """Give the comments that explain each changed name, and each count of a real's steps."""
    renamed = [label for label in variables if isinstance(label, str) and names[label] != label]
    grids = [label for label in variables if isinstance(label, Grid)]
    lines = [
        f"\\ {names[label]} is {printable(ascii(label))[:_LONGEST_LABEL]}" for label in renamed
    ]
    lines += [f"\\ {names[label]} is {_meaning(label)}" for label in grids]
    return lines


def _declarations(variables: dict[Label, Digit | None], names: dict[Label, str]) -> Iterator[str]:
    """Give the sections of an LP file that declare the bounds, the bits and the integers."""
    integers = {names[label]: first for label, first in variables.items() if first}
    sections = {
        "Bounds": [f"{first.lower} <= {name} <= {first.upper}" for name, first in integers.items()],
        "Binary": [names[label] for label, first in variables.items() if not first],
        "General": list(integers),
    }
    if _CONSTANT in names:  # dimod would take it for a real variable, unless it is listed.
        sections["Bounds"].append(f"{names[_CONSTANT]} = 1")
        sections["General"].append(names[_CONSTANT])
    for title, entries in sections.items():
        if entries:
            yield title
            yield from (f" {entry}" for entry in entries)


def as_opb(problem: Problem) -> str:
    """Give the text of an OPB file, which is in whole numbers over the bits x1, x2, ...

    Comments give the labels, the scale and the offset. OPB only minimises, so a problem that is
    maximised has a negative scale.
    """
    warn_of_lost_weights(problem)
    if problem.fixed:
        warn_at_caller("OPB does not hold the values that were fixed; JSON and LP do")
    objective = in_bits(problem.objective)
    names = [f"x{at + 1}" for at in range(objective.size)]
    if set(names) == set(objective.variables):
        names = list(map(str, objective.variables))
    sign = objective.sign
    scale = 1.0
    if not precision.is_whole(objective.magnitudes).all():
        scale = precision.unit(objective.magnitudes) or 0.0
    if not scale or not names or objective.residue:
        raise InputError("OPB needs variables, with weights that are multiples of a unit; write LP")
    goal = []
    for positions, weights in objective.blocks:
        whole_weights = np.rint(sign * weights / scale)
        for factors, weight in zip(positions.tolist(), whole_weights.tolist(), strict=True):
            goal.append(f"{_number(weight)} {' '.join(names[at] for at in factors)}")
    rows = list(_opb_rows(problem, names))
    lines = [f"* #variable= {len(names)} #constraint= {len(rows)}{_products(problem, objective)}"]
    if sign * scale != 1:  # As SCIP spells them.
        lines.append(f"*   Obj. scale       : {sign * scale!r}")
    if objective.offset:
        lines.append(f"*   Obj. offset      : {objective.offset / (sign * scale)!r}")
    for name, label in zip(names, objective.variables, strict=True):
        if name != label:
            lines.append(f"* {name} is {_meaning(label)}")
    return "\n".join([*lines, f"min: {' '.join(goal) or '+0 x1'} ;", *rows, ""])


def _products(problem: Problem, objective: Polynomial) -> str:
    """Give the OPB header's count of distinct products and their factors, which clasp needs."""
    rows = problem.rows
    is_written = rows.limiting.any(axis=1)
    is_used = np.zeros(rows.matrix.shape[1], bool)
    is_used[rows.matrix[is_written].indices] = True
    # The matrix has a column for each variable, and then one for each product.
    in_rows = (factors for group in rows.products for factors in group.tolist())
    products = set(map(tuple, itertools.compress(in_rows, is_used[rows.size :])))
    for block in objective.blocks:
        if block.degree > 1:
            products.update(map(tuple, block.rows.tolist()))
    if not products:
        return ""
    return f" #product= {len(products)} sizeproduct= {sum(map(len, products))}"


def _meaning(label: Label) -> str:
    """Say in words what a variable stands for, for a comment in the file."""
    if isinstance(label, Grid):
        return f"the count of steps of {label.spacing} in {_meaning(label.name)} - {label.origin}"
    if isinstance(label, Digit):
        return f"a bit that adds {label.weight} to {_meaning(label.name)}, from {label.lower}"
    return ascii(label)[:_LONGEST_LABEL]


def _opb_rows(model: Problem, names: list[str]) -> Iterator[str]:
    """Give the lines of the rows that limit anything. An upper limit is negated, to use >=."""
    rows = model.rows
    products = (
        " ".join(names[at] for at in row) for group in rows.products for row in group.tolist()
    )
    columns = [*names, *products]
    for at in np.flatnonzero(rows.limiting.any(axis=1)).tolist():
        if not rows.whole[at]:
            raise InputError(f"OPB holds whole numbers, and {model.names[at]} has none; write LP")
        used, weights = rows.row(at)
        lower, upper = rows.lower[at], rows.upper[at]
        sides = []
        if lower == upper:
            sides.append((1, "=", lower))
        else:
            if rows.limiting[at, 0]:
                sides.append((1, ">=", lower))
            if rows.limiting[at, 1]:
                sides.append((-1, ">=", -upper))
        for sign, relation, limit in sides:
            pairs = zip(used.tolist(), (sign * weights).tolist(), strict=True)
            terms = " ".join(f"{_number(weight)} {columns[column]}" for column, weight in pairs)
            yield f"{terms or '+0 x1'} {relation} {int(limit)} ;"
