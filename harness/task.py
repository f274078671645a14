"""Running one solver on one problem: the clocks, the scoring, and the kill."""

import copy
import dataclasses
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.algebra import scoring
from ..core.algebra.model import Model, Problem, naming_broken
from ..core.algebra.polynomial import Polynomial
from ..core.errors import LicenseLimitError, PubobenchError, TooLargeError, UnavailableError
from ..core.machine import worker
from ..core.machine.device import resolve_device
from ..core.search import Limits, Search, grace
from ..core.solver import Solver, Status
from ..core.tally import Tally
from ..core.terms import Array
from ..reduce.verify import broken_ancillas
from .posing import pose

BUILD_SECONDS = 600.0
"""How long a solver under a time limit may take to load and build its model."""

INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class Task:
    problem: Problem
    solver: Solver
    limits: Limits
    qubo: Polynomial | None = None
    """What the solver gets instead of the problem. Its first variables are the problem's."""
    exact: bool = True
    initial: Array | None = None
    keep_states: bool = False
    penalty_scale: float = 1.0
    """For a solver that gets a model's penalised polynomial."""
    tally: bool = False


@dataclass
class Outcome:
    """What came of a task. Energies are in the problem's own sense, and `state` is 0/1."""

    status: Status = "error"
    message: str = ""
    energy: float | None = None
    state: Array | None = None
    energies: Array = field(default_factory=lambda: np.empty(0))
    states: Array | None = None
    """The state behind each of `energies`, if the task asked for them."""
    samples: int = 0
    trace: list[tuple[float, float]] = field(default_factory=list)
    bound: float | None = None
    broken_share: float | None = None
    build_seconds: float = 0.0
    solve_seconds: float = 0.0
    runs: int = 0
    """How many of the first `energies` are those of finished runs."""
    calls: int | None = None
    solver_share: float | None = None
    violated: list[str] = field(default_factory=list)
    """What the answer breaks. Its `energy` is then the objective alone."""
    feasible_share: float | None = None
    """For a model. In `energies`, a run that is not feasible is infinitely bad."""
    top: list[tuple[float, bytes, int]] = field(default_factory=list)
    exact: bool = True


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
    """Run in a worker process, which is killed once the limit and its grace are over."""
    limit, sign = task.limits.time_limit, task.problem.sign
    known = Outcome()
    started: float | None = None

    def on_event(event: tuple[Any, ...]) -> None:
        nonlocal started
        if event[0] == "start":
            started = time.monotonic()
            known.build_seconds = event[1]
            child.deadline = started + limit + grace(limit) if limit else math.inf
        elif event[0] == "load":
            child.deadline = time.monotonic() + BUILD_SECONDS if limit else math.inf
        else:
            known.energy, known.state = sign * event[2] + 0.0, event[3]
            known.trace.append((event[1], known.energy))

    qubo = task.qubo.numbered() if task.qubo else None
    sent = dataclasses.replace(task, problem=task.problem.numbered(), qubo=qubo)
    with worker.borrow() as child:
        try:
            outcome: Outcome = child.call(run_here, sent, on_event=on_event)
        except worker.WorkerTimeout:
            known.status = "killed"
            known.message = f"its model was not built in {BUILD_SECONDS:g} s"
            if started is not None and limit:
                known.message = f"still running {grace(limit):g} s after the limit of {limit:g} s"
        except PubobenchError as error:
            known.status, known.message = failure(error)
        except KeyboardInterrupt:
            known.status, known.message = "killed", INTERRUPTED
        else:
            if task.solver.spoils_process:
                child.kill()
            return outcome
    known.solve_seconds = 0.0 if started is None else time.monotonic() - started
    if known.energy is not None:
        known.energies, known.samples = np.array([known.energy]), 1
        known.states = np.array([known.state])
    _settle_feasibility(known, task.problem)
    return known


def run_here(task: Task, send: Callable[[tuple[Any, ...]], None] = lambda event: None) -> Outcome:
    """Run in this process. Every answer is scored again, in float64, on the original problem."""
    solver, size, limits = copy.copy(task.solver), task.problem.size, task.limits
    outcome, search, status, broken = Outcome(exact=task.exact), None, None, None
    try:
        send(("load",))
        posed = pose(task.problem, task.qubo, solver, task.penalty_scale)
        given, outcome.exact = posed.given, task.exact and not posed.doubt
        solver.load_for(given)
        if not all(scoring.is_small(each) for each in posed.scored):
            scoring.load()
        device = resolve_device(limits.device) if "cuda" in solver.devices else "cpu"
        broken = _BrokenAncillas(task.qubo, posed.ceiling)
        target = -math.inf if limits.target is None else task.problem.sign * limits.target
        initial = None if task.initial is None else np.pad(task.initial, (0, given.size - size))
        direct = not task.qubo and isinstance(task.problem, Polynomial)
        search = Search(
            dataclasses.replace(limits, device=device),
            lambda states: posed.score(states[:, :size]),
            target=min(target + task.problem.tolerance, np.nextafter(posed.ceiling, 0)),
            initial=initial,
            on_improvement=lambda at, energy, state: send(("best", at, energy, state[:size])),
            keep_states=task.keep_states,
            on_runs=broken.count if task.qubo else None,
            tally=Tally(size, direct) if task.tally else None,
        )
        if not posed.verdict:
            solver.build(given, search)
        outcome.build_seconds = posed.seconds + search.elapsed
        send(("start", outcome.build_seconds))
        search.start()
        if initial is not None:
            search.offer(initial)
        if posed.verdict:
            search.offer(np.zeros(given.size, np.uint8))
        status = posed.verdict or solver.run(search)
        status = posed.checked(status, search, outcome.exact)
        outcome.message = "; ".join(filter(None, [search.message, posed.note]))
    except KeyboardInterrupt:
        status, outcome.message = "killed", INTERRUPTED
    except Exception as error:
        status, outcome.message = failure(error)
    if search is None or broken is None:
        outcome.status = status or "error"
        return outcome

    outcome.solve_seconds = search.elapsed
    outcome.calls, outcome.solver_share = search.calls, search.solver_share
    outcome.status = _status(status, search, outcome.exact)
    if search.best_state is not None:
        _take_answer(outcome, task, search, broken)
    _settle_feasibility(outcome, task.problem)
    return outcome


def _take_answer(outcome: Outcome, task: Task, search: Search, broken: "_BrokenAncillas") -> None:
    """Adding 0.0 turns -0.0 into 0.0."""
    sign, state = task.problem.sign, search.best_state
    assert state is not None
    outcome.energy = sign * search.best_energy + 0.0
    outcome.state = state[: task.problem.size]
    outcome.energies = sign * search.energies() + 0.0
    outcome.states = search.states() if task.keep_states else None
    outcome.samples, outcome.runs = max(search.samples, 1), search.kept_runs
    outcome.trace = [(at, sign * energy + 0.0) for at, energy in search.trace]
    if outcome.status == "optimal":
        outcome.bound = outcome.energy
    elif search.bound is not None:
        outcome.bound = sign * min(float(search.bound), search.best_energy) + 0.0
    outcome.top = search.tally.best() if search.tally else []
    if task.qubo:
        if not search.samples:
            broken.count(state[None], np.array([search.best_energy]))
        outcome.broken_share = broken.broken / broken.seen if broken.seen else None


def _settle_feasibility(outcome: Outcome, model: Problem) -> None:
    """Take the scores that stand for infeasible states out of a model's outcome."""
    if not isinstance(model, Model):
        return
    if outcome.state is None:
        outcome.feasible_share = 0.0
        return
    feasible = model.sign * outcome.energies < model.ceiling
    outcome.energies = np.where(feasible, outcome.energies, model.sign * np.inf)
    outcome.feasible_share = float(feasible[: outcome.runs or None].mean())
    outcome.trace = [point for point in outcome.trace if model.sign * point[1] < model.ceiling]
    outcome.violated = model.broken(outcome.state)
    if outcome.violated:
        outcome.energy = float(scoring.energies(model.objective, outcome.state[None])[0])
        outcome.bound = None
        outcome.message = "; ".join(
            filter(None, [outcome.message, naming_broken(outcome.violated)])
        )


def _status(claimed: Status | None, search: Search, exact: bool) -> Status:
    if claimed not in (None, "optimal", "finished"):
        return claimed or "error"
    if search.best_state is None:
        return "no_solution"
    if search.late:
        return "time_limit"
    if claimed == "optimal" and exact:
        return "optimal"
    if search.reached:
        return "target"
    return "finished" if claimed or search.complete or search.time_limit is None else "time_limit"


class _BrokenAncillas:
    """Among the samples that score below `ceiling`, which are the feasible ones."""

    def __init__(self, qubo: Polynomial | None, ceiling: float) -> None:
        self._qubo, self._ceiling, self.seen, self.broken = qubo, ceiling, 0, 0

    def count(self, states: Array, decoded: Array) -> None:
        assert self._qubo
        feasible = decoded < self._ceiling
        self.seen += int(feasible.sum())
        self.broken += int((broken_ancillas(self._qubo, states, decoded) & feasible).sum())
