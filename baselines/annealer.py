"""What neal and OpenJij share: a read cannot be stopped, so it has to fit the time limit.

A read is the vendors' word for one anneal. Unless the user sets its length, `Annealer.build` times
a few short reads, and chooses as many sweeps as fit.
"""

import time
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..core.options import QUIET, option
from ..core.search import FITTED_SHARE, Search, grace
from ..core.solver import SamplerOptions, Solver
from ..core.terms import Array
from ..core.terms.bare_polynomial import BarePolynomial

USUAL_SWEEPS = 1000
"""The sweeps of a read where neither the user nor the time limit asks for another number."""


@dataclass(frozen=True)
class AnnealerOptions(SamplerOptions):
    """The options that the outside annealers share."""

    steps: int | None = option(None, 1, 2**31)  # type: ignore[assignment]
    """The sweeps of a read. None means 1000, or as many as one read has time for."""
    vendor: dict[str, Any] = field(default_factory=dict, metadata=QUIET)
    """The vendor's own parameters, under their own names. They override ours."""


class Annealer(Solver):
    """The base class of an outside annealer, which fits the length of its reads to the limit."""

    @property
    def readout(self) -> str:
        return "final"

    def parameters_used(self) -> dict[str, Any]:
        """Give the settings. Where `fit_steps` is true, `steps` is the most that a read makes."""
        steps = self.options.steps
        return {**super().parameters_used(), "steps": steps or USUAL_SWEEPS, "fit_steps": not steps}

    @abstractmethod
    def prepare(self, problem: BarePolynomial, search: Search) -> None:
        """Make the vendor's model."""

    @abstractmethod
    def anneal(self, search: Search, runs: range, sweeps: int) -> Array:
        """Make one read for each run, and return the final 0/1 states, a row for each."""

    def build(self, problem: BarePolynomial, search: Search) -> None:
        self.prepare(problem, search)
        self.sweeps = self.options.steps or USUAL_SWEEPS
        self.read_seconds = 0.0
        """The time that a read of the last batch took."""
        has_schedule = any(
            "sweeps" in name or name == "beta_schedule" for name in self.options.vendor
        )
        if self.options.steps or has_schedule or search.time_limit is None or not search.watched:
            return

        def trial(sweeps: int) -> float:
            started = time.perf_counter()
            self.anneal(search, range(1), sweeps)
            return time.perf_counter() - started

        self.sweeps = fitting_sweeps(trial, FITTED_SHARE * search.time_limit)
        if self.sweeps < USUAL_SWEEPS:
            search.note_fitted(self.sweeps)

    def too_late(self, search: Search) -> bool:
        """Say whether a read begun now might end after the grace, and get the solver killed."""
        limit = search.time_limit
        return limit is not None and self.read_seconds > search.remaining + grace(limit) / 2


def fitting_sweeps(seconds_of: Callable[[int], float], seconds: float) -> int:
    """Find the most sweeps, up to the usual number, that a read can make in `seconds`.

    `seconds_of(sweeps)` makes a trial read and returns its time. A call has a fixed cost too, so
    the trials grow until their sweeps outweigh it.
    """
    fixed = seconds_of(1)
    for sweeps in (4, 16, 64, 256):
        taken = seconds_of(sweeps)
        if taken * USUAL_SWEEPS / sweeps <= seconds:
            return USUAL_SWEEPS
        fixed = min(fixed, taken)
        if taken > max(2 * fixed, seconds / 20):
            break
    seconds_a_sweep = max(taken - fixed, 1e-9) / (sweeps - 1)
    # Where the call alone fills the time, sweeps that add a tenth to it cost nothing of note.
    room = max(seconds - fixed, fixed / 10)
    return int(min(1 + room / seconds_a_sweep, USUAL_SWEEPS))
