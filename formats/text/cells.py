"""Cells of text as numbers and labels."""

import decimal
import itertools
import re
from array import array
from collections import defaultdict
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
"""The line of the cell at a position."""

NUMBER = re.compile(
    r"[-+]?(?:(?:\d[\d.,]*+|[.,]\d++)(?:e[-+]?\d++)?|nan|inf|infinity)", re.IGNORECASE
)
CHUNK = 4096
"""Rows to split at a time: few enough that their strings stay in the processor's cache."""
INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_GROUP_MARK = "[ '\u2019\xa0\u202f\u2009]"
_GROUPED = re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:{_GROUP_MARK}\d{{3}})++(?:[.,]\d*+)?")
LONGEST_PRINTED = 25
"""A float64 as NumPy's savetxt prints it."""
_WHOLE_FLOAT = re.compile(r"[0-9]{1,9}(?:[.,]0*+|[.,][0-9]*+[eE]\+0[0-9])")
_COUNT = re.compile(r"\+?[0-9]{1,30}")


def _conventions(decimal: str, group: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    fraction = rf"(?:[{decimal}]\d*+)?(?:[eE][-+]?\d++)?"
    return re.compile(rf"[-+]?\d*+{fraction}"), re.compile(
        rf"[-+]?[1-9]\d{{0,2}}(?:[{group}]\d{{3}})++{fraction}"
    )


_CONVENTIONS = {"point": _conventions(".", ","), "comma": _conventions(",", ".")}


def as_index(cell: str) -> str:
    """NumPy and pandas write the index 3 as 3.0. Any other cell stays as it is."""
    if _WHOLE_FLOAT.fullmatch(cell) and (value := float(cell.replace(",", "."))).is_integer():
        return str(int(value))
    return cell


def is_whole_float(cell: str) -> bool:
    return as_index(cell) != cell


def ungrouped(cell: str) -> str:
    """-1 234,5 and 1'234.5 without the marks between their thousands."""
    return re.sub(_GROUP_MARK, "", cell) if _GROUPED.fullmatch(cell) else cell


def is_number(cell: str) -> bool:
    """Stricter than `NUMBER`, which also takes what is only meant for one, such as 1,2,3."""
    cell = ungrouped(cell)
    forms = (form for convention in _CONVENTIONS.values() for form in convention)
    return bool(NUMBER.fullmatch(cell)) and (
        cell[-1].isalpha() or any(f.fullmatch(cell) for f in forms)
    )


def numbers(source: Origin, cells: Sequence[str], where: Where) -> Array:
    """Floats. All cells must use one decimal mark."""
    joined = "\n".join(cells)
    if " " in joined or "'" in joined or not joined.isascii():
        cells = list(map(ungrouped, cells))
    plain = cells
    if "," in joined or source.options.decimal == "comma":
        plain = _without_commas(source, cells, where)
    try:
        if "_" in joined:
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
    if "e-3" in joined or "e-4" in joined or max(map(len, cells), default=0) > LONGEST_PRINTED:
        doubtful |= (values == 0) | (lengths_of(cells) > LONGEST_PRINTED)
    for at in np.flatnonzero(doubtful & np.isfinite(values)).tolist():
        with decimal.localcontext(decimal.Context(traps=[])) as context:
            written = decimal.Decimal(cells[at])
            context.prec = min(len(written.as_tuple().digits), 999)
            if written not in (+decimal.Decimal(values[at]), decimal.Decimal(str(values[at]))):
                warn_of_rounding(source, quoted(cells[at]), float(values[at]))
                return


def coefficients(
    source: Origin, cells: Sequence[str], where: Where, name: Callable[[int], object]
) -> Array:
    """`numbers`, with an error that names the term of one that is not finite."""
    values = numbers(source, cells, where)
    if (at := first_of(np.flatnonzero(~np.isfinite(values)))) is not None:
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
    joined = "\n".join(cells)
    plainly_commas = "." not in joined and re.search(r",(?!\d{3}(?![\d]))", joined)
    if plainly_commas and source.options.decimal != "point" and joined.count("\n") < len(cells):
        return joined.replace(",", ".").split("\n")
    marked = [i for i, cell in enumerate(cells) if "," in cell or "." in cell]
    chosen = source.options.decimal
    misfits = {}
    for name, (bare, grouped) in _CONVENTIONS.items():
        bad = (i for i in marked if not (bare.fullmatch(cells[i]) or grouped.fullmatch(cells[i])))
        misfits[name] = next(bad, None) if chosen in (None, name) else -1
    fitting = [name for name, at in misfits.items() if at is None]
    if not fitting:
        at = max(at for at in misfits.values() if at is not None)
        cause = (
            f"is not a number with a decimal {chosen}"
            if chosen
            else "is not a number, or uses another decimal mark than the others"
        )
        raise source.error(f"{quoted(cells[at])} {cause}", where(at))
    decimal, group = (".", ",") if fitting[0] == "point" else (",", ".")
    # 1,234 alone could be either. It is taken for thousands only beside a clear 1,234.5.
    unsure = [i for i in marked if group in cells[i] and decimal not in cells[i]]
    if not chosen and unsure and not any(group in cells[i] and decimal in cells[i] for i in marked):
        raise source.error(
            f"{quoted(cells[unsure[0]])} may have a decimal mark or a thousands separator; "
            f"give {setting('decimal', 'comma')} or {setting('decimal', 'point')}",
            where(unsure[0]),
        )
    return [cell.replace(group, "").replace(decimal, ".") for cell in cells]


def count(source: Origin, cell: str, line: int | None, what: str) -> int:
    """A number that a header declares."""
    if not _COUNT.fullmatch(cell):
        raise source.error(f"{what} must be a whole number, not {quoted(cell)}", line)
    return int(cell)


def indices(source: Origin, cells: Sequence[str], where: Where, low: int, high: int) -> Array:
    """Whole numbers from `low` to `high`."""
    values = numbers(source, cells, where)
    if (
        at := first_of(
            np.flatnonzero(~((values >= low) & (values <= high) & (values == np.rint(values))))
        )
    ) is not None:
        raise source.error(f"{quoted(cells[at])} is not an index from {low} to {high}", where(at))
    return values.astype(np.int64)


def words(line: str) -> list[str]:
    """The fields of a line in a format of spaces, even if a spreadsheet has been at it."""
    return line.replace(";", " ").rstrip(", \t").split()


def lengths_of(rows: Sequence[Sized]) -> Array:
    return np.fromiter(map(len, rows), np.int64, len(rows))


def line_finder(lengths: Array, line_of_row: Where) -> Where:
    """From a position among cells laid end to end, to the line of its row."""
    return lambda at: line_of_row(int(np.searchsorted(np.cumsum(lengths), at, side="right")))


class Keys:
    """Terms' variables, given as text. They take far less memory here than as lists of strings."""

    def __init__(self) -> None:
        self._positions: dict[str, int] = defaultdict(itertools.count().__next__)
        self._flat, self._lengths = array("i"), array("q")

    @classmethod
    def of_indices(cls, indices: Array, lengths: Array) -> "Keys":
        """Make the keys of terms whose variables are small whole numbers, laid end to end."""
        never = len(indices)
        first_places = np.full(indices.max(initial=0) + 1, never)
        np.minimum.at(first_places, indices, np.arange(len(indices)))
        used = np.flatnonzero(first_places < never)
        as_they_come = used[np.argsort(first_places[used])]
        positions = np.zeros(len(first_places), np.int32)
        positions[as_they_come] = np.arange(len(used))
        keys = cls()
        keys.extend([list(map(str, as_they_come.tolist()))])
        keys._flat = array("i", positions[indices].tobytes())
        keys._lengths = array("q", lengths.astype(np.int64).tobytes())
        return keys

    def extend(self, keys: Sequence[Sequence[str]]) -> None:
        self._flat.fromlist(
            list(map(self._positions.__getitem__, itertools.chain.from_iterable(keys)))
        )
        self._lengths.fromlist(list(map(len, keys)))

    @property
    def names(self) -> list[str]:
        return list(self._positions)

    @property
    def flat(self) -> Array:
        """The variables of all terms end to end, as positions in `names`."""
        return np.frombuffer(self._flat, np.int32)

    @property
    def lengths(self) -> Array:
        return np.frombuffer(self._lengths, np.int64)

    def split(self, parts: Sequence[Sequence[str]]) -> None:
        """Put in the place of each of `names` its parts: none, one or several."""
        owner = np.repeat(np.arange(len(self.lengths)), self.lengths)
        counts, pieces = lengths_of(parts), Keys()
        pieces.extend(parts)
        each = counts[self.flat]
        moved = pieces.flat[ops.spans((np.cumsum(counts) - counts)[self.flat], each)]
        lengths = np.bincount(owner, each, len(self.lengths)).astype(np.int64)
        self._positions = pieces._positions
        self._flat, self._lengths = array("i", moved.tobytes()), array("q", lengths.tobytes())

    def key(self, term: int) -> tuple[str, ...]:
        start, names = self.lengths[:term].sum(), self.names
        return tuple(names[i] for i in self.flat[start : start + self.lengths[term]])

    def first_with(self, name: int) -> int:
        """The first term that holds `names[name]`."""
        return int(np.searchsorted(np.cumsum(self.lengths), (self.flat == name).argmax(), "right"))

    def labelled(self, weights: Array) -> tuple[list[Label], list[Block]]:
        """Labels and blocks. A name written as a plain integer becomes one."""
        labels: list[Label] = [int(n) if INTEGER.fullmatch(n) else n for n in self._positions]
        return labels, list(ops.by_degree(self.lengths, self.flat, weights))


def integer_blocks(lengths: Array, flat: Array, weights: Array) -> tuple[list[Label], list[Block]]:
    """Labels and blocks, of terms over integers that lie end to end in `flat`."""
    labels, positions = np.unique(flat, return_inverse=True)
    return labels.tolist(), list(ops.by_degree(lengths, positions, weights))
