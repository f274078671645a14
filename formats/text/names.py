"""The cells of a term list that name variables, as people and programs write them.

`Table` calls `variables` on rows in which a cell may list several, and then `tidy` on all the
names.
"""

import re

import numpy as np

from ...core.output import quoted
from .cells import INTEGER, NUMBER, Warn, as_index
from .lines import FAILED_CELL
from .term_keys import Keys

TUPLE = re.compile(r"frozenset\((?:[(\[{](.*)[)\]}])?\)|[(\[{](.*)[)\]}]")
"""A cell in brackets: `frozenset({0, 1})`, `(a, b)` or `[0, 1]`. A group has what they hold."""
MISSING = {"NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "None", "NULL", "null"}
"""What programs write for a missing value."""

_FACTOR = r"[^\W\d][\w.\[\]]*+"
"""A name within a product: `a`, `x.1` or `x[0]`."""
_POWER = re.compile(rf"({_FACTOR})(?:(?:\^|\*\*)([1-9]\d{{0,5}}))?")
"""A factor such as `a`, `a^2` or `a**2`. The groups are the name and the exponent."""
_PRODUCT = re.compile(rf"{_POWER.pattern}(?:\s*+\*\s*+{_POWER.pattern})*+")
"""One factor or several, as in `a * b^2`."""
_IN_TUPLE = re.compile(r"""(?:np\.\w++\()?(?:'([^']*+)'|"([^"]*+)"|(\([^()]*+\)|[^\s,()]++))""")
"""One label within a tuple, perhaps inside `np.int64(...)`.

Just one group holds it: for a name in single quotes, one in double quotes, or a bare word or an
inner tuple.
"""


def is_product(cell: str) -> bool:
    return bool(_PRODUCT.fullmatch(cell))


def is_label(cell: str) -> bool:
    """Say whether the cell can be a variable's name.

    A negative or decimal number is a misplaced coefficient, and an operator is no name.
    """
    if cell.isalnum():
        return True
    misplaced = NUMBER.fullmatch(cell) and re.search(r"[-+.,]", cell)
    wrong = cell in ("+", "-", "*") or re.fullmatch(FAILED_CELL, cell)
    return not misplaced and not wrong and not cell.endswith((",", ";"))


def variables(cells: list[str], lone: bool) -> list[str]:
    """List the variables that a row's cells name, given without the coefficient.

    A single cell may be a tuple, or a product, which `tidy` splits later. Otherwise each cell is
    one label. Spaces part labels too if all are whole numbers, or if `lone` says that no row of the
    table has more than one such cell.
    """
    if len(cells) == 1 and (inside := TUPLE.fullmatch(cells[0])):
        labels = map("".join, _IN_TUPLE.findall(inside[1] or inside[2] or ""))
        return [re.sub(r", *", ", ", label) if label[:1] == "(" else label for label in labels]
    if len(cells) == 1 and _PRODUCT.fullmatch(cells[0]):
        return cells
    words = " ".join(cells).split()
    return words if lone or all(map(INTEGER.fullmatch, words)) else cells


def tidy(keys: Keys, whole_floats: bool, headed: bool, warn: Warn) -> Keys:
    """Split `a*b` into its factors, read 3.0 as 3, and drop the marks of a missing value."""
    names = keys.names
    if all(map(str.isdecimal, names)):
        return keys
    missing = _missing(keys, headed, warn)

    def parts(name: str) -> list[str]:
        if name in missing:
            return []
        name = as_index(name) if whole_floats else name
        return _factors(name) if ("*" in name or "^" in name) else [name]

    split = list(map(parts, names))
    if any(new != [old] for new, old in zip(split, names, strict=True)):
        return keys.split(split)
    return keys


def _factors(name: str) -> list[str]:
    """List the factors of a product, with an odd power once and an even power twice."""
    if not _PRODUCT.fullmatch(name):
        return [name]
    factors = []
    for base, power in _POWER.findall(name):
        is_odd = int(power or 1) % 2
        factors += [base] if is_odd else [base, base]
    return factors


def _missing(keys: Keys, headed: bool, warn: Warn) -> set[str]:
    """Find the names, such as NA, that only pad short terms.

    Among numbers such a mark is always padding. Among names it may be a variable, so there it must
    stand last in rows of one length, and either choice gets a warning.
    """
    names = keys.names
    marks = MISSING.intersection(names)
    if not marks:
        return marks
    others = [name for name in names if name not in marks]
    if others and all(NUMBER.fullmatch(name) for name in others):
        return marks
    mark = quoted(min(marks))
    width = keys.lengths.max()
    if width > 1 and (keys.lengths == width).all():
        is_mark = np.isin(keys.flat, [names.index(m) for m in marks]).reshape(-1, width)
        marks_come_last = (is_mark[:, :-1] <= is_mark[:, 1:]).all()
        if marks_come_last and (headed or is_mark.sum(axis=1).max() > 1):
            warn(f"{mark} is taken as an empty cell; if it is a variable, rename it")
            return marks
    warn(f"{mark} is taken as a variable; if it marks an empty cell, leave the cell empty")
    return set()
