"""The loop of calls that users' samplers, functions and programs share.

A subclass of `Called` says how often it may be called, and makes one call. The loop here claims the
runs, counts the calls, and notes the best energy of each.
"""

import itertools
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

from ..core.options import Options, option
from ..core.search import Search
from ..core.solver import Solver, Status
from .sampling import draw_batches


@dataclass(frozen=True)
class CallOptions(Options):
    """The limits on a user's solver: the number of its `runs`, and of its calls."""

    runs: int | None = option(None, 1, 2**31)
    max_calls: int | None = option(None, 1, 2**62)


class Called(Solver):
    """A user's solver that is called again and again. Each state that a call gives is one run."""

    options_class = CallOptions

    @abstractmethod
    def most_calls(self, search: Search) -> int | None:
        """Say how often it may be called. None leaves that to the runs and the time."""

    @abstractmethod
    def call_sizes(self, search: Search) -> Iterator[int]:
        """Say, just before each call, how many runs to claim for it. Calls stop when this ends."""

    @abstractmethod
    def call(self, search: Search, runs: range) -> float:
        """Make one call, report its states, and return their lowest energy."""

    def run(self, search: Search) -> Status | None:
        def counted_call(runs: range) -> None:
            search.count_call()
            best = self.call(search, runs)
            if search.remaining > 0:
                search.best_of_calls.append(best)

        most_calls = self.most_calls(search)
        sizes = itertools.islice(self.call_sizes(search), most_calls)
        is_concurrent = self.concurrent and most_calls != 1
        draw_batches(search, sizes, counted_call, is_concurrent=is_concurrent)
        return "finished" if search.calls == most_calls else None
