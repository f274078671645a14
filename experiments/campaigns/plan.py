"""The contestants that follow from a campaign's settings."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...core.errors import InputError
from ...core.machine.cores import available_cores
from ...core.machine.device import resolve_device
from ...core.search import DEFAULT_RUNS, Limits
from ...core.settings import settings_of, take_settings
from ...core.solver import Solver
from ...core.spelling import setting
from ...harness.black_boxes.reduction_function import method_name
from ...harness.contestant import Contestant
from ...harness.parameter_files import Table, tuned_on, tuned_tables
from ...harness.routes import OneQubo, Route, Subproblems, route_named
from ...harness.solver_table import make_solver, option_names, solver_name, split_route
from ...reduce import REDUCTIONS
from ...reduce.penalties import PENALTIES
from ...reduce.reduction import FITTED, Named
from .arm import CONTROL, Arm
from .settings import PLANNING, Contest, Embedding, Protocol, Workers
from .sweep import TIME_LIMIT, Sweep, checked_sweep, keys_for, variants

REFERENCE_RUNS = 96
"""The work of the reference when the native solvers' is fixed, so that it is repeatable too."""


@dataclass(frozen=True)
class CampaignPlan:
    protocol: Protocol
    contest: Contest
    tuned: Sequence[Table] = ()
    tuned_on: frozenset[str] = frozenset()
    embedding: Embedding | None = None
    has_models: bool = False
    """Whether some instance has constraints, whose penalties are then measured too."""
    on_cluster: bool = False
    """Whether it is for each worker to say what the device `auto` is."""

    def __post_init__(self) -> None:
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
        for route in self.qubo_routes.values():
            if not route.method and not (self.has_models and route.name == PENALTIES):
                REDUCTIONS.get(route.name)
        contestants = [arm for arm in self.arms if not arm.reference]
        known = {key for arm in contestants for key in (arm.name, f"{arm.name}/{arm.route.name}")}
        if self.contest.reductions is None:
            known |= {f"{arm.name}/{FITTED}" for arm in contestants}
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
        if self.contest.block_size is not None and not any(
            self._block(arm.route) for arm in contestants
        ):
            raise InputError(
                f"{setting('block_size')} goes with the reduction {Subproblems.name!r}"
            )
        if contestants and all(arm.route.kind == Route.kind for arm in contestants):
            for name, is_set in (
                ("hardware", any(self.contest.machines())),
                ("repair", self.contest.repair),
            ):
                if is_set:
                    raise InputError(f"{setting(name)} needs a solver with a reduction")

    def for_models(self) -> "CampaignPlan":
        return dataclasses.replace(self, has_models=True)

    @cached_property
    def reductions(self) -> list[Named]:
        """The user's, or else the usual ones, to which a model adds `fitted`."""
        if self.contest.reductions is not None:
            return list(self.contest.reductions)
        if self.has_models:
            return [*self.contest.usual_reductions, FITTED]
        return list(self.contest.usual_reductions)

    @cached_property
    def options(self) -> Table:
        """Each solver's own, as the user gave them."""
        return self.contest.options or {}

    @cached_property
    def sweep(self) -> Sweep:
        return checked_sweep({} if self.contest.sweep is None else self.contest.sweep)

    @cached_property
    def _entries(self) -> list[tuple[object, Named | None]]:
        return [split_route(given) for given in self.contest.solvers]

    @cached_property
    def qubo_routes(self) -> dict[str, OneQubo]:
        """The reductions to measure, under the labels that the store has for them."""
        names = [*self.reductions, *(route for _, route in self._entries if route)]
        routes = [route for name in names for route in self._routes(name)]
        hashes: dict[str, str] = {}
        for route in routes:
            if hashes.setdefault(route.name, route.code_hash) != route.code_hash:
                raise InputError(f"two reductions have the name {route.name!r}")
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
        for hardware in self.contest.machines():
            for repair in (False, True) if self.contest.repair else (False,):
                yield route_named(name, scale, 0, self.contest.presolve, hardware, repair)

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
        seeds = range(self.protocol.seed, self.protocol.seed + self.contest.repeats)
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
        on_blocks = (arm.route for arm in contestants if isinstance(arm.route, Subproblems))
        chips = dict.fromkeys(each.hardware for each in on_blocks if each.hardware)
        routes += [Subproblems(hardware=chip) for chip in chips if chip.graph]  # As small blocks.
        if any(arm.route.repair for arm in contestants):
            routes.append(Route(repair=True))
        for route in routes:
            control = route.solver(CONTROL, work | self._block(route))
            yield Arm(CONTROL, route, control, self._limits(control), reference=True)

    def _block(self, route: Route) -> dict[str, Any]:
        wanted = isinstance(route, Subproblems) and self.contest.block_size is not None
        return {"block_size": self.contest.block_size} if wanted else {}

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
        if device == "auto" and not self.on_cluster:
            device = resolve_device(device).partition(":")[0]  # Each task picks its own card.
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


def make_plans(
    solvers: Sequence[object] | None = None,
    reductions: Sequence[Named] | None = None,
    **settings: Any,
) -> tuple[list[CampaignPlan], int]:
    """Make a plan for each penalty scale, and say how many jobs this machine runs at once.

    The keywords are the fields of the classes in `settings.PLANNING`.
    """
    given = {**settings, "solvers": solvers, "reductions": reductions}
    contest = Contest(**take_settings(Contest, given))
    workers = Workers(**take_settings(Workers, given))
    embedding = _embedding(take_settings(Embedding, given))
    rules = take_settings(Protocol, given)
    if unknown := [name for name, value in given.items() if value is not None]:
        known = ", ".join(settings_of(*PLANNING))
        raise InputError(f"compare has no option {unknown[0]!r}; it has {known}")

    jobs = workers.jobs
    if not workers.scheduler:  # This machine's cores say nothing of a cluster's.
        jobs, rules["threads"] = share_cores(jobs, rules.get("threads"))
    scales = _scales(rules.pop("penalty_scale", 1.0))
    protocols = dict.fromkeys(Protocol(**rules, penalty_scale=scale) for scale in scales)
    tuned = tuned_tables(contest.parameters, contest.vendor_defaults)
    seen = frozenset() if contest.parameters is None else tuned_on(contest.parameters)
    on_cluster = bool(workers.scheduler)
    plans = [
        CampaignPlan(protocol, contest, tuned, seen, embedding, on_cluster=on_cluster)
        for protocol in protocols
    ]
    return plans, jobs


def _embedding(given: dict[str, Any]) -> Embedding | None:
    if not given:
        return None
    if "embed" not in given:
        raise InputError(f"{setting('embed_time_limit')} goes with {setting('embed')}")
    return Embedding(**given)


def _scales(given: Any) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    if not (scales := list(given)):
        raise InputError("the list of penalty scales is empty")
    return scales
