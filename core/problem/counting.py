"""Rows that count bits, as one-hot and cardinality rows do, and the structures that they form."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..terms import Array
from .rows import Rows


class Counting(NamedTuple):
    """Each says that from `lower` to `upper` of its members are 1."""

    numbers: Array
    members: sparse.csr_array
    lower: Array
    upper: Array

    @classmethod
    def of(cls, rows: Rows) -> "Counting":
        lengths, bits = np.diff(rows.matrix.indptr), rows.matrix[:, : rows.size]
        ones, minus_ones = ((bits == sign).sum(axis=1) == lengths for sign in (1, -1))
        possible = rows.whole & rows.limiting.any(axis=1) & (rows.lower <= rows.upper)
        at = np.flatnonzero((ones | minus_ones) & possible & (lengths > 0))
        lower = np.where(ones, rows.lower, -rows.upper)[at]
        return cls(at, abs(bits[at]), lower, np.where(ones, rows.upper, -rows.lower)[at])

    def take(self, which: Array) -> "Counting":
        return Counting(*(part[which] for part in self))

    @property
    def lengths(self) -> Array:
        return np.diff(self.members.indptr)

    def of_row(self, at: int) -> Array:
        return np.asarray(self.members.indices[slice(*self.members.indptr[at : at + 2])])

    def exclude(self, first: Array, second: Array) -> Array:
        """For each pair of different bits, whether a row lets only one of them be 1."""
        cliques = sparse.csr_array(self.members[self.upper <= 1].T)
        return np.asarray(cliques[first].multiply(cliques[second]).sum(axis=1) > 0)

    def most(self, owners: Array, bits: Array, values: Array, count: int) -> Array:
        """For each of `count` groups, the most that its values sum to while no row has too many."""
        owners, bits, values = (part[values > 0] for part in (owners, bits, values))
        rows, columns = self.members.tocoo().coords
        totals = []
        for order in (slice(None), slice(None, None, -1)):  # A bit's last row, and its first.
            homes = np.full(self.members.shape[1], len(self.numbers))
            homes[columns[order]] = rows[order]
            by_value = np.lexsort((-values, homes[bits], owners))
            own, home = owners[by_value], homes[bits[by_value]]
            starts = (np.diff(own, prepend=-1) != 0) | (np.diff(home, prepend=-1) != 0)
            ranks = np.arange(len(own)) - np.flatnonzero(starts)[np.cumsum(starts) - 1]
            fits = ranks < np.append(self.upper, np.inf)[home]
            totals.append(np.bincount(own, fits * values[by_value], count))
        return np.asarray(np.minimum(*totals), float)


class Structures(NamedTuple):
    """Counting rows, by their places among those, whose bits are in no other limiting row."""

    alone: Array
    assignments: list[tuple[Array, Array]]
    """One-hot rows for the items, and rows that let each place take at most one of them."""

    @classmethod
    def of(cls, rows: Rows, counting: Counting) -> "Structures":
        limiting = np.flatnonzero(rows.limiting.any(axis=1))
        holds = abs(rows.matrix[limiting]) @ rows.factors
        graph = sparse.block_array([[None, holds], [holds.T, None]])
        labels = csgraph.connected_components(graph, directed=False)[1][: len(limiting)]
        own, sizes = labels[np.searchsorted(limiting, counting.numbers)], np.bincount(labels)
        order = np.argsort(own, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(own[order])) + 1)
        whole = (group for group in groups if len(group) > 3 and len(group) == sizes[own[group[0]]])
        found = (_as_assignment(counting, group) for group in whole)
        return cls(np.flatnonzero(sizes[own] == 1), [sides for sides in found if sides])


def _as_assignment(counting: Counting, group: Array) -> tuple[Array, Array] | None:
    """Each row on one side must share just one bit with each on the other, and have no others."""
    rows = counting.take(group)
    meets_first = rows.members @ rows.members[[0]].toarray()[0] > 0
    meets_first[0] = False
    items, places = sorted([np.flatnonzero(meets_first), np.flatnonzero(~meets_first)], key=len)
    if not (rows.lower[items] == 1).all():
        items, places = places, items
    shared = rows.members[items] @ rows.members[places].T
    is_complete = shared.nnz == len(items) * len(places) == rows.members.nnz / 2
    is_grid = is_complete and (shared.data == 1).all() and rows.members.sum(axis=0).max() == 2
    fillable = (rows.lower[places] == 0).all() or len(items) == len(places)
    one_each = (rows.upper == 1).all() and (rows.lower[items] == 1).all()
    if is_grid and fillable and one_each and len(items) <= len(places):
        return group[items], group[places]
    return None
