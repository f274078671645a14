"""How many qubits a QUBO takes on a whole chip, for `--embed`. Nothing is solved there.

The search itself is in `chips/embedding.py`. This module turns its result into a verdict.
"""

from typing import Any, NamedTuple

from ..core.solver import extra, require
from ..core.terms import of_degree
from ..core.terms.bare_polynomial import BarePolynomial
from .chip_graph import FULL_SIZES, PEGASUS, ZEPHYR, ChipGraph
from .chips.embedding import search, shortage

GRAPHS = {family: FULL_SIZES[family] for family in (PEGASUS, ZEPHYR)}
"""The chips that `--embed` takes, each with its size."""

CLIQUES = {"pegasus": 180, "zephyr": 184}
"""The most bits with which any QUBO fits: 12(m - 1) and 16m - 8, for the size parameter m."""

FITS = "fits"
CANNOT_FIT = "cannot fit"
NOT_FOUND = "not found in the time"


class Embedded(NamedTuple):
    """The verdict on embedding one QUBO. The two counts are None if no embedding was found."""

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
    """Import the libraries for embedding, or say how to install them."""
    for module in ("minorminer", "dwave.graphs"):
        require(module, extra("embed"))


def find_chains(
    qubo: BarePolynomial, graph: str, seconds: float, seed: int
) -> dict[int, list[Any]] | None:
    """Give the qubits of each bit on a whole chip; None if none are found in the time."""
    chip = ChipGraph.of(graph)
    chains = search(chip, qubo.size, of_degree(qubo.blocks, 2).rows, seed, seconds)
    if chains is None:
        return None
    return {bit: [chip.wiring.qubits[at] for at in chain] for bit, chain in enumerate(chains)}


def embed(qubo: BarePolynomial, graph: str, seconds: float, seed: int) -> Embedded:
    """Try for `seconds` to embed a QUBO in the chip that `graph` names, and give the verdict."""
    if not qubo.size:
        return Embedded(0, 0)
    if cause := shortage(ChipGraph.of(graph), qubo.size, of_degree(qubo.blocks, 2).rows):
        return Embedded(None, None, f"{CANNOT_FIT}: {cause}", CANNOT_FIT)
    chains = find_chains(qubo, graph, seconds, seed)
    if chains is None:
        return Embedded.not_found(seconds)
    lengths = list(map(len, chains.values()))
    qubits = [sorted(map(int, chains[bit])) for bit in range(qubo.size)]
    return Embedded(sum(lengths), max(lengths), chains=qubits)
