"""The simulated chip: simulated annealing with the chip's noise, down to its temperature.

Every trial of a chip's QUBO runs here, and so does the forecast in `harness/forecast.py`. This is
only a model of a chip, with no quantum effect in it.
"""

import numpy as np
from scipy import sparse

from ...core.compiler.draws import next_draw
from ...core.compiler.jit import kernel
from ...core.terms import Array
from ..hardware import Hardware
from .placement import Ising

SWEEPS = 300
"""The sweeps of one anneal."""
BATCH = 32
"""Reads that are annealed side by side, in the lanes of a vector, with one draw of the noise."""
_POOL_BITS = 14
"""A place in the pool of `_EXPONENTIALS` takes so many random bits."""
_EXPONENTIALS = np.random.default_rng(0).exponential(size=2**_POOL_BITS + BATCH).astype(np.float32)
"""Each flip takes a stretch of these at a random place, with one for each read."""
_IDEAL_COOLING = 3000
"""An ideal machine ends so many times as cold as it starts."""


@kernel
def _anneal(
    fields: Array,
    starts: Array,
    neighbours: Array,
    couplings: Array,
    temperatures: Array,
    exponentials: Array,
    key: np.uint64,
    spins: Array,
    forces: Array,
) -> None:
    """Make a Metropolis sweep at each temperature, for `BATCH` reads at once.

    `spins` has a row for each qubit and a column for each read, and is changed in place. The
    `neighbours` and `couplings` of qubit q run from `starts[q]` to `starts[q + 1]`. `forces` is
    scratch space, with an entry for each read.
    """
    for temperature in temperatures:
        for qubit in range(len(fields)):
            for read in range(BATCH):
                forces[read] = fields[qubit]
            for entry in range(starts[qubit], starts[qubit + 1]):
                other = spins[neighbours[entry]]
                coupling = couplings[entry]
                for read in range(len(forces)):
                    forces[read] += coupling * other[read]
            key = next_draw(key)
            draws = exponentials[key >> np.uint64(64 - _POOL_BITS) :]
            qubit_spins = spins[qubit]
            for read in range(len(forces)):
                spin = qubit_spins[read]
                half_rise = -spin * forces[read]
                flips = half_rise + half_rise < temperature * draws[read]
                qubit_spins[read] = -spin if flips else spin


def anneal(
    ising: Ising, temperatures: Array, reads: int, random: np.random.Generator, noise: float = 0.0
) -> Array:
    """Give the last states of anneals through these temperatures, as rows of 0 and 1.

    `noise` is the deviation of a normal error on each weight, which is drawn anew for each batch.
    """
    size, count = len(ising.fields), len(ising.couplings)
    ends = np.vstack([ising.pairs, ising.pairs[:, ::-1]]).T
    # This matrix has the number of the coupling between two qubits, in both directions.
    numbers = sparse.csr_array((np.tile(np.arange(count), 2), tuple(ends)), (size, size))
    starts, neighbours = numbers.indptr.astype(np.uint32), numbers.indices.astype(np.uint32)
    temperatures = temperatures.astype(np.float32)
    forces = np.empty(BATCH, np.float32)
    batches = []
    for _ in range(0, reads, BATCH):
        fields = random.normal(ising.fields, noise).astype(np.float32)
        couplings = random.normal(ising.couplings, noise).astype(np.float32)[numbers.data]
        spins = random.choice(np.array([-1, 1], np.float32), (size, BATCH))
        key = random.integers(2**63, dtype=np.uint64)
        _anneal(
            fields, starts, neighbours, couplings, temperatures, _EXPONENTIALS, key, spins, forces
        )
        batches.append(spins.T > 0)
    return np.vstack(batches)[:reads].astype(np.uint8)


def on_chip(ising: Ising, hardware: Hardware, reads: int, random: np.random.Generator) -> Array:
    """Sample weights that are within the chip's ranges."""
    assert hardware.betas
    temperatures = 1 / np.geomspace(*hardware.betas, SWEEPS)
    return anneal(ising, temperatures, reads, random, hardware.noise_of_chip)


def on_ideal_machine(ising: Ising, reads: int, random: np.random.Generator) -> Array:
    """Sample with a chip's sweeps, but with no noise, and as cold as the weights need."""
    hottest = 2 * float(ising.pulls.max(initial=0) or np.abs(ising.fields).max(initial=0) or 1)
    scaled = Ising(ising.fields / hottest, ising.pairs, ising.couplings / hottest)
    return anneal(scaled, np.geomspace(1, 1 / _IDEAL_COOLING, SWEEPS), reads, random)
