"""Terms whose variables are a tuple in text, such as "(0, 1)", and their coefficients.

The readers of JSON and of printed dicts hand their keys and values to this module. Keys of whole
numbers alone are read all at once, and any others one by one.
"""

import ast
import contextlib
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...core.output import quoted
from ...core.precision import EXACT
from ...core.terms import Array, Block, labelled_blocks
from ...core.terms.labels import Label
from ..doubts import check_whole_numbers
from .cells import Where, coefficients, integer_blocks
from .nested import STRING
from .source import Source

_INT = r"(?:0|-?[1-9][0-9]{0,17})"
_INTEGER_KEYS = re.compile(rf"(?:(?:\( *+(?:{_INT} *+(?:, *+{_INT} *+)*+)?,? *+\)|{_INT})\n)*+")
"""Any number of lines, each a whole number or a tuple of them: `3`, `(0, 1)`, `(2,)` or `()`."""
_SIMPLE_NAMES = re.compile(r"\(\s*+(?:'[^'\\\n]*+'\s*+(?:,\s*+|(?=\))))*+\)")
"""A tuple of names in single quotes, with no escapes: `('a', 'b')`."""
_WRAPPED = re.compile(
    rf"({STRING})|\b(?:np|numpy)\.\w++\(({STRING}|[^()\[\],]*+)\)|\bfrozenset\((?:\{{([^{{}}]*+)\}})?\)"
)
"""One of three things, each with its group.

Group 1 is a string, which is matched only so that its content is left alone. Group 2 is the value
in `np.float64(1.5)`, and group 3 the members in `frozenset({0, 1})`.
"""
_LONGEST_KEY = 100_000
"""A key of this many characters is not given to Python's parser."""


def unwrapped(text: str) -> str:
    """Rewrite np.float64(1.5) as 1.5, and frozenset({0, 1}) as a tuple, throughout the text."""

    def plain(match: re.Match[str]) -> str:
        string, value, members = match.groups()
        if string or value:
            return string or value
        return f"({unwrapped(members)},)" if members else "()"

    return _WRAPPED.sub(plain, text) if re.search(r"np\.|numpy\.|frozenset", text) else text


def weights_of(
    source: Source, values: list[Any], where: Where, name: Callable[[int], object]
) -> Array:
    """Make an array of finite coefficients from values in JSON. `name` gives a term for errors.

    Numbers are taken as they are. Anything else is checked as text, like any other cell.
    """
    if set(map(type, values)) <= {int, float}:
        with contextlib.suppress(OverflowError):
            weights = np.array(values, float)
            if np.isfinite(weights).all():
                large = np.flatnonzero(np.abs(weights) >= EXACT)
                check_whole_numbers(source, (values[at] for at in large))
                return weights
    return coefficients(source, list(map(_as_cell, values)), where, name)


def _as_cell(value: object) -> str:
    """Give a value as text, with a plain minus in the place of a typographic one or a dash."""
    if isinstance(value, str):
        return value.strip().replace("\u2212", "-").replace("\u2013", "-")
    return repr(value)


def keyed_blocks(
    source: Source, keys: Sequence[str], weights: Array, where: Where
) -> tuple[list[Label], list[Block]]:
    """Give the labels and the blocks of terms with these keys, which `parse_key` must accept."""
    text = "\n".join([*keys, ""])
    if text.count("\n") == len(keys) and _INTEGER_KEYS.fullmatch(text):
        return integer_blocks(*_integers(text), weights)
    terms = []
    with warnings.catch_warnings(action="ignore"):
        for at, key in enumerate(keys):
            term = parse_key(key)
            if term is None:
                raise source.error(
                    f"the key {quoted(key)} is not a tuple of labels, such as (0, 1)", where(at)
                )
            terms.append(term)
    return labelled_blocks(terms, weights)


def _integers(text: str) -> tuple[Array, Array]:
    """Count the whole numbers in each line of `_INTEGER_KEYS`, and give all of them end to end."""
    codes = np.frombuffer(text.encode(), np.uint8)
    is_digit = codes >= ord("0")  # All else that the pattern allows comes before the digits.
    number_ends = np.flatnonzero(is_digit[:-1] & ~is_digit[1:])
    line_ends = np.flatnonzero(codes == ord("\n"))
    lengths = np.diff(np.searchsorted(number_ends, line_ends), prepend=0)
    if not len(number_ends):
        return lengths, number_ends
    bare = text.translate(str.maketrans("(),", "   "))
    return lengths, np.fromstring(bare, np.int64, len(number_ends), sep=" ")


def parse_key(key: str) -> tuple[Label, ...] | None:
    """Parse a printed tuple or list of labels, or give None if the key is none.

    A whole number alone is one label.
    """
    if _SIMPLE_NAMES.fullmatch(key):
        return tuple(key.split("'")[1::2])
    if key.replace(" ", "") == "(,)":
        return ()
    try:
        value = ast.literal_eval(unwrapped(key.strip())) if len(key) < _LONGEST_KEY else None
        term = tuple(value) if isinstance(value, list | tuple) else (value,)
        hash(term)  # Raises if a label is a list or a dict.
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None
    return term if type(value) is int or isinstance(value, list | tuple) else None
