"""The cells of a term list that name variables, as people and programs write them."""

import re

import numpy as np

from ...core.output import quoted
from .cells import INTEGER, NUMBER, Keys, as_index
from .columns import Warn
from .lines import FAILED_CELL

TUPLE = re.compile(r"(?:frozenset\()?[(\[{](.*?)[)\]}]\)?|frozenset\(()\)")
MISSING = {"NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "None", "NULL", "null"}

_FACTOR = r"[^\W\d][\w.\[\]]*+"
_POWER = re.compile(rf"({_FACTOR})(?:(?:\^|\*\*)([1-9]\d{{0,5}}))?")
_PRODUCT = re.compile(rf"{_POWER.pattern}(?:\s*+\*\s*+{_POWER.pattern})*+")
_IN_TUPLE = re.compile(r"""(?:np\.\w++\()?(?:'([^']*+)'|"([^"]*+)"|(\([^()]*+\)|[^\s,()]++))""")


def is_product(cell: str) -> bool:
    return bool(_PRODUCT.fullmatch(cell))


def is_label(cell: str) -> bool:
    """A negative or decimal number is a misplaced coefficient, and an operator is no name."""
    if cell.isalnum():
        return True
    misplaced = NUMBER.fullmatch(cell) and re.search(r"[-+.,]", cell)
    wrong = cell in ("+", "-", "*") or re.fullmatch(FAILED_CELL, cell)
    return not misplaced and not wrong and not cell.endswith((",", ";"))


def variables(cells: list[str], lone: bool) -> list[str]:
    """A lone cell before the coefficient lists variables. Of several, each is a label."""
    if len(cells) == 1 and (inside := TUPLE.fullmatch(cells[0])):
        return ["".join(parts) for parts in _IN_TUPLE.findall(inside[1] or "")]
    if len(cells) == 1 and _PRODUCT.fullmatch(cells[0]):
        return cells
    words = " ".join(cells).split()
    return words if lone or all(map(INTEGER.fullmatch, words)) else cells


def tidy(keys: Keys, whole_floats: bool, headed: bool, warn: Warn) -> None:
    """Split `a*b` into its factors, read 3.0 as 3, and drop the marks of a missing value."""
    names = keys.names
    if all(map(str.isdecimal, names)):
        return
    missing = _missing(keys, headed, warn)

    def parts(name: str) -> list[str]:
        if name in missing:
            return []
        name = as_index(name) if whole_floats else name
        return _factors(name) if ("*" in name or "^" in name) else [name]

    split = list(map(parts, names))
    if any(new != [old] for new, old in zip(split, names, strict=True)):
        keys.split(split)


def _factors(name: str) -> list[str]:
    if not _PRODUCT.fullmatch(name):
        return [name]
    powers = _POWER.findall(name)
    return [base for base, power in powers for _ in range(2 - int(power or 1) % 2)]


def _missing(keys: Keys, headed: bool, warn: Warn) -> set[str]:
    """NA pads a short term. Among names it may be one, so there it must stand last in full rows."""
    names = keys.names
    marks = MISSING.intersection(names)
    if not marks:
        return marks
    others = [name for name in names if name not in marks]
    if others and all(NUMBER.fullmatch(name) for name in others):
        return marks
    mark, width = quoted(min(marks)), keys.lengths.max()
    if width > 1 and (keys.lengths == width).all():
        is_mark = np.isin(keys.flat, [names.index(m) for m in marks]).reshape(-1, width)
        if (is_mark[:, :-1] <= is_mark[:, 1:]).all() and (headed or is_mark.sum(axis=1).max() > 1):
            warn(f"{mark} is taken as an empty cell; if it is a variable, rename it")
            return marks
    warn(f"{mark} is taken as a variable; if it marks an empty cell, leave the cell empty")
    return set()
