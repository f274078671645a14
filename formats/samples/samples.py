"""Samples as their source gives them, and what a user may say about them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ...core.options import Options
from ...core.settings import declared
from ...core.terms import Array

FIRST, LAST = "first", "last"
"""Where the first variable stands among values that have no names."""
VARIABLES, NUMBERS = "variables", "numbers"
"""The two orders of the variables: x0, x1, x10, x2 as they are listed, or x0, x1, x2, x10."""

Lines = Sequence[int | None]
"""For each sample, its line in a file. Empty where there are no lines."""


@dataclass(frozen=True)
class SampleOptions(Options):
    """What samples may leave unsaid. Each field is also a command-line flag."""

    bit_order: Literal["first", "last"] | None = declared(
        None, "where the first variable stands in a bit string or a row; Qiskit has it last"
    )
    qubits: bool | None = declared(
        None, "whether a digit 1 is a measured qubit, and so the spin -1", has_negative=True
    )
    shots: int | None = declared(
        None, "how many were drawn, where the samples have shares", "N", within=(1, 2**53)
    )
    order: Literal["variables", "numbers"] | None = declared(
        None, "whether values with no names go x0, x1, x10, as the variables do, or x0, x1, x2"
    )
    key: str | None = declared(None, "which set of samples, where there are several", "NAME")

    def __post_init__(self) -> None:
        if type(self.key) is int:  # A set in a list goes by its index.
            object.__setattr__(self, "key", str(self.key))
        super().__post_init__()


@dataclass(frozen=True)
class Samples:
    """Values, how often each row was drawn, and either names or a stated order."""

    values: Array
    """A row of numbers for each sample."""
    names: Sequence[Any] | None = None
    """The name of each column, if they have any."""
    bit_order: str | None = FIRST
    """Without names: where the source puts the first variable. None if it does not say."""
    are_digits: bool = False
    """Whether the values are the digits of bit strings, so that a 1 is never a spin."""
    qubits: bool | None = None
    """Whether the source has measured qubits. None if it does not say."""
    weights: Array | None = None
    """Counts or shares. Without them, each row was drawn once."""
    are_shares: bool = False
    """Whether the source calls its weights shares, so that whole ones are no counts either."""
    are_per_cents: bool = False
    has_unnamed_weights: bool = False
    """Whether only their place says that the `weights` are such, as for a dict's values."""
    shots: int | None = None
    """How many were drawn in all, if the source says."""
    energies: Sequence[Array] = ()
    """What the source states that may be the samples' energies."""
    omits_zeros: bool = False
    """Whether a variable that is not named is 0."""
    lines: Lines = ()
