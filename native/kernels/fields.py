"""The core of every local search: each variable's field h = dH/ds, kept up to date over flips.

Flipping variable v changes the energy by -2 s_v h_v, so a search can price every flip at a glance.
Making one changes only the fields of the variables that share a term with v.

`build` lays a polynomial out as a `Landscape`, with each variable's terms at hand. Each thread has
a `FieldWalker` on it, which the searches in `native/local/` move with `restart` and `flip`.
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
"""The most variables for which cubic terms may be a dense tensor, which takes 4 N**3 bytes."""

ENERGY, LOWEST = range(2)
"""The places in `FieldWalker.energies`: the energy of the present state, and that of the best."""
RUN, STEP, JOURNALLED = range(3)
"""The places in `FieldWalker.cursor`. The first two say where a resumable kernel is to go on. The
last counts the flips since `best` was brought up to date."""
_INFINITY = 0x7F800000
"""The bits of an infinite float32."""
_NEVER = 2**62
"""A step that no run reaches."""
_ROUNDING = 2**-44
"""The share of the largest possible field up to which a change of energy is taken as rounding."""


class Neighbours(NamedTuple):
    """The terms of one degree, listed under each of their variables.

    Variable v has the entries from `starts[v]` to `starts[v + 1]`. An entry is a row of `others`,
    with the term's other variables, and a weight.
    """

    starts: Array
    others: Array
    weights: Array


class LongTerms(NamedTuple):
    """Terms of any degree, end to end, and for each variable the terms that hold it.

    Variable v is in `terms[starts[v]:starts[v + 1]]`. Term t has the weight `weights[t]`, and the
    variables `variables[bounds[t]:bounds[t + 1]]`.
    """

    starts: Array
    terms: Array
    bounds: Array
    variables: Array
    weights: Array


class Landscape(NamedTuple):
    """A polynomial laid out for flips. All walkers share it, and none changes it."""

    fields: Array
    """Each variable's field in the state of all +1."""
    idle: Array
    """Whether each variable is in no term."""
    pairs: Neighbours
    triples: Neighbours
    """The cubic terms, unless `tensor` has them."""
    quadruples: Neighbours
    long_spins: LongTerms
    """The terms in spins of degree 5 or more."""
    long_bits: LongTerms
    """The terms that were left in bits."""
    tensor: Array
    """Dense cubic terms in whole multiples of `unit`, so that their sums never drift. It is
    symmetric, with its last axis padded; or empty, if the terms are in `triples`."""
    couplings: Array
    """The tensor contracted with the state of all +1, from which each walker's couplings start."""
    unit: float
    epsilon: float
    """The least change of energy that is not rounding."""


class FieldWalker(NamedTuple):
    """The state of one thread's run. Energies are relative to the state of all +1."""

    spins: Array
    """The present state, as floats of 1 and -1."""
    fields: Array
    best: Array
    """The best state of this run, as bits."""
    journal: Array
    """The flips since `best` was last brought up to date, as far as there is room."""
    tabu_until: Array
    """The step from which `cheapest` may choose each variable again."""
    scratch: Array
    couplings: Array
    """The second derivatives of the dense cubic terms. Row v is the tensor's slice v, contracted
    with the state `seen[v]`."""
    seen: Array
    """The state at each variable's last flip, as `packed` had it."""
    packed: Array
    """The present state in words of 64 bits, with a bit set for each spin of -1. It is empty unless
    there is a tensor."""
    energies: Array
    cursor: Array
    random: Array


def build(form: KernelForm) -> Landscape:
    """Lay out a polynomial for local search."""
    size = form.size
    cubic = sparse_cubic = form.spin_block(3)
    tensor = np.zeros((0, 0, 0), np.int32)
    unit = 0.0
    if size <= DENSE_MOST_VARIABLES and cubic.size > size * size // 2:
        sparse_cubic = cubic.take(np.arange(0))
        tensor, unit, cubic = _tensor(cubic, size)

    # The fields must agree with the tensor, so they are made from the weights as it rounds them.
    spins = [cubic if block.degree == 3 else block for block in form.spins]
    fields = np.zeros(size)
    for slope_by_spin, blocks in ((1.0, spins), (0.5, list(form.bits))):
        for block in blocks:
            weights = np.repeat(slope_by_spin * block.weights, block.degree)
            fields += np.bincount(block.rows.ravel(), weights, size)

    reach = ops.per_variable(form.spins + form.bits, size, 1)
    return Landscape(
        fields=fields,
        idle=reach == 0,
        pairs=_neighbours(form.spin_block(2), size),
        triples=_neighbours(sparse_cubic, size),
        quadruples=_neighbours(form.spin_block(4), size),
        long_spins=_long_terms([block for block in form.spins if block.degree > 4], size),
        long_bits=_long_terms(list(form.bits), size),
        tensor=tensor,
        couplings=tensor.sum(axis=1, dtype=np.int32),
        unit=unit,
        epsilon=float(reach.max()) * _ROUNDING,
    )


def walker(landscape: Landscape) -> FieldWalker:
    """Allocate one thread's state. It is of no use until `restart` has filled it."""
    size = len(landscape.fields)
    dense_size = len(landscape.tensor)
    words = -(-dense_size // 64)
    return FieldWalker(
        spins=np.ones(size),
        fields=np.zeros(size),
        best=np.ones(size, np.uint8),
        journal=np.zeros(size, np.uint32),
        tabu_until=np.zeros(size, np.int64),
        scratch=np.zeros(size, np.float32),
        couplings=landscape.couplings.copy(),
        seen=np.zeros((dense_size, words), np.uint64),
        packed=np.zeros(words, np.uint64),
        energies=np.zeros(2),
        cursor=np.zeros(3, np.int64),
        random=np.zeros(1, np.uint64),
    )


def _incidence(variables: Array, size: int) -> tuple[Array, Array]:
    """Sort a list of variables. Give where each variable starts in it, and the sorting order."""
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
    term_of_entry = np.repeat(np.arange(len(weights), dtype=np.uint32), np.diff(bounds))
    terms = term_of_entry[order]
    return LongTerms(starts, terms, bounds.astype(np.uint64), variables.astype(np.uint32), weights)


def _tensor(cubic: Block, size: int) -> tuple[Array, float, Block]:
    """Give the symmetric tensor of cubic terms, its unit, and the terms as it rounds them.

    The unit is a power of two at which a sum of `size` weights fits 30 bits. That leaves the
    largest weight about 21 bits at the least.
    """
    _, exponent = math.frexp(np.abs(cubic.weights).max() * size)
    unit = math.ldexp(1, exponent - 30)
    whole = np.rint(cubic.weights / unit).astype(np.int32)
    padded_size = -(-size // 32) * 32  # So that a row fills whole registers.
    tensor = np.zeros((size, size, padded_size), np.int32)
    _scatter(cubic.rows.astype(np.uint32), whole, tensor)
    return tensor, unit, Block(cubic.rows, whole * unit)


@kernel
def _scatter(rows: Array, weights: Array, tensor: Array) -> None:
    """Write each term's weight into the tensor, at all six orders of its variables."""
    for term in range(len(weights)):
        i = rows[term, 0]
        j = rows[term, 1]
        k = rows[term, 2]
        w = weights[term]
        tensor[i, j, k] = tensor[i, k, j] = tensor[j, i, k] = w
        tensor[j, k, i] = tensor[k, i, j] = tensor[k, j, i] = w


@inlined
def _flip_dense(land: Landscape, walk: FieldWalker, v: int, change: float) -> None:
    """Update the fields by the tensor, after spin v has changed by `change`.

    Only the spins that differ from `seen[v]` go into v's couplings. A search comes back to the same
    variables, and few others have changed since it last did.
    """
    row = walk.couplings[v]
    fields = walk.fields
    for word in range(len(walk.packed)):
        changed = walk.packed[word] ^ walk.seen[v, word]
        walk.seen[v, word] = walk.packed[word]
        while changed:
            j = 64 * word + np.int64(trailing_zeros(changed))
            changed &= changed - np.uint64(1)
            factor = np.int32(2 * walk.spins[j])
            slab = land.tensor[v, j]
            for k in range(len(row)):
                row[k] += factor * slab[k]
    walk.packed[v >> 6] ^= np.uint64(1) << np.uint64(v & 63)
    scale = change * land.unit
    for k in range(len(fields)):
        fields[k] += scale * row[k]


@inlined
def _flip_long_spins(long: LongTerms, spins: Array, fields: Array, v: int) -> None:
    """Update the fields by the long terms in spins, after v has flipped."""
    field_of_v = fields[v]  # It does not change, but to put it back is quicker than to skip it.
    for entry in range(long.starts[v], long.starts[v + 1]):
        term = long.terms[entry]
        value = 2 * long.weights[term]
        for at in range(long.bounds[term], long.bounds[term + 1]):
            value *= spins[long.variables[at]]
        for at in range(long.bounds[term], long.bounds[term + 1]):
            fields[long.variables[at]] += value * spins[long.variables[at]]
    fields[v] = field_of_v


@inlined
def _flip_long_bits(long: LongTerms, spins: Array, fields: Array, v: int) -> None:
    """Update the fields by the terms in bits, after v has flipped.

    A term adds to a variable's field only while all its other bits are 1. So with two zeros beside
    v nothing changes, and with one zero only the field of that one does.
    """
    field_of_v = fields[v]
    for entry in range(long.starts[v], long.starts[v + 1]):
        term = long.terms[entry]
        num_zeros = 0
        last_zero = 0
        for at in range(long.bounds[term], long.bounds[term + 1]):
            if spins[long.variables[at]] < 0 and long.variables[at] != v:
                num_zeros += 1
                last_zero = long.variables[at]
                if num_zeros > 1:
                    break
        change = 0.5 * spins[v] * long.weights[term]
        if num_zeros == 1:
            fields[last_zero] += change
        elif num_zeros == 0:
            for at in range(long.bounds[term], long.bounds[term + 1]):
                fields[long.variables[at]] += change
    fields[v] = field_of_v


@inlined
def flip(land: Landscape, walk: FieldWalker, v: int) -> None:
    """Flip v, and keep the fields, the energy and the best state up to date."""
    s, h = walk.spins, walk.fields
    s[v] = -s[v]
    change = 2 * s[v]
    walk.energies[ENERGY] += change * h[v]
    starts, others, weights = land.pairs
    for entry in range(starts[v], starts[v + 1]):
        h[others[entry, 0]] += change * weights[entry]
    if len(land.triples.weights):
        starts, others, weights = land.triples
        for entry in range(starts[v], starts[v + 1]):
            a = others[entry, 0]
            b = others[entry, 1]
            w = change * weights[entry]
            h[a] += w * s[b]
            h[b] += w * s[a]
    if len(land.quadruples.weights):
        starts, others, weights = land.quadruples
        for entry in range(starts[v], starts[v + 1]):
            a = others[entry, 0]
            b = others[entry, 1]
            c = others[entry, 2]
            sa = s[a]
            sb = s[b]
            sc = s[c]
            w = change * weights[entry]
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
    """Start a run at the bits `initial`, or at a random state if that is empty.

    `key` seeds the run's random numbers. Nothing of the last run is left. The walker goes to the
    state of all +1, whose fields are known, and flips its way from there.
    """
    walk.random[0] = key
    walk.energies[ENERGY] = 0.0
    walk.energies[LOWEST] = -np.inf  # No state on the way is to be kept.
    for i in range(len(walk.spins)):
        walk.spins[i] = 1.0
        walk.fields[i] = land.fields[i]
        walk.tabu_until[i] = _NEVER if land.idle[i] else 0
    for word in range(len(walk.packed)):
        walk.packed[word] = 0
        for i in range(len(walk.seen)):
            walk.seen[i, word] = 0
    for i in range(len(walk.couplings)):
        for k in range(walk.couplings.shape[1]):
            walk.couplings[i, k] = land.couplings[i, k]
    for i in range(len(walk.spins)):
        bit = initial[i] if len(initial) else next_random(walk.random) & 1
        if bit == 0:
            flip(land, walk, i)
    walk.cursor[JOURNALLED] = len(walk.spins)  # A full journal has the whole state copied.
    keep_state(walk)


@inlined
def cheapest(walk: FieldWalker, first: int, count: int, step: int, aspiration: float) -> Any:
    """Give the best variable to flip among `count` from `first` on, or -1 if all are tabu.

    Ties are broken at random. A tabu flip is allowed if it changes the energy by less than
    `aspiration`.
    """
    last = first + count
    spins = walk.spins[first:last]
    fields = walk.fields[first:last]
    tabu_until = walk.tabu_until[first:last]
    keys = walk.scratch.view(np.int32)
    for i in range(count):
        change = -2 * spins[i] * fields[i] + 0.0  # Adding 0 turns -0 into 0, so that they tie.
        walk.scratch[i] = change if (tabu_until[i] <= step) | (change < aspiration) else np.inf
    # Floats ordered as integers: LLVM vectorises an integer minimum, but not a float one.
    lowest = np.int32(_INFINITY)
    for i in range(count):
        keys[i] = key = np.int32(keys[i] ^ ((keys[i] >> 31) & 0x7FFFFFFF))
        lowest = min(lowest, key)
    if lowest == _INFINITY:
        return -1
    # Count the ties and add up their places. With one, that sum is its place.
    ties = sum_of_places = np.int32(0)
    for i in range(count):
        ties = np.int32(ties + (keys[i] == lowest))
        sum_of_places = np.int32(
            sum_of_places + (np.int32(i) if keys[i] == lowest else np.int32(0))
        )
    if ties == 1:
        return first + sum_of_places
    i = below(walk.random, count)
    while keys[i] != lowest:
        i = i + 1 if i + 1 < count else 0
    return first + i
