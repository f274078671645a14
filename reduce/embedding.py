"""What a QUBO costs on annealing hardware, where each bit becomes a chain of qubits."""

import functools
from typing import Any, NamedTuple

import numpy as np

from ..core.solver import extra, require
from ..core.terms import of_degree
from ..core.terms.bare_polynomial import BarePolynomial

GRAPHS = {"pegasus": 16, "zephyr": 12}
"""The size parameter of each full chip: 5,640 and 4,800 qubits."""

CLIQUES = {"pegasus": 180, "zephyr": 184}
"""Any QUBO of so many bits fits: 12(m - 1) and 16m - 8, for the size parameter m."""

FITS, CANNOT_FIT, NOT_FOUND = "fits", "cannot fit", "not found in the time"


class Embedded(NamedTuple):
    physical_qubits: int | None
    longest_chain: int | None
    message: str = ""
    verdict: str = FITS
    chains: list[list[int]] | None = None
    """For each bit of the QUBO, its qubits."""

    @classmethod
    def not_found(cls, seconds: float) -> "Embedded":
        return cls(None, None, f"not found in {seconds:g} s", NOT_FOUND)


def load() -> None:
    for module in ("minorminer", "dwave.graphs"):
        require(module, extra("embed"))


@functools.cache
def _chip(graph: str) -> Any:
    from dwave import graphs

    return getattr(graphs, f"{graph}_graph")(GRAPHS[graph])


def _shortage(qubo: BarePolynomial, graph: str) -> str:
    """A chain of k qubits with d couplers each has at most k(d - 2) + 2 left for its neighbours."""
    chip, pairs = _chip(graph), of_degree(qubo.blocks, 2).rows
    neighbours = np.bincount(pairs.ravel(), minlength=qubo.size)
    most = max(degree for _, degree in chip.degree)
    qubits = int(np.maximum(1, np.ceil((neighbours - 2) / (most - 2))).sum())
    for name, needed, there in (
        ("qubits", qubits, chip.number_of_nodes()),
        ("couplers", len(pairs) + qubits - qubo.size, chip.number_of_edges()),
    ):
        if needed > there:
            return f"{CANNOT_FIT}: it needs at least {needed:,} {name}, and the chip has {there:,}"
    return ""


def find_chains(
    qubo: BarePolynomial, graph: str, seconds: float, seed: int
) -> dict[int, list[Any]] | None:
    """minorminer's, or Pegasus' own for a clique where those are smaller or all that there is."""
    import minorminer
    from minorminer import busclique

    chip, pairs = _chip(graph), of_degree(qubo.blocks, 2).rows
    # A loop tells minorminer of a bit that has no coupling.
    edges = [*map(tuple, pairs.tolist()), *((bit, bit) for bit in range(qubo.size))]
    found = [minorminer.find_embedding(edges, chip.edges, timeout=seconds, random_seed=seed)]
    # On Zephyr, the search for a clique takes all the memory that there is.
    if graph == "pegasus" and qubo.size <= CLIQUES[graph]:
        found.append(busclique.find_clique_embedding(qubo.size, chip, seed=seed, use_cache=False))
    whole = [chains for chains in found if len(chains) == qubo.size]
    return min(whole, key=lambda chains: sum(map(len, chains.values())), default=None)


def embed(qubo: BarePolynomial, graph: str, seconds: float, seed: int) -> Embedded:
    if not qubo.size:
        return Embedded(0, 0)
    if shortage := _shortage(qubo, graph):
        return Embedded(None, None, shortage, CANNOT_FIT)
    if (chains := find_chains(qubo, graph, seconds, seed)) is None:
        return Embedded.not_found(seconds)
    lengths = list(map(len, chains.values()))
    qubits = [sorted(map(int, chains[bit])) for bit in range(qubo.size)]
    return Embedded(sum(lengths), max(lengths), chains=qubits)
