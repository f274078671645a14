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
from . import logic
from .arrays import PolynomialArray, check_size, checked_broadcast
from .condition import AllOf, AnyOf, Condition
from .foreign import as_dense
from .polynomial import Polynomial

_of = PolynomialArray.of


def _truth(value: Any) -> Any:
    """1 where it is not 0, as NumPy's logic has it."""
    array = _of(value)
    if all(map(logic.is_zero_or_one, array.not_plainly_bits())):
        return array
    return _of(array != 0)


def _compared(own: str, mirrored: str) -> Callable[[Any, Any], Any]:
    """Numbers stay on the right, where they become limits."""

    def compare(left: Any, right: Any) -> Any:
        if isinstance(left, PolynomialArray):
            return getattr(left, own)(right)
        return getattr(_of(right), mirrored)(left)

    return compare


def _with_ours_first(operation: Callable[..., Any]) -> Callable[..., Any]:
    return lambda first, *rest: operation(_of(first), *rest)


def _least(values: Any) -> Any:
    return -logic.maximum([-_of(each) if np.ndim(each) else -each for each in values])


_UFUNCS: dict[Any, Callable[..., Any]] = {
    np.add: _with_ours_first(operator.add),
    np.subtract: _with_ours_first(operator.sub),
    np.multiply: lambda first, second: (
        first * second if isinstance(first, PolynomialArray) else second * first
    ),
    np.divide: _with_ours_first(operator.truediv),
    np.power: _with_ours_first(operator.pow),
    np.matmul: _with_ours_first(operator.matmul),
    np.less: _with_ours_first(operator.lt),
    np.greater: _with_ours_first(operator.gt),
    np.negative: operator.neg,
    np.positive: operator.pos,
    np.conjugate: operator.pos,
    np.square: lambda array: array * array,
    np.less_equal: _compared("__le__", "__ge__"),
    np.greater_equal: _compared("__ge__", "__le__"),
    np.equal: _compared("__eq__", "__eq__"),
    np.not_equal: _compared("__ne__", "__ne__"),
    np.absolute: abs,
    np.fabs: abs,
    np.maximum: lambda first, second: logic.maximum([first, second]),
    np.minimum: lambda first, second: _least([first, second]),
    np.invert: logic.negation,
    np.bitwise_and: logic.both,
    np.bitwise_or: logic.either,
    np.bitwise_xor: logic.just_one,
    np.logical_not: lambda value: 1 - _truth(value),
    np.logical_and: lambda first, second: logic.both(_truth(first), _truth(second)),
    np.logical_or: lambda first, second: logic.either(_truth(first), _truth(second)),
    np.logical_xor: lambda first, second: logic.just_one(_truth(first), _truth(second)),
}
_ARITHMETIC = (np.add, np.subtract, np.multiply)
"""Their methods, such as `reduce` and `outer`, are right on an array of objects too."""


def call_ufunc(ufunc: Any, method: str, inputs: Any, keywords: dict[str, Any]) -> Any:
    if method == "__call__" and ufunc in _UFUNCS and not keywords:
        return _UFUNCS[ufunc](*inputs)
    if method == "outer" and ufunc in _UFUNCS and not keywords:
        first = _of(inputs[0])
        return _UFUNCS[ufunc](first.reshape(first.shape + (1,) * np.ndim(inputs[1])), inputs[1])
    if ufunc in _ARITHMETIC and method != "at":
        return _by_element(getattr(ufunc, method), inputs, keywords)
    raise _refusal(ufunc.__name__ if method == "__call__" else f"{ufunc.__name__}.{method}")


def _along(function: Callable[[list[Any]], Any]) -> Callable[..., Any]:
    """A reduction over an axis, from what it makes of one list."""

    def reduce(array: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
        array = _of(array)
        axes = list(np.atleast_1d(range(array.ndim) if axis is None else axis))
        lines = np.moveaxis(np.asarray(array), axes, range(-len(axes), 0))
        shape = lines.shape[: array.ndim - len(axes)]
        lines = lines.reshape(math.prod(shape), math.prod(lines.shape[len(shape) :]))
        made = np.fromiter((function(list(line)) for line in lines), object, len(lines))
        made = np.expand_dims(made.reshape(shape), axes) if keepdims else made.reshape(shape)
        return _ours(made) if made.shape else made.item()

    return reduce


def _is_not_zero(polynomial: Polynomial) -> Condition:
    is_bit = logic.is_zero_or_one(polynomial)
    return logic.as_condition(polynomial) if is_bit else polynomial != 0


def _where(condition: Any, chosen: Any, other: Any) -> Any:
    checked_broadcast(*map(np.shape, (condition, chosen, other)))
    if not isinstance(condition, PolynomialArray) and np.asarray(condition).dtype != object:
        return _by_element(np.where, (condition, chosen, other), {})
    bits = _truth(condition)
    return bits * chosen + (1 - bits) * other


def _dot(first: Any, second: Any) -> Any:
    if all(np.ndim(each) in (1, 2) for each in (first, second)):
        return first @ second if isinstance(first, PolynomialArray) else second.__rmatmul__(first)
    check_size(np.size(first) * np.size(second) // max(np.shape(first)[-1:] or [1]))
    return _by_element(np.dot, (first, second), {})


_OWN: dict[str, Callable[..., Any]] = {
    "sum": lambda array, *rest, **more: _of(array).sum(*rest, **more),
    "mean": lambda array, *rest, **more: _of(array).mean(*rest, **more),
    "dot": _dot,
    "outer": lambda first, second: _of(first).reshape(-1, 1) * _of(second).reshape(1, -1),
    "where": _where,
    "count_nonzero": lambda array, axis=None: _truth(array).sum(axis),
    "any": _along(lambda line: AnyOf(tuple(map(_is_not_zero, line)))),
    "all": _along(lambda line: AllOf(tuple(map(_is_not_zero, line)))),
    **dict.fromkeys(("max", "amax"), _along(logic.maximum)),
    **dict.fromkeys(("min", "amin"), _along(_least)),
}
_MOVERS = (
    "broadcast_to copy diagonal expand_dims flip fliplr flipud matrix_transpose moveaxis ravel "
    "repeat reshape roll rollaxis rot90 squeeze swapaxes take take_along_axis tile transpose"
).split()
"""These only move the elements of their first argument about."""
_BY_ELEMENT = (
    "append apply_along_axis array_split atleast_1d atleast_2d atleast_3d average block "
    "broadcast_arrays column_stack compress concatenate convolve correlate cross cumprod cumsum "
    "cumulative_sum delete diag diagflat diff dsplit dstack ediff1d einsum extract full_like "
    "hsplit hstack inner insert kron meshgrid multi_dot ones_like pad polyval prod resize "
    "sliding_window_view split stack tensordot trace tril triu unstack vdot vsplit vstack "
    "zeros_like"
).split()
"""These move, add and multiply, and never ask whether an element is true."""
_SELECTED_BY = {"compress": 0, "extract": 0, "delete": 1, "insert": 1}
"""The argument that chooses elements, and so must hold numbers."""


def call_function(function: Any, arguments: Any, keywords: dict[str, Any]) -> Any:
    name, first = function.__name__, arguments[0] if arguments else None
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
        return _of(first)._moved(function(_of(first)._index, *arguments[1:], **keywords))
    return _by_element(function, arguments, keywords)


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
    if name == "inner":
        return math.prod(sizes) // max(np.shape(given[0])[-1:] or [1])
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


def _ours(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(_ours, value))
    if not isinstance(value, np.ndarray) or value.dtype != object:
        return value
    is_formula = not any(each is None or isinstance(each, Condition) for each in value.flat)
    return _of(value) if is_formula else value


def _by_element(function: Any, arguments: Any, keywords: dict[str, Any]) -> Any:
    """NumPy's own function, on arrays of objects."""

    def plain(value: Any) -> Array | Any:
        if isinstance(value, list | tuple):
            return type(value)(map(plain, value))
        if isinstance(value, PolynomialArray):
            value = np.asarray(value)
            value.flags.writeable = False  # A change to this copy would be lost in silence.
        elif isinstance(value, np.ma.MaskedArray):
            return as_dense(value)
        return value

    return _ours(function(*plain(arguments), **{k: plain(v) for k, v in keywords.items()}))
