"""Running one solver on one problem: the clocks, the scoring, and the kill."""

import copy
import dataclasses
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.errors import LicenseLimitError, PubobenchError, TooLargeError, UnavailableError
from ..core.machine import worker
from ..core.machine.cores import cpu_clock
from ..core.machine.device import resolve_device
from ..core.modelling.model import public_problem
from ..core.precision import EXACT, ROUNDING
from ..core.problem import judging
from ..core.problem.problem import Problem
from ..core.scores import Score, Scores
from ..core.search import Limits, Search, grace
from ..core.solver import Solver, Status
from ..core.tally import Tally
from ..core.terms import Array
from ..core.terms.bare_polynomial import BarePolynomial
from ..core.transforms.chain import Chain
from ..reduce.verify import broken_ancillas
from .outcome import Outcome
from .referee import Referee, repairing
from .routes import Route
from .verdict import chain_note, known_claim, verdict
from .warm_up import warm_up

BUILD_SECONDS = 600.0
"""How long a solver under a time limit may take to load and build its model."""
_TRY_FITTED = "proven weights are hard to anneal, and the reduction 'fitted' may do better"
_TRY_OTHER_WEIGHTS = "a weight that you have set may be too light; 'fitted' fits only the others"


@dataclass(frozen=True)
class Task:
    problem: Problem
    solver: Solver
    limits: Limits
    route: Route = field(default_factory=Route)
    """As `made_for` the problem."""
    initial: Array | None = None
    keep_states: bool = False
    tally: bool = False
    may_warm_up: bool = True
    on_runs: Callable[[Array, Scores], None] | None = None
    """Hears of all finished runs as they arrive. It only works with a native solver."""


def failure(error: Exception) -> tuple[Status, str]:
    """The status and message that an error becomes."""
    kinds: dict[type, Status] = {
        UnavailableError: "unavailable",
        LicenseLimitError: "license_limit",
        TooLargeError: "unsupported",
    }
    kind = "" if isinstance(error, PubobenchError) else f"{type(error).__name__}: "
    return kinds.get(type(error), "error"), f"{kind}{error}"


def run_task(task: Task) -> Outcome:
    """Our own solvers keep to their limits, and are spared the start of a process."""
    return run_here(task) if task.solver.native else run_isolated(task)


def run_isolated(task: Task) -> Outcome:
    """Run in a worker process, which is killed once the limit and its grace are over.

    A remote solver is waited for, since its call is paid for whether or not we take the answer.
    """
    limit, so_far = task.limits.time_limit, Outcome(exact_reduction=task.route.keeps_optima)
    started: float | None = None
    is_warming_up = False
    latest_start = time.monotonic() + BUILD_SECONDS
    trace: list[tuple[float, Score]] = []

    def on_event(event: tuple[Any, ...]) -> None:
        nonlocal started, is_warming_up
        is_warming_up = event[0] == "warm-up"
        match event:
            case ["load"]:
                child.deadline = time.monotonic() + BUILD_SECONDS if limit else math.inf
            case ["warm-up"] if limit:  # It has as long as a run, from when it last compiled.
                child.deadline = min(time.monotonic() + limit + grace(limit), latest_start)
            case ["start", seconds, exact]:
                so_far.exact_reduction = exact
                started, so_far.build_seconds = time.monotonic(), seconds
                child.deadline = math.inf
                if limit and not task.solver.remote:
                    child.deadline = started + limit + grace(limit)
            case ["best", seconds, score, state]:
                trace.append((seconds, score))
                so_far.state = state

    sent = (
        task if task.solver.labelled else dataclasses.replace(task, problem=task.problem.numbered())
    )
    with worker.borrow() as child:
        try:
            outcome: Outcome = child.call(run_here, sent, on_event=on_event)
        except worker.WorkerTimeout:
            if is_warming_up:  # It overruns, but its answers until the kill are still to count.
                return run_isolated(dataclasses.replace(task, may_warm_up=False))
            so_far.status = "killed"
            so_far.message = f"its model was not built in {BUILD_SECONDS:g} s"
            if started is not None and limit:
                so_far.message = f"still running {grace(limit):g} s after the limit of {limit:g} s"
        except PubobenchError as error:
            if is_warming_up:  # It has crashed, and is given its timed run to do so again.
                return run_isolated(dataclasses.replace(task, may_warm_up=False))
            so_far.status, so_far.message = failure(error)
        except KeyboardInterrupt:
            so_far.status, so_far.message, so_far.interrupted = "killed", "interrupted", True
        else:
            if task.solver.spoils_process:
                child.kill()
            return outcome
    so_far.solve_seconds = 0.0 if started is None else time.monotonic() - started
    if trace:
        so_far.samples, so_far.states = 1, np.array([so_far.state])
    take_answer(so_far, task.problem, trace, np.array([score.energy for _, score in trace[-1:]]))
    return so_far


def run_here(task: Task, send: Callable[[tuple[Any, ...]], None] = lambda event: None) -> Outcome:
    """Run in this process. Every answer is scored again, in float64, on the original problem."""
    solver, outcome = copy.copy(task.solver), Outcome(exact_reduction=task.route.keeps_optima)
    search: Search | None = None
    cpu_seconds: Callable[[], float] | None = None
    claim: Status | None
    try:
        send(("load",))
        chain = _chain_for(task, solver)
        referee = Referee(chain, solver)
        known_status = known_claim(chain)
        outcome.exact_reduction &= not chain.doubt
        is_checked = task.route.shows_broken_ancillas(task.problem)
        broken = _BrokenAncillas(chain.problem.objective if is_checked else None)
        solver.load_for(public_problem(chain.problem))
        referee.load()
        if (
            task.may_warm_up
            and task.limits.time_limit
            and solver.needs_warm_up
            and not known_status
        ):
            send(("warm-up",))
            warm_up(solver, task.route, chain, task.limits, lambda: send(("warm-up",)))
            send(("load",))
        search = _search_for(task, referee, broken, send)
        if not known_status:
            task.route.build(solver, chain, search)
        outcome.build_seconds = task.route.building_seconds(chain) + search.elapsed
        send(("start", outcome.build_seconds, outcome.exact_reduction))
        cpu_seconds = cpu_clock()
        search.start()
        if search.initial is not None:
            search.offer(search.initial)
        if known_status:
            search.offer(np.zeros(chain.problem.size, np.uint8))
        claim = known_status or solver.run(search)
        outcome.note(search.message, chain_note(chain))
    except KeyboardInterrupt:
        claim, outcome.message, outcome.interrupted = "killed", "interrupted", True
    except Exception as error:
        claim, outcome.message = failure(error)
    if search is None:
        outcome.status = claim or "error"
        return outcome

    outcome.solve_seconds = search.elapsed
    outcome.cpu_seconds = cpu_seconds() if cpu_seconds else None
    outcome.call_hit_share = _call_hit_share(search, task.problem.tolerance)
    outcome.fitted_steps = search.fitted_steps
    outcome.calls, outcome.solver_share = search.calls, search.solver_share
    outcome.status, bound, note = verdict(claim, search, chain, referee.lowest)
    outcome.bound = None if bound is None else task.problem.sign * float(bound) + 0.0
    outcome.note(note, _overrun(search) if solver.remote else "")
    if (state := search.best_state) is not None:
        outcome.state = chain.inverse.back_one(state)
        outcome.states = search.states() if task.keep_states else None
        outcome.samples, outcome.runs = max(search.samples, 1), search.kept_runs
        outcome.tallied = search.tally.best() if search.tally else []
        if not search.samples:
            broken.count(state[None], referee.judge(state[None]))
        outcome.broken_share = broken.share
    take_answer(outcome, task.problem, search.trace, search.energies())
    is_open = outcome.status != "infeasible" and not known_status
    if outcome.violated and is_open and task.route.has_proven_weights(task.problem, solver):
        has_own_weights = not np.isnan(task.problem.rows.stated.weights).all()
        outcome.note(_TRY_OTHER_WEIGHTS if has_own_weights else _TRY_FITTED)
    return outcome


def _chain_for(task: Task, solver: Solver) -> Chain:
    """Take the route's steps, and check that the solver can take what they end in."""
    chain = task.route.chain(task.problem.minimization(), solver, task.limits.seed)
    degree = chain.problem.degree
    if solver.max_degree is not None and degree > solver.max_degree:
        raise TooLargeError(
            f"it takes degree {solver.max_degree}, not {degree}: choose a reduction"
        )
    return chain


def _search_for(
    task: Task, referee: Referee, broken: "_BrokenAncillas", send: Callable[[tuple[Any, ...]], None]
) -> Search:
    problem, limits, chain = task.problem, task.limits, referee.chain
    inverse = chain.inverse
    device = resolve_device(limits.device) if "cuda" in task.solver.devices else "cpu"
    target = -math.inf
    if limits.target is not None:
        beyond_whole = abs(limits.target) if abs(limits.target) >= EXACT else 0
        target = problem.sign * limits.target + max(problem.tolerance, ROUNDING * beyond_whole)
    initial = task.initial
    if initial is not None:
        initial = inverse.forth(initial)

    def on_runs(states: Array, scores: Scores) -> None:
        broken.count(states, scores)
        if task.on_runs:
            task.on_runs(states, scores)

    return Search(
        dataclasses.replace(limits, device=device),
        referee.judge,
        target=target,
        initial=initial,
        on_improvement=lambda at, score, state: send(("best", at, score, inverse.back_one(state))),
        keep_states=task.keep_states,
        patient=task.solver.remote,
        on_runs=on_runs,
        tally=Tally(inverse.back) if task.tally else None,
        mend=repairing(chain, task.route.presolve, limits.seed) if task.route.repair else None,
    )


def _call_hit_share(search: Search, tolerance: float) -> float | None:
    if not search.best_of_calls or math.isinf(search.best_energy):
        return None
    return float(np.mean(np.array(search.best_of_calls) <= search.best_energy + tolerance))


def _overrun(search: Search) -> str:
    if search.time_limit is None or (over := search.elapsed - search.time_limit) <= 0:
        return ""
    return f"the remote call was waited for, and ended {over:.2g} s after the limit"


def take_answer(
    outcome: Outcome, problem: Problem, trace: list[tuple[float, Score]], energies: Array
) -> None:
    """In the problem's own sense, with what it breaks. Adding 0.0 turns -0.0 into 0.0."""
    sign, state = problem.sign, outcome.state
    runs = energies[: outcome.runs or None]
    if problem.is_constrained and len(runs):
        outcome.feasible_share = float(np.isfinite(runs).mean())
    if state is not None:
        outcome.state = state = problem.completed(state[None])[0]
        outcome.energy, outcome.energies = (
            sign * trace[-1][1].objective + 0.0,
            sign * energies + 0.0,
        )
        outcome.trace = [(at, sign * s.objective + 0.0) for at, s in trace if not s.distance]
        outcome.violated = judging.violated(problem, state) if trace[-1][1].distance else []
        outcome.feasible = not outcome.violated
        proven = outcome.status in ("optimal", "infeasible")
        outcome.note(judging.naming_broken(outcome.violated))
        outcome.note(*judging.rounding_notes(problem, state, proven))


class _BrokenAncillas:
    """Among the feasible samples of a QUBO."""

    def __init__(self, qubo: BarePolynomial | None) -> None:
        self._qubo, self._seen, self._broken = qubo, 0, 0

    def count(self, states: Array, scores: Scores) -> None:
        if self._qubo:
            wrong = broken_ancillas(self._qubo, states, scores)
            self._seen, self._broken = self._seen + len(wrong), self._broken + int(wrong.sum())

    @property
    def share(self) -> float | None:
        return self._broken / self._seen if self._seen else None
