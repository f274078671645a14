"""A campaign's settings, and the contestants that follow from them."""

import dataclasses
import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from ...core.cores import available_cores
from ...core.device import resolve_device
from ...core.errors import InputError
from ...core.options import Options, option
from ...core.search import DEFAULT_RUNS, Limits
from ...core.solver import Solver
from ...harness.solver_table import make_solver, option_names, solver_name
from ...reduce import REDUCTIONS
from ...reduce.reduction import PENALTY_SCALES

REFERENCE_RUNS = 96
"""The work of the reference when the native solvers' is fixed, so that it is repeatable too."""

PROFILES: dict[str, dict[str, Any]] = {
    "quick": {"sizes": [10, 20, 30, 40, 50], "instances": 3},
    "paper": {
        "classes": [1, 2, 3],
        "sizes": list(range(10, 101, 10)),
        "instances": 10,
        "solvers": ["polysimcim", "hopfield", "leleu", "tgd", "greedy", "neal", "gurobi", "cplex"],
        "runs": 2000,
        "steps": 1000,
        "time_limit": 120.0,
        # Options that beat the defaults on the three classes, but fail on other problems.
        "parameters": str(Path(__file__).with_name("paper_parameters.json")),
    },
}


@dataclass(frozen=True)
class Protocol(Options):
    """The rules of the contest. Results are set side by side only if these are all the same."""

    time_limit: float = option(1.0, 1e-6, 1e9)
    runs: int | None = option(None, 1, 2**31)
    steps: int | None = option(None, 1, 2**31)
    seed: int = option(0, 0, 2**62)
    threads: int = option(1, 1, 4096)
    device: Literal["auto", "cpu", "cuda"] = "auto"
    readout: Literal["final", "best"] = "final"
    penalty_scale: float = option(1.0, *PENALTY_SCALES)


@dataclass(frozen=True)
class Arm:
    """A contestant: a solver with all its settings, on one reduction."""

    name: str
    reduction: str
    solver: Solver
    limits: Limits
    penalty_scale: float
    reference: bool = False

    @cached_property
    def settings(self) -> dict[str, Any]:
        return {
            "solver": self.name,
            "reduction": self.reduction,
            "penalty_scale": self.penalty_scale,
            "reference": self.reference,
            "readout": self.solver.readout,
            "parameters": self.solver.parameters_used(),
            **dataclasses.asdict(self.limits),
        }

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(json.dumps(self.settings, sort_keys=True).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Plan:
    protocol: Protocol
    solvers: Sequence[object] = ("polysimcim", "neal", "gurobi", "cplex")
    reductions: Sequence[str] = ("qubovert", "xbk")
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Each solver's own."""
    tuned_on: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        names = [solver_name(solver) for solver in self.solvers]
        for kind, listed in (("solver", names), ("reduction", self.reductions)):
            for name in listed:
                if list(listed).count(name) > 1:
                    raise InputError(f"the {kind} {name!r} is listed twice")
        for name in self.options:
            if name not in names:
                raise InputError(f"there are options for {name!r}, which is not among the solvers")
        for name in self.penalty_scales:
            REDUCTIONS.get(name)

    @cached_property
    def penalty_scales(self) -> dict[str, float]:
        """The reductions to measure."""
        return {name: self.protocol.penalty_scale for name in self.reductions if name != "none"}

    @cached_property
    def arms(self) -> list[Arm]:
        """The reference first, if there is any solver."""
        protocol, arms = self.protocol, []
        for given in self.solvers:
            name = solver_name(given)
            solver = make_solver(given, {**self._shared(given), **self.options.get(name, {})})
            limits = self._limits(solver)
            if solver.reduced and not self.reductions:
                raise InputError(f"{name} needs a reduction, or 'none'")
            for reduction in self.reductions if solver.reduced else ["none"]:
                scale = self.penalty_scales.get(reduction, 1.0)
                arms.append(Arm(name, reduction, solver, limits, scale))
        if not arms:
            return []
        fixed = protocol.runs or protocol.steps
        auto = make_solver("auto", {"runs": REFERENCE_RUNS} if fixed else {})
        return [Arm("auto", "none", auto, self._limits(auto), 1.0, reference=True), *arms]

    def _shared(self, solver: object) -> dict[str, Any]:
        """The protocol's part of a solver's options."""
        if not isinstance(solver, str):
            return {}
        protocol = self.protocol
        shared: dict[str, Any] = {"readout": protocol.readout}
        if make_solver(solver, {}).native and (protocol.runs or protocol.steps):
            shared |= {"runs": protocol.runs or DEFAULT_RUNS} | (
                {"steps": protocol.steps} if protocol.steps else {}
            )
        return {name: value for name, value in shared.items() if name in option_names(solver)}

    def _limits(self, solver: Solver) -> Limits:
        protocol = self.protocol
        fixed = solver.native and getattr(solver.options, "runs", None) is not None
        device: Any = protocol.device if "cuda" in solver.devices else "cpu"
        device = resolve_device(device) if device == "auto" else device
        time_limit = None if fixed else protocol.time_limit
        return solver.settle(Limits(time_limit, None, protocol.seed, protocol.threads, device))


def share_cores(jobs: int, threads: int | None) -> tuple[int, int]:
    """Tasks at once and threads for each, cut down where needed so that no core is given twice."""
    if jobs < 1 or (threads is not None and threads < 1):
        raise InputError("jobs and threads must be at least 1")
    cores = available_cores()
    threads = min(threads or max(1, cores // jobs), cores)
    return min(jobs, cores // threads), threads
