"""Giving every helper the value that its definition asks, in many states at once.

A solver may leave a helper off its true value, as it may an ancilla. Answers are scored without
that, so a score is always that of the user's own variables.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..inverse import Inverse
from ..terms import Array, Block
from ..terms.labels import MAXIMUM, Helper, Label, digits_of
from ..terms.sums import Sums


class _Level(NamedTuple):
    """Helpers that need none of each other."""

    factors: sparse.csr_array
    """The arguments' terms by bits."""
    weights: sparse.csr_array
    """Arguments by terms."""
    firsts: Array
    """Each helper's first argument."""
    limits: Array
    is_maximum: Array
    digits: list[tuple[Array, Array, Array]]
    """From each helper's heaviest bit on: the helpers that have one more, its place, its weight."""

    @classmethod
    def of(cls, helpers: Sequence[Helper], position: dict[Label, int]) -> "_Level":
        definitions = [helper.definition for helper in helpers]
        arguments = []
        for argument in (each for own in definitions for each in own.arguments):
            moved = np.array([position[label] for label in argument.variables], np.int32)
            arguments.append([Block(moved[rows], w) for rows, w in argument.piece()[1]])
        owners, lengths, flat, weights = Sums.of(arguments)
        starts, count = np.append(0, np.cumsum(lengths)), len(lengths)
        factors = sparse.csr_array((np.ones(len(flat)), flat, starts), (count, len(position)))
        spelt = (_bits(number, helper, position) for number, helper in enumerate(helpers))
        places = [[bit for bit in each if bit] for each in itertools.zip_longest(*spelt)]
        return cls(
            factors,
            sparse.csr_array((weights, (owners, np.arange(count))), (len(arguments), count)),
            np.cumsum([0, *(len(own.arguments) for own in definitions[:-1])]),
            np.array([(own.lower, own.upper) for own in definitions], float),
            np.array([own.kind == MAXIMUM for own in definitions]),
            [tuple(np.array(each).T) for each in places],
        )

    def complete(self, bits: Array) -> None:
        """`bits` has a column for each state."""
        is_on = self.factors @ bits == np.diff(self.factors.indptr)[:, None]
        greatest = np.maximum.reduceat(self.weights @ is_on.astype(float), self.firsts)
        lower, upper = self.limits[:, :1], self.limits[:, 1:]
        holds = (lower <= greatest) & (greatest <= upper)
        left = np.where(self.is_maximum[:, None], greatest - lower, holds)
        for helpers, places, weights in self.digits:
            bits[places] = is_set = left[helpers] >= weights[:, None]
            left[helpers] -= weights[:, None] * is_set


def _bits(number: int, helper: Helper, position: dict[Label, int]) -> list[tuple[int, int, int]]:
    own = helper.definition
    if own.kind != MAXIMUM:
        return [(number, position[helper], 1)]
    digits = sorted(digits_of(helper, own.lower, own.upper), key=lambda digit: -digit.weight)
    return [(number, position[digit], digit.weight) for digit in digits]


@dataclass(frozen=True)
class Completion(Inverse):
    """Undoes the freedom that helpers have among the variables that a solver is given."""

    levels: list[_Level]

    @classmethod
    def of(cls, helpers: Sequence[Helper], labels: Sequence[Label]) -> "Completion":
        """`helpers` are in the order of their depth."""
        position = dict(zip(labels, itertools.count()))
        levels = itertools.groupby(helpers, lambda helper: helper.definition.depth)
        return cls([_Level.of(list(level), position) for _, level in levels])

    def forth(self, state: Array) -> Array:
        return state

    def back(self, states: Array) -> Array:
        bits = (states.T != 0).astype(np.uint8)
        for level in self.levels:
            level.complete(bits)
        return bits.T
