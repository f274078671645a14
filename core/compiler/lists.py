"""Lists of lists in flat arrays, and sets with quick removal.

Both are tuples of arrays, which are made in Python and then used by kernels that allocate nothing.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..terms import Array
from .draws import pick
from .jit import inlined


class Lists(NamedTuple):
    """Many lists in flat arrays, with a value for each item.

    List i is `items[starts[i]:starts[i + 1]]`.
    """

    starts: Array
    items: Array
    values: Array

    @classmethod
    def of(cls, matrix: sparse.sparray) -> "Lists":
        """Make a list of each row of a sparse matrix: its columns in order, with their entries."""
        matrix = sparse.csr_array(matrix).sorted_indices()
        starts = matrix.indptr.astype(np.uint64)
        items = matrix.indices.astype(np.uint32)
        return cls(starts, items, matrix.data.astype(float))


class Bag(NamedTuple):
    """A set of small numbers, in which adding, removing and drawing one each take constant time."""

    items: Array
    """The members in any order, as `items[:size[0]]`."""
    places: Array
    """The index in `items` of each member."""
    size: Array
    """The number of members, as an array of one so that a kernel can change it."""

    @classmethod
    def of(cls, holds: Array) -> "Bag":
        """Make the set of the indices at which the mask `holds` is true."""
        items = np.argsort(~holds, kind="stable").astype(np.uint32)
        places = np.argsort(items).astype(np.uint32)
        return cls(items, places, np.array([holds.sum()], np.int64))


@inlined
def put(bag: Bag, item: Any) -> None:
    """Add an item, which must not be in the bag yet."""
    bag.items[bag.size[0]], bag.places[item] = item, bag.size[0]
    bag.size[0] += 1


@inlined
def drop(bag: Bag, item: Any) -> None:
    """Remove an item, which must be in the bag. The last member takes its place."""
    bag.size[0] -= 1
    last = bag.items[bag.size[0]]
    bag.items[bag.places[item]], bag.places[last] = last, bag.places[item]


@inlined
def any_of(bag: Bag, state: Array) -> Any:
    """Draw a member of a bag that is not empty, with the random generator's `state`."""
    return bag.items[pick(state, bag.size[0])]
