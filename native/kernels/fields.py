"""The core of every local search: each variable's field h = dH/ds, kept up to date over flips.

Flipping variable v changes the energy by -2 s_v h_v.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ...core import terms as ops
from ...core.compiler.draws import below, next_random
from ...core.compiler.jit import inlined, inner, kernel
from ...core.terms import Array, Block
from .form import KernelForm

DENSE_MOST_VARIABLES = 320
"""The dense form holds 4 N**3 bytes."""

ENERGY, LOWEST = range(2)
RUN, STEP, JOURNALLED = range(3)
_INFINITY = 0x7F800000


class Neighbours(NamedTuple):
    """For each variable, the other variables and the weight of its terms of one degree."""

    starts: Array
    others: Array
    weights: Array


class LongTerms(NamedTuple):
    """Terms of any degree, end to end, and for each variable the terms that hold it."""

    starts: Array
    terms: Array
    bounds: Array
    variables: Array
    weights: Array


class Landscape(NamedTuple):
    """What all walkers share. `fields` and `couplings` are those of the state of all +1."""

    fields: Array
    idle: Array
    """Variables in no term."""
    pairs: Neighbours
    triples: Neighbours
    quadruples: Neighbours
    long_spins: LongTerms
    long_bits: LongTerms
    tensor: Array
    """Dense cubic terms in whole multiples of `unit`, so that their sums never drift."""
    couplings: Array
    unit: float
    epsilon: float
    """Smaller changes of energy are rounding."""


class FieldWalker(NamedTuple):
    """One thread's state. Energies are relative to the state of all +1."""

    spins: Array
    fields: Array
    best: Array
    journal: Array
    """The flips since `best` was last brought up to date."""
    tabu_until: Array
    scratch: Array
    couplings: Array
    """Row v is the tensor's slice v contracted with the state `seen[v]`."""
    seen: Array
    packed: Array
    energies: Array
    cursor: Array
    random: Array


def build(form: KernelForm) -> Landscape:
    size, cubic = form.size, form.spin_block(3)
    blocks = {degree: form.spin_block(degree) for degree in (2, 3, 4)}
    tensor, unit = np.zeros((0, 0, 0), np.int32), 0.0
    if size <= DENSE_MOST_VARIABLES and cubic.size > size * size // 2:
        tensor, unit, rounded = _tensor(cubic, size)
        cubic, blocks[3] = rounded, cubic.take(np.arange(0))
    fields = np.zeros(size)
    for share, part in ((1.0, form.spins), (0.5, form.bits)):
        for block in part:
            block = cubic if share == 1 and block.degree == 3 else block
            weights = np.repeat(share * block.weights, block.degree)
            fields += np.bincount(block.rows.ravel(), weights, size)
    reach = ops.per_variable(form.spins + form.bits, size, 1)
    pairs, triples, quadruples = (_neighbours(blocks[degree], size) for degree in (2, 3, 4))
    return Landscape(
        fields,
        reach == 0,
        pairs,
        triples,
        quadruples,
        _long_terms([block for block in form.spins if block.degree > 4], size),
        _long_terms(list(form.bits), size),
        tensor,
        tensor.sum(axis=1, dtype=np.int32),
        unit,
        float(reach.max()) * 2**-44,
    )


def walker(landscape: Landscape) -> FieldWalker:
    size, dense = len(landscape.fields), len(landscape.tensor)
    words = -(-dense // 64)
    return FieldWalker(
        np.ones(size),
        np.zeros(size),
        np.ones(size, np.uint8),
        np.zeros(size, np.uint32),
        np.zeros(size, np.int64),
        np.zeros(size, np.float32),
        landscape.couplings.copy(),
        np.zeros((dense, words), np.uint64),
        np.zeros(words, np.uint64),
        np.zeros(2),
        np.zeros(3, np.int64),
        np.zeros(1, np.uint64),
    )


def _incidence(variables: Array, size: int) -> tuple[Array, Array]:
    starts = np.concatenate([[0], np.cumsum(np.bincount(variables, minlength=size))])
    narrow = variables.astype(np.uint16) if size <= 2**16 else variables  # Sorted by radix.
    return starts.astype(np.uint64), np.argsort(narrow, kind="stable")


def _neighbours(block: Block, size: int) -> Neighbours:
    starts, order = _incidence(block.rows.ravel(), size)
    term, column = np.divmod(order, block.degree)
    others = np.empty((len(order), block.degree - 1), np.uint32)
    for shift in range(1, block.degree):
        others[:, shift - 1] = block.rows[term, (column + shift) % block.degree]
    return Neighbours(starts, others, block.weights[term])


def _long_terms(blocks: list[Block], size: int) -> LongTerms:
    bounds, variables, weights = ops.end_to_end(blocks)
    starts, order = _incidence(variables, size)
    terms = np.repeat(np.arange(len(weights), dtype=np.uint32), np.diff(bounds))[order]
    return LongTerms(starts, terms, bounds.astype(np.uint64), variables.astype(np.uint32), weights)


def _tensor(cubic: Block, size: int) -> tuple[Array, float, Block]:
    """The symmetric tensor, its unit, and the terms as it holds them (21 bits at the least)."""
    unit = math.ldexp(1, math.frexp(np.abs(cubic.weights).max() * size)[1] - 30)
    whole = np.rint(cubic.weights / unit).astype(np.int32)
    tensor = np.zeros((size, size, -(-size // 32) * 32), np.int32)
    _scatter(cubic.rows.astype(np.uint32), whole, tensor)
    return tensor, unit, Block(cubic.rows, whole * unit)


@kernel
def _scatter(rows: Array, weights: Array, tensor: Array) -> None:
    for term in range(len(weights)):
        i, j, k, w = rows[term, 0], rows[term, 1], rows[term, 2], weights[term]
        tensor[i, j, k] = tensor[i, k, j] = tensor[j, i, k] = w
        tensor[j, k, i] = tensor[k, i, j] = tensor[k, j, i] = w


@inlined
def _flip_dense(land: Landscape, walk: FieldWalker, v: int, change: float) -> None:
    # A search comes back to the same variables, and few others have changed since it last did.
    row, fields = walk.couplings[v], walk.fields
    for word in range(len(walk.packed)):
        changed = walk.packed[word] ^ walk.seen[v, word]
        walk.seen[v, word] = walk.packed[word]
        while changed:
            j = 64 * word + np.int64(trailing_zeros(changed))
            changed &= changed - np.uint64(1)
            factor, slab = np.int32(2 * walk.spins[j]), land.tensor[v, j]
            for k in range(len(row)):
                row[k] += factor * slab[k]
    walk.packed[v >> 6] ^= np.uint64(1) << np.uint64(v & 63)
    scale = change * land.unit
    for k in range(len(fields)):
        fields[k] += scale * row[k]


@inlined
def _flip_long_spins(long: LongTerms, spins: Array, fields: Array, v: int) -> None:
    own = fields[v]
    for entry in range(long.starts[v], long.starts[v + 1]):
        term = long.terms[entry]
        value = 2 * long.weights[term]
        for at in range(long.bounds[term], long.bounds[term + 1]):
            value *= spins[long.variables[at]]
        for at in range(long.bounds[term], long.bounds[term + 1]):
            fields[long.variables[at]] += value * spins[long.variables[at]]
    fields[v] = own


@inlined
def _flip_long_bits(long: LongTerms, spins: Array, fields: Array, v: int) -> None:
    own = fields[v]
    for entry in range(long.starts[v], long.starts[v + 1]):
        term = long.terms[entry]
        zeros = zero = 0
        for at in range(long.bounds[term], long.bounds[term + 1]):
            if spins[long.variables[at]] < 0 and long.variables[at] != v:
                zeros, zero = zeros + 1, long.variables[at]
                if zeros > 1:
                    break
        change = 0.5 * spins[v] * long.weights[term]
        if zeros == 1:
            fields[zero] += change
        elif zeros == 0:
            for at in range(long.bounds[term], long.bounds[term + 1]):
                fields[long.variables[at]] += change
    fields[v] = own


@inlined
def flip(land: Landscape, walk: FieldWalker, v: int) -> None:
    """Flip v, and keep the fields, the energy and the best state up to date."""
    s, h = walk.spins, walk.fields
    s[v] = -s[v]
    change = 2 * s[v]
    walk.energies[ENERGY] += change * h[v]
    starts, others, weights = land.pairs
    for e in range(starts[v], starts[v + 1]):
        h[others[e, 0]] += change * weights[e]
    if len(land.triples.weights):
        starts, others, weights = land.triples
        for e in range(starts[v], starts[v + 1]):
            a, b, w = others[e, 0], others[e, 1], change * weights[e]
            h[a] += w * s[b]
            h[b] += w * s[a]
    if len(land.quadruples.weights):
        starts, others, weights = land.quadruples
        for e in range(starts[v], starts[v + 1]):
            a, b, c = others[e, 0], others[e, 1], others[e, 2]
            sa, sb, sc, w = s[a], s[b], s[c], change * weights[e]
            h[a] += w * sb * sc
            h[b] += w * sa * sc
            h[c] += w * sa * sb
    if len(land.tensor):
        _flip_dense(land, walk, v, change)
    if len(land.long_spins.weights):
        _flip_long_spins(land.long_spins, s, h, v)
    if len(land.long_bits.weights):
        _flip_long_bits(land.long_bits, s, h, v)

    journalled = walk.cursor[JOURNALLED]
    if journalled < len(s):
        walk.journal[journalled] = v
    walk.cursor[JOURNALLED] = journalled + 1
    if walk.energies[ENERGY] < walk.energies[LOWEST] - land.epsilon:
        keep_state(walk)


@inlined
def keep_state(walk: FieldWalker) -> None:
    """Make the current state the best one, in time proportional to the flips since the last."""
    if walk.cursor[JOURNALLED] < len(walk.spins):
        for entry in range(walk.cursor[JOURNALLED]):
            walk.best[walk.journal[entry]] ^= 1
    else:
        for i in range(len(walk.spins)):
            walk.best[i] = walk.spins[i] > 0
    walk.cursor[JOURNALLED] = 0
    walk.energies[LOWEST] = walk.energies[ENERGY]


@inner
def restart(land: Landscape, walk: FieldWalker, key: int, initial: Array) -> None:
    """Go to `initial`, or to a random state if that is empty. Nothing of the last run is left."""
    walk.random[0] = key
    walk.energies[ENERGY], walk.energies[LOWEST] = 0.0, -np.inf
    for i in range(len(walk.spins)):
        walk.spins[i], walk.fields[i] = 1.0, land.fields[i]
        walk.tabu_until[i] = 2**62 if land.idle[i] else 0
    for word in range(len(walk.packed)):
        walk.packed[word] = 0
        for i in range(len(walk.seen)):
            walk.seen[i, word] = 0
    for i in range(len(walk.couplings)):
        for k in range(walk.couplings.shape[1]):
            walk.couplings[i, k] = land.couplings[i, k]
    for i in range(len(walk.spins)):
        if (initial[i] if len(initial) else next_random(walk.random) & 1) == 0:
            flip(land, walk, i)
    walk.cursor[JOURNALLED] = len(walk.spins)
    keep_state(walk)


@inlined
def cheapest(walk: FieldWalker, first: int, count: int, step: int, aspiration: float) -> Any:
    """The best of `count` flips from `first` on, with ties broken at random; -1 if all are tabu.

    A tabu flip is allowed if it changes the energy by less than `aspiration`.
    """
    last = first + count
    spins, fields, until = (
        walk.spins[first:last],
        walk.fields[first:last],
        walk.tabu_until[first:last],
    )
    keys = walk.scratch.view(np.int32)
    for i in range(count):
        change = -2 * spins[i] * fields[i] + 0.0
        walk.scratch[i] = change if (until[i] <= step) | (change < aspiration) else np.inf
    # Floats ordered as integers: LLVM vectorises an integer minimum, but not a float one.
    lowest = np.int32(_INFINITY)
    for i in range(count):
        keys[i] = key = np.int32(keys[i] ^ ((keys[i] >> 31) & 0x7FFFFFFF))
        lowest = min(lowest, key)
    if lowest == _INFINITY:
        return -1
    ties = total = np.int32(0)
    for i in range(count):
        ties = np.int32(ties + (keys[i] == lowest))
        total = np.int32(total + (np.int32(i) if keys[i] == lowest else np.int32(0)))
    if ties == 1:
        return first + total
    i = below(walk.random, count)
    while keys[i] != lowest:
        i = i + 1 if i + 1 < count else 0
    return first + i
