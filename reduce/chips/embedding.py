"""Finding a chain of qubits for each bit, with minorminer.

minorminer's time grows with the chip, so it is given only a patch around the middle. Its work is
fixed by counts, so that a seed gives the same chains on any machine. Only a search for a QUBO
that hardly fits runs into the one limit of time.
"""

import functools
import itertools
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...core.solver import extra, require
from ...core.terms import Array
from ..chip_graph import PEGASUS, ChipGraph, dwave_graph

Embedding = list[list[int]]
"""For each bit, the places of its qubits in the chip's graph."""

_LONGEST_SECONDS = 20.0
"""For one search. Only a QUBO that hardly fits takes so long."""
_PATCH = 12
"""A patch has so many times the qubits that a QUBO is expected to need."""
_LEAST_PATCH = 400
_PATIENCE = 3
"""Rounds without shorter chains, after which a search ends."""
_FREED = (3, 14)
"""The range of how many bits are embedded anew at once, to shorten their chains."""
_REACH = 2
"""How many couplers away from their old qubits the new ones may be."""
_MOST_SEARCHES, _SEARCHING_WORK = 4, 2000
"""Further searches for a QUBO that is embedded as it is, and the couplings of all together."""
_STRETCH, _MOST_STRETCHES = 200, 10
"""Rounds of shortening between two looks at whether it still gains, and how many such at most."""
_LONG_CHAIN = 3
"""With chains that are longer on average, a round takes too long to be repeated so often."""
_SMALL_CLIQUE = 12
"""Up to here, a general search often beats the embedder of cliques even on a clique."""
_CLIQUE_DENSITY = 0.08
"""From this share of all pairs on, a clique's chains may be shorter (Zbinden et al. 2020)."""


def load() -> None:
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
    for name, needed, there in (
        ("qubits", qubits, len(graph.wiring.qubits)),
        ("couplers", len(pairs) + qubits - size, len(graph.wiring.couplers)),
    ):
        if needed > there:
            return f"it needs at least {needed:,} {name}, and the chip has {there:,}"
    return ""


@functools.lru_cache(4)
def _from_the_middle(graph: ChipGraph) -> Array:
    """Order the qubits by their distance from the middle of the chip's largest part."""
    adjacency = _adjacency(graph)
    parts = csgraph.connected_components(adjacency, directed=False)[1]
    start = int(np.flatnonzero(parts == np.bincount(parts).argmax())[0])
    farthest = np.zeros(len(parts))
    for _ in range(4):  # Each search starts at another corner.
        distances = csgraph.shortest_path(adjacency, unweighted=True, indices=start)
        farthest = farthest + distances**2
        start = int(np.where(np.isfinite(farthest), farthest, -1).argmax())
    distances = csgraph.shortest_path(adjacency, unweighted=True, indices=farthest.argmin())
    return np.lexsort((farthest, distances))


def _by_minorminer(
    graph: ChipGraph, qubits: Array, pairs: Array, **settings: Any
) -> dict[int, Any]:
    """Find chains among these qubits for the bits that are in a pair. It is empty on failure."""
    import minorminer

    couplers = graph.wiring.couplers
    among = couplers[np.isin(couplers, qubits).all(axis=1)].tolist()
    try:
        return dict(
            minorminer.find_embedding(
                pairs.tolist(), among, chainlength_patience=_PATIENCE, **settings
            )
        )
    except RuntimeError:  # That is how it says that the fixed chains leave no room.
        return {}


def _patches(graph: ChipGraph, expected: int) -> Iterator[Array]:
    """Give the qubits to search among: first a patch, if that is much smaller, and then all."""
    order = _from_the_middle(graph)
    if 2 * (size := max(_PATCH * expected, _LEAST_PATCH)) < len(order):
        yield order[:size]
    yield order


def search(
    graph: ChipGraph, size: int, pairs: Array, seed: int, seconds: float = _LONGEST_SECONDS
) -> Embedding | None:
    """Find chains for a QUBO with these pairs. Gives None if none are found."""
    load()
    if shortage(graph, size, pairs):
        return None
    found: list[dict[int, Any]] = []
    coupled = len(np.unique(pairs))
    density = len(pairs) / max(coupled * (coupled - 1) / 2, 1)
    if density >= _CLIQUE_DENSITY and (whole := _clique_of_pegasus(graph, coupled)):
        found.append(dict(zip(np.unique(pairs).tolist(), whole, strict=True)))
    if not found or density < 1 or coupled <= _SMALL_CLIQUE:
        deadline = time.monotonic() + seconds
        for patch in _patches(graph, least_qubits(graph, size, pairs)):
            left = max(deadline - time.monotonic(), 1e-3)
            chains = _by_minorminer(graph, patch, pairs, random_seed=seed, timeout=left, tries=2)
            if len(chains) == coupled:
                found.append(chains)
                break
    completed = [_with_lone_bits(graph, size, chains) for chains in found]
    return min((each for each in completed if each is not None), key=qubit_count, default=None)


def _with_lone_bits(graph: ChipGraph, size: int, chains: dict[int, Any]) -> Embedding | None:
    """Give a free qubit to each bit that has no coupling."""
    taken = {int(qubit) for chain in chains.values() for qubit in chain}
    free = (qubit for qubit in _from_the_middle(graph).tolist() if qubit not in taken)
    whole = [
        sorted(map(int, chains[bit])) if bit in chains else list(itertools.islice(free, 1))
        for bit in range(size)
    ]
    return whole if all(whole) else None


def clique(graph: ChipGraph, size: int, seed: int) -> Embedding | None:
    """Find chains of which every two touch."""
    return search(graph, size, np.column_stack(np.triu_indices(size, 1)), seed)


@functools.lru_cache(4)
def _as_pegasus(graph: ChipGraph) -> Any:
    """Give D-Wave's own graph, if this is a Pegasus with its usual numbers; else None."""
    qubits, couplers = graph.wiring
    if graph.family not in ("", PEGASUS) or not all(type(qubit) is int for qubit in qubits):
        return None
    edges = np.array(qubits)[couplers].tolist()
    last: Any = qubits[-1]
    has_scattered_numbers = last > 10 * len(qubits) + 100
    if has_scattered_numbers:  # A Pegasus that has such numbers could be too large to build.
        return None
    least_size = next(size for size in itertools.count(2) if 24 * size * (size - 1) > last)
    for size in (least_size, least_size + 1):
        whole = dwave_graph(PEGASUS, size, fabric_only=False)
        if all(whole.has_edge(*edge) for edge in edges):
            return dwave_graph(PEGASUS, size, node_list=list(qubits), edge_list=edges)
    return None


def _clique_of_pegasus(graph: ChipGraph, size: int) -> Embedding | None:
    """Ask minorminer's embedder of cliques. On a Zephyr it takes all the memory that there is."""
    from minorminer import busclique

    if not size or (pegasus := _as_pegasus(graph)) is None:
        return None
    chains = busclique.find_clique_embedding(size, pegasus, seed=0, use_cache=False)
    if len(chains) < size:
        return None
    return [np.searchsorted(np.array(graph.wiring.qubits), chains[bit]).tolist() for bit in chains]


def shortened(
    graph: ChipGraph, pairs: Array, chains: Embedding, rounds: int, random: np.random.Generator
) -> Embedding:
    """Embed one neighbourhood of bits after another anew, and keep what takes no more qubits."""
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
        own_pairs = pairs[np.isin(pairs, freed).any(axis=1)]
        involved = np.unique(own_pairs).tolist()
        room = np.zeros(adjacency.shape[0])
        room[[qubit for bit in freed.tolist() for qubit in chains[bit]]] = 1
        for _ in range(_REACH):
            room = room + adjacency @ room
        room[[qubit for chain in chains for qubit in chain]] = 0
        room[[qubit for bit in involved for qubit in chains[bit]]] = 1
        found = _by_minorminer(
            graph,
            np.flatnonzero(room),
            own_pairs,
            fixed_chains={bit: chains[bit] for bit in involved if bit not in freed},
            random_seed=int(random.integers(2**31)),
            tries=1,
        )
        before = sum(len(chains[bit]) for bit in freed.tolist())
        if found and sum(len(found[bit]) for bit in freed.tolist()) <= before:
            for bit in freed.tolist():
                chains[bit] = sorted(map(int, found[bit]))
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
