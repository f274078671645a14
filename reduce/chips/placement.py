"""A QUBO's weights on a chip's qubits and couplers, and the way back from those qubits.

Each bit becomes a *chain*: connected qubits whose couplers make them agree. The bit's field is
shared among its qubits, and each coupling among the couplers that join its two chains.

A *logical* QUBO is over bits, and a *physical* one over qubits. `Placement.spread` leads from the
first to the second, and `Chains` leads back.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...core import terms as ops
from ...core.inverse import InTurn
from ...core.terms import Array, Block
from ...core.terms.bare_polynomial import BarePolynomial
from ...core.terms.labels import Label
from ...core.transforms.saved import Document, SavedInverse
from ..hardware import Hardware, Range

_MARGIN = 1 + 1e-12
"""A factor that keeps float rounding from deciding on which side of a limit a weight falls."""


class Ising(NamedTuple):
    """A QUBO in spins, without its offset.

    Attributes:
        fields: The weight on each spin.
        pairs: A row with the two spins of each coupling.
        couplings: The weight on each of those pairs.
    """

    fields: Array
    pairs: Array
    couplings: Array

    @classmethod
    def of(cls, spins: BarePolynomial) -> "Ising":
        return cls(ops.linear_weights(spins.blocks, spins.size), *ops.of_degree(spins.blocks, 2))

    def polynomial(self, labels: Sequence[Label]) -> BarePolynomial:
        fields = ops.linear(np.arange(len(self.fields)), self.fields)
        blocks = [fields, Block(self.pairs, self.couplings)]
        return BarePolynomial.assemble(tuple(labels), blocks, "spin")

    def at_each_spin(self, values: Array) -> Array:
        """Add up a value of each pair, at both of its spins."""
        return np.bincount(self.pairs.ravel(), np.repeat(values, 2), len(self.fields))

    @property
    def pulls(self) -> Array:
        """The *pull* on each spin: the root of the sum of its squared couplings."""
        return np.sqrt(self.at_each_spin(self.couplings**2))

    def uncoupled(self) -> "Ising":
        """Drop all the couplings, and keep the fields."""
        return Ising(self.fields, self.pairs[:0], self.couplings[:0])


@dataclass(frozen=True)
class Chains(SavedInverse):
    """Reads each bit off its chain, by majority. A tie goes by the chain's first qubit."""

    qubits: tuple[Label, ...]
    owners: tuple[int, ...]
    """The bit that each qubit stands for."""

    kind = "chains"

    @classmethod
    def from_document(cls, document: Document) -> "Chains":
        owners = tuple(map(int, document["owners"]))
        if sorted(set(owners)) != list(range(len(set(owners)))):
            raise ValueError(owners)
        return cls(tuple(map(_as_label, document["qubits"])), owners)

    @property
    def sizes(self) -> tuple[int, int]:
        return max(self.owners, default=-1) + 1, len(self.owners)

    @cached_property
    def lengths(self) -> Array:
        """The number of qubits in each bit's chain."""
        return np.bincount(np.array(self.owners, int))

    @cached_property
    def _members(self) -> sparse.csr_array:
        """A matrix of bits by qubits, which is 1 where the qubit is in the bit's chain."""
        places = np.array(self.owners, int), np.arange(len(self.owners))
        return sparse.csr_array((np.ones(len(self.owners), np.int32), places), self.sizes)

    def _votes(self, states: Array) -> Array:
        """Count, for each state and bit, the qubits of the bit's chain that are 1."""
        return np.asarray(self._members @ (states != 0).T.astype(np.int32)).T

    def back(self, states: Array) -> Array:
        first_qubits = self._members.indices[self._members.indptr[:-1]]
        doubled_votes = 2 * self._votes(states) + (states[:, first_qubits] != 0)
        return np.asarray(doubled_votes > self.lengths, np.uint8)

    def forth(self, state: Array) -> Array:
        return np.asarray(state[np.array(self.owners, int)])

    def broken_shares(self, states: Array) -> Array:
        """Give, for each state, the share of the chains whose qubits disagree."""
        votes = self._votes(states)
        is_broken = (votes > 0) & (votes < self.lengths)
        return np.asarray(is_broken.sum(axis=1) / max(len(self.lengths), 1))


def chains_in(inverse: InTurn) -> Chains | None:
    """Find the chains on a way back, if it starts from a chip."""
    last = inverse.parts[-1] if inverse.parts else None
    return last if isinstance(last, Chains) else None


def _as_label(saved: Any) -> Label:
    """Restore a label from JSON, which has turned its tuples into lists."""
    return tuple(map(_as_label, saved)) if isinstance(saved, list) else saved


class Strength(NamedTuple):
    """The rule for how strongly each chain holds together."""

    factor: float = 0.7
    """A chain's strength as a multiple of the pull; see `Ising.pulls`."""
    own_share: float = 0.5
    """The share by which a chain goes by its own bit's pull. At 0, all go by the mean pull."""

    def of_chains(self, logical: Ising) -> Array:
        """Give the strength of each bit's chain. With no couplings, that is its field's size."""
        pulls = logical.pulls
        is_coupled = pulls > 0
        if not is_coupled.any():
            return np.abs(logical.fields)
        mean_pull = pulls[is_coupled].mean()
        own_pulls = np.where(is_coupled, pulls, mean_pull)
        return np.asarray(
            self.factor * own_pulls**self.own_share * mean_pull ** (1 - self.own_share)
        )


class Placement:
    """An embedding on one chip, which places any QUBO whose pairs it has couplers for."""

    def __init__(self, hardware: Hardware, embedding: list[list[int]]) -> None:
        """Sort the couplers of an `embedding`, which has each bit's qubits by their places."""
        self.hardware, self.embedding = hardware, embedding
        qubits, couplers = hardware.graph.wiring
        owner_of_place = np.full(len(qubits), -1)
        for bit, chain in enumerate(embedding):
            owner_of_place[list(chain)] = bit
        used = np.flatnonzero(owner_of_place >= 0)
        self._owners = owner_of_place[used]
        self.chains = Chains(tuple(qubits[at] for at in used), tuple(self._owners.tolist()))

        # From here on, a qubit is numbered among the used ones.
        joins_used_qubits = (owner_of_place[couplers] >= 0).all(axis=1)
        couplers = np.searchsorted(used, couplers[joins_used_qubits])
        bits = np.sort(self._owners[couplers], axis=1)
        is_within = bits[:, 0] == bits[:, 1]
        self._within = couplers[is_within]
        self._between = couplers[~is_within]
        # `_joined` has the key of each pair of bits whose chains touch.
        self._joined, self._pair_of_coupler, self._coupler_counts = np.unique(
            self._keys(bits[~is_within]), return_inverse=True, return_counts=True
        )

    def _keys(self, pairs: Array) -> Array:
        """Turn each pair of bits into one integer."""
        return np.asarray(pairs[:, 0].astype(np.int64) * len(self.embedding) + pairs[:, 1])

    def takes(self, logical: Ising) -> bool:
        """Say whether there is a chain for each of the QUBO's bits, and a coupler for each pair."""
        return len(logical.fields) == len(self.embedding) and self.joins(logical.pairs)

    def joins(self, pairs: Array) -> bool:
        """Say whether the two chains of each pair have a coupler between them."""
        return bool(np.isin(self._keys(pairs), self._joined).all())

    def spread(self, logical: Ising, strengths: Array) -> Ising:
        """Give the weights on the qubits, in the QUBO's own units."""
        assert self.takes(logical)
        couplings = np.zeros(len(self._joined))
        couplings[np.searchsorted(self._joined, self._keys(logical.pairs))] = logical.couplings
        shares = (couplings / self._coupler_counts)[self._pair_of_coupler]
        is_needed = shares != 0
        return Ising(
            (logical.fields / self.chains.lengths)[self._owners],
            np.vstack([self._between[is_needed], self._within]),
            np.append(shares[is_needed], -self._ties(strengths)),
        )

    def _ties(self, strengths: Array) -> Array:
        """Give the strength of each coupler within a chain, from the strength of each chain."""
        return np.asarray(strengths[self._owners[self._within[:, 0]]])

    def chain_energy(self, strengths: Array) -> float:
        """Give what the chains' own couplers add to the energy, where no chain is broken."""
        return -float(self._ties(strengths).sum())

    def chains_hold(self, logical: Ising, strengths: Array) -> bool:
        """Say whether no minimum can have a broken chain.

        A break costs twice the strength. Turning the lighter side of it round loses at most twice
        that side's weights, which are at most half of the bit's.
        """
        weights = np.abs(logical.fields) + logical.at_each_spin(np.abs(logical.couplings))
        return bool((2 * strengths > weights)[self.chains.lengths > 1].all())


def within_ranges(physical: Ising, hardware: Hardware, overdrive: float = 1) -> tuple[Ising, float]:
    """Scale weights up or down until they just fit the chip. Gives them, and the factor.

    With an `overdrive` above 1, fields may ask for so many times their range, and are cut to it.
    """
    fields, pairs, couplings = physical
    needs = [
        _share_of(hardware.field_range, fields) / overdrive,
        _share_of(hardware.coupling_range, couplings),
    ]
    if hardware.coupling_sum:  # Each sign is added up alone, which keeps a limit on groups too.
        for part in (np.minimum(couplings, 0), np.maximum(couplings, 0)):
            needs.append(_share_of(hardware.coupling_sum, physical.at_each_spin(part)) * _MARGIN)
    scale = 1 / max(needs) if max(needs) else 1.0
    fields, couplings = scale * fields, scale * couplings
    if step := hardware.step:  # Towards zero, so that no limit is passed.
        fields = step * np.fix(fields / step * _MARGIN)
        couplings = step * np.fix(couplings / step * _MARGIN)
    fields = np.clip(fields, *hardware.field_range)
    return Ising(fields, pairs, np.clip(couplings, *hardware.coupling_range)), scale


def _share_of(allowed: Range, weights: Array) -> float:
    """Say how many times the range the weights need."""
    return float(max(weights.min(initial=0) / allowed.least, weights.max(initial=0) / allowed.most))
