"""Variable labels: their canonical order, and their text."""

import itertools
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Real
from typing import Any, cast

import numpy as np

from . import Array

Label = Hashable

ENCODINGS = BINARY, UNARY, DOMAIN_WALL, ONE_HOT = "binary", "unary", "domain-wall", "one-hot"
"""The ways to spell an integer in bits."""

HOLDS, CHOSEN, MAXIMUM = KINDS = "holds", "chosen", "max"
"""The kinds of `Helper`."""


@dataclass(frozen=True, order=True, slots=True)
class Ancilla:
    """A variable added by a reduction. Its type keeps it apart from every label of the user's."""

    number: int

    def __str__(self) -> str:
        return f"ancilla{self.number}"


def ancillas_after(variables: Sequence[Any], count: int) -> list[Ancilla]:
    """New ones, numbered on from those that end these variables."""
    first = variables[-1].number + 1 if variables and isinstance(variables[-1], Ancilla) else 0
    return [Ancilla(number) for number in range(first, first + count)]


@dataclass(frozen=True, slots=True)
class Digit:
    """One bit of the integer `name`, which is `lower` plus the weights of its digits that are 1."""

    name: Label
    place: int
    lower: int
    upper: int
    step: int = 1
    """2 for a spin among bits, which is an integer from -1 to 1."""
    encoding: str = BINARY

    @property
    def kind(self) -> tuple[int, int, int, str]:
        """What all the digits of its integer share."""
        return self.lower, self.upper, self.step, self.encoding

    @property
    def weight(self) -> int:
        if self.encoding != BINARY:
            return self.step * (self.place if self.encoding == ONE_HOT else 1)
        return self.step * digit_weights((self.upper - self.lower) // self.step)[self.place]

    def __str__(self) -> str:
        return f"{self.name}.{self.place}"


@dataclass(frozen=True)
class Grid:
    """The name of an integer that counts the steps of a real variable."""

    name: Label
    origin: float
    spacing: float

    def value(self, steps: int) -> float:
        """In decimals, so that three steps of 0.1 are 0.3."""
        return float(Fraction(repr(self.origin)) + steps * Fraction(repr(self.spacing)))

    def __str__(self) -> str:
        return f"{self.name}_steps"


@dataclass(frozen=True, eq=False, repr=False)
class Helper:
    """A bit or an integer that logic or a maximum adds. Its value follows from other variables."""

    key: str
    """Its kind, and a hash of its definition."""
    definition: Any = None
    """None in a QUBO, where it is a variable like any other."""

    def __eq__(self, other: object) -> bool:
        is_alike = isinstance(other, Helper) and self.key == other.key
        return is_alike and (self.definition is None) == (cast(Helper, other).definition is None)

    def __hash__(self) -> int:
        return hash(self.key)

    def __repr__(self) -> str:
        return self.key


def helper_of(label: Label) -> Helper | None:
    """The helper that this label is, or is a digit of, if that has its definition."""
    name = label.name if isinstance(label, Digit) else label
    return name if isinstance(name, Helper) and name.definition is not None else None


def in_order(helpers: Iterable[Helper]) -> list[Helper]:
    """With all that they are defined by, each after those that it needs."""
    found, waiting = set[Helper](), list(helpers)
    while waiting:
        if (helper := waiting.pop()) not in found:
            found.add(helper)
            waiting += helper.definition.needs
    return sorted(found, key=lambda helper: (helper.definition.depth, helper.key))


def undefined(label: Label) -> Label:
    """As a QUBO has it: a helper without its definition."""
    if not (helper := helper_of(label)):
        return label
    return (
        replace(label, name=Helper(helper.key)) if isinstance(label, Digit) else Helper(helper.key)
    )


def shown(name: Label) -> Label:
    """What an answer calls the integer of this name."""
    return name.name if isinstance(name, Grid) else name


class Portable(tuple[Any, ...]):
    """Equals an ancilla or a digit, but another library can save it, as a tuple."""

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
    if not isinstance(label, Ancilla | Digit | Helper):
        return label
    made = Portable(as_saved(label))
    made.label = label
    return made


def as_saved(label: Any) -> Any:
    """What a `Portable` of it is once it has been saved and loaded."""
    if isinstance(label, Digit):
        return "pubobench digit", as_saved(shown(label.name)), label.place
    if isinstance(label, Helper):
        return "pubobench helper", label.key
    return ("pubobench ancilla", label.number) if isinstance(label, Ancilla) else label


def digit_weights(span: int) -> list[int]:
    """1, 2, 4, ... and a last one, whose sums are all of 0 to `span` and nothing else."""
    powers = [1 << place for place in range(span.bit_length() - 1)]
    return [*powers, span - sum(powers)]


def digit_count(span: int, encoding: str = BINARY) -> int:
    return len(digit_weights(span)) if encoding == BINARY else span + (encoding == ONE_HOT)


def digits_of(
    name: Label, lower: int, upper: int, step: int = 1, encoding: str = BINARY
) -> list[Digit]:
    count = digit_count((upper - lower) // step, encoding)
    return [Digit(name, place, lower, upper, step, encoding) for place in range(count)]


def _rank(label: Label) -> tuple[float, Any]:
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
    """The positions of `labels` in an order that neither term order nor hash seed can change."""
    kinds = set(map(type, labels))
    if kinds == {tuple} and len(set(map(len, labels))) == 1:  # type: ignore[arg-type]
        parts = [set(map(type, part)) for part in zip(*labels, strict=True)]
    else:
        parts = [kinds]
    simple = all(part in ({int}, {str}) for part in parts)
    keys: Sequence[Any] = labels if simple else [_rank(label) for label in labels]
    return sorted(range(len(labels)), key=keys.__getitem__)


def canonical_text(labels: Sequence[Label]) -> str:
    """A spelling of `labels` that no hash seed can change, as it can that of a frozenset."""
    return ascii(labels if set(map(type, labels)) <= {int, str} else list(map(_rank, labels)))


def plain(label: Label) -> Label:
    """A NumPy scalar as the Python value that it equals, and a `Portable` as its label."""
    if isinstance(label, Portable):
        return label.label
    return label.item() if isinstance(label, np.generic) else label


def label_texts(labels: Sequence[Label]) -> list[str]:
    """One distinct string per label: `str`, or `repr` where labels such as 1 and "1" would meet."""
    texts = [str(label) for label in labels]
    return texts if len(set(texts)) == len(texts) else [repr(label) for label in labels]


def places(labels: Sequence[Label], among: Sequence[Label]) -> Array:
    position = dict(zip(among, itertools.count()))
    return np.fromiter(map(position.__getitem__, labels), np.int32, len(labels))
