"""What a QUBO costs on annealing hardware, where each bit becomes a chain of qubits."""

from typing import Any, NamedTuple

from ..core.algebra.polynomial import Polynomial
from ..core.solver import extra, require
from ..core.terms import of_degree

GRAPHS = {"pegasus": 16, "zephyr": 12}
"""The size parameter of each full chip: 5,640 and 4,800 qubits."""

_LARGEST_CLIQUE = 180


class Embedded(NamedTuple):
    physical_qubits: int | None
    longest_chain: int | None
    message: str = ""


def load() -> None:
    for module in ("minorminer", "dwave.graphs"):
        require(module, extra("embed"))


def find_chains(
    qubo: Polynomial, graph: str, seconds: float, seed: int
) -> dict[int, list[Any]] | None:
    """minorminer's, or Pegasus' own for a clique where those are smaller or all that there is."""
    import minorminer
    from dwave import graphs
    from minorminer import busclique

    chip = getattr(graphs, f"{graph}_graph")(GRAPHS[graph])
    pairs = of_degree(qubo.blocks, 2).rows
    if qubo.size > chip.number_of_nodes() or len(pairs) > chip.number_of_edges():
        return None
    # A loop tells minorminer of a bit that has no coupling.
    edges = [*map(tuple, pairs.tolist()), *((bit, bit) for bit in range(qubo.size))]
    found = [minorminer.find_embedding(edges, chip.edges, timeout=seconds, random_seed=seed)]
    # On Zephyr, the search for a clique takes all the memory that there is.
    if graph == "pegasus" and qubo.size <= _LARGEST_CLIQUE:
        found.append(busclique.find_clique_embedding(qubo.size, chip, seed=seed, use_cache=False))
    whole = [chains for chains in found if len(chains) == qubo.size]
    return min(whole, key=lambda chains: sum(map(len, chains.values())), default=None)


def embed(qubo: Polynomial, graph: str, seconds: float, seed: int) -> Embedded:
    if not qubo.size:
        return Embedded(0, 0)
    if (chains := find_chains(qubo, graph, seconds, seed)) is None:
        return Embedded(None, None, f"not found in {seconds:g} s")
    lengths = list(map(len, chains.values()))
    return Embedded(sum(lengths), max(lengths))
