"""Reading one set of samples as Python or JSON holds it: a dict, a list, an array or a frame.

`sets.py` finds the set, and `from_object` tells what form it has. Most of the work is to tell apart
forms that look alike, such as a dict of counts and an assignment. Tables go on to `table.py`, and
outcomes to `outcomes.py`.
"""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.errors import InputError
from ...core.spelling import setting
from ...core.terms import Array
from .context import Context
from .libraries import from_dimod_rows, is_a, is_dimod_row, reader_for
from .names import Match
from .outcomes import check_width, from_outcomes, from_rows, is_bit_string, is_one_value, is_outcome
from .samples import Samples
from .table import SampleTable, from_mappings, from_table
from .values import NEARLY_WHOLE

if TYPE_CHECKING:
    import pandas as pd

_NEARLY_ONE = 1e-6
"""How far from 1 the sum of an array may be, for it to count as probabilities."""
_MOST_BITS_OF_DISTRIBUTION = 62
"""No array can be long enough to list every outcome of more bits."""


def is_real(value: object) -> bool:
    return isinstance(value, numbers.Real | np.bool_)


def is_list(value: object) -> bool:
    """Say whether this is a list, a tuple, or an array with at least one axis."""
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, list | tuple)


def is_column(value: object) -> bool:
    """Say whether this is a column as pandas' `to_dict` gives it: numbers by their row numbers."""
    if not isinstance(value, dict) or not all(map(is_real, value.values())):
        return False
    row_numbers = [str(at) for at in range(len(value))]
    return bool(value) and list(map(str, value)) == row_numbers


def from_object(samples: Any, context: Context) -> Samples:
    """Read something that holds one set of samples and nothing else."""
    if reader := reader_for(samples):
        return reader(samples, context)
    if is_a(samples, "pandas", "DataFrame"):
        return _from_frame(samples, context)
    if is_a(samples, "pandas", "Series"):
        return _from_series(samples, context)
    if isinstance(samples, Mapping):
        return _from_mapping(samples, context)
    if isinstance(samples, str):
        return from_outcomes([samples], context)
    if hasattr(samples, "__array__") and np.ndim(samples) > 0:
        return _from_array(np.asanyarray(samples), context)
    if isinstance(samples, Iterable) and not isinstance(samples, np.ndarray):
        return _from_list(list(samples), samples, context)
    raise _unknown_form_error(samples, context)


def _unknown_form_error(samples: object, context: Context) -> InputError:
    """Make the error for an object that holds no samples, with advice for (sample, energy)."""
    advice = ""
    if isinstance(samples, tuple) and len(samples) == 2 and any(map(is_real, samples)):
        advice = " alone. Leave out the energy, which is worked out here"
    return context.error(
        "samples are assignments, rows of values, counts, a frame or a library's result, not "
        f"{type(samples).__name__}, which has no assignment or state in it{advice}"
    )


def _from_frame(frame: "pd.DataFrame", context: Context) -> Samples:
    """Read a frame. An index that has a name, or is not of whole numbers, counts as a column."""
    names = list(frame.columns)
    has_default_names = all(type(name) is int for name in names) and names == [*range(len(names))]
    cells = frame.to_numpy()
    index = frame.index
    if any(name is not None for name in index.names):
        levels = index.to_frame().to_numpy(object)
        level_names = ["" if name is None else name for name in index.names]
        names = [*level_names, *names]
        cells = np.hstack([levels, frame.to_numpy(object)])
        has_default_names = has_default_names and not context.names.cover(index.names)
    elif index.dtype.kind not in "iu":
        are_rows_of_values = has_default_names and context.size > 1 and len(names) == context.size
        if are_rows_of_values and not _holds_samples(index, context):
            context.warn("the frame's index is not used")
        else:
            labels = np.fromiter(index, object, len(index))
            names = ["", *names]
            cells = np.column_stack([labels, frame.to_numpy(object)])
    return from_table(SampleTable(names, cells, has_default_names=has_default_names), context)


def _holds_samples(index: "pd.Index", context: Context) -> bool:
    """Say whether a frame's index lists outcomes or the variables, and so is no mere label."""
    return all(map(is_outcome, index)) or context.names.cover(list(index))


def _from_series(series: "pd.Series", context: Context) -> Samples:
    """Read a Series: as a list if its index is pandas' default, and else as a dict."""
    index = series.index
    holds_numbers = all(map(is_real, series.tolist()))
    if is_a(index, "pandas", "RangeIndex") and index.start == 0 and index.step == 1:
        return from_object(series.tolist(), context)
    if not holds_numbers and index.dtype.kind in "iu":
        return from_object(series.tolist(), context)
    if None not in index.names and context.names.cover(index.names):  # It is from value_counts.
        return _from_frame(series.to_frame(series.name or "count"), context)
    if not index.is_unique:
        return _from_list(list(series.items()), series, context)
    return _from_mapping(series.to_dict(), context)


def _from_mapping(mapping: Mapping[Any, Any], context: Context) -> Samples:
    """Read an assignment, counts by outcome, or a table by its columns."""
    mapping = mapping if isinstance(mapping, dict) else dict(mapping)
    if not mapping:
        raise context.error("there are no samples")
    values = list(mapping.values())
    if all(map(is_column, values)):
        return _from_columns({key: list(rows.values()) for key, rows in mapping.items()}, context)
    if all(map(is_list, values)):
        return _from_columns(mapping, context)
    if not _are_counts(mapping, context):
        return from_mappings([mapping], context)
    weights = context.numbers(np.fromiter(values, object, len(values)))
    return replace(from_outcomes(list(mapping), context), weights=weights, has_unnamed_weights=True)


def _are_counts(mapping: dict[Any, Any], context: Context) -> bool:
    """Say whether a dict's keys are outcomes. Keys such as 0, 1, 2 may also be the variables."""
    if not all(map(is_outcome, mapping)):
        return False
    match = context.names.match(list(mapping))
    if match.missing or match.unused:
        return _are_counts_with_other_keys(mapping, match, context)
    return _are_counts_with_variables_as_keys(mapping, match, context)


def _are_counts_with_other_keys(mapping: dict[Any, Any], match: Match, context: Context) -> bool:
    """Tell counts such as {0: 7, 5: 3} from an assignment with a fault, such as {0: 1, 2: 0}."""
    has_bit_order = context.options.bit_order is not None
    if _are_bit_strings(mapping, context) or not match.known:
        return True
    if has_bit_order and all(value == 1 for value in mapping.values()):
        return True  # Each was drawn once.
    if context.subject.problem.objective.has_integers and not match.missing:
        return False
    if not all(map(_is_bit_or_spin, mapping.values())):
        return True
    return has_bit_order and min(mapping.values()) >= 0


def _are_counts_with_variables_as_keys(
    mapping: dict[Any, Any], match: Match, context: Context
) -> bool:
    """Decide on a dict such as {0: 1, 1: 0, 2: 0}. If it may be either, warn or refuse."""
    has_bit_order = context.options.bit_order is not None
    are_strings = _are_bit_strings(mapping, context)
    if context.subject.problem.objective.has_integers and not match.is_positional:
        return False
    if not all(map(_is_bit_or_spin, mapping.values())):
        return are_strings or has_bit_order
    could_be_counts = min(mapping.values()) >= 0 and any(mapping.values())
    if could_be_counts and are_strings and match.is_positional:
        context.warn(f"{mapping!r} is taken as an assignment; for counts, give a table")
    elif could_be_counts and has_bit_order and not isinstance(next(iter(mapping)), tuple):
        raise context.error(
            "the keys may be the variables or the numbers of outcomes. For an assignment, leave "
            f"out {setting('bit_order')}; for counts or shares, write the outcomes as bit strings"
        )
    return False


def _are_bit_strings(keys: Iterable[Any], context: Context) -> bool:
    return all(is_bit_string(key, context.size) for key in keys)


def _is_bit_or_spin(value: Any) -> bool:
    if not is_real(value):
        return False
    return any(abs(float(value) - whole) < NEARLY_WHOLE for whole in (-1, 0, 1))


def _from_columns(columns: dict[Any, Any], context: Context) -> Samples:
    """Read a table that is given as a list of cells under each column's name."""
    lengths = set(map(len, columns.values()))
    if len(lengths) > 1:
        raise context.error("the lists under the keys differ in length")
    lists = [np.ravel(column) if _is_one_column(column) else column for column in columns.values()]
    rows = list(zip(*lists, strict=True))
    return from_table(SampleTable.of(list(columns), rows), context, "key")


def _is_one_column(values: object) -> bool:
    return isinstance(values, np.ndarray) and values.shape[1:] == (1,)


def _from_array(array: Array, context: Context) -> Samples:
    """Read an array: rows of values, named fields, or the probability of every outcome."""
    if np.ma.is_masked(array):
        raise context.error("the array has masked entries, which are no values")
    array = np.asarray(array)
    if array.dtype.names:
        return _from_columns({name: array[name] for name in array.dtype.names}, context)
    if array.dtype.kind not in "biuf":
        return _from_list(array.tolist(), array, context)
    if not array.size and context.size:
        raise context.error("there are no samples")
    if _is_distribution(array, context.size):
        outcomes = np.flatnonzero(array)
        samples = from_outcomes(outcomes.tolist(), context)
        return replace(samples, weights=array[outcomes], are_shares=True)
    if array.ndim > 2:
        raise context.error(f"the array has the shape {array.shape}, not a row for each sample")
    values = np.atleast_2d(array)
    check_width(values.shape[1], context)
    return Samples(values)


def _is_distribution(array: Array, size: int) -> bool:
    """Say whether this lists the probability of every outcome, as PennyLane's `probs` does."""
    if array.ndim != 1 or array.dtype.kind != "f":
        return False
    if size > _MOST_BITS_OF_DISTRIBUTION or len(array) != 1 << size:
        return False
    return bool(abs(array.sum() - 1) < _NEARLY_ONE)


def _from_list(items: list[Any], container: object, context: Context) -> Samples:
    """Read one row of values, or many samples that are all of one form.

    `container` is the object that the items came from. Its type is named in the error, and a tuple
    may be dimod's pair of rows and labels.
    """
    if not items:
        raise context.error("there are no samples")
    if all(map(is_real, items)):
        return _from_array(np.array(items), context)
    if all(isinstance(item, str) for item in items):
        has_row_length = context.size > 1 and len(items) == context.size
        if has_row_length and all(map(is_one_value, items)):
            return from_rows([items], context)
        return from_outcomes(items, context)
    if any(is_a(item, "pandas", "Series") for item in items):
        items = [_labelled_or_listed(item) for item in items]
    if all(is_dimod_row(item) for item in items):
        return from_dimod_rows(items, context)
    if all(isinstance(item, Mapping) for item in items):
        return from_mappings(items, context)
    if not all(is_list(item) or hasattr(item, "__array__") for item in items):
        raise _unknown_form_error(container, context)
    if all(_is_counted_outcome(item, context) for item in items):
        if not isinstance(items[0][0], str):
            context.warn("the number beside each sample is taken as its count, not its energy")
        pairs = from_table(SampleTable.of([0, 1], items, has_default_names=True), context)
        return replace(pairs, has_unnamed_weights=True)
    if isinstance(container, tuple) and len(items) == 2 and _are_labels(items[1], context):
        values = np.atleast_2d(np.asarray(items[0]))  # These are dimod's rows and their labels.
        if values.shape[1:] == (len(items[1]),):
            return from_table(SampleTable(list(items[1]), values), context)
    return _from_lists_of_values(items, context)


def _from_lists_of_values(rows: list[Any], context: Context) -> Samples:
    """Read rows of values: at once if they are all numbers, and else cell by cell."""
    try:
        array = np.array(rows)
    except ValueError:
        return from_rows(rows, context)  # It says which row has another length.
    if array.dtype.kind in "biuf":
        return _from_array(array, context)
    return from_rows(rows, context)


def _labelled_or_listed(item: Any) -> Any:
    """Turn a Series into a list if its index is a range, and else into a dict."""
    if not is_a(item, "pandas", "Series"):
        return item
    return item.tolist() if is_a(item.index, "pandas", "RangeIndex") else item.to_dict()


def _is_counted_outcome(item: Any, context: Context) -> bool:
    """Say whether this is an item of a dict of counts."""
    if not is_list(item) or len(item) != 2 or not is_real(item[1]):
        return False
    return not is_real(item[0]) and is_outcome(item[0])


def _are_labels(items: Any, context: Context) -> bool:
    """Say whether these name the variables, and are no row of values."""
    labels = list(items)
    if all(map(_is_bit_or_spin, labels)) or any(isinstance(label, list) for label in labels):
        return False
    return context.names.cover(labels)
