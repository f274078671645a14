"""Makes the QUBO in a few free spins, with all others fixed, from the terms that hold one of them.

A term with up to two free spins is kept as it is. One with more is expanded to second order about a
point between 0, where that is the least-squares quadratic, and the present state.

For the route `subproblems`, `harness/subproblems/host.py` picks the free spins with `choose`, makes
their QUBO with `expand`, and hands a solver's answers to `take_best`.
"""

import numpy as np

from ...core.compiler.jit import inner, kernel
from ...core.terms import Array
from .fields import ENERGY, FieldWalker, Landscape, LongTerms, flip, restart


@kernel
def start(land: Landscape, walk: FieldWalker, key: int, initial: Array) -> None:
    """Do `fields.restart`, which Python cannot call by itself."""
    restart(land, walk, key, initial)


@inner
def _go_to(land: Landscape, walk: FieldWalker, free: Array, bits: Array) -> None:
    """Flip the variables `free` until they have the values `bits`."""
    for at in range(len(free)):
        if (walk.spins[free[at]] > 0) != bits[at]:
            flip(land, walk, free[at])


def take_best(
    land: Landscape, walk: FieldWalker, free: Array, answers: Array, ceiling: float
) -> None:
    """Move to the best of the `answers` that differ from the state, if it is below `ceiling`.

    Each row of `answers` has a truth value for each variable in `free`. They are judged on the
    whole polynomial, by going to each in turn.
    """
    _take_best(land, walk, free, walk.spins[free] > 0, answers, ceiling)


@kernel
def _take_best(
    land: Landscape, walk: FieldWalker, free: Array, present: Array, answers: Array, ceiling: float
) -> None:
    best = present
    for k in range(len(answers)):
        differences = 0
        for at in range(len(free)):
            differences += answers[k, at] != present[at]
        if differences:
            _go_to(land, walk, free, answers[k])
            if walk.energies[ENERGY] < ceiling:
                best = answers[k]
                ceiling = walk.energies[ENERGY]
    _go_to(land, walk, free, best)


@inner
def _crowds(long: LongTerms, is_free: Array, v: int) -> bool:
    """Say whether one of v's long terms has two free spins already."""
    for entry in range(long.starts[v], long.starts[v + 1]):
        term = long.terms[entry]
        count = 0
        for at in range(long.bounds[term], long.bounds[term + 1]):
            count += is_free[long.variables[at]]
        if count > 1:
            return True
    return False


@inner
def _would_drop(land: Landscape, is_free: Array, v: int) -> bool:
    """Say whether freeing v gives some term a third free spin, which a QUBO cannot hold."""
    for starts, others, _ in (land.triples, land.quadruples):
        for entry in range(starts[v], starts[v + 1]):
            count = 0
            for other in others[entry]:
                count += is_free[other]
            if count > 1:
                return True
    return _crowds(land.long_spins, is_free, v) or _crowds(land.long_bits, is_free, v)


def choose(land: Landscape, order: Array, most: int, exact: bool, connected: bool) -> Array:
    """Pick up to `most` variables to free, taken in `order`, and return them sorted.

    With `exact`, no term may get three free spins, so that the QUBO drops nothing. With
    `connected`, the neighbours of those taken come first.
    """
    is_free, is_queued = np.zeros((2, len(order)), np.uint8)
    _choose(land, order, most, exact, connected, is_free, is_queued, np.empty(len(order), np.int64))
    return np.flatnonzero(is_free)


@kernel
def _choose(
    land: Landscape,
    order: Array,
    most: int,
    exact: bool,
    connected: bool,
    is_free: Array,
    is_queued: Array,
    queue: Array,
) -> None:
    """Mark the chosen variables in `is_free`, by a breadth-first search from each seed in turn."""
    head = tail = taken = 0
    for seed in order:
        if not is_queued[seed]:
            is_queued[seed] = 1
            queue[tail] = seed
            tail += 1
        while head < tail and taken < most:
            v = queue[head]
            head += 1
            if land.idle[v] or (exact and _would_drop(land, is_free, v)):
                continue
            is_free[v] = 1
            taken += 1
            for starts, others, _ in (land.pairs, land.triples, land.quadruples):
                end = starts[v + 1] if connected else starts[v]
                for entry in range(starts[v], end):
                    for other in others[entry]:
                        if not is_queued[other]:
                            is_queued[other] = 1
                            queue[tail] = other
                            tail += 1
        if taken == most:
            break


@inner
def _add_term(
    weight: float, members: Array, v: int, factors: Array, place: Array, row: Array
) -> None:
    """Add to `row` a term's derivatives by v and each free spin, and to `row[-1]` by v alone.

    `members` are the term's variables, with or without v, and `factors` has the value of every
    variable. `place` has each free variable's place in `row`, and -1 for the others. A factor of 0
    cannot be divided out of the product, so zeros are counted instead.
    """
    num_zeros = 0
    last_zero = 0
    for other in members:
        if other != v and factors[other] == 0:
            num_zeros += 1
            last_zero = other
        elif other != v:
            weight *= factors[other]
    if num_zeros == 1 and place[last_zero] >= 0:
        row[place[last_zero]] += weight
    elif num_zeros == 0:
        row[-1] += weight
        for other in members:
            if other != v and place[other] >= 0:
                row[place[other]] += weight / factors[other]


@inner
def _add_long(long: LongTerms, v: int, factors: Array, place: Array, row: Array) -> None:
    """Do `_add_term` for each long term that holds v."""
    for entry in range(long.starts[v], long.starts[v + 1]):
        term = long.terms[entry]
        members = long.variables[long.bounds[term] : long.bounds[term + 1]]
        _add_term(long.weights[term], members, v, factors, place, row)


@inner
def _add_dense(
    land: Landscape, v: int, point: Array, place: Array, row: Array, sums: Array
) -> None:
    """Do what `_add_term` does, for all of v's terms in the tensor. `sums` is scratch."""
    for k in range(len(sums)):
        sums[k] = 0
    for other in range(len(point)):
        slab = land.tensor[v, other]
        factor = np.float32(point[other])
        for k in range(len(sums)):
            sums[k] += factor * np.float32(slab[k])
    for other in range(len(point)):
        row[-1] += 0.5 * land.unit * sums[other] * point[other]
        if place[other] >= 0:
            row[place[other]] += land.unit * sums[other]


def expand(land: Landscape, linear: Array, point: Array, free: Array) -> tuple[Array, Array, Array]:
    """Expand the polynomial to second order in the `free` spins, about `point`.

    `free` is sorted. `point` has a value for every variable, and `linear` its linear weight. Return
    the QUBO's fields, its pairs and their couplings, over places in `free`.
    """
    count = len(free)
    most_pairs = len(free) * (len(free) - 1) // 2
    place = np.full(len(point), -1)
    place[free] = np.arange(count)
    fields = np.empty(count)
    pairs = np.empty((most_pairs, 2), np.int32)
    weights = np.empty(most_pairs)
    row, row_in_bits = np.zeros((2, count + 1))
    scratch = row, row_in_bits, np.empty(land.tensor.shape[2], np.float32)
    point_in_bits = 0.5 + 0.5 * point
    about = linear, point, point_in_bits, free, place
    num_pairs = _expand(land, about, scratch, fields, pairs, weights)
    return fields, pairs[:num_pairs], weights[:num_pairs]


@kernel
def _expand(
    land: Landscape,
    about: tuple[Array, ...],
    scratch: tuple[Array, ...],
    fields: Array,
    pairs: Array,
    weights: Array,
) -> int:
    """Fill `fields`, `pairs` and `weights` for `expand`, and return the number of pairs.

    A coupling is a second derivative at the point. A field is the first derivative there, less what
    the couplings add to that. NumPy allocates the arrays, since compiling that takes Numba a
    second.
    """
    linear, point, point_in_bits, free, place = about
    row, row_in_bits, sums = scratch
    count = len(free)
    num_pairs = 0
    for a in range(count):
        v = free[a]
        for starts, others, term_weights in (land.pairs, land.triples, land.quadruples):
            for entry in range(starts[v], starts[v + 1]):
                _add_term(term_weights[entry], others[entry], v, point, place, row)
        _add_long(land.long_spins, v, point, place, row)
        _add_long(land.long_bits, v, point_in_bits, place, row_in_bits)
        if len(land.tensor):
            _add_dense(land, v, point, place, row, sums)
        fields[a] = linear[v] + row[-1] + 0.5 * row_in_bits[-1]
        row[-1] = row_in_bits[-1] = 0.0
        for b in range(count):
            coupling = row[b] + 0.25 * row_in_bits[b]
            row[b] = row_in_bits[b] = 0.0
            fields[a] -= coupling * point[free[b]]
            if b > a and abs(coupling) > land.epsilon:
                pairs[num_pairs, 0] = a
                pairs[num_pairs, 1] = b
                weights[num_pairs] = coupling
                num_pairs += 1
    return num_pairs
