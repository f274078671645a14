"""Find the settings that pubobench ships, for its own solvers and the baselines alike.

    python -m pubobench.experiments.tuning.shipped harness/shipped_parameters.json [ENTRY ...]

Each gets the same number of trials, on tuning seeds. The best trial is then set against the
solver's defaults on fresh instances, and is shipped if it is better there; for our own solvers,
only if it is clearly better.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...core.modelling.model import inner_problem
from ...core.modelling.polynomial import Polynomial
from ...core.search import Limits
from ...core.terms import Array, Block
from ...harness.parameter_files import write_parameters
from ...problems.cubic import random_cubic
from .tuner import TUNING_SEEDS, Tuner, TuningOptions

TRIALS = 40
"""The trials of each study."""
FRESH = 4
"""Instances of each kind on which the best trial is checked."""
LEAST_GAIN = 1.02
"""The least mean gain over the defaults with which one of our own solvers gets new settings."""
WORST_LOSS = 0.95
"""The least that any one kind may keep of its energy under the defaults."""


class Study(NamedTuple):
    """The plan for tuning one solver: its route, its problems' size and its time limit."""

    solver: str
    reduction: str
    size: int
    seconds: float


NATIVE = "polysimcim hopfield leleu tgd bifurcation anneal tabu".split()
STUDIES = {
    **{name: Study(name, "none", 80, 0.1) for name in NATIVE},
    "neal/qubo": Study("neal", "compact", 24, 0.5),
    "cplex/qubo": Study("cplex", "compact", 24, 0.3),
    "cpsat/qubo": Study("cpsat", "compact", 14, 0.5),
    "neal/subproblems": Study("neal", "subproblems", 80, 0.4),
    "cplex/subproblems": Study("cplex", "subproblems", 80, 0.4),
}


def problems(size: int, seed: int) -> list[Polynomial]:
    """Make a dense cubic, a sparse one and a sparse spin glass, so no setting suits only one."""
    random = np.random.default_rng(TUNING_SEEDS + seed)
    spins = 10 * size
    edges = Block(random.integers(spins, size=(3 * spins, 2)), random.choice([-1.0, 1], 3 * spins))
    cubics = [random_cubic(cubic_class, size, TUNING_SEEDS + seed) for cubic_class in (1, 3)]
    return [*cubics, Polynomial.from_blocks(range(spins), [edges], "spin")]


def _depths(scores: list[list[float]]) -> Array:
    """Add up, for each kind of instance, how far the best answers are below the mean energies.

    `scores` are those of `Tuner.scores` on the fresh instances.
    """
    bests = np.array(scores)[:, 1].reshape(FRESH, -1)
    return np.asarray(np.maximum(-bests.sum(axis=0), 1))


def search(study: Study, scratch: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """Run a study. Give the options to ship, which may be none, and how they were found."""

    def tuner(instances: list[Polynomial]) -> Tuner:
        limits = Limits(study.seconds, threads=1)
        options = TuningOptions(TRIALS)
        return Tuner(
            study.solver,
            list(map(inner_problem, instances)),
            {},
            limits,
            options,
            scratch,
            study.reduction,
        )

    trained = tuner(problems(study.size, 0))
    trained.run()
    fresh_seeds = range(1, FRESH + 1)
    fresh = tuner([problem for seed in fresh_seeds for problem in problems(study.size, seed)])
    best = trained.study.best_params
    tuned = _depths(fresh.scores(best))
    default = _depths(fresh.scores({}))
    gains = tuned / default
    least = LEAST_GAIN if study.solver in NATIVE else 1
    kept = bool(gains.mean() >= least and gains.min() >= WORST_LOSS)
    origin = {**study._asdict(), "trials": TRIALS, "gains": gains.round(3).tolist(), "kept": kept}
    if not kept:
        return {}, origin
    changed = {}
    for name, value in best.items():
        if value != trained.finished[0].params[name]:
            changed[name] = float(f"{value:.3g}") if isinstance(value, float) else value
    return changed, origin


def main(out: Path, entries: list[str]) -> None:
    """Run the studies of these entries, or of all, and write their options into the file `out`."""
    for entry in entries or STUDIES:
        with tempfile.TemporaryDirectory() as folder:
            options, origin = search(STUDIES[entry], Path(folder, "parameters.json"))
        write_parameters(out, entry, options, origin)
        print(entry, options, origin["gains"], flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
