"""Greedy pair substitution: give the pair that most terms hold an ancilla, and repeat.

`xbk.py` reduces a whole problem in this way, and `compact.py` shortens its long terms.

Terms are nodes of a prefix tree, so that like terms meet without any hashing of sets. A pair
(u, v) is the integer u * 2**32 + v, and ties go to the lowest.
"""

import heapq
from typing import NamedTuple

import numpy as np

from ..core import terms as ops
from ..core.compiler.jit import compiled, either
from ..core.terms import Array, Block

_INTERPRETED_WORK = 128
"""Work up to this takes about a millisecond in Python, and is not worth compiling for."""

_Tree = list[tuple[int, int, int]]
"""The prefix tree. Each node is a term, as its parent, its last variable and its degree."""
_Table = tuple[
    dict[int, int],
    _Tree,
    list[float],
    dict[int, int],
    list[int],
    list[int],
    list[tuple[int, int]],
    dict[int, int],
]
"""The terms so far, and an index of their pairs. Its parts are, in order:

- children: the node that follows a node by a variable, under the key node * 2**32 + variable;
- tree: the nodes;
- weights: each node's weight, which is 0 if it is no term at present;
- pair_numbers: a number for each pair that has been seen;
- counts: for each such number, how many terms that are too long hold the pair;
- heads: for each such number, the first link in the list of those terms, or -1;
- links: the entries of those lists, each a node and the next link;
- touched: the pairs whose counts have risen since they were put on the heap, with their numbers.
"""


class Substitution(NamedTuple):
    """The result of replacing pairs. Ancilla k, at position size + k, is the AND of `pairs[k]`."""

    pairs: Array
    positive: Array
    """Per ancilla, the sum of the positive weights among the terms that it was put into."""
    negative: Array
    """Per ancilla, the magnitude of the sum of the negative weights among those terms."""
    blocks: list[Block]
    """The terms afterwards, without any penalty."""


def substitute(
    blocks: list[Block], size: int, spin: bool, degree: int = 2, least: int = 1
) -> Substitution:
    """Replace pairs by ancillas, until no pair is in `least` terms above `degree`.

    In bits, u * v becomes the ancilla a. In spins it becomes 1 + 2a - u - v.
    """
    work = sum(block.size << block.degree for block in blocks)
    run = _run.py_func if work <= _INTERPRETED_WORK else _run
    pairs, sums, lengths, flat, weights = run(*ops.end_to_end(blocks), size, spin, degree, least)
    return Substitution(pairs, sums[:, 0], sums[:, 1], list(ops.by_degree(lengths, flat, weights)))


@either
def _spell(node: int, tree: _Tree, word: Array) -> int:
    """Write the node's variables into `word`, and return how many they are."""
    length = tree[node][2]
    for at in range(length - 1, -1, -1):
        node, word[at], _ = tree[node]
    return int(length)


@either
def _add(word: Array, weight: float, degree: int, table: _Table) -> None:
    """Add to a term's weight, and count its pairs in or out as it appears or cancels."""
    children, tree, weights, pair_numbers, counts, heads, links, touched = table
    node = 0
    for variable in word:
        parent = node
        node = children.setdefault(parent << 32 | variable, len(tree))
        if node == len(tree):
            tree.append((parent, variable, tree[parent][2] + 1))
            weights.append(0.0)
    before = weights[node]
    total = before + weight
    # What rounding leaves of two weights that cancel counts as 0, as in `merge`.
    residue = abs(total) < abs(weight) * 2.0**-46 and (total * 2**16) % 1 != 0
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
    bounds: Array,
    variables: Array,
    term_weights: Array,
    size: int,
    spin: bool,
    degree: int,
    least: int,
) -> tuple[Array, Array, Array, Array, Array]:
    """Make the substitutions, on terms that are laid end to end.

    Returns the chosen pairs; for each, the sums of its positive and of its negative weights; and
    the lengths, the variables and the weights of the terms that are left.
    """
    # Each container starts with a dummy entry, from which Numba takes its type.
    children = {-1: 0}
    tree = [(0, 0, 0)]
    weights = [0.0]
    pair_numbers = {-1: 0}
    counts = [0]
    heads = [-1]
    links = [(0, -1)]
    touched = {-1: 0}
    table = (children, tree, weights, pair_numbers, counts, heads, links, touched)
    longest = np.diff(bounds).max() if len(term_weights) else 0
    word = np.zeros(max(longest, 2), np.int64)
    new_word = word.copy()
    for term in range(len(term_weights)):
        factors = variables[bounds[term] : bounds[term + 1]].astype(np.int64)
        _add(factors, term_weights[term], degree, table)

    heap = [(0, -1)]
    chosen = [(0, 0)]
    sums = [(0.0, 0.0)]
    while True:
        # The heap may overrate a pair, never underrate it: a stale entry is put back when seen.
        for pair, number in touched.items():
            heapq.heappush(heap, (-counts[number], pair))
        touched.clear()
        minus_count, pair = heapq.heappop(heap)
        if -minus_count < least:
            break
        number = pair_numbers[pair]
        if counts[number] != -minus_count:
            heapq.heappush(heap, (-counts[number], pair))
            continue
        u = pair >> 32
        v = pair & 0xFFFFFFFF
        ancilla = size + len(chosen) - 1
        positive = negative = 0.0
        link = heads[number]
        heads[number] = -1
        while link >= 0:
            node, link = links[link]
            weight = weights[node]
            if weight == 0:
                continue
            positive += max(weight, 0.0)
            negative += max(-weight, 0.0)
            length = _spell(node, tree, word)
            _add(word[:length], -weight, degree, table)
            # In spins u v becomes 2a + 1 - u - v, with -1 for no variable. In bits it is just a.
            for kept, factor in ((ancilla, 2.0 if spin else 1.0), (-1, 1.0), (u, -1.0), (v, -1.0)):
                count = 0
                for variable in word[:length]:
                    if variable == kept or (variable != u and variable != v):
                        new_word[count] = variable
                        count += 1
                if kept == ancilla:
                    new_word[count] = ancilla
                    count += 1
                _add(new_word[:count], factor * weight, degree, table)
                if not spin:
                    break
        chosen.append((u, v))
        sums.append((positive, negative))

    live_nodes = np.flatnonzero(np.array(weights))
    lengths = np.array([tree[node][2] for node in live_nodes])
    flat = np.empty(lengths.sum(), np.int64)
    end = 0
    for term in range(len(live_nodes)):
        end += _spell(live_nodes[term], tree, flat[end:])
    return np.array(chosen)[1:], np.array(sums)[1:], lengths, flat, np.array(weights)[live_nodes]
