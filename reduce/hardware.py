"""What a user's machine can hold."""

import contextlib
import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..core.errors import InputError, TooLargeError
from ..core.options import Options, make_options, option
from ..core.spelling import setting
from ..core.terms import Block, constant
from ..core.terms.bare_polynomial import BarePolynomial

FLOATS = "floats"
"""Stands for no hardware, in a list of machines."""
_WORDS = {
    "precision": r"(\d+)bit",
    "domain": r"(spin|binary)",
    "size": r"size(\d+)",
    "noise": r"noise(\d[\d.e-]*)",
}
_ANCHOR_SHARE = 4
"""On the route `subproblems`, one in so many of a machine's variables is kept for anchors."""


@dataclass(frozen=True)
class Hardware(Options):
    """The limits of a machine that takes QUBOs. Each is optional.

    Args:
        precision: The bits of a weight, its sign included. With 8, weights are whole numbers
            from -127 to 127.
        domain: Whether its variables are "binary" or "spin".
        size: The most variables that it holds.
        noise: The deviation of a normal error on each non-zero weight, over the largest weight.
            It is drawn anew for each call.

    >>> import pubobench as pb
    >>> a, b = pb.variables("a b", "binary")
    >>> machine = pb.Hardware(precision=8, domain="spin")
    >>> pb.quadratize(a * b - a, hardware=machine).qubo.to_dict()
    {('a',): -1.0, ('b',): 1.0, ('a', 'b'): 1.0}
    """

    precision: int | None = option(None, 2, 32)
    domain: Literal["binary", "spin"] = "binary"
    size: int | None = option(None, 2, 2**31)
    noise: float = option(0.0, 0, 1)

    @property
    def top(self) -> int | None:
        """The largest whole weight."""
        return None if self.precision is None else 2 ** (self.precision - 1) - 1

    @property
    def is_coarse(self) -> bool:
        """Whether a small weight suffers from a large one beside it."""
        return self.precision is not None or self.noise > 0

    @property
    def block_size(self) -> int | None:
        """The most variables of a subproblem, which leaves room for its anchors."""
        if self.size is None or not self.is_coarse:
            return self.size
        return self.size - self.size // _ANCHOR_SHARE

    @property
    def words(self) -> list[str]:
        """What stands for it in the name of a route."""
        words = [f"{self.precision}bit"] if self.precision else []
        words.append(self.domain)
        words += [f"size{self.size}"] if self.size else []
        words += [f"noise{self.noise!r}"] if self.noise else []
        return words

    def holds(self, bits: int) -> bool:
        return self.size is None or bits <= self.size

    def check_room(self, bits: int) -> None:
        if not self.holds(bits):
            raise TooLargeError(
                f"the QUBO has {bits:,} variables, and the hardware holds {self.size:,}. The "
                f"reduction 'subproblems' fits, with {setting('block_size', self.block_size)}"
            )

    def disturbed(self, qubo: BarePolynomial, random: np.random.Generator) -> BarePolynomial:
        """As the machine would hold it in one call."""
        if not self.noise or not qubo.blocks:
            return qubo
        deviation = self.noise * qubo.magnitudes.max()
        blocks = [Block(rows, random.normal(weights, deviation)) for rows, weights in qubo.blocks]
        return BarePolynomial.assemble(
            qubo.variables, [constant(qubo.offset), *blocks], qubo.domain
        )


def is_word(word: str) -> bool:
    return any(re.fullmatch(pattern, word) for pattern in _WORDS.values())


def from_words(words: list[str]) -> Hardware | None:
    """The inverse of `Hardware.words`."""
    found = [
        f"{name}={match[1]}"
        for word in words
        for name, pattern in _WORDS.items()
        if (match := re.fullmatch(pattern, word))
    ]
    return as_hardware(",".join(found)) if found else None


def as_hardware(given: Any) -> Hardware | None:
    """From itself, from a table of a campaign file, or from `precision=8,domain=spin`."""
    if given is None or isinstance(given, Hardware):
        return given
    if isinstance(given, str) and given.strip().lower() == FLOATS:
        return None
    if isinstance(given, str):
        given = _parsed(given)
    if not isinstance(given, Mapping):
        raise InputError(f"{setting('hardware')} must be a pb.Hardware, not {given!r}")
    return make_options(Hardware, given, setting("hardware"))


def _parsed(text: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for part in text.lower().split(","):
        name, equals, value = (piece.strip() for piece in part.partition("="))
        if not equals or name in found:
            names = ", ".join(field.name for field in dataclasses.fields(Hardware))
            raise InputError(
                f"{setting('hardware')} takes each of {names} at most once, as in "
                f"precision=8,domain=spin; not {text!r}"
            )
        found[name] = value
        with contextlib.suppress(ValueError):
            found[name] = int(value) if value.isdigit() else float(value)
    return found
