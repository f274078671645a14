"""The contract that every solver keeps."""

import importlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any, ClassVar, Literal

from .errors import UnavailableError
from .options import Options, option, recorded
from .search import Limits, Search

Status = Literal[
    "optimal",
    "finished",
    "target",
    "time_limit",
    "no_solution",
    "infeasible",
    "license_limit",
    "unavailable",
    "unsupported",
    "killed",
    "error",
]


UNKNOWN_READOUT = "unknown"
"""That of a user's solver which does not say."""


@dataclass(frozen=True)
class SamplerOptions(Options):
    """The options that all samplers have. A subclass adds a solver's own.

    Args:
        runs: How many to make. Without it, a sampler draws until the time is up.
        steps: The length of a run.

    >>> from pubobench.core.solver import SamplerOptions
    >>> SamplerOptions(runs=5)
    SamplerOptions(runs=5, steps=1000)
    """

    runs: int | None = option(None, 1, 2**31)
    steps: int = option(1000, 1, 2**31)


class Assistant(ABC):
    """An outside solver to which one of ours gives a share of its time on a model."""

    claim: Status | None
    """What it has proven."""

    @abstractmethod
    def __init__(self, model: Any, search: Search) -> None: ...

    @classmethod
    @abstractmethod
    def suits(cls, model: Any) -> bool: ...

    @staticmethod
    @abstractmethod
    def load() -> None:
        """Import what it needs, in a worker process."""

    @abstractmethod
    def threads_wanted(self, search: Search) -> int:
        """How many turns at once it has a use for now."""

    @abstractmethod
    def take_turn(self, search: Search) -> None: ...

    @abstractmethod
    def note(self, search: Search) -> str:
        """What the result owes to it."""


class Solver(ABC):
    """A solver minimises one polynomial and hands 0/1 states (s = 2x - 1) to a `Search`.

    The harness calls `load_for` outside every clock, then times `build` and `run` apart.

    Args:
        options: An instance of the solver's `options_class`.

    >>> import numpy as np
    >>> from pubobench.core.solver import Solver
    >>> class Ones(Solver):
    ...     def build(self, problem, search):
    ...         self.size = problem.size
    ...     def run(self, search):
    ...         search.offer(np.ones(self.size))
    >>> Ones(Ones.options_class()).parameters_used()
    {}
    """

    options_class: ClassVar[type[Options]] = Options
    native: ClassVar[bool] = False
    """One of ours: it keeps to limits by itself, and does fixed work when a campaign asks."""
    reduced: ClassVar[bool] = False
    """Whether a comparison gives it each QUBO, rather than the polynomial itself."""
    max_degree: ClassVar[int | None] = None
    proves: ClassVar[bool] = False
    """Whether it reports bounds and can prove an optimum."""
    takes_models: ClassVar[bool] = False
    """Whether `build` may be given a `Model` as it is, rather than its penalised polynomial."""
    warm_start: ClassVar[bool] = False
    default_time_limit: ClassVar[float | None] = None
    """For when it is given neither a time limit nor a number of runs."""
    max_threads: ClassVar[int | None] = None
    devices: ClassVar[tuple[str, ...]] = ("cpu",)
    requires: ClassVar[tuple[str, ...]] = ()
    install: ClassVar[str] = ""
    """The argument of `pip install` that brings `requires`."""
    notice: ClassVar[str] = ""
    """What users must be told whenever it takes part."""

    search_space: Mapping[str, list[Any]] = MappingProxyType({})
    """Choices for `tune` beyond the ranges of its options, each with the default first."""
    block_size: int | None = None
    """The largest QUBO that the route `subproblems` gives it by default."""
    concurrent: bool = True
    """Whether several threads may each build and run a copy of it at once."""
    remote: bool = False
    """Whether a call goes over the network, and may cost money."""

    labelled: bool = False
    """Whether it is to see the user's own labels, rather than 0, 1, 2, ..."""
    spoils_process: bool = False
    """Whether it leaves state behind that would change the next solve in its process."""

    def __init__(self, options: Any) -> None:
        self.options = options

    @property
    def readout(self) -> str:
        """Whether a run answers with its `final` state or the `best` that it saw."""
        return str(getattr(self.options, "readout", "best" if is_ours(self) else UNKNOWN_READOUT))

    @property
    def takes_its_time(self) -> bool:
        """Whether one run of it lasts as long as it is allowed to."""
        return self.proves

    @property
    def needs_warm_up(self) -> bool:
        """Whether it gets an untimed run first, since it may compile when it is first called."""
        return not is_ours(self) and not self.remote

    @property
    def is_real_machine(self) -> bool:
        """Whether it is a machine that has noise of its own, so that none is to be simulated."""
        return self.remote

    def settle(self, limits: Limits) -> Limits:
        """The limits that it really runs under."""
        if limits.time_limit is None and getattr(self.options, "runs", None) is None:
            limits = replace(limits, time_limit=self.default_time_limit)
        return replace(limits, threads=min(limits.threads, self.max_threads or limits.threads))

    def parameters_used(self) -> dict[str, Any]:
        """Everything that it was set to, as JSON values. This is part of a result's key."""
        return recorded(self.options)

    def load(self) -> None:
        """Import and compile whatever `build` and `run` need."""
        for module in self.requires:
            require(module, self.install)

    def load_for(self, problem: Any) -> None:
        """`load`, or as much of it as this problem needs."""
        self.load()

    @abstractmethod
    def build(self, problem: Any, search: Search) -> None:
        """Turn `problem`, a `Polynomial` with at least one term, into the solver's own model."""

    @abstractmethod
    def run(self, search: Search) -> Status | None:
        """Search until done or `search.stopped`. Return a status only to claim or explain one."""


def is_ours(solver: Solver) -> bool:
    """As against a user's own class."""
    return type(solver).__module__.startswith("pubobench.")


def require(module: str, install: str) -> Any:
    """Import an optional package, or say how to get it."""
    try:
        return importlib.import_module(module)
    except (ImportError, OSError) as error:
        raise UnavailableError(
            f"{module} cannot be imported ({error}); install it with: pip install {install}"
        ) from error


def extra(name: str) -> str:
    """The `pip install` argument for one of pubobench's extras."""
    return f"'.[{name}]' in the pubobench checkout"
