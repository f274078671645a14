"""The labels of variables: our own kinds, their canonical order, and their text.

A user's label is any hashable value. The variables that pubobench adds have labels of their own
types, which no user's label can equal: `Ancilla`, `Digit` and `Helper`. A polynomial keeps its
variables in the canonical order, so that equal polynomials have equal arrays.
"""

import itertools
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from . import Array

Label = Hashable

BINARY = "binary"
UNARY = "unary"
DOMAIN_WALL = "domain-wall"
ONE_HOT = "one-hot"
ENCODINGS = BINARY, UNARY, DOMAIN_WALL, ONE_HOT
"""The ways to spell an integer in bits."""

HOLDS = "holds"
CHOSEN = "chosen"
MAXIMUM = "max"
KINDS = HOLDS, CHOSEN, MAXIMUM
"""The kinds of `Helper`, which `Definition` in `modelling/helpers.py` explains."""


@dataclass(frozen=True, order=True, slots=True)
class Ancilla:
    """A variable added by a reduction. Its type keeps it apart from every label of the user's."""

    number: int

    def __str__(self) -> str:
        return f"ancilla{self.number}"


def ancillas_after(variables: Sequence[Label], count: int) -> list[Ancilla]:
    """Make `count` new ancillas, numbered on from any ancilla that ends these variables."""
    first = 0
    if variables and isinstance(variables[-1], Ancilla):
        first = variables[-1].number + 1
    return [Ancilla(number) for number in range(first, first + count)]


@dataclass(frozen=True, slots=True)
class Digit:
    """The label of one bit of an integer.

    The integer `name` goes from `lower` to `upper`. Its value is `lower` plus the weights of its
    digits that are 1, and `place` numbers those digits from 0.
    """

    name: Label
    place: int
    lower: int
    upper: int
    step: int = 1
    """The gap between the integer's values: 1, or 2 for a spin among bits, which is -1 or 1."""
    encoding: str = BINARY

    @property
    def kind(self) -> tuple[int, int, int, str]:
        """The bounds, the step and the encoding, which all the digits of an integer share."""
        return self.lower, self.upper, self.step, self.encoding

    @property
    def weight(self) -> int:
        """What this digit adds to its integer when it is 1."""
        if self.encoding == BINARY:
            span = (self.upper - self.lower) // self.step
            return self.step * digit_weights(span)[self.place]
        if self.encoding == ONE_HOT:
            return self.step * self.place
        return self.step

    def __str__(self) -> str:
        return f"{self.name}.{self.place}"


@dataclass(frozen=True)
class Grid:
    """The name of an integer that counts the steps of a real variable."""

    name: Label
    origin: float
    spacing: float

    def value(self, steps: int) -> float:
        """Give the value so many steps from the origin, in decimals: three of 0.1 are 0.3."""
        return float(Fraction(repr(self.origin)) + steps * Fraction(repr(self.spacing)))

    def __str__(self) -> str:
        return f"{self.name}_steps"


@dataclass(frozen=True, eq=False, repr=False)
class Helper:
    """A bit or an integer that logic or a maximum adds. Its value follows from other variables."""

    key: str
    """The helper's name, which is its kind and a hash of its definition."""
    definition: Any = None
    """The `Definition` that gives its value; None in a QUBO, where it is a plain variable."""

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Helper) or self.key != other.key:
            return False
        return (self.definition is None) == (other.definition is None)

    def __hash__(self) -> int:
        return hash(self.key)

    def __repr__(self) -> str:
        return self.key


def helper_of(label: Label) -> Helper | None:
    """Give the helper that this label is, or is a digit of, if that has its definition."""
    name = label.name if isinstance(label, Digit) else label
    return name if isinstance(name, Helper) and name.definition is not None else None


def in_order(helpers: Iterable[Helper]) -> list[Helper]:
    """List these helpers and all that define them, each after those that it needs."""
    seen: set[Helper] = set()
    waiting = list(helpers)
    while waiting:
        helper = waiting.pop()
        if helper not in seen:
            seen.add(helper)
            waiting += helper.definition.needs
    return sorted(seen, key=lambda helper: (helper.definition.depth, helper.key))


def undefined(label: Label) -> Label:
    """Give a label as a QUBO has it: a helper, or a digit of one, loses its definition."""
    helper = helper_of(label)
    if not helper:
        return label
    if isinstance(label, Digit):
        return replace(label, name=Helper(helper.key))
    return Helper(helper.key)


def shown(name: Label) -> Label:
    """Give the name under which an answer shows an integer: for a `Grid`, its real variable's."""
    return name.name if isinstance(name, Grid) else name


class Portable(tuple[Any, ...]):
    """A tuple that equals one of our own labels, so that another library can save that label."""

    label: Label

    def __eq__(self, other: object) -> bool:
        return bool(self.label == plain(other))

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.label)

    def __reduce__(self) -> tuple[Any, ...]:
        return portable, (self.label,)


def portable(label: Label) -> Label:
    """Wrap an ancilla, a digit or a helper as a `Portable`. A user's label stays as it is."""
    if not isinstance(label, Ancilla | Digit | Helper):
        return label
    wrapped = Portable(as_saved(label))
    wrapped.label = label
    return wrapped


def as_saved(label: Any) -> Any:
    """Give the plain tuple that a label's `Portable` is once it has been saved and loaded.

    A user's label stays as it is.
    """
    if isinstance(label, Digit):
        return "pubobench digit", as_saved(shown(label.name)), label.place
    if isinstance(label, Helper):
        return "pubobench helper", label.key
    if isinstance(label, Ancilla):
        return "pubobench ancilla", label.number
    return label


def digit_weights(span: int) -> list[int]:
    """Give the weights of binary digits whose sums are all of 0 to `span`, and nothing else.

    They are 1, 2, 4, ... and a last one that makes up the rest: 1, 2, 4 and 3 for a span of 10.
    """
    powers = [1 << place for place in range(span.bit_length() - 1)]
    return [*powers, span - sum(powers)]


def digit_count(span: int, encoding: str = BINARY) -> int:
    """Count the digits of an integer that goes from 0 to `span`."""
    if encoding == BINARY:
        return len(digit_weights(span))
    if encoding == ONE_HOT:
        return span + 1
    return span


def digits_of(
    name: Label, lower: int, upper: int, step: int = 1, encoding: str = BINARY
) -> list[Digit]:
    """Make the labels of all the digits of an integer."""
    count = digit_count((upper - lower) // step, encoding)
    return [Digit(name, place, lower, upper, step, encoding) for place in range(count)]


def _rank(label: Label) -> tuple[float, Any]:
    """Give a key by which labels of any types can be sorted together.

    The order is numbers, strings, tuples, frozensets, other objects, grids, digits and ancillas.
    These keys go into a polynomial's digest, so changing one would change the keys of stored
    results.
    """
    if isinstance(label, Ancilla):
        return 5, label.number
    if isinstance(label, Digit):
        rank = _rank(label.name), label.lower, label.upper, label.step, label.place
        return 4.5, rank if label.encoding == BINARY else (*rank, label.encoding)
    if isinstance(label, str):
        return 1, label
    if isinstance(label, Grid):
        return 4.1, (_rank(label.name), label.origin, label.spacing)
    if isinstance(label, Real):
        return 0, label
    if isinstance(label, tuple):
        return 2, [_rank(part) for part in label]
    if isinstance(label, frozenset):
        return 3, sorted(_rank(part) for part in label)
    return 4, (type(label).__qualname__, repr(label))


def canonical_order(labels: Sequence[Label]) -> list[int]:
    """Sort the positions of `labels` in an order that neither term order nor hash seed can change.

    Labels that are all ints, all strings, or like tuples of those are compared as they are, which
    is quicker than by `_rank`.
    """
    types = set(map(type, labels))
    if types == {tuple} and len(set(map(len, labels))) == 1:  # type: ignore[arg-type]
        column_types = [set(map(type, column)) for column in zip(*labels, strict=True)]
    else:
        column_types = [types]
    is_simple = all(column in ({int}, {str}) for column in column_types)
    keys: Sequence[Any] = labels if is_simple else [_rank(label) for label in labels]
    return sorted(range(len(labels)), key=keys.__getitem__)


def canonical_text(labels: Sequence[Label]) -> str:
    """Spell `labels` in a way that no hash seed can change, as it can a frozenset's `repr`."""
    return ascii(labels if set(map(type, labels)) <= {int, str} else list(map(_rank, labels)))


def plain(label: Label) -> Label:
    """Turn a NumPy scalar into the Python value that it equals, and a `Portable` into its label."""
    if isinstance(label, Portable):
        return label.label
    return label.item() if isinstance(label, np.generic) else label


def label_texts(labels: Sequence[Label]) -> list[str]:
    """Give each label a distinct string: by `str`, or by `repr` where 1 and "1" would meet."""
    texts = [str(label) for label in labels]
    return texts if len(set(texts)) == len(texts) else [repr(label) for label in labels]


def places(labels: Sequence[Label], among: Sequence[Label]) -> Array:
    """Give the position of each of `labels` within `among`."""
    position = dict(zip(among, itertools.count()))
    return np.fromiter(map(position.__getitem__, labels), np.int32, len(labels))
