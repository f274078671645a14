"""The small QUBOs of the route `subproblems` on a chip. All of them share one clique's chains.

Embedding each block anew would take too long. So `harness/subproblems/` asks `best_clique` once, to
choose the block size and the chain strength, and then puts every block onto that `Clique`.
"""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...core.errors import TooLargeError
from ...core.problem import scoring
from ...core.terms.bare_polynomial import BarePolynomial
from ..anchors import with_fields_capped
from ..hardware import Hardware
from . import embedding, simulation
from .placement import Chains, Ising, Placement, Strength
from .tuning import Drive, physical, read_bits

# bench_chips.py guards these numbers.
_SIZES = (4, 6, 8, 12, 16, 20, 26, 34, 44, 60, 80)
"""The sizes of block that are tried, in bits."""
_FACTORS = (0.35, 0.5, 0.7, 1.0, 1.4)
"""The strengths of the chains that are tried."""
_IDEAL_READS = 32
"""The number of reads on an ideal machine. The chip has to match their best."""
_SOLVED_SHARE = 0.5
"""A size is good if the chip reaches an ideal machine's answer on this share of its blocks."""


class Clique(NamedTuple):
    """Chains of which every two touch, so that they take any QUBO of up to `size` bits."""

    hardware: Hardware
    size: int
    drive: Drive = Drive()

    def placement(self, bits: int) -> Placement:
        """Give the placement on the first `bits` of the chains."""
        return _placement(self.hardware, self.size, bits)

    def placed(self, qubo: BarePolynomial) -> tuple[BarePolynomial, Chains]:
        """Give a block's QUBO on the qubits, and the way back from those."""
        placement = self.placement(qubo.size)
        weights, _ = physical(placement, Ising.of(with_fields_capped(qubo)), self.drive)
        return weights.polynomial(placement.chains.qubits), placement.chains


@functools.lru_cache(32)
def _chains(hardware: Hardware, size: int) -> embedding.Embedding | None:
    """Embed a clique of `size` bits; None if the chip has no room for it."""
    chains = embedding.clique(hardware.graph, size, seed=0)
    return chains if chains and hardware.holds(embedding.qubit_count(chains)) else None


@functools.lru_cache(256)
def _placement(hardware: Hardware, size: int, bits: int) -> Placement:
    chains = _chains(hardware, size)
    assert chains
    return Placement(hardware, chains[:bits])


def best_clique(
    hardware: Hardware,
    blocks_of: Callable[[int], Sequence[BarePolynomial]],
    sizes: Sequence[int],
    reads: int,
) -> Clique:
    """Choose the largest of these sizes at which the simulated chip mostly solves its blocks.

    `blocks_of` gives typical blocks of a size. The first size is taken if it fits the chip,
    however badly it is solved.
    """
    random = np.random.default_rng(0)
    chosen = None
    for size in sizes:
        if _chains(hardware, size) is None:
            break
        clique, solved_share = _with_best_strength(hardware, size, blocks_of(size), reads, random)
        if chosen and solved_share < _SOLVED_SHARE:
            break
        chosen = clique
    if chosen is None:
        raise TooLargeError(f"no block of {sizes[0]} bits fits this chip")
    return chosen


def sizes_up_to(most: int) -> list[int]:
    """List the sizes of block that are worth a trial."""
    return sorted({min(size, most) for size in (2, *_SIZES)})


def _with_best_strength(
    hardware: Hardware,
    size: int,
    blocks: Sequence[BarePolynomial],
    reads: int,
    random: np.random.Generator,
) -> tuple[Clique, float]:
    """Choose the strength of the chains that solves most blocks, and give that share.

    Of several that tie, the middle one is taken.
    """
    cliques = [Clique(hardware, size, Drive(Strength(factor))) for factor in _FACTORS]
    solved = np.zeros((len(blocks), len(cliques)))
    for row, block in zip(solved, blocks, strict=True):
        logical = Ising.of(with_fields_capped(block))
        ideal = simulation.on_ideal_machine(logical, _IDEAL_READS, random)
        lowest = scoring.energies(block, ideal).min() + block.sum_error
        for at, clique in enumerate(cliques):
            bits = read_bits(clique.placement(block.size), logical, clique.drive, reads, random)
            row[at] = scoring.energies(block, bits).min() <= lowest
    shares = solved.mean(axis=0) if len(blocks) else np.ones(len(cliques))
    tied = np.flatnonzero(shares == shares.max())
    return cliques[tied[len(tied) // 2]], float(shares.max())
