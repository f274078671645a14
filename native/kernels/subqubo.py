"""The QUBO in a few free spins, with all others fixed, from the terms that hold one of them.

A term with up to two free spins is kept as it is. One with more is expanded to second order about
a point between 0, where that is the least-squares quadratic, and the present state.
"""

import numpy as np

from ...core.compiler.jit import inner, kernel
from ...core.terms import Array
from .fields import ENERGY, FieldWalker, Landscape, LongTerms, flip, restart


@kernel
def start(land: Landscape, walk: FieldWalker, key: int, initial: Array) -> None:
    restart(land, walk, key, initial)


@inner
def _go_to(land: Landscape, walk: FieldWalker, free: Array, bits: Array) -> None:
    for a in range(len(free)):
        if (walk.spins[free[a]] > 0) != bits[a]:
            flip(land, walk, free[a])


def take_best(
    land: Landscape, walk: FieldWalker, free: Array, answers: Array, ceiling: float
) -> None:
    """Move to the best of the `answers` that differ from the state, if it is below `ceiling`."""
    _take_best(land, walk, free, walk.spins[free] > 0, answers, ceiling)


@kernel
def _take_best(
    land: Landscape, walk: FieldWalker, free: Array, here: Array, answers: Array, ceiling: float
) -> None:
    best = here
    for k in range(len(answers)):
        differences = 0
        for a in range(len(free)):
            differences += answers[k, a] != here[a]
        if differences:
            _go_to(land, walk, free, answers[k])
            if walk.energies[ENERGY] < ceiling:
                best, ceiling = answers[k], walk.energies[ENERGY]
    _go_to(land, walk, free, best)


@inner
def _crowds(long: LongTerms, free: Array, v: int) -> bool:
    for entry in range(long.starts[v], long.starts[v + 1]):
        term, count = long.terms[entry], 0
        for at in range(long.bounds[term], long.bounds[term + 1]):
            count += free[long.variables[at]]
        if count > 1:
            return True
    return False


@inner
def _would_drop(land: Landscape, free: Array, v: int) -> bool:
    """Whether freeing v gives some term a third free spin."""
    for starts, others, _ in (land.triples, land.quadruples):
        for e in range(starts[v], starts[v + 1]):
            count = 0
            for other in others[e]:
                count += free[other]
            if count > 1:
                return True
    return _crowds(land.long_spins, free, v) or _crowds(land.long_bits, free, v)


def choose(land: Landscape, order: Array, most: int, exact: bool, connected: bool) -> Array:
    """Up to `most` variables, taken in `order`.

    With `exact` no term is dropped. With `connected`, the neighbours of those taken come first.
    """
    free, queued = np.zeros((2, len(order)), np.uint8)
    _choose(land, order, most, exact, connected, free, queued, np.empty(len(order), np.int64))
    return np.flatnonzero(free)


@kernel
def _choose(
    land: Landscape,
    order: Array,
    most: int,
    exact: bool,
    connected: bool,
    free: Array,
    queued: Array,
    queue: Array,
) -> None:
    head = tail = taken = 0
    for seed in order:
        if not queued[seed]:
            queued[seed], queue[tail] = 1, seed
            tail += 1
        while head < tail and taken < most:
            v = queue[head]
            head += 1
            if land.idle[v] or (exact and _would_drop(land, free, v)):
                continue
            free[v] = 1
            taken += 1
            for starts, others, _ in (land.pairs, land.triples, land.quadruples):
                for e in range(starts[v], starts[v + 1] if connected else starts[v]):
                    for other in others[e]:
                        if not queued[other]:
                            queued[other], queue[tail] = 1, other
                            tail += 1
        if taken == most:
            break


@inner
def _add_term(
    weight: float, members: Array, v: int, factors: Array, place: Array, row: Array
) -> None:
    """Add to `row` a term's derivatives by v and each free spin, and to `row[-1]` by v alone."""
    zeros = zero = 0
    for other in members:
        if other != v and factors[other] == 0:
            zeros, zero = zeros + 1, other
        elif other != v:
            weight *= factors[other]
    if zeros == 1 and place[zero] >= 0:
        row[place[zero]] += weight
    elif zeros == 0:
        row[-1] += weight
        for other in members:
            if other != v and place[other] >= 0:
                row[place[other]] += weight / factors[other]


@inner
def _add_long(long: LongTerms, v: int, factors: Array, place: Array, row: Array) -> None:
    for entry in range(long.starts[v], long.starts[v + 1]):
        term = long.terms[entry]
        members = long.variables[long.bounds[term] : long.bounds[term + 1]]
        _add_term(long.weights[term], members, v, factors, place, row)


@inner
def _add_dense(
    land: Landscape, v: int, point: Array, place: Array, row: Array, sums: Array
) -> None:
    for k in range(len(sums)):
        sums[k] = 0
    for other in range(len(point)):
        slab, factor = land.tensor[v, other], np.float32(point[other])
        for k in range(len(sums)):
            sums[k] += factor * np.float32(slab[k])
    for other in range(len(point)):
        row[-1] += 0.5 * land.unit * sums[other] * point[other]
        if place[other] >= 0:
            row[place[other]] += land.unit * sums[other]


def expand(land: Landscape, linear: Array, point: Array, free: Array) -> tuple[Array, Array, Array]:
    """About `point`: the fields, pairs and couplings, over places in `free`, which is sorted."""
    count, most = len(free), len(free) * (len(free) - 1) // 2
    place = np.full(len(point), -1)
    place[free] = np.arange(count)
    fields, pairs, weights = np.empty(count), np.empty((most, 2), np.int32), np.empty(most)
    scratch = *np.zeros((2, count + 1)), np.empty(land.tensor.shape[2], np.float32)
    about = linear, point, 0.5 + 0.5 * point, free, place
    made = _expand(land, about, scratch, fields, pairs, weights)
    return fields, pairs[:made], weights[:made]


@kernel
def _expand(
    land: Landscape,
    about: tuple[Array, ...],
    scratch: tuple[Array, ...],
    fields: Array,
    pairs: Array,
    weights: Array,
) -> int:
    """Returns the number of pairs. NumPy allocates, since compiling that takes Numba a second."""
    linear, point, bits, free, place = about
    row, in_bits, sums = scratch
    count, made = len(free), 0
    for a in range(count):
        v = free[a]
        for starts, others, given in (land.pairs, land.triples, land.quadruples):
            for e in range(starts[v], starts[v + 1]):
                _add_term(given[e], others[e], v, point, place, row)
        _add_long(land.long_spins, v, point, place, row)
        _add_long(land.long_bits, v, bits, place, in_bits)
        if len(land.tensor):
            _add_dense(land, v, point, place, row, sums)
        fields[a] = linear[v] + row[-1] + 0.5 * in_bits[-1]
        row[-1] = in_bits[-1] = 0.0
        for b in range(count):
            coupling = row[b] + 0.25 * in_bits[b]
            row[b] = in_bits[b] = 0.0
            fields[a] -= coupling * point[free[b]]
            if b > a and abs(coupling) > land.epsilon:
                pairs[made, 0], pairs[made, 1], weights[made] = a, b, coupling
                made += 1
    return made
