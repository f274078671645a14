"""The arms that follow from a campaign's settings.

`make_plans` checks the keywords of `compare`, and makes a `CampaignPlan` for each penalty scale. A
plan crosses the solvers with their routes, their sweep's variants and their seeds, and adds the
reference and the controls. It knows no instances; `campaign.py` brings those.
"""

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
    """What a campaign runs on each instance: its arms, and the QUBOs that they need.

    Making a plan checks that its settings go together, and raises `InputError` if they do not.
    """

    protocol: Protocol
    contest: Contest
    tuned: Sequence[Table] = ()
    """The tables of tuned options for the solvers."""
    tuned_on: frozenset[str] = frozenset()
    """The digests of the instances that the user's parameters were tuned on."""
    embedding: Embedding | None = None
    has_models: bool = False
    """True if some instance is a model, whose penalties are then measured too."""
    on_cluster: bool = False
    """True if it is for each worker to say what the device `auto` is."""

    def __post_init__(self) -> None:
        self._check_names()
        contestants = [arm for arm in self.arms if not arm.reference]
        self._check_options(contestants)
        self._check_sweep(contestants)
        self._check_route_settings(contestants)

    def _check_names(self) -> None:
        """Refuse a solver or a reduction that is listed twice, and a reduction that is unknown."""
        solvers = [
            f"{solver_name(solver)}/{method_name(reduction)}" if reduction else solver_name(solver)
            for solver, reduction in self._entries
        ]
        reductions = list(map(method_name, self.reductions))
        for noun, listed in (("solver", solvers), ("reduction", reductions)):
            for name in listed:
                if listed.count(name) > 1:
                    raise InputError(f"the {noun} {name!r} is listed twice")
        for route in self.qubo_routes.values():
            is_penalties_alone = self.has_models and route.name == PENALTIES
            if not route.method and not is_penalties_alone:
                REDUCTIONS.get(route.name)  # Raises if there is no such reduction.

    def _check_options(self, contestants: list[Arm]) -> None:
        """Refuse options for a solver or a route that does not take part."""
        known = {key for arm in contestants for key in (arm.name, f"{arm.name}/{arm.route.name}")}
        if self.contest.reductions is None:  # A model may still add that reduction.
            known |= {f"{arm.name}/{FITTED}" for arm in contestants}
        if unknown := set(self.options) - known:
            raise InputError(
                f"there are options for {min(unknown)!r}, which is not among the solvers"
            )

    def _check_sweep(self, contestants: list[Arm]) -> None:
        """Refuse a key of the sweep that changes no contestant."""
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

    def _check_route_settings(self, contestants: list[Arm]) -> None:
        """Refuse a block size, hardware or repair that no contestant's route would use."""
        is_block_size_used = any(self._block_options(arm.route) for arm in contestants)
        if self.contest.block_size is not None and not is_block_size_used:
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
        """Give the same plan for instances of which at least one is a model."""
        return dataclasses.replace(self, has_models=True)

    @cached_property
    def reductions(self) -> list[Named]:
        """The reductions that the user named, or else the usual ones, with `fitted` for models."""
        if self.contest.reductions is not None:
            return list(self.contest.reductions)
        if self.has_models:
            return [*self.contest.usual_reductions, FITTED]
        return list(self.contest.usual_reductions)

    @cached_property
    def options(self) -> Table:
        """The options of each solver, as the user gave them."""
        return self.contest.options or {}

    @cached_property
    def sweep(self) -> Sweep:
        return checked_sweep({} if self.contest.sweep is None else self.contest.sweep)

    @cached_property
    def _entries(self) -> list[tuple[object, Named | None]]:
        """The listed solvers, each with the reduction that it names for itself, or None."""
        return [split_route(entry) for entry in self.contest.solvers]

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
        """The penalty scale of each reduction to measure, under its stored label."""
        return dict.fromkeys(self.qubo_routes, self.protocol.penalty_scale)

    def _routes(self, name: Named) -> Iterator[Route]:
        """Yield a reduction's route on each machine, without repair and, if asked for, with it.

        The route that gives a solver the problem itself stays as it is, for reference.
        """
        scale = self.protocol.penalty_scale
        plain = route_named(name, scale)
        if plain.kind == Route.kind:
            yield plain
            return
        repairs = (False, True) if self.contest.repair else (False,)
        for hardware in self.contest.machines():
            for repair in repairs:
                yield route_named(name, scale, 0, self.contest.presolve, hardware, repair)

    @cached_property
    def arms(self) -> list[Arm]:
        """The arms for a polynomial: the reference and the controls, and then the contestants.

        With no contestant, there are no arms at all.
        """
        return self._arms(on_model=False)

    @cached_property
    def model_arms(self) -> list[Arm]:
        """The arms for a model, in the same order. Some have other settings there."""
        return self._arms(on_model=True)

    def _arms(self, on_model: bool) -> list[Arm]:
        arms = [
            arm
            for contestant in self._contestants()
            for arm in self._variants(contestant, on_model)
        ]
        seeds = range(self.protocol.seed, self.protocol.seed + self.contest.repeats)
        repeated = (
            dataclasses.replace(arm, limits=dataclasses.replace(arm.limits, seed=seed))
            for seed in seeds
            for arm in arms
        )
        return [*self._outsiders(arms), *repeated] if arms else []

    def _variants(self, contestant: Contestant, on_model: bool) -> Iterator[Arm]:
        """Yield an arm for each variant that the sweep makes of a contestant, or else just one."""
        name = contestant.name
        route = contestant.route
        seen = []
        for swept in variants(self.sweep, keys_for(self.sweep, name, route.name)):
            options = {key: value for key, value in swept.items() if key != TIME_LIMIT}
            solver = route.solver(contestant.named, contestant.options(on_model) | options)
            limits = self._limits(solver, swept.get(TIME_LIMIT))
            arm_route = route
            needs_penalties = self.has_models and not solver.takes_models
            if not isinstance(route, OneQubo) and not needs_penalties:
                arm_route = dataclasses.replace(route, penalty_scale=1.0)  # Nothing is scaled.
            if limits.time_limit is None:  # Fixed work is the same under every swept limit.
                swept = options
            if swept not in seen:
                seen.append(swept)
                yield Arm(name, arm_route, solver, limits, swept=swept)

    def _contestants(self) -> Iterable[Contestant]:
        """Pair each listed solver with each of its routes. A pair that comes twice stands once."""
        contestants: dict[tuple[str, str], Contestant] = {}
        for solver, its_reduction in self._entries:
            name = solver_name(solver)
            reductions: Sequence[Named] = [its_reduction or Route.name]
            if not its_reduction and make_solver(solver, {}).reduced:
                reductions = self.reductions
            if not reductions:
                raise InputError(f"{name} needs a reduction, or 'none'")
            for route in (route for reduction in reductions for route in self._routes(reduction)):
                entry = f"{name}/{route.name}"
                route_options = {**self.options.get(entry, {}), **self._block_options(route)}
                user_options = {**self.options, entry: route_options}
                namesake = contestants.get((name, route.label))
                if namesake and namesake.named != solver:
                    raise InputError(f"two solvers have the name {name!r}")
                contestants[name, route.label] = Contestant(
                    solver, route, self._protocol_options(solver, route), self.tuned, user_options
                )
        return contestants.values()

    def _outsiders(self, contestants: list[Arm]) -> Iterator[Arm]:
        """Yield the arms outside the contest: the reference `auto`, and then those that guess.

        Guessing has the time limit if any contestant has it, and otherwise as many runs.
        """
        protocol = self.protocol
        is_work_fixed = protocol.runs or protocol.steps
        auto = make_solver("auto", {"runs": REFERENCE_RUNS} if is_work_fixed else {})
        yield Arm("auto", Route(), auto, self._limits(auto), reference=True)
        is_timed = any(arm.limits.time_limit is not None for arm in contestants)
        work: dict[str, Any] = {} if is_timed else {"runs": protocol.runs or DEFAULT_RUNS}
        for route in _control_routes(contestants):
            control = route.solver(CONTROL, work | self._block_options(route))
            yield Arm(CONTROL, route, control, self._limits(control), reference=True)

    def _block_options(self, route: Route) -> dict[str, Any]:
        """Give the user's block size as an option, if this route has subproblems."""
        wanted = isinstance(route, Subproblems) and self.contest.block_size is not None
        return {"block_size": self.contest.block_size} if wanted else {}

    def _protocol_options(self, solver: object, route: Route) -> dict[str, Any]:
        """Give the options that the rules of the contest set, as far as this solver has them."""
        protocol = self.protocol
        options: dict[str, Any] = {"readout": protocol.readout}
        options["highs"] = False  # No contestant is to win by another's work.
        if isinstance(route, OneQubo):  # Nor by taking back the reduction that is measured.
            options["undo_penalties"] = False
        known = option_names(solver)
        if known and make_solver(solver, {}).native and (protocol.runs or protocol.steps):
            options["runs"] = protocol.runs or DEFAULT_RUNS
            if protocol.steps:
                options["steps"] = protocol.steps
        return {name: value for name, value in options.items() if name in known}

    def _limits(self, solver: Solver, seconds: float | None = None) -> Limits:
        """Give a solver's limits, with `seconds` in place of the protocol's time limit if given.

        A native solver with a fixed number of runs has no time limit.
        """
        protocol = self.protocol
        is_work_fixed = solver.native and getattr(solver.options, "runs", None) is not None
        device = protocol.device if "cuda" in solver.devices else "cpu"
        if device == "auto" and not self.on_cluster:
            device = resolve_device(device).partition(":")[0]  # Each task picks its own card.
        time_limit = protocol.time_limit if seconds is None else seconds
        return solver.settle(
            Limits(
                None if is_work_fixed else time_limit, None, protocol.seed, protocol.threads, device
            )
        )


def _control_routes(contestants: list[Arm]) -> list[Route]:
    """List the routes to guess on: the problem itself, and any loop or repair in the contest."""
    routes = [Route()]
    loops = [arm.route for arm in contestants if isinstance(arm.route, Subproblems)]
    if loops:
        routes.append(Subproblems())
    # A chip takes only small blocks, and so guessing gets blocks that are as small.
    machines = dict.fromkeys(loop.hardware for loop in loops if loop.hardware)
    routes += [Subproblems(hardware=machine) for machine in machines if machine.graph]
    if any(arm.route.repair for arm in contestants):
        routes.append(Route(repair=True))
    return routes


def share_cores(jobs: int, threads: int | None) -> tuple[int, int]:
    """Give the tasks at once and the threads of each, cut down so that no core is given twice."""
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
    keywords = {**settings, "solvers": solvers, "reductions": reductions}
    contest = Contest(**take_settings(Contest, keywords))
    workers = Workers(**take_settings(Workers, keywords))
    embedding = _embedding(take_settings(Embedding, keywords))
    rules = take_settings(Protocol, keywords)
    if unknown := [name for name, value in keywords.items() if value is not None]:
        known = ", ".join(settings_of(*PLANNING))
        raise InputError(f"compare has no option {unknown[0]!r}; it has {known}")

    jobs = workers.jobs
    if not workers.scheduler:  # This machine's cores say nothing of a cluster's.
        jobs, rules["threads"] = share_cores(jobs, rules.get("threads"))
    scales = _scales(rules.pop("penalty_scale", 1.0))
    protocols = dict.fromkeys(Protocol(**rules, penalty_scale=scale) for scale in scales)
    tuned = tuned_tables(contest.parameters, contest.vendor_defaults)
    tuned_digests = frozenset() if contest.parameters is None else tuned_on(contest.parameters)
    on_cluster = bool(workers.scheduler)
    plans = [
        CampaignPlan(protocol, contest, tuned, tuned_digests, embedding, on_cluster=on_cluster)
        for protocol in protocols
    ]
    return plans, jobs


def _embedding(settings: dict[str, Any]) -> Embedding | None:
    """Make the `Embedding` of these settings, or None if none were given."""
    if not settings:
        return None
    if "embed" not in settings:
        raise InputError(f"{setting('embed_time_limit')} goes with {setting('embed')}")
    return Embedding(**settings)


def _scales(value: object) -> list[Any]:
    """List the penalty scales, of which one or several were given. `Protocol` checks each."""
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [value]
    scales = list(value)
    if not scales:
        raise InputError("the list of penalty scales is empty")
    return scales
