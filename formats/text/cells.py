"""Cells of text as numbers and labels."""

import itertools
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from ...core import terms as ops
from ...core.labels import Label
from ...core.output import quoted
from ...core.spelling import setting
from ...core.terms import Array, Block
from .source import Source

Where = Callable[[int], int | None]
"""The line of the cell at a position."""

NUMBER = re.compile(
    r"[-+]?(?:(?:\d[\d.,]*+|[.,]\d++)(?:e[-+]?\d++)?|nan|inf|infinity)", re.IGNORECASE
)
CHUNK = 4096
"""Rows to split at a time: few enough that their strings stay in the processor's cache."""
INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_COUNT = re.compile(r"\+?[0-9]{1,30}")


def _conventions(decimal: str, group: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    fraction = rf"(?:[{decimal}]\d*+)?(?:[eE][-+]?\d++)?"
    return re.compile(rf"[-+]?\d*+{fraction}"), re.compile(
        rf"[-+]?[1-9]\d{{0,2}}(?:[{group}]\d{{3}})++{fraction}"
    )


_CONVENTIONS = {"point": _conventions(".", ","), "comma": _conventions(",", ".")}


def is_number(cell: str) -> bool:
    """Stricter than `NUMBER`, which also takes what is only meant for one, such as 1,2,3."""
    forms = (form for convention in _CONVENTIONS.values() for form in convention)
    return bool(NUMBER.fullmatch(cell)) and (
        cell[-1].isalpha() or any(f.fullmatch(cell) for f in forms)
    )


def numbers(source: Source, cells: Sequence[str], where: Where) -> Array:
    """Floats. All cells must use one decimal mark."""
    plain, joined = cells, "\n".join(cells)
    if "," in joined or source.options.decimal == "comma":
        plain = _without_commas(source, cells, where)
    try:
        if "_" in joined:
            raise ValueError
        values = np.fromiter(map(float, plain), float, len(plain))
    except ValueError:
        at = next(i for i, cell in enumerate(plain) if not _is_float(cell))
        raise source.error(f"{quoted(cells[at])} is not a number", where(at)) from None
    return values


def coefficients(
    source: Source, cells: Sequence[str], where: Where, name: Callable[[int], object]
) -> Array:
    """`numbers`, with an error that names the term of one that is not finite."""
    values = numbers(source, cells, where)
    for at in np.flatnonzero(~np.isfinite(values))[:1]:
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


def _without_commas(source: Source, cells: Sequence[str], where: Where) -> list[str]:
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


def count(source: Source, cell: str, line: int | None, what: str) -> int:
    """A number that a header declares."""
    if not _COUNT.fullmatch(cell):
        raise source.error(f"{what} must be a whole number, not {quoted(cell)}", line)
    return int(cell)


def indices(source: Source, cells: Sequence[str], where: Where, low: int, high: int) -> Array:
    """Whole numbers from `low` to `high`."""
    values = numbers(source, cells, where)
    for at in np.flatnonzero(~((values >= low) & (values <= high) & (values == np.rint(values))))[
        :1
    ]:
        raise source.error(f"{quoted(cells[at])} is not an index from {low} to {high}", where(at))
    return values.astype(np.int64)


def words(line: str) -> list[str]:
    """The fields of a line in a format of spaces, even if a spreadsheet has been at it."""
    return line.replace(";", " ").rstrip(", \t").split()


def lengths_of(rows: Sequence[Sequence[object]]) -> Array:
    return np.fromiter(map(len, rows), np.int64, len(rows))


def line_finder(lengths: Array, line_of_row: Where) -> Where:
    """From a position among cells laid end to end, to the line of its row."""
    return lambda at: line_of_row(int(np.searchsorted(np.cumsum(lengths), at, side="right")))


class Keys:
    """Terms' variables, given as text. They take far less memory here than as lists of strings."""

    def __init__(self) -> None:
        self._positions: dict[str, int] = defaultdict(itertools.count().__next__)
        self._flat, self._lengths = array("i"), array("q")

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

    def rename(self, names: Sequence[str]) -> None:
        """Give each of `names` a new spelling. Those that come to be the same are one variable."""
        self._positions = defaultdict(itertools.count().__next__)
        moved = np.fromiter(map(self._positions.__getitem__, names), np.int32, len(names))
        self._flat = array("i", moved[self.flat].tobytes())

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
