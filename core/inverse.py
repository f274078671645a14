"""The way back from the states of a changed problem to those of the problem before.

Each step of a chain gives an `Inverse`, and so does a solver that narrows its own problem. A state
is an array with a 0 or a 1 for each variable.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from .terms import Array


class Inverse(ABC):
    """Undoes one change of a problem, on states of 0 and 1."""

    @abstractmethod
    def back(self, states: Array) -> Array:
        """Turn states of the changed problem, one in each row, into states of the one before."""

    @abstractmethod
    def forth(self, state: Array) -> Array:
        """Turn one state of the problem before into the nearest state of the changed problem."""

    def back_one(self, state: Array) -> Array:
        """Do what `back` does, for a single state."""
        return np.asarray(self.back(state[None])[0])

    def amended(self, changed_state: Array, state: Array) -> Array:
        """Change `changed_state` so that it leads back to `state`.

        A change that adds variables overrides this, so that they keep their values.
        """
        return self.forth(state)


class InTurn(Inverse):
    """Undoes several changes, the last one first. With no change, a state stays as it is."""

    def __init__(self, parts: Iterable[Inverse] = ()) -> None:
        self.parts: list[Inverse] = []
        for part in parts:
            if isinstance(part, InTurn):
                self.parts += part.parts
            else:
                self.parts.append(part)

    def back(self, states: Array) -> Array:
        for part in reversed(self.parts):
            states = part.back(states)
        return states

    def forth(self, state: Array) -> Array:
        for part in self.parts:
            state = part.forth(state)
        return state

    def amended(self, changed_state: Array, state: Array) -> Array:
        if not self.parts:
            return state
        *earlier, last = self.parts
        before_last = InTurn(earlier).amended(last.back_one(changed_state), state)
        return last.amended(changed_state, before_last)
