"""Cells of text as numbers and labels.

The readers of text turn their cells into arrays here, a whole column at a time. `numbers` settles
the decimal mark, and names the line of a bad cell.
"""

import decimal
import re
from collections.abc import Callable, Sequence, Sized

import numpy as np

from ...core import terms as ops
from ...core.output import quoted
from ...core.precision import EXACT
from ...core.spelling import setting
from ...core.terms import Array, Block, first_of
from ...core.terms.labels import Label
from ..doubts import warn_of_rounding
from ..origin import Origin

Where = Callable[[int], int | None]
"""A function that gives the line of the cell at a position, for messages."""
Warn = Callable[[str], None]
"""A function that takes the text of a warning."""

NUMBER = re.compile(
    r"[-+]?(?:(?:\d[\d.,]*+|[.,]\d++)(?:e[-+]?\d++)?|nan|inf|infinity)", re.IGNORECASE
)
"""A cell that is meant for a number, valid or not: `-1.5e3`, `,5`, `1,2,3`, `nan`, `inf`."""
CHUNK = 4096
"""The rows to split at a time: few enough that their strings stay in the processor's cache."""
INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
"""A whole number as Python prints it, and within an int64: `0` or `-12`, but not `007` or `+7`."""
_GROUP_MARK = "[ '\u2019\xa0\u202f\u2009]"
"""What may part thousands, other than a point or a comma: spaces and apostrophes of any kind."""
_GROUPED = re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:{_GROUP_MARK}\d{{3}})++(?:[.,]\d*+)?")
"""A number with such marks between its thousands: `-1 234,5` or `1'234.5`."""
LONGEST_PRINTED = 25
"""The most characters of a float64, as NumPy's savetxt prints it."""
_WHOLE_FLOAT = re.compile(r"[0-9]{1,9}(?:[.,]0*+|(?:[.,][0-9]*+)?[eE]\+0[0-9])")
"""A float that may be an index: `3.0`, `3,`, `1.200e+01`, or `1e+05` as R writes it."""
_TINY_EXPONENT = re.compile(r"e-\d{3}|E-\d{3}")
"""An exponent that may be too small for a float64."""
_COUNT = re.compile(r"\+?[0-9]{1,30}")
_CLEAR_DECIMAL_COMMA = r",(?!\d{3}(?![\d]))"
"""A comma that cannot part thousands, since it is not followed by just three digits."""
_MOST_DIGITS_CHECKED = 999
"""The most digits to which a float is rounded, to compare it with what was written."""


def _conventions(decimal: str, group: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """Make the patterns of a number with this decimal mark: as `1234.5`, and as `1,234.5`."""
    fraction = rf"(?:[{decimal}]\d*+)?(?:[eE][-+]?\d++)?"
    bare = re.compile(rf"[-+]?\d*+{fraction}")
    grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{group}]\d{{3}})++{fraction}")
    return bare, grouped


_CONVENTIONS = {"point": _conventions(".", ","), "comma": _conventions(",", ".")}


def as_index(cell: str) -> str:
    """Turn `3.0` into `3`, since NumPy and pandas write an index so. Leave any other cell."""
    if _WHOLE_FLOAT.fullmatch(cell):
        value = float(cell.replace(",", "."))
        if value.is_integer():
            return str(int(value))
    return cell


def is_whole_float(cell: str) -> bool:
    return as_index(cell) != cell


def ungrouped(cell: str) -> str:
    """Drop the marks between the thousands of a number such as -1 234,5 or 1'234.5."""
    return re.sub(_GROUP_MARK, "", cell) if _GROUPED.fullmatch(cell) else cell


def is_number(cell: str) -> bool:
    """Say whether the cell is a valid number, with either decimal mark.

    This is stricter than `NUMBER`, which also takes what is only meant for one, such as 1,2,3.
    """
    cell = ungrouped(cell)
    if not NUMBER.fullmatch(cell):
        return False
    is_nan_or_infinity = cell[-1].isalpha()
    forms = (form for convention in _CONVENTIONS.values() for form in convention)
    return is_nan_or_infinity or any(form.fullmatch(cell) for form in forms)


def numbers(source: Origin, cells: Sequence[str], where: Where) -> Array:
    """Read the cells as an array of floats, which may be infinite or NaN.

    All cells must use one decimal mark. A cell that is no number is an error, and one with more
    digits than a float64 holds gets a warning.
    """
    joined = "\n".join(cells)
    if " " in joined or "'" in joined or not joined.isascii():
        cells = list(map(ungrouped, cells))
    plain = cells
    if "," in joined or source.options.decimal == "comma":
        plain = _without_commas(source, cells, where)
    try:
        if "_" in joined:  # Python alone reads 1_000 as a number.
            raise ValueError
        values = np.fromiter(map(float, plain), float, len(plain))
    except ValueError:
        at = next(i for i, cell in enumerate(plain) if not _is_float(cell))
        raise source.error(f"{quoted(cells[at])} is not a number", where(at)) from None
    _check_digits(source, plain, values, joined)
    return values


def _check_digits(source: Origin, cells: Sequence[str], values: Array, joined: str) -> None:
    """Warn if a float64 does not give a number back to as many digits as were written."""
    doubtful = np.abs(values) >= EXACT
    may_underflow = _TINY_EXPONENT.search(joined)
    if may_underflow or max(map(len, cells), default=0) > LONGEST_PRINTED:
        doubtful |= (values == 0) | (lengths_of(cells) > LONGEST_PRINTED)
    for at in np.flatnonzero(doubtful & np.isfinite(values)).tolist():
        with decimal.localcontext(decimal.Context(traps=[])) as context:
            written = decimal.Decimal(cells[at])
            context.prec = min(len(written.as_tuple().digits), _MOST_DIGITS_CHECKED)
            as_many_digits = +decimal.Decimal(values[at])  # The plus rounds to the context.
            shortest = decimal.Decimal(str(values[at]))
            if written not in (as_many_digits, shortest):
                warn_of_rounding(source, quoted(cells[at]), float(values[at]))
                return


def coefficients(
    source: Origin, cells: Sequence[str], where: Where, name: Callable[[int], object]
) -> Array:
    """Read the cells as finite floats. For the error, `name` gives the term at a position."""
    values = numbers(source, cells, where)
    at = first_of(np.flatnonzero(~np.isfinite(values)))
    if at is not None:
        raise source.error(
            f"the term {quoted(name(at))} has the coefficient {values[at]}", where(at)
        )
    return values


def _is_float(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return "_" not in cell


def _without_commas(source: Origin, cells: Sequence[str], where: Where) -> list[str]:
    """Rewrite the cells with a decimal point, and with no marks between their thousands."""
    joined = "\n".join(cells)
    chosen = source.options.decimal
    plainly_commas = "." not in joined and re.search(_CLEAR_DECIMAL_COMMA, joined)
    if plainly_commas and chosen != "point" and joined.count("\n") < len(cells):
        return joined.replace(",", ".").split("\n")
    marked = [at for at, cell in enumerate(cells) if "," in cell or "." in cell]
    if _fitting_convention(source, cells, marked, where) == "point":
        decimal, group = ".", ","
    else:
        decimal, group = ",", "."
    # 1,234 alone could be either. It is taken for thousands only beside a clear 1,234.5.
    grouped = [at for at in marked if group in cells[at]]
    unsure = [at for at in grouped if decimal not in cells[at]]
    if not chosen and unsure and len(unsure) == len(grouped):
        raise source.error(
            f"{quoted(cells[unsure[0]])} may have a decimal mark or a thousands separator; "
            f"give {setting('decimal', 'comma')} or {setting('decimal', 'point')}",
            where(unsure[0]),
        )
    return [cell.replace(group, "").replace(decimal, ".") for cell in cells]


def _fitting_convention(
    source: Origin, cells: Sequence[str], marked: list[int], where: Where
) -> str:
    """Name the first decimal mark that the user allows, and with which all cells are numbers.

    `marked` lists the cells that have a point or a comma. If neither mark fits, the error names
    the cell at which the one that got further failed.
    """
    chosen = source.options.decimal
    first_misfits = []
    for name, (bare, grouped) in _CONVENTIONS.items():
        if chosen not in (None, name):
            continue
        for at in marked:
            if not (bare.fullmatch(cells[at]) or grouped.fullmatch(cells[at])):
                first_misfits.append(at)
                break
        else:
            return name
    if chosen:
        cause = f"is not a number with a decimal {chosen}"
    else:
        cause = "is not a number, or uses another decimal mark than the others"
    at = max(first_misfits)
    raise source.error(f"{quoted(cells[at])} {cause}", where(at))


def count(source: Origin, cell: str, line: int | None, what: str) -> int:
    """Read a whole number that a header declares. `what` names it in the error."""
    if not _COUNT.fullmatch(cell):
        raise source.error(f"{what} must be a whole number, not {quoted(cell)}", line)
    return int(cell)


def indices(source: Origin, cells: Sequence[str], where: Where, low: int, high: int) -> Array:
    """Read the cells as whole numbers, which must be from `low` to `high` inclusive."""
    values = numbers(source, cells, where)
    is_valid = (values >= low) & (values <= high) & (values == np.rint(values))
    at = first_of(np.flatnonzero(~is_valid))
    if at is not None:
        raise source.error(f"{quoted(cells[at])} is not an index from {low} to {high}", where(at))
    return values.astype(np.int64)


def words(line: str) -> list[str]:
    """Split a line at its spaces, even if a spreadsheet has put in semicolons or final commas."""
    return line.replace(";", " ").rstrip(", \t").split()


def lengths_of(rows: Sequence[Sized]) -> Array:
    return np.fromiter(map(len, rows), np.int64, len(rows))


def line_finder(lengths: Array, line_of_row: Where) -> Where:
    """Make a `Where` for cells that are laid end to end, from rows of these lengths."""
    return lambda at: line_of_row(int(np.searchsorted(np.cumsum(lengths), at, side="right")))


def integer_blocks(lengths: Array, flat: Array, weights: Array) -> tuple[list[Label], list[Block]]:
    """Give the labels and blocks of terms whose variables are integers, end to end in `flat`."""
    labels, positions = np.unique(flat, return_inverse=True)
    return labels.tolist(), list(ops.by_degree(lengths, positions, weights))
