"""How other libraries' arrays meet ours, where they would otherwise mean something else."""

import functools
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import InputError, ModelWarning, warn_at_caller


def is_labelled(value: object) -> bool:
    """Whether it is a Series or a frame. pandas is not imported for that."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Series | pandas.DataFrame)


def warn_if_reordered(value: Any) -> None:
    """Our arrays have no index, so a Series meets them by position."""
    for axis in value.axes:
        is_numbered = axis.nlevels == 1 and axis.dtype.kind in "iu" and axis.is_unique
        if is_numbered and not axis.is_monotonic_increasing and axis.max() == len(axis) - 1:
            warn_at_caller(
                "this index is out of order, but meets the array by position; write .sort_index() "
                "to match by index, or .to_numpy() to match by position",
                ModelWarning,
            )


def as_dense(value: Any) -> Any:
    if is_labelled(value):
        warn_if_reordered(value)
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise InputError("the array has masked entries; say what they are, with .filled(0)")
    return np.asarray(value)


def refuse_matrix(value: object) -> None:
    """For `*`, which on these is the product of matrices, and on our arrays that of elements."""
    sparse = sys.modules["scipy.sparse"]
    if isinstance(value, np.matrix | sparse.spmatrix):
        raise InputError(
            f"* on a {type(value).__name__} may mean two things; write @ for the product of "
            "matrices, or make it an array for that of elements"
        )


def is_asked_by_scipy(depth: int) -> bool:
    """A sparse matrix leaves an operator to us only if NumPy makes no array of our operand."""
    return str(sys._getframe(depth + 1).f_globals.get("__name__")).startswith("scipy.sparse")


def share_matmul(kind: type) -> None:
    """Let `frame @ x <= b` give constraints, for an array x of this kind.

    pandas leaves every other operator to an operand of higher priority, but not `@`. Its Series of
    polynomials would then turn each constraint into True or False.
    """
    if pandas := sys.modules.get("pandas"):
        _wrap_matmul(pandas, kind)


@functools.cache
def _wrap_matmul(pandas: Any, kind: Any) -> None:
    def comparison(name: str) -> Callable[[Any, Any], Any]:
        def compare(own: Any, other: Any) -> Any:
            if is_labelled(other):
                other = other.reindex_like(own).to_numpy()
            rows = getattr(kind.of(own.to_numpy()), name)(other)
            return own.__class__.__base__(rows, *own.axes)

        return compare

    comparisons = {name: comparison(name) for name in ("__le__", "__ge__", "__eq__", "__ne__")}
    comparing = {
        base: type(base.__name__, (base,), comparisons)
        for base in (pandas.Series, pandas.DataFrame)
    }
    plain = pandas.DataFrame.__matmul__

    @functools.wraps(plain)
    def matmul(frame: Any, other: Any) -> Any:
        if not isinstance(other, kind):
            return plain(frame, other)
        warn_if_reordered(frame.iloc[:0])
        product = np.asarray(frame.to_numpy() @ other)
        return comparing[pandas.Series if product.ndim == 1 else pandas.DataFrame](
            product, frame.index
        )

    pandas.DataFrame.__matmul__ = matmul
