"""A name that is read as a variable, but is badly split, unlike the others, or twice in a term."""

import re

import numpy as np

from ...core.terms import first_of
from ..text.term_keys import Keys
from .chance import are_few

_PARTING_MARK = re.compile(r"[;|\t]|[:=]$")
"""A delimiter within a name, or the mark that ends a term's variables in `0 1: 0.5`."""
_ROWS_AT_A_TIME = 2**15
"""The rows to search at a time: so few that their arrays stay in the processor's cache."""


def badly_split_name(keys: Keys) -> int | None:
    """Find a name such as `1:`, `1]` or `1;2`, which shows that cells are split wrongly, or None.

    A name that only ever starts a row is left out, since `1:` and `1)` may number the rows.
    """
    words = np.flatnonzero(np.isnan(keys.numbers)).tolist()
    suspects = [at for at in words if _is_badly_split(keys.names[at])]
    if not suspects:
        return None
    firsts = keys.flat[keys.starts[keys.lengths > 1]]
    comes_later = keys.uses > np.bincount(firsts, minlength=len(keys.names))
    return next((at for at in suspects if comes_later[at]), None)


def _is_badly_split(name: str) -> bool:
    if name.isalnum():
        return False
    has_a_lone_bracket = any(
        name.count(left) != name.count(right) for left, right in ("()", "[]", "{}")
    )
    return has_a_lone_bracket or bool(_PARTING_MARK.search(name))


def name_of_another_kind(keys: Keys) -> int | None:
    """Find a word among numbered variables, or a number among named ones, or give None.

    The name is doubted if it is the only one of its kind, as `missing` may be. It is doubted too if
    it comes just once, and few rows have its kind, as with `N 5` above `M 20`.
    """
    is_word = np.isnan(keys.numbers)
    if is_word.all() or not is_word.any():
        return None
    row_count = len(keys.lengths)
    row_of_entry = np.repeat(np.arange(row_count), keys.lengths)
    for is_of_kind in (is_word, ~is_word):
        if np.count_nonzero(is_of_kind) == 1:
            return int(is_of_kind.argmax())
        rows_of_kind = np.unique(row_of_entry[is_of_kind[keys.flat]])
        used_once = first_of(np.flatnonzero(is_of_kind & (keys.uses == 1)))
        if used_once is not None and are_few(len(rows_of_kind), row_count):
            return used_once
    return None


def row_with_a_repeat(keys: Keys) -> int | None:
    """Find a term of three or more variables that has one index twice, or give None.

    That is what comes of padding with 0, of exponents, and of most columns that are no variables.
    A pair (i, i) is left out, since it is a usual way to write a linear term.
    """
    for first in range(0, len(keys.lengths), _ROWS_AT_A_TIME):
        lengths = keys.lengths[first : first + _ROWS_AT_A_TIME]
        degrees = np.flatnonzero(np.bincount(lengths))
        found = []
        for degree in degrees[degrees > 2]:
            rows = first + np.flatnonzero(lengths == degree)
            names = np.sort(keys.flat[keys.starts[rows, None] + np.arange(degree)], axis=1)
            at, place = np.nonzero(names[:, 1:] == names[:, :-1])
            is_index = ~np.isnan(keys.numbers[names[at, place]])
            found += rows[at[is_index]][:1].tolist()
        if found:
            return int(min(found))
    return None
