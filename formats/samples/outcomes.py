"""Reading outcomes, which are whole samples in one key or cell.

An outcome may be written 011, |011>, +-+, 0x3, 0b011, 3, [1, 1, 0] or (1, 1, 0). The other parsers
use the tests here to recognise outcomes, and `from_outcomes` or `from_rows` to read them.
"""

import numbers
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.output import quoted
from .context import Context
from .samples import LAST, Lines, Samples

_BITS = re.compile(r"[01]+")
_SIGNS = re.compile(r"[-+]+")
_HEX = re.compile(r"0[xX][0-9a-fA-F]+")
_BINARY = re.compile(r"0[bB][01]+")
_DECIMAL = re.compile(r"0|[1-9][0-9]{0,3999}")
"""Matches a whole number with no leading zero, and few enough digits for Python's `int`."""
_VALUE = r"(?:[-+]?[0-9]+(?:\.[0-9]*)?|True|False)"
_LIST = re.compile(rf"[\[(]?\s*{_VALUE}(?:[\s,]+{_VALUE})*[\s,]*[\])]?")
_ONE_VALUE = re.compile(r"(?i)[-+]?[01](?:[.,]\d*)?(?:e[-+]?\d+)?|true|false")
_SPREADSHEET_DIGITS = 15
"""The most digits that a spreadsheet keeps of a number.

A spreadsheet that takes a longer bit string for a number also changes its last digits.
"""


def bare(text: str) -> str:
    """Strip an outcome of a ket's marks, of quotes, and of the spaces between registers."""
    return text.strip().strip("|>⟩'").replace(" ", "")


def is_bit_string(cell: object, size: int) -> bool:
    """Say whether a cell is a text of exactly `size` zeros and ones, once it is `bare`."""
    return isinstance(cell, str) and len(bare(cell)) == size and bool(_BITS.fullmatch(bare(cell)))


def is_one_value(text: str) -> bool:
    """Say whether this spells the value of one bit or spin, and no bit string."""
    return bool(_ONE_VALUE.fullmatch(text.strip()))


def is_outcome(cell: object) -> bool:
    """Say whether this can be a whole sample, of whatever length."""
    if isinstance(cell, str):
        forms = (_BITS, _SIGNS, _HEX, _BINARY, _DECIMAL)
        return any(form.fullmatch(bare(cell)) for form in forms) or _is_list(cell)
    if isinstance(cell, np.ndarray) and cell.ndim == 0:
        return is_outcome(cell.item())
    if isinstance(cell, tuple | list | np.ndarray):
        return all(isinstance(value, numbers.Real | np.bool_) for value in cell)
    return isinstance(cell, numbers.Integral)


def is_plainly_outcome(cell: object, size: int) -> bool:
    """Say whether this is a whole sample that nobody would take for a count or for one value."""
    if not is_outcome(cell) or isinstance(cell, numbers.Integral):
        return False
    if not isinstance(cell, str):
        return True
    if is_bit_string(cell, size):
        return size > 1
    return not _DECIMAL.fullmatch(bare(cell)) and len(bare(cell)) > 1


def from_outcomes(outcomes: Sequence[Any], context: Context, lines: Lines = ()) -> Samples:
    """Read outcomes that are all of one form.

    The bit order stays open unless the form has one: lists and signs start with the first variable,
    and hexadecimal numbers end with it.
    """
    if not len(outcomes):
        raise context.error("there are no samples")
    if all(isinstance(outcome, numbers.Integral) for outcome in outcomes):
        return _from_numbers([int(outcome) for outcome in outcomes], None, context, lines)
    if all(isinstance(outcome, tuple | list | np.ndarray) for outcome in outcomes):
        return from_rows(outcomes, context, lines)
    texts = [bare(str(outcome)) for outcome in outcomes]
    if _HEX.fullmatch(texts[0]):  # Only Qiskit writes these, with qubit 0 as the lowest bit.
        _check_form(texts, _HEX, "a hexadecimal number", context, lines)
        return _from_numbers([int(text, 16) for text in texts], LAST, context, lines)
    if _BINARY.fullmatch(texts[0]):
        _check_form(texts, _BINARY, "a binary number", context, lines)
        return _from_numbers([int(text, 2) for text in texts], None, context, lines)
    if _SIGNS.fullmatch(texts[0]):
        _check_form(texts, _SIGNS, "a string of + and -", context, lines)
        rows = [[1 if sign == "+" else -1 for sign in text] for text in texts]
        return replace(from_rows(rows, context, lines), are_spins=True)
    if any(_is_list(str(outcome)) for outcome in outcomes):
        rows_of_cells = [re.findall(r"[^\s,\[\]()]+", str(outcome)) for outcome in outcomes]
        return from_rows(rows_of_cells, context, lines)
    are_all_bits = _BITS.fullmatch("".join(texts))
    if not are_all_bits and all(map(_DECIMAL.fullmatch, texts)):
        return _from_numbers(list(map(int, texts)), None, context, lines)
    return _from_bit_strings(_with_leading_zeros(texts, context), context, lines)


def from_rows(rows: Sequence[Sequence[Any]], context: Context, lines: Lines = ()) -> Samples:
    """Read rows of values that have no names."""
    for at, row in enumerate(rows):
        check_width(len(row), context, at, lines)
    table = np.empty((len(rows), context.size), object)
    for at, row in enumerate(rows):
        table[at] = list(row)
    return Samples(context.numbers(table, lines), lines=lines)


def check_width(width: int, context: Context, sample: int = 0, lines: Lines = ()) -> None:
    """Refuse a sample that has no names, unless it has a value for each variable."""
    subject = context.subject
    if width == subject.size:
        return
    extent = "more" if width > subject.size else "fewer"
    cause = (
        f"a sample has {width} values, and so {extent} variables than the {subject.noun}; it must "
        f"have {subject.size} values"
    )
    if subject.problem.digits:
        cause += ", one for each bit. To give an integer by its value, name the variables"
    raise context.error(cause, sample, lines)


def _is_list(text: str) -> bool:
    """Say whether this lists values. Digits with only spaces between them are a bit string."""
    return (
        bool(_LIST.fullmatch(text.strip())) and not bare(text).isdigit() and _has_list_marks(text)
    )


def _has_list_marks(text: str) -> bool:
    """Say whether a text has a space, a bracket or two commas. One comma may be a decimal's."""
    return bool(re.search(r"[\s\[(]|,.*,", text.strip()))


def _check_form(
    texts: list[str], form: re.Pattern[str], name: str, context: Context, lines: Lines
) -> None:
    """Refuse the first text that is not of this form, which the message calls `name`."""
    for at, text in enumerate(texts):
        if not form.fullmatch(text):
            raise context.error(f"{quoted(text)} is not {name}, as the first outcome is", at, lines)


def _from_numbers(
    outcomes: list[int], bit_order: str | None, context: Context, lines: Lines
) -> Samples:
    """Write each number in binary, and read that as a bit string."""
    for at, outcome in enumerate(outcomes):
        if outcome < 0 or outcome.bit_length() > context.size:
            cause = (
                f"the outcome {quoted(outcome)} is not a number of {context.size} bits, nor a "
                f"string of {context.size} zeros and ones"
            )
            raise context.error(cause, at, lines)
    strings = [format(outcome, f"0{context.size}b") for outcome in outcomes]
    return _from_bit_strings(strings, context, lines, bit_order)


def _with_leading_zeros(texts: list[str], context: Context) -> list[str]:
    """Put back the zeros that a spreadsheet or pandas has dropped, where that is the only cause."""
    lengths = set(map(len, texts))
    is_shortened = len(lengths) > 1 and max(lengths) == context.size
    is_unharmed = context.size <= _SPREADSHEET_DIGITS
    if not is_shortened or not is_unharmed or not all(map(_DECIMAL.fullmatch, texts)):
        return texts
    context.warn("the bit strings seem to have lost their leading zeros, which are put back")
    return [text.zfill(context.size) for text in texts]


def _from_bit_strings(
    texts: list[str], context: Context, lines: Lines, bit_order: str | None = None
) -> Samples:
    """Read texts of zeros and ones, and refuse any that lacks one digit for each variable."""
    size = context.size
    for at, text in enumerate(texts):
        if len(text) != size or not _BITS.fullmatch(text):
            cause = (
                f"a bit string must have {size} zeros and ones, one for each variable of the "
                f"{context.subject.noun}, but {quoted(text)} has {len(text)} characters"
            )
            if len(text) == size:
                cause = f"a bit string has only zeros and ones, which {quoted(text)} has not"
            elif _DECIMAL.fullmatch(text) and len(text) < size:
                cause += ". If it was read as a number on the way, it has lost its leading zeros"
            raise context.error(cause, at, lines)
    digits = np.frombuffer("".join(texts).encode(), np.uint8) - ord("0")
    values = digits.reshape(len(texts), size)
    return Samples(values, bit_order=bit_order, are_digits=True, lines=lines)
