"""Simulated annealing of a whole block of runs at once, one in each SIMD lane.

Fields are summed afresh at each visit instead of being kept. That is more work for one run, but it
has no branches, and on a sparse problem of degree 4 or less it is far quicker per run.
`local/population.py` runs the sweeps, on the `Landscape` of `fields.py`.
"""

import math

import numpy as np

from ...core.compiler.draws import below
from ...core.compiler.jit import kernel
from ...core.terms import Array
from .fields import Landscape
from .vector import LANES, item, load, load_at, select, splat, store

_DRAWS = 4096
"""The size of the table of thresholds."""
_REFUSAL_PERIOD = 64
"""One flip in so many is refused outright, or flips that cost nothing would cycle in step."""
_MOST_LOADS = 400_000
"""The most rows that one sweep may load. A problem that needs more is left to single anneals."""


def _thresholds() -> Array:
    """Make a shuffled table of halves of exponential draws, with some refusals among them.

    Metropolis accepts a flip if half its cost is below the temperature times such a number. The
    lanes take adjacent numbers from a random place, so the table's start is repeated at its end.
    """
    ranks = np.arange(_DRAWS)
    halves = -np.log((ranks + 0.5) / _DRAWS) / 2
    with_refusals = np.where(ranks % _REFUSAL_PERIOD == 0, -1e30, halves)
    shuffled = np.random.default_rng(0).permutation(with_refusals).astype(np.float32)
    return np.concatenate([shuffled, shuffled[:LANES]])


_THRESHOLDS = _thresholds()


def suits(land: Landscape) -> bool:
    """Say whether a polynomial is sparse enough for these sweeps, and has no long terms."""
    if len(land.tensor) or len(land.long_spins.weights) or len(land.long_bits.weights):
        return False
    loads = sum(part.others.size for part in (land.pairs, land.triples, land.quadruples))
    return loads <= _MOST_LOADS


@kernel
def sweep_block(
    land: Landscape,
    linear: Array,
    x: Array,
    random: Array,
    temperatures: Array,
    steps: int,
    first: int,
    count: int,
) -> None:
    """Make `count` sweeps from sweep `first` on, of an anneal that has `steps` in all.

    `x` holds the spins, with a row for each variable and a lane for each run. `linear` has the
    linear terms' weights. The anneal cools geometrically between the two `temperatures`, but its
    last sweep is at zero.
    """
    for step in range(first, first + count):
        if step + 1 < steps:
            hot, cold = temperatures[0], temperatures[1]
            temperature = hot * math.pow(cold / hot, (step + 1) / steps)
        else:
            temperature = 0.0
        for v in range(len(x)):
            h = splat(x, item(linear, v))
            starts, others, weights = land.pairs
            for entry in range(starts[v], starts[v + 1]):
                h += item(weights, entry) * load(x, others[entry, 0])
            starts, others, weights = land.triples
            for entry in range(starts[v], starts[v + 1]):
                h += item(weights, entry) * load(x, others[entry, 0]) * load(x, others[entry, 1])
            starts, others, weights = land.quadruples
            for entry in range(starts[v], starts[v + 1]):
                pair = load(x, others[entry, 0]) * load(x, others[entry, 1])
                h += item(weights, entry) * load(x, others[entry, 2]) * pair
            s = load(x, v)
            flipped = 0.0 - s
            allowed = temperature * load_at(_THRESHOLDS, below(random, _DRAWS))
            store(x, v, select(flipped * h < allowed, flipped, s))
