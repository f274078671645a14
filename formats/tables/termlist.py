"""A list of terms: on each row the variables, and then the coefficient.

`text/table.py` finds the rows. Almost any table can be read this way, so this module warns of
names that suggest something else, and asks `strays` about the rows and columns.
"""

import re

import numpy as np

from ...core.errors import InputError
from ...core.modelling.polynomial import Polynomial
from ...core.output import quoted
from ...core.spelling import setting
from ...core.terms.labels import Label
from ..doubts import settle_diagonal
from ..evidence import Certainty, Evidence
from ..strays.tables import warn_of_strays
from ..text.cells import NUMBER
from ..text.comments import stated_domain, stated_sense
from ..text.names import MISSING, is_label
from ..text.source import Source
from ..text.table import Table
from ..text.triples import counted

OFFSET = re.compile(r"offset|const(ant)?", re.IGNORECASE)
"""The words under which people give the constant."""

_ARITHMETIC = re.compile(r"[*^+·×]|^[-~!¬]")
"""A sign of arithmetic within a name, as in `a+b`, or of negation before it, as in `~a`."""
_OTHER_COMMENT = re.compile(r"%|//|/\*|#\D")
"""What starts a comment in MATLAB or C, or a `#` that lacks its space. `#1` is a common name."""
_FIRST_ROWS = 20
"""A wrong layout shows within so many rows. A fault further down is that of its own row."""
_TOTAL = re.compile(r"(grand )?total:?|sum:?", re.IGNORECASE)
"""The name of a spreadsheet's row of totals."""


def recognise(source: Source) -> Evidence | None:
    """Recognise rows of names or whole numbers, each ending in a number.

    Rows `i j value` under a first row `n m` are more likely a graph or one of its relatives.
    """
    table = Table.if_any(source)
    if not table or not all(map(is_label, table.keys.names)):
        return None
    shape = source.once(counted)
    if not (shape and shape.from_one):
        return Evidence(Certainty.FITS, "a list of terms")
    if not shape.diagonal and not source.options.domain:
        return None
    return Evidence(Certainty.MAYBE, "a list of terms")


def read(source: Source) -> Polynomial:
    table = source.once(Table)
    weights = table.weights()
    last = table.keys.key(len(weights) - 1)
    if len(last) == 1 and _TOTAL.fullmatch(last[0]) and np.isclose(weights[-1], weights[:-1].sum()):
        raise source.error(
            "this row is the total of the others, not a term; remove it", table.lines[-1]
        )
    for at, name in enumerate(table.keys.names):
        if not is_label(name):
            raise _no_name(table, at)
    labels, blocks = table.keys.labelled(weights)
    domain = stated_domain(source)
    _check_names(Table.taken(source))
    warn_of_strays(table, "terms")
    source.explain("on each row the variables and their coefficient")
    blocks = settle_diagonal(source, blocks, domain)
    return Polynomial.from_blocks(labels, blocks, domain, stated_sense(source))


def _no_name(table: Table, name: int) -> InputError:
    """Make the error for a cell that cannot name a variable.

    A fault in the first rows may lie in how the whole file is read, so that error lists the flags.
    """
    row = table.keys.first_with(name)
    cell = table.keys.names[name]
    cause = f"{quoted(cell)} is no name for a variable"
    header = None if table.source.options.coefficient else table.header
    if cell == "-1":
        cause += "; if it pads a short term, leave it out"
    if header and header.coefficient < max(table.headings, default=0):
        heading = header.names[header.coefficient]
        cause += f"; the column {quoted(heading)} is taken for the coefficients, by its heading"
    elif row < _FIRST_ROWS:
        cause += (
            f"; if the coefficient comes first give {setting('coefficient', 'first')}, and if the "
            f"cells are split wrongly give {setting('delimiter')} and have only that mark between "
            "them. A matrix must be square, and hold only numbers"
        )
    return table.source.error(cause, table.line(row))


def _check_names(table: Table) -> None:
    """Warn of names that are valid, but that a person would read as something else."""
    keys = table.keys
    source = table.source
    if odd := next(filter(_ARITHMETIC.search, keys.names), None):
        source.warn(
            f"{quoted(odd)} is taken as the name of one variable, not as arithmetic; if it is a "
            "product, give each factor its own cell"
        )
    if comment := next(filter(_OTHER_COMMENT.match, keys.names), None):
        source.warn(
            f"{quoted(comment)} is taken as a variable; only '#' starts a comment, and after a "
            "term it needs a space on both sides"
        )
    if constant := next(filter(OFFSET.fullmatch, keys.names), None):
        source.warn(
            f"{quoted(constant)} is taken as a variable; the offset is a number alone on its row"
        )


def dumps(problem: Polynomial, delimiter: str) -> str:
    """Give the text of a term list, and refuse labels that would not be read back as they are.

    A variable that is in no term gets a row with the coefficient 0.
    """
    for label in problem.variables:
        plain = (
            isinstance(label, str)
            and re.fullmatch(r"[^\W\d]\w*", label)
            and not NUMBER.fullmatch(label)
            and label not in MISSING
        )
        if not (plain or (type(label) is int and 0 <= label < 10**18)):
            raise InputError(
                f"a term list cannot hold the label {quoted(label)}; write a .json file"
            )
    if problem.hard_weight is not None:
        raise InputError("a term list cannot mark hard clauses; write a .json file")
    terms = problem.to_dict()
    idle = set(problem.variables).difference(*terms)
    rows: dict[tuple[Label, ...], float] = {
        (): 0.0,
        **terms,
        **{(label,): 0.0 for label in problem.variables if label in idle},
    }
    lines = [
        "# format: terms",
        f"# domain: {problem.domain}",
        f"# sense: {'maximize' if problem.maximize else 'minimize'}",
        f"variables{delimiter}coefficient",
        *(delimiter.join([*map(str, key), repr(weight)]) for key, weight in rows.items()),
    ]
    return "\n".join(lines) + "\n"
