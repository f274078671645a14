"""Clauses as clauses. Multiplied out, one with k literals can have 2**k terms."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from . import Array, Block, multiply_out


class Clauses(NamedTuple):
    """Each holds if one of its literals does, and otherwise costs its weight."""

    literals: sparse.csr_array
    """Clauses by bits: 1 for x, and -1 for not x."""
    weights: Array

    @classmethod
    def of(
        cls, owners: Array, bits: Array, positive: Array, weights: Array, size: int
    ) -> "Clauses":
        """Repeated literals count once, and a clause with both x and not x is dropped."""
        plain, negated = (
            sparse.csr_array(
                (np.ones(own.sum(), bool), (owners[own], bits[own])), (len(weights), size)
            ).astype(float)
            for own in (positive, ~positive)
        )
        kept = (plain.multiply(negated).sum(axis=1) == 0) & (weights > 0)
        return cls(sparse.csr_array(plain - negated)[kept], weights[kept])

    def plus(self, other: "Clauses") -> "Clauses":
        literals = sparse.csr_array(sparse.vstack([self.literals, other.literals]))
        return Clauses(literals, np.append(self.weights, other.weights))

    def take(self, which: Array) -> "Clauses":
        return Clauses(self.literals[which], self.weights[which])

    def moved(self, places: Array, size: int) -> "Clauses":
        """Over `size` bits, among which its own have these places."""
        own = self.literals
        arrays = own.data, places[own.indices], own.indptr
        return Clauses(sparse.csr_array(arrays, (len(self.weights), size)), self.weights)

    def terms(self) -> Iterator[Block]:
        """Their cost in bits. A clause is broken where the product of its complements is 1."""
        own = self.literals
        return multiply_out(np.diff(own.indptr), own.indices, own.data > 0, self.weights)

    def without(self, fixed: Array, values: Array) -> "Clauses":
        """Those that are left once the `fixed` bits have their `values`, over the other bits."""
        spins = np.where(values > 0, 1.0, -1.0) * fixed
        unmet = self.literals @ spins == -(abs(self.literals) @ fixed)
        return Clauses(self.literals[unmet][:, ~fixed], self.weights[unmet])

    def costs(self, states: Array) -> Array:
        """Of each row of 0/1 `states`: the weight of the clauses that it breaks."""
        lengths, step = np.diff(self.literals.indptr)[:, None], 1 + 2**22 // (len(self.weights) + 1)
        spins = np.where(states.T, 1.0, -1.0)
        parts = (spins[:, first : first + step] for first in range(0, len(states), step))
        return np.concatenate([self.weights @ (self.literals @ part == -lengths) for part in parts])
