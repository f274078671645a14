"""The functions of NumPy that are right on an array of polynomials. All others are refused.

Left to itself, NumPy would take each polynomial for True, and give a constant. So our classes hand
its calls to `call_ufunc`, `call_function` and `call_on_conditions`. A function then goes one of
three ways: we have our own version (`_UFUNCS` and `_REWRITTEN`), NumPy moves the elements' numbers
about (`_MOVERS`), or NumPy works on an array of objects (`_BY_ELEMENT`).
"""

import inspect
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import InputError
from ..terms import Array
from . import logic, maxima
from .arrays import PolynomialArray
from .axes import (
    Axes,
    axes_of,
    axis_number,
    check_size,
    labelled,
    lost,
    paired,
    reduced,
    reshaped,
    transposed,
    warn_of_unlike_labels,
)
from .condition import AllOf, AnyOf, Condition, Equal, Unequal
from .condition_array import ConditionArray, by_element, holds_conditions, with_labels
from .foreign import as_dense, is_ours
from .operands import SHAPED, SINGLE, OperandKind, as_number, kind_of
from .polynomial import Polynomial

_as_array = PolynomialArray.of


def _truth(value: Any) -> Any:
    """Give 1 where a value is not 0, and else 0, as NumPy's logic does. Conditions stay as such."""
    if holds_conditions(value):
        return value
    array = _as_array(value)
    if all(map(logic.is_zero_or_one, array.not_plainly_bits())):
        return array
    return _as_array(array != 0)


def _compared(method: str, mirrored: str) -> Callable[[Any, Any], Any]:
    """Make a comparison from the name of its method, and of that with the sides swapped.

    Numbers stay on the right, where they become limits.
    """

    def compare(left: Any, right: Any) -> Any:
        if is_ours(left):
            return getattr(_as_array(left), method)(right)
        return getattr(_as_array(right), mirrored)(left)

    return compare


def _equality(comparison: type[Equal | Unequal], name: str) -> Callable[[Any, Any], Any]:
    """Make `==` or `!=`. Conditions are compared as they are, and keep their names and weights."""

    def compare(left: Any, right: Any) -> Any:
        if holds_conditions(left) or holds_conditions(right):
            return by_element(comparison, [left, right])
        return _compared(name, name)(left, right)

    return compare


def _product(first: Any, second: Any) -> Any:
    """Multiply by element, with our own operand on the left."""
    return _as_array(first) * second if is_ours(first) else _as_array(second) * first


def _with_ours_first(operation: Callable[..., Any]) -> Callable[..., Any]:
    """Make a function that turns its first operand into our array, and then does `operation`."""
    return lambda first, *rest: operation(_as_array(first), *rest)


_UFUNCS: dict[Any, Callable[..., Any]] = {
    np.add: _with_ours_first(operator.add),
    np.subtract: _with_ours_first(operator.sub),
    np.multiply: _product,
    np.divide: _with_ours_first(operator.truediv),
    np.power: _with_ours_first(operator.pow),
    np.matmul: _with_ours_first(operator.matmul),
    np.less: _with_ours_first(operator.lt),
    np.greater: _with_ours_first(operator.gt),
    np.negative: _with_ours_first(operator.neg),
    np.positive: _as_array,
    np.conjugate: _as_array,
    np.square: lambda array: _as_array(array) ** 2,
    np.less_equal: _compared("__le__", "__ge__"),
    np.greater_equal: _compared("__ge__", "__le__"),
    np.equal: _equality(Equal, "__eq__"),
    np.not_equal: _equality(Unequal, "__ne__"),
    np.absolute: _with_ours_first(abs),
    np.fabs: _with_ours_first(abs),
    np.maximum: lambda first, second: maxima.maximum([first, second]),
    np.minimum: lambda first, second: maxima.minimum([first, second]),
    np.invert: logic.negation,
    np.bitwise_and: logic.both,
    np.bitwise_or: logic.either,
    np.bitwise_xor: logic.just_one,
    np.logical_not: lambda value: logic.negation(_truth(value)),
    np.logical_and: lambda first, second: logic.both(_truth(first), _truth(second)),
    np.logical_or: lambda first, second: logic.either(_truth(first), _truth(second)),
    np.logical_xor: lambda first, second: logic.just_one(_truth(first), _truth(second)),
}
"""Our version of each ufunc that is right on polynomials."""
_ON_SINGLES: dict[Any, Callable[..., Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.equal: operator.eq,
    np.not_equal: operator.ne,
    np.less_equal: operator.le,
    np.greater_equal: operator.ge,
}
"""The operators for ufuncs on single operands, which NumPy's numbers call in `weights[0] * a`."""
_ARITHMETIC = (np.add, np.subtract, np.multiply)
"""The ufuncs whose methods, such as `reduce` and `outer`, are right on arrays of objects too."""


_LOGIC_REDUCTIONS: dict[np.ufunc, str] = {
    np.bitwise_and: "all",
    np.logical_and: "all",
    np.bitwise_or: "any",
    np.logical_or: "any",
}
"""The function in `_REWRITTEN` that each of these ufuncs' `reduce` stands for."""


def _without_numpy(value: Any) -> Any:
    """Turn one of NumPy's numbers into Python's, whose operators leave the work to us."""
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    return as_number(value) if kind_of(value) is OperandKind.NUMBER else value


def call_ufunc(ufunc: np.ufunc, method: str, inputs: Any, keywords: dict[str, Any]) -> Any:
    """Answer a call of `__array_ufunc__`, or refuse it."""
    if method == "__call__" and ufunc in _UFUNCS and not keywords:
        operands = list(map(_without_numpy, inputs))
        if ufunc in _ON_SINGLES and all(kind_of(operand) in SINGLE for operand in operands):
            return _ON_SINGLES[ufunc](*operands)
        result = _UFUNCS[ufunc](*operands)
        has_no_axes = getattr(result, "shape", None) == ()
        return result[()] if has_no_axes else result
    if method == "outer" and ufunc in _UFUNCS and not keywords:
        first = _with_new_axes(_as_array(inputs[0]), np.ndim(inputs[1]))
        return _UFUNCS[ufunc](first, inputs[1])
    is_logic = method == "reduce" and ufunc in _LOGIC_REDUCTIONS and holds_conditions(inputs[0])
    if is_logic and keywords.get("where", True) is True and "out" not in keywords:
        axis = keywords.get("axis", 0)
        keepdims = keywords.get("keepdims", False)
        return _REWRITTEN[_LOGIC_REDUCTIONS[ufunc]](inputs[0], axis, keepdims=keepdims)
    if ufunc in _ARITHMETIC and method != "at":
        return _on_object_arrays(getattr(ufunc, method), inputs, keywords)
    raise _refusal(ufunc.__name__ if method == "__call__" else f"{ufunc.__name__}.{method}")


def _with_new_axes(array: PolynomialArray, count: int) -> Any:
    """Add so many axes of length 1 after an array's own."""
    new_axes = [None] * count
    return array[(..., *new_axes)]


def _along(function: Callable[[list[Any]], Any]) -> Callable[..., Any]:
    """Make a reduction along axes, such as `np.max`, from a function that reduces one list."""

    def reduce(array: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
        axis = axis_number(axis)
        if not holds_conditions(array):
            array = _as_array(array)
        elements, labels, _ = labelled(array, object)
        axes = list(np.atleast_1d(range(elements.ndim) if axis is None else axis))
        # With the reduced axes last, each row of `lines` gives one element of the result.
        moved = np.moveaxis(elements, axes, range(-len(axes), 0))
        shape = moved.shape[: elements.ndim - len(axes)]
        lines = moved.reshape(math.prod(shape), math.prod(moved.shape[len(shape) :]))
        results = np.fromiter((function(list(line)) for line in lines), object, len(lines))
        results = results.reshape(shape)
        if keepdims:
            results = np.expand_dims(results, axes)
        if not results.shape:
            return results.item()
        return _ours(results, reduced(labels, axis, keepdims))

    return reduce


def _is_not_zero(operand: Any) -> Condition:
    if isinstance(operand, Polynomial) and not logic.is_zero_or_one(operand):
        return Unequal(operand, 0)
    return logic.as_condition(operand)


def _where(condition: Any, chosen: Any, other: Any) -> Any:
    """Give `np.where`. A condition with variables in it chooses by arithmetic on its indicator."""
    if not isinstance(condition, PolynomialArray) and np.asarray(condition).dtype != object:
        arrays, axes = paired(labelled(condition), labelled(chosen), labelled(other))
        return _ours(np.where(*arrays), axes)
    bits = _as_array(_truth(condition))
    return bits * chosen + (1 - bits) * other


def _dot(first: Any, second: Any) -> Any:
    if not _are_vectors_or_matrices(first, second):
        _check_size_of_product(first, second)
        return _on_object_arrays(np.dot, (first, second), {})
    if is_ours(first):
        return _as_array(first) @ second
    return _as_array(second).__rmatmul__(first)


def _are_vectors_or_matrices(*operands: Any) -> bool:
    return all(np.ndim(operand) in (1, 2) for operand in operands)


def _check_size_of_product(first: Any, second: Any) -> None:
    """Refuse a product over the last axis of `first` that would take too many multiplications."""
    pair_count = np.size(first) * np.size(second)
    summed_length = np.shape(first)[-1] if np.ndim(first) else 1
    check_size(pair_count // max(1, summed_length))


def _trace(array: Any, *rest: Any, **more: Any) -> Any:
    return _as_array(array).diagonal(*rest, **more).sum(axis=-1)


def _average(array: Any, axis: Any = None, weights: Any = None, *, keepdims: bool = False) -> Any:
    array = _as_array(array)
    if weights is None:
        return array.mean(axis, keepdims=keepdims)
    weights = _as_array(weights)
    if weights.ndim == 1 and array.ndim > 1 and axis is not None:
        later_axes = array.ndim - 1 - axis % array.ndim
        weights = _with_new_axes(weights, later_axes)
    if weights._elements.labels:
        raise _refusal("average, weighted by variables,")
    totals = (weights * np.ones(array.shape)).sum(axis, keepdims=keepdims)
    divisors = totals.offset if isinstance(totals, Polynomial) else totals
    return (array * weights).sum(axis, keepdims=keepdims) / divisors


def _inner(first: Any, second: Any) -> Any:
    if _are_vectors_or_matrices(first, second):
        return _as_array(first) @ _as_array(second).T
    _check_size_of_product(first, second)
    return _on_object_arrays(np.inner, (first, second), {})


def _vdot(first: Any, second: Any) -> Any:
    if np.shape(first) == np.shape(second):
        return (_as_array(first) * second).sum()
    return _on_object_arrays(np.vdot, (first, second), {})


def _sum(
    array: Any, axis: Any = None, dtype: Any = None, out: Any = None, keepdims: bool = False
) -> Any:
    return _as_array(array).sum(axis, dtype, out, keepdims)


def _mean(
    array: Any, axis: Any = None, dtype: Any = None, out: Any = None, keepdims: bool = False
) -> Any:
    return _as_array(array).mean(axis, dtype, out, keepdims)


def _outer(first: Any, second: Any) -> Any:
    return _as_array(first).reshape(-1, 1) * _as_array(second).reshape(1, -1)


_REWRITTEN: dict[str, Callable[..., Any]] = {
    "sum": _sum,
    "mean": _mean,
    "dot": _dot,
    "outer": _outer,
    "where": _where,
    "diagonal": lambda array, *rest, **more: _as_array(array).diagonal(*rest, **more),
    "trace": _trace,
    "average": _average,
    "inner": _inner,
    "vdot": _vdot,
    "count_nonzero": lambda array, axis=None: _as_array(_truth(array)).sum(axis),
    "any": _along(lambda line: AnyOf(tuple(map(_is_not_zero, line)))),
    "all": _along(lambda line: AllOf(tuple(map(_is_not_zero, line)))),
    **dict.fromkeys(("max", "amax"), _along(maxima.maximum)),
    **dict.fromkeys(("min", "amin"), _along(maxima.minimum)),
}
"""Our own versions of NumPy's functions, by name. Arguments that they lack are refused."""
_MOVERS = (
    "broadcast_to copy expand_dims flip fliplr flipud matrix_transpose moveaxis ravel "
    "repeat reshape roll rollaxis rot90 squeeze swapaxes take take_along_axis tile transpose"
).split()
"""The functions that only move the elements of their first argument about."""
_BY_ELEMENT = (
    "append apply_along_axis array_split atleast_1d atleast_2d atleast_3d block "
    "broadcast_arrays column_stack compress concatenate convolve correlate cross cumprod cumsum "
    "cumulative_sum delete diag diagflat diff dsplit dstack ediff1d einsum extract full_like "
    "hsplit hstack insert kron meshgrid multi_dot ones_like pad polyval prod resize "
    "sliding_window_view split stack tensordot tril triu unstack vsplit vstack "
    "zeros_like"
).split()
"""The functions that move, add and multiply, and never ask whether an element is true."""
_KEEP_LABELS = ("copy", "cumprod", "cumsum", "cumulative_sum", "roll", "tril", "triu")
"""The functions under which each label stays where it was."""
_RESHAPING = ("expand_dims", "ravel", "reshape", "squeeze")
_TRANSPOSING = ("matrix_transpose", "moveaxis", "rollaxis", "swapaxes", "transpose")
_SELECTED_BY = {"compress": 0, "extract": 0, "delete": 1, "insert": 1}
"""The position of each function's argument that chooses elements, and so must hold numbers."""


def call_function(function: Any, arguments: Any, keywords: dict[str, Any]) -> Any:
    """Answer a call of `__array_function__` on an array of polynomials, or refuse it."""
    arguments, keywords = _with_first_by_position(function, arguments, keywords)
    name = function.__name__
    first = arguments[0]
    if name == "diag" and np.ndim(first) == 2:
        return _as_array(first).diagonal(*arguments[1:], *keywords.values())
    if name in ("shape", "ndim", "size"):
        return function(_as_array(first)._index, *arguments[1:], **keywords)
    if name in _REWRITTEN:
        try:
            inspect.signature(_REWRITTEN[name]).bind(*arguments, **keywords)
        except TypeError:
            raise _refusal(f"{name} with these arguments") from None
        return _REWRITTEN[name](*arguments, **keywords)
    if name not in _MOVERS + _BY_ELEMENT or keywords.get("out") is not None:
        raise _refusal(name)
    _refuse_choice_by_variables(name, arguments, keywords)
    check_size(_most_elements(function, arguments, keywords))
    if name in _MOVERS:
        array = _as_array(first)
        index = function(array._index, *arguments[1:], **keywords)
        return array._moved(index, _axes_after(function, arguments, keywords, index.shape))
    return _on_object_arrays(function, arguments, keywords)


def _refuse_choice_by_variables(name: str, arguments: Any, keywords: dict[str, Any]) -> None:
    """Refuse a call in which an array of polynomials would say which elements go where."""
    choosers = [keywords.get("where"), keywords.get("condition")]
    if name in _SELECTED_BY:
        at = _SELECTED_BY[name]
        choosers += arguments[at : at + 1]  # It is not there if it was given by keyword.
    if name in _MOVERS:
        choosers += [*arguments[1:], *keywords.values()]
    if any(isinstance(chooser, PolynomialArray) for chooser in choosers):
        raise _refusal(f"{name}, chosen by variables,")


def _with_first_by_position(function: Any, arguments: Any, keywords: dict[str, Any]) -> Any:
    """Turn a call such as `np.sum(a=x)` into `np.sum(x)`."""
    if arguments:
        return arguments, keywords
    first = next(iter(inspect.signature(function).parameters))
    others = {name: value for name, value in keywords.items() if name != first}
    return (keywords[first],), others


def call_on_conditions(function: Any, arguments: Any, keywords: dict[str, Any]) -> Any:
    """Call a function of NumPy on an array of conditions with labels."""
    arguments, keywords = _with_first_by_position(function, arguments, keywords)
    if function.__name__ in _REWRITTEN:
        return call_function(function, arguments, keywords)
    return _on_object_arrays(function, arguments, keywords)


def _axes_after(function: Any, arguments: Any, keywords: dict[str, Any], shape: Any) -> Axes:
    """Give the labels of a function's result, which has this shape."""
    name = function.__name__
    operands = _operands(arguments, keywords)
    every_axis = [axis for operand in operands for axis in axes_of(operand, 0)]
    if not any(every_axis) or operands[0] is not arguments[0]:
        return lost(every_axis, len(shape))
    before = operands[0].shape
    axes = axes_of(operands[0], len(before))
    if name in _KEEP_LABELS and shape == before:
        return axes
    if name in _RESHAPING:
        return reshaped(axes, before, shape)
    if name == "prod":
        along = arguments[1] if len(arguments) > 1 else keywords.get("axis")
        return reduced(axes, along, len(shape) == len(before))
    if name in _TRANSPOSING:
        return transposed(axes, lambda array: function(array, *arguments[1:], **keywords))
    return lost(every_axis, len(shape))


def _operands(arguments: Any, keywords: dict[str, Any]) -> list[Any]:
    """Give the arrays among a function's arguments, also those in lists."""
    arrays = []
    for argument in [*arguments, *keywords.values()]:
        if isinstance(argument, list | tuple):
            arrays += _operands(argument, {})
        elif kind_of(argument) in SHAPED:
            arrays.append(argument)
    return arrays


def _most_elements(function: Any, arguments: Any, keywords: dict[str, Any]) -> int:
    """Estimate the size of the work, for a function that can make far more than it is given.

    Gives 0 for any other function.
    """
    name = function.__name__
    values = [*arguments, *keywords.values()]
    sizes = [math.prod(value.shape) for value in values if hasattr(value, "shape")]
    if name in ("broadcast_to", "resize"):
        return math.prod(map(int, np.atleast_1d(values[1])))
    if name == "tile":
        return sizes[0] * math.prod(map(int, np.atleast_1d(values[1])))
    if name == "repeat":
        return sizes[0] * int(np.max(values[1], initial=0))
    if name == "pad":
        padded = (length + 2 * int(np.max(values[1])) for length in np.shape(values[0]))
        return math.prod(padded)
    if name in ("kron", "meshgrid", "convolve", "correlate"):
        return math.prod(sizes)
    if name == "diagflat" or (name == "diag" and np.ndim(values[0]) == 1):
        return sizes[0] ** 2
    if name == "broadcast_arrays":
        return math.prod(np.broadcast_shapes(*map(np.shape, arguments)))
    if name == "tensordot":
        axes = values[2] if len(values) > 2 else 2
        summed = np.atleast_1d(range(-axes, 0) if isinstance(axes, int) else axes[0])
        summed_size = math.prod(np.shape(values[0])[at] for at in summed)
        return math.prod(sizes) // max(1, summed_size)
    if name == "einsum" and isinstance(values[0], str):
        return _einsum_size(values[0], values[1:])
    return 0


def _einsum_size(subscripts: str, operands: list[Any]) -> int:
    """Multiply the lengths that the letters of `einsum` stand for."""
    inputs, _, _ = subscripts.partition("->")
    lengths: dict[str, int] = {}
    for letters, operand in zip(inputs.split(","), operands, strict=False):
        # Letters and axes pair from the end, as "..." may stand for the first axes.
        lengths |= dict(zip(letters.strip()[::-1], np.shape(operand)[::-1], strict=False))
    return math.prod(lengths.values())


def _refusal(name: str) -> InputError:
    return InputError(
        f"numpy.{name} needs values, which variables do not have yet. Write it with arithmetic, "
        "logic and pb.maximum, or apply it to result.value(...)"
    )


def _ours(value: Any, axes: Axes) -> Any:
    """Turn a NumPy array of formulas or of conditions into our own, with these labels."""
    if not isinstance(value, np.ndarray) or value.dtype != object:
        return value
    if not value.ndim:
        return value.item()
    is_formula = not any(item is None or isinstance(item, Condition) for item in value.flat)
    value = with_labels(value, axes)
    return _as_array(value) if is_formula else value


def _on_object_arrays(function: Any, arguments: Any, keywords: dict[str, Any]) -> Any:
    """Call NumPy's own function on arrays of objects, and turn its result into our arrays."""

    def plain(value: Any) -> Array | Any:
        if isinstance(value, list | tuple):
            return type(value)(map(plain, value))
        if isinstance(value, PolynomialArray | ConditionArray):
            value = np.asarray(value)
            value.flags.writeable = False  # A change to this copy would be lost in silence.
        elif is_ours(value):  # NumPy would hand a single formula straight back to us.
            return np.asarray(value, object)
        elif isinstance(value, np.ma.MaskedArray):
            return as_dense(value)
        return value

    def ours(result: Any) -> Any:
        if isinstance(result, list | tuple):
            return type(result)(map(ours, result))
        if not isinstance(result, np.ndarray):
            return result
        return _ours(result, _axes_after(function, arguments, keywords, result.shape))

    warn_of_unlike_labels(
        _operands(arguments, keywords), f"the arguments of numpy.{function.__name__}"
    )
    plain_arguments = plain(arguments)
    plain_keywords = {name: plain(value) for name, value in keywords.items()}
    return ours(function(*plain_arguments, **plain_keywords))
