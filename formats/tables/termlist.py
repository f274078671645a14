"""A list of terms: on each row the variables, and then the coefficient.

`text/table.py` finds the rows. Almost any table can be read this way, so this module mostly looks
for signs that something else was meant, and warns of them.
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
from ..text.cells import NUMBER, Keys
from ..text.columns import counts_up
from ..text.comments import directives, stated_domain, stated_sense
from ..text.heading import names_coefficient
from ..text.names import MISSING, is_label
from ..text.source import Source
from ..text.strays import BEYOND_CHANCE, stray_column
from ..text.table import Table
from ..text.triples import counted

OFFSET = re.compile(r"offset|const(ant)?", re.IGNORECASE)
"""The words under which people give the constant."""

_ARITHMETIC = re.compile(r"[*^+·×]|^[-~!¬]")
"""A sign of arithmetic within a name, as in `a+b`, or of negation before it, as in `~a`."""
_ROW_MARK = re.compile(r"\d+[:)]|\[\d+,?\]")
"""A row's number as it is printed before the row: `1:`, `1)` or R's `[1,]`."""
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
            raise source.error(
                f"{quoted(name)} is no name for a variable; if the coefficient comes first give "
                f"{setting('coefficient', 'first')}, and if the cells are split wrongly give "
                f"{setting('delimiter')}. A matrix must be square, and hold only numbers",
                table.line(table.keys.first_with(at)),
            )
    labels, blocks = table.keys.labelled(weights)
    domain = stated_domain(source)
    _check_names(Table.taken(source))
    _check_top(table)
    source.explain("on each row the variables and their coefficient")
    blocks = settle_diagonal(source, blocks, domain)
    return Polynomial.from_blocks(labels, blocks, domain, stated_sense(source))


def _check_top(table: Table) -> None:
    """Warn of a first row or a comment that shows another layout than the one that is read."""
    keys = table.keys
    source = table.source
    if _starts_with_counts(table):
        source.warn("the first row is taken as a term; if it holds the counts, remove it")
    if table.header:
        headings = table.header.names
        is_wider = len(headings) > 2 and all(headings) and (keys.lengths == len(headings)).all()
        if is_wider and source.options.index is None:
            source.warn(
                "each row has one cell more than the header; if the first numbers the rows, give "
                f"{setting('index', 'yes')}"
            )
        return
    lines_above = source.head.split("\n", table.line(0) - 1)[:-1]
    if lines_above and lines_above[-1].startswith("#") and not source.options.coefficient:
        headings = re.findall(r"[^\s,;#]+", lines_above[-1])
        if len(headings) == keys.lengths.max() + 1 and names_coefficient(headings[0]):
            source.warn(
                f"the comment above the rows starts with {quoted(headings[0])}, but the last "
                "column is taken as the coefficient; if it is the first, give "
                f"{setting('coefficient', 'first')}"
            )


def _starts_with_counts(table: Table) -> bool:
    """Say whether the first row counts the rows below it, the variables, or both and a degree."""
    keys = table.keys
    first_row = [*keys.key(0), table.cells[0]]
    rows_below = len(keys.lengths) - 1
    if rows_below < BEYOND_CHANCE or table.source.once(directives).get("format") == "terms":
        return False
    degrees_below = keys.lengths[1:]
    are_all_long = np.ptp(degrees_below) == 0 and degrees_below[0] > 2
    if are_all_long and 0 < keys.lengths[0] < degrees_below[0] and first_row[0].isdecimal():
        return True  # As `6 3` is, above nothing but cubic terms.
    if not first_row[-1].isdecimal():
        return False
    names = keys.names
    used_below = np.flatnonzero(np.bincount(keys.flat[keys.lengths[0] :]))
    indices = [int(names[at]) for at in used_below if names[at].isdecimal()]
    if not all(map(str.isdecimal, first_row)):
        return len(indices) == len(used_below)  # Words above nothing but numbers, as in `N 5`.
    if len(first_row) > 3:
        return False
    shape = table.source.once(counted)
    if shape and shape.complete:
        return False  # The formats of pairs have judged `n m` above rows `i j value`.
    counts = list(map(int, first_row))
    if len(counts) <= 2 and rows_below in counts:
        return True
    if not indices:
        return False
    if len(counts) == 1:
        return counts[0] in (max(indices), max(indices) + 1)  # Numbered from 1, or from 0.
    return counts[1] == rows_below and counts[0] >= max(indices)


def _check_names(table: Table) -> None:
    """Warn of names and columns that are valid, but that a person would read as something else."""
    keys = table.keys
    source = table.source
    is_ours = source.once(directives).get("format") == "terms"
    in_columns = bool(table.header and len(table.header.names) > max(2, keys.lengths.max()))
    if not is_ours and source.options.index != "no":
        # A number alone above the terms, be it a count or an offset, is in no column.
        has_lone_top = not table.header and keys.lengths[0] == 0 and keys.lengths[1:].all()
        stray = stray_column(keys.without_constants() if has_lone_top else keys, in_columns)
        if stray:
            source.warn(stray)
    if odd := next(filter(_ARITHMETIC.search, keys.names), None):
        source.warn(f"{quoted(odd)} is taken as the name of one variable, not as arithmetic")
    if numbered := next(filter(_ROW_MARK.fullmatch, keys.names), None):
        source.warn(
            f"{quoted(numbered)} is taken as a variable; if it numbers the rows, give "
            f"{setting('index', 'yes')}"
        )
    if constant := next(filter(OFFSET.fullmatch, keys.names), None):
        source.warn(
            f"{quoted(constant)} is taken as a variable; the offset is a number alone on its row"
        )
    if _is_lone_one(keys) and not is_ours:
        source.warn("'1' is taken as a variable; the offset is a number alone on its row")
    if not is_ours and not table.header and _ends_in_row_numbers(table):
        source.warn("the last column numbers the rows, but is taken as the coefficient")
    if _may_be_edges(table):
        source.warn("each row is taken as a variable and its coefficient, not as an edge")


def _ends_in_row_numbers(table: Table) -> bool:
    """Say whether the coefficients of many rows run 0, 1, 2 and so on, or do the same from 1."""
    cells = table.cells
    # The first few are asked first, which spares a large file the look at all its cells.
    is_long = len(cells) >= BEYOND_CHANCE
    return is_long and counts_up(cells[:BEYOND_CHANCE], (0, 1)) and counts_up(cells, (0, 1))


def _may_be_edges(table: Table) -> bool:
    """Say whether each of three rows or more is two whole numbers, and some first one repeats."""
    keys = table.keys
    row_count = len(keys.lengths)
    has_repeats = row_count > 2 and len(keys.names) < row_count
    if not has_repeats or not (keys.lengths == 1).all():
        return False
    return all(map(str.isdecimal, [*keys.names, *table.cells]))


def _is_lone_one(keys: Keys) -> bool:
    """Say whether 1 is the only number among names, and always a term by itself.

    That is how people write the constant.
    """
    if [name for name in keys.names if name.isdecimal()] != ["1"] or len(keys.names) < 2:
        return False
    lengths = np.repeat(keys.lengths, keys.lengths)
    return bool((lengths[keys.flat == keys.names.index("1")] == 1).all())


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
