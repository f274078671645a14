"""A DataFrame as a matrix or as a list of terms."""

from typing import Any

import numpy as np

from ...core.output import quoted
from ...core.spelling import setting
from ...core.terms.labels import plain
from ..origin import Origin
from ..text.cells import Keys
from ..text.columns import REMARK
from ..text.heading import names_coefficient
from ..text.strays import stray_column


def is_matrix(frame: Any, origin: Origin) -> bool:
    """Whether it is a square of numbers, with one set of names along both sides, or along one."""
    chosen = origin.options.format
    if chosen in ("matrix", "terms"):
        return chosen == "matrix"
    if len(frame) != len(frame.columns) or any(kind.kind not in "biuf" for kind in frame.dtypes):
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


def are_term_rows(values: Any) -> bool:
    """Whether each row of a square could be distinct indices and a coefficient."""
    indices = np.sort(values[:, :-1], axis=1)
    whole = ((indices >= 0) & (indices == np.rint(indices.astype(float)))).all()
    return bool(len(values) > 2 and whole and np.diff(indices).all() and values[:, -1].all())


def _is_numbered(axis: Any) -> bool:
    return list(axis) == list(range(len(axis)))


def as_matrix(frame: Any, origin: Origin) -> tuple[list[Any], Any]:
    """The labels, and the entries with the rows in the order of the columns."""
    rows, columns = frame.index, frame.columns
    if not (rows.is_unique and columns.is_unique):
        raise origin.error("a name comes twice along the matrix")
    if set(rows) == set(columns):
        frame = frame.loc[list(columns)] if list(rows) != list(columns) else frame
    elif _is_numbered(columns):
        columns = rows
    elif not _is_numbered(rows):
        raise origin.error("the matrix has other names along its side than along its top")
    return list(columns), frame.to_numpy()


def as_terms(frame: Any, origin: Origin) -> list[tuple[tuple[Any, ...], Any]]:
    """The coefficient is in the column named so, or the last. The others hold the variables."""
    names = list(frame.columns)
    if not names:
        return []
    named = [at for at, name in enumerate(names) if names_coefficient(name) or name in ("c", "w")]
    clear = [at for at in named if names_coefficient(names[at])] or named
    weight = clear[0] if len(clear) == 1 else len(names) - 1
    weight = 0 if origin.options.coefficient == "first" else weight
    kept = [at for at, name in enumerate(names) if at != weight and not REMARK.fullmatch(str(name))]
    if len(kept) > 1 and names[kept[0]] == "index" and _is_numbered(frame.iloc[:, kept[0]]):
        del kept[0]
    origin.explain(f"the coefficient is the column {quoted(names[weight])}")
    if kept and (frame.index.nlevels > 1 or frame.index.dtype.kind not in "iu"):
        origin.warn("the table's index is passed over; if it holds variables, reset it")
    columns = [frame.iloc[:, at].tolist() for at in kept] or [frame.index.tolist()]
    keys = [_key(cells) for cells in zip(*columns, strict=True)]
    if len(kept) > 1:
        (texts := Keys()).extend([list(map(str, key)) for key in keys])
        if stray := stray_column(texts, is_headed=True, remedy="drop it"):
            origin.warn(stray)
    return list(zip(keys, frame.iloc[:, weight].tolist(), strict=True))


def _key(cells: tuple[Any, ...]) -> tuple[Any, ...]:
    """Missing values pad a short term, and turn the whole numbers beside them into floats."""
    import pandas as pd

    if len(cells) == 1 and isinstance(cells[0], tuple | list | frozenset | set | np.ndarray):
        cells = tuple(cells[0])
    elif len(cells) == 1 and isinstance(cells[0], str):
        cells = tuple(cells[0].replace("*", " ").split())
    present = [plain(cell) for cell in cells if pd.isna(cell) is not True and cell != ""]
    return tuple(int(c) if isinstance(c, float) and c.is_integer() else c for c in present)
