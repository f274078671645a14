"""The inverse of one round of presolve.

`presolve.py` describes a round as a `Narrowed`, and makes the smaller model from that. The chain
then keeps it, to turn the smaller model's states into states of the model before.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..terms import Array
from ..terms.integers import spelt
from .saved import Document, SavedInverse


class Respelt(NamedTuple):
    """An integer that presolve has narrowed, and so spells in new digits.

    The weighted sum of its old digits is `shift` plus the weighted sum of its new ones. The new
    digits take the places of the first few old ones.
    """

    bits: list[int]
    """The positions of the old digits among the bits of the model before the round."""
    weights: list[int]
    """The weights of the old digits."""
    shift: int
    new_weights: list[int]


@dataclass(frozen=True, eq=False)
class Narrowed(SavedInverse):
    """The inverse that puts back the bits that presolve has fixed, and the integers' old digits."""

    fixed: Array
    """A mask over the bits before the round, which marks those that are taken out."""
    values: Array
    """The value of each `fixed` bit, and 1 for each other bit."""
    integers: list[Respelt]

    kind = "narrowed"

    @property
    def sizes(self) -> tuple[int, int]:
        return len(self.fixed), int(np.count_nonzero(~self.fixed))

    def back(self, states: Array) -> Array:
        old_states = np.tile(self.values.astype(np.uint8), (len(states), 1))
        old_states[:, ~self.fixed] = states
        for bits, weights, shift, new_weights in self.integers:
            new_digits = old_states[:, bits[: len(new_weights)]].astype(np.int64)
            value = shift + new_digits @ np.array(new_weights, np.int64)
            old_states[:, bits] = spelt(value, weights)
        return old_states

    def forth(self, state: Array) -> Array:
        """Drop the fixed bits. An integer that is outside its new bounds goes to the nearer one."""
        state = np.array(state, np.uint8)
        for bits, weights, shift, new_weights in self.integers:
            old_value = state[bits].astype(np.int64) @ weights
            value = np.clip(old_value - shift, 0, sum(new_weights))
            state[bits[: len(new_weights)]] = spelt(value, new_weights)
        return np.asarray(state[~self.fixed])

    def to_document(self) -> Document:
        """Describe the round for JSON. A fixed bit is marked by its value, any other by a dash."""
        marks = np.where(self.fixed, self.values.astype(int).astype(str), "-")
        return {
            "bits": "".join(marks),
            "integers": [integer._asdict() for integer in self.integers],
        }

    @classmethod
    def from_document(cls, document: Document) -> Self:
        marks = np.array(list(document["bits"]), str)
        integers = [Respelt(**fields) for fields in document["integers"]]
        return cls(marks != "-", np.where(marks == "0", 0.0, 1.0), integers)
