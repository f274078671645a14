"""The contract that every solver keeps, whether it is ours, a baseline or a user's.

A solver subclasses `Solver`, says in class attributes what it can take, and implements `build` and
`run`. The harness calls those with a `Search`, from `search.py`, which holds the limits and takes
the answers. docs/reference/extending.md has a whole example.
"""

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
"""How a solve has ended. `harness/verdict.py` decides that, from the solver's claim."""


UNKNOWN_READOUT = "unknown"
"""The readout of a user's solver that does not say which state a run answers with."""


@dataclass(frozen=True)
class SamplerOptions(Options):
    """The options that all samplers have. A subclass adds a solver's own.

    Args:
        runs: How many runs to make. Without it, a sampler draws until the time is up.
        steps: The length of a run.

    Examples:
        >>> from pubobench.core.solver import SamplerOptions
        >>> SamplerOptions(runs=5)
        SamplerOptions(runs=5, steps=1000)
    """

    runs: int | None = option(None, 1, 2**31)
    steps: int = option(1000, 1, 2**31)


class Assistant(ABC):
    """An outside solver to which one of ours gives a share of its time on a model.

    Our solvers know it only through this class, so that `native/` imports no baseline. The `model`
    of each method is an inner `Problem`.
    """

    claim: Status | None
    """What the assistant has proven, if anything."""

    @abstractmethod
    def __init__(self, model: Any, search: Search) -> None: ...

    @classmethod
    @abstractmethod
    def suits(cls, model: Any) -> bool:
        """Say whether the assistant is worth its time on this problem."""

    @staticmethod
    @abstractmethod
    def load() -> None:
        """Import what the assistant needs, in a worker process."""

    @abstractmethod
    def threads_wanted(self, search: Search) -> int:
        """Say how many turns at once the assistant has a use for at this moment."""

    @abstractmethod
    def take_turn(self, search: Search) -> None:
        """Work for a while, and hand any answers to the search."""

    @abstractmethod
    def note(self, search: Search) -> str:
        """Say what the result owes to the assistant, for the result's message."""


class Solver(ABC):
    """A solver minimises one polynomial and hands 0/1 states (s = 2x - 1) to a `Search`.

    A subclass implements `build` and `run`, and overrides the attributes that say what it can do.
    The harness calls `load_for` outside every clock, then times `build` and `run` apart.

    Args:
        options: An instance of the solver's `options_class`.

    Examples:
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
    """The frozen dataclass whose fields are the solver's options."""
    native: ClassVar[bool] = False
    """Whether it is one of ours, which keeps to limits itself and does fixed work when asked."""
    reduced: ClassVar[bool] = False
    """Whether a comparison gives it each QUBO, rather than the polynomial itself."""
    max_degree: ClassVar[int | None] = None
    """The highest degree that it takes, or None for any."""
    proves: ClassVar[bool] = False
    """Whether it reports bounds and can prove an optimum."""
    takes_models: ClassVar[bool] = False
    """Whether `build` may be given a `Model` as it is, rather than its penalised polynomial."""
    warm_start: ClassVar[bool] = False
    """Whether it can start from the user's state, which is `search.initial`."""
    default_time_limit: ClassVar[float | None] = None
    """The seconds that it gets when it is given neither a time limit nor a number of runs."""
    max_threads: ClassVar[int | None] = None
    """The most threads that it can use, or None for any number."""
    devices: ClassVar[tuple[str, ...]] = ("cpu",)
    """The kinds of device that it runs on."""
    requires: ClassVar[tuple[str, ...]] = ()
    """The modules that it needs, which `load` imports."""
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
        """The state that a run answers with: its "final" one, or the "best" that it saw.

        A user's solver that has no option `readout` gives "unknown".
        """
        default = "best" if is_ours(self) else UNKNOWN_READOUT
        return str(getattr(self.options, "readout", default))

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
        """Work out the limits that the solver really runs under.

        Args:
            limits: The limits that were asked for.

        Returns:
            The same limits, with `default_time_limit` where it applies, and at most `max_threads`.
        """
        if limits.time_limit is None and getattr(self.options, "runs", None) is None:
            limits = replace(limits, time_limit=self.default_time_limit)
        return replace(limits, threads=min(limits.threads, self.max_threads or limits.threads))

    def parameters_used(self) -> dict[str, Any]:
        """Give all that the solver was set to, as JSON values. This is part of a result's key."""
        return recorded(self.options)

    def load(self) -> None:
        """Import and compile whatever `build` and `run` need.

        Raises:
            UnavailableError: A module in `requires` cannot be imported.
        """
        for module in self.requires:
            require(module, self.install)

    def load_for(self, problem: Any) -> None:
        """Do as much of `load` as one problem needs; by default, all of it.

        Args:
            problem: What `build` is about to be given.
        """
        self.load()

    @abstractmethod
    def build(self, problem: Any, search: Search) -> None:
        """Turn the problem into the solver's own model.

        Args:
            problem: A `Polynomial` with at least one term. A solver that `takes_models` may get a
                `Model`.
            search: The search that `run` will get.
        """

    @abstractmethod
    def run(self, search: Search) -> Status | None:
        """Search until the work is done or `search.stopped`.

        Args:
            search: Holds the limits, and takes the states that the solver finds.

        Returns:
            A status, only to claim one, such as "optimal", or to explain one. Otherwise None.
        """


def is_ours(solver: Solver) -> bool:
    """Say whether the solver's class is part of pubobench, rather than a user's own."""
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
    """Give the `pip install` argument for one of pubobench's extras."""
    return f"'.[{name}]' in the pubobench checkout"
