"""Terms whose variables are a tuple in text, such as "(0, 1)", and their coefficients."""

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
_SIMPLE_NAMES = re.compile(r"\(\s*+(?:'[^'\\\n]*+'\s*+(?:,\s*+|(?=\))))*+\)")
_WRAPPED = re.compile(
    rf"({STRING})|\b(?:np|numpy)\.\w++\(({STRING}|[^()\[\],]*+)\)|\bfrozenset\((?:\{{([^{{}}]*+)\}})?\)"
)


def unwrapped(text: str) -> str:
    """With np.float64(1.5) as 1.5, and frozenset({0, 1}) as a tuple."""

    def plain(match: re.Match[str]) -> str:
        if match[1] or match[2]:
            return match[1] or match[2]
        return f"({unwrapped(match[3])},)" if match[3] else "()"

    return _WRAPPED.sub(plain, text) if re.search(r"np\.|numpy\.|frozenset", text) else text


def weights_of(
    source: Source, values: list[Any], where: Where, name: Callable[[int], object]
) -> Array:
    """JSON numbers as they are. Anything else is checked as text, like any other cell."""
    if set(map(type, values)) <= {int, float}:
        with contextlib.suppress(OverflowError):
            if np.isfinite(weights := np.array(values, float)).all():
                large = np.flatnonzero(np.abs(weights) >= EXACT)
                check_whole_numbers(source, (values[at] for at in large))
                return weights
    cells = [
        v.strip().replace("\u2212", "-").replace("\u2013", "-") if isinstance(v, str) else repr(v)
        for v in values
    ]
    return coefficients(source, cells, where, name)


def keyed_blocks(
    source: Source, keys: Sequence[str], weights: Array, where: Where, bare_names: bool = False
) -> tuple[list[Label], list[Block]]:
    text = "\n".join([*keys, ""])
    if text.count("\n") == len(keys) and _INTEGER_KEYS.fullmatch(text):
        return integer_blocks(*_integers(text), weights)
    terms = []
    with warnings.catch_warnings(action="ignore"):
        for at, key in enumerate(keys):
            if (term := parse_key(key, bare_names)) is None:
                raise source.error(
                    f"the key {quoted(key)} is not a tuple of labels, such as (0, 1)", where(at)
                )
            terms.append(term)
    return labelled_blocks(terms, weights)


def _integers(text: str) -> tuple[Array, Array]:
    """How many whole numbers each line has, and all of them."""
    codes = np.frombuffer(text.encode(), np.uint8)
    digits = codes >= ord("0")
    ends = np.flatnonzero(digits[:-1] & ~digits[1:])
    lengths = np.diff(np.searchsorted(ends, np.flatnonzero(codes == ord("\n"))), prepend=0)
    bare = text.translate(str.maketrans("(),", "   "))
    return lengths, np.fromstring(bare, np.int64, len(ends), sep=" ") if len(ends) else ends


def parse_key(key: str, bare_names: bool) -> tuple[Any, ...] | None:
    if _SIMPLE_NAMES.fullmatch(key):
        return tuple(key.split("'")[1::2])
    if key.replace(" ", "") == "(,)":
        return ()
    try:
        value = ast.literal_eval(unwrapped(key.strip())) if len(key) < 100_000 else None
        hash(term := tuple(value) if isinstance(value, list | tuple) else (value,))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None
    lone = type(value) is int or (isinstance(value, str) and bare_names)
    return term if lone or isinstance(value, list | tuple) else None
