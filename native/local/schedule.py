"""Several kinds of search that share the time, with restarts of growing length."""

import functools
import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from ...core.inverse import Inverse
from ...core.search import Search
from .run import Resumable

_LEADER_SHARE = 8
_FAIR_TURNS = 2
"""No member is judged before all have had so many."""
_LAGGING_RUN = 0.2
"""The most of the time limit that one run of a member may take before it leads."""


def luby(index: int) -> int:
    """1, 1, 2, 1, 1, 2, 4, ...: restart lengths that give every scale the same time."""
    index += 1
    while index & (index + 1):
        index -= (1 << index.bit_length() - 1) - 1
    return (index + 1) // 2


def squared_luby(index: int) -> int:
    """For an anneal, which gains more from a long run than other searches do."""
    return luby(index) ** 2


def doubling(index: int) -> int:
    """For a search that learns as it goes, and so gains little by restarts."""
    return 1 << min(index, 30)


class _PerThread(threading.local):
    seconds = 0.0


afterwork = _PerThread()
"""What the present run has spent after its steps, which tells nothing of their pace."""


@dataclass
class Member:
    """`launch(search, run, steps, turn)` makes one run and returns its energy."""

    launch: Callable[[Search, int, int, int], float]
    length: int
    growth: Callable[[int], int] = luby
    """Under a time limit, how many times its `length` each turn is."""
    narrowing: Inverse | None = None
    is_steady: bool = False
    """Whether it has twice a leader's share, however far others are ahead."""
    threads_wanted: Callable[[Search], int] | None = None
    """Of one that keeps its own time: on how many threads it could take turns now."""
    is_all_or_nothing: bool = False
    """Whether it shows no progress until it succeeds. An outside solver is then limited to one
    thread, so that this search keeps one."""
    compile: Callable[[], None] = lambda: None
    """Loads its kernels, unless it is `Resumable` and so does that itself."""
    turns: int = 0
    finished: int = 0
    seconds: float = 0.0
    pace: float = 0.0
    """Steps a second."""
    afterwork: float = 0.0
    best: float = math.inf

    def load(self) -> None:
        """Compile its kernel now, so that this is not done on the clock."""
        if isinstance(self.launch, Resumable):
            self.launch.load()
        self.compile()

    def run(self, search: Search, run: int, steps: int, turn: int) -> float:
        search.narrow(self.narrowing)
        try:
            return self.launch(search, run, steps, turn)
        finally:
            search.narrow(None)


def share_out(search: Search, members: list[Member]) -> None:
    if search.time_limit is None:
        search.in_threads(functools.partial(_fixed, search, members))
    else:
        search.in_threads(functools.partial(_timed, search, members, threading.Lock()))


def _fixed(search: Search, members: list[Member]) -> None:
    """The members take turns, so that the work is the same on any number of threads."""
    while runs := search.claim(1):
        turn, which = divmod(runs.start, len(members))
        members[which].run(search, runs.start, members[which].length * luby(turn), turn)


def _timed(search: Search, members: list[Member], choosing: threading.Lock) -> None:
    """The members share the time, and those that hold the best energy get more."""
    paced = [member for member in members if not member.threads_wanted]

    def lags(member: Member) -> bool:
        known = all(other.finished >= _FAIR_TURNS for other in paced)
        return known and not member.is_steady and member.best > min(other.best for other in paced)

    def used(member: Member) -> tuple[float, int]:
        factor = _LEADER_SHARE if lags(member) else 0.5 if member.is_steady else 1
        return member.seconds * factor, member.turns

    def is_due(member: Member) -> bool:
        """One that keeps its own time has a thread, and what the others can spare of a second."""
        busy, others = member.turns - member.finished, sum(other.seconds for other in paced)
        wanted = member.threads_wanted(search) if member.threads_wanted else 0
        if any(other.is_all_or_nothing for other in paced):
            wanted = min(wanted, 1)
        if busy >= wanted:
            return False
        if search.threads == 1:  # It has a third of that, or half if it wants more.
            return 2 * member.seconds < wanted * others
        return not busy or search.threads * search.elapsed < _LEADER_SHARE * others

    while True:
        with choosing:
            member = next(filter(is_due, members), None) or min(paced, key=used)
            runs = range(not search.stopped) if member.threads_wanted else search.claim(1)
            if not runs:
                return
            turn, member.turns = member.turns, member.turns + 1
            steps = _steps(search, member, turn, lags(member) or member.finished < _FAIR_TURNS)
            # It is charged in advance, or the other threads would all choose it too.
            expected = steps / member.pace + member.afterwork if member.pace else 0
            member.seconds += expected
        started, afterwork.seconds = time.perf_counter(), 0.0
        member.best = min(member.run(search, runs.start, steps, turn), member.best)
        seconds = time.perf_counter() - started
        with choosing:
            member.seconds += seconds - expected
            member.afterwork, member.finished = afterwork.seconds, member.finished + 1
            member.pace = steps / max(seconds - afterwork.seconds, 1e-9)


def _steps(search: Search, member: Member, turn: int, lags: bool) -> int:
    """A run is cut to fit the time, since half an anneal is worth little."""
    if not member.pace:  # The first is short, to learn the pace.
        return max(1, member.length // 32)
    seconds = min(0.8 * search.remaining, (_LAGGING_RUN if lags else 1) * (search.time_limit or 0))
    fitting = max(seconds - member.afterwork, seconds / 4) * member.pace
    return max(1, int(min(member.length * member.growth(turn), fitting)))
