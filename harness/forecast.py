"""Simulating where the quality of answers is lost on the way to a chip.

The QUBO is annealed at three stages: alone, with its chains, and with the chip's ranges and noise
too. Each stage's best answer is set beside the best known, which a short run of `auto` helps to
supply. `Reduction.forecast` hands the table to users, and `pubobench reduce` prints it.
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.problem import judging
from ..core.problem.problem import Problem
from ..core.search import Limits
from ..core.terms import Array
from ..core.transforms.chain import Chain
from ..reduce.chips import simulation
from ..reduce.chips.steps import CALLS, READS_OF_A_CALL, OnChip, Outlook, fresh_random
from ..reduce.chips.tuning import physical
from .routes import Route, Subproblems
from .task import Task, run_task

if TYPE_CHECKING:
    import pandas as pd

SIMULATION = "This is a simulation of the chip by annealing, and no measurement of it."
_ALONE = "the QUBO alone"
_CHAINED = "with chains"
_ON_CHIP = "with ranges and noise"

_REFERENCE_SECONDS = 2.0
"""How long `auto` searches for the best known energy. The user waits for it in each forecast."""
_WORTH_SUBPROBLEMS = 0.02
"""The gap to the best known from which the route `subproblems` is tried beside the chip."""
_BLOCK_CALLS = 200
"""How many calls of the simulated chip the route `subproblems` gets."""
_BLOCK_SECONDS = 60
"""The time limit on those calls together, in case they are slow."""


def forecast(chain: Chain, seed: int) -> "pd.DataFrame":
    """Simulate a chain that ends on a chip, and give a row for each stage of the simulation.

    The table's `attrs` hold the `best_known` energy, and `notes` that say the rest in words.
    """
    import pandas as pd

    chip = chain.stages[-1]
    problem = chain.source.minimization()
    assert isinstance(chip, OnChip)
    to_problem = Chain(problem, chain.stages[:-1]).inverse
    lowest = _best_of(problem, Route(), "auto", {}, _REFERENCE_SECONDS)

    rows = {}
    outlooks = []
    for stage, states in _reads_of_stages(chip, fresh_random(seed)).items():
        has_chains = stage != _ALONE
        qubo_states = chip.inverse.back(states) if has_chains else states
        scores = judging.scores(problem, to_problem.back(qubo_states))
        outlooks.append(Outlook.of(scores))
        lowest = min(lowest, scores.energies.min())
        rows[stage] = {
            "qubits": states.shape[1],
            "feasible_share": outlooks[-1].feasible_share,
            "broken_chains": chip.inverse.broken_shares(states).mean() if has_chains else 0.0,
        }
    on_chip = outlooks[-1].best

    by_blocks = math.inf
    is_chip_close = _gap(on_chip, lowest) < _WORTH_SUBPROBLEMS  # False for NaN: no answer.
    if not is_chip_close:
        route = Subproblems(hardware=chip.placement.hardware)
        options = {"max_calls": _BLOCK_CALLS, "steps": simulation.SWEEPS}
        by_blocks = _best_of(problem, route, "neal", options, _BLOCK_SECONDS)
    lowest = min(lowest, by_blocks, chip.control.best)

    table = pd.DataFrame.from_dict(rows, "index").rename_axis("simulated stage")
    bests = [outlook.best if outlook.best < math.inf else math.nan for outlook in outlooks]
    table.insert(2, "energy", chain.source.sign * np.array(bests) + 0.0)
    table.insert(3, "gap_to_best", [_gap(best, lowest) for best in bests])
    table.attrs["best_known"] = chain.source.sign * lowest + 0.0 if lowest < math.inf else None
    table.attrs["notes"] = _notes(chip, on_chip, by_blocks, lowest)
    return table


def _reads_of_stages(chip: OnChip, random: np.random.Generator) -> dict[str, Array]:
    """Sample the QUBO on an ideal machine, then with its chains, and then on the simulated chip."""
    reads = CALLS * READS_OF_A_CALL
    logical = chip.logical
    placement = chip.placement
    # This stage draws first, as it did when the QUBO was made, and so has the same figures.
    on_chip = simulation.on_chip(
        physical(placement, logical, chip.drive)[0], placement.hardware, reads, random
    )
    chained = placement.spread(logical, chip.drive.strength.of_chains(logical))
    return {
        _ALONE: simulation.on_ideal_machine(logical, reads, random),
        _CHAINED: simulation.on_ideal_machine(chained, reads, random),
        _ON_CHIP: on_chip,
    }


def _best_of(
    problem: Problem, route: Route, solver_name: str, options: dict[str, Any], seconds: float
) -> float:
    """Give the least feasible value that a solver finds; infinite if it finds none."""
    solver = route.solver(solver_name, options)
    limits = solver.settle(Limits(seconds, threads=1, device="cpu"))
    outcome = run_task(Task(problem, solver, limits, route))
    return outcome.energy if outcome.feasible and outcome.energy is not None else math.inf


def _gap(value: float, lowest: float) -> float:
    """Give the distance from the best known, as a share of its size. It is NaN for no answer."""
    if not math.isfinite(value):
        return math.nan
    if math.isclose(value, lowest, rel_tol=1e-12):
        return 0.0
    return (value - lowest) / abs(lowest) if lowest else math.inf


def _gap_words(value: float, lowest: float) -> str:
    gap = _gap(value, lowest)
    if math.isnan(gap):
        return "has no feasible answer"
    if math.isinf(gap):
        return f"ends {value - lowest:.6g} from the best known"
    return f"ends {100 * gap:.3g}% from the best known" if gap else "reaches the best known"


def _notes(chip: OnChip, on_chip: float, by_blocks: float, lowest: float) -> list[str]:
    """Say in sentences how the control does, and whether `subproblems` beats the chip.

    The numbers are the least energies on the chip, on the route `subproblems`, and of all.
    """
    control = _gap_words(chip.control.best, lowest)
    notes = [SIMULATION, f"The control, which is this QUBO without its couplings, {control}."]
    if chip.note:
        notes.append("So the chip adds nothing: its couplings are not needed.")
    if by_blocks < on_chip:
        notes.append(
            f"'subproblems' is the better route: in {_BLOCK_CALLS} calls of the simulated chip, it "
            f"{_gap_words(by_blocks, lowest)}."
        )
    return notes
