"""Makes better states out of good ones, for a polynomial in spins of any degree.

`cross` takes the better parts of two states. `renormalise` anneals a smaller problem, in which the
groups of spins that several states agree on move as one. `local/population.py` breeds its states
with both. A state is an int8 array of 1 and -1.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...core import terms as ops
from ...core.compiler.draws import exponential, next_draw, next_random
from ...core.compiler.jit import compiled, inner
from ...core.terms import Array
from .form import KernelForm


class Terms(NamedTuple):
    """Terms in spins, end to end. Term t has `variables[bounds[t]:bounds[t + 1]]`."""

    bounds: Array
    variables: Array
    weights: Array


def terms_of(form: KernelForm) -> Terms:
    bounds, variables, weights = ops.end_to_end(form.spins)
    return Terms(bounds.astype(np.uint32), variables.astype(np.uint32), weights)


@inner
def _root(parent: Array, v: int | np.integer) -> Any:
    """Find the root of v's tree in a union-find forest, and halve the path to it on the way."""
    while parent[v] != v:
        parent[v] = parent[parent[v]]
        v = parent[v]
    return v


@inner
def _value(terms: Terms, term: int, spins: Array) -> float:
    """Give one term's value at a state."""
    sign = 1
    for at in range(terms.bounds[term], terms.bounds[term + 1]):
        sign *= spins[terms.variables[at]]
    return float(terms.weights[term] * sign)


@compiled
def energy(terms: Terms, spins: Array) -> float:
    total = 0.0
    for term in range(len(terms.weights)):
        total += _value(terms, term, spins)
    return total


@compiled
def cross(terms: Terms, spins: Array, other: Array) -> float:
    """Change `spins` to `other` wherever that is no worse, and return the change of energy.

    This is partition crossover. The variables at which the states differ fall into groups that
    share no term, so each group is judged alone.
    """
    size = len(spins)
    parent = np.arange(size).astype(np.uint32)
    changes = np.zeros(size)
    # Join each term's differing variables. The term changes sign if it has an odd number of them.
    for term in range(len(terms.weights)):
        group = -1
        is_odd = False
        for at in range(terms.bounds[term], terms.bounds[term + 1]):
            v = terms.variables[at]
            if spins[v] != other[v]:
                is_odd = not is_odd
                if group < 0:
                    group = np.int64(_root(parent, v))  # type: ignore[assignment]
                else:
                    parent[_root(parent, v)] = group
        if is_odd:
            changes[group] -= 2 * _value(terms, term, spins)
    # Gather each group's change at its root, and take the groups that do not raise the energy.
    for v in range(size):
        if parent[v] != v:
            changes[_root(parent, np.uint32(v))] += changes[v]
    total = 0.0
    for v in range(size):
        if spins[v] != other[v] and changes[_root(parent, np.uint32(v))] <= 0:
            spins[v] = other[v]
            total += changes[v] if parent[v] == v else 0.0
    return total


@compiled
def _clusters(terms: Terms, states: Array, chosen: Array) -> tuple[Array, int]:
    """Find the groups of neighbours whose product is the same in all the chosen states.

    Return each variable's cluster, and the number of clusters. A variable's mark has a bit for each
    further state, which says whether it differs there from the first. Equal marks mean equal
    products.
    """
    size = states.shape[1]
    marks = np.zeros(size, np.uint8)
    first = states[chosen[0]]
    for k in range(1, len(chosen)):
        state = states[chosen[k]]
        for v in range(size):
            marks[v] = 2 * marks[v] + (state[v] != first[v])
    parent = np.arange(size).astype(np.uint32)
    for term in range(len(terms.weights)):
        end = terms.bounds[term + 1]
        for at in range(terms.bounds[term], end):
            v = terms.variables[at]
            for later in range(at + 1, end):
                if marks[terms.variables[later]] == marks[v]:
                    parent[_root(parent, terms.variables[later])] = _root(parent, v)
                    break
    cluster = np.empty(size, np.uint32)
    count = 0
    for v in range(size):
        if parent[v] == v:
            cluster[v] = count
            count += 1
    for v in range(size):
        cluster[v] = cluster[_root(parent, np.uint32(v))]
    return cluster, count


@compiled
def _contract(terms: Terms, spins: Array, cluster: Array, count: int, random: Array) -> Terms:
    """Write the polynomial in one spin for each cluster, which is -1 if that is flipped.

    A term keeps the clusters in which it has an odd number of variables, and its weight is its
    value at `spins`. Like terms meet in a hash table. Each cluster has a random code, and a term's
    hash is the XOR of its variables' codes, in which the even clusters cancel (Zobrist hashing).
    """
    codes = np.empty(count, np.int64)
    is_odd = np.zeros(count, np.bool_)
    for group in range(count):
        codes[group] = (next_random(random) << 31) ^ next_random(random)
    num_terms = len(terms.weights)
    slots = np.full(2 * num_terms + 1, -1, np.int32)
    hashes = np.empty(num_terms, np.int64)
    weights = np.empty(num_terms)
    bounds = np.zeros(num_terms + 1, np.uint32)
    variables = np.empty_like(terms.variables)
    num_new = 0
    for term in range(num_terms):
        code = 0
        start = terms.bounds[term]
        end = terms.bounds[term + 1]
        for at in range(start, end):
            code ^= codes[cluster[terms.variables[at]]]
        if code == 0:  # No flip of clusters changes this term.
            continue
        slot = ((code & 0xFFFFFFFF) * len(slots)) >> 32
        while slots[slot] >= 0 and hashes[slots[slot]] != code:
            slot = slot + 1 if slot + 1 < len(slots) else 0
        if slots[slot] < 0:  # The term is the first of its kind, so write out its clusters.
            for at in range(start, end):
                is_odd[cluster[terms.variables[at]]] ^= True
            filled = np.int64(bounds[num_new])
            for at in range(start, end):
                group = cluster[terms.variables[at]]
                if is_odd[group]:
                    is_odd[group] = False
                    variables[filled] = group
                    filled += 1
            slots[slot] = num_new
            hashes[num_new] = code
            weights[num_new] = 0.0
            bounds[num_new + 1] = filled
            num_new += 1
        weights[slots[slot]] += _value(terms, term, spins)
    return Terms(bounds[: num_new + 1], variables[: bounds[num_new]], weights[:num_new])


@compiled
def _anneal(terms: Terms, count: int, hot: float, cold: float, sweeps: int, random: Array) -> Array:
    """Anneal a polynomial in `count` spins from the state of all +1, and return the last state.

    The weights are overwritten: each is kept as its term's present value. A spin's *share* is the
    sum of its terms' values, so its flip costs -2 times that. The last two sweeps are at
    temperature 0.
    """
    bounds, variables, values = terms
    starts = np.zeros(count + 2, np.int64)
    shares = np.zeros(count)
    # List each spin's terms, by a counting sort. They end up in holders[starts[v]:starts[v + 1]].
    for v in variables:
        starts[v + 2] += 1
    for v in range(count):
        starts[v + 2] += starts[v + 1]
    holders = np.empty(len(variables), np.uint32)
    for term in range(len(values)):
        for at in range(bounds[term], bounds[term + 1]):
            v = variables[at]
            holders[starts[v + 1]] = term
            shares[v] += values[term]
            starts[v + 1] += 1

    spins = np.ones(count, np.int8)
    for sweep in range(sweeps):
        is_warm = sweep + 2 < sweeps
        half_temperature = 0.5 * hot * math.pow(cold / hot, sweep / sweeps) if is_warm else 0.0
        draw = np.uint64(next_random(random))
        for v in range(count):
            draw = next_draw(draw)
            if -shares[v] >= half_temperature * exponential(draw):
                continue
            # Half of the flips that cost nothing are refused, or they would cycle in step.
            if shares[v] == 0 and (draw >> np.uint64(40)) & np.uint64(1):
                continue
            spins[v] = -spins[v]
            for entry in range(starts[v], starts[v + 1]):
                term = holders[entry]
                values[term] = -values[term]
                for at in range(bounds[term], bounds[term + 1]):
                    shares[variables[at]] += 2 * values[term]
    return spins


def renormalise(
    terms: Terms, states: Array, chosen: Array, temperatures: Array, sweeps: int, random: Array
) -> Array:
    """Make Houdayer and Martin's child of up to nine states: what they agree on moves as one spin.

    The parents are the rows `chosen` of `states`. The clusters are annealed from the first parent,
    for so many `sweeps` between the two `temperatures`.
    """
    cluster, count = _clusters(terms, states, chosen)
    first_parent = states[chosen[0]]
    contracted = _contract(terms, first_parent, cluster, count, random)
    cluster_spins = _anneal(contracted, count, *temperatures, sweeps, random)
    return np.asarray(first_parent * cluster_spins[cluster])
