"""A campaign's settings, and the contestants that follow from them."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from ...core.errors import InputError
from ...core.machine.cores import available_cores
from ...core.machine.device import resolve_device
from ...core.options import Options, option
from ...core.search import DEFAULT_RUNS, Limits
from ...core.solver import Solver
from ...core.spelling import setting
from ...harness.contestant import Contestant
from ...harness.parameter_files import Table
from ...harness.routes import OneQubo, Route, Subproblems, route_named
from ...harness.solver_table import make_solver, option_names, solver_name, split_route
from ...reduce import REDUCTIONS
from ...reduce.hardware import Hardware
from ...reduce.penalties import PENALTIES
from ...reduce.reduction import FITTED, PENALTY_SCALES, Named, ReductionOptions, method_name
from .arm import CONTROL, Arm
from .sweep import TIME_LIMIT, Sweep, keys_for, variants

REFERENCE_RUNS = 96
"""The work of the reference when the native solvers' is fixed, so that it is repeatable too."""

_MOST_REPEATS = 1000

PAPERS = ("qubovert", "xbk")
"""The reductions that the paper compares."""

PROFILES: dict[str, dict[str, Any]] = {
    "quick": {
        "sizes": [10, 20, 30, 40, 50],
        "instances": 3,
        "usual_reductions": [*PAPERS, Subproblems.name],
    },
    "paper": {
        "classes": [1, 2, 3],
        "sizes": list(range(10, 101, 10)),
        "instances": 10,
        "solvers": ["polysimcim", "hopfield", "leleu", "tgd", "greedy", "neal", "gurobi", "cplex"],
        "vendor_defaults": True,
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
    device: str = "auto"
    readout: Literal["final", "best"] = "final"
    penalty_scale: float = option(1.0, *PENALTY_SCALES)

    def __post_init__(self) -> None:
        super().__post_init__()
        Limits(device=self.device)  # Checks its name.


@dataclass(frozen=True)
class Embedding(Options):
    """Onto which chip each QUBO is to be embedded, and for how long to try."""

    embed: Literal["pegasus", "zephyr"]
    embed_time_limit: float = option(10.0, 1e-3, 1e6)


@dataclass(frozen=True)
class Plan:
    protocol: Protocol
    solvers: Sequence[object] = ("polysimcim", "neal", "gurobi", "cplex")
    """Names, such as `tabu` or `tabu/compact`, or whatever else `split_route` takes."""
    reductions: Sequence[Named] = PAPERS
    options: Table = field(default_factory=dict)
    """Each solver's own, as the user gave them."""
    tuned: Sequence[Table] = ()
    tuned_on: frozenset[str] = frozenset()
    block_size: int | None = None
    embedding: Embedding | None = None
    has_models: bool = False
    """Whether some instance has constraints, whose penalties are then measured too."""
    usual_reductions: bool = False
    """Whether the user has named none, so that a model gets `fitted` too."""
    presolve: bool = False
    """For every route that makes QUBOs."""
    machines: Sequence[Hardware | None] = (None,)
    """Every route that makes QUBOs is run on each. None takes floats."""
    repair: bool = False
    """Whether each of those routes is run with repair too."""
    sweep: Sweep = field(default_factory=dict)
    repeats: int = 1
    """How many seeds each contestant has, from the protocol's on."""
    on_cluster: bool = False
    """Whether it is for each worker to say what the device `auto` is."""

    def __post_init__(self) -> None:
        if type(self.repeats) is not int or not 1 <= self.repeats <= _MOST_REPEATS:
            raise InputError(
                f"{setting('repeats')} must be from 1 to {_MOST_REPEATS:,}, not {self.repeats!r}"
            )
        names = [
            f"{solver_name(named)}/{method_name(own)}" if own else solver_name(named)
            for named, own in self._entries
        ]
        for kind, listed in (
            ("solver", names),
            ("reduction", list(map(method_name, self.reductions))),
        ):
            for name in listed:
                if listed.count(name) > 1:
                    raise InputError(f"the {kind} {name!r} is listed twice")
        ReductionOptions(presolve=self.presolve, repair=self.repair)
        for route in self.qubo_routes.values():
            if not route.method and not (self.has_models and route.name == PENALTIES):
                REDUCTIONS.get(route.name)
        contestants = [arm for arm in self.arms if not arm.reference]
        known = {key for arm in contestants for key in (arm.name, f"{arm.name}/{arm.route.name}")}
        known |= {f"{arm.name}/{FITTED}" for arm in contestants if self.usual_reductions}
        if unknown := set(self.options) - known:
            raise InputError(
                f"there are options for {min(unknown)!r}, which is not among the solvers"
            )
        used = {
            key
            for arm in contestants
            for key in keys_for(self.sweep, arm.name, arm.route.name).values()
        }
        if unused := set(self.sweep) - used - {TIME_LIMIT}:
            raise InputError(
                f"{setting('sweep')} has {min(unused)!r}; it takes time_limit, or SOLVER.OPTION "
                "for one of the solvers"
            )
        if TIME_LIMIT in self.sweep and not any(TIME_LIMIT in arm.swept for arm in contestants):
            raise InputError("the time limit is swept, but no solver runs under one")
        if self.block_size is not None and not any(self._block(arm.route) for arm in contestants):
            raise InputError(
                f"{setting('block_size')} goes with the reduction {Subproblems.name!r}"
            )
        if contestants and all(arm.route.kind == Route.kind for arm in contestants):
            for name, is_set in (("hardware", any(self.machines)), ("repair", self.repair)):
                if is_set:
                    raise InputError(f"{setting(name)} needs a solver with a reduction")

    def for_models(self) -> "Plan":
        reductions = [*self.reductions, FITTED] if self.usual_reductions else self.reductions
        return dataclasses.replace(
            self, reductions=reductions, has_models=True, usual_reductions=False
        )

    @cached_property
    def _entries(self) -> list[tuple[object, Named | None]]:
        return [split_route(given) for given in self.solvers]

    @cached_property
    def qubo_routes(self) -> dict[str, OneQubo]:
        """The reductions to measure, under the labels that the store has for them."""
        names = [*self.reductions, *(route for _, route in self._entries if route)]
        routes = [route for name in names for route in self._routes(name)]
        if self.has_models:
            routes.insert(0, route_named(PENALTIES, self.protocol.penalty_scale))
        return {route.stored_label: route for route in routes if isinstance(route, OneQubo)}

    @property
    def penalty_scales(self) -> dict[str, float]:
        return dict.fromkeys(self.qubo_routes, self.protocol.penalty_scale)

    def _routes(self, name: Named) -> Iterator[Route]:
        """A solver that gets the problem itself stays as it is, for reference."""
        scale = self.protocol.penalty_scale
        if (plain := route_named(name, scale)).kind == Route.kind:
            yield plain
            return
        for hardware in self.machines:
            for repair in (False, True) if self.repair else (False,):
                yield route_named(name, scale, 0, self.presolve, hardware, repair)

    @cached_property
    def arms(self) -> list[Arm]:
        """For a polynomial. The reference and the controls come first, if there is any solver."""
        return self._arms(on_model=False)

    @cached_property
    def model_arms(self) -> list[Arm]:
        """The same for a model, on which some have other settings."""
        return self._arms(on_model=True)

    def _arms(self, on_model: bool) -> list[Arm]:
        arms = [arm for each in self._contestants() for arm in self._variants(each, on_model)]
        seeds = range(self.protocol.seed, self.protocol.seed + self.repeats)
        repeated = (
            dataclasses.replace(arm, limits=dataclasses.replace(arm.limits, seed=seed))
            for seed in seeds
            for arm in arms
        )
        return [*self._outsiders(arms), *repeated] if arms else []

    def _variants(self, contestant: Contestant, on_model: bool) -> Iterator[Arm]:
        name, route, seen = contestant.name, contestant.route, []
        for swept in variants(self.sweep, keys_for(self.sweep, name, route.name)):
            options = {key: value for key, value in swept.items() if key != TIME_LIMIT}
            solver = route.solver(contestant.named, contestant.options(on_model) | options)
            limits, own = self._limits(solver, swept.get(TIME_LIMIT)), route
            if not isinstance(route, OneQubo) and (solver.takes_models or not self.has_models):
                own = dataclasses.replace(route, penalty_scale=1.0)  # It has nothing to scale.
            if (swept := options if limits.time_limit is None else swept) not in seen:
                seen.append(swept)
                yield Arm(name, own, solver, limits, swept=swept)

    def _contestants(self) -> Iterable[Contestant]:
        found: dict[tuple[str, str], Contestant] = {}
        for named, its_own in self._entries:
            reductions: Sequence[Named] = [its_own or Route.name]
            if not its_own and make_solver(named, {}).reduced:
                reductions = self.reductions
            if not reductions:
                raise InputError(f"{solver_name(named)} needs a reduction, or 'none'")
            for route in (route for name in reductions for route in self._routes(name)):
                entry = f"{solver_name(named)}/{route.name}"
                given = {
                    **self.options,
                    entry: {**self.options.get(entry, {}), **self._block(route)},
                }
                other = found.get((solver_name(named), route.label))
                if other and other.named != named:
                    raise InputError(f"two solvers have the name {solver_name(named)!r}")
                found[solver_name(named), route.label] = Contestant(
                    named, route, self._shared(named, route), self.tuned, given
                )
        return found.values()

    def _outsiders(self, contestants: list[Arm]) -> Iterator[Arm]:
        """Guessing has the time limit if any contestant has it, and otherwise as many runs."""
        protocol = self.protocol
        auto = make_solver(
            "auto", {"runs": REFERENCE_RUNS} if protocol.runs or protocol.steps else {}
        )
        yield Arm("auto", Route(), auto, self._limits(auto), reference=True)
        timed = any(arm.limits.time_limit is not None for arm in contestants)
        work: dict[str, Any] = {} if timed else {"runs": protocol.runs or DEFAULT_RUNS}
        routes = [Route()]
        if any(isinstance(arm.route, Subproblems) for arm in contestants):
            routes.append(Subproblems())
        if any(arm.route.repair for arm in contestants):
            routes.append(Route(repair=True))
        for route in routes:
            control = route.solver(CONTROL, work | self._block(route))
            yield Arm(CONTROL, route, control, self._limits(control), reference=True)

    def _block(self, route: Route) -> dict[str, Any]:
        wanted = isinstance(route, Subproblems) and self.block_size is not None
        return {"block_size": self.block_size} if wanted else {}

    def _shared(self, solver: object, route: Route) -> dict[str, Any]:
        """The protocol's part of a solver's options."""
        protocol = self.protocol
        shared: dict[str, Any] = {"readout": protocol.readout}
        shared["highs"] = False  # No contestant is to win by another's work.
        if isinstance(route, OneQubo):  # Nor by taking back the reduction that is measured.
            shared["undo_penalties"] = False
        known = option_names(solver)
        if known and make_solver(solver, {}).native and (protocol.runs or protocol.steps):
            shared |= {"runs": protocol.runs or DEFAULT_RUNS}
            shared |= {"steps": protocol.steps} if protocol.steps else {}
        return {k: v for k, v in shared.items() if k in known}

    def _limits(self, solver: Solver, seconds: float | None = None) -> Limits:
        protocol = self.protocol
        fixed = solver.native and getattr(solver.options, "runs", None) is not None
        device = protocol.device if "cuda" in solver.devices else "cpu"
        device = resolve_device(device) if device == "auto" and not self.on_cluster else device
        time_limit = protocol.time_limit if seconds is None else seconds
        return solver.settle(
            Limits(None if fixed else time_limit, None, protocol.seed, protocol.threads, device)
        )


def share_cores(jobs: int, threads: int | None) -> tuple[int, int]:
    """Tasks at once and threads for each, cut down where needed so that no core is given twice."""
    if jobs < 1 or (threads is not None and threads < 1):
        raise InputError("jobs and threads must be at least 1")
    cores = available_cores()
    threads = min(threads or max(1, cores // jobs), cores)
    return min(jobs, cores // threads), threads
