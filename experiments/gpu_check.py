"""Checking the torch back end on a device against the CPU's kernels, and timing both."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.errors import PubobenchError
from ..core.modelling.polynomial import Polynomial
from ..core.options import Options, option
from ..core.problem.judging import judge
from ..core.search import Limits, Search
from ..core.terms import Block
from ..harness.solve import solve
from ..harness.solver_table import make_solver

MOST_DRIFT = 0.01
"""Between the amplitudes of one run on both sides, which rounding alone keeps far below this."""
MOST_STANDARD_ERRORS = 5.0

_FOLLOWED_STEPS = 5
_SMOOTH: dict[str, dict[str, Any]] = {"bifurcation": {"variant": "ballistic"}}
"""Options without a jump in the force, at which rounding would part two runs at once."""


@dataclass(frozen=True)
class Workload(Options):
    size: int = option(100, 8, 400)
    runs: int = option(1024, 16, 2**20)
    steps: int = option(200, 1, 2**31)


@dataclass(frozen=True)
class Finding:
    solver: str
    problem: str
    drift: float
    standard_errors: float
    """How far apart the two mean energies are."""
    cpu_seconds: float
    device_seconds: float

    @property
    def agrees(self) -> bool:
        return self.drift <= MOST_DRIFT and self.standard_errors <= MOST_STANDARD_ERRORS


def _problems(size: int) -> dict[str, Polynomial]:
    """One for each way in which the back end takes a gradient."""
    random = np.random.default_rng(0)

    def of(count: int, rows: Any) -> Polynomial:
        block = Block(rows, random.normal(size=len(rows)))
        return Polynomial.from_blocks(range(count), [block], "spin")

    i, j, k = np.ogrid[:size, :size, :size]
    return {
        "dense quadratic": of(10 * size, np.column_stack(np.triu_indices(10 * size, 1))),
        "dense cubic": of(size, np.argwhere((i < j) & (j < k))),
        "sparse quartic": of(20 * size, random.integers(0, 20 * size, (200 * size, 4))),
    }


def _drift(name: str, problem: Polynomial, device: str) -> float:
    paths = []
    for where, backend in (("cpu", "auto"), (device, "torch")):
        options = {"steps": _FOLLOWED_STEPS, "backend": backend, "compile": False, "floats": True}
        solver: Any = make_solver(name, options | _SMOOTH.get(name, {}))
        solver.build(problem, Search(Limits(device=where), judge(problem)))
        paths.append(solver.trajectory(0, 0))
    return float(np.abs(paths[0] - paths[1]).max())


def check(
    device: str, solvers: list[str], work: Workload, compile: bool | None = None
) -> Iterator[Finding]:
    """The drift tests the plain step. The energies test the step as it is really run."""
    settings: dict[str, Any] = {"runs": work.runs, "steps": work.steps}
    for kind, problem in _problems(work.size).items():
        for name in solvers:
            here = solve(problem, name, device="cpu", **settings)
            there = solve(
                problem, name, device=device, backend="torch", compile=compile, **settings
            )
            for result in (here, there):
                if result.status != "finished":
                    raise PubobenchError(f"{name} on the {kind}: {result.message}")
            spread = np.sqrt((here.energies.var() + there.energies.var()) / work.runs)
            apart = abs(here.energies.mean() - there.energies.mean())
            errors = float(apart / max(spread, problem.tolerance, 1e-300))
            drift = _drift(name, problem, device)
            yield Finding(name, kind, drift, errors, here.seconds, there.seconds)
