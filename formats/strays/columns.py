"""A column that is read as variables, but behaves like something else.

A true column of variables repeats its names, shares them with the other columns, and does not
follow from the length of the row. A column that is something else is always filled, so it is first
or last in each term, and only those two are judged.
"""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ...core.terms import Array
from ..text.row_numbers import may_number_rows
from ..text.term_keys import Keys
from .chance import BEYOND_CHANCE, FEWEST_ROWS, MANY_TIMES, are_few

_ROW_MARK = re.compile(r"\d+[:)]|\[\d+,?\]")
"""A row's number as it is printed before the row: `1:`, `1)` or R's `[1,]`."""
_WIDEST_SPREAD = 2
"""Row numbers with gaps may span so many times their count. A wider span is common in variables."""


class OddColumn(NamedTuple):
    """A column that does not behave like variables."""

    side: str
    """Either "first" or "last"."""
    behaviour: str
    """What it does instead, in words."""

    def __str__(self) -> str:
        return f"the {self.side} column of variables {self.behaviour}, but is taken as a variable"


def odd_column(
    keys: Keys, headings: Sequence[str], has_delimiter: bool = False
) -> OddColumn | None:
    """Find a column that does not behave like variables, or give None.

    `headings` are those of the columns of variables, if the table has a header. `has_delimiter`
    says that something other than spaces parts its cells.
    """
    lengths = keys.lengths[keys.lengths > 0]  # A number alone on its row is in no column.
    if len(lengths) < FEWEST_ROWS or lengths.max() == 1:
        return None
    # Without the column, each linear term would be an offset, and a problem seldom has many.
    linear_terms = int(np.count_nonzero(lengths == 1))
    has_a_telling_heading = any(may_number_rows(heading, headings) for heading in headings)
    if not are_few(linear_terms, len(lengths)) and not has_a_telling_heading:
        return None
    for side in ("first", "last"):
        if behaviour := _Column(keys, side, headings, has_delimiter).odd_behaviour():
            return OddColumn(side, behaviour)
    return None


def column_beyond_the_coefficient(columns: Collection[int], coefficient: int) -> int | None:
    """Find a column of variables after the coefficient, where others stand before it."""
    if min(columns, default=coefficient) >= coefficient:
        return None
    return min((at for at in columns if at > coefficient), default=None)


class _Column:
    """The first or the last variable of each term, beside the other variables."""

    def __init__(self, keys: Keys, side: str, headings: Sequence[str], has_delimiter: bool) -> None:
        has_variables = keys.lengths > 0
        self._keys = keys
        self._lengths = keys.lengths[has_variables]
        self._starts = keys.starts[has_variables]
        self._is_first = side == "first"
        self._is_long = len(self._lengths) >= BEYOND_CHANCE
        self._may_be_from_pandas = has_delimiter and not headings

        self._headings = headings
        self._heading = ""
        """The column's heading. It is empty too under a header such as `variables,coefficient`."""
        if len(headings) >= self._lengths.max():
            self._heading = headings[0 if self._is_first else -1]

        places = self._starts if self._is_first else self._starts + self._lengths - 1
        self._names = keys.flat[places]
        self._uses = np.bincount(self._names, minlength=len(keys.names))
        """How often each name stands in this column."""

    def odd_behaviour(self) -> str:
        """Say in words how the column is unlike variables, or give "" if it is not."""
        if self._follows_from_the_length():
            is_constant = np.count_nonzero(self._uses) == 1
            if is_constant and not self._counts_the_others():
                return "is the same in each row"
            return "counts the variables in each row"
        if self._uses.max() == 1 and (self._is_marked_as_numbers() or self._is_like_numbers()):
            return "numbers the rows"
        if self._keeps_to_itself():
            return "shares no name with the others"
        return ""

    def _follows_from_the_length(self) -> bool:
        """Say whether all rows of one length have the same name here, and not by chance."""
        lengths = self._lengths
        has_a_name_for_each_length = np.count_nonzero(self._uses) <= lengths.max()
        may_be_a_star = (lengths == 2).all()  # Its centre is in every pair.
        if not has_a_name_for_each_length or may_be_a_star:
            return False
        if self._counts_the_others():
            return True
        name_by_length = np.zeros(lengths.max() + 1, int)
        name_by_length[lengths] = self._names
        return self._is_long and np.array_equal(name_by_length[lengths], self._names)

    def _counts_the_others(self) -> bool:
        return np.array_equal(self._keys.numbers[self._names], self._lengths - 1)

    def _is_marked_as_numbers(self) -> bool:
        """Say whether the column has a heading like `id`, names like `1:`, or pandas' numbers.

        pandas numbers the rows from 0, and does so even where it writes no header.
        """
        if may_number_rows(self._heading, self._headings):
            return True
        if _ROW_MARK.fullmatch(self._keys.names[self._names[0]]):
            return True
        from_zero = np.array_equal(self._keys.numbers[self._names], np.arange(len(self._names)))
        return self._is_first and self._may_be_from_pandas and from_zero

    def _is_like_numbers(self) -> bool:
        """Say whether a column with no repeated name looks like row numbers.

        That is so if another column has many repeats, or if this one alone counts up or down.
        """
        if not self._is_first and not self._heading:
            return False  # A new last variable in each term is common, as with ancillas.
        others = self._other_columns()
        repeats = max(len(column) - len(np.unique(column)) for column in others)
        is_headed_first = self._is_first and self._heading
        may_be_a_tree = len(others) == 1 and repeats > 0 and not is_headed_first
        if may_be_a_tree:
            return False
        if repeats >= MANY_TIMES:
            return True

        numbers = self._keys.numbers
        full_columns = [column for column in others if len(column) == len(self._names)]
        may_be_a_chain = any(_fill_their_range(numbers[column]) for column in full_columns)
        if may_be_a_chain:
            return False
        if self._is_long:
            return _fill_their_range(numbers[self._names])
        steps = set(np.diff(numbers[self._names]).tolist())
        return steps in ({1}, {-1})

    def _keeps_to_itself(self) -> bool:
        """Say whether this column's names are in no other column.

        That counts only if the other columns share names, or if one side has only words and the
        other only numbers.
        """
        is_here = self._uses > 0
        is_elsewhere = self._keys.uses > self._uses
        if (is_here & is_elsewhere).any():
            return False
        is_word = np.isnan(self._keys.numbers)
        if set(is_word[is_here].tolist()).isdisjoint(is_word[is_elsewhere].tolist()):
            return True
        names_by_column = sum(len(np.unique(column)) for column in self._other_columns())
        shared = names_by_column - int(np.count_nonzero(is_elsewhere))
        if self._heading and not self._is_long:
            # Tables with a header often have extra columns, so in a short one any sharing counts.
            return shared > 0
        return shared >= MANY_TIMES

    def _other_columns(self) -> list[Array]:
        """Give the names in each of the other columns. A short term is missing from the last."""
        starts = self._starts + 1 if self._is_first else self._starts
        widths = self._lengths - 1
        return [self._keys.flat[starts[widths > at] + at] for at in range(widths.max())]


def _fill_their_range(numbers: Array) -> bool:
    """Say whether the numbers are distinct, and leave few gaps between the least and the most."""
    is_dense = np.ptp(numbers) < _WIDEST_SPREAD * len(numbers)
    return bool(is_dense and len(np.unique(numbers)) == len(numbers))
