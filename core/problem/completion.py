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
    """Helpers that need none of each other, laid out so that all are computed at once.

    A helper's arguments are the polynomials in its definition. A maximum has several, and a
    condition one.
    """

    factors: sparse.csr_array
    """A matrix of the arguments' terms by bits, with 1 where the bit is a factor."""
    weights: sparse.csr_array
    """A matrix of arguments by terms, with each term's weight in its own argument."""
    firsts: Array
    """The number of each helper's first argument."""
    limits: Array
    """The lower and the upper limit of each helper's definition, of shape (helpers, 2)."""
    is_maximum: Array
    digits: list[tuple[Array, Array, Array]]
    """The helpers' bits: first each one's heaviest, then each one's next, and so on.

    An entry has the numbers of the helpers that have such a bit, and those bits' positions and
    weights.
    """

    @classmethod
    def of(cls, helpers: Sequence[Helper], position: dict[Label, int]) -> "_Level":
        definitions = [helper.definition for helper in helpers]
        arguments = []
        for definition in definitions:
            for argument in definition.arguments:
                labels, blocks = argument.piece()
                moved = np.array([position[label] for label in labels], np.int32)
                arguments.append([Block(moved[block.rows], block.weights) for block in blocks])

        owners, lengths, flat, weights = Sums.of(arguments)
        terms = len(lengths)
        starts = np.append(0, np.cumsum(lengths))
        factors = sparse.csr_array((np.ones(len(flat)), flat, starts), (terms, len(position)))
        by_argument = sparse.csr_array(
            (weights, (owners, np.arange(terms))), (len(arguments), terms)
        )

        helper_bits = [_bits(number, helper, position) for number, helper in enumerate(helpers)]
        digits = []
        for bits_of_one_rank in itertools.zip_longest(*helper_bits):
            present = [bit for bit in bits_of_one_rank if bit is not None]
            digits.append(tuple(np.array(present).T))

        argument_counts = [len(definition.arguments) for definition in definitions]
        limits = [(definition.lower, definition.upper) for definition in definitions]
        return cls(
            factors=factors,
            weights=by_argument,
            firsts=np.cumsum([0, *argument_counts[:-1]]),
            limits=np.array(limits, float),
            is_maximum=np.array([definition.kind == MAXIMUM for definition in definitions]),
            digits=digits,
        )

    def complete(self, bits: Array) -> None:
        """Set the bits of these helpers in `bits`, which is of shape (variables, states)."""
        is_on = self.factors @ bits == np.diff(self.factors.indptr)[:, None]
        greatest = np.maximum.reduceat(self.weights @ is_on.astype(float), self.firsts)
        lower, upper = self.limits[:, :1], self.limits[:, 1:]
        holds = (lower <= greatest) & (greatest <= upper)
        remainders = np.where(self.is_maximum[:, None], greatest - lower, holds)
        for helpers, places, weights in self.digits:
            is_set = remainders[helpers] >= weights[:, None]
            bits[places] = is_set
            remainders[helpers] -= weights[:, None] * is_set


def _bits(number: int, helper: Helper, position: dict[Label, int]) -> list[tuple[int, int, int]]:
    """List a helper's bits, the heaviest first, each as its `number`, a position and a weight."""
    definition = helper.definition
    if definition.kind != MAXIMUM:
        return [(number, position[helper], 1)]
    digits = sorted(
        digits_of(helper, definition.lower, definition.upper), key=lambda digit: -digit.weight
    )
    return [(number, position[digit], digit.weight) for digit in digits]


@dataclass(frozen=True)
class Completion(Inverse):
    """Undoes the freedom that helpers have among the variables that a solver is given."""

    levels: list[_Level]

    @classmethod
    def of(cls, helpers: Sequence[Helper], labels: Sequence[Label]) -> "Completion":
        """Lay out `helpers`, which are in the order of their depth, for states over `labels`."""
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
