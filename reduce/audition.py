"""Trial anneals of a QUBO as a machine would hold it, to choose among the ways of holding it."""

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

_WORK = 1.3e8
"""For each batch of anneals, in about nanoseconds. bench_hardware.py guards these numbers."""
_ANNEALS, _CALLS = 48, 6
_SWEEPS = (10, 400)
_COOLING = 1000
_QUICK_SHARE = 0.1
"""Of the sweeps, those that cool from where the heaviest bit melts to where most bits do."""
_NO_ROWS = Penalties(np.empty(0), np.empty(0), np.empty(0, np.int8))


def audition(
    problem: Problem, qubos: Sequence[BarePolynomial], hardware: Hardware, seed: int
) -> tuple[int, OnHardware]:
    """Choose the QUBO that does best on the machine. Return its place, and how it is held.

    The QUBOs are in bits, and begin with the problem's. The first sets how to use anchors.
    """
    random = np.random.default_rng(seed)

    def tried(held: OnHardware) -> Merit:
        return merit_of(judging.scores(problem, _samples(held, hardware, random)))[0]

    floats = _samples(hold(qubos[0], Hardware(), 0), Hardware(), random)
    before, near = merit_of(judging.scores(problem, floats))[0], floats.mean(axis=0)
    ways = _ways(qubos[0], hardware, near)
    merits = {way: tried(held) for way, held in ways.items()}
    way = min(merits, key=lambda way: (bool(ways[way].doubt), merits[way]))
    found = [(merits[way], ways[way])]
    for qubo in qubos[1:]:
        own_near = np.append(near[: problem.size], np.full(qubo.size - problem.size, 0.5))
        anchors = math.ceil(way.share * anchors_needed(qubo, hardware))
        held = hold(qubo, hardware, anchors, near if qubo.size == len(near) else own_near)
        found.append((tried(held), held))
    choice = min(range(len(found)), key=lambda at: found[at][0])
    # The winner's own trial was a lucky one, so the figure that is shown comes from another.
    winner = found[choice][1]
    return choice, replace(winner, in_floats=before, on_machine=tried(winner))


class _Way(NamedTuple):
    share: float
    """Of the anchors that would leave no field larger than the couplings."""
    is_mended: bool
    """Whether the fields make up for the couplings' rounding."""


def _ways(qubo: BarePolynomial, hardware: Hardware, near: Array) -> dict[_Way, OnHardware]:
    """Those that differ, from the fewest anchors on."""
    needed, ways = anchors_needed(qubo, hardware), dict[_Way, OnHardware]()
    for way in (_Way(0, False), _Way(0, True), _Way(0.5, True), _Way(1, True)):
        held = hold(qubo, hardware, math.ceil(way.share * needed), near if way.is_mended else None)
        if all(held.qubo.digest != other.qubo.digest for other in ways.values()):
            ways[way] = held
    return ways


def _samples(held: OnHardware, hardware: Hardware, random: np.random.Generator) -> Array:
    """Anneal the QUBO on the machine, and give the states without their anchors."""
    calls, found = _CALLS if hardware.noise else 1, []
    for _ in range(calls):
        bits = hardware.disturbed(held.qubo, random).to_domain("binary")
        layout = Layout.of(bits.blocks, sparse.csr_array((0, bits.size)), [])
        sweeps = int(np.clip(_WORK / _ANNEALS / max(sweep_work(layout), 1), *_SWEEPS))
        keys = random.integers(2**63, size=_ANNEALS // calls, dtype=np.uint64)
        found.append(anneal(layout, _NO_ROWS, _heats(bits, sweeps), keys)[0])
    return held.inverse.back(np.vstack(found))


def _heats(qubo: BarePolynomial, sweeps: int) -> Array:
    if not qubo.blocks:
        return np.zeros(1)
    hottest = ops.per_variable(qubo.blocks, qubo.size, 1).max() / 2
    usual = min(np.quantile(np.abs(qubo.blocks[-1].weights), 0.95), hottest)
    marks = np.log([hottest, usual, usual / _COOLING])
    heats = np.exp(np.interp(np.linspace(0, 1, sweeps), [0, _QUICK_SHARE, 1], marks))
    return np.append(heats, [0, 0])
