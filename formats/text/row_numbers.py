"""The columns that number a table's rows, as their headings show. They are passed over.

The readers of term lists and of DataFrames both ask here. A heading alone is never enough, since
`row`, `index` and `level_0` may also stand over variables.
"""

import re
from collections.abc import Callable, Mapping, Sequence

from ...core.output import quoted
from ...core.spelling import setting
from .cells import as_index

_NUMBERING = re.compile(r"index|level_0", re.IGNORECASE)
"""The heading that pandas' `reset_index` gives to row numbers from 0."""
NAMING = re.compile(r"row|unnamed: 0(\.\d)?", re.IGNORECASE)
"""The heading of any names for the rows. pandas reads a missing heading as `Unnamed: 0`."""
_ID = re.compile(r"index|level_0|((term|row)[ _]?)?(id|no\.?|nr\.?)", re.IGNORECASE)
"""A heading such as `id` or `No.`, which is not reason enough to pass over its column."""
_PAIRS = {
    "level_0": re.compile("level_1"),
    "unnamed: 0": re.compile("unnamed: 1"),
    "row": re.compile(r"col(umn)?s?"),
}
"""For a heading, the other one beside which it stands over the first of two variables."""


def counts_up(cells: Sequence[str], starts: tuple[int, ...] = (0,)) -> bool:
    """Say whether the cells count up in steps of 1 from one of `starts`. 2.0 counts as 2."""
    cells = list(map(as_index, cells))
    return any(cells == [str(start + k) for k in range(len(cells))] for start in starts)


def columns_of_row_numbers(
    headings: Mapping[int, str], column: Callable[[int], list[str]], warn: Callable[[str], None]
) -> set[int]:
    """Find the columns that number the rows, and warn of one that may hold variables instead.

    `headings` has the position and heading of each column that may hold variables, and `column`
    gives the cells at a position. At least one column is left for the variables.
    """
    found: set[int] = set()
    for at, heading in headings.items():
        others = {other: headings[other] for other in headings if other not in {*found, at}}
        is_named_so = _NUMBERING.fullmatch(heading) or NAMING.fullmatch(heading)
        if not others or not is_named_so or _is_one_of_a_pair(heading, list(others.values())):
            continue
        cells = column(at)
        other_columns = list(map(column, others))
        fits = _fits_its_heading(heading, cells, other_columns)
        # pandas writes `Unnamed: 0` over row numbers even if they start again, as after `concat`.
        if fits or heading.lower().startswith("unnamed"):
            found.add(at)
            if not fits or is_chain(cells, other_columns[0]):
                warn(
                    f"the column {quoted(heading)} is passed over as row numbers; if it holds "
                    f"variables, give {setting('index', 'no')}"
                )
        elif heading.lower() == "row":
            warn(
                f"the column {quoted(heading)} is taken as a variable; if it is one, give "
                f"{setting('index', 'no')}, and if not, head it 'note'"
            )
    return found


def may_number_rows(heading: str, headings: Sequence[str]) -> bool:
    """Say whether one of a table's `headings` may stand over row numbers, as `id` may."""
    return bool(_ID.fullmatch(heading)) and not _is_one_of_a_pair(heading, headings)


def _is_one_of_a_pair(heading: str, others: Sequence[str]) -> bool:
    partner = _PAIRS.get(heading.lower())
    return partner is not None and any(partner.fullmatch(other.lower()) for other in others)


def _fits_its_heading(heading: str, cells: list[str], other_columns: list[list[str]]) -> bool:
    """Say whether the cells are what the heading suggests: numbers from 0, or names of rows.

    Names of rows are all different, or else none of them is a variable in another column.
    """
    if _NUMBERING.fullmatch(heading):
        return counts_up(cells)
    names = set(map(as_index, cells))
    variables = {as_index(cell) for cells in other_columns for cell in cells}
    return len(names) == len(cells) or names.isdisjoint(variables)


def is_chain(cells: list[str], next_cells: list[str]) -> bool:
    """Say whether each row's second cell is the next row's first, as in `0 1`, `1 2`, `2 3`."""
    firsts = list(map(as_index, cells[1:]))
    return len(firsts) > 1 and firsts == list(map(as_index, next_cells[:-1]))
