"""Variables to write formulas with."""

import numbers
import re
from collections.abc import Iterable
from typing import Any

from ..errors import InputError
from .draft import Draft
from .integers import LARGEST
from .labels import Label, digits_of, plain
from .polynomial import Polynomial

_NAME = re.compile(r"(?:\[[^\[\]]*+\]|\([^()]*+\)|[^\s,])++")


def variables(names: str | Iterable[Label], domain: str) -> tuple[Polynomial, ...]:
    """A polynomial for each name, which is that variable alone.

    Args:
        names: Separated by spaces or commas that are not in brackets, or any hashable labels.
        domain: "spin" or "binary".

    >>> import pubobench as pb
    >>> a, b = pb.variables("a b", "binary")
    >>> ((a - 2 * b) ** 2).formula()
    '-4*a*b + a + 4*b'
    """
    if not isinstance(names, Iterable):
        raise InputError(f"give the names as text or a list, such as range(5), not {names!r}")
    labels = _NAME.findall(names) if isinstance(names, str) else list(names)
    zero = Polynomial({}, domain)
    if Polynomial({}, domain, variables=labels).size < len(labels):
        raise InputError("a name comes twice")
    return tuple(zero._drafted(Draft(1, [((plain(label),), 1.0)]), zero) for label in labels)


def integer(name: Label, lower: int, upper: int) -> Polynomial:
    """A whole number between two bounds, as a polynomial in bits. Answers give its value.

    Args:
        name: Its label.
        lower: Its least value.
        upper: Its greatest.

    >>> import pubobench as pb
    >>> pb.solve((pb.integer("n", -3, 9) - 5) ** 2).solution
    {'n': 5}
    """
    check_bounds(name, lower, upper)
    digits = digits_of(plain(name), int(lower), int(upper))
    return Polynomial([((), lower), *(((digit,), digit.weight) for digit in digits)], "binary")


def check_bounds(name: Label, lower: Any, upper: Any) -> None:
    for bound in (lower, upper):
        is_number = isinstance(bound, float | int | numbers.Real)
        if not (is_number and abs(bound) <= LARGEST and bound == int(bound)):
            raise InputError(f"the bounds of {name!r} must be whole, within 2^52, not {bound!r}")
    if lower > upper:
        raise InputError(f"no value of {name!r} is from {lower} to {upper}")


def in_bits(polynomial: Polynomial) -> Polynomial:
    """The same function, in which each spin is an integer of one digit."""
    if polynomial.domain == "binary":
        return polynomial
    labels = [digits_of(label, -1, 1, 2)[0] for label in polynomial.variables]
    _, blocks = polynomial.to_domain("binary").piece()
    return Polynomial.from_blocks(labels, blocks, "binary", polynomial.maximize)
