"""One run of a solver: its limits, its clock, and the answers that it has reported."""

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
"""What a sampler draws when it is given neither a number of runs nor a time limit."""

KEPT_ENERGIES = 100_000
"""Per-run energies kept of a search with no set number of runs. The best is always among them."""

POLL_SECONDS = 0.01
"""Kernels come back about this often, so that limits and Ctrl-C are seen."""

FITTED_SHARE = 0.85
"""Of the time, what a run takes whose length is fitted to it."""


def grace(time_limit: float) -> float:
    """How long after the limit an answer still counts. Then the solver is killed."""
    return max(1.0, 0.05 * time_limit)


def thinned(counts: Array, most: int) -> Array:
    """Scale counts down, if need be, so that they keep their shares and add up to `most`."""
    total = int(counts.sum())
    if total <= most:
        return counts
    ends = np.rint(np.cumsum(counts) * (most / total)).astype(np.int64)
    return np.diff(ends, prepend=0)


@dataclass(frozen=True)
class Limits(Options):
    """What every solver is told. `target` is in the sense of the problem that is scored."""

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
    narrowing: Inverse | None = None


class Search:
    """The solver's view of the harness. All methods are safe to call from several threads.

    Solvers hand in 0/1 states and never an energy: `judge` scores each one.
    `on_improvement(seconds, score, state)` hears of every new incumbent. `mend(state, run)` is
    applied to each state first, on the clock.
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
        self.time_limit, self.threads, self.seed = limits.time_limit, limits.threads, limits.seed
        self.device = limits.device
        self.target, self._initial = target, initial
        self.floor = -math.inf
        """No energy is below it, so a search under a time limit stops there."""
        self.tally, self.watched = tally, watched
        """Whether anyone follows its progress. If not, a solver may hand in all at the end."""
        self._patient, self._mend = patient, mend
        self.for_call: Callable[[int], Any] | None = None
        """If each call gets a problem of its own: that problem, from the call's first run."""
        self.betas: tuple[float, float] | None = None
        """If an annealer is not to choose them: the inverse temperatures at its start and end."""
        self.best = WORST
        self.best_state: Array | None = None
        self.bound: float | None = None
        """On what the solver was given, as the solver has proven it."""
        self.leeway = 0.0
        """By how much the solver's tolerances let that bound be off."""
        self.message = ""
        self.samples = 0
        self.calls: int | None = None
        """How often an outside solver was called, where that is counted."""
        self.best_of_calls: list[float] = []
        """The lowest energy of each such call that the limit has not cut short."""
        self.fitted_steps: int | None = None
        self.solver_share: float | None = None
        self.trace: list[tuple[float, Score]] = []
        self._thread = _PerThread()
        self._shared_narrowing: Inverse | None = None
        self._judge, self._on_improvement, self._on_runs = judge, on_improvement, on_runs
        self._lock = threading.Lock()
        self._energies: dict[int, Array] = {}
        self._states: dict[int, Array] | None = {} if keep_states else None
        self._best_run, self._best_of_runs = math.inf, WORST
        self._runs: int | None = None
        self._claimed = 0
        self._halted = False
        self._deadline = math.inf
        self.start()

    def start(self) -> None:
        self._started = time.perf_counter()

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """For imports and compiling that `build` finds a need of, which no clock counts."""
        started = time.perf_counter()
        yield
        self._started += time.perf_counter() - started

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        """Seconds left, to the limit or to a step's own deadline; infinite without a limit."""
        if self.time_limit is None:
            return math.inf
        return max(0.0, min(self.time_limit, self._deadline) - self.elapsed)

    @contextlib.contextmanager
    def for_a_share(self, share: float) -> Iterator[None]:
        """Within it the search counts as `stopped` once this share of the time left is used."""
        self._deadline = self.elapsed + share * self.remaining
        try:
            yield
        finally:
            self._deadline = math.inf

    @property
    def may_stop_early(self) -> bool:
        """Whether it has a time limit or a target, and so is not fixed work."""
        return self.time_limit is not None or self.target > -math.inf

    @property
    def late(self) -> bool:
        """Whether the limit and its grace are over. An answer that was paid for is never late."""
        limit = self.time_limit
        return limit is not None and not self._patient and self.elapsed > limit + grace(limit)

    @property
    def best_energy(self) -> float:
        """Of the feasible states."""
        return self.best.energy

    @property
    def reached(self) -> bool:
        return self.best_energy <= self.target

    @property
    def stopped(self) -> bool:
        """Whether the solver should return now."""
        is_done = self.time_limit is not None and self.best_energy <= self.floor
        return self._halted or self.reached or is_done or self.remaining <= 0

    def halt(self) -> None:
        self._halted = True

    def narrow(self, narrowing: Inverse | None) -> None:
        """Let this thread search a smaller problem, which `narrowing` leads back from."""
        self._thread.narrowing = narrowing

    def narrow_all(self, narrowing: Inverse) -> None:
        """Do the same for every thread, and for good. A thread's own narrowing lies within it."""
        self._shared_narrowing = narrowing

    def _narrowings(self) -> Inverse:
        return InTurn(each for each in (self._shared_narrowing, self._thread.narrowing) if each)

    def _restore(self, states: Array) -> Array:
        return self._narrowings().back(np.atleast_2d(states))

    def _narrowed(self, state: Array | None) -> Array | None:
        if state is None:
            return None
        return self._narrowings().forth(state)

    @property
    def initial(self) -> Array | None:
        """The state that the user gave to start from."""
        return self._narrowed(self._initial)

    @property
    def incumbent(self) -> Array | None:
        """`best_state`, over the variables that this thread searches."""
        return self._narrowed(self.best_state)

    def score(self, states: Array) -> Scores:
        return self._judge(self._restore(states))

    def note_fitted(self, steps: int) -> None:
        self.fitted_steps = steps
        self.message = f"runs of {steps} steps, to fit the time limit"

    def count_call(self) -> None:
        with self._lock:
            self.calls = (self.calls or 0) + 1

    def plan(self, runs: int | None) -> None:
        """Set how many runs `claim` hands out. None means until the time is up."""
        self._runs = DEFAULT_RUNS if runs is None and self.time_limit is None else runs

    def claim(self, count: int) -> range:
        """The numbers of the next runs; empty when there are none left to do."""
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
        """Hand in finished runs, one row each, numbered from `first_run`. Return their best."""
        if not len(states) or self.late:
            return math.inf
        scores = self._judge(states := self._mended(self._restore(states), first_run))
        score = scores.at(best := scores.best)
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
        """Hand in runs as distinct rows, each with the number of runs that ended there.

        Of very many, an even selection is reported, and the others are only counted. It returns the
        best energy of those that are reported.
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

        Of equal energies, the lowest `rank` or run number is kept.
        """
        if self.late:
            return
        scores = self._judge(states := self._restore(states))
        if self._mend:
            scores = self._judge(states := self._mended(states[[scores.best]], 0))
        with self._lock:
            self._keep(states[best := scores.best], scores.at(best), rank)
            if self.tally:
                self.tally.add(states, scores, 0)

    def _mended(self, states: Array, first_run: int) -> Array:
        """As many as there is time for, and at least one."""
        if not self._mend:
            return states
        found = []
        for run, state in enumerate(states, first_run):
            found.append(self._mend(state, run))
            if self.stopped:
                break
        return np.array(found)

    def _keep(self, state: Array, score: Score, run: float) -> None:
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
        return sum(map(len, self._energies.values()))

    def energies(self) -> Array:
        """One per run, infinite if not feasible. An incumbent that beats them all is added last."""
        values = np.concatenate([np.empty(0), *(v for _, v in sorted(self._energies.items()))])
        return np.append(values, self.best_energy) if self.best < self._best_of_runs else values

    def states(self) -> Array:
        """With `keep_states`, the state behind each of `energies`."""
        kept = [states for _, states in sorted((self._states or {}).items())]
        return np.vstack([*kept, self.best_state])[: len(self.energies())]  # type: ignore[list-item]

    def in_threads(self, work: Callable[[], None], count: int | None = None) -> None:
        """Call `work` on every thread, or on `count`. Ctrl-C or an error in one stops them all."""
        if (
            count or self.threads
        ) == 1 and threading.current_thread() is not threading.main_thread():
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
            for _ in range(count or self.threads):
                event = threading.Event()
                threading.Thread(target=guarded, args=(event,), daemon=True).start()
                events.append(event)
            for event in events:
                while not event.wait(0.1):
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
        fitting = amount * POLL_SECONDS / max(time.perf_counter() - started, 1e-7)
        self.amount = max(1, int(min(fitting, 8 * self.amount, 2**40)))
        return amount
