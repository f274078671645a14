"""Running one solver on one problem: the clocks, the scoring, and the kill."""

import copy
import dataclasses
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core import scoring, worker
from ..core.device import resolve_device
from ..core.errors import LicenseLimitError, PubobenchError, TooLargeError, UnavailableError
from ..core.polynomial import Polynomial
from ..core.search import Limits, Search, grace
from ..core.solver import Solver, Status
from ..core.terms import Array
from ..reduce.verify import broken_ancillas

BUILD_SECONDS = 600.0
"""How long a solver under a time limit may take to load and build its model."""

INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class Task:
    problem: Polynomial
    solver: Solver
    limits: Limits
    qubo: Polynomial | None = None
    """What the solver gets instead of the problem. Its first variables are the problem's."""
    exact: bool = True
    initial: Array | None = None
    keep_states: bool = False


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
            return outcome
    known.solve_seconds = 0.0 if started is None else time.monotonic() - started
    if known.energy is not None:
        known.energies, known.samples = np.array([known.energy]), 1
        known.states = np.array([known.state])
    return known


def run_here(task: Task, send: Callable[[tuple[Any, ...]], None] = lambda event: None) -> Outcome:
    """Run in this process. Every answer is scored again, in float64, on the original problem."""
    solver, problem, limits = copy.copy(task.solver), task.problem.minimization(), task.limits
    given = task.qubo or problem
    outcome = Outcome()
    if solver.max_degree is not None and given.degree > solver.max_degree:
        outcome.status = "unsupported"
        outcome.message = (
            f"it takes degree {solver.max_degree}, not {given.degree}: choose a reduction"
        )
        return outcome

    broken = _BrokenAncillas(given)
    target = -math.inf if limits.target is None else task.problem.sign * limits.target
    search, status = None, None
    try:
        send(("load",))
        solver.load_for(given)
        if not (scoring.is_small(problem) and scoring.is_small(given)):
            scoring.load()
        device = resolve_device(limits.device) if "cuda" in solver.devices else "cpu"
        search = Search(
            dataclasses.replace(limits, device=device),
            lambda states: scoring.energies(problem, states[:, : problem.size]),
            target=target + problem.tolerance,
            initial=task.initial,
            on_improvement=lambda at, energy, state: send(
                ("best", at, energy, state[: problem.size])
            ),
            keep_states=task.keep_states,
            on_runs=broken.count if task.qubo else None,
        )
        if given.blocks:
            solver.build(given, search)
        outcome.build_seconds = search.elapsed
        send(("start", outcome.build_seconds))
        search.start()
        if task.initial is not None:
            search.offer(task.initial)
        if given.blocks:
            status = solver.run(search)
        else:
            search.offer(np.zeros(given.size, np.uint8))
            status = "optimal"
        outcome.message = search.message
    except KeyboardInterrupt:
        status, outcome.message = "killed", INTERRUPTED
    except Exception as error:
        status, outcome.message = failure(error)
    if search is None:
        outcome.status = status or "error"
        return outcome

    outcome.solve_seconds = search.elapsed
    outcome.calls, outcome.solver_share = search.calls, search.solver_share
    outcome.status = _status(status, search, task.exact)
    if search.best_state is not None:
        _take_answer(outcome, task, search, broken)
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
    if task.qubo:
        if not search.samples:
            broken.count(state[None], np.array([search.best_energy]))
        outcome.broken_share = broken.broken / broken.seen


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
    def __init__(self, qubo: Polynomial) -> None:
        self._qubo, self.seen, self.broken = qubo, 0, 0

    def count(self, states: Array, decoded: Array) -> None:
        self.seen += len(states)
        self.broken += int(broken_ancillas(self._qubo, states, decoded).sum())
