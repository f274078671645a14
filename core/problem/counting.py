"""Rows that count bits, as one-hot and cardinality rows do, and the structures that they form.

Searches use them to make moves that keep such rows, and the proofs of penalties to bound what a
state can gain.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..terms import Array
from .rows import Rows

_SMALLEST_ASSIGNMENT = 4
"""The fewest rows of an assignment: those of two items and two places."""


class Counting(NamedTuple):
    """The counting rows of a model. Each says that from `lower` to `upper` of its members are 1."""

    numbers: Array
    """The number of each counting row among all the model's rows."""
    members: sparse.csr_array
    """A matrix of counting rows by bits, with 1 where the bit is a member."""
    lower: Array
    upper: Array

    @classmethod
    def of(cls, rows: Rows) -> "Counting":
        """Find the rows that limit a sum of bits whose weights are all 1, or all -1."""
        lengths = np.diff(rows.matrix.indptr)
        on_bits = rows.matrix[:, : rows.size]
        all_ones = (on_bits == 1).sum(axis=1) == lengths
        all_minus_ones = (on_bits == -1).sum(axis=1) == lengths
        is_usable = rows.whole & rows.limiting.any(axis=1) & (rows.lower <= rows.upper)
        numbers = np.flatnonzero((all_ones | all_minus_ones) & is_usable & (lengths > 0))
        lower = np.where(all_ones, rows.lower, -rows.upper)[numbers]
        upper = np.where(all_ones, rows.upper, -rows.lower)[numbers]
        return cls(numbers, abs(on_bits[numbers]), lower, upper)

    def take(self, which: Array) -> "Counting":
        return Counting(*(part[which] for part in self))

    @property
    def lengths(self) -> Array:
        """The number of members of each row."""
        return np.diff(self.members.indptr)

    def of_row(self, at: int) -> Array:
        """Give the bits that are members of one counting row."""
        start, end = self.members.indptr[at : at + 2]
        return np.asarray(self.members.indices[start:end])

    def exclude(self, first: Array, second: Array) -> Array:
        """Say for each pair of different bits whether some row lets only one of them be 1."""
        cliques = sparse.csr_array(self.members[self.upper <= 1].T)
        return np.asarray(cliques[first].multiply(cliques[second]).sum(axis=1) > 0)

    def most(self, owners: Array, bits: Array, values: Array, count: int) -> Array:
        """Bound what each of `count` groups' values can add up to, while no row has too many 1s.

        Entry i gives the group `owners[i]` the value `values[i]` if the bit `bits[i]` is 1. Each
        bit is counted against just one of its rows, its home, and of a group's values in one home
        only the `upper` largest count. Any choice of homes gives an upper bound. Two choices are
        tried, and the lower bound of the two is returned.
        """
        is_gain = values > 0
        owners = owners[is_gain]
        bits = bits[is_gain]
        values = values[is_gain]
        rows, columns = self.members.tocoo().coords
        no_row = len(self.numbers)
        capacities = np.append(self.upper, np.inf)
        totals = []
        for order in (slice(None), slice(None, None, -1)):  # A bit's last row, and its first.
            homes = np.full(self.members.shape[1], no_row)
            homes[columns[order]] = rows[order]
            by_value = np.lexsort((-values, homes[bits], owners))
            owner = owners[by_value]
            home = homes[bits[by_value]]
            is_first = (np.diff(owner, prepend=-1) != 0) | (np.diff(home, prepend=-1) != 0)
            ranks = np.arange(len(owner)) - np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
            fits = ranks < capacities[home]
            totals.append(np.bincount(owner, fits * values[by_value], count))
        return np.asarray(np.minimum(*totals), float)


class Structures(NamedTuple):
    """The counting rows, alone or in assignments, whose bits are in no other limiting row.

    A row is given by its place in the `Counting`.
    """

    alone: Array
    """The counting rows that share no bit with another limiting row."""
    assignments: list[tuple[Array, Array]]
    """Each assignment's one-hot rows for its items, and rows that let a place take at most one."""

    @classmethod
    def of(cls, rows: Rows, counting: Counting) -> "Structures":
        """Find the structures among the connected components of the limiting rows and the bits."""
        limiting = np.flatnonzero(rows.limiting.any(axis=1))
        holds = abs(rows.matrix[limiting]) @ rows.factors
        graph = sparse.block_array([[None, holds], [holds.T, None]])
        _, node_components = csgraph.connected_components(graph, directed=False)
        row_components = node_components[: len(limiting)]
        sizes = np.bincount(row_components)

        components = row_components[np.searchsorted(limiting, counting.numbers)]
        order = np.argsort(components, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(components[order])) + 1)
        assignments = []
        for group in groups:
            if len(group) < _SMALLEST_ASSIGNMENT:
                continue
            is_whole_component = len(group) == sizes[components[group[0]]]
            if is_whole_component and (sides := _as_assignment(counting, group)):
                assignments.append(sides)
        return cls(np.flatnonzero(sizes[components] == 1), assignments)


def _as_assignment(counting: Counting, group: Array) -> tuple[Array, Array] | None:
    """Split a group of counting rows into those of items and of places, if it is an assignment.

    Each row on one side must share just one bit with each on the other, and have no other bits. So
    the rows that meet the first row are one side, and the rest are the other.
    """
    rows = counting.take(group)
    meets_first = rows.members @ rows.members[[0]].toarray()[0] > 0
    meets_first[0] = False
    items, places = sorted([np.flatnonzero(meets_first), np.flatnonzero(~meets_first)], key=len)
    if not (rows.lower[items] == 1).all():
        items, places = places, items
    shared = rows.members[items] @ rows.members[places].T
    cells = len(items) * len(places)
    is_complete = shared.nnz == cells and rows.members.nnz == 2 * cells
    is_grid = is_complete and (shared.data == 1).all() and rows.members.sum(axis=0).max() == 2
    fillable = (rows.lower[places] == 0).all() or len(items) == len(places)
    one_each = (rows.upper == 1).all() and (rows.lower[items] == 1).all()
    if is_grid and fillable and one_each and len(items) <= len(places):
        return group[items], group[places]
    return None
