"""A column of a term list that is read as variables, but does not behave like them.

Such a column may hold each term's degree, its number or its name. The readers of term lists and of
DataFrames ask here for a warning, and read the column as variables all the same.
"""

import numpy as np

from ...core.spelling import setting
from ...core.terms import Array
from .cells import INTEGER, Keys

_FEWEST_ROWS = 3
"""A table with fewer rows than this shows no pattern at all."""
_MOST_FILTERED = 4
"""Row numbers with gaps are taken for such if the last is at most so many times the rows."""
BEYOND_CHANCE = 8
"""With no header to go by, a column must keep to a pattern for so many rows to be doubted."""


def stray_column(keys: Keys, is_headed: bool, remedy: str = "") -> str:
    """Give the warning of a stray column, or "" if there is none.

    Such a column is always filled, so it is first or last in each term. `remedy` replaces the usual
    advice.

    With no header, only a column that counts each term's variables, or that numbers the rows, is
    clear enough.
    """
    lengths = keys.lengths
    ends = np.cumsum(lengths)
    if len(lengths) < _FEWEST_ROWS or not lengths.all() or lengths.max() < 2:
        return ""
    advice = {
        "first": f"give {setting('index', 'yes')}",
        "last": "remove it, or head it 'note'",
    }
    numbers = np.array([float(name) if INTEGER.fullmatch(name) else np.nan for name in keys.names])
    for side, places in (("first", ends - lengths), ("last", ends - 1)):
        if behaviour := _behaviour(keys, numbers, places, is_headed):
            return (
                f"the {side} column of variables {behaviour}, but is taken as a variable; if it is "
                f"none, {remedy or advice[side]}"
            )
    return ""


def _counts_up(keys: Keys, numbers: Array, places: Array) -> bool:
    """Say whether the first column rises as row numbers do, perhaps with gaps from filtering.

    In a chain or a ring, whose terms are 1 2, 2 3 and so on, it does that as a matter of course.
    """
    row_count = len(places)
    is_first_column = places[0] == 0 and np.array_equal(np.diff(places), keys.lengths[:-1])
    if not is_first_column or not 0 <= numbers[keys.flat[places[-1]]] <= _MOST_FILTERED * row_count:
        return False
    firsts = numbers[keys.flat[places]]
    if not (np.diff(firsts) > 0).all():
        return False
    if np.ptp(keys.lengths) == 0 and np.array_equal(firsts, np.arange(row_count)):
        return False  # `columns.py` has judged such a column already.
    strides = numbers[keys.flat[places[:-1] + 1]] - firsts[:-1]
    is_chain = strides[0] > 0 and (strides == strides[0]).all()
    return not is_chain


def _behaviour(keys: Keys, numbers: Array, places: Array, is_headed: bool) -> str:
    """Say in words how a column is unlike variables, or give "" if it is not.

    `places` has the column's position in `keys.flat` for each term. `numbers` has the value of each
    of `keys.names`, or NaN for one that is no whole number.
    """
    column = keys.flat[places]
    is_long = len(column) >= BEYOND_CHANCE
    is_a_star = keys.lengths.max() == 2  # Its centre may well be variable 1.
    is_telling = is_headed or np.ptp(keys.lengths) or (is_long and not is_a_star)
    if is_telling and np.array_equal(numbers[column], keys.lengths - 1):
        return "counts the variables in each row"
    if not is_headed:
        return "numbers the rows" if is_long and _counts_up(keys, numbers, places) else ""
    return _behaviour_beside_others(keys, numbers, places)


def _behaviour_beside_others(keys: Keys, numbers: Array, places: Array) -> str:
    """Do as `_behaviour` for a table with a header, by comparing the column with the others."""
    column = keys.flat[places]
    others = np.delete(keys.flat, places)
    term_starts = np.cumsum(keys.lengths) - keys.lengths
    place_in_term = np.arange(len(keys.flat)) - np.repeat(term_starts, keys.lengths)
    # The same variables come in several columns, and each in several rows.
    name_and_place = others.astype(np.int64) * keys.lengths.max() + np.delete(place_in_term, places)
    distinct = len(np.unique(others))
    others_mingle = len(np.unique(name_and_place)) > distinct
    others_repeat = len(others) > distinct
    if others_repeat and numbers[column[0]] in (0, 1) and (np.diff(numbers[column]) == 1).all():
        is_chain = np.ptp(keys.lengths) == 0 and distinct >= len(column)
        return "" if is_chain else "numbers the rows"
    if np.isin(column, others).any():
        return ""
    is_word = np.isnan(numbers)
    words_beside_numbers = set(is_word[column].tolist()).isdisjoint(is_word[others].tolist())
    names_rows = len(np.unique(column)) == len(column) and others_repeat
    if others_mingle or names_rows or words_beside_numbers:
        return "shares no name with the others"
    return ""
