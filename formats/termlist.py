"""A list of terms: on each row the variables, and then the coefficient."""

import re

import numpy as np

from ..core.errors import InputError
from ..core.labels import Label
from ..core.output import quoted
from ..core.polynomial import Polynomial
from ..core.spelling import setting
from .text.cells import NUMBER
from .text.table import Table, is_label

_TOTAL = re.compile(r"(grand )?total:?|sum:?", re.IGNORECASE)


def terms(table: Table) -> Polynomial:
    weights = table.weights()
    last = table.keys.key(len(weights) - 1)
    if len(last) == 1 and _TOTAL.fullmatch(last[0]) and np.isclose(weights[-1], weights[:-1].sum()):
        raise table.source.error(
            "this row is the total of the others, not a term; remove it", table.lines[-1]
        )
    labels, blocks = table.keys.labelled(weights)
    for at, name in enumerate(table.keys.names):
        if not is_label(name):
            raise table.source.error(
                f"{quoted(name)} is no name for a variable; if the coefficient comes first give "
                f"{setting('coefficient', 'first')}, and if the cells are split wrongly give "
                f"{setting('delimiter')}",
                table.line(table.keys.first_with(at)),
            )
    return Polynomial.from_blocks(labels, blocks, table.domain(), table.maximize())


def dumps(problem: Polynomial, delimiter: str) -> str:
    for label in problem.variables:
        plain = (
            isinstance(label, str)
            and re.fullmatch(r"[^\W\d]\w*", label)
            and not NUMBER.fullmatch(label)
        )
        if not (plain or (type(label) is int and 0 <= label < 10**18)):
            raise InputError(
                f"a term list cannot hold the label {quoted(label)}; write a .json file"
            )
    if problem.hard_weight is not None:
        raise InputError("a term list cannot mark hard clauses; write a .json file")
    found = problem.to_dict()
    idle = set(problem.variables).difference(*found)
    rows: dict[tuple[Label, ...], float] = {
        (): 0.0,
        **found,
        **{(v,): 0.0 for v in problem.variables if v in idle},
    }
    lines = [
        f"# domain: {problem.domain}",
        f"# sense: {'maximize' if problem.maximize else 'minimize'}",
        f"variables{delimiter}coefficient",
        *(delimiter.join([*map(str, key), repr(weight)]) for key, weight in rows.items()),
    ]
    return "\n".join(lines) + "\n"
