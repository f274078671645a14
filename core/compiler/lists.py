"""Lists of lists in flat arrays, and sets with quick removal."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..terms import Array
from .draws import pick
from .jit import inlined


class Lists(NamedTuple):
    """List i is `items[starts[i]:starts[i + 1]]`, with a value for each item."""

    starts: Array
    items: Array
    values: Array

    @classmethod
    def of(cls, matrix: sparse.sparray) -> "Lists":
        matrix = sparse.csr_array(matrix).sorted_indices()
        starts, items = matrix.indptr.astype(np.uint64), matrix.indices.astype(np.uint32)
        return cls(starts, items, matrix.data.astype(float))


class Bag(NamedTuple):
    """A set of numbers, which are `items[:size[0]]`."""

    items: Array
    places: Array
    size: Array

    @classmethod
    def of(cls, holds: Array) -> "Bag":
        items = np.argsort(~holds, kind="stable").astype(np.uint32)
        return cls(items, np.argsort(items).astype(np.uint32), np.array([holds.sum()], np.int64))


@inlined
def put(bag: Bag, item: Any) -> None:
    bag.items[bag.size[0]], bag.places[item] = item, bag.size[0]
    bag.size[0] += 1


@inlined
def drop(bag: Bag, item: Any) -> None:
    bag.size[0] -= 1
    last = bag.items[bag.size[0]]
    bag.items[bag.places[item]], bag.places[last] = last, bag.places[item]


@inlined
def any_of(bag: Bag, state: Array) -> Any:
    return bag.items[pick(state, bag.size[0])]
