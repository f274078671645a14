"""Variables to write formulas with."""

import itertools
import math
import numbers
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..errors import InputError, TooLargeError
from ..precision import ROUNDING
from ..terms.bare_polynomial import BarePolynomial
from ..terms.integers import LARGEST
from ..terms.labels import Digit, Grid, Label, digits_of, plain
from ..terms.sums import Sums
from .arrays import PolynomialArray
from .draft import Draft, Term
from .elements import Elements
from .polynomial import Polynomial

Shape = int | Sequence[int]

_MOST_ELEMENTS = 10_000_000
_NAME = re.compile(r"(?:\[[^\[\]]*+\]|\([^()]*+\)|[^\s,])++")


def variables(names: str | Iterable[Label], domain: str, shape: Shape | None = None) -> Any:
    """A polynomial for each name, which is that variable alone.

    Args:
        names: Separated by spaces or commas that are not in brackets, or any hashable labels.
        domain: "spin" or "binary".
        shape: Makes an array of each name, with labels such as ("x", i, j). One name gives
            its array alone.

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
    shape, arrays = _checked(shape), []
    for label in labels:
        at = np.arange(math.prod(shape))
        sums = Sums(at, np.ones(len(at), np.int64), at, np.ones(len(at)))
        arrays.append(PolynomialArray(Elements(len(at), _indexed(label, shape), sums), shape, zero))
    return arrays[0] if len(arrays) == 1 else tuple(arrays)


def _checked(shape: Any) -> tuple[int, ...]:
    lengths = tuple(shape) if isinstance(shape, Iterable) else (shape,)
    if not lengths or not all(isinstance(n, numbers.Integral) and int(n) >= 0 for n in lengths):
        raise InputError(f"a shape is one or more whole numbers from 0 on, not {shape!r}")
    if (count := math.prod(max(int(n), 1) for n in lengths)) > _MOST_ELEMENTS:
        raise TooLargeError(f"an array may hold {_MOST_ELEMENTS:,} variables, not {count:,}")
    return tuple(map(int, lengths))


def _indexed(name: Label, shape: tuple[int, ...]) -> list[Label]:
    return list(itertools.product([plain(name)], *map(range, shape)))


def integer(name: Label, lower: Any, upper: Any, shape: Shape | None = None) -> Any:
    """A whole number between two bounds, as a polynomial in bits. Answers give its value.

    Args:
        name: Its label.
        lower: Its least value.
        upper: Its greatest.
        shape: Makes an array of them, as in `variables`. The bounds may then be arrays too.

    >>> import pubobench as pb
    >>> pb.solve((pb.integer("n", -3, 9) - 5) ** 2).solution
    {'n': 5}
    """
    if shape is None:
        return spelt_number(plain(name), lower, upper)
    return _numbers(name, _checked(shape), _terms, lower, upper)


def real(name: Label, lower: Any, upper: Any, step: Any, shape: Shape | None = None) -> Any:
    """A real number on a grid, as a polynomial in bits. Answers give its value.

    Args:
        name: Its label.
        lower: Its least value, from which the steps count.
        upper: No value is greater.
        step: From one value to the next.
        shape: Makes an array of them, as in `variables`. The other three may then be arrays too.

    >>> import pubobench as pb
    >>> pb.solve((pb.real("w", 0, 1, step=0.1) - 0.27) ** 2).solution
    {'w': 0.3}
    """
    zero = Polynomial({}, "binary")
    if shape is None:
        terms = _real_terms(plain(name), lower, upper, step)
        return zero._drafted(Draft(len(terms), terms), zero)
    return _numbers(name, _checked(shape), _real_terms, lower, upper, step)


def _numbers(name: Label, shape: tuple[int, ...], terms_of: Any, *bounds: Any) -> PolynomialArray:
    try:
        each = [np.broadcast_to(bound, shape).ravel().tolist() for bound in bounds]
    except ValueError:
        raise InputError(f"the bounds of {name!r} do not match the shape {shape}") from None
    drafts = [Draft(len(terms), terms) for terms in map(terms_of, _indexed(name, shape), *each)]
    return PolynomialArray(Elements.of_drafts(drafts), shape, Polynomial({}, "binary"))


def spelt_number(name: Label, lower: Any, upper: Any) -> Polynomial:
    zero, terms = Polynomial({}, "binary"), _terms(name, lower, upper)
    return zero._drafted(Draft(len(terms), terms), zero)


def on_grid(name: Label, lower: Any, upper: Any, step: Any) -> list[Digit]:
    """The digits of a real variable. Each adds its weight times the step."""
    for number in (lower, upper, step):
        if not (isinstance(number, numbers.Real) and math.isfinite(number)):
            raise InputError(f"the bounds and the step of {name!r} must be finite, not {number!r}")
    if step <= 0 or lower > upper:
        raise InputError(f"no value of {name!r} is from {lower} to {upper} in steps of {step}")
    steps = (upper - lower) / step * (1 + ROUNDING) + ROUNDING * abs(upper / step)
    if steps > LARGEST:
        raise InputError(f"{name!r} has over 2^52 steps of {step}")
    return digits_of(Grid(name, float(lower), float(step)), 0, math.floor(steps))


def _real_terms(name: Label, lower: Any, upper: Any, step: Any) -> list[Term]:
    digits = on_grid(name, lower, upper, step)
    return [((), float(lower)), *(((digit,), float(step) * digit.weight) for digit in digits)]


def _terms(name: Label, lower: Any, upper: Any) -> list[Term]:
    check_bounds(name, lower, upper)
    digits = digits_of(name, int(lower), int(upper))
    return [((), float(lower)), *(((digit,), float(digit.weight)) for digit in digits)]


def check_bounds(name: Label, lower: Any, upper: Any) -> None:
    for bound in (lower, upper):
        is_number = isinstance(bound, float | int | numbers.Real)
        if not (is_number and abs(bound) <= LARGEST and bound == int(bound)):
            raise InputError(f"the bounds of {name!r} must be whole, within 2^52, not {bound!r}")
    if lower > upper:
        raise InputError(f"no value of {name!r} is from {lower} to {upper}")


def in_bits(polynomial: BarePolynomial) -> Polynomial:
    """The same function, in which each spin is an integer of one digit."""
    if polynomial.domain == "binary":
        return Polynomial.of(polynomial)
    labels = [digits_of(label, -1, 1, 2)[0] for label in polynomial.variables]
    _, blocks = polynomial.to_domain("binary").piece()
    return Polynomial.from_blocks(labels, blocks, "binary", polynomial.maximize)
