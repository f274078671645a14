"""Greedy pair substitution: give the pair that most terms hold an ancilla, and repeat.

Terms are nodes of a prefix tree, so that like terms meet without any hashing of sets. A pair
(u, v) is the integer u * 2**32 + v, and ties go to the lowest.
"""

import heapq
from typing import Any, NamedTuple

import numpy as np

from ..core import terms as ops
from ..core.compiler.jit import compiled, either
from ..core.terms import Array, Block

_INTERPRETED_WORK = 128
"""So little takes about a millisecond in Python, and is not worth compiling for."""


class Substitution(NamedTuple):
    """Ancilla k, at position size + k, is the AND of `pairs[k]`."""

    pairs: Array
    positive: Array
    """Per ancilla, the sum of the positive weights among the terms that it was put into."""
    negative: Array
    """The same for the negative ones, as a magnitude."""
    blocks: list[Block]
    """The terms afterwards, without any penalty."""


def substitute(
    blocks: list[Block], size: int, spin: bool, degree: int = 2, least: int = 1
) -> Substitution:
    """Go on until no pair is in `least` terms above `degree`.

    In bits, u * v becomes the ancilla a. In spins it becomes 1 + 2a - u - v.
    """
    work = sum(block.size << block.degree for block in blocks)
    run = _run.py_func if work <= _INTERPRETED_WORK else _run
    pairs, sums, lengths, flat, weights = run(*ops.end_to_end(blocks), size, spin, degree, least)
    return Substitution(pairs, sums[:, 0], sums[:, 1], list(ops.by_degree(lengths, flat, weights)))


@either
def _spell(node: int, tree: Any, word: Array) -> int:
    """Write the node's variables into `word`, and return how many they are."""
    length = tree[node][2]
    for at in range(length - 1, -1, -1):
        node, word[at], _ = tree[node]
    return int(length)


@either
def _add(word: Array, weight: float, degree: int, table: Any) -> None:
    """Add to a term's weight, and count its pairs in or out as it appears or cancels."""
    children, tree, weights, pair_numbers, counts, heads, links, touched = table
    node = 0
    for variable in word:
        parent, node = node, children.setdefault(node << 32 | variable, len(tree))
        if node == len(tree):
            tree.append((parent, variable, tree[parent][2] + 1))
            weights.append(0.0)
    before = weights[node]
    total = before + weight
    residue = abs(total) < abs(weight) * 2.0**-46 and (total * 2**16) % 1 != 0  # As in `merge`.
    weights[node] = 0.0 if residue else total
    if len(word) <= degree or (before == 0) == (weights[node] == 0):
        return
    for i in range(len(word)):
        for j in range(i + 1, len(word)):
            pair = word[i] << 32 | word[j]
            number = pair_numbers.setdefault(pair, len(counts))
            if number == len(counts):
                counts.append(0)
                heads.append(-1)
            if before == 0:
                counts[number] += 1
                links.append((node, heads[number]))
                heads[number] = len(links) - 1
                touched[pair] = number
            else:
                counts[number] -= 1


@compiled
def _run(
    bounds: Array, variables: Array, given: Array, size: int, spin: bool, degree: int, least: int
) -> tuple[Array, Array, Array, Array, Array]:
    # Each container starts with a dummy entry, from which Numba takes its type.
    tree, weights, pair_numbers, counts = [(0, 0, 0)], [0.0], {-1: 0}, [0]
    heads, links, touched = [-1], [(0, -1)], {-1: 0}
    table = ({-1: 0}, tree, weights, pair_numbers, counts, heads, links, touched)
    word = np.zeros(max(np.diff(bounds).max() if len(given) else 0, 2), np.int64)
    rest = word.copy()
    for term in range(len(given)):
        _add(
            variables[bounds[term] : bounds[term + 1]].astype(np.int64), given[term], degree, table
        )

    heap, chosen, sums = [(0, -1)], [(0, 0)], [(0.0, 0.0)]
    while True:
        # The heap may overrate a pair, never underrate it: a stale entry is put back when seen.
        for pair, number in touched.items():
            heapq.heappush(heap, (-counts[number], pair))
        touched.clear()
        rated, pair = heapq.heappop(heap)
        if -rated < least:
            break
        number = pair_numbers[pair]
        if counts[number] != -rated:
            heapq.heappush(heap, (-counts[number], pair))
            continue
        u, v, ancilla = pair >> 32, pair & 0xFFFFFFFF, size + len(chosen) - 1
        positive = negative = 0.0
        link, heads[number] = heads[number], -1
        while link >= 0:
            node, link = links[link]
            weight = weights[node]
            if weight == 0:
                continue
            positive, negative = positive + max(weight, 0.0), negative + max(-weight, 0.0)
            length = _spell(node, tree, word)
            _add(word[:length], -weight, degree, table)
            for kept, factor in ((ancilla, 2.0 if spin else 1.0), (-1, 1.0), (u, -1.0), (v, -1.0)):
                count = 0
                for variable in word[:length]:
                    if variable == kept or (variable != u and variable != v):
                        rest[count] = variable
                        count += 1
                if kept == ancilla:
                    rest[count] = ancilla
                    count += 1
                _add(rest[:count], factor * weight, degree, table)
                if not spin:
                    break
        chosen.append((u, v))
        sums.append((positive, negative))

    left = np.flatnonzero(np.array(weights))
    lengths = np.array([tree[node][2] for node in left])
    flat, end = np.empty(lengths.sum(), np.int64), 0
    for term in range(len(left)):
        end += _spell(left[term], tree, flat[end:])
    return np.array(chosen)[1:], np.array(sums)[1:], lengths, flat, np.array(weights)[left]
