"""The variables of many terms, given as text. A term's variables are its key.

Each distinct name is kept once, and the keys are arrays of positions in the list of those names. So
they take far less memory than as lists of strings.
"""

import itertools
from array import array
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core import terms as ops
from ...core.terms import Array, Block
from ...core.terms.labels import Label
from .cells import INTEGER


@dataclass(frozen=True, eq=False)
class Keys:
    """The keys of some terms, in their order."""

    names: list[str]
    """The distinct names, in the order in which they first came."""
    flat: Array
    """The variables of all terms end to end, as positions in `names`."""
    lengths: Array
    """The number of variables in each term."""

    @classmethod
    def of(cls, keys: Sequence[Sequence[str]]) -> "Keys":
        """Make the keys of terms that are each given as the names of their variables."""
        collector = KeyCollector()
        collector.extend(keys)
        return collector.keys()

    @classmethod
    def of_indices(cls, lengths: Array, chunks: Sequence[Array]) -> "Keys":
        """Make the keys of terms whose variables are small whole numbers.

        The `chunks` hold those variables end to end. Taking one chunk at a time spares several
        arrays of the whole size.
        """
        names: list[str] = []
        flat = np.empty(lengths.sum(), np.int32)
        highest = max(indices.max(initial=0) for indices in chunks)
        positions = np.full(highest + 1, -1, np.int32)
        start = 0
        for indices in chunks:
            unseen = indices[positions[indices] < 0]
            _, first_places = np.unique(unseen, return_index=True)
            as_they_come = unseen[np.sort(first_places)]
            positions[as_they_come] = len(names) + np.arange(len(as_they_come))
            names += map(str, as_they_come.tolist())
            flat[start : start + len(indices)] = positions[indices]
            start += len(indices)
        return cls(names, flat, lengths)

    @cached_property
    def starts(self) -> Array:
        """Where each term starts in `flat`."""
        return np.cumsum(self.lengths) - self.lengths

    @cached_property
    def numbers(self) -> Array:
        """The value of each of `names` that is a plain integer, and NaN for any other."""
        return np.array([float(name) if INTEGER.fullmatch(name) else np.nan for name in self.names])

    @cached_property
    def uses(self) -> Array:
        """How often each of `names` comes."""
        uses = np.zeros(len(self.names), np.int64)
        np.add.at(uses, self.flat, 1)  # `bincount` would first copy `flat` into wider integers.
        return uses

    def split(self, parts: Sequence[Sequence[str]]) -> "Keys":
        """Give the keys with each of `names` replaced by its parts: none, one or several."""
        term_of_entry = np.repeat(np.arange(len(self.lengths)), self.lengths)
        pieces = Keys.of(parts)
        parts_of_entry = pieces.lengths[self.flat]
        flat = pieces.flat[ops.spans(pieces.starts[self.flat], parts_of_entry)]
        lengths = np.bincount(term_of_entry, parts_of_entry, len(self.lengths)).astype(np.int64)
        return Keys(pieces.names, flat, lengths)

    def entries(self, term: int) -> Array:
        """Give one term's variables, as positions in `names`."""
        start = self.starts[term]
        return self.flat[start : start + self.lengths[term]]

    def key(self, term: int) -> tuple[str, ...]:
        """Give the names of one term's variables."""
        return tuple(self.names[at] for at in self.entries(term))

    def first_with(self, name: int) -> int:
        """Find the first term that holds `names[name]`."""
        first_entry = (self.flat == name).argmax()
        return int(np.searchsorted(np.cumsum(self.lengths), first_entry, "right"))

    def labelled(self, weights: Array) -> tuple[list[Label], list[Block]]:
        """Give the labels and the blocks of the terms, which have these weights.

        A name that is written as a plain integer becomes one.
        """
        labels: list[Label] = [
            int(name) if INTEGER.fullmatch(name) else name for name in self.names
        ]
        return labels, list(ops.by_degree(self.lengths, self.flat, weights))


class KeyCollector:
    """Collects the keys of terms a few at a time, so that their strings need not all be kept."""

    def __init__(self) -> None:
        self._positions: dict[str, int] = defaultdict(itertools.count().__next__)
        """The position of each name. Looking up a new name gives it the next one."""
        self._flat = array("i")
        self._lengths = array("q")

    def extend(self, keys: Sequence[Sequence[str]]) -> None:
        """Append terms, each given as the names of its variables."""
        names = itertools.chain.from_iterable(keys)
        self._flat.fromlist(list(map(self._positions.__getitem__, names)))
        self._lengths.fromlist(list(map(len, keys)))

    def keys(self) -> Keys:
        """Give what has been collected. Nothing can be added after that."""
        flat = np.frombuffer(self._flat, np.int32)
        return Keys(list(self._positions), flat, np.frombuffer(self._lengths, np.int64))
