"""Several kinds of search that share the time, with restarts of growing length.

Each search is a `Member`, and `auto` hands them all to `share_out`. With no time limit they simply
take turns. With one, a free thread takes the member that has used the least time, where the time of
one that lags behind the best energy counts several times over.
"""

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
"""A member that holds the best energy gets so many times the time of one that lags."""
_FAIR_TURNS = 2
"""No member is judged to lag before all have finished so many turns."""
_LAGGING_RUN = 0.2
"""The most of the time limit that one run of a member may take before it leads."""
_STEADY_CHARGE = 0.5
"""The factor on a steady member's time, which gives it twice a leader's share."""
_FIRST_RUN_DIVISOR = 32
"""A member's first run is so many times shorter than its `length`, as its pace is unknown."""
_REMAINING_SHARE = 0.8
"""The most of the remaining time that a run is planned to take, in case its pace is off."""


def luby(index: int) -> int:
    """Give a term of Luby's sequence 1, 1, 2, 1, 1, 2, 4, ..., counting from 0.

    As lengths of restarts, these give every scale the same time.
    """
    index += 1
    while index & (index + 1):  # Until it is one less than a power of two.
        highest_power = 1 << (index.bit_length() - 1)
        index -= highest_power - 1
    return (index + 1) // 2


def squared_luby(index: int) -> int:
    """Give the growth for an anneal, which gains more from a long run than other searches do."""
    return luby(index) ** 2


def doubling(index: int) -> int:
    """Give the growth for a search that learns as it goes, and so gains little by restarts."""
    return 1 << min(index, 30)


class _PerThread(threading.local):
    seconds = 0.0


afterwork = _PerThread()
"""The seconds that this thread's present run has spent after its steps, as in breeding. A launch
sets `afterwork.seconds`, since that time tells nothing of the steps' pace."""


@dataclass
class Member:
    """A kind of search among those that share the time, with the record of its turns."""

    launch: Callable[[Search, int, int, int], float]
    """The function `launch(search, run, steps, turn)` makes one run and returns its energy. `run`
    is its number among all runs, and `turn` among this member's."""
    length: int
    """The steps of a run before any growth."""
    growth: Callable[[int], int] = luby
    """The factor on `length` for each turn under a time limit. Fixed work always uses `luby`."""
    narrowing: Inverse | None = None
    """The way back to the problem, if the member searches a smaller one."""
    is_steady: bool = False
    """True if the member has twice a leader's share, however far others are ahead."""
    threads_wanted: Callable[[Search], int] | None = None
    """A function that says on how many threads the member could take turns at present. Only a
    member that keeps its own time has one: an outside solver."""
    is_all_or_nothing: bool = False
    """True if the member shows no progress until it succeeds. An outside solver is then limited to
    one thread, so that this search keeps one."""
    compile: Callable[[], None] = lambda: None
    """A function that loads the kernels. A `Resumable` launch does that itself."""
    turns: int = 0
    """The number of turns that have begun."""
    finished: int = 0
    """The number of turns that have ended."""
    seconds: float = 0.0
    """The time that the turns have used, with a forecast for those still in progress."""
    pace: float = 0.0
    """The steps a second in the last run, or 0 before the first has ended."""
    afterwork: float = 0.0
    """The seconds that the last run spent after its steps."""
    best: float = math.inf
    """The lowest energy of the member's runs."""

    def load(self) -> None:
        """Compile its kernel now, so that this is not done on the clock."""
        if isinstance(self.launch, Resumable):
            self.launch.load()
        self.compile()

    def run(self, search: Search, run: int, steps: int, turn: int) -> float:
        """Make one run, with this thread's view of the search narrowed to the member's problem."""
        search.narrow(self.narrowing)
        try:
            return self.launch(search, run, steps, turn)
        finally:
            search.narrow(None)


def share_out(search: Search, members: list[Member]) -> None:
    """Run the members on all the search's threads, until its runs or its time are used up."""
    if search.time_limit is None:
        search.in_threads(functools.partial(_fixed, search, members))
    else:
        search.in_threads(functools.partial(_timed, search, members, threading.Lock()))


def _fixed(search: Search, members: list[Member]) -> None:
    """Let the members take turns, so that the work is the same on any number of threads."""
    while runs := search.claim(1):
        turn, which = divmod(runs.start, len(members))
        member = members[which]
        member.run(search, runs.start, member.length * luby(turn), turn)


def _timed(search: Search, members: list[Member], choosing: threading.Lock) -> None:
    """Take turns on one thread until the search ends. Members with the best energy get more time.

    All threads run this at once, and hold the lock `choosing` while they choose or charge a member.
    """
    paced = [member for member in members if not member.threads_wanted]

    def lags(member: Member) -> bool:
        all_have_had_turns = all(other.finished >= _FAIR_TURNS for other in paced)
        if not all_have_had_turns or member.is_steady:
            return False
        return member.best > min(other.best for other in paced)

    def used(member: Member) -> tuple[float, int]:
        """Give the key by which the next member is chosen: its weighted time, then its turns."""
        factor: float = 1
        if lags(member):
            factor = _LEADER_SHARE
        elif member.is_steady:
            factor = _STEADY_CHARGE
        return member.seconds * factor, member.turns

    def is_due(member: Member) -> bool:
        """Say whether a member that keeps its own time should have this thread.

        Such a member gets one thread, and what the others can spare of a second one.
        """
        busy = member.turns - member.finished
        others_seconds = sum(other.seconds for other in paced)
        wanted = member.threads_wanted(search) if member.threads_wanted else 0
        if any(other.is_all_or_nothing for other in paced):
            wanted = min(wanted, 1)
        if busy >= wanted:
            return False
        if search.threads == 1:  # It has a third of that, or half if it wants more.
            return 2 * member.seconds < wanted * others_seconds
        return not busy or search.threads * search.elapsed < _LEADER_SHARE * others_seconds

    while True:
        with choosing:
            member = next(filter(is_due, members), None) or min(paced, key=used)
            if not member.threads_wanted:
                runs = search.claim(1)
            elif search.stopped:
                return
            else:
                runs = range(1)  # An outside solver's turn is not a run, so it claims none.
            if not runs:
                return
            turn = member.turns
            member.turns += 1
            is_not_a_leader = lags(member) or member.finished < _FAIR_TURNS
            steps = _steps(search, member, turn, is_not_a_leader)
            # It is charged in advance, or the other threads would all choose it too.
            expected = steps / member.pace + member.afterwork if member.pace else 0
            member.seconds += expected
        started = time.perf_counter()
        afterwork.seconds = 0.0
        energy = member.run(search, runs.start, steps, turn)
        seconds = time.perf_counter() - started
        with choosing:
            member.best = min(energy, member.best)
            member.seconds += seconds - expected
            member.afterwork = afterwork.seconds
            member.finished += 1
            member.pace = steps / max(seconds - afterwork.seconds, 1e-9)


def _steps(search: Search, member: Member, turn: int, lags: bool) -> int:
    """Choose a run's length. It is cut to fit the time, since half an anneal is worth little."""
    if not member.pace:  # The first is short, to learn the pace.
        return max(1, member.length // _FIRST_RUN_DIVISOR)
    share_of_limit = _LAGGING_RUN if lags else 1
    seconds = min(_REMAINING_SHARE * search.remaining, share_of_limit * (search.time_limit or 0))
    fitting = max(seconds - member.afterwork, seconds / 4) * member.pace
    wanted = member.length * member.growth(turn)
    return max(1, int(min(wanted, fitting)))
