"""Annealing of a whole block of runs at once, one in each SIMD lane.

Fields are summed afresh at each visit instead of being kept. That is more work for one run, but
it has no branches, and on a sparse problem of degree 4 or less it is far quicker per run.
"""

import math

import numpy as np

from ...core.compiler.draws import below
from ...core.compiler.jit import kernel
from ...core.terms import Array
from .fields import Landscape
from .vector import LANES, item, load, load_at, select, splat, store

_DRAWS = 4096
# Half an exponential draw; one in 64 is a refusal, or flips that cost nothing would cycle in step.
_THRESHOLDS = np.where(
    np.arange(_DRAWS) % 64, -np.log((np.arange(_DRAWS) + 0.5) / _DRAWS) / 2, -1e30
)
_THRESHOLDS = np.random.default_rng(0).permutation(_THRESHOLDS).astype(np.float32)
_THRESHOLDS = np.concatenate([_THRESHOLDS, _THRESHOLDS[:LANES]])
_MOST_LOADS = 400_000


def suits(land: Landscape) -> bool:
    if len(land.tensor) or len(land.long_spins.weights) or len(land.long_bits.weights):
        return False
    return (
        sum(part.others.size for part in (land.pairs, land.triples, land.quadruples)) <= _MOST_LOADS
    )


@kernel
def sweep_block(
    land: Landscape,
    linear: Array,
    x: Array,
    random: Array,
    p: Array,
    steps: int,
    first: int,
    count: int,
) -> None:
    """Sweeps `first` onwards of `steps`, cooling from `p[0]` to `p[1]`. The last one is at zero."""
    for step in range(first, first + count):
        temperature = p[0] * math.pow(p[1] / p[0], (step + 1) / steps) if step + 1 < steps else 0.0
        for v in range(len(x)):
            h = splat(x, item(linear, v))
            starts, others, weights = land.pairs
            for e in range(starts[v], starts[v + 1]):
                h += item(weights, e) * load(x, others[e, 0])
            starts, others, weights = land.triples
            for e in range(starts[v], starts[v + 1]):
                h += item(weights, e) * load(x, others[e, 0]) * load(x, others[e, 1])
            starts, others, weights = land.quadruples
            for e in range(starts[v], starts[v + 1]):
                pair = load(x, others[e, 0]) * load(x, others[e, 1])
                h += item(weights, e) * load(x, others[e, 2]) * pair
            s = load(x, v)
            flipped = 0.0 - s
            allowed = temperature * load_at(_THRESHOLDS, below(random, _DRAWS))
            store(x, v, select(flipped * h < allowed, flipped, s))
