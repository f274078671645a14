"""PolySimCIM on lattice proteins."""

from typing import Any

from ...core.modelling.polynomial import Polynomial
from ...core.problem.judging import judge
from ...core.problem.scoring import energies
from ...core.search import Limits, Search
from ...core.terms import Array
from ...harness.solve import answer
from ...native.continuous.polysimcim import PolySimCIM, PolySimCIMOptions

FOLDING_OPTIONS: dict[str, Any] = {
    "xi": 7.8,
    "sigma": 0.472,
    "gain": 3.11,
    "steepness": 0.441,
    "loss": 0.286,
    "momentum": 0.917,
}
"""PolySimCIM's, tuned on the paper's sequences."""


def best_trajectory(problem: Polynomial, seed: int, runs: int = 512) -> tuple[Array, Array]:
    """PolySimCIM's amplitudes, and the energy of their signs, at each step of its best run."""
    run = int(
        answer(
            problem, "polysimcim", runs=runs, seed=seed, device="cpu", **FOLDING_OPTIONS
        ).energies.argmin()
    )
    solver = PolySimCIM(PolySimCIMOptions(**FOLDING_OPTIONS))
    solver.build(problem, Search(Limits(seed=seed, device="cpu"), judge(problem)))
    path = solver.trajectory(seed, run)
    return path, energies(problem, path >= 0)
