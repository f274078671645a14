"""The base class of a user's function or program as a solver.

It sorts the options, supplies the seed and the limits, and reports the states of each call as runs.
A subclass makes the call itself. The loop of calls is in `baselines/called.py`.
"""

import math
import time
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ...baselines.called import Called, CallOptions
from ...baselines.fingerprint import recordable
from ...baselines.sampling import vendor_seed
from ...core.errors import InputError, PubobenchError
from ...core.search import Limits, Search, thinned
from ...core.solver import UNKNOWN_READOUT, Status
from ...core.terms import Array
from ...formats.samples.reader import ReadSamples

SUPPLIED = ("seed", "time_limit", "threads")
"""The arguments that the harness gives to a function or a program that names them."""
_USUAL_SECONDS = 1.0
"""The time limit of a function or a program that asks for one, if the user has set none."""
_MOST_NOTES = 3
"""The most notes that go into a result's message, since each call may bring new ones."""


class BadOutput(PubobenchError):
    """The error for output of a user's solver that is no answer."""


class BlackBox(Called):
    """A user's function or program as a solver. It gives as many states in a call as it likes."""

    concurrent = False
    block_size = 64

    def __init__(
        self, name: str, argument_names: set[str], required: set[str], given: Mapping[str, Any]
    ) -> None:
        """Sort the options that are `given` into those of the loop of calls, and the user's own.

        `argument_names` are the arguments of the function or program, apart from the problem. Those
        in `required` have no default. An argument called `runs` or `max_calls` takes that option
        for itself.
        """
        self.argument_names = argument_names
        self.user_options = dict(given)
        call_options = {}
        for key in ("runs", "max_calls"):
            if key not in argument_names:
                call_options[key] = self.user_options.pop(key, None)
        super().__init__(CallOptions(**call_options))
        accepted = [*call_options, *sorted(argument_names - set(SUPPLIED))]
        if unknown := set(self.user_options) - set(accepted):
            raise InputError(f"{name} has no option {min(unknown)!r}; it has {', '.join(accepted)}")
        self._name = name
        self._missing = required - set(SUPPLIED) - set(self.user_options)
        self._notes: list[str] = []

    @property
    def readout(self) -> str:
        return UNKNOWN_READOUT

    @property
    def takes_its_time(self) -> bool:
        return "time_limit" in self.argument_names

    def settle(self, limits: Limits) -> Limits:
        """Check that no option is missing, and fit the limits to the arguments asked for."""
        if self._missing:
            raise InputError(f"{self._name} needs a value for its option {min(self._missing)!r}")
        if limits.time_limit is None and self.takes_its_time:
            limits = replace(limits, time_limit=_USUAL_SECONDS)
        return limits if "threads" in self.argument_names else replace(limits, threads=1)

    def parameters_used(self) -> dict[str, Any]:
        recorded = {name: recordable(value) for name, value in self.user_options.items()}
        return {**super().parameters_used(), **recorded, "source": self.code_hash()}

    @abstractmethod
    def code_hash(self) -> str:
        """Hash the code that is run, so that an edited solver gets no stored result."""

    @abstractmethod
    def answers(self, search: Search, arguments: dict[str, Any]) -> Iterator[ReadSamples]:
        """Call the function or the program once, and give its samples as they come."""

    def most_calls(self, search: Search) -> int | None:
        """Allow one call, unless `runs`, `max_calls` or a time limit says when to stop."""
        if self.options.runs or self.options.max_calls or search.time_limit:
            return cast(int | None, self.options.max_calls)
        return 1

    def call_sizes(self, search: Search) -> Iterator[int]:
        """Claim one number for each call, so that the claims count the calls.

        No call starts that is likely to be cut short, as that would count as a poor run.
        """
        while not self._has_enough(search):
            started = time.perf_counter()
            yield 1
            if search.remaining < time.perf_counter() - started:
                return

    def call(self, search: Search, runs: range) -> float:
        call = runs.start  # Each call claims one number.
        arguments = {**self._supplied(search, call), **self.user_options}
        best = math.inf
        for drawn in self.answers(search, arguments):
            self.note(search, drawn.notes)
            counts = drawn.weights
            if self.options.runs is not None:
                counts = self._only_wanted(counts, self.options.runs - search.samples)
            best = min(best, search.report_counted(drawn.states, counts, search.samples))
            if self._has_enough(search):
                break
        return best

    def run(self, search: Search) -> Status | None:
        self._notes = []
        status = super().run(search)
        return "finished" if self._has_enough(search) else status

    def note(self, search: Search, notes: Iterable[str]) -> None:
        """Add to the result's message what it does not say yet, up to a few notes."""
        for text in notes:
            if text not in self._notes and len(self._notes) < _MOST_NOTES:
                self._notes.append(text)
                search.message = "; ".join(self._notes)

    @staticmethod
    def _only_wanted(counts: Array, wanted: int) -> Array:
        """Cut the counts of some samples down, so that they add up to `wanted` at most.

        Single samples are kept in their order. Counted ones have no order, so each keeps its share.
        """
        if counts.max(initial=0) > 1:
            return thinned(counts, wanted)
        return np.where(np.cumsum(counts) <= wanted, counts, 0)

    def _has_enough(self, search: Search) -> bool:
        return search.samples == self.options.runs or search.reached

    def _supplied(self, search: Search, call: int) -> dict[str, Any]:
        """Give the values, for this call, of those `SUPPLIED` arguments that are asked for."""
        # A search that is not watched is a subproblem's, whose seed may be too large for a user.
        has_users_seed = call == 0 and search.watched
        values = {
            "seed": search.seed if has_users_seed else vendor_seed(search.seed, call),
            "time_limit": search.remaining if call else search.time_limit,
            "threads": search.threads,
        }
        return {name: value for name, value in values.items() if name in self.argument_names}
