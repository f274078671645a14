"""Terms, and polynomials as bare data: the lowest of the four layers of `core/`.

Read this file first. It has the array operations on terms, which are kept in one `Block` for each
degree; other modules import it as `ops`. Terms are "merged" once like terms are added up, zeros are
dropped, and each degree has one sorted block.

`labels.py` has the names of variables, and `bare_polynomial.py` joins labels and terms.
`integers.py` spells integers in bits, `sums.py` holds many polynomials at once, and `clauses.py`
holds clauses that are not multiplied out.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import precision
from ..errors import InputError, TooLargeError
from ..precision import Array

if TYPE_CHECKING:
    from scipy import sparse

MAX_EXPANSION = 20_000_000
"""The most terms that multiplying out products may make, before like terms are merged."""

_FACTORS_PER_TERM = 8
"""Against that limit, a product counts as one more term for every so many factors."""
_KEPT_BINARY_PLACES = 16
"""A tiny sum with at most so many binary places is taken as meant, and not as rounding."""


class Block(NamedTuple):
    """Terms of one degree: a row of increasing variable positions and a weight for each."""

    rows: Array
    """The positions of each term's variables, of shape (terms, degree)."""
    weights: Array
    """The weight of each term, of shape (terms,)."""

    @property
    def degree(self) -> int:
        return int(self.rows.shape[1])

    @property
    def size(self) -> int:
        return len(self.weights)

    def take(self, which: Any) -> "Block":
        """Select terms by a mask, a slice or their indices."""
        return Block(self.rows[which], self.weights[which])


def constant(value: float) -> Block:
    return Block(np.empty((1, 0), np.int32), np.array([value], float))


def quadratic(first: Array, second: Array, weights: Array) -> Block:
    """Make the terms `weights * first * second`, broadcast together. Both factors must differ."""
    first, second, weights = (part.ravel() for part in np.broadcast_arrays(first, second, weights))
    return Block(np.column_stack([np.minimum(first, second), np.maximum(first, second)]), weights)


def linear(variables: Array, weights: Array) -> Block:
    """Make the terms `weights * variables`, broadcast together."""
    variables, weights = np.broadcast_arrays(variables, weights)
    return Block(variables.reshape(-1, 1), weights.ravel())


def of_degree(blocks: Iterable[Block], degree: int) -> Block:
    """Pick the block of this degree from merged blocks. It is empty if there is none."""
    empty = Block(np.empty((0, degree), np.int32), np.empty(0))
    return next((block for block in blocks if block.degree == degree), empty)


def linear_weights(blocks: Iterable[Block], size: int) -> Array:
    """Give the weight of each of `size` variables' term of degree 1, from merged blocks."""
    rows, weights = of_degree(blocks, 1)
    return np.bincount(rows[:, 0], weights, size).astype(float)


def couplings(blocks: Iterable[Block], size: int) -> "sparse.csr_array":
    """Give the terms of degree 2 of merged blocks, as a symmetric sparse matrix."""
    from scipy import sparse  # It is slow to import.

    pairs, weights = of_degree(blocks, 2)
    upper = sparse.csr_array((weights, pairs.T), (size, size))
    return sparse.csr_array(upper + upper.T)


def first_of(values: Array) -> Any:
    """Give the first of the values, or None if there are none."""
    return values[0] if len(values) else None


def spans(starts: Array, counts: Array) -> Array:
    """Lay the ranges of these lengths from these starts end to end.

    The starts [5, 0] and the counts [2, 3] give [5, 6, 0, 1, 2].
    """
    starts_in_result = np.cumsum(counts) - counts
    return np.arange(counts.sum()) + np.repeat(starts - starts_in_result, counts)


def by_degree(lengths: Array, flat: Array, weights: Array) -> Iterator[Block]:
    """Sort terms into one block for each degree.

    `flat` has the terms' variables end to end, and `lengths` says how many belong to each term.
    """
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
    """Lay the terms of blocks end to end, which undoes `by_degree`.

    Return the bounds of the terms, their variables and their weights. Term i has the variables
    `flat[bounds[i]:bounds[i + 1]]`.
    """
    blocks = list(blocks)
    lengths = np.concatenate([[0], *(np.full(block.size, block.degree) for block in blocks)])
    bounds = np.cumsum(lengths, dtype=np.int64)
    variables = [block.rows.ravel() for block in blocks]
    flat = np.concatenate([np.empty(0, np.int32), *variables], dtype=np.int32)
    weights = np.concatenate([np.empty(0), *(block.weights for block in blocks)])
    return bounds, flat, weights


def as_dict(blocks: Iterable[Block]) -> dict[tuple[int, ...], float]:
    """Map each term's tuple of positions to its weight, as other libraries take terms."""
    terms: dict[tuple[int, ...], float] = {}
    for rows, weights in blocks:
        terms.update(zip(map(tuple, rows.tolist()), weights.tolist(), strict=True))
    return terms


def fold_powers(block: Block, spin: bool) -> Iterator[Block]:
    """Sort each term's variables, and remove repeats by s*s = 1 for spins or x*x = x for bits."""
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
    if spin:  # A spin stays only if it comes an odd number of times.
        firsts = np.flatnonzero(keep)
        keep.flat[firsts] = np.diff(firsts, append=keep.size) % 2 == 1
    yield from by_degree(keep.sum(axis=1), rows[keep], block.weights[repeated])


def row_keys(rows: Array) -> Array:
    """Give each row an integer, equal for equal rows and in the rows' lexicographic order.

    A row is read as the digits of a number. Where that would overflow, the keys so far are replaced
    by their ranks, which keeps their order.
    """
    base = int(rows.max(initial=0)) + 1
    keys = np.zeros(len(rows), np.int64)
    span = 1  # Every key is below this.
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
    """Terms after merging: the constant, and one sorted block for each degree that has terms."""

    offset: float
    blocks: tuple[Block, ...]
    residue: tuple[Block, ...]
    """What whole weights lose by being too large for a float64. It is nearly always empty."""

    @property
    def whole(self) -> list[Block]:
        """All the terms as blocks, with the constant and the residue."""
        blocks = [*self.blocks, *self.residue]
        if self.offset:
            return [constant(self.offset), *blocks]
        return blocks


def merge(blocks: Iterable[Block]) -> tuple[float, tuple[Block, ...]]:
    """Add like terms and drop zeros. Return the constant, and a sorted block for each degree."""
    merged = merge_exactly(blocks)
    return merged.offset, merged.blocks


def merge_exactly(blocks: Iterable[Block], tidy: bool = True, by_weight: bool = False) -> Merged:
    """Merge terms, and keep what a float64 loses of large whole weights as a residue.

    The variables within each term must be sorted already. With `tidy`, a sum that only rounding
    keeps from zero is dropped too. Left in, it would count as a term, and as the smallest weight.

    A sum of three floats depends on their order, so with `by_weight` like terms are added from the
    lowest weight up.
    """
    groups = defaultdict(list)
    for block in blocks:
        if block.size:
            groups[block.degree].append(block)
    offset = 0.0
    merged: list[Block] = []
    residue: list[Block] = []
    for degree in sorted(groups):
        group = groups.pop(degree)
        rows = np.concatenate([block.rows for block in group], dtype=np.int32)
        weights = np.concatenate([block.weights for block in group], dtype=np.float64)
        keys = row_keys(rows)
        needs_sorting = (keys[1:] <= keys[:-1]).any()
        if needs_sorting:
            order = _by_key_and_weight(keys, weights) if by_weight else keys.argsort(stable=True)
            firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
            rows = rows.take(order[firsts], axis=0)
            weights, lost = _add_alike(weights[order], firsts, tidy)
            residue += [Block(rows, part).take(part != 0) for part in lost]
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
    """Add up the parts from each of `firsts` to the next. Return the sums and their residues.

    Most sums are plain. Very large ones are added again exactly, and those whose decimals cancel
    are freed of their parts' rounding.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        sums = np.add.reduceat(parts, firsts)
        reach = np.add.reduceat(np.abs(parts), firsts)
        residues: list[Array] = []
        is_large = reach >= precision.LARGE
        if is_large.any():
            owners = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(parts)))
            exact, residues = precision.add_up(parts, owners, len(firsts))
            sums[is_large] = exact[is_large]
        is_cancelled = (reach > precision.CANCELLING * np.abs(sums)) & ~is_large
        if (is_cancelled & ~precision.is_exact(sums)).any():
            sums = np.where(is_cancelled, _cancelled_sums(parts, firsts, is_cancelled), sums)
        if tidy:
            tiny = np.flatnonzero(np.abs(sums) < reach * precision.ROUNDING)
            is_meant = precision.is_whole(np.ldexp(sums[tiny], _KEPT_BINARY_PLACES))
            sums[tiny[~is_meant]] = 0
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
    has_decimals = total % 1 != 0
    if has_decimals and sum(map(abs, parts)) > precision.CANCELLING * abs(total):
        sums, _ = _add_alike(np.array(parts), np.zeros(1, int), tidy=False)
        return float(sums[0])
    return float(total)


def expansion_size(blocks: Iterable[Block]) -> int:
    """Count the terms that a change of domain makes, before merging."""
    return sum(block.size << block.degree for block in blocks)


def approximate(count: int) -> str:
    """Write a count for a message. It may be far beyond the range of a float."""
    return f"{count:,}" if count < 10**12 else f"about 10^{math.log10(count):.0f}"


def check_expansion(count: int, work: str, advice: str) -> None:
    """Refuse `work` that would make `count` terms, if that is more than `MAX_EXPANSION`."""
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
    """Multiply out products of bits in which some factors are 1 - x.

    `variables` has the factors of all the products end to end, and `lengths` says how many each
    product has. The mask `complemented` marks those that stand for 1 - x. A term's last factor
    stays last, unless it is complemented.
    """
    owner = np.repeat(np.arange(len(lengths)), lengths)
    doublings = np.bincount(owner[complemented], minlength=len(lengths))
    complements_first = np.argsort(2 * owner + ~complemented, kind="stable")
    variables = variables[complements_first].astype(np.int32)
    for count in np.unique(doublings):
        chosen = doublings == count
        for block in by_degree(lengths[chosen], variables[chosen[owner]], weights[chosen]):
            complements = Block(block.rows[:, :count], block.weights)
            for part in expand(complements, -1.0, 1.0):
                plain = np.repeat(block.rows[:, count:], part.size // block.size, axis=0)
                yield Block(np.hstack([part.rows, plain]), part.weights)


def to_spins(blocks: Iterable[Block]) -> Iterator[Block]:
    """Turn terms in bits into terms in spins, not merged: x = (s + 1) / 2."""
    for block in blocks:
        yield from expand(block, 0.5, 0.5)


def to_bits(blocks: Iterable[Block]) -> Iterator[Block]:
    """Turn terms in spins into terms in bits, not merged: s = 2x - 1."""
    for block in blocks:
        yield from expand(block, 2.0, -1.0)


def per_variable(blocks: Iterable[Block], size: int, power: int) -> Array:
    """Add up |weight| ** power for each variable, over the terms that hold it."""
    total = np.zeros(size)
    for block in blocks:
        values = np.repeat(np.abs(block.weights) ** power, block.degree)
        total += np.bincount(block.rows.ravel(), values, size)
    return total


def weighted(rows: Array, first: Array, second: Array) -> Block:
    """Make terms with the weights `first * second`.

    An exact product that a float64 cannot hold becomes two terms, the second with what the first
    loses.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        weights = first * second
    large = np.flatnonzero(np.abs(weights) >= precision.LARGE)
    errors = precision.product_error(first[large], second[large])
    if not errors.any():
        return Block(rows, weights)
    lost = errors != 0
    return Block(np.vstack([rows, rows[large[lost]]]), np.append(weights, errors[lost]))


def multiply(left: Iterable[Block], right: Iterable[Block], spin: bool) -> list[Block]:
    """Multiply two polynomials, and merge the product, with its constant as a block.

    The caller bounds its size, by `product_size`.
    """
    products: list[Block] = []
    for a, b in itertools.product(left, right):
        rows = np.hstack([np.repeat(a.rows, b.size, axis=0), np.tile(b.rows, (a.size, 1))])
        block = weighted(rows, np.repeat(a.weights, b.size), np.tile(b.weights, a.size))
        products += fold_powers(block, spin)
    return merge_exactly(products).whole


def product_size(left: Sequence[Block], right: Sequence[Block]) -> int:
    """Count the terms that `multiply` makes before merging. A long term counts as several."""
    pairs = itertools.product(left, right)
    return sum(a.size * b.size * (1 + (a.degree + b.degree) // _FACTORS_PER_TERM) for a, b in pairs)


def labelled_blocks(
    keys: list[Any], weights: Array, more: Iterable[Hashable] = ()
) -> tuple[list[Hashable], list[Block]]:
    """Number the labels of terms that are given as tuples of labels, in `keys`.

    Return all the labels in the order in which they first come, followed by `more`, and the terms
    over positions among those labels.
    """
    named = list(itertools.chain.from_iterable(keys))
    try:
        position = {label: i for i, label in enumerate(dict.fromkeys([*named, *more]))}
    except TypeError as error:
        raise InputError(f"labels must be hashable: {error}") from None
    flat = np.fromiter(map(position.__getitem__, named), np.int32, len(named))
    lengths = np.fromiter(map(len, keys), np.int64, len(keys))
    return list(position), list(by_degree(lengths, flat, weights))
