"""Trial anneals of a QUBO as a machine would hold it, to choose among the ways of holding it.

`OntoHardware` calls `audition` for a machine that rounds its weights or is noisy. The trials first
choose how many anchors to use, and then which of the alternative QUBOs to hand on.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..core import terms as ops
from ..core.compiler.layout import Layout
from ..core.problem import judging
from ..core.problem.problem import Problem
from ..core.terms import Array
from ..core.terms.bare_polynomial import BarePolynomial
from .anchors import OnHardware, anchors_needed, hold
from .fitting.merit import Merit, merit_of
from .fitting.trials import Penalties, anneal, sweep_work
from .hardware import Hardware

# bench_hardware.py guards these numbers.
_WORK = 1.3e8
"""The work of one batch of anneals, in about nanoseconds."""
_ANNEALS = 48
"""The anneals in one batch."""
_CALLS = 6
"""On a noisy machine a batch is split into so many calls, each with its own draw of the noise."""
_SWEEPS = (10, 400)
"""The fewest and the most sweeps of an anneal. Between them, `_WORK` decides."""
_COOLING = 1000
"""An anneal ends so many times as cold as where most bits melt."""
_QUICK_SHARE = 0.1
"""The share of the sweeps that cool from where the heaviest bit melts to where most bits do."""
_NO_ROWS = Penalties(np.empty(0), np.empty(0), np.empty(0, np.int8))
"""No rows for the annealer to weigh, since the penalties are already among the QUBO's terms."""


def audition(
    problem: Problem, qubos: Sequence[BarePolynomial], hardware: Hardware, seed: int
) -> tuple[int, OnHardware]:
    """Choose the QUBO that does best on the machine. Return its place, and how it is held.

    The QUBOs are in bits, and their first variables are the problem's. The first QUBO sets how to
    use anchors.
    """
    random = np.random.default_rng(seed)

    def merit_on_machine(held: OnHardware) -> Merit:
        return merit_of(judging.scores(problem, _samples(held, hardware, random)))[0]

    float_samples = _samples(hold(qubos[0], Hardware(), 0), Hardware(), random)
    in_floats = merit_of(judging.scores(problem, float_samples))[0]
    near = float_samples.mean(axis=0)

    ways = _ways(qubos[0], hardware, near)
    way_merits = {way: merit_on_machine(held) for way, held in ways.items()}
    best_way = min(way_merits, key=lambda way: (bool(ways[way].doubt), way_merits[way]))

    candidates = [ways[best_way]]
    merits = [way_merits[best_way]]
    for qubo in qubos[1:]:
        means = near
        if qubo.size != len(near):  # Its ancillas are other ones, whose means are not known.
            means = np.append(near[: problem.size], np.full(qubo.size - problem.size, 0.5))
        anchors = math.ceil(best_way.share * anchors_needed(qubo, hardware))
        held = hold(qubo, hardware, anchors, means)
        candidates.append(held)
        merits.append(merit_on_machine(held))
    choice = min(range(len(merits)), key=lambda at: merits[at])
    # The winner's own trial was a lucky one, so the figure that is shown comes from another.
    winner = candidates[choice]
    return choice, replace(winner, in_floats=in_floats, on_machine=merit_on_machine(winner))


class _Way(NamedTuple):
    """A way to hold a QUBO on a machine."""

    share: float
    """The share that is used of the anchors that would leave no field larger than the couplings."""
    is_mended: bool
    """True if the fields are adjusted to cancel the couplings' rounding errors."""


def _ways(qubo: BarePolynomial, hardware: Hardware, near: Array) -> dict[_Way, OnHardware]:
    """Hold a QUBO in each way, from the fewest anchors on. Keep the ways whose results differ."""
    needed = anchors_needed(qubo, hardware)
    ways: dict[_Way, OnHardware] = {}
    for way in (_Way(0, False), _Way(0, True), _Way(0.5, True), _Way(1, True)):
        held = hold(qubo, hardware, math.ceil(way.share * needed), near if way.is_mended else None)
        if all(held.qubo.digest != other.qubo.digest for other in ways.values()):
            ways[way] = held
    return ways


def _samples(held: OnHardware, hardware: Hardware, random: np.random.Generator) -> Array:
    """Anneal the QUBO on the machine, and give the states without their anchors."""
    calls = _CALLS if hardware.noise else 1
    batches = []
    for _ in range(calls):
        bits = hardware.disturbed(held.qubo, random).to_domain("binary")
        layout = Layout.of(bits.blocks, sparse.csr_array((0, bits.size)), [])
        sweeps = int(np.clip(_WORK / _ANNEALS / max(sweep_work(layout), 1), *_SWEEPS))
        keys = random.integers(2**63, size=_ANNEALS // calls, dtype=np.uint64)
        batches.append(anneal(layout, _NO_ROWS, _heats(bits, sweeps), keys)[0])
    return held.inverse.back(np.vstack(batches))


def _heats(qubo: BarePolynomial, sweeps: int) -> Array:
    """Give the temperature of each sweep of an anneal, and then two at 0 for a final descent."""
    if not qubo.blocks:
        return np.zeros(1)
    hottest = ops.per_variable(qubo.blocks, qubo.size, 1).max() / 2
    usual = min(np.quantile(np.abs(qubo.blocks[-1].weights), 0.95), hottest)
    marks = np.log([hottest, usual, usual / _COOLING])
    heats = np.exp(np.interp(np.linspace(0, 1, sweeps), [0, _QUICK_SHARE, 1], marks))
    return np.append(heats, [0, 0])
