"""The two records that the reader works with: parsed samples, and the user's options.

Every parser of this folder gives `Samples`, and `states.py` and `weights.py` take them.
`SampleOptions` holds what a user may add where the samples do not say it.
"""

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
"""The line of each sample in its file. It is empty where there are no lines."""


@dataclass(frozen=True)
class SampleOptions(Options):
    """What a user may say where samples leave it unsaid. Each field is also a flag."""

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
    """Samples as their source gives them, before the values are matched to the variables."""

    values: Array
    """The numbers, with a row for each sample. They may be bits, spins or integers."""
    names: Sequence[Any] | None = None
    """The name of each column, if they have any."""
    bit_order: str | None = FIRST
    """Where the first variable stands if there are no names, or None if that is unknown."""
    are_digits: bool = False
    """Whether the values are the digits of bit strings, so that a 1 is never a spin."""
    are_spins: bool = False
    """Whether the source says that the values are spins, so that a 1 is never a digit."""
    qubits: bool | None = None
    """Whether the source has measured qubits, or None if it does not say."""
    weights: Array | None = None
    """The count or the share of each row. Without them, each row was drawn once."""
    are_shares: bool = False
    """Whether the source calls its weights shares, so that whole ones are no counts either."""
    are_per_cents: bool = False
    """Whether the source says that its weights are in per cent."""
    has_unnamed_weights: bool = False
    """Whether the `weights` are known as such only by their place, as a dict's values are."""
    shots: int | None = None
    """How many were drawn in all, if the source says."""
    energies: Sequence[Array] = ()
    """The columns that may be the samples' energies, each with a number for every row."""
    omits_zeros: bool = False
    """Whether a variable that is not named is 0."""
    lines: Lines = ()
