"""The columns that number a table's rows, as their headings show. They are passed over.

The readers of term lists and of DataFrames both ask here. A heading alone is never enough, since
`row` and `index` may also stand over variables.
"""

import re
from collections.abc import Callable, Mapping, Sequence

from ...core.output import quoted
from .cells import INTEGER, Warn, as_index

ROW_NAME_HEADING = re.compile(r"row|unnamed: 0(\.\d)?", re.IGNORECASE)
"""The heading of any names for the rows. pandas reads a missing heading as `Unnamed: 0`."""
_ID_HEADING = re.compile(r"index|level_0|((term|row)[ _]?)?(id|no\.?|nr\.?)", re.IGNORECASE)
"""A heading such as `id` or `No.`, which is not reason enough to pass over its column."""
_PARTNERS = {
    "level_0": re.compile("level_1"),
    "unnamed: 0": re.compile("unnamed: 1"),
    "row": re.compile(r"col(umn)?s?"),
}
"""Headings that come in pairs. Beside `col`, the column `row` holds variables."""


def counts_up(cells: Sequence[str], starts: tuple[int, ...] = (0,)) -> bool:
    """Say whether the cells count up in steps of 1 from one of `starts`. 2.0 counts as 2."""
    cells = list(map(as_index, cells))
    return any(cells == [str(start + k) for k in range(len(cells))] for start in starts)


def is_chain(cells: list[str], next_cells: list[str]) -> bool:
    """Say whether each row's second cell is the next row's first, as in `0 1`, `1 2`, `2 3`."""
    firsts = list(map(as_index, cells[1:]))
    return len(firsts) > 1 and firsts == list(map(as_index, next_cells[:-1]))


def may_number_rows(heading: str, headings: Sequence[str]) -> bool:
    """Say whether one of a table's `headings` may stand over row numbers, as `id` may."""
    return bool(_ID_HEADING.fullmatch(heading)) and not _has_its_partner(heading, headings)


def columns_of_row_numbers(
    headings: Mapping[int, str], column: Callable[[int], list[str]], warn: Warn
) -> set[int]:
    """Find the columns that number the rows, and warn of each that is in doubt.

    `headings` has the position and heading of each column that may hold variables, and `column`
    gives the cells at a position. At least one column is left for the variables.
    """
    found: set[int] = set()
    for at, heading in headings.items():
        others = [other for other in headings if other not in {*found, at}]
        if not others or not _is_heading_of_row_numbers(heading, list(headings.values())):
            continue
        if _is_passed_over(heading, column(at), list(map(column, others)), warn):
            found.add(at)
    return found


def _has_its_partner(heading: str, headings: Sequence[str]) -> bool:
    partner = _PARTNERS.get(heading.lower())
    return partner is not None and any(partner.fullmatch(other.lower()) for other in headings)


def _is_heading_of_row_numbers(heading: str, headings: Sequence[str]) -> bool:
    if _has_its_partner(heading, headings):
        return False
    if heading == "level_0":  # `reset_index` heads row numbers so only if `index` is taken.
        return "index" in headings
    return heading.lower() == "index" or bool(ROW_NAME_HEADING.fullmatch(heading))


def _is_passed_over(heading: str, cells: list[str], others: list[list[str]], warn: Warn) -> bool:
    """Decide on a column whose heading suggests row numbers, and warn if its cells leave a doubt.

    `others` has the cells of the other columns of variables.
    """
    if ROW_NAME_HEADING.fullmatch(heading):
        fits = _are_names_of_rows(cells, others)
    elif counts_up(cells):
        fits = True
    else:
        return False
    if not fits and heading.lower() == "row":
        warn(
            f"the column {quoted(heading)} is taken as a variable; if it is one, rename it, and if "
            "not, head it 'note'"
        )
        return False
    # pandas writes `Unnamed: 0` over row numbers even if they start again, as after `concat`.
    if not fits or is_chain(cells, others[0]) or _leaves_only_linear_terms(others):
        warn(
            f"the column {quoted(heading)} is passed over as row numbers; if it holds variables, "
            "rename it"
        )
    return True


def _are_names_of_rows(cells: list[str], others: list[list[str]]) -> bool:
    """Say whether the cells are all different, or else none is a variable in another column."""
    names = set(map(as_index, cells))
    variables = {as_index(cell) for column in others for cell in column}
    return len(names) == len(cells) or names.isdisjoint(variables)


def _leaves_only_linear_terms(others: list[list[str]]) -> bool:
    """Say whether the only other column has one index in each row. Pairs are far more common."""
    return len(others) == 1 and all(INTEGER.fullmatch(as_index(cell)) for cell in others[0])
