"""A DataFrame as a matrix or as a list of terms.

`structures.py` asks `is_matrix`, and then takes the frame `as_matrix` or `as_terms`.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.output import quoted
from ...core.spelling import setting
from ...core.terms import Array
from ...core.terms.labels import Label, plain
from ..origin import Origin
from ..strays.columns import column_beyond_the_coefficient, odd_column
from ..strays.names import row_with_a_repeat
from ..text.columns import REMARK
from ..text.heading import names_coefficient
from ..text.row_numbers import columns_of_row_numbers
from ..text.term_keys import Keys

if TYPE_CHECKING:
    import pandas as pd


def is_matrix(frame: "pd.DataFrame", origin: Origin) -> bool:
    """Say whether the frame is a square of numbers, and not rows of terms.

    If it could be either, the user must choose.
    """
    chosen = origin.options.format
    if chosen in ("matrix", "terms"):
        return chosen == "matrix"
    if len(frame) != len(frame.columns) or any(dtype.kind not in "biuf" for dtype in frame.dtypes):
        return False
    if set(frame.index) == set(frame.columns) and not _is_numbered(frame.index):
        return True
    if any(map(names_coefficient, frame.columns)) or frame.isna().any(axis=None):
        return False
    if are_term_rows(frame.to_numpy()):
        raise origin.error(
            f"the table may be a matrix or rows of terms; give {setting('format', 'matrix')} or "
            f"{setting('format', 'terms')}"
        )
    return True


def are_term_rows(values: Array) -> bool:
    """Say whether each row of a square could be distinct indices and a coefficient other than 0.

    A square of two rows or fewer is always taken as a matrix.
    """
    indices = np.sort(values[:, :-1], axis=1)
    whole = ((indices >= 0) & (indices == np.rint(indices.astype(float)))).all()
    return bool(len(values) > 2 and whole and np.diff(indices).all() and values[:, -1].all())


def _is_numbered(axis: "pd.Index | pd.Series") -> bool:
    return list(axis) == list(range(len(axis)))


def as_matrix(frame: "pd.DataFrame", origin: Origin) -> tuple[list[Label], Array]:
    """Give the labels, and the entries with the rows in the order of the columns."""
    rows = frame.index
    columns = frame.columns
    if not (rows.is_unique and columns.is_unique):
        raise origin.error("a name comes twice along the matrix")
    if set(rows) == set(columns):
        if list(rows) != list(columns):
            frame = frame.loc[list(columns)]
    elif _is_numbered(columns):
        columns = rows
    elif not _is_numbered(rows):
        raise origin.error("the matrix has other names along its side than along its top")
    return list(columns), frame.to_numpy()


def as_terms(frame: "pd.DataFrame", origin: Origin) -> list[tuple[tuple[Label, ...], object]]:
    """Give each row as a term and its coefficient.

    All columns but the coefficient's and those of remarks hold variables. If there are none, the
    index does.
    """
    names = list(frame.columns)
    if not names:
        return []
    weight = 0 if origin.options.coefficient == "first" else _coefficient_column(names)
    kept = [at for at, name in enumerate(names) if at != weight and not REMARK.fullmatch(str(name))]
    if origin.options.index != "no":
        numbering = columns_of_row_numbers(
            {at: str(names[at]) for at in kept},
            lambda at: list(map(str, frame.iloc[:, at])),
            origin.warn,
        )
        kept = [at for at in kept if at not in numbering]
    origin.explain(f"the coefficient is the column {quoted(names[weight])}")
    if kept and (frame.index.nlevels > 1 or frame.index.dtype.kind not in "iu"):
        origin.warn("the table's index is passed over; if it holds variables, reset it")
    columns = [frame.iloc[:, at].tolist() for at in kept] or [frame.index.tolist()]
    keys = [_key(cells) for cells in zip(*columns, strict=True)]
    beyond = column_beyond_the_coefficient(kept, weight)
    if beyond is not None:
        origin.warn(
            f"the column {quoted(names[beyond])} stands after the coefficient, but is taken as a "
            "variable; if it is not one, drop it"
        )
    elif len(kept) > 1:
        _warn_of_strays(keys, [str(names[at]) for at in kept], origin)
    return list(zip(keys, frame.iloc[:, weight].tolist(), strict=True))


def _warn_of_strays(keys: list[tuple[Any, ...]], headings: list[str], origin: Origin) -> None:
    """Warn of a column that does not behave like variables, or of padding."""
    texts = Keys.of([list(map(str, key)) for key in keys])
    if column := odd_column(texts, headings):
        origin.warn(f"{column}; if it is not one, drop it")
    elif (row := row_with_a_repeat(texts)) is not None:
        origin.warn(
            f"the term {quoted(keys[row])} has an index twice, which is taken as a square; if it "
            "is padding, put NaN in its place"
        )


def _coefficient_column(names: list[object]) -> int:
    """Find the one column that a word, or else `c` or `w`, names so, or else give the last."""
    by_word = [at for at, name in enumerate(names) if names_coefficient(name)]
    candidates = by_word or [at for at, name in enumerate(names) if name in ("c", "w")]
    return candidates[0] if len(candidates) == 1 else len(names) - 1


def _key(cells: tuple[Any, ...]) -> tuple[Any, ...]:
    """Give the labels in one row's cells. A lone cell may list them, as `(0, 1)` or `"a*b"` does.

    Missing values pad a short term, and are dropped. They turn the whole numbers in their column
    into floats, so those are turned back.
    """
    import pandas as pd

    if len(cells) == 1 and isinstance(cells[0], tuple | list | frozenset | set | np.ndarray):
        cells = tuple(cells[0])
    elif len(cells) == 1 and isinstance(cells[0], str):
        cells = tuple(cells[0].replace("*", " ").split())
    present = [plain(cell) for cell in cells if pd.isna(cell) is not True and cell != ""]
    return tuple(
        int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in present
    )
