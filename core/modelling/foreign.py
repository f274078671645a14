"""All that we do to other libraries, where their arrays would otherwise change a model.

pandas and SciPy do not leave every operation to our objects. This module holds the three remedies:
it looks at who is calling, it wraps the method `dot` of pandas, and it has a Series and a frame
whose operators are ours. It never imports pandas before the user does.
"""

import functools
import importlib.abc
import importlib.util
import operator
import sys
from collections.abc import Callable, Iterator, Sequence
from types import FrameType
from typing import Any

import numpy as np

from ..errors import InputError, ModelWarning, warn_at_caller
from . import circle

_BETWEEN_USER_AND_US = ("pubobench", "numpy", "pandas")
"""The packages whose frames may lie between the user's line and a guard here."""
_ASKER = 2
"""The asker's depth in the stack: 0 is a guard here, and 1 our method that calls the guard."""
_LOOKUPS = ("isin", "get_indexer", "_get_indexer")
"""The functions of pandas that find a value by its hash, and so never compare it."""
_LEFT_TO_PANDAS = "cumprod cumsum mean ndim prod shape size squeeze sum take transpose".split()
"""The functions for which NumPy calls a method of pandas, which keeps the labels."""
_CLASS_NAMES = ("FormulaSeries", "FormulaFrame")
"""The names of our subclasses of Series and DataFrame, which `_formula_classes` makes."""
_LABELLED_VARIABLES = "variables made with shape= a Series or a frame have these operators"


# Recognising other libraries' objects


def is_ours(value: object) -> bool:
    """Say whether this is a formula, a condition, or one of our arrays of such."""
    return hasattr(type(value), "operand_kind")


def _is_our_array(value: object) -> bool:
    return is_ours(value) and hasattr(value, "shape")


def is_labelled_class(cls: type) -> bool:
    """Say whether this is the class of a Series or of a frame."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and issubclass(cls, pandas.Series | pandas.DataFrame)


def is_missing_class(cls: type) -> bool:
    """Say whether this is the class of None, or of pandas' NA or NaT."""
    return cls.__name__ in ("NoneType", "NAType", "NaTType")


def is_index(value: object) -> bool:
    """Say whether this is a pandas Index."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Index)


def as_dense(value: Any, dtype: Any = None) -> Any:
    """Give a NumPy array of the same elements. Masked ones are refused."""
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise InputError("the array has masked entries; say what they are, with .filled(0)")
    return np.asarray(value, dtype)


def refuse_matrix(value: object) -> None:
    """Refuse `*` on a matrix. Its users mean the product of matrices, and ours that of elements."""
    sparse = sys.modules["scipy.sparse"]
    if isinstance(value, np.matrix | sparse.spmatrix):
        raise InputError(
            f"* on a {type(value).__name__} may mean two things; write @ for the product of "
            "matrices, or make it an array for that of elements"
        )


def refuse_gaps(table: Any, allow_none: bool = False) -> None:
    """Refuse a Series or a frame that lacks a value, and name the label.

    With `allow_none`, None itself is no gap, though NaN still is.
    """
    is_gap = np.asarray(table.isna())
    if allow_none and is_gap.any():
        is_none = [element is None for element in np.asarray(table, object).flat]
        is_gap = is_gap & ~np.reshape(is_none, is_gap.shape)
    if not is_gap.any():
        return
    place = np.argwhere(is_gap)[0]
    labels = [index[at : at + 1].tolist()[0] for index, at in zip(table.axes, place, strict=True)]
    raise InputError(
        f"there is no value at the label {', '.join(map(repr, labels))}. A label that only one "
        "side has leaves such a gap, and so does .shift() without fill_value=0"
    )


# Looking at who is calling


def _package_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


def _pandas_callers() -> Iterator[FrameType]:
    """Give the frames of pandas that lie between the user's line and us, the innermost first."""
    frame: FrameType | None = sys._getframe()
    while frame and _package_of(frame) in _BETWEEN_USER_AND_US:
        if _package_of(frame) == "pandas":
            yield frame
        frame = frame.f_back


def is_asked_by_scipy() -> bool:
    """Say whether the method that calls this was itself called by a sparse matrix."""
    return str(sys._getframe(_ASKER).f_globals.get("__name__")).startswith("scipy.sparse")


def plain_within_pandas(result: Any) -> Any:
    """Turn our array into NumPy's where pandas has asked for it, in an operation of its own."""
    return np.asarray(result) if _is_our_array(result) and any(_pandas_callers()) else result


def guard_labels() -> None:
    """Object where pandas or NumPy takes a labelled array's elements, and drops its labels."""
    library = _package_of(sys._getframe(_ASKER))
    if library == "pandas":
        raise InputError(
            "pandas would drop this array's labels, and take it by position; write .to_pandas()"
        )
    if library == "numpy":
        warn_at_caller(
            "NumPy drops the labels of arrays in a list, and pairs them by position; write "
            "Python's sum([...]) or pb.maximum([...]), or .to_numpy() to pair by position",
            ModelWarning,
        )


def refuse_gap_in_pandas_operation() -> None:
    """Name the label at which pandas, in the middle of an operation, has met a missing value."""
    for frame in _pandas_callers():
        for value in frame.f_locals.values():
            if is_labelled_class(type(value)):
                refuse_gaps(value)


def refuse_hidden_gap() -> None:
    """Refuse arithmetic with a column of the type Int64, or the like, that lacks a value.

    pandas computes with a stand-in number there, and blanks the result afterwards. Every product
    with a number comes through here, so this returns at once if the user's own line has asked.
    """
    caller = sys._getframe(_ASKER).f_back  # One further up, as an operator calls `_operand`.
    if caller is None or not caller.f_globals.get("__name__", "").startswith(_BETWEEN_USER_AND_US):
        return
    for frame in _pandas_callers():
        if frame.f_code.co_name == "_arith_method":
            mask = getattr(frame.f_locals.get("self"), "_mask", None)
            if isinstance(mask, np.ndarray) and mask.any():
                refuse_gap_in_pandas_operation()
            return


def refuse_if_pandas_wants_truth() -> None:
    """Refuse, with fitting advice, where pandas takes a formula or a condition for True."""
    names = {frame.f_code.co_name for frame in _pandas_callers()}
    if names & {"logical_op", "_logical_method"}:
        raise InputError(
            "pandas turns &, | and ^ into True and False. Write pb.any_of or pb.implies; "
            f"{_LABELLED_VARIABLES}"
        )
    if names & {"max", "min", "cummax", "cummin", "clip", "idxmax", "idxmin"}:
        raise InputError(
            "pandas cannot tell which formula is the greatest; write pb.maximum(values), or "
            "-pb.maximum(-values) for the least"
        )


def warn_if_pandas_looks_up() -> None:
    """Warn where pandas looks a formula up by its hash, as if it were a value."""
    caller = sys._getframe(_ASKER)
    if caller.f_code.co_name in _LOOKUPS and _package_of(caller) == "pandas":
        warn_at_caller(
            "pandas looks for the variable itself here, not for its value, so the result is a "
            "constant; write pb.any_of([n == 2, n == 4])",
            ModelWarning,
        )


# `frame @ x` and `frame.dot(x)`


@functools.cache
def patch_pandas_dot_once() -> None:
    """Make pandas leave `@` and `dot` with our arrays to us, now or once it is imported.

    pandas leaves every other operator to an operand of higher priority. For these two it would
    drop our labels, and its result would turn each constraint into True or False.
    """
    if pandas := sys.modules.get("pandas"):
        _wrap_dot(pandas)
    else:
        sys.meta_path.insert(0, _WrapOnImport())


class _WrapOnImport(importlib.abc.MetaPathFinder):
    """An import hook that lets Python find pandas as usual, and wraps `dot` once it has run."""

    is_searching = False
    """True during the hook's own search for pandas, which would otherwise call the hook again."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        if name != "pandas" or self.is_searching:
            return None
        self.is_searching = True
        try:
            spec: Any = importlib.util.find_spec(name)
        finally:
            self.is_searching = False
        if spec is None:
            return None
        run_module = spec.loader.exec_module

        def run_and_wrap(module: Any) -> None:
            run_module(module)
            if module.__name__ == "pandas":
                _wrap_dot(module)

        spec.loader.exec_module = run_and_wrap
        return spec


def _wrap_dot(pandas: Any) -> None:
    for cls in (pandas.Series, pandas.DataFrame):
        cls.dot = _with_our_arrays(cls.dot)


def _with_our_arrays(plain_dot: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Wrap the method `dot` of pandas, so that a product with our formulas is made by us."""

    @functools.wraps(plain_dot)
    def dot(table: Any, other: Any) -> Any:
        if not (is_ours(other) or _holds_formulas(other)):
            return plain_dot(table, other)
        product = circle.arrays().PolynomialArray.of(table) @ other
        if table.ndim == 1 and not _holds_formulas(other):
            return product
        return _as_table(product)

    return dot


# A Series and a frame of formulas


def table_of(values: Any, indexes: Sequence[Any], name: Any = None) -> Any:
    """Make a Series or a frame. More than two axes give a Series with a level for each.

    `indexes` has an Index for each axis, or None for one that counts from 0. An array of objects
    gives our own subclass, whose comparisons make constraints.
    """
    import pandas

    series, frame = pandas.Series, pandas.DataFrame
    if values.dtype == object:
        series, frame = _formula_classes()
    pairs = zip(indexes, values.shape, strict=True)
    indexes = [pandas.RangeIndex(length) if index is None else index for index, length in pairs]
    if values.ndim == 2:
        return frame(values, *indexes)
    index = indexes[0] if values.ndim == 1 else pandas.MultiIndex.from_product(indexes)
    return series(values.ravel(), index, name=name)


def _as_table(result: Any) -> Any:
    return result.to_pandas() if _is_our_array(result) else result


def _holds_formulas(value: object) -> bool:
    """Say whether this is a Series or a frame of ours that has more than numbers in it."""
    if type(value).__name__ not in _CLASS_NAMES:
        return False
    values = np.asarray(value)
    return values.dtype == object and any(map(is_ours, values.flat))


def _our_operator(base: type, name: str) -> Callable[..., Any]:
    """Make the method that hands one of pandas' operators to our arrays."""

    def method(table: Any, *others: Any) -> Any:
        if not any(map(_holds_formulas, (table, *others))):
            return getattr(base, name)(table, *others)
        if any(map(_is_our_array, others)):
            return NotImplemented
        result = getattr(circle.condition_array().as_array(table), name)(*others)
        return _as_table(result)

    return method


def _our_comparison(base: type, name: str) -> Callable[..., Any]:
    """Make the method by which `table.le(2)` means `table <= 2`."""

    def method(table: Any, other: Any, *more: Any, **keywords: Any) -> Any:
        if more or keywords or not _holds_formulas(table):
            return getattr(base, name)(table, other, *more, **keywords)
        return getattr(operator, name)(table, other)

    return method


def _numpy_function(table: Any, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
    """Make one of NumPy's functions treat labels as it does on our arrays."""
    if any(hasattr(cls, "operand_kind") for cls in types):
        return NotImplemented
    if function.__name__ in _LEFT_TO_PANDAS or not _holds_formulas(table) or any(_pandas_callers()):
        # A plain array's hook runs NumPy's own function, as if this class had no hook.
        return np.empty(0).__array_function__(function, (np.ndarray,), arguments, keywords)
    keywords = {name: _as_arrays(value) for name, value in keywords.items()}
    return function(*_as_arrays(arguments), **keywords)


def _our_ufuncs(base: Any) -> Callable[..., Any]:
    """Make the method that hands NumPy's logic, maximum and minimum to our arrays."""

    def method(table: Any, ufunc: Any, how: str, *inputs: Any, **keywords: Any) -> Any:
        needs_truth = ufunc.__name__.startswith("logical_") or ufunc in (np.maximum, np.minimum)
        if needs_truth and how == "__call__" and not keywords and _holds_formulas(table):
            return _as_table(ufunc(*_as_arrays(inputs)))
        return base.__array_ufunc__(table, ufunc, how, *inputs, **keywords)

    return method


def _as_arrays(value: Any) -> Any:
    """Turn each Series or frame of formulas into our array, also within lists."""
    if isinstance(value, list | tuple):
        return type(value)(map(_as_arrays, value))
    return circle.condition_array().as_array(value) if _holds_formulas(value) else value


@functools.cache
def _formula_classes() -> tuple[Any, Any]:
    """Make the subclasses of Series and DataFrame whose comparisons give constraints."""
    import pandas

    # pandas makes the results of its methods with these constructors, so they stay our classes.
    series = property(lambda _: _formula_classes()[0])
    frame = property(lambda _: _formula_classes()[1])
    of_series = {"_constructor": series, "_constructor_expanddim": frame}
    of_frame = {"_constructor": frame, "_constructor_sliced": series}
    series_name, frame_name = _CLASS_NAMES
    return (
        _formula_class(series_name, pandas.Series, of_series),
        _formula_class(frame_name, pandas.DataFrame, of_frame),
    )


def _formula_class(class_name: str, base: type, constructors: dict[str, property]) -> type:
    """Make a subclass of a Series or a frame that hands its operators to our arrays."""
    both_ways = ["add", "sub", "mul", "and", "or", "xor"]
    reflected = [f"r{name}" for name in both_ways]
    comparisons = ["le", "ge", "eq", "ne"]
    members: dict[str, object] = {"__module__": __name__, **constructors}
    for name in (*both_ways, *reflected, *comparisons, "invert", "rmatmul"):
        members[f"__{name}__"] = _our_operator(base, f"__{name}__")
    for name in comparisons:
        members[name] = _our_comparison(base, name)
    members["__array_function__"] = _numpy_function
    members["__array_ufunc__"] = _our_ufuncs(base)
    return type(class_name, (base,), members)


def __getattr__(name: str) -> Any:
    """Let pickle find the two classes, which are made only when they are needed."""
    if name not in _CLASS_NAMES:
        raise AttributeError(name)
    return _formula_classes()[_CLASS_NAMES.index(name)]
