"""A column of a term list that is read as variables, but does not behave like them."""

import numpy as np

from ...core.spelling import setting
from ...core.terms import Array
from .cells import INTEGER, Keys

_FEWEST_ROWS = 3
BEYOND_CHANCE = 8
"""With no header to go by, a column must keep to a pattern for so many rows to be doubted."""


def stray_column(keys: Keys, is_headed: bool, remedy: str = "") -> str:
    """A warning, or nothing. Such a column is always filled, so it is first or last in each term.

    With no header, only a column that counts each term's variables, or that numbers the rows, is
    clear enough.
    """
    lengths, ends = keys.lengths, np.cumsum(keys.lengths)
    if len(lengths) < _FEWEST_ROWS or not lengths.all() or lengths.max() < 2:
        return ""
    advice = {
        "first": f"give {setting('index', 'yes')}",
        "last": "remove it, or head it 'note'",
    }
    numbers = np.array([float(name) if INTEGER.fullmatch(name) else np.nan for name in keys.names])
    for side, places in (("first", ends - lengths), ("last", ends - 1)):
        if what := _behaviour(keys, numbers, places, is_headed):
            return (
                f"the {side} column of variables {what}, but is taken as a variable; if it is "
                f"none, {remedy or advice[side]}"
            )
    return ""


def _counts_up(keys: Keys, numbers: Array, places: Array) -> bool:
    """Say whether a first column runs 1, 2, 3, and so on, or does the same from 0.

    In a chain, whose terms are 1 2, 2 3 and so on, it does that as a matter of course. Rows of one
    length that count from 0 have had their warning from `columns.py`.
    """
    starts = (0, 1) if np.ptp(keys.lengths) else (1,)
    if places[0] != 0 or numbers[keys.flat[0]] not in starts:
        return False
    firsts = numbers[keys.flat[places]]
    seconds = numbers[keys.flat[places[:-1] + 1]]
    is_chain = np.array_equal(seconds, firsts[1:])
    return bool((np.diff(firsts) == 1).all()) and not is_chain


def _behaviour(keys: Keys, numbers: Array, places: Array, is_headed: bool) -> str:
    own = keys.flat[places]
    is_long = len(own) >= BEYOND_CHANCE
    is_a_star = keys.lengths.max() == 2  # Its centre may well be variable 1.
    is_telling = is_headed or np.ptp(keys.lengths) or (is_long and not is_a_star)
    if is_telling and np.array_equal(numbers[own], keys.lengths - 1):
        return "counts the variables in each row"
    if not is_headed:
        return "numbers the rows" if is_long and _counts_up(keys, numbers, places) else ""
    others = np.delete(keys.flat, places)
    columns = np.arange(len(keys.flat)) - np.repeat(
        np.cumsum(keys.lengths) - keys.lengths, keys.lengths
    )
    # The same variables come in several columns, and each in several rows.
    pairs = np.unique(others.astype(np.int64) * keys.lengths.max() + np.delete(columns, places))
    distinct = len(np.unique(others))
    others_mingle, others_repeat = len(pairs) > distinct, len(others) > distinct
    if others_repeat and numbers[own[0]] in (0, 1) and (np.diff(numbers[own]) == 1).all():
        is_chain = np.ptp(keys.lengths) == 0 and distinct >= len(own)
        return "" if is_chain else "numbers the rows"
    if np.isin(own, others).any():
        return ""
    kinds = [set(np.isnan(numbers[each]).tolist()) for each in (own, others)]
    names_rows = len(np.unique(own)) == len(own) and others_repeat
    if others_mingle or names_rows or not kinds[0] & kinds[1]:
        return "shares no name with the others"
    return ""
