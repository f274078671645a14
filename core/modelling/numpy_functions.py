"""The functions of NumPy that are right on an array of polynomials. All others are refused.

Left to itself, NumPy would take each polynomial for True, and give a constant.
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

_of = PolynomialArray.of


def _truth(value: Any) -> Any:
    """1 where it is not 0, as NumPy's logic has it."""
    if holds_conditions(value):
        return value
    array = _of(value)
    if all(map(logic.is_zero_or_one, array.not_plainly_bits())):
        return array
    return _of(array != 0)


def _compared(own: str, mirrored: str) -> Callable[[Any, Any], Any]:
    """Numbers stay on the right, where they become limits."""

    def compare(left: Any, right: Any) -> Any:
        if is_ours(left):
            return getattr(_of(left), own)(right)
        return getattr(_of(right), mirrored)(left)

    return compare


def _equality(comparison: Any, name: str) -> Callable[[Any, Any], Any]:
    """Make `==` or `!=`. Conditions are compared as they are, and keep their names and weights."""

    def compare(left: Any, right: Any) -> Any:
        if holds_conditions(left) or holds_conditions(right):
            return by_element(comparison, [left, right])
        return _compared(name, name)(left, right)

    return compare


def _product(first: Any, second: Any) -> Any:
    return _of(first) * second if is_ours(first) else _of(second) * first


def _with_ours_first(operation: Callable[..., Any]) -> Callable[..., Any]:
    return lambda first, *rest: operation(_of(first), *rest)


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
    np.positive: _of,
    np.conjugate: _of,
    np.square: lambda array: _of(array) ** 2,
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
"""NumPy's own numbers call these for their operators, as in `weights[0] * a`."""
_ARITHMETIC = (np.add, np.subtract, np.multiply)
"""Their methods, such as `reduce` and `outer`, are right on an array of objects too."""


_LOGIC_REDUCTIONS = {
    np.bitwise_and: "all",
    np.logical_and: "all",
    np.bitwise_or: "any",
    np.logical_or: "any",
}


def _without_numpy(value: Any) -> Any:
    """Turn one of NumPy's numbers into Python's, whose operators leave the work to us."""
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    return as_number(value) if kind_of(value) is OperandKind.NUMBER else value


def call_ufunc(ufunc: Any, method: str, inputs: Any, keywords: dict[str, Any]) -> Any:
    if method == "__call__" and ufunc in _UFUNCS and not keywords:
        operands = list(map(_without_numpy, inputs))
        if ufunc in _ON_SINGLES and all(kind_of(each) in SINGLE for each in operands):
            return _ON_SINGLES[ufunc](*operands)
        made = _UFUNCS[ufunc](*operands)
        return made[()] if getattr(made, "shape", None) == () else made
    if method == "outer" and ufunc in _UFUNCS and not keywords:
        first = _of(inputs[0])[(..., *[None] * np.ndim(inputs[1]))]
        return _UFUNCS[ufunc](first, inputs[1])
    is_logic = method == "reduce" and ufunc in _LOGIC_REDUCTIONS and holds_conditions(inputs[0])
    if is_logic and keywords.get("where", True) is True and "out" not in keywords:
        axis, keepdims = keywords.get("axis", 0), keywords.get("keepdims", False)
        return _OWN[_LOGIC_REDUCTIONS[ufunc]](inputs[0], axis, keepdims=keepdims)
    if ufunc in _ARITHMETIC and method != "at":
        return _on_object_arrays(getattr(ufunc, method), inputs, keywords)
    raise _refusal(ufunc.__name__ if method == "__call__" else f"{ufunc.__name__}.{method}")


def _along(function: Callable[[list[Any]], Any]) -> Callable[..., Any]:
    """A reduction over an axis, from what it makes of one list."""

    def reduce(array: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
        axis = axis_number(axis)
        elements, labels, _ = labelled(array if holds_conditions(array) else _of(array), object)
        axes = list(np.atleast_1d(range(elements.ndim) if axis is None else axis))
        lines = np.moveaxis(elements, axes, range(-len(axes), 0))
        shape = lines.shape[: elements.ndim - len(axes)]
        lines = lines.reshape(math.prod(shape), math.prod(lines.shape[len(shape) :]))
        made = np.fromiter((function(list(line)) for line in lines), object, len(lines))
        made = np.expand_dims(made.reshape(shape), axes) if keepdims else made.reshape(shape)
        return _ours(made, reduced(labels, axis, keepdims)) if made.shape else made.item()

    return reduce


def _is_not_zero(operand: Any) -> Condition:
    if isinstance(operand, Polynomial) and not logic.is_zero_or_one(operand):
        return Unequal(operand, 0)
    return logic.as_condition(operand)


def _where(condition: Any, chosen: Any, other: Any) -> Any:
    if not isinstance(condition, PolynomialArray) and np.asarray(condition).dtype != object:
        arrays, axes = paired(labelled(condition), labelled(chosen), labelled(other))
        return _ours(np.where(*arrays), axes)
    bits = _of(_truth(condition))
    return bits * chosen + (1 - bits) * other


def _dot(first: Any, second: Any) -> Any:
    if all(np.ndim(each) in (1, 2) for each in (first, second)):
        return _of(first) @ second if is_ours(first) else _of(second).__rmatmul__(first)
    check_size(np.size(first) * np.size(second) // max(np.shape(first)[-1:] or [1]))
    return _on_object_arrays(np.dot, (first, second), {})


def _trace(array: Any, *rest: Any, **more: Any) -> Any:
    return _of(array).diagonal(*rest, **more).sum(axis=-1)


def _average(array: Any, axis: Any = None, weights: Any = None, *, keepdims: bool = False) -> Any:
    array = _of(array)
    if weights is None:
        return array.mean(axis, keepdims=keepdims)
    weights = _of(weights)
    if weights.ndim == 1 and array.ndim > 1 and axis is not None:
        weights = weights[(..., *[None] * (array.ndim - 1 - axis % array.ndim))]
    if weights._elements.labels:
        raise _refusal("average, weighted by variables,")
    totals = (weights * np.ones(array.shape)).sum(axis, keepdims=keepdims)
    divisors = totals.offset if isinstance(totals, Polynomial) else totals
    return (array * weights).sum(axis, keepdims=keepdims) / divisors


def _inner(first: Any, second: Any) -> Any:
    if all(np.ndim(each) in (1, 2) for each in (first, second)):
        return _of(first) @ _of(second).T
    check_size(np.size(first) * np.size(second) // max(np.shape(first)[-1:] or [1]))
    return _on_object_arrays(np.inner, (first, second), {})


def _vdot(first: Any, second: Any) -> Any:
    if np.shape(first) == np.shape(second):
        return (_of(first) * second).sum()
    return _on_object_arrays(np.vdot, (first, second), {})


_OWN: dict[str, Callable[..., Any]] = {
    "sum": lambda array, axis=None, dtype=None, out=None, keepdims=False: _of(array).sum(
        axis, dtype, out, keepdims
    ),
    "mean": lambda array, axis=None, dtype=None, out=None, keepdims=False: _of(array).mean(
        axis, dtype, out, keepdims
    ),
    "dot": _dot,
    "outer": lambda first, second: _of(first).reshape(-1, 1) * _of(second).reshape(1, -1),
    "where": _where,
    "diagonal": lambda array, *rest, **more: _of(array).diagonal(*rest, **more),
    "trace": _trace,
    "average": _average,
    "inner": _inner,
    "vdot": _vdot,
    "count_nonzero": lambda array, axis=None: _of(_truth(array)).sum(axis),
    "any": _along(lambda line: AnyOf(tuple(map(_is_not_zero, line)))),
    "all": _along(lambda line: AllOf(tuple(map(_is_not_zero, line)))),
    **dict.fromkeys(("max", "amax"), _along(maxima.maximum)),
    **dict.fromkeys(("min", "amin"), _along(maxima.minimum)),
}
_MOVERS = (
    "broadcast_to copy expand_dims flip fliplr flipud matrix_transpose moveaxis ravel "
    "repeat reshape roll rollaxis rot90 squeeze swapaxes take take_along_axis tile transpose"
).split()
"""These only move the elements of their first argument about."""
_BY_ELEMENT = (
    "append apply_along_axis array_split atleast_1d atleast_2d atleast_3d block "
    "broadcast_arrays column_stack compress concatenate convolve correlate cross cumprod cumsum "
    "cumulative_sum delete diag diagflat diff dsplit dstack ediff1d einsum extract full_like "
    "hsplit hstack insert kron meshgrid multi_dot ones_like pad polyval prod resize "
    "sliding_window_view split stack tensordot tril triu unstack vsplit vstack "
    "zeros_like"
).split()
"""These move, add and multiply, and never ask whether an element is true."""
_KEEP_LABELS = ("copy", "cumprod", "cumsum", "cumulative_sum", "roll", "tril", "triu")
"""Under these, each label stays where it was."""
_RESHAPING = ("expand_dims", "ravel", "reshape", "squeeze")
_TRANSPOSING = ("matrix_transpose", "moveaxis", "rollaxis", "swapaxes", "transpose")
_SELECTED_BY = {"compress": 0, "extract": 0, "delete": 1, "insert": 1}
"""The argument that chooses elements, and so must hold numbers."""


def call_function(function: Any, arguments: Any, keywords: dict[str, Any]) -> Any:
    arguments, keywords = _with_first_by_position(function, arguments, keywords)
    name, first = function.__name__, arguments[0] if arguments else None
    if name == "diag" and np.ndim(arguments[0]) == 2:
        return _of(first).diagonal(*arguments[1:], *keywords.values())
    if name in ("shape", "ndim", "size"):
        return function(_of(first)._index, *arguments[1:], **keywords)
    if name in _OWN:
        try:
            inspect.signature(_OWN[name]).bind(*arguments, **keywords)
        except TypeError:
            raise _refusal(f"{name} with these arguments") from None
        return _OWN[name](*arguments, **keywords)
    if name not in _MOVERS + _BY_ELEMENT or keywords.get("out") is not None:
        raise _refusal(name)
    choosers = [keywords.get("where"), keywords.get("condition")]
    if name in _SELECTED_BY:
        choosers += arguments[_SELECTED_BY[name] : _SELECTED_BY[name] + 1]
    choosers += [*arguments[1:], *keywords.values()] if name in _MOVERS else []
    if any(isinstance(each, PolynomialArray) for each in choosers):
        raise _refusal(f"{name}, chosen by variables,")
    check_size(_most_elements(function, arguments, keywords))
    if name in _MOVERS:
        array = _of(first)
        index = function(array._index, *arguments[1:], **keywords)
        return array._moved(index, _axes_after(function, arguments, keywords, index.shape))
    return _on_object_arrays(function, arguments, keywords)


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
    if function.__name__ in _OWN:
        return call_function(function, arguments, keywords)
    return _on_object_arrays(function, arguments, keywords)


def _axes_after(function: Any, arguments: Any, keywords: dict[str, Any], shape: Any) -> Axes:
    """Give the labels of a function's result, which has this shape."""
    name, operands = function.__name__, _operands(arguments, keywords)
    every_axis = [axis for each in operands for axis in axes_of(each, 0)]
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
    found = []
    for each in [*arguments, *keywords.values()]:
        if isinstance(each, list | tuple):
            found += _operands(each, {})
        elif kind_of(each) in SHAPED:
            found.append(each)
    return found


def _most_elements(function: Any, arguments: Any, keywords: dict[str, Any]) -> int:
    """Of the result of a function that can make far more than it is given; else 0."""
    name, given = function.__name__, [*arguments, *keywords.values()]
    sizes = [math.prod(each.shape) for each in given if hasattr(each, "shape")]
    if name in ("broadcast_to", "resize"):
        return math.prod(map(int, np.atleast_1d(given[1])))
    if name == "tile":
        return sizes[0] * math.prod(map(int, np.atleast_1d(given[1])))
    if name == "repeat":
        return sizes[0] * int(np.max(given[1], initial=0))
    if name == "pad":
        return math.prod(length + 2 * int(np.max(given[1])) for length in np.shape(given[0]))
    if name in ("kron", "meshgrid", "convolve", "correlate"):
        return math.prod(sizes)
    if name == "diagflat" or (name == "diag" and np.ndim(given[0]) == 1):
        return sizes[0] ** 2
    if name == "broadcast_arrays":
        return math.prod(np.broadcast_shapes(*map(np.shape, arguments)))
    if name == "tensordot":
        axes = given[2] if len(given) > 2 else 2
        summed = np.atleast_1d(range(-axes, 0) if isinstance(axes, int) else axes[0])
        return math.prod(sizes) // max(1, math.prod(np.shape(given[0])[at] for at in summed))
    if name == "einsum" and isinstance(given[0], str):
        lengths: dict[str, int] = {}
        for letters, operand in zip(
            given[0].partition("->")[0].split(","), given[1:], strict=False
        ):
            lengths |= dict(zip(letters.strip()[::-1], np.shape(operand)[::-1], strict=False))
        return math.prod(lengths.values())
    return 0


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
    is_formula = not any(each is None or isinstance(each, Condition) for each in value.flat)
    value = with_labels(value, axes)
    return _of(value) if is_formula else value


def _on_object_arrays(function: Any, arguments: Any, keywords: dict[str, Any]) -> Any:
    """NumPy's own function, on arrays of objects."""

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

    def ours(made: Any) -> Any:
        if isinstance(made, list | tuple):
            return type(made)(map(ours, made))
        if not isinstance(made, np.ndarray):
            return made
        return _ours(made, _axes_after(function, arguments, keywords, made.shape))

    warn_of_unlike_labels(
        _operands(arguments, keywords), f"the arguments of numpy.{function.__name__}"
    )
    return ours(function(*plain(arguments), **{k: plain(v) for k, v in keywords.items()}))
