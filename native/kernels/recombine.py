"""Recombining states of a polynomial in spins, of any degree."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...core import terms as ops
from ...core.compiler.draws import exponential, next_draw, next_random
from ...core.compiler.jit import compiled, inner
from ...core.terms import Array
from .form import KernelForm


class Terms(NamedTuple):
    """End to end."""

    bounds: Array
    variables: Array
    weights: Array


def terms_of(form: KernelForm) -> Terms:
    bounds, variables, weights = ops.end_to_end(form.spins)
    return Terms(bounds.astype(np.uint32), variables.astype(np.uint32), weights)


@inner
def _root(parent: Array, v: Any) -> Any:
    while parent[v] != v:
        parent[v] = parent[parent[v]]
        v = parent[v]
    return v


@inner
def _value(terms: Terms, term: int, spins: Array) -> float:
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
    """Partition crossover: change `spins` where `other` is no worse. Return the change of energy.

    The variables at which they differ fall into groups that share no term, so each is judged alone.
    """
    size = len(spins)
    parent, changes = np.arange(size).astype(np.uint32), np.zeros(size)
    for term in range(len(terms.weights)):
        first, odd = -1, False
        for at in range(terms.bounds[term], terms.bounds[term + 1]):
            v = terms.variables[at]
            if spins[v] != other[v]:
                odd = not odd
                if first < 0:
                    first = np.int64(_root(parent, v))  # type: ignore[assignment]
                else:
                    parent[_root(parent, v)] = first
        if odd:
            changes[first] -= 2 * _value(terms, term, spins)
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
    """Number the groups of neighbours whose product is the same in all the chosen states."""
    size = states.shape[1]
    marks, first = np.zeros(size, np.uint8), states[chosen[0]]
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
    cluster, count = np.empty(size, np.uint32), 0
    for v in range(size):
        if parent[v] == v:
            cluster[v], count = count, count + 1
    for v in range(size):
        cluster[v] = cluster[_root(parent, np.uint32(v))]
    return cluster, count


@compiled
def _contract(terms: Terms, spins: Array, cluster: Array, count: int, random: Array) -> Terms:
    """The polynomial in whether each cluster is flipped. Like terms meet under a hash."""
    codes, odd = np.empty(count, np.int64), np.zeros(count, np.bool_)
    for c in range(count):
        codes[c] = next_random(random) << 31 ^ next_random(random)
    most = len(terms.weights)
    slots = np.full(2 * most + 1, -1, np.int32)
    hashes, weights = np.empty(most, np.int64), np.empty(most)
    bounds, variables, made = np.zeros(most + 1, np.uint32), np.empty_like(terms.variables), 0
    for term in range(most):
        code, start, end = 0, terms.bounds[term], terms.bounds[term + 1]
        for at in range(start, end):
            code ^= codes[cluster[terms.variables[at]]]
        if code == 0:
            continue
        slot = (code & 0xFFFFFFFF) * len(slots) >> 32
        while slots[slot] >= 0 and hashes[slots[slot]] != code:
            slot = slot + 1 if slot + 1 < len(slots) else 0
        if slots[slot] < 0:
            for at in range(start, end):
                odd[cluster[terms.variables[at]]] ^= True
            filled = np.int64(bounds[made])
            for at in range(start, end):
                c = cluster[terms.variables[at]]
                if odd[c]:
                    odd[c], variables[filled] = False, c
                    filled += 1
            slots[slot], hashes[made], weights[made], bounds[made + 1] = made, code, 0.0, filled
            made += 1
        weights[slots[slot]] += _value(terms, term, spins)
    return Terms(bounds[: made + 1], variables[: bounds[made]], weights[:made])


@compiled
def _anneal(terms: Terms, count: int, hot: float, cold: float, sweeps: int, random: Array) -> Array:
    """From the state of all +1. Each weight is kept as its term's present value."""
    bounds, variables, values = terms
    starts, shares = np.zeros(count + 2, np.int64), np.zeros(count)
    for v in variables:
        starts[v + 2] += 1
    for v in range(count):
        starts[v + 2] += starts[v + 1]
    holders = np.empty(len(variables), np.uint32)
    for term in range(len(values)):
        for at in range(bounds[term], bounds[term + 1]):
            v = variables[at]
            holders[starts[v + 1]], shares[v] = term, shares[v] + values[term]
            starts[v + 1] += 1
    spins = np.ones(count, np.int8)
    for sweep in range(sweeps):
        half = 0.5 * hot * math.pow(cold / hot, sweep / sweeps) if sweep + 2 < sweeps else 0.0
        draw = np.uint64(next_random(random))
        for v in range(count):
            draw = next_draw(draw)
            if -shares[v] >= half * exponential(draw) or (
                shares[v] == 0 and (draw >> np.uint64(40)) & np.uint64(1)
            ):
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
    """Houdayer and Martin's child of up to nine states: what they agree on moves as one spin."""
    cluster, count = _clusters(terms, states, chosen)
    small = _contract(terms, states[chosen[0]], cluster, count, random)
    return np.asarray(
        states[chosen[0]] * _anneal(small, count, *temperatures, sweeps, random)[cluster]
    )
