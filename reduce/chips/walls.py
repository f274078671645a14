"""Domain walls: a sparse spelling for a choice of one among several.

A one-hot row of k bits needs a coupling on every pair of them. The same choice is also a row of
k - 1 *wall bits* of the form 1 1 1 0 0, whose count of ones says what is chosen. That needs
couplings only between neighbours. A small integer's values are such a choice too.

`ChipForm` finds a model's choices with `choices_of`, and rewrites its polynomial with `Walls`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core import terms as ops
from ...core.problem.counting import Counting
from ...core.problem.problem import Problem
from ...core.terms import Array, Block
from ...core.terms.bare_polynomial import BarePolynomial
from ...core.terms.integers import spelt
from ...core.terms.labels import Label, ancillas_after
from ...core.terms.sums import Sums
from ...core.transforms.saved import Document, SavedInverse

_FEWEST_OPTIONS = 3
_MOST_OPTIONS = 16
"""The most options of a wall. With more, it takes too many sweeps to move from end to end."""


class Choice(NamedTuple):
    """Some bits that may take only a few combinations of values: an integer's, or a row's."""

    bits: list[int]
    options: list[list[int]]
    """The values of those bits that are allowed, in the order in which the wall passes them."""


def choices_of(model: Problem) -> tuple[list[Choice], list[int]]:
    """Find the choices that share no bit. Also gives the rows that their walls make needless."""
    choices: list[Choice] = []
    rows: list[int] = []
    taken: set[int] = set()
    for bits, weights in model.digits:
        taken.update(bits)
        value_count = sum(weights) + 1
        if _FEWEST_OPTIONS <= value_count <= _MOST_OPTIONS:
            choices.append(Choice(list(bits), spelt(range(value_count), weights).tolist()))
    if not len(model.rows):
        return choices, rows
    counting = Counting.of(model.rows)
    has_user_weight = ~np.isnan(model.rows.stated.weights[counting.numbers])
    counting = counting.take((counting.upper == 1) & ~has_user_weight)
    for at in np.lexsort((-counting.lengths, -counting.lower)):  # Long equations come first.
        bits = sorted(counting.of_row(at).tolist())
        options = np.eye(len(bits), dtype=int).tolist()
        if counting.lower[at] == 0:
            options.insert(0, [0] * len(bits))
        suits_a_wall = len(bits) >= _FEWEST_OPTIONS and len(options) <= _MOST_OPTIONS
        if suits_a_wall and taken.isdisjoint(bits):
            taken.update(bits)
            choices.append(Choice(bits, options))
            rows.append(int(counting.numbers[at]))
    return choices, rows


@dataclass(frozen=True)
class Walls(SavedInverse):
    """Turns wall bits back into choices. The other bits come first, and then the walls in turn."""

    size: int
    """The number of bits before the walls are put in."""
    choices: list[Choice]

    kind = "walls"

    @classmethod
    def from_document(cls, document: Document) -> "Walls":
        return cls(int(document["size"]), [Choice(*saved) for saved in document["choices"]])

    @cached_property
    def _others(self) -> Array:
        """The old bits that are in no choice."""
        chosen = np.array([bit for choice in self.choices for bit in choice.bits], int)
        return np.setdiff1d(np.arange(self.size), chosen)

    @cached_property
    def _starts(self) -> Array:
        """The place at which each wall's bits start, and last the place at which they all end."""
        return np.cumsum([len(self._others), *(len(choice.options) - 1 for choice in self.choices)])

    @property
    def sizes(self) -> tuple[int, int]:
        return self.size, int(self._starts[-1])

    def back(self, states: Array) -> Array:
        bits = np.zeros((len(states), self.size), np.uint8)
        bits[:, self._others] = states[:, : len(self._others)]
        for choice, start, end in zip(self.choices, self._starts, self._starts[1:], strict=False):
            chosen = np.count_nonzero(states[:, start:end], axis=1)
            bits[:, choice.bits] = np.array(choice.options)[chosen]
        return bits

    def forth(self, state: Array) -> Array:
        parts = [state[self._others]]
        for bits, options in self.choices:
            nearest = (np.array(options) != state[bits]).sum(axis=1).argmin()
            parts.append(np.arange(len(options) - 1) < nearest)
        return np.concatenate(parts).astype(np.uint8)

    def labels(self, before: Sequence[Label]) -> tuple[Label, ...]:
        """Give the new bits' labels. The wall bits count as further ancillas."""
        walls = ancillas_after(before, self.sizes[1] - len(self._others))
        return (*(before[at] for at in self._others.tolist()), *walls)

    @cached_property
    def _forms(self) -> sparse.csr_array:
        """A matrix that writes each old bit as a sum of new ones.

        Its last column is the constant.
        """
        forms = sparse.lil_array((self.size, self.sizes[1] + 1))
        forms[self._others, np.arange(len(self._others))] = 1
        for (bits, options), start in zip(self.choices, self._starts, strict=False):
            walls = start + np.arange(len(options) - 1)
            forms[np.ix_(bits, walls)] = np.diff(options, axis=0).T
            forms[np.ix_(bits, [self.sizes[1]])] = np.array(options[0])[:, None]
        return sparse.csr_array(forms)

    def substituted(self, polynomial: BarePolynomial) -> BarePolynomial:
        """Rewrite a polynomial in the new bits.

        Its values are the same where each wall is sound.
        """
        terms = Sums.of([polynomial.piece()[1]]).substituted(self._forms, bits=True)
        blocks = [part for block in terms.folded() for part in self._simplified(block)]
        return BarePolynomial.assemble(tuple(range(self.sizes[1])), blocks, "binary")

    def _simplified(self, block: Block) -> list[Block]:
        """Keep one bit of a wall in each term, since a later one is 1 only if the earlier are."""
        # Each bit gets the number of its wall, counted from 1; or 0 if it is in none.
        walls = np.searchsorted(self._starts, block.rows, side="right")
        is_kept = np.ones(block.rows.shape, bool)
        is_kept[:, :-1] = (walls[:, :-1] == 0) | (walls[:, :-1] != walls[:, 1:])
        return list(ops.by_degree(is_kept.sum(axis=1), block.rows[is_kept], block.weights))

    def penalty(self, polynomial: BarePolynomial, factor: float) -> list[Block]:
        """Charge for each wall bit that is 1 after one that is 0.

        The charge is `factor` times the pull of the polynomial's couplings on those two bits.
        """
        later = np.setdiff1d(np.arange(self._starts[0], self._starts[-1]), self._starts)
        products = [block for block in polynomial.blocks if block.degree > 1]
        pulling = products if products else polynomial.blocks
        pulls = np.sqrt(ops.per_variable(pulling, polynomial.size, 2))
        weights = factor * (pulls[later] + pulls[later - 1]) / 2
        return [ops.linear(later, weights), ops.quadratic(later - 1, later, -weights)]
