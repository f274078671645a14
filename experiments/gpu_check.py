"""Checking the torch back end on a device against the CPU's kernels, and timing both.

The command line calls `check` and prints its findings. Each makes two tests: one run must follow
the same path on both sides for a few steps, and many runs must reach the same mean energy.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.errors import PubobenchError
from ..core.modelling.polynomial import Polynomial
from ..core.options import Options, option
from ..core.problem.judging import judge
from ..core.search import Limits, Search
from ..core.terms import Array, Block
from ..harness.solve import solve
from ..harness.solver_table import make_solver

MOST_DRIFT = 0.01
"""The most by which one run's amplitudes may differ between the sides. Rounding gives far less."""
MOST_STANDARD_ERRORS = 5.0
"""The most standard errors by which the two mean energies may differ."""

_FOLLOWED_STEPS = 5
"""The steps for which one run is followed on both sides."""
_SMOOTH: dict[str, dict[str, Any]] = {"bifurcation": {"variant": "ballistic"}}
"""Options without a jump in the force, at which rounding would part two runs at once."""


@dataclass(frozen=True)
class Workload(Options):
    """The size of the check: the spins of its dense cubic, and the runs and steps of each solve."""

    size: int = option(100, 8, 400)
    runs: int = option(1024, 16, 2**20)
    steps: int = option(200, 1, 2**31)


@dataclass(frozen=True)
class Finding:
    """How one solver on one problem compares between the CPU and the device."""

    solver: str
    problem: str
    drift: float
    """The largest difference between the amplitudes of one run on the two sides."""
    standard_errors: float
    """The distance between the two mean energies, in standard errors."""
    cpu_seconds: float
    device_seconds: float

    @property
    def agrees(self) -> bool:
        return self.drift <= MOST_DRIFT and self.standard_errors <= MOST_STANDARD_ERRORS


def _problems(size: int) -> dict[str, Polynomial]:
    """Make a problem for each way in which the back end takes a gradient."""
    random = np.random.default_rng(0)

    def with_random_weights(count: int, rows: Array) -> Polynomial:
        block = Block(rows, random.normal(size=len(rows)))
        return Polynomial.from_blocks(range(count), [block], "spin")

    i, j, k = np.ogrid[:size, :size, :size]
    return {
        "dense quadratic": with_random_weights(
            10 * size, np.column_stack(np.triu_indices(10 * size, 1))
        ),
        "dense cubic": with_random_weights(size, np.argwhere((i < j) & (j < k))),
        "sparse quartic": with_random_weights(
            20 * size, random.integers(0, 20 * size, (200 * size, 4))
        ),
    }


def _drift(name: str, problem: Polynomial, device: str) -> float:
    """Follow one run on the CPU and on the device, and give the largest gap in its amplitudes."""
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
    """Run each solver on each test problem, on the CPU and on the device, and yield the findings.

    The drift tests the plain step. The energies test the step as it is really run.
    """
    settings: dict[str, Any] = {"runs": work.runs, "steps": work.steps}
    for problem_name, problem in _problems(work.size).items():
        for name in solvers:
            on_cpu = solve(problem, name, device="cpu", **settings)
            on_device = solve(
                problem, name, device=device, backend="torch", compile=compile, **settings
            )
            for result in (on_cpu, on_device):
                if result.status != "finished":
                    raise PubobenchError(f"{name} on the {problem_name}: {result.message}")
            standard_error = np.sqrt((on_cpu.energies.var() + on_device.energies.var()) / work.runs)
            apart = abs(on_cpu.energies.mean() - on_device.energies.mean())
            errors = float(apart / max(standard_error, problem.tolerance, 1e-300))
            drift = _drift(name, problem, device)
            yield Finding(name, problem_name, drift, errors, on_cpu.seconds, on_device.seconds)
