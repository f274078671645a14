"""A column that is read as variables or as coefficients, but behaves like something else.

A true column of variables repeats its names, shares them with the other columns, does not follow
from the length of the row, and does not name again what its row has named. The readers of term
lists and of DataFrames ask here for a warning, and read the column as before all the same.
"""

from typing import NamedTuple

import numpy as np

from ...core.spelling import setting
from ...core.terms import Array
from ..text.term_keys import Keys
from .chance import BEYOND_CHANCE, FEWEST_ROWS, MANY_REPEATS

_MOST_SEARCHED = 100_000
"""The most rows that are searched for a repeated index. A wrong layout shows in such a sample."""
_ABOUT_AS_HIGH = 0.25
"""The share by which the highest indices of two columns may differ."""


class TableKind(NamedTuple):
    """What is known of a table besides its cells."""

    is_headed: bool
    """True if a header gives the table fixed columns."""
    may_be_pandas: bool = False
    """True for CSV with no header, where pandas may have put its row numbers without a heading."""


def stray_variables(keys: Keys, kind: TableKind, remedy: str = "") -> str:
    """Give the warning of a column that does not behave like variables, or "" if there is none.

    Such a column is always filled, so it is first or last in each term. `remedy` replaces the usual
    advice.
    """
    lengths = keys.lengths[keys.lengths > 0]  # A number alone on its row is in no column.
    # Without the column, a term of one variable would be an offset, and a problem has only one.
    if len(lengths) < FEWEST_ROWS or np.count_nonzero(lengths == 1) > 1:
        return ""
    advice = {"first": f"give {setting('index', 'yes')}", "last": "remove it, or head it 'note'"}
    for side in ("first", "last"):
        if behaviour := _Column(keys, lengths, side, kind).odd_behaviour():
            return (
                f"the {side} column of variables {behaviour}, but is taken as a variable; if it is "
                f"none, {remedy or advice[side]}"
            )
    return ""


class _Column:
    """The first or the last variable of each term, beside the other variables."""

    def __init__(self, keys: Keys, lengths: Array, side: str, kind: TableKind) -> None:
        self._keys = keys
        self._lengths = lengths
        self._side = side
        self._is_headed, self._may_be_pandas = kind
        self._is_long = len(lengths) >= BEYOND_CHANCE
        ends = np.cumsum(lengths)
        self._starts = ends - lengths
        self._places = self._starts if side == "first" else ends - 1
        self._names = keys.flat[self._places]
        self._uses = np.bincount(self._names, minlength=len(keys.uses))
        """How often each name stands in this column."""
        self._other_uses = keys.uses - self._uses

    def odd_behaviour(self) -> str:
        """Say in words how the column is unlike variables, or give "" if it is not."""
        if self._follows_from_the_length():
            is_constant = np.count_nonzero(self._uses) == 1
            if is_constant and not self._counts_the_others():
                return "is the same in each row"
            return "counts the variables in each row"
        if self._numbers_the_rows():
            return "numbers the rows"
        if self._keeps_to_itself():
            return "shares no name with the others"
        return ""

    def _follows_from_the_length(self) -> bool:
        """Say whether all rows of one length have the same name here, and not by chance."""
        lengths = self._lengths
        if np.count_nonzero(self._uses) > lengths.max():
            return False
        if lengths.min() == lengths.max() == 2:
            return False  # These are the edges of a star.
        if self._counts_the_others():
            return True
        name_by_length = np.zeros(lengths.max() + 1, int)
        name_by_length[lengths] = self._names
        return self._is_long and np.array_equal(name_by_length[lengths], self._names)

    def _counts_the_others(self) -> bool:
        return np.array_equal(self._keys.numbers[self._names], self._lengths - 1)

    def _numbers_the_rows(self) -> bool:
        """Say whether no name comes twice here, although that is not so in the other columns.

        In a chain, a ring or a lattice, all columns are alike in this.
        """
        if self._uses.max() > 1 or (self._side == "last" and not self._is_headed):
            return False
        others = self._other_columns()
        repeats = max(len(column) - len(np.unique(column)) for column in others)
        if len(others) == 1 and repeats:
            return False  # These are the edges of a tree. No one lists a linear term twice.
        if repeats >= MANY_REPEATS:
            return True
        numbers = self._keys.numbers[self._names]
        if self._may_be_pandas and np.array_equal(numbers, np.arange(len(numbers))):
            return True
        full_columns = (column for column in others if len(column) == len(numbers))
        if any(_fill_their_range(self._keys.numbers[column]) for column in full_columns):
            return False
        if self._is_long:
            return _fill_their_range(numbers)
        return set(np.diff(numbers).tolist()) in ({1}, {-1})

    def _keeps_to_itself(self) -> bool:
        """Say whether the column's names are in no other, although the others have much in common.

        They have if they share names among themselves, or if all are numbers beside its words.
        """
        is_here = self._uses > 0
        is_elsewhere = self._other_uses > 0
        if (is_here & is_elsewhere).any():
            return False
        is_word = np.isnan(self._keys.numbers)
        if set(is_word[is_here].tolist()).isdisjoint(is_word[is_elsewhere].tolist()):
            return True
        names_by_column = sum(len(np.unique(column)) for column in self._other_columns())
        shared = names_by_column - np.count_nonzero(is_elsewhere)
        is_short_with_columns = self._is_headed and not self._is_long
        return bool(shared >= (1 if is_short_with_columns else MANY_REPEATS))

    def _other_columns(self) -> list[Array]:
        """Give the names in each of the other columns. A short term is missing from the last."""
        flat = self._keys.flat
        starts = self._starts + 1 if self._side == "first" else self._starts
        widths = self._lengths - 1
        return [flat[starts[widths > at] + at] for at in range(widths.max())]


def _fill_their_range(numbers: Array) -> bool:
    """Say whether the numbers all differ, and are at least half of those from least to most."""
    return bool(np.ptp(numbers) < 2 * len(numbers) and len(np.unique(numbers)) == len(numbers))


def row_with_a_repeat(keys: Keys) -> int | None:
    """Find a term of three or more variables that has one index twice, or give None.

    That is what comes of padding with 0, of exponents, and of most columns that are no variables.
    A pair (i, i) is left out, since it is a usual way to write a linear term.
    """
    lengths = keys.lengths
    starts = np.cumsum(lengths) - lengths
    searched = np.arange(0, len(lengths), 1 + len(lengths) // _MOST_SEARCHED)
    found = []
    for degree in np.flatnonzero(np.bincount(lengths[searched])[3:]) + 3:
        rows = searched[lengths[searched] == degree]
        names = np.sort(keys.flat[starts[rows, None] + np.arange(degree)], axis=1)
        at, place = np.nonzero(names[:, 1:] == names[:, :-1])
        is_index = ~np.isnan(keys.numbers[names[at, place]])
        found += rows[at[is_index]][:1].tolist()
    return min(found, default=None)


def stray_coefficients(keys: Keys, weights: Array) -> str:
    """Give the warning of coefficients that behave like row numbers or like variables, or ""."""
    if len(weights) < FEWEST_ROWS or weights.min() < 0 or (weights != np.rint(weights)).any():
        return ""
    is_long = len(weights) >= BEYOND_CHANCE
    if is_long and weights[0] <= 1 and (np.diff(weights) == 1).all():
        return "the last column numbers the rows, but is taken as the coefficient"
    if np.isnan(keys.numbers).any() or not len(keys.flat):
        return ""
    if (keys.lengths == 1).all() and keys.uses.max() > 1:
        return "each row is taken as a variable and its coefficient, not as an edge"
    if is_long and _are_like_indices(keys, weights):
        return (
            "the last column looks like more variables, but is taken as the coefficient; if the "
            f"coefficient comes first, give {setting('coefficient', 'first')}"
        )
    return ""


def _are_like_indices(keys: Keys, weights: Array) -> bool:
    """Say whether the weights go about as high as the indices, but none is an index in its own row.

    The first column is left out where there are others, since it may hold the true coefficients.
    """
    indices = keys.numbers[keys.flat]
    own_weights = np.repeat(weights, keys.lengths)
    if keys.lengths.max() > 1:
        firsts = (np.cumsum(keys.lengths) - keys.lengths)[keys.lengths > 0]
        indices = np.delete(indices, firsts)
        own_weights = np.delete(own_weights, firsts)
    is_as_high = abs(weights.max() - indices.max()) <= 1 + _ABOUT_AS_HIGH * indices.max()
    both_vary = np.ptp(weights) > 0 and np.ptp(indices) > 0
    return bool(is_as_high and both_vary and (own_weights != indices).all())
