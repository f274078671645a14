"""Terms, and polynomials as bare data: the lowest of the four rooms of `core/`.

This file has the array operations on terms, which are kept in one block per degree.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import precision
from ..errors import InputError, TooLargeError
from ..precision import Array

MAX_EXPANSION = 20_000_000
"""Most terms that multiplying out products may make, before like terms are merged."""


class Block(NamedTuple):
    """Terms of one degree: a row of increasing variable positions and a weight for each."""

    rows: Array
    weights: Array

    @property
    def degree(self) -> int:
        return int(self.rows.shape[1])

    @property
    def size(self) -> int:
        return len(self.weights)

    def take(self, which: Any) -> "Block":
        return Block(self.rows[which], self.weights[which])


def constant(value: float) -> Block:
    return Block(np.empty((1, 0), np.int32), np.array([value], float))


def quadratic(first: Array, second: Array, weights: Array) -> Block:
    """Terms `weights * first * second`, broadcast together. Both factors must differ."""
    first, second, weights = (a.ravel() for a in np.broadcast_arrays(first, second, weights))
    return Block(np.column_stack([np.minimum(first, second), np.maximum(first, second)]), weights)


def linear(variables: Array, weights: Array) -> Block:
    """Terms `weights * variables`, broadcast together."""
    variables, weights = np.broadcast_arrays(variables, weights)
    return Block(variables.reshape(-1, 1), weights.ravel())


def of_degree(blocks: Iterable[Block], degree: int) -> Block:
    """Among merged blocks, the one of this degree. It is empty if there is none."""
    empty = Block(np.empty((0, degree), np.int32), np.empty(0))
    return next((block for block in blocks if block.degree == degree), empty)


def linear_weights(blocks: Iterable[Block], size: int) -> Array:
    """Among merged blocks, the weight of each variable's term of degree 1."""
    rows, weights = of_degree(blocks, 1)
    return np.bincount(rows[:, 0], weights, size).astype(float)


def couplings(blocks: Iterable[Block], size: int) -> Any:
    """Among merged blocks, the terms of degree 2 as a symmetric sparse matrix."""
    from scipy import sparse  # It is slow to import.

    pairs, weights = of_degree(blocks, 2)
    upper = sparse.csr_array((weights, pairs.T), (size, size))
    return sparse.csr_array(upper + upper.T)


def first_of(values: Array) -> Any:
    """None if there is none."""
    return values[0] if len(values) else None


def spans(starts: Array, counts: Array) -> Array:
    """The ranges of these lengths from these starts, end to end."""
    return np.arange(counts.sum()) + np.repeat(starts - (np.cumsum(counts) - counts), counts)


def by_degree(lengths: Array, flat: Array, weights: Array) -> Iterator[Block]:
    """Blocks from terms laid end to end in `flat`."""
    if len(lengths) and lengths.min() == lengths.max():
        shape = len(lengths), lengths[0]
        yield Block(flat[: lengths.sum()].reshape(shape).copy(), weights[: len(lengths)].copy())
        return
    starts = np.cumsum(lengths) - lengths
    order = np.argsort(lengths, kind="stable")
    degrees, firsts = np.unique(lengths[order], return_index=True)
    for degree, which in zip(degrees, np.split(order, firsts[1:]), strict=False):
        yield Block(flat[starts[which, None] + np.arange(degree)], weights[which])


def end_to_end(blocks: Iterable[Block]) -> tuple[Array, Array, Array]:
    """The inverse of `by_degree`: the bounds of the terms, their variables and their weights."""
    blocks = list(blocks)
    lengths = np.concatenate([[0], *(np.full(b.size, b.degree) for b in blocks)])
    return (
        np.cumsum(lengths, dtype=np.int64),
        np.concatenate([np.empty(0, np.int32), *(b.rows.ravel() for b in blocks)], dtype=np.int32),
        np.concatenate([np.empty(0), *(b.weights for b in blocks)]),
    )


def as_dict(blocks: Iterable[Block]) -> dict[tuple[int, ...], float]:
    """Terms over positions, as other libraries take them."""
    terms: dict[tuple[int, ...], float] = {}
    for rows, weights in blocks:
        terms.update(zip(map(tuple, rows.tolist()), weights.tolist(), strict=True))
    return terms


def fold_powers(block: Block, spin: bool) -> Iterator[Block]:
    """Sort each row, and apply s*s = 1 or x*x = x."""
    rows = np.sort(block.rows, axis=1)
    is_as_before = rows[:, 1:] == rows[:, :-1]
    if not is_as_before.any():
        yield Block(rows, block.weights.copy())
        return
    repeated = is_as_before.any(axis=1)
    yield Block(rows[~repeated], block.weights[~repeated])
    rows = rows[repeated]
    keep = np.ones(rows.shape, bool)
    keep[:, 1:] = ~is_as_before[repeated]
    if spin:
        firsts = np.flatnonzero(keep)
        keep.flat[firsts] = np.diff(firsts, append=keep.size) % 2 == 1
    yield from by_degree(keep.sum(axis=1), rows[keep], block.weights[repeated])


def row_keys(rows: Array) -> Array:
    """An integer per row, equal for equal rows and in their lexicographic order."""
    base = int(rows.max(initial=0)) + 1
    keys, span = np.zeros(len(rows), np.int64), 1
    for column in rows.T:
        if span * base >= 2**63:
            distinct, keys = np.unique(keys, return_inverse=True)
            span = len(distinct)
            if span == len(rows):
                break
        keys *= base
        keys += column.astype(np.int64, copy=False)
        span *= base
    return keys


class Merged(NamedTuple):
    offset: float
    blocks: tuple[Block, ...]
    residue: tuple[Block, ...]
    """What whole weights lose by being too large for a float64. It is nearly always empty."""

    @property
    def whole(self) -> list[Block]:
        """Blocks that add up to all of it."""
        return [constant(self.offset)] * bool(self.offset) + [*self.blocks, *self.residue]


def merge(blocks: Iterable[Block]) -> tuple[float, tuple[Block, ...]]:
    """The constant, and one sorted block per degree with like terms added and zeros dropped."""
    merged = merge_exactly(blocks)
    return merged.offset, merged.blocks


def merge_exactly(blocks: Iterable[Block], tidy: bool = True, by_weight: bool = False) -> Merged:
    """With `tidy`, a sum that only rounding keeps from zero is dropped too.

    Left in, it would count as a term, and as the smallest weight. A sum of three floats depends
    on their order, so with `by_weight` like terms are added from the lowest weight up.
    """
    groups = defaultdict(list)
    for block in blocks:
        if block.size:
            groups[block.degree].append(block)
    offset, merged, residue = 0.0, [], []
    for degree in sorted(groups):
        group = groups.pop(degree)
        rows = np.concatenate([b.rows for b in group], dtype=np.int32)
        weights = np.concatenate([b.weights for b in group], dtype=np.float64)
        keys = row_keys(rows)
        if (keys[1:] <= keys[:-1]).any():
            order = _by_key_and_weight(keys, weights) if by_weight else keys.argsort(stable=True)
            firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
            rows = rows.take(order[firsts], axis=0)
            weights, lost = _add_alike(weights[order], firsts, tidy)
            residue += [Block(rows, each).take(each != 0) for each in lost]
        if degree == 0:
            offset = float(weights[0])
        elif weights.all():
            merged.append(Block(rows, weights))
        elif weights.any():
            merged.append(Block(rows, weights).take(weights != 0))
    return Merged(offset, tuple(merged), tuple(residue))


def _by_key_and_weight(keys: Array, weights: Array) -> Array:
    """Give the order of `np.lexsort((weights, keys))`, sooner where few keys come twice."""
    order = np.argsort(keys)
    is_repeat = np.diff(keys[order]) == 0
    has_a_twin = np.append(is_repeat, False) | np.append(False, is_repeat)
    twins = order[has_a_twin]
    twins = twins[np.argsort(weights[twins])]
    order[has_a_twin] = twins[np.argsort(keys[twins], kind="stable")]
    return order


def _add_alike(parts: Array, firsts: Array, tidy: bool) -> tuple[Array, list[Array]]:
    """The sum of the parts from each of `firsts` to the next, and the sums' residues."""
    with np.errstate(over="ignore", invalid="ignore"):
        sums, reach = np.add.reduceat(parts, firsts), np.add.reduceat(np.abs(parts), firsts)
        residues: list[Array] = []
        if (large := reach >= precision.LARGE).any():
            owners = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(parts)))
            exact, residues = precision.add_up(parts, owners, len(firsts))
            sums[large] = exact[large]
        is_cancelled = (reach > precision.CANCELLING * np.abs(sums)) & ~large
        if (is_cancelled & ~precision.is_exact(sums)).any():
            sums = np.where(is_cancelled, _cancelled_sums(parts, firsts, is_cancelled), sums)
        if tidy:
            tiny = np.flatnonzero(np.abs(sums) < reach * precision.ROUNDING)
            sums[tiny[~precision.is_whole(np.ldexp(sums[tiny], 16))]] = 0
    return sums, residues


def _cancelled_sums(parts: Array, firsts: Array, is_wanted: Array) -> Array:
    """Add up parts that cancel, and remove from each wanted sum what their rounding has left."""
    rounded = np.where(precision.is_exact(parts), 0.0, parts)
    sums = np.add.reduceat(parts - rounded, firsts) + np.add.reduceat(rounded, firsts)
    sizes = np.add.reduceat(np.abs(rounded), firsts)
    at = np.flatnonzero(is_wanted & (sizes > 0))
    sums[at] = precision.simplest(sums[at], sizes[at])
    return np.asarray(sums)


def added_up(parts: Sequence[float]) -> float:
    """Add the weights of like terms, as `merge` does."""
    total = sum(parts)
    if total % 1 and sum(map(abs, parts)) > precision.CANCELLING * abs(total):
        return float(_add_alike(np.array(parts), np.zeros(1, int), tidy=False)[0][0])
    return float(total)


def expansion_size(blocks: Iterable[Block]) -> int:
    """How many terms a change of domain makes, before merging."""
    return sum(block.size << block.degree for block in blocks)


def approximate(count: int) -> str:
    """A count for a message. It may be far beyond the range of a float."""
    return f"{count:,}" if count < 10**12 else f"about 10^{math.log10(count):.0f}"


def check_expansion(count: int, work: str, advice: str) -> None:
    if count > MAX_EXPANSION:
        raise TooLargeError(
            f"{work} would make up to {approximate(count)} terms; "
            f"the limit is {MAX_EXPANSION:,}. {advice}"
        )


def expand(block: Block, slope: float, shift: float) -> Iterator[Block]:
    """Replace every variable v by `slope * v + shift`, and multiply out."""
    degree = block.degree
    for kept in range(degree + 1):
        count = math.comb(degree, kept)
        flat = itertools.chain.from_iterable(itertools.combinations(range(degree), kept))
        columns = np.fromiter(flat, np.int8, count * kept).reshape(count, kept)
        yield Block(
            block.rows[:, columns].reshape(block.size * count, kept),
            np.repeat(block.weights * (slope**kept * shift ** (degree - kept)), count),
        )


def multiply_out(
    lengths: Array, variables: Array, complemented: Array, weights: Array
) -> Iterator[Block]:
    """Products of bits, end to end, in which a `complemented` factor is 1 - x.

    A term's last factor stays last, unless it is complemented.
    """
    owner = np.repeat(np.arange(len(lengths)), lengths)
    doublings = np.bincount(owner[complemented], minlength=len(lengths))
    variables = variables[np.argsort(2 * owner + ~complemented, kind="stable")].astype(np.int32)
    for count in np.unique(doublings):
        chosen = doublings == count
        for rows, group in by_degree(lengths[chosen], variables[chosen[owner]], weights[chosen]):
            for part in expand(Block(rows[:, :count], group), -1.0, 1.0):
                plain = np.repeat(rows[:, count:], part.size // len(group), axis=0)
                yield Block(np.hstack([part.rows, plain]), part.weights)


def to_spins(blocks: Iterable[Block]) -> Iterator[Block]:
    """Terms in bits as terms in spins: x = (s + 1) / 2."""
    for block in blocks:
        yield from expand(block, 0.5, 0.5)


def to_bits(blocks: Iterable[Block]) -> Iterator[Block]:
    """Terms in spins as terms in bits: s = 2x - 1."""
    for block in blocks:
        yield from expand(block, 2.0, -1.0)


def per_variable(blocks: Iterable[Block], size: int, power: int) -> Array:
    """For each variable, the sum of |weight| ** power over the terms that hold it."""
    total = np.zeros(size)
    for block in blocks:
        values = np.repeat(np.abs(block.weights) ** power, block.degree)
        total += np.bincount(block.rows.ravel(), values, size)
    return total


def weighted(rows: Array, first: Array, second: Array) -> Block:
    """Terms with the weights `first * second`. One that a float64 cannot hold comes in two."""
    with np.errstate(over="ignore", invalid="ignore"):
        weights = first * second
    large = np.flatnonzero(np.abs(weights) >= precision.LARGE)
    errors = precision.product_error(first[large], second[large])
    if not errors.any():
        return Block(rows, weights)
    lost = errors != 0
    return Block(np.vstack([rows, rows[large[lost]]]), np.append(weights, errors[lost]))


def multiply(left: Iterable[Block], right: Iterable[Block], spin: bool) -> list[Block]:
    """The product, with its constant as a block. The caller bounds its size, by `product_size`."""
    products: list[Block] = []
    for a, b in itertools.product(left, right):
        rows = np.hstack([np.repeat(a.rows, b.size, axis=0), np.tile(b.rows, (a.size, 1))])
        block = weighted(rows, np.repeat(a.weights, b.size), np.tile(b.weights, a.size))
        products += fold_powers(block, spin)
    return merge_exactly(products).whole


def product_size(left: Sequence[Block], right: Sequence[Block]) -> int:
    """The terms that `multiply` makes before merging. One of high degree counts as several."""
    pairs = itertools.product(left, right)
    return sum(a.size * b.size * (1 + (a.degree + b.degree) // 8) for a, b in pairs)


def labelled_blocks(
    keys: list[Any], weights: Array, more: Iterable[Hashable] = ()
) -> tuple[list[Hashable], list[Block]]:
    """The labels of these terms, and `more`, with the terms over positions among them."""
    named = list(itertools.chain.from_iterable(keys))
    try:
        position = {v: i for i, v in enumerate(dict.fromkeys([*named, *more]))}
    except TypeError as error:
        raise InputError(f"labels must be hashable: {error}") from None
    flat = np.fromiter(map(position.__getitem__, named), np.int32, len(named))
    lengths = np.fromiter(map(len, keys), np.int64, len(keys))
    return list(position), list(by_degree(lengths, flat, weights))
