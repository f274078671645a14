"""PolySimCIM on lattice proteins, for `pubobench fold`.

`problems/folding.py` encodes a protein as a polynomial. This module has the penalties and the
options with which PolySimCIM solves that, and picks the best fold from its runs.
"""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import PubobenchError
from ...core.modelling.model import inner_problem
from ...core.modelling.polynomial import Polynomial
from ...core.problem.judging import judge
from ...core.problem.scoring import energies
from ...core.scores import Scores
from ...core.search import Limits, Search
from ...core.terms import Array
from ...harness.solve import answer
from ...harness.solver_table import make_solver
from ...harness.task import Task, run_task
from ...native.continuous.polysimcim import PolySimCIM, PolySimCIMOptions
from ...problems.folding import TurnAncilla
from ...problems.lattice import Fold, Protein

FOLDING_OPTIONS: dict[str, Any] = {
    "xi": 7.8,
    "sigma": 0.472,
    "gain": 3.11,
    "steepness": 0.441,
    "loss": 0.286,
    "momentum": 0.917,
}
"""PolySimCIM's options for the default penalties. They were tuned on the paper's sequences."""


def _unstabilized(**options: float) -> dict[str, Any]:
    return {**options, "scaling": "variable", "stabilize": False}


# bench_applications.py guards these options, and the penalties in `_attempts`.
FOR_DEAR_COLLISIONS = _unstabilized(
    xi=15.2, sigma=2.78, gain=0.0127, steepness=5.11, loss=0.0171, momentum=0.962
)
FOR_CHEAP_COLLISIONS = _unstabilized(
    xi=6.36, sigma=0.641, gain=0.00104, steepness=0.134, loss=-0.000497, momentum=0.812
)


class Folded(NamedTuple):
    """The best fold of a solve, with the value of the polynomial in which it was found."""

    fold: Fold
    polynomial_energy: float
    status: str
    seconds: float


def _attempts(protein: Protein) -> list[tuple[TurnAncilla, dict[str, Any]]]:
    """Give two pairs of penalties with their options. Short chains like the first, long the second.

    In both, a reversal costs far more than a collision.
    """
    usual = TurnAncilla(protein)
    safe, contact = usual.safe_penalty, usual.weakest_contact
    return [
        (TurnAncilla(protein, safe, 20 * safe), FOR_DEAR_COLLISIONS),
        (TurnAncilla(protein, 0.05 * contact, 100 * contact), FOR_CHEAP_COLLISIONS),
    ]


def fold_with_polysimcim(protein: Protein, limits: Limits, runs: int | None = None) -> Folded:
    """Make each attempt for its share of the time and runs, and give the best fold of any run.

    A run is judged by its turns alone, so the penalties need not keep the ground state.
    """
    attempts = _attempts(protein)
    if limits.time_limit is not None:
        limits = dataclasses.replace(limits, time_limit=limits.time_limit / len(attempts))
    share_of_runs = {}
    if runs is not None:
        share_of_runs["runs"] = -(-runs // len(attempts))  # Rounded up.
    results = [
        _best_fold(encoding, options | share_of_runs, limits) for encoding, options in attempts
    ]
    best = min(results, key=lambda result: (not result.fold.self_avoiding, result.fold.energy))
    return best._replace(seconds=sum(result.seconds for result in results))


class _BestFold:
    """The best fold among the states that it is shown, judged by their turns alone."""

    def __init__(self, encoding: TurnAncilla, problem: Polynomial) -> None:
        self._encoding = encoding
        self._turn_columns = [problem.variables.index(bit) for bit in encoding.turn_bits]
        self._rank = (math.inf, math.inf, math.inf)
        self.state: Array | None = None
        self.polynomial_energy = math.inf

    def consider(self, states: Array, values: Array) -> None:
        """Keep the best of these states if it is the best so far. `values` are the polynomial's."""
        contacts, penalties = self._encoding.judged(states[:, self._turn_columns])
        best = np.lexsort((values, contacts, penalties))[0]
        rank = (penalties[best], contacts[best], values[best])
        if rank < self._rank:
            self._rank = rank
            self.state = states[best].copy()
            self.polynomial_energy = float(values[best])


def _best_fold(encoding: TurnAncilla, options: dict[str, Any], limits: Limits) -> Folded:
    """Solve one encoding with PolySimCIM, and give the best fold of any of its runs."""
    problem = encoding.polynomial()
    solver = make_solver("polysimcim", options)
    best = _BestFold(encoding, problem)

    def on_runs(states: Array, scores: Scores) -> None:
        best.consider(states, scores.energies)

    outcome = run_task(Task(inner_problem(problem), solver, solver.settle(limits), on_runs=on_runs))
    if outcome.interrupted:
        raise KeyboardInterrupt
    if outcome.state is not None:  # It may be that of a run that the limit cut short.
        best.consider(outcome.state[None], energies(problem, outcome.state[None]))
    if best.state is None:
        raise PubobenchError(f"polysimcim gave no answer ({outcome.status}): {outcome.message}")
    fold = encoding.decode(problem.assignment(best.state))
    return Folded(fold, best.polynomial_energy, outcome.status, outcome.solve_seconds)


def best_trajectory(problem: Polynomial, seed: int, runs: int = 512) -> tuple[Array, Array]:
    """Replay PolySimCIM's best run. Give its amplitudes, by step and variable, and its energies.

    The energy at each step is that of the amplitudes' signs.
    """
    result = answer(problem, "polysimcim", runs=runs, seed=seed, device="cpu", **FOLDING_OPTIONS)
    run = int(result.energies.argmin())
    solver = PolySimCIM(PolySimCIMOptions(**FOLDING_OPTIONS))
    solver.build(problem, Search(Limits(seed=seed, device="cpu"), judge(problem)))
    path = solver.trajectory(seed, run)
    return path, energies(problem, path >= 0)
