"""One solver's work on one problem: its limits, its clock, and the answers that it has reported.

The harness makes a `Search` and hands it to the solver's `build` and `run`. The solver asks it when
to stop and hands it states, which it scores. Afterwards the harness reads the result from it.
"""

import contextlib
import math
import re
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .errors import InputError
from .inverse import InTurn, Inverse
from .options import Options, option
from .scores import WORST, Score, Scores
from .spelling import setting
from .tally import Tally
from .terms import Array

DEFAULT_RUNS = 256
"""The runs that a sampler makes when it is given neither a number of runs nor a time limit."""

KEPT_ENERGIES = 100_000
"""How many runs' energies are kept of a search with no set number of runs.

The best energy is always among them.
"""

POLL_SECONDS = 0.01
"""About how often kernels come back to Python, so that limits and Ctrl-C are seen."""

FITTED_SHARE = 0.85
"""The share of the time that a run is meant to take, where its length is fitted to the limit."""

_LEAST_GRACE_SECONDS = 1.0
"""How long after its limit any solver may still answer."""
_GRACE_SHARE = 0.05
"""The share of a long time limit by which a solver may overrun it."""

_WAKE_SECONDS = 0.1
"""How often a thread that waits for the others wakes up, so that it sees Ctrl-C."""

_MOST_GROWTH = 8
"""The most by which a slice of work grows at once, since a short one's time is a poor guide."""


def grace(time_limit: float) -> float:
    """Give the seconds after the limit in which an answer counts. Then the solver is killed."""
    return max(_LEAST_GRACE_SECONDS, _GRACE_SHARE * time_limit)


def thinned(counts: Array, most: int) -> Array:
    """Scale counts down, if need be, so that they keep their shares and add up to `most`."""
    total = int(counts.sum())
    if total <= most:
        return counts
    ends = np.rint(np.cumsum(counts) * (most / total)).astype(np.int64)
    return np.diff(ends, prepend=0)


@dataclass(frozen=True)
class Limits(Options):
    """What every solver is told, whatever its own options are.

    Attributes:
        time_limit: The seconds that it may take, or None for no limit.
        target: An objective at which to stop, in the sense of the problem that is scored.
        seed: The source of all its random numbers.
        threads: How many threads it may use.
        device: "auto", "cpu", "cuda", "cuda:N" or "mps".
    """

    time_limit: float | None = option(None, 1e-6, 1e9)
    target: float | None = None
    seed: int = option(0, 0, 2**63 - 1)
    threads: int = option(1, 1, 4096)
    device: str = "auto"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not re.fullmatch(r"auto|cpu|mps|cuda(:(0|[1-9][0-9]{0,2}))?", self.device):
            raise InputError(
                f"{setting('device')} must be auto, cpu, cuda, cuda:N or mps, not {self.device!r}"
            )


class _PerThread(threading.local):
    """What each thread of a search has for itself; see `Search.narrow`."""

    narrowing: Inverse | None = None


class Search:
    """The solver's view of the harness: when to stop, and where to hand in states.

    Solvers hand in 0/1 states and never an energy, since the search scores each state itself. A
    sampler calls `plan`, and then `claim` and `report` in a loop. A solver that improves on one
    answer calls `offer` until the search has `stopped`. All methods are safe to call from several
    threads.

    Args:
        limits: The time limit, the seed, the threads and the device, which become attributes.
        judge: Scores an array of states, one in each row.
        target: The search stops at an energy this low. Unlike `limits.target`, it is a value to
            minimise.
        initial: The state that the user gave to start from.
        on_improvement: Called with the seconds, the score and the state of every new incumbent.
        on_runs: Called with the states and the scores of each batch of reported runs.
        keep_states: Whether to keep the runs' states, for `states`.
        watched: Whether anyone follows the search's progress.
        patient: Whether answers count however late they come, as those do that were paid for.
        tally: Where to count the best distinct states.
        mend: Called with each state and its run's number before the state is scored, on the clock.
            It returns the state to use instead.
    """

    def __init__(
        self,
        limits: Limits,
        judge: Callable[[Array], Scores],
        *,
        target: float = -math.inf,
        initial: Array | None = None,
        on_improvement: Callable[[float, Score, Array], None] | None = None,
        on_runs: Callable[[Array, Scores], None] | None = None,
        keep_states: bool = False,
        watched: bool = True,
        patient: bool = False,
        tally: Tally | None = None,
        mend: Callable[[Array, int], Array] | None = None,
    ) -> None:
        # What the solver is told.
        self.time_limit = limits.time_limit
        self.threads = limits.threads
        self.seed = limits.seed
        self.device = limits.device
        self.target = target
        self.floor = -math.inf
        """A value that no energy is below, so that a search under a time limit stops there."""
        self.watched = watched
        """Whether anyone follows its progress. If not, a solver may hand in all at the end."""
        self.for_call: Callable[[int], Any] | None = None
        """Gives a call's problem from its first run's number, if each call gets one of its own."""
        self.betas: tuple[float, float] | None = None
        """An annealer's first and last inverse temperature, if it is not to choose them itself."""

        # What the solver may tell the harness.
        self.bound: float | None = None
        """The bound that the solver has proven on the problem that it was given."""
        self.leeway = 0.0
        """By how much the solver's tolerances let that bound be off."""
        self.message = ""
        """A remark for the user, which the result shows."""
        self.calls: int | None = None
        """How often an outside solver was called, where that is counted."""
        self.best_of_calls: list[float] = []
        """The lowest energy of each such call that the limit has not cut short."""
        self.fitted_steps: int | None = None
        """The length of a run, if it was fitted to the time limit."""
        self.solver_share: float | None = None
        """On the route `subproblems`, the share of the threads' time that its solver has used."""

        # What has been handed in.
        self.best = WORST
        """The score of `best_state`."""
        self.best_state: Array | None = None
        """The best state so far, over all the variables of the problem that the solver got."""
        self.samples = 0
        """The number of runs that have been reported."""
        self.trace: list[tuple[float, Score]] = []
        """The seconds and the score of each improvement."""
        self.tally = tally
        self._energies: dict[int, Array] = {}
        """The energies of each batch of runs, under the number of its first run."""
        self._states: dict[int, Array] | None = {} if keep_states else None
        self._best_run = math.inf
        """The run number or the rank of `best_state`, which settles ties."""
        self._best_of_runs = WORST
        """The best score among the runs in `_energies`."""

        self._judge = judge
        self._initial = initial
        self._on_improvement = on_improvement
        self._on_runs = on_runs
        self._patient = patient
        self._mend = mend
        self._thread = _PerThread()
        self._shared_narrowing: Inverse | None = None
        self._lock = threading.Lock()
        self._runs: int | None = None
        self._claimed = 0
        self._halted = False
        self._deadline = math.inf
        self.start()

    def start(self) -> None:
        """Set the clock to zero. The harness does so between the solver's `build` and `run`."""
        self._started = time.perf_counter()

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock within a `with` block.

        This is for imports and compiling that `build` finds a need of, which no clock counts.
        """
        started = time.perf_counter()
        yield
        self._started += time.perf_counter() - started

    @property
    def elapsed(self) -> float:
        """The seconds on the clock."""
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        """The seconds left, to the limit or the end of `for_a_share`; infinite without a limit."""
        if self.time_limit is None:
            return math.inf
        return max(0.0, min(self.time_limit, self._deadline) - self.elapsed)

    @contextlib.contextmanager
    def for_a_share(self, share: float) -> Iterator[None]:
        """Give the work within a `with` block only a part of the time that is left.

        Args:
            share: That part, from 0 to 1. Once it is used, the search counts as `stopped` until the
                block ends.
        """
        self._deadline = self.elapsed + share * self.remaining
        try:
            yield
        finally:
            self._deadline = math.inf

    @property
    def may_stop_early(self) -> bool:
        """Whether the search has a time limit or a target, and so is not fixed work."""
        return self.time_limit is not None or self.target > -math.inf

    @property
    def late(self) -> bool:
        """Whether the limit and its grace are over. An answer that was paid for is never late."""
        limit = self.time_limit
        return limit is not None and not self._patient and self.elapsed > limit + grace(limit)

    @property
    def best_energy(self) -> float:
        """The lowest energy of a feasible state so far, or infinity if there is none."""
        return self.best.energy

    @property
    def reached(self) -> bool:
        """Whether the target has been reached."""
        return self.best_energy <= self.target

    @property
    def stopped(self) -> bool:
        """Whether the solver should return now."""
        is_at_floor = self.time_limit is not None and self.best_energy <= self.floor
        return self._halted or self.reached or is_at_floor or self.remaining <= 0

    def halt(self) -> None:
        """Make the search count as `stopped` from here on, for all threads."""
        self._halted = True

    def narrow(self, narrowing: Inverse | None) -> None:
        """Let this thread search a smaller problem, and hand in states of that one.

        Args:
            narrowing: The way back from the smaller problem's states. None ends the narrowing.
        """
        self._thread.narrowing = narrowing

    def narrow_all(self, narrowing: Inverse) -> None:
        """Let every thread search a smaller problem, for good.

        A thread's own narrowing lies within this one.

        Args:
            narrowing: The way back from the smaller problem's states.
        """
        self._shared_narrowing = narrowing

    def _narrowings(self) -> Inverse:
        narrowings = self._shared_narrowing, self._thread.narrowing
        return InTurn(filter(None, narrowings))

    def _restore(self, states: Array) -> Array:
        """Turn one state or several of this thread's problem into rows over all the variables."""
        return self._narrowings().back(np.atleast_2d(states))

    def _narrowed(self, state: Array | None) -> Array | None:
        if state is None:
            return None
        return self._narrowings().forth(state)

    @property
    def initial(self) -> Array | None:
        """The state that the user gave to start from, over this thread's variables, or None."""
        return self._narrowed(self._initial)

    @property
    def incumbent(self) -> Array | None:
        """The best state so far, over the variables that this thread searches, or None."""
        return self._narrowed(self.best_state)

    def score(self, states: Array) -> Scores:
        """Score states without handing them in.

        Args:
            states: One 0/1 state, or one in each row.
        """
        return self._judge(self._restore(states))

    def note_fitted(self, steps: int) -> None:
        """Record that the length of the runs was fitted to the time limit.

        Args:
            steps: The length that was chosen.
        """
        self.fitted_steps = steps
        self.message = f"runs of {steps} steps, to fit the time limit"

    def count_call(self) -> None:
        """Count one call of an outside solver, in `calls`."""
        with self._lock:
            self.calls = (self.calls or 0) + 1

    def plan(self, runs: int | None) -> None:
        """Set how many runs `claim` hands out.

        Args:
            runs: Their number. None means until the time is up, or `DEFAULT_RUNS` if there is no
                time limit.
        """
        if runs is None and self.time_limit is None:
            runs = DEFAULT_RUNS
        self._runs = runs

    def claim(self, count: int) -> range:
        """Take the next runs to make. The first claim is met even if the search has stopped.

        Args:
            count: The most runs to take.

        Returns:
            The numbers of those runs. The range is empty when there are none left to do.
        """
        with self._lock:
            first = self._claimed
            if first and self.stopped:
                return range(0)
            self._claimed = first + count if self._runs is None else min(first + count, self._runs)
            return range(first, self._claimed)

    @property
    def complete(self) -> bool:
        """Whether all planned runs have been reported."""
        return self._runs is not None and self.samples >= self._runs

    def report(self, states: Array, first_run: int) -> float:
        """Hand in finished runs. They are ignored if the search is `late`.

        Args:
            states: The 0/1 answer of each run, one in each row.
            first_run: The number of the first row's run. The others follow on from it.

        Returns:
            The best energy of these runs, or infinity if none is feasible or counts.
        """
        if not len(states) or self.late:
            return math.inf
        states = self._mended(self._restore(states), first_run)
        scores = self._judge(states)
        best = scores.best
        score = scores.at(best)
        with self._lock:
            if self._runs is not None or self.samples < KEPT_ENERGIES:
                self._energies[first_run] = scores.energies
                self._best_of_runs = min(self._best_of_runs, score)
                if self._states is not None:
                    self._states[first_run] = states.astype(np.uint8)
            self.samples += len(states)
            if self.tally:
                self.tally.add(states, scores, 1)
            self._keep(states[best], score, first_run + best)
            if self._on_runs:
                self._on_runs(states, scores)
        return score.energy

    def report_counted(self, states: Array, counts: Array, first_run: int) -> float:
        """Hand in finished runs as distinct states, each with the number of runs that ended there.

        Of very many runs, an even selection is reported, and the others are only counted.

        Args:
            states: The distinct 0/1 states, one in each row.
            counts: How many runs ended at each state.
            first_run: The number of the first run.

        Returns:
            The best energy of the runs that are reported.
        """
        kept = thinned(counts, max(KEPT_ENERGIES, len(counts)))
        left_out = int(counts.sum() - kept.sum())
        best = self.report(np.repeat(states, kept, axis=0), first_run)
        if left_out and not self.late:
            self.offer(states[counts > 0])
            with self._lock:
                self.samples += left_out
        return best

    def offer(self, states: Array, rank: int = 2**62) -> None:
        """Hand in incumbents, or the states of unfinished runs. They are not counted as runs.

        Args:
            states: One 0/1 state, or one in each row.
            rank: Stands in for a run's number. Of equal energies, the lowest rank or run number is
                kept, so by default a reported run wins a tie.
        """
        if self.late:
            return
        states = self._restore(states)
        scores = self._judge(states)
        if self._mend:
            states = self._mended(states[[scores.best]], 0)
            scores = self._judge(states)
        with self._lock:
            best = scores.best
            self._keep(states[best], scores.at(best), rank)
            if self.tally:
                self.tally.add(states, scores, 0)

    def _mended(self, states: Array, first_run: int) -> Array:
        """Mend as many states as there is time for, and at least one. The others are dropped."""
        if not self._mend:
            return states
        mended = []
        for run, state in enumerate(states, first_run):
            mended.append(self._mend(state, run))
            if self.stopped:
                break
        return np.array(mended)

    def _keep(self, state: Array, score: Score, run: float) -> None:
        """Make this state the incumbent if it is the best so far. The caller holds the lock."""
        # Ties go to the lowest run number, so the answer does not depend on the threads' timing.
        if (score, run) < (self.best, self._best_run):
            improved = score < self.best
            self.best, self._best_run = score, run
            self.best_state = np.array(state, np.uint8)
            if improved:
                self.trace.append((self.elapsed, score))
                if self._on_improvement:
                    self._on_improvement(*self.trace[-1], self.best_state)

    @property
    def kept_runs(self) -> int:
        """The number of runs whose energies are kept; see `KEPT_ENERGIES`."""
        return sum(map(len, self._energies.values()))

    def energies(self) -> Array:
        """Give the energy of each kept run in order, with infinity for one that is not feasible.

        An incumbent that beats them all is added last.
        """
        batches = [batch for _, batch in sorted(self._energies.items())]
        energies = np.concatenate([np.empty(0), *batches])
        if self.best < self._best_of_runs:
            return np.append(energies, self.best_energy)
        return energies

    def states(self) -> Array:
        """Give the state behind each of `energies`, one in each row. This needs `keep_states`."""
        kept = [states for _, states in sorted((self._states or {}).items())]
        return np.vstack([*kept, self.best_state])[: len(self.energies())]  # type: ignore[list-item]

    def in_threads(self, work: Callable[[], None], count: int | None = None) -> None:
        """Call a function on several threads at once, and wait for them all.

        Ctrl-C or an error in one thread halts the search, and is raised once all have returned.

        Args:
            work: The function, which should return when the search has `stopped`.
            count: The number of threads; by default all that the solver may use.
        """
        count = count or self.threads
        if count == 1 and threading.current_thread() is not threading.main_thread():
            return work()  # Ctrl-C reaches only the main thread.
        errors: list[BaseException] = []

        def guarded(done: threading.Event) -> None:
            try:
                work()
            except BaseException as error:
                errors.append(error)
                self.halt()
            finally:
                done.set()

        events = []
        try:
            for _ in range(count):
                event = threading.Event()
                threading.Thread(target=guarded, args=(event,), daemon=True).start()
                events.append(event)
            for event in events:
                while not event.wait(_WAKE_SECONDS):
                    pass
        except KeyboardInterrupt:
            self.halt()
            for event in events:
                event.wait()
            raise
        if errors:
            raise errors[0]


class Pacer:
    """Sizes slices of resumable work so that each takes about `POLL_SECONDS`."""

    def __init__(self) -> None:
        self.amount = 1

    def run(self, work: Callable[[int], object], most: int = 2**62) -> int:
        """Call `work(amount)` once, with at most `most`, and return the amount."""
        amount = min(self.amount, most)
        started = time.perf_counter()
        work(amount)
        seconds = max(time.perf_counter() - started, 1e-7)
        fitting = amount * POLL_SECONDS / seconds
        self.amount = max(1, int(min(fitting, _MOST_GROWTH * self.amount, 2**40)))
        return amount
