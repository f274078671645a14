"""Finding a chain of qubits for each bit, with minorminer.

minorminer's time grows with the chip, so it is given only a patch around the middle. Its work is
fixed by counts, so that a seed gives the same chains on any machine. Only a search for a QUBO
that hardly fits runs into the one limit of time.

`search` finds chains, and `shortened` improves them. Throughout, `size` is a QUBO's number of bits,
and `pairs` has a row with the two bits of each of its couplings.
"""

import functools
import itertools
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...core.solver import extra, require
from ...core.terms import Array
from ..chip_graph import PEGASUS, ChipGraph, dwave_graph

if TYPE_CHECKING:
    import networkx
Embedding = list[list[int]]
"""For each bit, the places of its qubits in the chip's graph."""

_LONGEST_SECONDS = 20.0
"""The limit of time for one search. Only a QUBO that hardly fits takes so long."""
_PATCH = 12
"""A patch has so many times the qubits that a QUBO is expected to need."""
_LEAST_PATCH = 400
"""The fewest qubits in a patch."""
_PATIENCE = 3
"""Rounds without shorter chains, after which a search ends."""
_FREED = (3, 14)
"""The range of how many bits are embedded anew at once, to shorten their chains."""
_REACH = 2
"""How many couplers away from their old qubits the new ones may be."""
_MOST_SEARCHES = 4
"""The most further searches for a QUBO that is embedded as it is."""
_SEARCHING_WORK = 2000
"""The most couplings that those searches embed in all, so a larger QUBO gets fewer of them."""
_STRETCH = 200
"""The rounds of shortening between two looks at whether it still gains."""
_MOST_STRETCHES = 10
_LONG_CHAIN = 3
"""Chains that are longer than this on average get only one stretch, as their rounds are slow."""
_SMALL_CLIQUE = 12
"""Up to here, a general search often beats the embedder of cliques even on a clique."""
_CLIQUE_DENSITY = 0.08
"""From this share of all pairs on, a clique's chains may be shorter (Zbinden et al. 2020)."""


def load() -> None:
    """Import minorminer, or say how to install it."""
    require("minorminer", extra("embed"))


def qubit_count(chains: Embedding) -> int:
    return sum(map(len, chains))


@functools.lru_cache(4)
def _adjacency(graph: ChipGraph) -> sparse.csr_array:
    qubits, couplers = graph.wiring
    return _neighbours(len(qubits), couplers)


def _neighbours(size: int, pairs: Array) -> sparse.csr_array:
    """Give the symmetric matrix that is 1 at each pair."""
    ends = np.vstack([pairs, pairs[:, ::-1]]).T
    return sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), (size, size))


def least_qubits(graph: ChipGraph, size: int, pairs: Array) -> int:
    """Count the qubits that a QUBO needs at least.

    A chain of k qubits with d couplers each has at most k(d - 2) + 2 left for its neighbours.
    """
    neighbours = np.bincount(pairs.ravel(), minlength=size)
    spare = max(np.diff(_adjacency(graph).indptr).max() - 2, 1)
    return int(np.maximum(1, np.ceil((neighbours - 2) / spare)).sum())


def shortage(graph: ChipGraph, size: int, pairs: Array) -> str:
    """Say why a QUBO cannot fit, where counting shows that; else give nothing."""
    qubits = least_qubits(graph, size, pairs)
    for name, needed, available in (
        ("qubits", qubits, len(graph.wiring.qubits)),
        ("couplers", len(pairs) + qubits - size, len(graph.wiring.couplers)),
    ):
        if needed > available:
            return f"it needs at least {needed:,} {name}, and the chip has {available:,}"
    return ""


@functools.lru_cache(4)
def _from_the_middle(graph: ChipGraph) -> Array:
    """Order the qubits by their distance from the middle of the chip's largest part.

    The middle is the qubit with the least sum of squared distances from four far-apart ones.
    """
    adjacency = _adjacency(graph)
    parts = csgraph.connected_components(adjacency, directed=False)[1]
    start = int(np.flatnonzero(parts == np.bincount(parts).argmax())[0])
    remoteness = np.zeros(len(parts))
    for _ in range(4):  # Each search starts at another corner.
        distances = csgraph.shortest_path(adjacency, unweighted=True, indices=start)
        remoteness = remoteness + distances**2
        start = int(np.where(np.isfinite(remoteness), remoteness, -1).argmax())
    distances = csgraph.shortest_path(adjacency, unweighted=True, indices=remoteness.argmin())
    return np.lexsort((remoteness, distances))


def _by_minorminer(
    graph: ChipGraph, qubits: Array, pairs: Array, **settings: Any
) -> dict[int, list[int]]:
    """Find chains among these qubits for the bits that are in a pair. A failure gives none."""
    import minorminer

    couplers = graph.wiring.couplers
    usable_couplers = couplers[np.isin(couplers, qubits).all(axis=1)].tolist()
    try:
        return dict(
            minorminer.find_embedding(
                pairs.tolist(), usable_couplers, chainlength_patience=_PATIENCE, **settings
            )
        )
    except RuntimeError:  # That is how it says that the fixed chains leave no room.
        return {}


def _patches(graph: ChipGraph, expected: int) -> Iterator[Array]:
    """Give the qubits to search among: first a patch, if that is much smaller, and then all."""
    order = _from_the_middle(graph)
    size = max(_PATCH * expected, _LEAST_PATCH)
    if 2 * size < len(order):
        yield order[:size]
    yield order


def search(
    graph: ChipGraph, size: int, pairs: Array, seed: int, seconds: float = _LONGEST_SECONDS
) -> Embedding | None:
    """Find chains for a QUBO with these pairs. Gives None if none are found.

    A dense QUBO on a Pegasus may do better on a clique's chains than on those of a general search.
    Where both are tried, the embedding with fewer qubits is kept.
    """
    load()
    if shortage(graph, size, pairs):
        return None
    candidates: list[dict[int, list[int]]] = []
    coupled_bits = np.unique(pairs).tolist()
    coupled = len(coupled_bits)
    density = len(pairs) / max(coupled * (coupled - 1) / 2, 1)
    if density >= _CLIQUE_DENSITY:
        clique_chains = _clique_of_pegasus(graph, coupled)
        if clique_chains:
            candidates.append(dict(zip(coupled_bits, clique_chains, strict=True)))
    if not candidates or density < 1 or coupled <= _SMALL_CLIQUE:
        deadline = time.monotonic() + seconds
        for patch in _patches(graph, least_qubits(graph, size, pairs)):
            timeout = max(deadline - time.monotonic(), 1e-3)
            chains = _by_minorminer(graph, patch, pairs, random_seed=seed, timeout=timeout, tries=2)
            if len(chains) == coupled:
                candidates.append(chains)
                break
    completed = [_with_lone_bits(graph, size, chains) for chains in candidates]
    embeddings = [embedding for embedding in completed if embedding is not None]
    return min(embeddings, key=qubit_count, default=None)


def _with_lone_bits(graph: ChipGraph, size: int, chains: dict[int, list[int]]) -> Embedding | None:
    """Give a free qubit to each bit that has no coupling; None if the qubits run out."""
    taken = {int(qubit) for chain in chains.values() for qubit in chain}
    free = (qubit for qubit in _from_the_middle(graph).tolist() if qubit not in taken)
    embedding = []
    for bit in range(size):
        if bit in chains:
            embedding.append(sorted(map(int, chains[bit])))
        else:
            embedding.append(list(itertools.islice(free, 1)))
    return embedding if all(embedding) else None


def clique(graph: ChipGraph, size: int, seed: int) -> Embedding | None:
    """Find chains of which every two touch."""
    return search(graph, size, np.column_stack(np.triu_indices(size, 1)), seed)


@functools.lru_cache(4)
def _as_pegasus(graph: ChipGraph) -> "networkx.Graph | None":
    """Give D-Wave's own graph, if this is a Pegasus with its usual numbers; else None."""
    qubits, couplers = graph.wiring
    if graph.family not in ("", PEGASUS) or not all(type(qubit) is int for qubit in qubits):
        return None
    edges = np.array(qubits)[couplers].tolist()
    last: Any = qubits[-1]
    has_scattered_numbers = last > 10 * len(qubits) + 100
    if has_scattered_numbers:  # A Pegasus that has such numbers could be too large to build.
        return None
    # A Pegasus of size m numbers its qubits below 24 m (m - 1).
    least_size = next(size for size in itertools.count(2) if 24 * size * (size - 1) > last)
    for size in (least_size, least_size + 1):
        whole = dwave_graph(PEGASUS, size, fabric_only=False)
        if all(whole.has_edge(*edge) for edge in edges):
            return dwave_graph(PEGASUS, size, node_list=list(qubits), edge_list=edges)
    return None


def _clique_of_pegasus(graph: ChipGraph, size: int) -> Embedding | None:
    """Ask minorminer's embedder of cliques, if the chip is a Pegasus; else give None.

    On a Zephyr, that embedder takes all the memory that there is.
    """
    from minorminer import busclique

    if not size:
        return None
    pegasus = _as_pegasus(graph)
    if pegasus is None:
        return None
    chains = busclique.find_clique_embedding(size, pegasus, seed=0, use_cache=False)
    if len(chains) < size:
        return None
    return [np.searchsorted(np.array(graph.wiring.qubits), chains[bit]).tolist() for bit in chains]


def shortened(
    graph: ChipGraph, pairs: Array, chains: Embedding, rounds: int, random: np.random.Generator
) -> Embedding:
    """Embed one neighbourhood of bits after another anew, and keep what takes no more qubits.

    A neighbourhood grows from a random bit, which is the likelier the longer its chain is.
    """
    chains = list(chains)
    neighbours = _neighbours(len(chains), pairs)
    adjacency = _adjacency(graph)
    for _ in range(rounds):
        extra_qubits = np.array([len(chain) - 1.0 for chain in chains])
        if not extra_qubits.any():
            break
        centre = random.choice(len(chains), p=extra_qubits / extra_qubits.sum())
        near = csgraph.breadth_first_order(neighbours, centre, return_predecessors=False)
        freed = near[: random.integers(*_FREED)]
        freed_pairs = pairs[np.isin(pairs, freed).any(axis=1)]
        involved = np.unique(freed_pairs).tolist()
        # The search may use the unused qubits near the freed chains, and the involved bits' own.
        room = np.zeros(adjacency.shape[0])
        room[[qubit for bit in freed.tolist() for qubit in chains[bit]]] = 1
        for _ in range(_REACH):
            room = room + adjacency @ room
        room[[qubit for chain in chains for qubit in chain]] = 0
        room[[qubit for bit in involved for qubit in chains[bit]]] = 1
        new_chains = _by_minorminer(
            graph,
            np.flatnonzero(room),
            freed_pairs,
            fixed_chains={bit: chains[bit] for bit in involved if bit not in freed},
            random_seed=int(random.integers(2**31)),
            tries=1,
        )
        before = sum(len(chains[bit]) for bit in freed.tolist())
        if new_chains and sum(len(new_chains[bit]) for bit in freed.tolist()) <= before:
            for bit in freed.tolist():
                chains[bit] = sorted(map(int, new_chains[bit]))
    return chains


def best_of_several(
    graph: ChipGraph,
    pairs: Array,
    chains: Embedding,
    random: np.random.Generator,
    progress: Callable[[str], None],
) -> Embedding:
    """Spend more work on one QUBO's chains: search again, and shorten the best that is found."""
    size = len(chains)
    for _ in range(min(_MOST_SEARCHES, _SEARCHING_WORK // max(len(pairs), 1))):
        if qubit_count(chains) == size:
            break
        other = search(graph, size, pairs, int(random.integers(2**31)))
        chains = min(chains, other or chains, key=qubit_count)
    for _ in range(_MOST_STRETCHES):
        before = qubit_count(chains)
        progress(f"shortening the chains, which have {before:,} qubits")
        chains = shortened(graph, pairs, chains, _STRETCH, random)
        if qubit_count(chains) == before or before > _LONG_CHAIN * size:
            break
    return chains
