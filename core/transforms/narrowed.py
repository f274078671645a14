"""The inverse of one round of presolve."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..terms import Array
from ..terms.integers import spelt
from .saved import Document, SavedInverse


class Respelt(NamedTuple):
    """An integer whose sum of digits is `shift` plus that of its first few, with new weights."""

    bits: list[int]
    weights: list[int]
    shift: int
    new_weights: list[int]


@dataclass(frozen=True, eq=False)
class Narrowed(SavedInverse):
    """Puts back the bits that presolve has fixed, and spells its integers as they were."""

    fixed: Array
    values: Array
    """Of the `fixed` bits."""
    integers: list[Respelt]

    kind = "narrowed"

    @property
    def sizes(self) -> tuple[int, int]:
        return len(self.fixed), int(np.count_nonzero(~self.fixed))

    def back(self, states: Array) -> Array:
        whole = np.tile(self.values.astype(np.uint8), (len(states), 1))
        whole[:, ~self.fixed] = states
        for bits, weights, shift, new in self.integers:
            value = shift + whole[:, bits[: len(new)]].astype(np.int64) @ np.array(new, np.int64)
            whole[:, bits] = spelt(value, weights)
        return whole

    def forth(self, state: Array) -> Array:
        """Drop the fixed bits. An integer that is outside its new bounds goes to the nearer one."""
        state = np.array(state, np.uint8)
        for bits, weights, shift, new in self.integers:
            value = np.clip(state[bits].astype(np.int64) @ weights - shift, 0, sum(new))
            state[bits[: len(new)]] = spelt(value, new)
        return np.asarray(state[~self.fixed])

    def to_document(self) -> Document:
        """A fixed bit is marked by its value, and any other by a dash."""
        marks = np.where(self.fixed, self.values.astype(int).astype(str), "-")
        return {"bits": "".join(marks), "integers": [each._asdict() for each in self.integers]}

    @classmethod
    def from_document(cls, document: Document) -> Self:
        marks = np.array(list(document["bits"]), str)
        integers = [Respelt(**each) for each in document["integers"]]
        return cls(marks != "-", np.where(marks == "0", 0.0, 1.0), integers)
