"""The variables that formulas are written with: `variables`, `integer` and `real`.

Each gives polynomials, or with a `shape` an array of them. An integer is a weighted sum of bits,
whose labels are `Digit`s. A real is an integer that counts the steps of a `Grid`. The readers of
files share `check_bounds` and `on_grid`.
"""

import itertools
import math
import numbers
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, TooLargeError
from ..precision import ROUNDING
from ..terms.bare_polynomial import BarePolynomial
from ..terms.integers import LARGEST
from ..terms.labels import Digit, Grid, Label, digits_of, plain
from ..terms.sums import Sums
from . import foreign
from .arrays import PolynomialArray
from .axes import Axes, Axis, Labelled, in_one_order, keys_of, labelled, refuse_repeats
from .draft import Draft, Term
from .elements import Elements
from .operands import OperandKind, kind_of
from .polynomial import Polynomial

Shape = Any
"""A length, or a Series, a frame or an Index for its labels, or a tuple of such."""

_MOST_ELEMENTS = 10_000_000
"""The most bits in one array of variables. A larger one is refused before it fills the memory."""
_NAME = re.compile(r"(?:\[[^\[\]]*+\]|\([^()]*+\)|[^\s,])++")
"""One name in a text of names. It ends at a space or a comma that is not in brackets."""


def variables(names: str | Iterable[Label], domain: str, shape: Shape | None = None) -> Any:
    """Make bits or spins to write formulas with. Each is a polynomial of that variable alone.

    Args:
        names: A text of names, separated by spaces or commas that are not in brackets; or a list
            of any hashable labels.
        domain: `"spin"` for the values -1 and 1, or `"binary"` for 0 and 1.
        shape: The shape of an array to make for each name, with labels such as `("x", i, j)`. A
            frame, a Series or an Index gives the array its own labels, so that it pairs with other
            labelled things by label, and its value is a frame or a Series.

    Returns:
        A tuple with a polynomial for each name. With a `shape`, it has an array for each name, but
        one name gives its array alone.

    Raises:
        InputError: If a name comes twice, or the domain or the shape is not valid.
        TooLargeError: If an array would have more than ten million variables.

    Examples:
        >>> import pubobench as pb
        >>> a, b = pb.variables("a b", "binary")
        >>> ((a - 2 * b) ** 2).formula()
        '-4*a*b + a + 4*b'
        >>> x = pb.variables("x", "binary", shape=(2, 3))
        >>> x.sum(axis=0).shape, x[1, 2].variables
        ((3,), (('x', 1, 2),))
    """
    if not isinstance(names, Iterable):
        raise InputError(f"give the names as text or a list, such as range(5), not {names!r}")
    labels = _NAME.findall(names) if isinstance(names, str) else list(names)
    zero = Polynomial({}, domain)
    if Polynomial({}, domain, variables=labels).size < len(labels):
        raise InputError("a name comes twice")
    if shape is None:
        return tuple(zero._drafted(Draft(1, [((plain(label),), 1.0)]), zero) for label in labels)
    layout = _layout(shape)
    arrays = []
    for label in labels:
        at = np.arange(math.prod(layout.shape))
        lengths = np.ones(len(at), np.int64)
        sums = Sums(owners=at, lengths=lengths, flat=at, weights=np.ones(len(at)))
        elements = Elements(len(at), _indexed(label, layout), sums)
        arrays.append(PolynomialArray(elements, layout.shape, zero, layout.axes))
    return arrays[0] if len(arrays) == 1 else tuple(arrays)


class _Layout(NamedTuple):
    """The shape of an array of variables, and the labels along its axes."""

    shape: tuple[int, ...]
    axes: Axes


def _layout(shape: Shape) -> _Layout:
    """Read the argument `shape`."""
    is_one_part = kind_of(shape) is OperandKind.LABELLED or foreign.is_index(shape)
    parts = [shape] if is_one_part or not isinstance(shape, Iterable) else list(shape)
    parts = [axis for part in parts for axis in _indexes_or_length(part)]
    lengths = [len(part) if foreign.is_index(part) else part for part in parts]
    if not lengths or not all(map(_is_length, lengths)):
        raise InputError(
            "a shape is one or more whole numbers from 0 on, or a frame, a Series or a pandas "
            f"Index, not {shape!r}"
        )
    count = math.prod(max(int(length), 1) for length in lengths)
    if count > _MOST_ELEMENTS:
        raise TooLargeError(f"an array may hold {_MOST_ELEMENTS:,} variables, not {count:,}")
    axes = (_declared_axis(part) if foreign.is_index(part) else None for part in parts)
    return _Layout(tuple(map(int, lengths)), tuple(axes))


def _is_length(value: object) -> bool:
    return isinstance(value, numbers.Integral) and int(value) >= 0


def _indexes_or_length(part: Any) -> list[Any]:
    """Give the axes that one part of a shape stands for: a table's Indexes, or the part itself."""
    return list(part.axes) if kind_of(part) is OperandKind.LABELLED else [part]


def _declared_axis(index: Any) -> Axis:
    """Make the axis that has an Index as its labels, none of which may repeat or be missing."""
    refuse_repeats(index)
    if any(index.get_level_values(level).hasnans for level in range(index.nlevels)):
        raise InputError("one of the shape's labels is missing")
    return Axis(index, index, is_declared=True)


def _indexed(name: Label, layout: _Layout) -> list[Label]:
    """Give the label of each element, such as ("x", 0, 2) or ("at", "F3", "A0")."""
    name = plain(name)
    if not any(layout.axes):
        return list(itertools.product([name], *map(range, layout.shape)))
    labels: list[Label] = [(name, *key) for key in keys_of(*layout)]
    if len(set(labels)) < len(labels):
        raise InputError(f"two elements of {name!r} would have the same label")
    return labels


def integer(name: Label, lower: Any, upper: Any, shape: Shape | None = None) -> Any:
    """Make a whole-number variable between two bounds. Answers give its value under its name.

    Args:
        name: The variable's label.
        lower: Its least value.
        upper: Its greatest value.
        shape: The shape of an array of such variables, as in `variables`. The bounds may then be
            arrays too.

    Returns:
        A polynomial in the bits that spell the number, or with a `shape` an array of them.

    Raises:
        InputError: If a bound is not a whole number within 2^52, or `lower` exceeds `upper`.

    Examples:
        >>> import pubobench as pb
        >>> pb.solve((pb.integer("n", -3, 9) - 5) ** 2).solution
        {'n': 5}
    """
    if shape is None:
        return spelt_number(plain(name), lower, upper)
    return _numbers(name, _layout(shape), _integer_terms, lower, upper)


def real(name: Label, lower: Any, upper: Any, step: Any, shape: Shape | None = None) -> Any:
    """Make a real variable on a grid of equal steps. Answers give its value under its name.

    Args:
        name: The variable's label.
        lower: Its least value, from which the steps count.
        upper: The bound that no value exceeds. It need not be on the grid.
        step: The distance from one value to the next.
        shape: The shape of an array of such variables, as in `variables`. The bounds and the step
            may then be arrays too.

    Returns:
        A polynomial in the bits that count the steps, or with a `shape` an array of them.

    Raises:
        InputError: If a bound or the step is not finite, the step is not above 0, `lower` exceeds
            `upper`, or there are more than 2^52 steps.

    Examples:
        >>> import pubobench as pb
        >>> pb.solve((pb.real("w", 0, 1, step=0.1) - 0.27) ** 2).solution
        {'w': 0.3}
    """
    zero = Polynomial({}, "binary")
    if shape is None:
        terms = _real_terms(plain(name), lower, upper, step)
        return zero._drafted(Draft(len(terms), terms), zero)
    return _numbers(name, _layout(shape), _real_terms, lower, upper, step)


def _numbers(
    name: Label, layout: _Layout, terms_of: Callable[..., list[Term]], *bounds: Any
) -> PolynomialArray:
    """Make an array of integers or of reals. `terms_of` spells one, from its label and bounds."""
    shape = layout.shape
    stand_in = Labelled(np.broadcast_to(0, shape), layout.axes)  # The bounds follow its labels.
    (_, *ordered), _ = in_one_order(stand_in, *map(labelled, bounds))
    try:
        columns = [np.broadcast_to(bound, shape) for bound in ordered]
    except ValueError:
        raise InputError(f"the bounds of {name!r} do not match the shape {shape}") from None
    _check_digits(name, *columns)
    flat_bounds = (column.ravel().tolist() for column in columns)
    spelt = map(terms_of, _indexed(name, layout), *flat_bounds)
    elements = Elements.of_drafts([Draft(len(terms), terms) for terms in spelt])
    return PolynomialArray(elements, shape, Polynomial({}, "binary"), layout.axes)


def _check_digits(name: Label, lower: Any, upper: Any, step: Any = 1) -> None:
    """Refuse an array of too many bits before any is made. Bad bounds are refused later."""
    if not all(np.asarray(number).dtype.kind in "iuf" for number in (lower, upper, step)):
        return
    with np.errstate(all="ignore"):
        digits = np.log2((upper.astype(float) - lower) / step + 1)
    count = int(np.ceil(digits[np.isfinite(digits)].clip(0, 53)).sum())
    if count > _MOST_ELEMENTS:
        raise TooLargeError(f"{name!r} would take {count:,} bits; the limit is {_MOST_ELEMENTS:,}")


def spelt_number(name: Label, lower: Any, upper: Any) -> Polynomial:
    """Make the polynomial of an integer's binary digits. `name` may be a helper too."""
    zero = Polynomial({}, "binary")
    terms = _integer_terms(name, lower, upper)
    return zero._drafted(Draft(len(terms), terms), zero)


def on_grid(name: Label, lower: Any, upper: Any, step: Any) -> list[Digit]:
    """Check a real variable's grid, and give its digits. Each adds its weight times the step."""
    for number in (lower, upper, step):
        if not (isinstance(number, numbers.Real) and math.isfinite(number)):
            raise InputError(f"the bounds and the step of {name!r} must be finite, not {number!r}")
    if step <= 0 or lower > upper:
        raise InputError(f"no value of {name!r} is from {lower} to {upper} in steps of {step}")
    # The allowance for rounding keeps `upper` on the grid where it is meant to be.
    steps = (upper - lower) / step * (1 + ROUNDING) + ROUNDING * abs(upper / step)
    if steps > LARGEST:
        raise InputError(f"{name!r} has over 2^52 steps of {step}")
    return digits_of(Grid(name, float(lower), float(step)), 0, math.floor(steps))


def _real_terms(name: Label, lower: Any, upper: Any, step: Any) -> list[Term]:
    digits = on_grid(name, lower, upper, step)
    return [((), float(lower)), *(((digit,), float(step) * digit.weight) for digit in digits)]


def _integer_terms(name: Label, lower: Any, upper: Any) -> list[Term]:
    check_bounds(name, lower, upper)
    digits = digits_of(name, int(lower), int(upper))
    return [((), float(lower)), *(((digit,), float(digit.weight)) for digit in digits)]


def check_bounds(name: Label, lower: Any, upper: Any) -> None:
    """Refuse an integer's bounds unless they are whole, within 2^52, and in order."""
    for bound in (lower, upper):
        is_number = isinstance(bound, float | int | numbers.Real)
        if not (is_number and abs(bound) <= LARGEST and bound == int(bound)):
            raise InputError(f"the bounds of {name!r} must be whole, within 2^52, not {bound!r}")
    if lower > upper:
        raise InputError(f"no value of {name!r} is from {lower} to {upper}")


def in_bits(polynomial: BarePolynomial) -> Polynomial:
    """Give the same function in bits. Each spin becomes an integer of one digit, from -1 to 1."""
    if polynomial.domain == "binary":
        return Polynomial.of(polynomial)
    labels = [digits_of(label, -1, 1, step=2)[0] for label in polynomial.variables]
    _, blocks = polynomial.to_domain("binary").piece()
    return Polynomial.from_blocks(labels, blocks, "binary", polynomial.maximize)
