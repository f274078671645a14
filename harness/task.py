"""Running one solver on one problem: the clocks, the scoring, and the kill.

`solve` and the campaigns describe the work as a `Task`, and get an `Outcome` back. `run_here` does
the work. `run_isolated` calls it in a worker process, and follows these events from it, so that it
knows when to kill the worker and keeps the best answer until then:

- `("load",)`: the solver is being loaded, or is building its model.
- `("warm-up",)`: an untimed run has begun, or is still compiling.
- `("start", build_seconds, is_exact)`: the clock of solving starts.
- `("best", seconds, score, state)`: there is a new best state of the original problem.
"""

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


_Event = tuple[Any, ...]
"""A name and its values, as the module's docstring lists them."""


@dataclass(frozen=True)
class Task:
    """The work of one solver on one problem, by one route and under one set of limits."""

    problem: Problem
    solver: Solver
    limits: Limits
    route: Route = field(default_factory=Route)
    """The route, after its `made_for` has done the shared work on this problem."""
    initial: Array | None = None
    """A state to start from, as 0 or 1 for each bit of the problem."""
    keep_states: bool = False
    """Whether the outcome is to hold the state of every run."""
    tally: bool = False
    """Whether the best distinct states are to be counted, for `Result.top`."""
    may_warm_up: bool = True
    """Whether a solver that needs an untimed run first may have one."""
    on_runs: Callable[[Array, Scores], None] | None = None
    """A function that gets all finished runs as they arrive. It needs a native solver."""


def failure(error: Exception) -> tuple[Status, str]:
    """Turn an error into a status and a message. One that is not ours is named by its class."""
    statuses: dict[type, Status] = {
        UnavailableError: "unavailable",
        LicenseLimitError: "license_limit",
        TooLargeError: "unsupported",
    }
    prefix = "" if isinstance(error, PubobenchError) else f"{type(error).__name__}: "
    return statuses.get(type(error), "error"), f"{prefix}{error}"


def run_task(task: Task) -> Outcome:
    """Run a task: in this process for a native solver, and in a worker for any other.

    Our own solvers keep to their limits, and so are spared the start of a process.
    """
    return run_here(task) if task.solver.native else run_isolated(task)


def run_isolated(task: Task) -> Outcome:
    """Run in a worker process, which is killed once the limit and its grace are over.

    A remote solver is waited for, since its call is paid for whether or not we take the answer.
    """
    limit = task.limits.time_limit
    so_far = Outcome(exact_reduction=task.route.keeps_optima)  # In case the worker gives none.
    started: float | None = None
    is_warming_up = False
    latest_start = time.monotonic() + BUILD_SECONDS
    trace: list[tuple[float, Score]] = []

    def on_event(event: _Event) -> None:
        """Move the worker's deadline to suit its phase, and keep what it has found."""
        nonlocal started, is_warming_up
        is_warming_up = event[0] == "warm-up"
        match event:
            case ["load"]:
                child.deadline = time.monotonic() + BUILD_SECONDS if limit else math.inf
            case ["warm-up"] if limit:  # It has as long as a run, from when it last compiled.
                child.deadline = min(time.monotonic() + limit + grace(limit), latest_start)
            case ["start", seconds, exact]:
                so_far.exact_reduction = exact
                so_far.build_seconds = seconds
                started = time.monotonic()
                child.deadline = math.inf
                if limit and not task.solver.remote:
                    child.deadline = started + limit + grace(limit)
            case ["best", seconds, score, state]:
                trace.append((seconds, score))
                so_far.state = state

    sent = task
    if not task.solver.labelled:
        sent = dataclasses.replace(task, problem=task.problem.numbered())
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
            so_far.status = "killed"
            so_far.message = "interrupted"
            so_far.interrupted = True
        else:
            if task.solver.spoils_process:
                child.kill()
            return outcome

    # The worker gave no outcome. The last state that it sent counts as the only sample.
    so_far.solve_seconds = 0.0 if started is None else time.monotonic() - started
    energies = []
    if trace:
        _, best_score = trace[-1]
        energies.append(best_score.energy)
        so_far.samples = 1
        so_far.states = np.array([so_far.state])
    take_answer(so_far, task.problem, trace, np.array(energies))
    return so_far


def run_here(task: Task, send: Callable[[_Event], None] = lambda event: None) -> Outcome:
    """Run in this process. Every answer is scored again, in float64, on the original problem.

    A solver's error or Ctrl-C becomes the outcome's status, and the answers until then still
    count. `send` is told of each event.
    """
    solver = copy.copy(task.solver)
    outcome = Outcome(exact_reduction=task.route.keeps_optima)
    search: Search | None = None
    cpu_seconds: Callable[[], float] | None = None
    claim: Status | None
    try:
        # Loading and warming up are on no clock.
        send(("load",))
        chain = _chain_for(task, solver)
        referee = Referee(chain, solver)
        known_status = known_claim(chain)
        outcome.exact_reduction &= not chain.doubt
        shows_broken = task.route.shows_broken_ancillas(task.problem)
        broken = _BrokenAncillas(chain.problem.objective if shows_broken else None)
        solver.load_for(public_problem(chain.problem))
        referee.load()
        wants_warm_up = task.may_warm_up and task.limits.time_limit and solver.needs_warm_up
        if wants_warm_up and not known_status:
            send(("warm-up",))
            warm_up(solver, task.route, chain, task.limits, lambda: send(("warm-up",)))
            send(("load",))

        # A new search's clock is running, and so times the building.
        search = _search_for(task, referee, broken, send)
        if not known_status:
            task.route.build(solver, chain, search)
        outcome.build_seconds = task.route.building_seconds(chain) + search.elapsed

        # The clock starts again for the solving.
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
        claim = "killed"
        outcome.message = "interrupted"
        outcome.interrupted = True
    except Exception as error:
        claim, outcome.message = failure(error)
    if search is None:
        outcome.status = claim or "error"
        return outcome

    outcome.solve_seconds = search.elapsed
    outcome.cpu_seconds = cpu_seconds() if cpu_seconds else None
    outcome.call_hit_share = _call_hit_share(search, task.problem.tolerance)
    outcome.fitted_steps = search.fitted_steps
    outcome.calls = search.calls
    outcome.solver_share = search.solver_share
    outcome.status, bound, note = verdict(claim, search, chain, referee.lowest)
    outcome.bound = None if bound is None else task.problem.sign * float(bound) + 0.0
    outcome.note(note, _overrun(search) if solver.remote else "")
    _take_states(outcome, task, search, referee, broken)
    take_answer(outcome, task.problem, search.trace, search.energies())

    may_have_feasible = outcome.status != "infeasible" and not known_status
    missed_feasible = outcome.violated and may_have_feasible
    if missed_feasible and task.route.has_proven_weights(task.problem, solver):
        has_user_weights = not np.isnan(task.problem.rows.stated.weights).all()
        outcome.note(_TRY_OTHER_WEIGHTS if has_user_weights else _TRY_FITTED)
    return outcome


def _take_states(
    outcome: Outcome, task: Task, search: Search, referee: Referee, broken: "_BrokenAncillas"
) -> None:
    """Copy the search's best state and the counts of its runs, if it has any state."""
    state = search.best_state
    if state is None:
        return
    outcome.state = referee.chain.inverse.back_one(state)
    outcome.states = search.states() if task.keep_states else None
    outcome.samples = max(search.samples, 1)
    outcome.runs = search.kept_runs
    outcome.tallied = search.tally.best() if search.tally else []
    if not search.samples:  # With no finished run, the incumbent is the only sample.
        broken.count(state[None], referee.judge(state[None]))
    outcome.broken_share = broken.share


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
    task: Task, referee: Referee, broken: "_BrokenAncillas", send: Callable[[_Event], None]
) -> Search:
    """Make the `Search` through which the solver learns its limits and hands in its states."""
    limits = task.limits
    chain = referee.chain
    inverse = chain.inverse
    device = resolve_device(limits.device) if "cuda" in task.solver.devices else "cpu"
    target = _target_to_minimise(task.problem, limits.target)
    initial = task.initial
    if initial is not None:
        initial = inverse.forth(initial)

    def on_improvement(seconds: float, score: Score, state: Array) -> None:
        send(("best", seconds, score, inverse.back_one(state)))

    def on_runs(states: Array, scores: Scores) -> None:
        broken.count(states, scores)
        if task.on_runs:
            task.on_runs(states, scores)

    return Search(
        dataclasses.replace(limits, device=device),
        referee.judge,
        target=target,
        initial=initial,
        on_improvement=on_improvement,
        keep_states=task.keep_states,
        patient=task.solver.remote,
        on_runs=on_runs,
        tally=Tally(inverse.back) if task.tally else None,
        mend=repairing(chain, task.route.presolve, limits.seed) if task.route.repair else None,
    )


def _target_to_minimise(problem: Problem, target: float | None) -> float:
    """Turn the user's target into the energy at which a search stops, with room for rounding."""
    if target is None:
        return -math.inf
    # A target beyond the whole numbers that a float64 holds exactly may itself be rounded.
    inexact_size = abs(target) if abs(target) >= EXACT else 0
    return problem.sign * target + max(problem.tolerance, ROUNDING * inexact_size)


def _call_hit_share(search: Search, tolerance: float) -> float | None:
    """Give the share of the whole calls that reached the best energy, if calls were counted."""
    if not search.best_of_calls or math.isinf(search.best_energy):
        return None
    are_hits = np.array(search.best_of_calls) <= search.best_energy + tolerance
    return float(np.mean(are_hits))


def _overrun(search: Search) -> str:
    """Say by how much a remote call has overrun the limit; empty if it has not."""
    if search.time_limit is None:
        return ""
    over = search.elapsed - search.time_limit
    if over <= 0:
        return ""
    return f"the remote call was waited for, and ended {over:.2g} s after the limit"


def take_answer(
    outcome: Outcome, problem: Problem, trace: list[tuple[float, Score]], energies: Array
) -> None:
    """Fill in the outcome's energies in the problem's own sense, and what its answer breaks.

    The outcome's `state`, `runs` and `status` must be set already. `trace` has each improvement as
    (seconds, score), and ends with the answer's. `energies` has a value for each run. Both are as
    a search has them, to be minimised. Adding 0.0 turns -0.0 into 0.0.
    """
    run_energies = energies[: outcome.runs] if outcome.runs else energies
    if problem.is_constrained and len(run_energies):
        outcome.feasible_share = float(np.isfinite(run_energies).mean())
    if outcome.state is None:
        return
    sign = problem.sign
    state = problem.completed(outcome.state[None])[0]
    _, best = trace[-1]
    outcome.state = state
    outcome.energy = sign * best.objective + 0.0
    outcome.energies = sign * energies + 0.0
    outcome.trace = [
        (seconds, sign * score.objective + 0.0) for seconds, score in trace if not score.distance
    ]
    outcome.violated = judging.violated(problem, state) if best.distance else []
    outcome.feasible = not outcome.violated
    proven = outcome.status in ("optimal", "infeasible")
    outcome.note(judging.naming_broken(outcome.violated))
    outcome.note(*judging.rounding_notes(problem, state, proven))


class _BrokenAncillas:
    """Counts the feasible samples of a QUBO in which an ancilla is wrong.

    Where a route cannot tell that, the QUBO is None and nothing is counted.
    """

    def __init__(self, qubo: BarePolynomial | None) -> None:
        self._qubo = qubo
        self._seen = 0
        self._broken = 0

    def count(self, states: Array, scores: Scores) -> None:
        if self._qubo:
            wrong = broken_ancillas(self._qubo, states, scores)
            self._seen += len(wrong)
            self._broken += int(wrong.sum())

    @property
    def share(self) -> float | None:
        return self._broken / self._seen if self._seen else None
