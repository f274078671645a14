"""A list of terms: on each row the variables, and then the coefficient."""

import re

from ..errors import InputError
from ..labels import Label
from ..polynomial import Polynomial
from .cells import NUMBER, coefficients, label_blocks, quoted
from .table import Table, is_label


def terms(table: Table) -> Polynomial:
    source, rows = table.source, table.rows
    weights = coefficients(
        source, [row.pop() for row in rows], table.line, lambda at: tuple(rows[at])
    )
    labels, blocks = label_blocks(rows, weights)
    for label in map(str, labels):
        if not is_label(label):
            line = table.line(next(at for at, row in enumerate(rows) if label in row))
            raise source.error(
                f"{quoted(label)} is no name for a variable; if the coefficient comes first give "
                "--coefficient first, and if the cells are split wrongly give --delimiter",
                line,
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
