"""From the states of what a solver is given to those of the user's problem."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..inverse import Inverse
from ..terms import Array
from ..terms.integers import spelt


class Respelt(NamedTuple):
    """An integer whose sum of digits is `shift` plus that of its first few, with new weights."""

    bits: list[int]
    weights: list[int]
    shift: int
    new_weights: list[int]


@dataclass(frozen=True, eq=False)
class Narrowed:
    """One round of presolve."""

    fixed: Array
    values: Array
    """Of the `fixed` bits."""
    integers: list[Respelt]

    def back(self, states: Array) -> Array:
        whole = np.tile(self.values.astype(np.uint8), (len(states), 1))
        whole[:, ~self.fixed] = states[:, : np.count_nonzero(~self.fixed)]
        for bits, weights, shift, new in self.integers:
            value = shift + whole[:, bits[: len(new)]].astype(np.int64) @ np.array(new, np.int64)
            whole[:, bits] = spelt(value, weights)
        return whole

    def forth(self, state: Array) -> Array:
        """The nearest state that is left."""
        state = np.array(state, np.uint8)
        for bits, weights, shift, new in self.integers:
            value = np.clip(state[bits].astype(np.int64) @ weights - shift, 0, sum(new))
            state[bits[: len(new)]] = spelt(value, new)
        return np.asarray(state[~self.fixed])


def upright(states: Array, anchors: int) -> Array:
    """With each state flipped whose last `anchors` spins are mostly -1."""
    if not anchors:
        return states
    is_up = states != 0
    is_over = 2 * is_up[..., -anchors:].sum(axis=-1, keepdims=True) < anchors
    return np.asarray(is_up ^ is_over, np.uint8)


@dataclass(frozen=True)
class WayBack(Inverse):
    size: int
    """Of the problem. With no rounds, its variables are the first that the solver is given."""
    rounds: tuple[Narrowed, ...] = ()
    anchors: int = 0
    """How many of the last variables that the solver is given are anchors in spins."""

    def __call__(self, states: Array) -> Array:
        """Of one state, or of a row for each."""
        states = upright(states, self.anchors)
        if not self.rounds:
            return states[..., : self.size]
        found = np.atleast_2d(states)
        for each in reversed(self.rounds):
            found = each.back(found)
        return found if states.ndim > 1 else found[0]

    def back(self, states: Array) -> Array:
        return self(states)

    def forth(self, state: Array) -> Array:
        for each in self.rounds:
            state = each.forth(state)
        return state

    def to_document(self) -> dict[str, Any]:
        """Empty if the problem's variables are just the first."""
        rounds = [
            {
                "bits": "".join(np.where(each.fixed, each.values.astype(int).astype(str), "-")),
                "integers": [own._asdict() for own in each.integers],
            }
            for each in self.rounds
        ]
        return {
            name: part for name, part in (("presolve", rounds), ("anchors", self.anchors)) if part
        }

    @classmethod
    def from_document(cls, size: int, document: Any) -> "WayBack":
        try:
            rounds, anchors = [], document.get("anchors", 0)
            for each in document.get("presolve", ()):
                marks = np.array(list(each["bits"]), str)
                integers = [Respelt(**own) for own in each["integers"]]
                rounds.append(Narrowed(marks != "-", 1.0 * (marks != "0"), integers))
            made = cls(size, tuple(rounds), anchors)
            is_count = type(anchors) is int and anchors >= 0
            if is_count and made(made.forth(np.zeros(size, np.uint8))).shape == (size,):
                return made
        except (AttributeError, TypeError, KeyError, IndexError, ValueError, OverflowError):
            pass
        raise InputError("the way back from the QUBO is damaged")
