"""Clauses as clauses. Multiplied out, one with k literals can have 2**k terms.

A problem from a formula keeps its `Clauses` beside its polynomial, so that states can be scored,
and searches can run, on the much smaller form.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from . import Array, Block, multiply_out

_CELLS_AT_ONCE = 2**22
"""About how many pairs of a clause and a state are judged at once, which bounds the memory."""


class Clauses(NamedTuple):
    """Weighted clauses. Each holds if one of its literals does, and otherwise costs its weight."""

    literals: sparse.csr_array
    """A matrix of clauses by bits, with 1 for x and -1 for not x."""
    weights: Array

    @classmethod
    def of(
        cls, owners: Array, bits: Array, positive: Array, weights: Array, size: int
    ) -> "Clauses":
        """Make clauses over `size` bits from a list of all their literals.

        For each literal, `owners` has its clause, `bits` its bit, and `positive` whether it is x
        rather than not x. Repeated literals count once. A clause with both x and not x is dropped,
        and so is one whose weight is not positive.
        """

        def matrix_of(chosen: Array) -> sparse.csr_array:
            entries = np.ones(chosen.sum(), bool), (owners[chosen], bits[chosen])
            return sparse.csr_array(entries, (len(weights), size)).astype(float)

        plain = matrix_of(positive)
        negated = matrix_of(~positive)
        can_break = plain.multiply(negated).sum(axis=1) == 0
        kept = can_break & (weights > 0)
        return cls(sparse.csr_array(plain - negated)[kept], weights[kept])

    def plus(self, other: "Clauses") -> "Clauses":
        literals = sparse.csr_array(sparse.vstack([self.literals, other.literals]))
        return Clauses(literals, np.append(self.weights, other.weights))

    def take(self, which: Array) -> "Clauses":
        return Clauses(self.literals[which], self.weights[which])

    def moved(self, places: Array, size: int) -> "Clauses":
        """Give the same clauses over `size` bits, with bit i moved to `places[i]`."""
        literals = self.literals
        arrays = literals.data, places[literals.indices], literals.indptr
        return Clauses(sparse.csr_array(arrays, (len(self.weights), size)), self.weights)

    def terms(self) -> Iterator[Block]:
        """Multiply out the clauses' cost, in bits.

        A clause is broken where the product of its literals' complements is 1.
        """
        literals = self.literals
        return multiply_out(
            np.diff(literals.indptr), literals.indices, literals.data > 0, self.weights
        )

    def without(self, fixed: Array, values: Array) -> "Clauses":
        """Give the bits in the mask `fixed` their `values`, and keep the clauses that are not met.

        Those are then over the other bits.
        """
        spins = np.where(values > 0, 1.0, -1.0) * fixed
        fixed_literals = abs(self.literals) @ fixed
        unmet = self.literals @ spins == -fixed_literals
        return Clauses(self.literals[unmet][:, ~fixed], self.weights[unmet])

    def costs(self, states: Array) -> Array:
        """Add up the weights of the broken clauses, for each row of 0/1 `states`."""
        lengths = np.diff(self.literals.indptr)[:, None]
        batch_size = 1 + _CELLS_AT_ONCE // (len(self.weights) + 1)
        spins = np.where(states.T, 1.0, -1.0)
        costs = []
        for first in range(0, len(states), batch_size):
            # In spins, each false literal adds -1.
            is_broken = self.literals @ spins[:, first : first + batch_size] == -lengths
            costs.append(self.weights @ is_broken)
        return np.concatenate(costs)
